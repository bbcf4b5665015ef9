/** Regions built from smaller ones. New variables and rows always go last, so earlier ones keep their indices. */
import { accurateResidual } from '../linalg/compensated.js';
import { compress, compressedRows, stacked, submatrix, toSparse, type SparseMatrix } from '../linalg/matrix.js';
import { concatenate, filled, indicesWhere, times } from '../linalg/vector.js';
import type { Region } from './program.js';

export function boxRegion(min: Float64Array, max: Float64Array): Region {
  const none = new Float64Array(0);
  return { matrix: compress(0, min.length, [], [], []), rowMin: none, rowMax: none, min, max };
}

export function withVariables(region: Region, count: number, min = -Infinity, max = Infinity): Region {
  const { rows, columns, rowStarts, columnIndices, values } = region.matrix;
  return {
    matrix: count ? compressedRows(rows, columns + count, rowStarts, columnIndices, values) : region.matrix,
    rowMin: region.rowMin,
    rowMax: region.rowMax,
    min: concatenate([region.min, filled(count, min)]),
    max: concatenate([region.max, filled(count, max)]),
  };
}

/** The new rows may have fewer columns than the region. */
export function withRows(region: Region, rows: SparseMatrix, rowMin: Float64Array, rowMax = rowMin): Region {
  const { matrix, min, max } = region;
  return {
    matrix: { ...stacked([matrix, rows]), columns: matrix.columns },
    rowMin: concatenate([region.rowMin, rowMin]),
    rowMax: concatenate([region.rowMax, rowMax]),
    min,
    max,
  };
}

/** Adds weights · x ≤ most. */
export function withRowAtMost(region: Region, weights: Float64Array, most: number): Region {
  const row = toSparse({ kind: 'dense', rows: 1, columns: weights.length, values: weights });
  return withRows(region, row, filled(1, -Infinity), filled(1, most));
}

/** The first rows, in the first variables. */
export function leadingPart({ matrix, rowMin, rowMax, min, max }: Region, rows: number, columns: number): Region {
  const [ownRows, ownColumns] = [rows, columns].map((count) => indicesWhere(count, () => true));
  return {
    matrix: submatrix(matrix, ownRows, ownColumns),
    rowMin: rowMin.subarray(0, rows),
    rowMax: rowMax.subarray(0, rows),
    min: min.subarray(0, columns),
    max: max.subarray(0, columns),
  };
}

export function withFixed(region: Region, columns: readonly number[], x: Float64Array): Region {
  const [min, max] = [region.min.slice(), region.max.slice()];
  for (const j of columns) min[j] = max[j] = x[j];
  return { ...region, min, max };
}

/** The region with its rows moved just enough to hold x. Equations stay equations. */
export function holding(region: Region, x: Float64Array): Region {
  const { matrix, rowMin, rowMax } = region;
  const values = times(accurateResidual(matrix, x), -1);
  const moved = (bounds: Float64Array, widen: typeof Math.min): Float64Array =>
    bounds.map((bound, i) => (rowMin[i] === rowMax[i] ? values[i] : widen(bound, values[i])));
  return { ...region, rowMin: moved(rowMin, Math.min), rowMax: moved(rowMax, Math.max) };
}

/** The vector with zeros after it, up to the length. */
export function padded(vector: Float64Array, length: number): Float64Array {
  return vector.length === length ? vector : concatenate([vector, new Float64Array(length - vector.length)]);
}
