/** Matrix storage, and conversions between its forms. */
import { concatenate } from './vector.js';

export interface DenseMatrix {
  readonly kind: 'dense';
  readonly rows: number;
  readonly columns: number;
  /** Row after row. */
  readonly values: Float64Array;
}

/** Compressed rows. Within a row the columns ascend and none repeats. */
export interface SparseMatrix {
  readonly kind: 'sparse';
  readonly rows: number;
  readonly columns: number;
  readonly rowStarts: Int32Array;
  readonly columnIndices: Int32Array;
  readonly values: Float64Array;
}

export type Matrix = DenseMatrix | SparseMatrix;

/** A spread would give objects of many hidden shapes, and each new shape recompiles the hot loops. */
export function compressedRows(
  rows: number,
  columns: number,
  rowStarts: Int32Array,
  columnIndices: Int32Array,
  values: Float64Array,
): SparseMatrix {
  return { kind: 'sparse', rows, columns, rowStarts, columnIndices, values };
}

/** A new matrix with the same pattern. */
export function withValues<M extends Matrix>(matrix: M, values: Float64Array): M {
  const { rows, columns } = matrix;
  if (matrix.kind === 'dense') return { kind: 'dense', rows, columns, values } as M;
  return compressedRows(rows, columns, matrix.rowStarts, matrix.columnIndices, values) as M;
}

/** Where each key's run starts once the keys are sorted. */
function runStarts(keys: ArrayLike<number>, keyCount: number): Int32Array {
  const starts = new Int32Array(keyCount + 1);
  for (let k = 0; k < keys.length; k++) starts[keys[k] + 1]++;
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  return starts;
}

export function transpose(matrix: SparseMatrix): SparseMatrix {
  const rowStarts = runStarts(matrix.columnIndices, matrix.columns);
  const next = rowStarts.slice();
  const columnIndices = new Int32Array(matrix.values.length);
  const values = new Float64Array(matrix.values.length);
  for (let i = 0; i < matrix.rows; i++) {
    for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++) {
      const at = next[matrix.columnIndices[k]]++;
      columnIndices[at] = i;
      values[at] = matrix.values[k];
    }
  }
  return { kind: 'sparse', rows: matrix.columns, columns: matrix.rows, rowStarts, columnIndices, values };
}

/** Adds up neighbours in one column and drops zeros, reusing the matrix's arrays. */
function mergeRepeats(matrix: SparseMatrix): SparseMatrix {
  const { rowStarts, columnIndices, values } = matrix;
  let kept = 0;
  for (let i = 0, k = 0; i < matrix.rows; i++) {
    const end = rowStarts[i + 1];
    while (k < end) {
      const column = columnIndices[k];
      let sum = 0;
      while (k < end && columnIndices[k] === column) sum += values[k++];
      if (sum === 0) continue;
      columnIndices[kept] = column;
      values[kept++] = sum;
    }
    rowStarts[i + 1] = kept;
  }
  return compressedRows(
    matrix.rows,
    matrix.columns,
    rowStarts,
    columnIndices.subarray(0, kept),
    values.subarray(0, kept),
  );
}

function isRowAfterRow(rows: ArrayLike<number>, columns: ArrayLike<number>): boolean {
  for (let k = 1; k < rows.length; k++) {
    if (rows[k] < rows[k - 1] || (rows[k] === rows[k - 1] && columns[k] < columns[k - 1])) return false;
  }
  return true;
}

/** Builds a matrix from entries in any order, in linear time. The indices must be in range. */
export function compress(
  rows: number,
  columns: number,
  rowIndices: ArrayLike<number>,
  columnIndices: ArrayLike<number>,
  values: ArrayLike<number>,
): SparseMatrix {
  if (isRowAfterRow(rowIndices, columnIndices)) {
    const starts = runStarts(rowIndices, rows);
    return mergeRepeats(compressedRows(rows, columns, starts, new Int32Array(columnIndices), new Float64Array(values)));
  }
  const byColumn: SparseMatrix = {
    kind: 'sparse',
    rows: columns,
    columns: rows,
    rowStarts: runStarts(columnIndices, columns),
    columnIndices: new Int32Array(values.length),
    values: new Float64Array(values.length),
  };
  const next = byColumn.rowStarts.slice();
  for (let k = 0; k < values.length; k++) {
    const at = next[columnIndices[k]]++;
    byColumn.columnIndices[at] = rowIndices[k];
    byColumn.values[at] = values[k];
  }
  return mergeRepeats(transpose(byColumn));
}

/** Collects entries one at a time, for matrices whose size is not known beforehand. */
export class MatrixBuilder {
  private readonly rowIndices: number[] = [];
  private readonly columnIndices: number[] = [];
  private readonly values: number[] = [];

  add(row: number, column: number, value: number): void {
    this.rowIndices.push(row);
    this.columnIndices.push(column);
    this.values.push(value);
  }

  /** Adds factor * block, with its first entry at the given position. */
  addBlock(firstRow: number, firstColumn: number, block: Matrix, factor = 1): void {
    forEachEntry(block, (i, j, value) => this.add(firstRow + i, firstColumn + j, factor * value));
  }

  build(rows: number, columns: number): SparseMatrix {
    return compress(rows, columns, this.rowIndices, this.columnIndices, this.values);
  }
}

/** Visits the non-zero entries, row by row. */
export function forEachEntry(matrix: Matrix, visit: (row: number, column: number, value: number) => void): void {
  const { rows, columns, values } = matrix;
  for (let i = 0; i < rows; i++) {
    if (matrix.kind === 'sparse') {
      for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++) visit(i, matrix.columnIndices[k], values[k]);
    } else {
      for (let j = 0, k = i * columns; j < columns; j++, k++) if (values[k] !== 0) visit(i, j, values[k]);
    }
  }
}

export function toSparse(matrix: Matrix): SparseMatrix {
  if (matrix.kind === 'sparse') return matrix;
  const { rows, columns } = matrix;
  const rowStarts = new Int32Array(rows + 1).map((_, i) => i * columns);
  const columnIndices = new Int32Array(rows * columns);
  for (let k = 0; k < columnIndices.length; k++) columnIndices[k] = k % columns;
  return mergeRepeats({ kind: 'sparse', rows, columns, rowStarts, columnIndices, values: matrix.values.slice() });
}

/** The matrix widened to the given columns, with one more entry at the end of each row. */
export function withLastEntries(
  matrix: SparseMatrix,
  columns: number,
  columnOf: (row: number) => number,
  value: number,
): SparseMatrix {
  const { rows } = matrix;
  const rowStarts = matrix.rowStarts.map((start, i) => start + i);
  const columnIndices = new Int32Array(rowStarts[rows]);
  const values = new Float64Array(rowStarts[rows]).fill(value);
  for (let i = 0; i < rows; i++) {
    for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++) {
      columnIndices[k + i] = matrix.columnIndices[k];
      values[k + i] = matrix.values[k];
    }
    columnIndices[rowStarts[i + 1] - 1] = columnOf(i);
  }
  return { kind: 'sparse', rows, columns, rowStarts, columnIndices, values };
}

/** One below another, as wide as the widest. */
export function stacked(matrices: readonly SparseMatrix[]): SparseMatrix {
  if (matrices.length === 1) return matrices[0];
  const rowStarts = new Int32Array(matrices.reduce((total, { rows }) => total + rows, 1));
  const values = concatenate(matrices.map((matrix) => matrix.values));
  const columnIndices = new Int32Array(values.length);
  let [rows, columns] = [0, 0];
  for (const matrix of matrices) {
    const first = rowStarts[rows];
    columnIndices.set(matrix.columnIndices, first);
    for (let i = 1; i <= matrix.rows; i++) rowStarts[++rows] = first + matrix.rowStarts[i];
    columns = Math.max(columns, matrix.columns);
  }
  return { kind: 'sparse', rows, columns, rowStarts, columnIndices, values };
}

export function toDense(matrix: Matrix): DenseMatrix {
  if (matrix.kind === 'dense') return matrix;
  const { rows, columns } = matrix;
  const isFull = matrix.values.length === rows * columns;
  const values = isFull ? matrix.values.slice() : new Float64Array(rows * columns);
  if (!isFull) forEachEntry(matrix, (i, j, value) => (values[i * columns + j] = value));
  return { kind: 'dense', rows, columns, values };
}

/** A view, not a copy. */
export function rowOf({ values, columns }: DenseMatrix, i: number): Float64Array {
  return values.subarray(i * columns, (i + 1) * columns);
}

export function transposeDense({ rows, columns, values }: DenseMatrix): DenseMatrix {
  const flipped = new Float64Array(values.length);
  const tile = 32;
  for (let first = 0; first < rows; first += tile) {
    const last = Math.min(rows, first + tile);
    for (let j = 0; j < columns; j++) {
      for (let i = first; i < last; i++) flipped[j * rows + i] = values[i * columns + j];
    }
  }
  return { kind: 'dense', rows: columns, columns: rows, values: flipped };
}

/** diag(rowScale) · matrix · diag(columnScale), where an absent scale is all ones. */
export function rescale<M extends Matrix>(matrix: M, rowScale?: Float64Array, columnScale?: Float64Array): M {
  const { rows, columns } = matrix;
  const values = matrix.values.slice();
  const indices = matrix.kind === 'sparse' ? matrix.columnIndices : undefined;
  for (let i = 0, k = 0; i < rows; i++) {
    const end = matrix.kind === 'sparse' ? matrix.rowStarts[i + 1] : k + columns;
    const factor = rowScale ? rowScale[i] : 1;
    for (let j = 0; k < end; j++, k++)
      values[k] *= columnScale ? factor * columnScale[indices ? indices[k] : j] : factor;
  }
  return withValues(matrix, values);
}

/** The given rows and columns, each list ascending. The whole matrix is not copied. */
export function submatrix(matrix: SparseMatrix, rows: readonly number[], columns: readonly number[]): SparseMatrix {
  if (rows.length === matrix.rows && columns.length === matrix.columns) return matrix;
  const position = new Int32Array(matrix.columns).fill(-1);
  columns.forEach((column, j) => (position[column] = j));
  const rowStarts = new Int32Array(rows.length + 1);
  const columnIndices = new Int32Array(matrix.values.length);
  const values = new Float64Array(matrix.values.length);
  let kept = 0;
  for (let i = 0; i < rows.length; i++) {
    for (let k = matrix.rowStarts[rows[i]], end = matrix.rowStarts[rows[i] + 1]; k < end; k++) {
      const j = position[matrix.columnIndices[k]];
      if (j < 0) continue;
      columnIndices[kept] = j;
      values[kept++] = matrix.values[k];
    }
    rowStarts[i + 1] = kept;
  }
  return compressedRows(
    rows.length,
    columns.length,
    rowStarts,
    columnIndices.subarray(0, kept),
    values.subarray(0, kept),
  );
}

export function diagonalMatrix(diagonal: Float64Array): SparseMatrix {
  const { length } = diagonal;
  const rowStarts = new Int32Array(length + 1);
  for (let i = 0; i <= length; i++) rowStarts[i] = i;
  return mergeRepeats(compressedRows(length, length, rowStarts, rowStarts.slice(0, length), diagonal.slice()));
}

export function diagonalOf({ rows, rowStarts, columnIndices, values }: SparseMatrix): Float64Array {
  const diagonal = new Float64Array(rows);
  for (let i = 0, k = 0; i < rows; i++)
    for (; k < rowStarts[i + 1]; k++) if (columnIndices[k] === i) diagonal[i] = values[k];
  return diagonal;
}

export function isDiagonal({ rowStarts, columnIndices }: SparseMatrix): boolean {
  return columnIndices.every((column, k) => rowStarts[column] === k && rowStarts[column + 1] === k + 1);
}
