/** The Matrix Market exchange format, for real matrices. */
import type { Matrix } from '../linalg/matrix.js';
import { Entries } from './entries.js';
import { grouped, sizeFault } from './limits.js';
import type { Tail } from './long-file.js';
import { quote, type Source } from './source.js';
import { Lines, numberFault } from './text.js';

interface Banner {
  isCoordinate: boolean;
  isPattern: boolean;
  /** What an entry is multiplied by to give its mirror image: 0 for a general matrix. */
  mirror: number;
}

interface Body {
  lines: Lines;
  tail?: Tail;
  /** The characters of both. */
  length: number;
}

const MIRRORS = new Map([
  ['general', 0],
  ['symmetric', 1],
  ['hermitian', 1],
  ['skew-symmetric', -1],
]);

function readBanner(lines: Lines): Banner {
  lines.next();
  const [mark, object, format, field, symmetry = 'general'] = lines.words.map((word) => word.toLowerCase());
  if (!/^%{1,2}matrixmarket$/.test(mark) || object !== 'matrix' || !field) {
    lines.fail('expected a first line such as "%%MatrixMarket matrix coordinate real general"');
  }
  if (format !== 'coordinate' && format !== 'array') lines.fail(`${quote(format)} is neither coordinate nor array`);
  const fields = ['real', 'double', 'integer', 'unsigned-integer', ...(format === 'coordinate' ? ['pattern'] : [])];
  if (!fields.includes(field)) lines.fail(`${quote(field)} entries are not supported: the matrix must be real`);
  const mirror = MIRRORS.get(symmetry) ?? lines.fail(`${quote(symmetry)} is not general, symmetric or skew-symmetric`);
  return { isCoordinate: format === 'coordinate', isPattern: field === 'pattern', mirror };
}

function nextData(lines: Lines): boolean {
  while (lines.next()) if (!lines.holds('%') || lines.words[0][0] !== '%') return true;
  return false;
}

function readValue(lines: Lines, place: number): number {
  const value = lines.numberAt(place);
  return Number.isFinite(value) ? value : lines.fail(numberFault(lines.words[place]));
}

function isIndex(index: number, count: number): boolean {
  return Number.isInteger(index) && index >= 1 && index <= count;
}

function readIndex(lines: Lines, place: number, count: number, what: string): number {
  const index = readValue(lines, place);
  if (isIndex(index, count)) return index - 1;
  return lines.fail(`${what} ${quote(lines.words[place])} is not between 1 and ${count}`);
}

/** Calls `readLine` at each entry of the text, and `take` with the numbers of the rest. There must be `count` in all. */
function readEntries(
  { lines, tail }: Body,
  count: number,
  width: number,
  readLine: () => void,
  take: (values: Float64Array, tail: Tail) => void,
): void {
  let found = 0;
  for (; found < count && nextData(lines); found++) readLine();
  tail?.scan(' ', width, (values) => {
    tail.require((found += values.length / width) <= count);
    take(values, tail);
  });
  if (found < count)
    lines.fail(`the file ends after ${grouped(found)} of its ${grouped(count)} entries; it may be cut short`);
}

function readCoordinates(body: Body, { isPattern, mirror }: Banner, [rows, columns, count]: number[]): Matrix {
  const { lines } = body;
  const width = isPattern ? 2 : 3;
  const entries = new Entries();
  // The size line may claim more than the file holds.
  entries.reserve(Math.min(count, body.length >> 2));
  const sides = new Set<boolean>();
  const add = (i: number, j: number, value: number): void => {
    entries.add(i, j, value);
    if (mirror === 0 || i === j) return;
    entries.add(j, i, mirror * value);
    sides.add(i > j);
  };
  const readLine = (): void => {
    if (lines.findWords() !== width) {
      lines.fail(
        `expected a row, a column${isPattern ? '' : ' and a value'}, but found ${quote(lines.words.join(' '))}`,
      );
    }
    const i = readIndex(lines, 0, rows, 'row');
    const j = readIndex(lines, 1, columns, 'column');
    const value = isPattern ? 1 : readValue(lines, 2);
    add(i, j, value);
    if (mirror < 0 && i === j && value !== 0)
      lines.warn('diagonal', 'this diagonal entry is kept, though a skew-symmetric matrix has none');
  };
  readEntries(body, count, width, readLine, (values, tail) => {
    for (let at = 0; at < values.length; at += width) {
      const i = values[at];
      const j = values[at + 1];
      const value = isPattern ? 1 : values[at + 2];
      tail.require(isIndex(i, rows) && isIndex(j, columns) && !(mirror < 0 && i === j && value !== 0));
      add(i - 1, j - 1, value);
    }
  });
  const matrix = entries.build(rows, columns);
  const repeat = matrix.values.length < entries.length && entries.firstRepeat(rows, columns);
  if (repeat) {
    const fault = `entry (${repeat[0] + 1}, ${repeat[1] + 1}) is given twice`;
    if (sides.size > 1) lines.source.fail(`${fault}: a symmetric file lists one triangle, and a general one both`);
    lines.source.warn('repeat', `${fault}, and all such values are added`);
    if (!matrix.values.every(Number.isFinite)) lines.source.fail('entries add up to more than a number can hold');
  }
  return matrix;
}

/** Column after column, and of a symmetric matrix only the lower triangle. */
function readArray(body: Body, { mirror }: Banner, [rows, columns]: number[]): Matrix {
  const { lines } = body;
  const count = mirror === 0 ? rows * columns : (rows * (rows + mirror)) / 2;
  if (2 * count > body.length) lines.fail(`the file is too short for ${grouped(count)} entries`);
  const values = new Float64Array(rows * columns);
  const firstRow = (column: number): number => (mirror === 0 ? 0 : column + Number(mirror < 0));
  let [i, j] = [firstRow(0), 0];
  const add = (value: number): void => {
    values[i * columns + j] = value;
    if (mirror !== 0 && i !== j) values[j * columns + i] = mirror * value;
    if (++i === rows) i = firstRow(++j);
  };
  const readLine = (): void => {
    // Several on a line are more likely rows than the columns that the format asks for.
    if (lines.findWords() !== 1) lines.fail('an array file holds one number a line, column after column');
    add(readValue(lines, 0));
  };
  readEntries(body, count, 1, readLine, (found) => found.forEach(add));
  return { kind: 'dense', rows, columns, values };
}

export function readMatrixMarket(source: Source, tail?: Tail): Matrix {
  const lines = new Lines(source);
  const banner = readBanner(lines);
  const wanted = banner.isCoordinate ? ['rows', 'columns', 'entries'] : ['rows', 'columns'];
  if (!nextData(lines) || lines.words.length !== wanted.length || !lines.words.every((word) => /^\d+$/.test(word))) {
    lines.fail(`expected the size: the numbers of ${wanted.join(', ')}`);
  }
  const size = lines.words.map(Number);
  const [rows, columns, count = rows * columns] = size;
  const fault = sizeFault(rows, columns, count);
  if (fault) lines.fail(fault);
  if (banner.mirror !== 0 && rows !== columns)
    lines.fail(`a symmetric matrix must be square, not ${rows} × ${columns}`);
  const body = { lines, tail, length: lines.whole.length + (tail?.bytes.length ?? 0) };
  const matrix = (banner.isCoordinate ? readCoordinates : readArray)(body, banner, size);
  if (nextData(lines)) lines.fail('there are more entries than the size line states');
  return matrix;
}
