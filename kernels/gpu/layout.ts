/** Cuts a sparse matrix into pieces that suit one thread a row, and that each fit one texture or buffer. */
import type { CompressedRows } from '../compressed-rows.js';

/** A longer row would keep its neighbours' threads waiting, and its float32 sum would lose digits. */
export const LONGEST_ROW = 128;
const LEAST_MEAN_PART = 16;

/** The matrix whose row i sums the entries from starts[i] up to starts[i + 1]. */
function summing(rowStarts: Int32Array): CompressedRows {
  const rows = rowStarts.length - 1;
  const columns = rowStarts[rows];
  const columnIndices = Int32Array.from({ length: columns }, (_, j) => j);
  return { rows, columns, rowStarts, columnIndices, values: new Float64Array(columns).fill(1) };
}

/** Factors with short rows, in the order in which they apply: the first sums parts of rows, and the rest add them up. */
export function shortRowFactors(matrix: CompressedRows): CompressedRows[] {
  const { rows, rowStarts } = matrix;
  if (rowStarts.every((start, i) => i === rows || rowStarts[i + 1] - start <= LONGEST_ROW)) return [matrix];
  const partStarts: number[] = [];
  const firstParts = new Int32Array(rows + 1);
  for (let i = 0; i < rows; i++) {
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k += LONGEST_ROW) partStarts.push(k);
    firstParts[i + 1] = partStarts.length;
  }
  const parts = { ...matrix, rows: partStarts.length, rowStarts: Int32Array.from([...partStarts, rowStarts[rows]]) };
  return [parts, ...shortRowFactors(summing(firstParts))];
}

/**
 * Two such factors, where all rows can be cut into the same number of parts without many empty ones. The first gives
 * every row's first part, then every row's second, and so on, as the dense product does.
 */
export function evenFactors({
  rows,
  columns,
  rowStarts,
  columnIndices,
  values,
}: CompressedRows): CompressedRows[] | undefined {
  const longest = rowStarts.reduce((most, end, i) => Math.max(most, end - (rowStarts[i - 1] ?? end)), 0);
  const parts = Math.ceil(longest / LONGEST_ROW);
  if (parts < 2 || parts > LONGEST_ROW || rows * parts * LEAST_MEAN_PART > values.length) return undefined;
  const cut = {
    rows: rows * parts,
    columns,
    rowStarts: new Int32Array(rows * parts + 1),
    columnIndices: new Int32Array(values.length),
    values: new Float64Array(values.length),
  };
  for (let row = 0, at = 0; row < cut.rows; cut.rowStarts[++row] = at) {
    const i = row % rows;
    for (let k = rowStarts[i] + Math.floor(row / rows); k < rowStarts[i + 1]; k += parts, at++) {
      cut.columnIndices[at] = columnIndices[k];
      cut.values[at] = values[k];
    }
  }
  const totals = summing(Int32Array.from({ length: rows + 1 }, (_, i) => i * parts));
  return [
    cut,
    { ...totals, columnIndices: totals.columnIndices.map((k) => (k % parts) * rows + Math.floor(k / parts)) },
  ];
}

/** Runs of rows with at most so many entries each. There is at least one. */
export function rowTiles(matrix: CompressedRows, mostEntries: number): CompressedRows[] {
  const { rows, columns, rowStarts, columnIndices, values } = matrix;
  const tiles: CompressedRows[] = [];
  for (let from = 0, to = 0; from < rows || tiles.length === 0; from = to) {
    const first = rowStarts[from];
    while (to < rows && (to === from || rowStarts[to + 1] - first <= mostEntries)) to++;
    tiles.push({
      rows: to - from,
      columns,
      rowStarts: rowStarts.slice(from, to + 1).map((start) => start - first),
      columnIndices: columnIndices.subarray(first, rowStarts[to]),
      values: values.subarray(first, rowStarts[to]),
    });
  }
  return tiles;
}
