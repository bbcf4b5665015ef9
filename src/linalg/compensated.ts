/** Products summed in twice the working precision (Dekker's product, Knuth's sum) and rounded once. */
import type { Matrix, SparseMatrix } from './matrix.js';

const SPLITTER = 2 ** 27 + 1;

/** What the rounded product a * b leaves out. */
export function productError(a: number, b: number, product: number): number {
  const spreadA = SPLITTER * a;
  const spreadB = SPLITTER * b;
  const highA = spreadA - (spreadA - a);
  const highB = spreadB - (spreadB - b);
  const lowA = a - highA;
  const lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

/** What the rounded sum a + b leaves out. */
export function sumError(a: number, b: number, total: number): number {
  const partOfB = total - a;
  return a - (total - partOfB) + (b - partOfB);
}

/** Σ offsets − Ax, correct to the last digit even where nearly everything cancels. */
export function accurateResidual(matrix: Matrix, x: Float64Array, ...offsets: Float64Array[]): Float64Array {
  const { rows, columns, values } = matrix;
  const indices = matrix.kind === 'sparse' ? matrix.columnIndices : undefined;
  const out = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let high = 0;
    let low = 0;
    for (const offset of offsets) {
      const total = high + offset[i];
      low += sumError(high, offset[i], total);
      high = total;
    }
    const start = matrix.kind === 'sparse' ? matrix.rowStarts[i] : i * columns;
    const end = matrix.kind === 'sparse' ? matrix.rowStarts[i + 1] : start + columns;
    for (let k = start; k < end; k++) {
      const factor = -x[indices ? indices[k] : k - start];
      const product = values[k] * factor;
      const total = high + product;
      low += productError(values[k], factor, product) + sumError(high, product, total);
      high = total;
    }
    // Splitting overflows near the largest doubles, where the plain sum is the best on offer.
    out[i] = Number.isFinite(low) ? high + low : high;
  }
  return out;
}

/** out += sign · Ax in the same way, and terms += |A| |x|. */
export function addAccurately(
  { rowStarts, columnIndices, values }: SparseMatrix,
  x: Float64Array,
  sign: number,
  out: Float64Array,
  terms: Float64Array,
): void {
  for (let i = 0, k = 0; i < out.length; i++) {
    let high = out[i];
    let low = 0;
    let size = 0;
    for (const end = rowStarts[i + 1]; k < end; k++) {
      const factor = sign * x[columnIndices[k]];
      const product = values[k] * factor;
      const total = high + product;
      low += productError(values[k], factor, product) + sumError(high, product, total);
      high = total;
      size += Math.abs(product);
    }
    out[i] = Number.isFinite(low) ? high + low : high;
    terms[i] += size;
  }
}

/** A vector in double-double: each entry is the sum of its two parts. */
export interface Extended {
  readonly high: Float64Array;
  readonly low: Float64Array;
}

export function zerosOf(length: number): Extended {
  return { high: new Float64Array(length), low: new Float64Array(length) };
}

/** target(k) += factor · (high + low) */
export function addProduct(target: Extended, k: number, factor: number, high: number, low = 0): void {
  const product = factor * high;
  const sum = target.high[k] + product;
  const rest =
    sumError(target.high[k], product, sum) + (target.low[k] + productError(factor, high, product) + factor * low);
  target.high[k] = sum + rest;
  target.low[k] = sumError(sum, rest, target.high[k]);
}

/** offset − Ax */
export function extendedResidual(matrix: SparseMatrix, x: Extended, offset: Float64Array): Extended {
  const { rows, rowStarts, columnIndices, values } = matrix;
  const out = { high: offset.slice(), low: new Float64Array(rows) };
  for (let i = 0; i < rows; i++) {
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++)
      addProduct(out, i, -values[k], x.high[columnIndices[k]], x.low[columnIndices[k]]);
  }
  return out;
}
