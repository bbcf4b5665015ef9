/** The levels that the flags state, with the files that they use. */
import { InputError } from '../core/errors.js';
import type { StatedObjective } from '../model/objectives.js';
import { parseUpper } from './choices.js';
import { decimalMarkOf, type ReadOptions } from './options.js';
import { readPoints, type Variables } from './points.js';
import { quote, type InputFile, type Source } from './source.js';

/** Checks the choices now, and gives the function that reads their files once the variables are known. */
export function upperReader(
  options: ReadOptions,
  open: (file: InputFile) => Promise<Source>,
): (variables: Variables) => Promise<StatedObjective[]> {
  const choices = [options.upper ?? 'l2', ...(options.then ?? [])];
  const makers = choices.map((choice, k) => parseUpper(choice, k === 0 ? '--upper' : '--then'));
  const linears = choices.filter((choice) => choice === 'linear').length;
  // Without `costs`, `weights` may stand for the cost of a linear `upper`.
  const isCost = !options.costs && options.weights && choices[0] === 'linear';
  const costs = options.costs ?? (isCost ? [options.weights as InputFile] : []);
  const weights = isCost ? undefined : options.weights;
  if (costs.length !== linears) {
    throw new InputError('a linear upper level and a file of weights go together: --upper linear:FILE');
  }
  if (weights && linears === choices.length) throw new InputError('--weights does not apply to a linear level');

  return async (variables) => {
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
    const [levels, unread] = [[] as StatedObjective[], [...costs]];
    for (const [k, make] of makers.entries()) {
      levels.push(
        make({ ...shared, cost: choices[k] === 'linear' ? await read(unread.shift() as InputFile) : undefined }),
      );
    }
    return levels;
  };
}
