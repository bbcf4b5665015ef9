/** (AAᵀ + δ²)⁻¹ and (AᵀA + δ²)⁻¹ from one sparse factorisation. As weights, they bring singular values above δ to 1. */
import type { Arena } from '../../../kernels/wasm/heap.js';
import type { Task } from '../../core/task.js';
import { SparseLdl } from '../../linalg/ldl.js';
import { MatrixBuilder, transpose, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { analyse } from '../../linalg/symbolic.js';
import { concatenate, filled, minus, plus, sum, times } from '../../linalg/vector.js';
import type { Fit } from '../../certify/fit/fit.js';
import type { Weigh } from './heap-steps.js';
import { LEAST_SQUARES } from './settings.js';

const { ridgeWeight: SETTINGS } = LEAST_SQUARES;

/** Undefined if the factorisation would take more than the allowed work. */
export function* ridgeWeight(
  arena: Arena,
  fit: Fit,
  matrix: SparseMatrix,
  allowedWork: number,
): Task<Weigh | undefined> {
  const { rows, columns } = matrix;
  const builder = new MatrixBuilder();
  builder.addBlock(0, rows, matrix);
  builder.addBlock(rows, 0, transpose(matrix));
  const offDiagonal = builder.build(rows + columns, rows + columns);
  const analysis = yield* analyse(offDiagonal, allowedWork);
  if (!analysis) return undefined;
  const ridge = SETTINGS.ridge * Math.max(fit.longestRow, fit.longestColumn);
  const factor = new SparseLdl(arena, offDiagonal, analysis);
  const diagonal = concatenate([filled(rows, ridge), filled(columns, -ridge)]);
  yield* factor.factor(diagonal);
  // Without this one correction, the error would mix A's null space into its range.
  const solve = (rhs: Float64Array): Float64Array => {
    const rough = factor.solve(rhs);
    return plus(rough, factor.solve(minus(rhs, plus(multiply(offDiagonal, rough), times(rough, diagonal)))));
  };

  // The intercept is one more column, with no ridge: it is eliminated by making the first part sum to zero.
  const border = fit.means && solve(concatenate([filled(rows, 1), filled(columns, 0)]));
  const total = (vector: Float64Array): number => sum(vector.subarray(0, rows));
  return (isTransposed, vector) => {
    const padded = new Float64Array(rows + columns);
    padded.set(vector, isTransposed ? rows : 0);
    let solved = solve(padded);
    if (border) solved = plus(solved, border, -total(solved) / total(border));
    return isTransposed ? times(solved.subarray(rows), -ridge) : times(solved.subarray(0, rows), ridge);
  };
}
