/**
 * The nearest least-squares solution x, with its misfit r and the upper level's multipliers y, solves
 *
 *     r + Ax = b,   Aᵀr = 0,   x − near = Aᵀy.
 *
 * This file recomputes what a point leaves of each. With an intercept, A and b stand for their centred forms.
 */
import type { Task } from '../../core/task.js';
import { apply, constantZeros, isZero, transposed, type Batch, type Resident } from '../../device/resident.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { filled, minus, plus, sum, times } from '../../linalg/vector.js';
import type { Fit } from './fit.js';
import { sumLength } from './lengths.js';

export interface Instance {
  readonly index: number;
  readonly rhs: Float64Array;
  readonly near: Float64Array;
}

export interface Point {
  readonly instance: Instance;
  readonly x: Float64Array;
  readonly r: Float64Array;
  /** y is kept as the sum of two vectors: it can exceed x by the condition number, and its rounding would show. */
  readonly y: Float64Array;
  readonly yRest: Float64Array;
  readonly intercept: number;
}

/** A point, and what it leaves unsatisfied of each equation. */
export interface Iterate extends Point {
  /** b − r − Ax */
  readonly misfitGap: Float64Array;
  /** −Aᵀr */
  readonly gradient: Float64Array;
  /** near + Aᵀy − x */
  readonly rangeGap: Float64Array;
  /** Whether these were summed in twice the working precision. */
  readonly isExtended: boolean;
}

export function centred(vector: Float64Array): Float64Array {
  return minus(vector, filled(vector.length, sum(vector) / vector.length));
}

export function accurateSum(values: Float64Array): number {
  return accurateResidual({ kind: 'dense', rows: 1, columns: values.length, values }, filled(values.length, -1))[0];
}

/** Turns the gaps of the matrix as given into those of the centred one. */
function withIntercept(iterate: Iterate, { means }: Fit): Iterate {
  if (!means) return iterate;
  const { misfitGap, gradient, rangeGap, r, y, yRest } = iterate;
  return {
    ...iterate,
    intercept: iterate.intercept + sum(misfitGap) / misfitGap.length,
    misfitGap: centred(misfitGap),
    gradient: plus(gradient, means, accurateSum(r)),
    rangeGap: plus(rangeGap, means, -accurateSum(y) - sum(yRest)),
  };
}

function addDifference(target: Float64Array, a: Float64Array, b: Float64Array): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] += a[i] - b[i];
  return target;
}

/** Turns Ax into b − intercept − Ax − r. */
function toMisfitGap(fitted: Float64Array, { instance: { rhs }, r, intercept }: Point): Float64Array {
  for (let i = 0; i < r.length; i++) fitted[i] = rhs[i] - intercept - fitted[i] - r[i];
  return fitted;
}

function measurePlainly({ resident }: Fit, points: readonly Point[]): Iterate[] {
  const product = (matrix: Resident, part: (point: Point) => Float64Array): Batch => apply(matrix, points.map(part));
  const fitted = product(resident, ({ x }) => x);
  const gradients = product(transposed(resident), ({ r }) => times(r, -1));
  const inRange = product(transposed(resident), ({ y }) => y);
  return points.map((point, k) => ({
    ...point,
    misfitGap: toMisfitGap(fitted[k], point),
    gradient: gradients[k],
    rangeGap: addDifference(inRange[k], point.instance.near, point.x),
    isExtended: false,
  }));
}

function* measureAccurately(fit: Fit, point: Point): Task<Iterate> {
  const { instance, x, r, y, yRest } = point;
  const gapAt = (intercept: number): Float64Array =>
    accurateResidual(fit.matrix, x, instance.rhs, times(r, -1), filled(r.length, -intercept));
  // What is left of the intercept in the gap would be rounded with it, and centring cannot bring those digits back.
  const intercept = fit.means ? point.intercept + sum(gapAt(point.intercept)) / r.length : 0;
  const misfitGap = gapAt(intercept);
  yield 0;
  const gradient = isZero(r) ? new Float64Array(x.length) : fit.accurateTransposedResidual(r);
  yield 0;
  const [rest] = apply(transposed(fit.resident), [yRest]);
  const rangeGap = isZero(y)
    ? minus(instance.near, x)
    : fit.accurateTransposedResidual(times(y, -1), instance.near, times(x, -1), rest);
  return { ...point, intercept, misfitGap, gradient, rangeGap, isExtended: true };
}

export function* measure(fit: Fit, points: readonly Point[], isExtended: boolean): Task<Iterate[]> {
  const iterates = isExtended ? [] : measurePlainly(fit, points);
  if (isExtended) for (const point of points) iterates.push(yield* measureAccurately(fit, point));
  return iterates.map((iterate) => withIntercept(iterate, fit));
}

/** At x = near, with r and y zero, only the misfit has a gap. */
export function startingIterates(fit: Fit, instances: readonly Instance[]): Iterate[] {
  const [r, gradient] = [constantZeros(fit.matrix.rows), constantZeros(fit.matrix.columns)];
  const zeros = { r, y: r, yRest: r, intercept: 0, gradient, rangeGap: gradient, isExtended: false };
  const centres = instances.map(({ near }) => near);
  return apply(fit.resident, centres).map((fitted, k) => {
    const point = { ...zeros, instance: instances[k], x: instances[k].near };
    return withIntercept({ ...point, misfitGap: toMisfitGap(fitted, point) }, fit);
  });
}

/** ‖b − Ax‖ */
export function misfitLength({ r, misfitGap }: Iterate): number {
  return sumLength(r, misfitGap);
}
