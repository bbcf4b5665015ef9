/** Quick proofs that an ending rests on no broken tie. They cost less than the tableau, and most endings pass one. */
import { ROUNDED_DATA } from '../../core/tolerances.js';
import { hasClearRank } from '../../linalg/clear-rank.js';
import { forEachEntry, type DenseMatrix, type Matrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import type { Row } from '../../linalg/rounded-edges.js';
import { indicesWhere, minus, zeroVectors } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import type { BuiltInObjective, LeastSquares } from '../../model/objectives.js';
import { isPlainFit } from '../../model/ranks.js';
import type { Face } from './face.js';
import { isFixed, isFree } from './kink.js';

export const freeIn = ({ kinks }: Face): number[] => indicesWhere(kinks.length, (j) => isFree(kinks[j]));

/** Whether the level curves clearly in every direction, so that it leaves no choice. */
export function hasClearCurvature(level: BuiltInObjective, unit: number): boolean {
  if (level.kind === 'quadratic') return !!level.hessian && hasClearRank(level.hessian, unit);
  if ((level.kind !== 'least-squares' && level.kind !== 'logistic') || level.matrix.kind === 'function') return false;
  const { matrix, intercept } = level;
  return matrix.rows >= matrix.columns + Number(intercept) && hasClearRank(matrix, unit, intercept);
}

/** Whether the rows are independent on the free variables, so that each would become a pivot. */
export function areIndependent(rows: readonly Row[], face: Face, unit: number): boolean {
  const free = freeIn(face);
  if (rows.length === 0 || rows.length > free.length) return rows.length === 0;
  const values = new Float64Array(rows.length * free.length);
  rows.forEach((row, i) => {
    for (let k = 0; k < free.length; k++) values[i * free.length + k] = row.values[free[k]];
  });
  return hasClearRank({ kind: 'dense', rows: rows.length, columns: free.length, values }, unit);
}

function columnsOf(matrix: Matrix, columns: readonly number[]): DenseMatrix {
  const places = new Int32Array(matrix.columns).fill(-1);
  columns.forEach((j, k) => (places[j] = k));
  const values = new Float64Array(matrix.rows * columns.length);
  forEachEntry(matrix, (i, j, value) => places[j] < 0 || (values[i * columns.length + places[j]] = value));
  return { kind: 'dense', rows: matrix.rows, columns: columns.length, values };
}

/** Whether x is the only best fit within bounds: their reduced costs are clear, and the free columns independent. */
export function isOnlyFit(level: BuiltInObjective | undefined, instance: number, face: Face, unit: number): boolean {
  const { place, active, kinks } = face;
  if (!level || !isPlainFit(level) || !place || place.isRay || active.length > 0) return false;
  const { matrix, targets, intercept } = level as LeastSquares<Matrix>;
  const free = freeIn(face);
  if (intercept || free.length >= matrix.rows) return false;
  const wanted = fieldAt(targets, instance, matrix.rows);
  const residuals = minus(multiply(matrix, place.x), wanted);
  const [slopes, squares] = zeroVectors(matrix.columns, matrix.columns);
  forEachEntry(matrix, (i, j, value) => {
    slopes[j] += value * residuals[i];
    // An exact fit leaves residuals that are mere rounding.
    squares[j] += (value * (ROUNDED_DATA.mostChange * residuals[i])) ** 2 + (value * wanted[i]) ** 2;
  });
  if (kinks.some((kink, j) => !isFree(kink) && !isFixed(kink) && Math.abs(slopes[j]) <= unit * Math.sqrt(squares[j])))
    return false;
  return free.length === 0 || hasClearRank(columnsOf(matrix, free), unit);
}
