/** Single matrix-vector products, for set-up and checks. Hot loops use the kernels. */
import { withValues, type Matrix, type SparseMatrix } from './matrix.js';
import { absolute } from './vector.js';

/** Four running sums, so that each addition need not wait for the last. */
function denseRowTimes(values: Float64Array, start: number, x: Float64Array, length: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let j = 0;
  for (let k = start; j + 4 <= length; j += 4, k += 4) {
    a += values[k] * x[j];
    b += values[k + 1] * x[j + 1];
    c += values[k + 2] * x[j + 2];
    d += values[k + 3] * x[j + 3];
  }
  for (; j < length; j++) a += values[start + j] * x[j];
  return a + b + (c + d);
}

export function multiply(matrix: Matrix, x: Float64Array, out = new Float64Array(matrix.rows)): Float64Array {
  const { rows, columns, values } = matrix;
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    if (matrix.kind === 'sparse') {
      const { rowStarts, columnIndices } = matrix;
      for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) sum += values[k] * x[columnIndices[k]];
    } else {
      sum = denseRowTimes(values, i * columns, x, columns);
    }
    out[i] = sum;
  }
  return out;
}

export function multiplyTransposed(matrix: Matrix, y: Float64Array): Float64Array {
  const { rows, columns, values } = matrix;
  const out = new Float64Array(columns);
  for (let i = 0; i < rows; i++) {
    const factor = y[i];
    if (factor === 0) continue;
    if (matrix.kind === 'sparse') {
      const { rowStarts, columnIndices } = matrix;
      for (let k = rowStarts[i], end = rowStarts[i + 1]; k < end; k++) out[columnIndices[k]] += values[k] * factor;
    } else {
      for (let j = 0, k = i * columns; j < columns; j++, k++) out[j] += values[k] * factor;
    }
  }
  return out;
}

/** The entrywise absolute value. Its products give the size of the terms that a product sums. */
export function magnitudes<M extends Matrix>(matrix: M): M {
  return withValues(matrix, absolute(matrix.values));
}

/** terms += |A| |x| */
export function addTerms(matrix: SparseMatrix, x: Float64Array, terms: Float64Array): Float64Array {
  const { rowStarts, columnIndices, values } = matrix;
  for (let i = 0, k = 0; i < terms.length; i++) {
    let sum = 0;
    for (const end = rowStarts[i + 1]; k < end; k++) sum += Math.abs(values[k] * x[columnIndices[k]]);
    terms[i] += sum;
  }
  return terms;
}
