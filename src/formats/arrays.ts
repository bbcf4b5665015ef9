/** A matrix, from whichever format its file is in. */
import { forEachEntry, toDense, transposeDense, type Matrix } from '../linalg/matrix.js';
import { slicesOf } from '../model/matrix.js';
import { sizeOf, stackOf, type StoredArray } from './binary/stored.js';
import { sizeFault } from './limits.js';
import { readLong } from './long-file.js';
import { readMatrixMarket } from './matrix-market.js';
import { readNpy } from './npy.js';
import { extensionOf, type Source } from './source.js';

export const MATRIX_EXTENSIONS = ['mtx', 'mm', 'npy', 'npz', 'mat'];

export interface Matrices {
  /** One for all instances, or one for each. */
  matrices: Matrix[];
  /** Those of the file's number type, if it is a short one. */
  digits?: number;
}

export function isMatrixFile({ name }: Pick<Source, 'name'>): boolean {
  return MATRIX_EXTENSIONS.includes(extensionOf(name));
}

/** The readers of archives are loaded only for one. */
async function readStored(source: Source, extension: string): Promise<StoredArray> {
  if (extension === 'npy') return readNpy(source);
  if (extension === 'npz') return (await import('./binary/npz.js')).readNpz(source);
  return (await import('./binary/mat.js')).readMat(source);
}

/** A fault gives an entry's place as the file's own language counts it. */
function requireNumbers(source: Source, array: StoredArray, isAllowed: (value: number) => boolean): void {
  const fail = (index: number[], value: number): never => {
    const place =
      extensionOf(source.name) === 'mat' ? `(${index.map((i) => i + 1).join(', ')})` : `[${index.join(', ')}]`;
    return source.fail(`entry ${place} is ${value}, not a finite number`);
  };
  if ('sparse' in array) return forEachEntry(array.sparse, (i, j, value) => isAllowed(value) || fail([i, j], value));
  const { shape, values } = array;
  const bad = values.findIndex((value) => !isAllowed(value));
  if (bad < 0) return;
  const index = shape.map((length, axis) => Math.floor(bad / sizeOf(shape.slice(axis + 1))) % length);
  fail(index, values[bad]);
}

export async function readMatrices(
  source: Source,
  isAllowed: (value: number) => boolean = Number.isFinite,
): Promise<Matrices> {
  const extension = extensionOf(source.name);
  if (extension === 'mtx' || extension === 'mm') return { matrices: [readLong(source, readMatrixMarket)] };
  const array = await readStored(source, extension);
  requireNumbers(source, array, isAllowed);
  const matrices = 'sparse' in array ? [array.sparse] : slicesOf(array.values, ...stackOf(source, array.shape));
  return { matrices, digits: array.digits };
}

export async function readMatrix(source: Source, isAllowed?: (value: number) => boolean): Promise<Matrix> {
  const { matrices } = await readMatrices(source, isAllowed);
  return matrices.length === 1 ? matrices[0] : source.fail('the array has 3 dimensions, and at most 2 are read here');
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
