/** Small writers of the binary formats, from their specifications. */
import { deflateSync } from 'node:zlib';
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from '@zip.js/zip.js';

const bytesOf = (data) => Buffer.from(data.buffer, data.byteOffset, data.byteLength);

export function npy(dtype, shape, data, { order = 'False', version = 1 } = {}) {
  const header = Buffer.from(`{'descr': '${dtype}', 'fortran_order': ${order}, 'shape': (${shape}), }\n`);
  const length = version === 1 ? [header.length, 0] : [header.length, 0, 0, 0];
  const start = Buffer.from([0x93, ...Buffer.from('NUMPY'), version, 0, ...length]);
  return Buffer.concat([start, header, bytesOf(data)]);
}

export async function zip(parts, level = 0) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), {
    level,
    lastModDate: new Date(2020, 0),
    extendedTimestamp: false,
  });
  for (const [name, data] of Object.entries(parts))
    await writer.add(name, new Uint8ArrayReader(new Uint8Array(Buffer.from(data as never))));
  return Buffer.from(await writer.close());
}

/** The parts that SciPy saves for [[1, 0, 2], [0, 3, 4]]. */
export function sparseNpz(format) {
  const ints = (...values) => npy('<i4', `${values.length},`, Int32Array.from(values));
  const data = (shape, ...values) => npy('<f8', shape, Float64Array.from(values));
  const own = {
    csr: { data: data('4,', 2, 1, 3, 4), indices: ints(2, 0, 1, 2), indptr: ints(0, 2, 4) },
    csc: { data: data('4,', 1, 3, 2, 4), indices: ints(0, 1, 0, 1), indptr: ints(0, 1, 2, 4) },
    coo: { data: data('5,', 3, 1, 2, 3, 1), row: ints(1, 0, 0, 1, 1), col: ints(2, 0, 2, 1, 2) },
    dia: { data: data('3, 3', 1, 3, 9, 9, 0, 4, 9, 9, 2), offsets: ints(0, 1, 2) },
    bsr: { data: data('3, 2, 1', 1, 0, 0, 3, 2, 4), indices: ints(0, 1, 2), indptr: ints(0, 3) },
  }[format];
  const all = { ...own, format: npy('|S3', '', Buffer.from(format)), shape: ints(2, 3) };
  return Object.fromEntries(Object.entries(all).map(([name, bytes]) => [`${name}.npy`, bytes]));
}

/** A cell is a number, a text, or `{ attributes, xml }`. Style 1 is a date. */
export function workbookParts(sheets) {
  const cell = (value, j, i) => {
    const isText = typeof value === 'string';
    const {
      attributes = isText ? 't="inlineStr"' : '',
      xml = isText ? `<is><t>${value}</t></is>` : `<v>${value}</v>`,
    } = value;
    return value === '' ? '' : `<c r="${String.fromCharCode(65 + j)}${i + 1}" ${attributes}>${xml}</c>`;
  };
  const row = (values, i) => `<row r="${i + 1}">${values.map((value, j) => cell(value, j, i)).join('')}</row>`;
  const each = (write) => Object.keys(sheets).map(write).join('');
  const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet';
  return {
    'xl/workbook.xml': `<workbook><sheets>${each((name, k) => `<sheet name="${name}" sheetId="${k + 1}" r:id="r${k}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, k) => `<Relationship Id="r${k}" Type="${type}" Target="worksheets/s${k}.xml"/>`)}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      Object.values(sheets).map((rows: unknown[], k) => [
        `xl/worksheets/s${k}.xml`,
        `<worksheet><sheetData>${rows.map(row).join('')}</sheetData></worksheet>`,
      ]),
    ),
  };
}

export const xlsx = (sheets) => zip(workbookParts(sheets), 6);

const TYPES = {
  Int8Array: 1,
  Uint8Array: 2,
  Int16Array: 3,
  Uint16Array: 4,
  Int32Array: 5,
  Uint32Array: 6,
  Float32Array: 7,
  Float64Array: 9,
};
const byColumn = (rows) => rows[0].flatMap((_, j) => rows.map((row) => row[j]));
const shapeOf = (rows) => [rows.length, rows[0].length];

/** A MATLAB array is its class and flags, its shape, and its content: typed arrays, or further arrays. */
export const array = (rows, Stored: { from(values): unknown } = Float64Array, flags = 6) => ({
  flags,
  shape: shapeOf(rows),
  content: [Stored.from(byColumn(rows))],
});
export const text = (lines) =>
  array(
    lines.map((line) => Array.from(line, (letter: string) => letter.charCodeAt(0))),
    Uint16Array,
    4,
  );
export const cells = (lines) => ({ flags: 1, shape: [lines.length, 1], content: lines.map((line) => text([line])) });

export function sparse(rows) {
  const columns = rows[0].map((_, j) => rows.flatMap((row, i) => (row[j] ? i : [])));
  const starts = columns.reduce((list, { length }) => [...list, list.at(-1) + length], [0]);
  const values = Float64Array.from(byColumn(rows).filter(Boolean));
  return {
    flags: 5,
    shape: shapeOf(rows),
    content: [Int32Array.from(columns.flat()), Int32Array.from(starts), values],
  };
}

export function struct(fields) {
  const names = Object.keys(fields).map((name) => name.padEnd(16, '\0'));
  return {
    flags: 2,
    shape: [1, 1],
    content: [Int32Array.of(16), Int8Array.from(Buffer.from(names.join(''))), ...Object.values(fields)],
  };
}

export function mat(variables, { isCompressed = false, isBig = false, version = 0x100 } = {}) {
  const ordered = (typed) => {
    const [bytes, bits] = [Buffer.from(bytesOf(typed)), 8 * typed.BYTES_PER_ELEMENT];
    return isBig && bits > 8 ? bytes[`swap${bits}`]() : bytes;
  };
  const tagged = (type, bytes) => {
    const tag = bytes.length > 0 && bytes.length <= 4 ? [(bytes.length << 16) | type] : [type, bytes.length];
    const whole = Buffer.concat([ordered(Uint32Array.from(tag)), bytes]);
    return type === 15 ? whole : Buffer.concat([whole], 8 * Math.ceil(whole.length / 8));
  };
  const element = (item, name = '') => {
    if (ArrayBuffer.isView(item)) return tagged(TYPES[item.constructor.name], ordered(item));
    const parts = [
      Uint32Array.of(item.flags, 0),
      Int32Array.from(item.shape),
      Int8Array.from(Buffer.from(name)),
      ...item.content,
    ];
    return tagged(14, Buffer.concat(parts.map((part) => element(part))));
  };
  const elements = Object.entries(variables).map(([name, item]) => element(item, name));
  return Buffer.concat([
    Buffer.from('MATLAB 5.0 MAT-file'.padEnd(124)),
    ordered(Uint16Array.of(version, 0x4d49)),
    ...elements.map((bytes) => (isCompressed ? tagged(15, deflateSync(bytes)) : bytes)),
  ]);
}
