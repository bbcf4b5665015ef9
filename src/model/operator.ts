/** Linear operators as data. A device turns one into products. */
import type { Tensor, Tensor2D } from '@tensorflow/tfjs';
import { MatrixBuilder, type Matrix, type SparseMatrix } from '../linalg/matrix.js';

/** A linear function written in tf.js, from [batch, n] to [batch, m]. */
export type LinearFunction = (x: Tensor2D) => Tensor;

/** A matrix that is known only by its products. */
export interface FunctionMatrix {
  readonly kind: 'function';
  /** The fit that it belongs to, for messages. */
  readonly name: string;
  readonly rows: number;
  /** 0 until the problem's dimension is known. */
  readonly columns: number;
  readonly apply: LinearFunction;
  /** Whether it uses float32 data that carry seven digits. Known once it has columns. */
  readonly isRounded?: boolean;
  /** The matrix of the function as it is now. Tests that it takes that many columns, and is linear. */
  withColumns(columns: number): FunctionMatrix;
  /** With row i multiplied by 1 + shares[i]. */
  withRowsChanged(shares: Float64Array): FunctionMatrix;
  /** In float64. */
  multiply(vectors: readonly Float64Array[], isTransposed: boolean): Float64Array[];
  /** The entries, for a solver that needs them. */
  formed(): Matrix;
}

export type Factor = Matrix | FunctionMatrix;

export function explicit(factor: Factor): Matrix {
  return factor.kind === 'function' ? factor.formed() : factor;
}

/** The numbers that one product reads. A function is taken to visit its input and its output a few times. */
export function entryCount(factor: Factor): number {
  return factor.kind === 'function' ? 8 * (factor.rows + factor.columns) : factor.values.length;
}

/** A matrix's place in an operator. It stands once at each of the first columns. */
export interface Block {
  readonly matrix: Factor;
  readonly firstRow: number;
  readonly firstColumns: readonly number[];
}

/** No two blocks have an entry in the same place. */
export interface Operator {
  readonly rows: number;
  readonly columns: number;
  readonly blocks: readonly Block[];
}

const MOST_FORMED = 2 ** 22;

/** The operator as one matrix. Undefined if it has too many entries, or a function in it may. */
export function entriesOf({ rows, columns, blocks }: Operator): SparseMatrix | undefined {
  const sizeOf = ({ matrix }: Block): number =>
    matrix.kind === 'function' ? matrix.rows * matrix.columns : matrix.values.length;
  if (blocks.reduce((total, block) => total + sizeOf(block), 0) > MOST_FORMED) return undefined;
  const builder = new MatrixBuilder();
  for (const { matrix, firstRow, firstColumns } of blocks)
    for (const first of firstColumns) builder.addBlock(firstRow, first, explicit(matrix));
  return builder.build(rows, columns);
}

/** From `first` on, `count` rows that have ones: the i-th of them at column i plus each offset. */
function selection(
  rows: number,
  columns: number,
  first: number,
  count: number,
  offsets: readonly number[],
): SparseMatrix {
  const each = offsets.length;
  return {
    kind: 'sparse',
    rows,
    columns,
    rowStarts: new Int32Array(rows + 1).map((_, i) => each * Math.max(0, Math.min(count, i - first))),
    columnIndices: new Int32Array(each * count).map((_, k) => Math.floor(k / each) + offsets[k % each]),
    values: new Float64Array(each * count).fill(1),
  };
}

/**
 * The operator as a sum of products, each with its factors in the order in which they apply. No two paths through them
 * lead to the same entry, so squaring each factor's entries squares the operator's.
 */
export function summandsOf({ rows, columns, blocks }: Operator): Factor[][] {
  return blocks.map(({ matrix, firstRow, firstColumns }) => {
    const before =
      matrix.columns < columns ? [selection(matrix.columns, columns, 0, matrix.columns, firstColumns)] : [];
    if (matrix.rows === rows) return [...before, matrix];
    if (matrix.kind !== 'sparse') return [...before, matrix, selection(rows, matrix.rows, firstRow, matrix.rows, [0])];
    // Empty rows cost a sparse matrix nothing.
    const rowStarts = new Int32Array(rows + 1).fill(matrix.values.length, firstRow);
    rowStarts.set(matrix.rowStarts, firstRow);
    return [...before, { ...matrix, rows, rowStarts }];
  });
}
