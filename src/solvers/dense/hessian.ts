/** A small Hessian as weighted squares of rows: H = Lᵀ D L, by elimination with diagonal pivoting. */
import { TOLERANCES } from '../../core/tolerances.js';
import { toDense, type SparseMatrix } from '../../linalg/matrix.js';

export interface Squares {
  /** L, row after row, with as many rows as H. Those beyond its rank are zero. */
  readonly rows: Float64Array;
  readonly weights: Float64Array;
}

/** Undefined unless H is positive semidefinite, with a clear gap between its curvatures and rounding. */
export function squaresOf(hessian: SparseMatrix): Squares | undefined {
  const n = hessian.rows;
  const left = toDense(hessian).values;
  const terms = left.map(Math.abs);
  const [rows, weights] = [new Float64Array(n * n), new Float64Array(n)];
  for (let rank = 0; rank < n; rank++) {
    let [pivot, share] = [0, 0];
    for (let j = 0; j < n; j++) {
      const own = left[j * n + j] / terms[j * n + j];
      if (own > share) [pivot, share] = [j, own];
    }
    if (share < TOLERANCES.clearCurvature) break;
    const row = rows.subarray(rank * n, (rank + 1) * n);
    weights[rank] = left[pivot * n + pivot];
    for (let j = 0; j < n; j++) row[j] = left[pivot * n + j] / weights[rank];
    for (let i = 0; i < n; i++) {
      const factor = row[i] * weights[rank];
      for (let j = 0, at = i * n; factor !== 0 && j < n; j++, at++) {
        left[at] -= factor * row[j];
        terms[at] += Math.abs(factor * row[j]);
        if (Math.abs(left[at]) <= TOLERANCES.cancelledCurvature * terms[at]) left[at] = 0;
      }
    }
  }
  return left.some(Boolean) ? undefined : { rows, weights };
}
