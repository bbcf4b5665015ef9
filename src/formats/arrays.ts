/** A matrix, or a set of vectors, from whichever format its file is in. */
import { toDense, transposeDense, type Matrix } from '../linalg/matrix.js';
import { sizeFault } from './limits.js';
import { readLong } from './long-file.js';
import { readMatrixMarket } from './matrix-market.js';
import { readNpy, readNpyMatrices } from './npy.js';
import { extensionOf, type Source } from './source.js';
import type { Table, TableOptions } from './table/read.js';

export const MATRIX_EXTENSIONS = ['mtx', 'mm', 'npy'];

/** The CSV parser is loaded only for a table. */
export async function openTable(source: Source, options: TableOptions): Promise<Table> {
  const { Table } = await import('./table/read.js');
  return new Table(source, options);
}

/** As `openTable`, and far quicker on a long table. `read` may be called twice, and must end with `numbers`. */
export async function readNumbers<Content>(
  source: Source,
  options: TableOptions,
  read: (table: Table) => Content,
): Promise<Content> {
  const { Table } = await import('./table/read.js');
  return readLong(source, (text, tail) => read(new Table(text, options, tail)));
}

export function isMatrixFile({ name }: Source): boolean {
  return MATRIX_EXTENSIONS.includes(extensionOf(name));
}

export function readMatrixFile(source: Source): Matrix {
  return extensionOf(source.name) === 'npy' ? readNpy(source) : readLong(source, readMatrixMarket);
}

/** One for all instances, or one for each. */
export function readMatricesFile(source: Source): Matrix[] {
  return extensionOf(source.name) === 'npy' ? readNpyMatrices(source) : [readMatrixFile(source)];
}

export function columnsOf(source: Source, matrix: Matrix): Float64Array[] {
  const { rows, columns } = matrix;
  const fault = sizeFault(rows, columns, rows * columns);
  if (fault) source.fail(fault);
  const { values } = transposeDense(toDense(matrix));
  return Array.from({ length: columns }, (_, j) => values.subarray(j * rows, (j + 1) * rows));
}

/** Each column is a vector. A single row of a length that fits is one vector too. */
export function vectorsOf(source: Source, matrix: Matrix, lengths: readonly number[], reason: string): Float64Array[] {
  if (lengths.includes(matrix.rows)) return columnsOf(source, matrix);
  if (matrix.rows === 1 && lengths.includes(matrix.columns)) return [toDense(matrix).values];
  return source.fail(`it has ${matrix.rows} ${matrix.rows === 1 ? 'row' : 'rows'} of numbers, but ${reason}`);
}

export async function readVectors(
  source: Source,
  length: number,
  reason: string,
  options: TableOptions,
): Promise<Float64Array[]> {
  if (isMatrixFile(source)) return vectorsOf(source, readMatrixFile(source), [length], reason);
  const matrix = await readNumbers(source, options, (table) => table.numbers(table.columns));
  return vectorsOf(source, matrix, [length], reason);
}
