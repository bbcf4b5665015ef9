/** Finds a table's header under its titles. It may take several rows, as with units or pandas' levels. */
import { quote } from '../source.js';
import { isFormatted, isMissing, isNumeric, isText } from './numbers.js';
import { commonest, type Row, type Rows } from './rows.js';

export interface HeaderHints {
  /** Whether the first row names the columns. */
  header?: boolean;
  /** Columns that the caller has named, which therefore are in the header and are not row names. */
  mentioned?: readonly string[];
}

export interface Header {
  /** By cell: the column's name, and then what else it answers to. Empty for a table without a header. */
  names: string[][];
  /** How many of the first cells the header marks as the rows' index. */
  indexCells: number;
  /** Whether its first column may hold the names of pandas' levels, above an index. */
  mayNameLevels?: boolean;
  /** The first rows of data. */
  body: Row[];
}

const filled = ({ cells }: Row): string[] => cells.filter(Boolean);
const firstFilled = ({ cells }: Row): number => cells.findIndex(Boolean);
const lastFilled = ({ cells }: Row): number => cells.findLastIndex(Boolean);
const isContiguous = (row: Row): boolean => filled(row).length === lastFilled(row) - firstFilled(row) + 1;
/** A level that groups columns repeats its names, or in a sheet merges their cells. */
const isGrouping = (row: Row): boolean => !areDistinct(filled(row)) || !isContiguous(row);

export const cellsAt = (body: readonly Row[], cell: number): string[] => body.map(({ cells }) => cells[cell] ?? '');
export const areDistinct = (values: readonly unknown[]): boolean => new Set(values).size === values.length;

export function isComment({ cells }: Row): boolean {
  return /^#(\s|$)/.test(cells[0]) && !cells.slice(1).some(isNumeric);
}

export function sameName(a: string, b: string): boolean {
  const folded = (name: string): string => name.normalize('NFKC').trim().replace(/\s+/g, ' ').toLowerCase();
  return folded(a) === folded(b);
}

export function isMentioned(name: string, { mentioned = [] }: HeaderHints): boolean {
  return mentioned.some((mention) => sameName(mention, name));
}

export function countsFrom(start: number, cells: readonly (string | number)[]): boolean {
  return cells.every((cell, i) => String(cell) === String(start + i));
}

export function holdsRowNumbers(cells: string[]): boolean {
  return cells.every((cell) => /^\d+$/.test(cell)) && areDistinct(cells);
}

export function holdsLabels(cells: string[]): boolean {
  const isLabel = (cell: string): boolean => !isMissing(cell) && /^(\p{L}|\d{4}-\d\d-\d\d)/u.test(cell);
  return cells.every(isLabel) && areDistinct(cells) && !cells.some((cell) => /^(true|false)$/i.test(cell));
}

/** Of a typical row of numbers: how many cells are filled, and the first and last of them. */
interface Span {
  count: number;
  first: number;
  last: number;
}

/** numpy.savetxt writes the header as a comment. */
function uncommented(row: Row, width: number): Row {
  if (!/^#(\s|$)/.test(row.cells[0]) || (row.cells[0] === '#' && row.cells.length === width)) return row;
  const [first, ...rest] = row.cells;
  return { ...row, cells: first === '#' ? rest : [first.slice(1).trim(), ...rest] };
}

function isTitle(row: Row, next: Row | undefined, { count, first, last }: Span): boolean {
  const cells = filled(row);
  if (!next || !isText(cells[0])) return false;
  const isAboveHeader = filled(next).every(isText) && filled(next).length >= cells.length;
  if (cells.some(isNumeric)) return filled(next).every(isText) && filled(next).length > cells.length;
  if (isComment(row)) return isComment(next) || isAboveHeader || filled(uncommented(row, 0)).length !== count;
  // Above two columns, one word may be R's header for values beside their row names.
  const isAbovePairs = count === 2 && cells.length === 1 && row.cells[0] !== '';
  if (isAbovePairs && (row.cells.length > 1 || (next.cells[0] !== '1' && isNumeric(next.cells[0])))) return true;
  const namesLastAlone = lastFilled(row) === last && lastFilled(next) < last && !isContiguous(row);
  if (namesLastAlone && filled(next).every(isText)) return false;
  if (isAboveHeader && (cells.length < filled(next).length || count === 1)) return true;
  const isBesideIndex = firstFilled(row) > first && lastFilled(row) === last && isContiguous(row);
  return cells.length < count - 1 && !isBesideIndex;
}

/** Numbers are names where the corner to their left is empty, above the rows' index. */
function isAboveIndex(row: Row, body: Row[]): boolean {
  const corner = firstFilled(row);
  if (body.length === 0 || firstFilled(body[0]) >= corner) return false;
  if (lastFilled(body[0]) < corner) return filled(body[0]).every(isText);
  const index = cellsAt(body, firstFilled(body[0]));
  return countsFrom(0, row.cells.slice(corner)) || holdsLabels(index) || (body.length > 1 && countsFrom(0, index));
}

function isHeader(rows: Rows, first: Row, body: Row[], hints: HeaderHints): boolean {
  // Above plain numbers, 5% or (1) is a name.
  const isName = (cell: string, i: number): boolean =>
    isText(cell) || (isFormatted(cell) && body.length > 0 && !cellsAt(body, i).some(isFormatted));
  const { cells } = first;
  const numbers = cells.filter((cell, i) => isNumeric(cell) && !isName(cell, i));
  const isNamed = cells.some((cell, i) => isName(cell, i) && isMentioned(cell, hints));
  if (isNamed || numbers.length === 0) return isNamed || cells.some(isName);
  if (isAboveIndex(first, body)) return true;
  const words = cells.filter((cell, i) => isName(cell, i) && isNumeric(body[0]?.cells[i] ?? ''));
  if (words.length === 0 || words.length > numbers.length) return words.length > 0;
  if (words.every(isFormatted)) return false;
  return rows.fail(`${quote(words[0])} is not a number; if this row names the columns, pass --header`, first);
}

/** A further row of the header holds words where data would hold numbers, or shares the empty corner. */
function isLowerLevel(row: Row, above: Row, body: Row[], span: Span): boolean {
  const hasCorner = firstFilled(above) > span.first && firstFilled(row) === firstFilled(above);
  if (hasCorner && isGrouping(above) && firstFilled(body[0]) === span.first) return true;
  const cells = row.cells.slice(span.first + 1).filter(Boolean);
  // Such as <0.1, 5 kg or TRUE is faulty data.
  const isData = cells.some((cell) => /(^|[ <>~])\p{Nd}|^(true|false)$/iu.test(cell));
  return !row.cells.some(isNumeric) && !isData && cells.length > 0 && 2 * cells.filter(isText).length >= cells.length;
}

/** Under several levels, pandas gives the index's names a row of their own. */
function namesIndex(row: Row, [top, ...lower]: Row[], span: Span): boolean {
  const isPandas = lower.length > 0 && (firstFilled(top) > span.first || isGrouping(top));
  const isPrefix = firstFilled(row) === span.first && lastFilled(row) < span.last && isContiguous(row);
  return isPandas && isPrefix && filled(row).every(isText);
}

/** The level that tells the columns apart names them. If none does, all are joined. */
function namesIn(levels: Row[], from: number, hints: HeaderHints): string[][] {
  if (levels.length === 1) return levels[0].cells.map((name) => [name]);
  const width = Math.max(...levels.map(lastFilled)) + 1;
  const byCell = (name: (cell: number) => string): string[] => Array.from({ length: width }, (_, cell) => name(cell));
  const own = levels.map(({ cells }) => byCell((cell) => cells[cell] ?? ''));
  const lowest = byCell((cell) => own.findLast((level) => level[cell])?.[cell] ?? '');
  // A merged cell has its text in its first column only.
  const spread = own.map((level) => [...level]);
  for (const level of spread.slice(0, -1))
    level.forEach((name, cell) => (level[cell] = name || (level[cell - 1] ?? '')));
  const joined = byCell((cell) => spread.flatMap((level) => level[cell] || []).join(' '));
  const distinguishing = [...own, lowest].filter((names) => areDistinct(['', ...names.slice(from)]));
  const chosen =
    distinguishing.find((names) => names.some((name) => isMentioned(name, hints))) ?? distinguishing[0] ?? joined;
  return chosen.map((name, cell) => [name || lowest[cell], joined[cell], ...own.map((level) => level[cell])]);
}

/** R's write.table gives the row names no cell in the header. */
function withCorner(rows: Rows, header: Row, body: Row[]): Row {
  const isShort = body.every(({ cells }) => cells.length === header.cells.length + 1 && cells.at(-1) !== '');
  const labels = cellsAt(body, 0);
  if (!isShort || header.cells[0] === '' || !(holdsLabels(labels) || holdsRowNumbers(labels))) return header;
  if (rows.separator === ',' && holdsRowNumbers(labels)) {
    rows.source.warn('labels', "the header is one cell short, so the first column is read as the rows' names");
  }
  return { ...header, cells: ['', ...header.cells] };
}

export function findHeader(rows: Rows, hints: HeaderHints): Header {
  const sample = rows.sample();
  if (sample.length === 0) rows.source.fail('the table is empty');
  const numeric = sample.filter((row) => !isComment(row) && row.cells.some(isNumeric));
  const typical = numeric.length > 0 ? numeric : sample;
  const span = {
    count: commonest(typical.map((row) => filled(row).length)),
    first: Math.min(...typical.map(firstFilled)),
    last: commonest(typical.map(lastFilled)),
  };
  let top = 0;
  while (isTitle(sample[top], sample[top + 1], span)) top++;
  const first = uncommented(sample[top], span.count);
  const body = sample.slice(top + 1).filter((row) => !isComment(row));
  if (!(hints.header ?? isHeader(rows, first, body, hints)))
    return { names: [], indexCells: 0, body: [first, ...body] };
  if (body.length === 0) rows.fail('there are no rows of numbers', first);

  const levels = [withCorner(rows, first, body)];
  // What passed for a title may be a level whose cells are merged.
  while (top > 0 && firstFilled(sample[top - 1]) > span.first) levels.unshift(sample[--top]);
  const hasDataAhead = (): boolean => body.some((row, k) => k > 0 && row.cells.some(isNumeric));
  while (hasDataAhead() && !namesIndex(body[0], levels, span)) {
    if (!isLowerLevel(body[0], levels[levels.length - 1], body.slice(1), span)) break;
    rows.source.warn('header', 'this row is read as part of the header', rows.lineOf(body[0]));
    levels.push(body.shift() as Row);
  }
  const index = hasDataAhead() && namesIndex(body[0], levels, span) ? body.shift() : undefined;
  const corner = Math.min(...levels.map(firstFilled));
  const indexCells = index ? lastFilled(index) + 1 : corner;
  const [left, next] = levels[0].cells.slice(corner);
  const mayNameLevels = levels.length > 1 && isGrouping(levels[0]) && indexCells === 0 && !!next && next !== left;
  const names = namesIn(levels, indexCells, hints);
  for (let cell = 0; cell < indexCells; cell++) names[cell] = [index?.cells[cell] ?? ''];
  return { names, indexCells, mayNameLevels, body };
}
