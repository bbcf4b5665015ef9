/** NumPy's .npy format, for real arrays of up to three dimensions. */
import {
  digitsOfType,
  inRowOrder,
  isNumberType,
  numbersIn,
  sizeOf,
  stackOf,
  viewOf,
  widthOf,
  type DenseArray,
} from './binary/stored.js';
import { grouped, MAX_ENTRIES } from './limits.js';
import { quote, type Source } from './source.js';

const MAGIC = '\x93NUMPY';

function readHeader(source: Source): { header: string; data: Uint8Array } {
  const { bytes } = source;
  if (bytes.length < 12 || String.fromCharCode(...bytes.subarray(0, MAGIC.length)) !== MAGIC) {
    source.fail('this is not a .npy file, such as numpy.save writes');
  }
  const [view, version] = [viewOf(bytes), bytes[6]];
  if (version < 1 || version > 3) source.fail(`version ${version} of the .npy format is not supported`);
  const [start, length] = version === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (start + length > bytes.length || length > 65_535) source.fail('the header is damaged or cut short');
  const header = new TextDecoder().decode(bytes.subarray(start, start + length));
  return { header, data: bytes.subarray(start + length) };
}

/** A short ASCII string, stored with one byte or four for each character. */
export function readNpyWord(source: Source): string {
  return String.fromCharCode(...readHeader(source).data.subarray(0, 64).filter(Boolean));
}

/** A part of a sparse matrix may be empty, or longer than a column. */
export function readNpy(source: Source, isPart = false): DenseArray {
  const { header, data } = readHeader(source);
  const dtype = /['"]descr['"]: *['"]([^'"]*)['"]/.exec(header)?.[1] ?? 'structured';
  const order = /['"]fortran_order['"]: *(True|False)/.exec(header)?.[1];
  const sizes = /['"]shape['"]: *\(([\d, L]*)\)/.exec(header)?.[1];
  if (order === undefined || sizes === undefined) source.fail('the header is damaged');
  const [, byteOrder, type] = /^([<>|=]?)([a-z]\d+)$/.exec(dtype) ?? [];
  if (!isNumberType(type)) {
    const kind = type?.[0] === 'c' ? 'complex dtype' : 'dtype';
    source.fail(`the ${kind} ${quote(dtype)} is not supported: save the array with .astype(float)`);
  }
  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  if (!isPart || shape.length > 3 || sizeOf(shape) > MAX_ENTRIES) stackOf(source, shape);
  const needed = sizeOf(shape) * widthOf(type);
  if (data.length !== needed) {
    source.fail(
      `the shape (${shape.join(', ')}) needs ${grouped(needed)} bytes of data, but there are ${grouped(data.length)}`,
    );
  }
  const stored = numbersIn(data, type, byteOrder !== '>');
  return { shape, values: order === 'True' ? inRowOrder(stored, shape) : stored, digits: digitsOfType(type) };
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
