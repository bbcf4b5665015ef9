/** The levels that the flags state, with the files that they use. */
import { InputError } from '../core/errors.js';
import type { StatedObjective } from '../model/objectives.js';
import { parseUpper } from './choices.js';
import type { LowerLevel } from './lower.js';
import { decimalMarkOf, type ReadOptions } from './options.js';
import { readPoints, type Variables } from './points.js';
import { readSecondFit } from './second-fit.js';
import { quote, type InputFile, type Source } from './source.js';

/** Checks the choices now, and gives the function that reads their files once the variables are known. */
export function upperReader(
  options: ReadOptions,
  open: (file: InputFile) => Promise<Source>,
): (variables: Variables, first: LowerLevel) => Promise<StatedObjective[]> {
  const choices = [options.upper ?? 'l2', ...(options.then ?? [])];
  const makers = choices.map((choice, k) =>
    choice === 'fit' ? undefined : parseUpper(choice, k === 0 ? '--upper' : '--then'),
  );
  const fits = options.fits ?? [];
  if (fits.length !== choices.filter((choice) => choice === 'fit').length)
    throw new InputError('a fit as a level and a second table go together: --upper fit:FILE');
  const unused = fits.length === choices.length && (options.near ? '--near' : options.weights && '--weights');
  if (unused) throw new InputError(`${unused} does not apply to a fit`);
  const linears = choices.filter((choice) => choice === 'linear').length;
  // Without `costs`, `weights` may stand for the cost of a linear `upper`.
  const isCost = !options.costs && options.weights && choices[0] === 'linear';
  const costs = options.costs ?? (isCost ? [options.weights as InputFile] : []);
  const weights = isCost ? undefined : options.weights;
  if (costs.length !== linears) {
    throw new InputError('a linear upper level and a file of weights go together: --upper linear:FILE');
  }
  if (weights && linears === choices.length) throw new InputError('--weights does not apply to a linear level');

  return async (variables, first) => {
    /** `need` says what may not be negative. */
    const read = async (file: InputFile, need?: string, needsAll = false): Promise<Float64Array[]> => {
      const source = await open(file);
      const points = await readPoints(source, { ...variables, needsAll }, decimalMarkOf(options));
      for (const point of need ? points : []) {
        const j = point.findIndex((value) => value < 0);
        if (j >= 0) source.fail(`${need} of at least 0, but ${quote(variables.names[j])} has ${point[j]}`);
      }
      return points;
    };
    const shared = {
      near:
        options.near && (await read(options.near, choices.includes('entropy') ? 'entropy needs a point' : undefined)),
      weights: weights && (await read(weights, 'every variable needs a weight', true)),
    };
    const [levels, unread, tables] = [[] as StatedObjective[], [...costs], [...fits]];
    for (const [k, make] of makers.entries()) {
      levels.push(
        !make
          ? await readSecondFit(await open(tables.shift() as InputFile), first, options)
          : make({ ...shared, cost: choices[k] === 'linear' ? await read(unread.shift() as InputFile) : undefined }),
      );
    }
    return levels;
  };
}
