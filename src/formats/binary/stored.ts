/** Arrays as NumPy and MATLAB store them. */
import { compress, transposeDense, type SparseMatrix } from '../../linalg/matrix.js';
import { sizeFault } from '../limits.js';
import type { Source } from '../source.js';

export interface DenseArray {
  shape: number[];
  /** With the last index running fastest. */
  values: Float64Array;
  /** The significant digits that a short float holds. */
  digits?: number;
}

export type StoredArray = DenseArray | { sparse: SparseMatrix; digits?: number };

function halfToNumber(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

/** By NumPy's codes, whose digit is the width in bytes. */
const GETTERS: Record<string, (view: DataView, at: number, isLittle: boolean) => number> = {
  f8: (view, at, isLittle) => view.getFloat64(at, isLittle),
  f4: (view, at, isLittle) => view.getFloat32(at, isLittle),
  f2: (view, at, isLittle) => halfToNumber(view.getUint16(at, isLittle)),
  i8: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
  i4: (view, at, isLittle) => view.getInt32(at, isLittle),
  i2: (view, at, isLittle) => view.getInt16(at, isLittle),
  i1: (view, at) => view.getInt8(at),
  u8: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)),
  u4: (view, at, isLittle) => view.getUint32(at, isLittle),
  u2: (view, at, isLittle) => view.getUint16(at, isLittle),
  u1: (view, at) => view.getUint8(at),
  b1: (view, at) => Number(view.getUint8(at) !== 0),
};

export const isNumberType = (type: string): boolean => Object.hasOwn(GETTERS, type);
export const widthOf = (type: string): number => Number(type[1]);
export const digitsOfType = (type: string): number | undefined => ({ f4: 7, f2: 4 })[type];
export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
export const sizeOf = (shape: readonly number[]): number => shape.reduce((size, length) => size * length, 1);

export function numbersIn(bytes: Uint8Array, type: string, isLittle: boolean): Float64Array {
  const [view, get, width] = [viewOf(bytes), GETTERS[type], widthOf(type)];
  const values = new Float64Array(Math.floor(bytes.length / width));
  for (let k = 0; k < values.length; k++) values[k] = get(view, k * width, isLittle);
  return values;
}

/** From Fortran's order, in which the first index runs fastest, to that in which the last does. */
export function inRowOrder(values: Float64Array, [first = 1, ...others]: readonly number[]): Float64Array {
  if (others.length === 0 || values.length === 0) return values;
  const rest = values.length / first;
  const turned = transposeDense({ kind: 'dense', rows: rest, columns: first, values }).values;
  for (let at = 0; others.length > 1 && at < turned.length; at += rest)
    turned.set(inRowOrder(turned.subarray(at, at + rest), others), at);
  return turned;
}

/** A vector is one column, and three dimensions are a matrix for each instance, with the instance first. */
export function stackOf(source: Source, shape: readonly number[]): [count: number, rows: number, columns: number] {
  if (shape.length > 3) source.fail(`the array has ${shape.length} dimensions, and at most 3 are read`);
  const [count, rows = 1, columns = 1] = shape.length === 3 ? shape : [1, ...shape];
  const fault = count === 0 ? 'the array holds no matrix' : sizeFault(rows, columns, sizeOf(shape), count);
  return fault ? source.fail(fault) : [count, rows, columns];
}

const isIndex = (index: number, count: number): boolean => Number.isInteger(index) && index >= 0 && index < count;

export function failAsDamaged(source: Source): never {
  return source.fail('the file is damaged or cut short');
}

/** The row or column of each entry, from where each one's entries start. */
export function ownersOf(source: Source, starts: Float64Array, lines: number, entries: number): Float64Array {
  const isSound = starts.every((start, k) => isIndex(start, entries + 1) && (k ? start >= starts[k - 1] : start === 0));
  if (starts.length !== lines + 1 || !isSound) failAsDamaged(source);
  const owners = new Float64Array(starts[lines]);
  for (let line = 0; line < lines; line++) owners.fill(line, starts[line], starts[line + 1]);
  return owners;
}

/** Repeated positions add up, as they do in SciPy. */
export function sparseFrom(
  source: Source,
  [rows, columns]: readonly number[],
  rowOf: Float64Array,
  columnOf: Float64Array,
  values: Float64Array,
): SparseMatrix {
  const fault = sizeFault(rows, columns, values.length);
  if (fault) source.fail(fault);
  const fit = (indices: Float64Array, count: number): boolean =>
    Number.isInteger(count) && indices.length === values.length && indices.every((index) => isIndex(index, count));
  if (!(rows > 0 && columns > 0 && fit(rowOf, rows) && fit(columnOf, columns))) failAsDamaged(source);
  return compress(rows, columns, new Int32Array(rowOf), new Int32Array(columnOf), values);
}
