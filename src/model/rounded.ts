/** Objectives whose matrix was written with few digits. */
import { InputError } from '../core/errors.js';
import type { Matrix } from '../linalg/matrix.js';
import { toleranceOfDigits } from '../linalg/precision.js';
import { blocksOf, withoutRoundedCurvature } from '../linalg/rounded-curvature.js';
import { withoutRoundedRank } from '../linalg/rounded-rank.js';
import { describe, fieldAt, pick } from './data.js';
import type { BuiltInObjective, Objective, Quadratic, StatedObjective } from './objectives.js';
import type { Factor } from './operator.js';
import { ownMatricesOf, partAt, withOwnMatrices } from './own-matrices.js';

export const MOST_DIGITS = 17;
/** The matrix is factored densely, in about a minute at most. */
const LIMITS = { entries: 4e7, work: 1e12 };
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

/** What `rounded` costs at most, in the operations of a dense product. Infinity if it is beyond the limits. */
export function roundingWork(objective: BuiltInObjective): number {
  const { rows = 0, columns = 0 } = matrixOf(objective) ?? {};
  const hessian = objective.kind === 'quadratic' ? objective.hessian : undefined;
  const work = hessian
    ? blocksOf(hessian, () => true).reduce((total, { length }) => total + UNBLOCKED * length ** 3, 0)
    : 4 * rows * columns * Math.min(rows, columns);
  return work > LIMITS.work || (!hessian && rows * columns > LIMITS.entries) ? Infinity : work;
}

/** A quadratic's cost is rounded with its Hessian, so each instance then has its own. */
function eachRounded(level: BuiltInObjective, digits: number): BuiltInObjective {
  const given = (ownMatricesOf(level) ?? []).map((_, instance) => {
    const own = partAt(level, instance) as StatedObjective;
    return 'cost' in own && typeof own.cost === 'object' ? { ...own, cost: [pick(own.cost, instance)] } : own;
  });
  const restored = given.map((own) => rounded(own, digits));
  if (restored.every((own, instance) => own === given[instance])) return level;
  const whole = withOwnMatrices(level, restored.map(matrixOf) as Matrix[]);
  if (whole.kind !== 'quadratic' || whole.cost === 0) return whole;
  return { ...whole, cost: (restored as Quadratic[]).map(({ cost }) => fieldAt(cost, 0, whole.hessian?.rows ?? 0)) };
}

/**
 * A fit or a quadratic whose data carry so many significant digits. The singular values and negative eigenvalues that
 * such rounding explains become zero. Where there are none, the objective itself is returned.
 */
export function rounded<Level extends StatedObjective>(objective: Level, digits: number): Level {
  if (!isDigits(digits)) {
    throw new InputError(`digits must be a whole number from 1 to ${MOST_DIGITS}, not ${describe(digits)}`);
  }
  const [level, matrix, unit] = [objective as BuiltInObjective, matrixOf(objective), toleranceOfDigits(digits)];
  if (!matrix) throw new InputError('digits apply to a fit or a quadratic whose matrix has entries');
  if (roundingWork(level) === Infinity) {
    throw new InputError(
      `a ${matrix.rows} × ${matrix.columns} matrix is too large to find its rank at ${digits} digits`,
    );
  }
  if (ownMatricesOf(level)) return eachRounded(level, digits) as Level;
  if (level.kind !== 'quadratic') {
    const restored = withoutRoundedRank(matrix, unit, 'intercept' in level && level.intercept);
    return restored ? { ...objective, matrix: restored } : objective;
  }
  const { hessian, cost } = level;
  const costs = cost === 0 ? [] : typeof cost === 'number' ? [fieldAt(cost, 0, matrix.rows)] : cost;
  const restored = hessian && withoutRoundedCurvature(hessian, costs, unit);
  return restored ? { ...objective, hessian: restored.hessian, cost: cost && restored.costs } : objective;
}
