/** A quick proof that rounding has not raised a matrix's rank. A dependence holds in any few rows, so a sample will do. */
import { finish } from '../core/task.js';
import { ROUNDED_DATA } from '../core/tolerances.js';
import { forEachEntry, type DenseMatrix, type Matrix } from './matrix.js';
import { rowBasis } from './row-basis.js';

/** Up to this many vectors, plain loops are quicker than a blocked factorisation. */
const FEW = 40;
const SPARE_ENTRIES = 16;

/** How many entries of each vector are looked at. */
export function sampleLength(count: number, length: number): number {
  return Math.min(length, 2 * count + SPARE_ENTRIES);
}

/** The rows or the columns, whichever are fewer, at evenly spaced entries. An intercept is a last column of ones. */
function sampleOf(matrix: Matrix, hasIntercept: boolean): DenseMatrix {
  const width = matrix.columns + Number(hasIntercept);
  const isTall = matrix.rows >= width;
  const [rows, length] = isTall ? [width, matrix.rows] : [matrix.rows, width];
  const columns = sampleLength(rows, length);
  const step = Math.floor(length / columns);
  const values = new Float64Array(rows * columns);
  const put = (vector: number, entry: number, value: number): void => {
    if (entry % step === 0 && entry < step * columns) values[vector * columns + entry / step] = value;
  };
  forEachEntry(matrix, isTall ? (i, j, value) => put(j, i, value) : put);
  if (hasIntercept && isTall) values.fill(1, (rows - 1) * columns);
  else if (hasIntercept) for (let i = 0; i < rows; i++) put(i, width - 1, 1);
  return { kind: 'dense', rows, columns, values };
}

/** Modified Gram–Schmidt, in place. */
function areIndependent({ rows, columns, values }: DenseMatrix, share: number): boolean {
  for (let at = 0; at < rows * columns; at += columns) {
    let [before, after] = [0, 0];
    for (let j = 0; j < columns; j++) before += values[at + j] ** 2;
    for (let other = 0; other < at; other += columns) {
      let product = 0;
      for (let j = 0; j < columns; j++) product += values[at + j] * values[other + j];
      for (let j = 0; j < columns; j++) values[at + j] -= product * values[other + j];
    }
    for (let j = 0; j < columns; j++) after += values[at + j] ** 2;
    if (!(after > share * share * before)) return false;
    const scale = 1 / Math.sqrt(after);
    for (let j = 0; j < columns; j++) values[at + j] *= scale;
  }
  return true;
}

/** False says nothing. */
export function hasClearRank(matrix: Matrix, unit: number, hasIntercept = false): boolean {
  const [sample, tolerance] = [sampleOf(matrix, hasIntercept), ROUNDED_DATA.clearRank * unit];
  if (sample.rows <= FEW) return areIndependent(sample, tolerance);
  return finish(rowBasis(sample, { tolerance })).rank === sample.rows;
}
