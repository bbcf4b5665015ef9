import type { Tensor } from '@tensorflow/tfjs';
import { InputError } from '../core/errors.js';
import { compress, type DenseMatrix, type Matrix, type SparseMatrix } from '../linalg/matrix.js';
import { concatenate } from '../linalg/vector.js';
import { describe, isList, isTensor, toCount, toRows, toVector, valuesOf, type VectorInput } from './data.js';
import { madeFrom, matrixFrom, type WithDigits } from './digits.js';
import type { Factor } from './operator.js';

/** An array of rows, a rank-2 tensor, or what `denseMatrix` or `sparseMatrix` returned. */
export type MatrixInput = Matrix | readonly VectorInput[] | Tensor;
/** The same, or one for each instance: a list of matrices of one shape, or a rank-3 array or tensor. */
export type MatricesInput = MatrixInput | readonly MatrixInput[];

/** A part of a problem that has a matrix. */
export interface WithMatrix<M extends Factor = Matrix> extends WithDigits {
  readonly matrix: M;
  /** Where each instance has its own. `matrix` is then the first. */
  readonly matrices?: readonly Matrix[];
}

function isStored(input: unknown): input is Matrix {
  const kind = (input as Partial<Matrix> | undefined)?.kind;
  return kind === 'dense' || kind === 'sparse';
}

/** A matrix from its entries, row after row. */
export function denseMatrix(rows: number, columns: number, values: VectorInput): DenseMatrix {
  const size = toCount(rows, 'denseMatrix: rows', 0) * toCount(columns, 'denseMatrix: columns');
  const copy = toVector(values, 'denseMatrix: values');
  if (copy.length !== size) {
    throw new InputError(`denseMatrix: ${rows} × ${columns} needs ${size} values, not ${copy.length}`);
  }
  return { kind: 'dense', rows, columns, values: copy };
}

export interface SparseEntries {
  rowIndices: VectorInput;
  columnIndices: VectorInput;
  values: VectorInput;
}

function toIndices(input: VectorInput, name: string, limit: number, count: number): Float64Array {
  const indices = toVector(input, name);
  if (indices.length !== count) throw new InputError(`${name} has ${indices.length} entries, but values has ${count}`);
  const bad = indices.findIndex((index) => !Number.isInteger(index) || index < 0 || index >= limit);
  if (bad >= 0) throw new InputError(`${name}[${bad}] is ${indices[bad]}, not an index from 0 to ${limit - 1}`);
  return indices;
}

/** A matrix from its non-zero entries, in any order. Indices start at 0, and repeated positions add up. */
export function sparseMatrix(rows: number, columns: number, entries: SparseEntries): SparseMatrix {
  toCount(rows, 'sparseMatrix: rows', 0);
  toCount(columns, 'sparseMatrix: columns');
  const values = toVector(entries?.values, 'sparseMatrix: values');
  const rowIndices = toIndices(entries.rowIndices, 'sparseMatrix: rowIndices', rows, values.length);
  const columnIndices = toIndices(entries.columnIndices, 'sparseMatrix: columnIndices', columns, values.length);
  return matrixFrom(compress(rows, columns, rowIndices, columnIndices, values), { values });
}

export function toMatrix(input: MatrixInput, name: string): Matrix {
  if (isStored(input)) return input;
  const rows = toRows(input, name);
  if (!rows?.[0]?.length) {
    const forms = 'a non-empty array of rows, a rank-2 tensor, a denseMatrix() or a sparseMatrix()';
    throw new InputError(`${name} must be ${forms}, not ${describe(input)}`);
  }
  return { kind: 'dense', rows: rows.length, columns: rows[0].length, values: madeFrom(concatenate(rows), rows) };
}

/** The matrices that lie one after another in the values, which they share. */
export function slicesOf(values: Float64Array, count: number, rows: number, columns: number): DenseMatrix[] {
  const size = rows * columns;
  return Array.from({ length: count }, (_, k) => ({
    kind: 'dense',
    rows,
    columns,
    values: values.subarray(k * size, (k + 1) * size),
  }));
}

function isMatrixInput(input: unknown): boolean {
  if (isTensor(input)) return input.rank === 2;
  return isStored(input) || (Array.isArray(input) && (isList(input[0]) || (isTensor(input[0]) && input[0].rank > 0)));
}

export function requireShape(matrix: Factor, name: string, { rows, columns }: Factor, whose: string): void {
  if (matrix.rows === rows && matrix.columns === columns) return;
  throw new InputError(`${name} is ${matrix.rows} × ${matrix.columns}, but ${whose} is ${rows} × ${columns}`);
}

/** One for all instances, or one for each. */
export function toMatrices(input: MatricesInput, name: string): Matrix[] {
  if (isTensor(input) && input.rank === 3 && input.size > 0) {
    const [count, rows, columns] = input.shape;
    const values = valuesOf(input);
    const matrices = slicesOf(values.slice(), count, rows, columns).map((matrix) => matrixFrom(matrix, { values }));
    const bad = matrices.findIndex((matrix) => !matrix.values.every(Number.isFinite));
    if (bad >= 0) toVector(matrices[bad].values, `${name} of instance ${bad + 1}: values`);
    return matrices;
  }
  if (!Array.isArray(input) || !isMatrixInput(input[0])) return [toMatrix(input as MatrixInput, name)];
  const matrices = Array.from(input, (each, k) => toMatrix(each, `${name} of instance ${k + 1}`));
  matrices.forEach((matrix, k) =>
    requireShape(matrix, `${name} of instance ${k + 1}`, matrices[0], 'that of instance 1'),
  );
  return matrices;
}

/** `matrices` is absent where the instances share one. */
export function withMatrices<M extends Matrix>(matrices: readonly M[]): { matrix: M; matrices?: readonly M[] } {
  return matrices.length > 1 ? { matrix: matrices[0], matrices } : { matrix: matrices[0] };
}
