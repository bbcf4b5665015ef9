/** Objectives and sets whose data were written with few digits. */
import { InputError } from '../core/errors.js';
import type { Matrix, SparseMatrix } from '../linalg/matrix.js';
import { toleranceOfDigits } from '../linalg/precision.js';
import { blocksOf, withoutRoundedCurvature } from '../linalg/rounded-curvature.js';
import { withoutRoundedRank } from '../linalg/rounded-rank.js';
import { describe, fieldAt, pick } from './data.js';
import { asStored, type Digits } from './digits.js';
import type { BuiltInObjective, Objective, Quadratic, StatedObjective } from './objectives.js';
import type { Factor } from './operator.js';
import { ownMatricesOf, partAt, withOwnMatrices } from './own-matrices.js';
import { SET_RULES, type ConvexSet } from './sets.js';

export const MOST_DIGITS = 17;
/** The kinds that have a matrix or a cost. */
const KINDS = ['least-squares', 'logistic', 'absolute', 'violation', 'quadratic', 'affine', 'polyhedron', 'half-space'];
/** The matrix is factored densely, in about a minute at most. */
const LIMITS = { entries: 4e7, work: 1e12 };
/** What is spent unasked on the rank of float32 data. */
export const IMPLIED_WORK = 1e11;
/** How much slower an operation of the Hessian's elimination is than one of a dense product. */
const UNBLOCKED = 16;

export function isDigits(value: unknown): boolean {
  return typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= MOST_DIGITS;
}

/** The matrix whose rank decides the solutions, if the objective has one with entries. */
export function matrixOf(objective: Objective): Exclude<Factor, { kind: 'function' }> | undefined {
  if (typeof objective !== 'object' || objective === null) return undefined;
  const matrix =
    'matrix' in objective ? objective.matrix : objective.kind === 'quadratic' ? objective.hessian : undefined;
  return matrix?.kind === 'function' ? undefined : matrix;
}

/** In the operations of a dense product. Infinity if it is beyond the limits. */
export function factoringWork(rows: number, columns: number): number {
  return rows * columns > LIMITS.entries ? Infinity : 4 * rows * columns * Math.min(rows, columns);
}

export function curvatureWork(hessian: SparseMatrix): number {
  return blocksOf(hessian, () => true).reduce((total, { length }) => total + UNBLOCKED * length ** 3, 0);
}

/** What `rounded` costs at most. */
export function roundingWork(objective: BuiltInObjective): number {
  const { rows = 0, columns = 0 } = matrixOf(objective) ?? {};
  const hessian = objective.kind === 'quadratic' ? objective.hessian : undefined;
  const work = hessian ? curvatureWork(hessian) : factoringWork(rows, columns);
  return work > LIMITS.work ? Infinity : work;
}

/** A quadratic's cost is rounded with its Hessian, so each instance then has its own. */
function eachRounded(level: BuiltInObjective, digits: number): BuiltInObjective {
  const given = (ownMatricesOf(level) ?? []).map((_, instance) => {
    const own = partAt(level, instance);
    return 'cost' in own && typeof own.cost === 'object' ? { ...own, cost: [pick(own.cost, instance)] } : own;
  });
  const restored = given.map((own) => withRank(own, digits));
  if (restored.every((own, instance) => own === given[instance])) return level;
  const whole = withOwnMatrices(level, restored.map(matrixOf) as Matrix[]);
  if (whole.kind !== 'quadratic' || whole.cost === 0) return whole;
  return { ...whole, cost: (restored as Quadratic[]).map(({ cost }) => fieldAt(cost, 0, whole.hessian?.rows ?? 0)) };
}

/** The Hessians that `withRank` has changed. */
export const restoredHessians = new WeakSet<object>();

/** The singular values and negative eigenvalues that rounding explains become zero. With none, it returns the level. */
export function withRank(level: BuiltInObjective, digits: number): BuiltInObjective {
  const [matrix, unit] = [matrixOf(level), toleranceOfDigits(digits)];
  if (!matrix) return level;
  if (ownMatricesOf(level)) return eachRounded(level, digits);
  if (level.kind !== 'quadratic') {
    const restored = withoutRoundedRank(matrix, unit, 'intercept' in level && level.intercept);
    return restored ? ({ ...level, matrix: restored } as BuiltInObjective) : level;
  }
  const { hessian, cost } = level;
  const costs = cost === 0 ? [] : typeof cost === 'number' ? [fieldAt(cost, 0, matrix.rows)] : cost;
  const restored = hessian && withoutRoundedCurvature(hessian, costs, unit);
  if (restored) restoredHessians.add(restored.hessian);
  return restored ? { ...level, hessian: restored.hessian, cost: cost && restored.costs } : level;
}

export function canBeRounded(part: unknown): part is BuiltInObjective | ConvexSet {
  const { kind = '', matrix } = (part ?? {}) as { kind?: string; matrix?: Factor };
  return KINDS.includes(kind) && matrix?.kind !== 'function';
}

/**
 * An objective or a set whose matrix, cost and rows carry so many significant digits. Whatever dependence or tie such
 * rounding explains, within it or with other levels and the set, counts as exact. 17 takes the numbers as they are.
 */
export function rounded<Part extends StatedObjective | ConvexSet>(part: Part, digits: number): Part {
  if (!isDigits(digits)) {
    throw new InputError(`digits must be a whole number from 1 to ${MOST_DIGITS}, not ${describe(digits)}`);
  }
  if (!canBeRounded(part))
    throw new InputError(
      'digits apply to a fit or a quadratic whose matrix has entries, a linear cost, or a set with rows',
    );
  if (digits === MOST_DIGITS) return asStored(part);
  const stated: Digits = { matrix: digits, vector: digits, hasRank: true };
  if (part.kind in SET_RULES) return { ...part, digits: stated };
  const level = part as BuiltInObjective;
  if (roundingWork(level) === Infinity) {
    const { rows, columns } = matrixOf(level) as Matrix;
    throw new InputError(`a ${rows} × ${columns} matrix is too large to find its rank at ${digits} digits`);
  }
  return { ...withRank(level, digits), digits: stated } as Part;
}
