/** Problems in which each instance has matrices of its own. Only the dense kernel takes those together. */
import type { Matrix } from '../linalg/matrix.js';
import { pick } from './data.js';
import type { CheckedProblem } from './problem.js';
import { levelsOf, withLevels } from './ranks.js';

type Part = object | undefined;

export function ownMatricesOf(part: Part): readonly Matrix[] | undefined {
  return (part as { matrices?: readonly Matrix[] } | undefined)?.matrices;
}

export function hasOwnMatrices(problem: CheckedProblem): boolean {
  return ownMatricesOf(problem.set) !== undefined || levelsOf(problem).some(ownMatricesOf);
}

/** The objective or the set with these matrices in place of its own. They are its Hessians if it is a quadratic. */
export function withOwnMatrices<P extends object>(
  part: P,
  matrices: readonly Matrix[] | undefined,
  first = matrices?.[0],
): P {
  return { ...part, ['hessian' in part ? 'hessian' : 'matrix']: first, matrices };
}

export function partAt<P extends Part>(part: P, instance: number): P {
  const matrices = ownMatricesOf(part);
  return part && matrices ? withOwnMatrices(part, undefined, pick(matrices, instance)) : part;
}

/** The problem as if all instances had this one's matrices. Instances keep their numbers. */
export function withMatricesOf(problem: CheckedProblem, instance: number): CheckedProblem {
  return { ...withLevels(problem, (level) => partAt(level, instance)), set: partAt(problem.set, instance) };
}
