/** NumPy's .npy format, for real arrays of up to three dimensions. */
import { transposeDense, type DenseMatrix } from '../linalg/matrix.js';
import { slicesOf } from '../model/matrix.js';
import { startsWith } from './encoding.js';
import { grouped, sizeFault } from './limits.js';
import { quote, type Source } from './source.js';

const MAGIC = '\x93NUMPY';

function halfToNumber(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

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

const dtypeOf = (header: string): string => /['"]descr['"]: *['"]([^'"]*)['"]/.exec(header)?.[1] ?? 'structured';

function readHeader(source: Source): { header: string; data: DataView } {
  const bytes = source.content;
  if (typeof bytes === 'string' || bytes.length < 12 || !startsWith(bytes, MAGIC)) {
    source.fail('this is not a .npy file, such as numpy.save writes');
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = bytes[6];
  if (version < 1 || version > 3) source.fail(`version ${version} of the .npy format is not supported`);
  const [start, length] = version === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (start + length > bytes.length || length > 65_535) source.fail('the header is damaged or cut short');
  const header = new TextDecoder().decode(bytes.subarray(start, start + length));
  return { header, data: new DataView(bytes.buffer, bytes.byteOffset + start + length, bytes.length - start - length) };
}

/** The significant digits that a short float holds. */
export function digitsOfNpy(source: Source): number | undefined {
  return { f4: 7, f2: 4 }[dtypeOf(readHeader(source).header).slice(-2)];
}

/** From Fortran's order, in which the first index runs fastest, to that in which the last does. */
function inRowOrder(values: Float64Array, [first = 1, ...others]: readonly number[]): Float64Array {
  if (others.length === 0 || values.length === 0) return values;
  const rest = values.length / first;
  const turned = transposeDense({ kind: 'dense', rows: rest, columns: first, values }).values;
  for (let at = 0; others.length > 1 && at < turned.length; at += rest)
    turned.set(inRowOrder(turned.subarray(at, at + rest), others), at);
  return turned;
}

/** A vector is read as one column. */
export function readNpy(source: Source): DenseMatrix {
  return readNpyMatrices(source, 2)[0];
}

/** An array of three dimensions holds a matrix for each instance, with the instance first. */
export function readNpyMatrices(source: Source, mostDimensions = 3): DenseMatrix[] {
  const { header, data } = readHeader(source);
  const dtype = dtypeOf(header);
  const order = /['"]fortran_order['"]: *(True|False)/.exec(header)?.[1];
  const sizes = /['"]shape['"]: *\(([\d, L]*)\)/.exec(header)?.[1];
  if (order === undefined || sizes === undefined) source.fail('the header is damaged');
  const [, byteOrder, type] = /^([<>|=]?)([a-z]\d+)$/.exec(dtype) ?? [];
  if (!Object.hasOwn(GETTERS, type)) {
    const kind = type?.[0] === 'c' ? 'complex dtype' : 'dtype';
    source.fail(`the ${kind} ${quote(dtype)} is not supported: save the array with .astype(float)`);
  }
  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  if (shape.length > mostDimensions)
    source.fail(`the array has ${shape.length} dimensions, and at most ${mostDimensions} are read`);
  const [count, rows = 1, columns = 1] = shape.length === 3 ? shape : [1, ...shape];
  const size = count * rows * columns;
  const fault = count === 0 ? 'the array holds no matrix' : sizeFault(rows, columns, size, count);
  if (fault) source.fail(fault);
  const width = Number(type.slice(1));
  if (data.byteLength !== size * width) {
    const needed = grouped(size * width);
    source.fail(
      `the shape (${shape.join(', ')}) needs ${needed} bytes of data, but there are ${grouped(data.byteLength)}`,
    );
  }

  const stored = new Float64Array(size);
  const get = GETTERS[type];
  for (let k = 0; k < size; k++) stored[k] = get(data, k * width, byteOrder !== '>');
  const values = order === 'True' ? inRowOrder(stored, shape) : stored;
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad < 0) return slicesOf(values, count, rows, columns);
  const index = [Math.floor(bad / (rows * columns)), Math.floor(bad / columns) % rows, bad % columns];
  const place = shape.length < 2 ? bad : index.slice(-shape.length).join(', ');
  return source.fail(`entry [${place}] is ${values[bad]}, not a finite number`);
}

/** Doubles, taken from the vectors in turn: one vector holds row after row, and several are the columns. */
export function writeNpy(shape: readonly number[], vectors: Float64Array | readonly Float64Array[]): Uint8Array {
  const fields = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape.join(', ')}${shape.length === 1 ? ',' : ''}), }`;
  const start = 64 * Math.ceil((fields.length + 11) / 64);
  const head = `${MAGIC}\x01\0\0\0${fields}`.padEnd(start - 1) + '\n';
  const columns = [vectors].flat();
  const [{ length }] = columns;
  const bytes = new Uint8Array(start + 8 * length * columns.length);
  bytes.set(Array.from(head, (character) => character.charCodeAt(0)));
  const view = new DataView(bytes.buffer);
  view.setUint16(8, start - 10, true);
  for (let i = 0, at = start; i < length; i++) {
    for (let j = 0; j < columns.length; j++, at += 8) view.setFloat64(at, columns[j][i], true);
  }
  return bytes;
}
