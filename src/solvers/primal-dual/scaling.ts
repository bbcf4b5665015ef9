/** Diagonal step sizes, after Pock and Chambolle (2011). They stand in for rescaling the matrix. */
import type { Task } from '../../core/task.js';
import { diagonalOf, rescale, type SparseMatrix } from '../../linalg/matrix.js';
import { magnitudes, multiply, multiplyTransposed } from '../../linalg/products.js';
import { spectralNorm } from '../../linalg/spectral-norm.js';
import { concatenate, filled, norm, over, times } from '../../linalg/vector.js';
import type { Program } from '../../model/program.js';

/** With the primal weight ω, a variable's step size is 1 / (ω · column + curvature) and a multiplier's ω / row. */
export interface Scaling {
  readonly columns: Float64Array;
  readonly rows: Float64Array;
  /** A diagonal that is at least the Hessian, and equals a diagonal one. It makes the step an exact proximal step. */
  readonly curvatures: Float64Array;
}

const RUIZ_PASSES = 6;
const POWER_STEPS = 60;
const NORM_MARGIN = 1.02;

const inverseRoot = (size: number): number => (size > 0 ? 1 / Math.sqrt(size) : 1);

function largestEntries({ rows, columns, rowStarts, columnIndices, values }: SparseMatrix): Float64Array[] {
  const [byRow, byColumn] = [new Float64Array(rows), new Float64Array(columns)];
  for (let i = 0; i < rows; i++) {
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) {
      byRow[i] = Math.max(byRow[i], values[k]);
      byColumn[columnIndices[k]] = Math.max(byColumn[columnIndices[k]], values[k]);
    }
  }
  return [byRow, byColumn];
}

function entrySums(matrix: SparseMatrix): Float64Array[] {
  return [multiply(matrix, filled(matrix.columns, 1)), multiplyTransposed(matrix, filled(matrix.rows, 1))];
}

/** Pock–Chambolle scaling bounds the norm by 1 from above. */
function* normBound(matrix: SparseMatrix): Task<number> {
  return Math.min(1, NORM_MARGIN * (yield* spectralNorm(matrix, POWER_STEPS))) || 1;
}

/** Gershgorin's bound, taken where the Hessian's diagonal is all ones. */
function dominantDiagonal(hessian: SparseMatrix): Float64Array {
  const scale = diagonalOf(hessian).map(inverseRoot);
  return multiply(magnitudes(hessian), scale).map((sum, j) => sum / scale[j]);
}

export function* chooseScaling({ matrix, hessian }: Program): Task<Scaling> {
  const sizes = magnitudes(matrix);
  let scales = [filled(matrix.rows, 1), filled(matrix.columns, 1)];
  for (let pass = 0; pass <= RUIZ_PASSES; pass++) {
    const measured = (pass < RUIZ_PASSES ? largestEntries : entrySums)(rescale(sizes, scales[0], scales[1]));
    scales = scales.map((scale, side) => times(scale, measured[side].map(inverseRoot)));
    yield 0;
  }
  const bound = (yield* normBound(rescale(matrix, scales[0], scales[1]))) / 0.998;
  const [rows, columns] = scales.map((side) => side.map((scale) => bound / (scale * scale)));
  return { rows, columns, curvatures: hessian ? dominantDiagonal(hessian) : new Float64Array(matrix.columns) };
}

/**
 * The scaling with shorter steps, if the matrix stretches this move by more than its estimated norm. Steps that are too
 * long blow up along the very direction that the power steps missed, so the moves soon show it.
 */
export function shortenedFor(scaling: Scaling, matrix: SparseMatrix, move: Float64Array): Scaling | undefined {
  const { rows, columns } = scaling;
  const stretch = scaledNorm(over(multiply(matrix, move), rows), rows) / scaledNorm(move, columns);
  if (!(stretch > 1)) return undefined;
  return { ...scaling, rows: times(rows, NORM_MARGIN * stretch), columns: times(columns, NORM_MARGIN * stretch) };
}

/** The variables' step sizes, then the multipliers'. */
export function stepSizes({ columns, rows, curvatures }: Scaling, primalWeight: number): Float64Array {
  const primal = columns.map((column, j) => 1 / (primalWeight * column + curvatures[j]));
  return concatenate([primal, rows.map((row) => primalWeight / row)]);
}

/** The length of a vector of variables or multipliers, given the scaling's columns or rows. */
export function scaledNorm(vector: Float64Array, weights: Float64Array): number {
  return norm(vector.map((value, i) => value * Math.sqrt(weights[i])));
}
