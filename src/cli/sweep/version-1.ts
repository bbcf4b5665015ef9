/** The hash of version 1 files. It covers the limits too, and knows a function only by its text and at one point. */
import type { Plan } from '../../api/sweep/plan.js';
import { finish } from '../../core/task.js';
import { asStored, digitsOf } from '../../model/digits.js';
import { checkOptions, type Options } from '../../model/options.js';
import { isHandWritten, type CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import { matrixOf, restoredHessians } from '../../model/rounded.js';
import { hasFunctionMatrix, matricesOf } from '../../model/structure.js';
import { readInput } from '../files.js';
import { describeProblem } from './description.js';
import { shortHash } from './identity.js';
import type { Outcome } from './records.js';

type Limits = Pick<Options, 'timeLimit' | 'maxIterations'>;

/** The search for a file's limits ends after this much hashing, so that another sweep's file is refused quickly. */
const SEARCH = { bytes: 2 ** 27, leastTries: 4 };

/** Its releases rounded the literals in functions to float32, which moves an answer by that times its condition. */
export const VERSION_1_PRECISION = 1e-4;

/** What the hash was taken of: JSON with a reference in each typed array's place, and then each such array once. */
function hashedPieces(value: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  const references = new Map<unknown, object>();
  let at = 0;
  const text = JSON.stringify(value, (_, item: unknown) => {
    if (typeof item === 'number' && !Number.isFinite(item)) return { $: String(item) };
    if (!ArrayBuffer.isView(item)) return item;
    if (!references.has(item)) {
      references.set(item, { $: item.constructor.name, at, bytes: item.byteLength });
      arrays.push(new Uint8Array(item.buffer, item.byteOffset, item.byteLength));
      at += item.byteLength;
    }
    return references.get(item);
  });
  return [Buffer.from(`${text}\n`), ...arrays];
}

async function probe(problem: CheckedProblem): Promise<unknown[]> {
  const { tangentsAt } = await import('../../device/evaluation/point-function.js');
  const { verbatim } = await import('../../device/tensor/device.js');
  const x = Float64Array.from({ length: problem.dimension }, (_, j) => 1 / (j + 2));
  const written = [...levelsOf(problem), ...problem.constraints].filter((part) => typeof part === 'function');
  const images = (): unknown[] =>
    matricesOf(problem).flatMap((matrix) => (matrix.kind === 'function' ? matrix.multiply([x], false) : []));
  const tangents = (): unknown[] =>
    written.map((part) => {
      try {
        const [{ value, gradient }] = finish(tangentsAt(problem, part, 'a function', [{ instance: 0, x }]));
        return { value, gradient };
      } catch {
        // The solve will say what is wrong, and with which function.
        return null;
      }
    });
  return verbatim(() => [...tangents(), ...images()]);
}

/** Numbers that a person would type, from this one down: first those of one digit, then of two and of three. */
function roundNumbersUpTo(most: number): number[] {
  const below = (digits: number): number[] => {
    let exponent = Math.floor(Math.log10(most)) - digits + 1;
    let figures = Math.floor(most / 10 ** exponent) + 1;
    return Array.from({ length: 100 }, () => {
      if (--figures < 10 ** (digits - 1)) [figures, exponent] = [10 ** digits - 1, exponent - 1];
      return Number(`${figures}e${exponent}`);
    });
  };
  return most > 0 ? [...[1, 2, 3].flatMap(below), 0] : [0];
}

/** The given limits, and then those that the file's stopped points suggest. */
function likelyLimits(given: Limits, outcomes: readonly Outcome[]): Limits[] {
  const stoppedBy = (limit: Outcome['status']): Outcome[] => outcomes.filter(({ status }) => status === limit);
  const steps = stoppedBy('iteration-limit').reduce((most, { iterations }) => Math.max(most, iterations), -1);
  const seconds = stoppedBy('time-limit').reduce((least, point) => Math.min(least, point.seconds), Infinity);
  const counts = new Set([given.maxIterations, ...(steps < 0 ? [] : [steps]), undefined]);
  const times = new Set([given.timeLimit, ...(seconds < Infinity ? roundNumbersUpTo(seconds) : []), Infinity]);
  return [...times].flatMap((timeLimit) => [...counts].map((maxIterations) => ({ timeLimit, maxIterations })));
}

/** The digits of a model's rows are not in the hash. Those that have changed its Hessian show there. */
export function hasUnhashedDigits({ lower, set }: CheckedProblem): boolean {
  const digits = digitsOf(set);
  return digits !== undefined && !digits.isImplied && !restoredHessians.has(matrixOf(lower) ?? {});
}

/** The limits under which the sweep has that hash. Undefined if none are found. */
export async function matchVersion1(
  hash: string,
  { problem, sweep, options }: Plan,
  file: string,
  outcomes: readonly Outcome[],
): Promise<'same limits' | 'other limits' | undefined> {
  const { method, parameters = {}, tol, timeLimit, maxIterations, vertex } = checkOptions(options);
  const hasCode = isHandWritten(problem) || hasFunctionMatrix(problem);
  const code = hasCode ? [readInput(file).data.toString(), await probe(problem)] : undefined;
  const before = { problem: asStored(describeProblem(problem)), sweep, method, parameters, tol };
  let bytes = 0;
  for (const [tries, limits] of likelyLimits({ timeLimit, maxIterations }, outcomes).entries()) {
    if (tries >= SEARCH.leastTries && bytes > SEARCH.bytes) break;
    const pieces = hashedPieces({ ...before, ...limits, code, vertex: vertex || undefined });
    if (shortHash(pieces) === hash) return tries === 0 ? 'same limits' : 'other limits';
    for (const { length } of pieces) bytes += length;
  }
  return undefined;
}
