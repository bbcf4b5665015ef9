/** The sparse product on heap addresses. */
import type { CompressedRows } from '../compressed-rows.js';
import { elementwiseKernels } from './elementwise.js';
import { allocate, doublesAt, release, type Address, type Arena } from './heap.js';
import { wasm } from './module.js';

type SparseFunctions = Record<
  'sparseTimesOne' | 'sparseTimesTwo' | 'sparseTimesEight',
  (rows: number, ...arrays: Address[]) => void
>;

export interface HeapSparse {
  readonly rows: number;
  readonly columns: number;
  readonly entries: number;
  readonly rowStarts: Address;
  readonly columnIndices: Address;
  readonly values: Address;
}

export function placeSparse(arena: Arena, matrix: CompressedRows): HeapSparse {
  return {
    rows: matrix.rows,
    columns: matrix.columns,
    entries: matrix.values.length,
    rowStarts: arena.ints(matrix.rowStarts),
    columnIndices: arena.ints(matrix.columnIndices),
    values: arena.doubles(matrix.values),
  };
}

/** Each row of out, [batch, rows], becomes the matrix times that row of x, [batch, columns]. May allocate. */
export function multiplySparse(matrix: HeapSparse, batch: number, x: Address, out: Address): void {
  const { rows, columns, rowStarts, columnIndices, values } = matrix;
  const { sparseTimesOne, sparseTimesTwo, sparseTimesEight } = wasm<SparseFunctions>();
  const { copyBlock } = elementwiseKernels();
  const widest = batch > 4 ? 8 : 2;
  const panel = batch > 1 ? allocate(8 * widest * (columns + rows)) : 0;
  const products = panel + 8 * widest * columns;
  for (let left = batch; left > 0;) {
    const width = left > 4 ? 8 : Math.min(left, 2);
    const count = Math.min(width, left);
    if (width === 1) {
      sparseTimesOne(rows, rowStarts, columnIndices, values, x, out);
    } else {
      // Stale bytes in the unused lanes could be subnormal, which is slow.
      if (count < width) doublesAt(panel, width * columns).fill(0);
      copyBlock(columns, count, x, 1, columns, panel, width, 1);
      (width === 8 ? sparseTimesEight : sparseTimesTwo)(rows, rowStarts, columnIndices, values, panel, products);
      copyBlock(rows, count, products, width, 1, out, 1, rows);
    }
    left -= count;
    x += 8 * count * columns;
    out += 8 * count * rows;
  }
  if (batch > 1) release(panel);
}
