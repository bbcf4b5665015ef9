/** Diagonal step sizes. They stand in for rescaling the operator. */
import { noise } from '../../linalg/noise.js';
import { diagonalOf, rescale, type SparseMatrix } from '../../linalg/matrix.js';
import { magnitudes, multiply, multiplyTransposed } from '../../linalg/products.js';
import { concatenate, dot, filled, norm, times, zeroVectors } from '../../linalg/vector.js';
import { pause, type Routine } from '../batched/routine.js';
import { SETTINGS } from './settings.js';

/** With the primal weight ω, a variable's step size is 1 / (ω · norm / shape + curvature), and a row's ω / (norm · shape). */
export interface Scaling {
  /** The square of each entry's unit. */
  readonly shape: Float64Array;
  /** At least the operator's, in those units. */
  readonly norm: number;
  /** A diagonal that is at least the Hessian, and equals a diagonal one. It makes the step an exact proximal step. */
  readonly curvatures?: Float64Array;
}

/** The largest eigenvalue of a tridiagonal matrix that has none below zero, by bisection on the signs of its pivots. */
function largestEigenvalue(diagonal: readonly number[], beside: readonly number[]): number {
  let [low, high] = [0, diagonal.reduce((total, entry) => total + entry, 0)];
  while (high - low > 1e-4 * high) {
    const middle = (low + high) / 2;
    let pivot = Infinity;
    const isAbove = diagonal.every((entry, k) => (pivot = middle - entry - (beside[k - 1] ?? 0) ** 2 / pivot) > 0);
    [low, high] = isAbove ? [low, middle] : [middle, high];
  }
  return high;
}

/**
 * The operator's norm in the units, from below, by Lanczos steps. A row with an infinite unit does not count. The start
 * is part constant, which a blur or a scan stretches most, and part random.
 */
export function* normOf(shape: Float64Array, columns: number, steps: number): Routine<number> {
  const roots = shape.slice(0, columns).map(Math.sqrt);
  const [before, product, image] = zeroVectors(columns, columns, shape.length - columns);
  const vector = noise(columns, 0).map((share) => share + 0.5);
  const [diagonal, beside]: number[][] = [[], []];
  for (let length = norm(vector); diagonal.length < steps && length > 0; beside.push((length = norm(vector)))) {
    for (let j = 0; j < columns; j++) vector[j] /= length;
    yield { kind: 'apply', plain: [times(vector, roots), image] };
    for (let i = 0; i < image.length; i++) image[i] /= shape[columns + i];
    yield { kind: 'adjoint', plain: [image, product] };
    for (let j = 0; j < columns; j++) product[j] *= roots[j];
    const entry = dot(product, vector);
    diagonal.push(entry);
    for (let j = 0; j < columns; j++) {
      const next = product[j] - entry * vector[j] - length * before[j];
      before[j] = vector[j];
      vector[j] = next;
    }
  }
  return Math.sqrt(largestEigenvalue(diagonal, beside));
}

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

/** Gershgorin's bound, taken where the Hessian's diagonal is all ones. */
function dominantDiagonal(hessian: SparseMatrix): Float64Array {
  const scale = diagonalOf(hessian).map(inverseRoot);
  return multiply(magnitudes(hessian), scale).map((sum, j) => sum / scale[j]);
}

/** Where the entries are known: Ruiz's scaling, and then Pock and Chambolle's (2011), which bounds the norm by 1. */
export function* scalingOf(matrix: SparseMatrix, hessian?: SparseMatrix): Routine<Scaling> {
  const [sizes, { ruizPasses }, { steps, margin }] = [magnitudes(matrix), SETTINGS.program, SETTINGS.norm];
  let scales = [filled(matrix.rows, 1), filled(matrix.columns, 1)];
  for (let pass = 0; pass <= ruizPasses; pass++) {
    const measured = (pass < ruizPasses ? largestEntries : entrySums)(rescale(sizes, scales[0], scales[1]));
    scales = scales.map((scale, side) => times(scale, measured[side].map(inverseRoot)));
    yield* pause();
  }
  const shape = concatenate([times(scales[1], scales[1]), scales[0].map((scale) => scale ** -2)]);
  const estimate = yield* normOf(shape, matrix.columns, steps.program);
  return { shape, norm: margin * (estimate || 1), curvatures: hessian && dominantDiagonal(hessian) };
}
