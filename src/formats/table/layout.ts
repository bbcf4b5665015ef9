/** Tells a table's data from its row names, its index and its empty columns, by its first rows. */
import { quote } from '../source.js';
import { parseNumber } from '../text.js';
import {
  cellsAt,
  countsFrom,
  findHeader,
  holdsLabels,
  holdsRowNumbers,
  isMentioned,
  type Header,
  type HeaderHints,
} from './header.js';
import { commonest, type Row, type Rows } from './rows.js';
import { isSummaryLabel } from './totals.js';

export interface Column {
  /** Its place among a row's cells. */
  cell: number;
  name?: string;
  /** Its names in each row of the header. */
  aliases?: string[];
  /** Whether it only numbers the rows, where its name suggests that. */
  index?: 'surely' | 'perhaps';
}

export interface Layout {
  /** The first row of data. */
  first: Row;
  /** Those that a position counts. */
  columns: Column[];
  /** The columns before them, which name the rows. */
  labels: Column[];
  /** Whether the first row of data may be a header of numbers. */
  isNumbered: boolean;
}

export interface LayoutHints extends HeaderHints {
  /** Whether text in the first column is expected, as in a file of name,value rows. */
  expectsLabels?: boolean;
}

/** What pandas and readr call an index that they had saved and read back, and its further levels. */
const SAVED_INDEX = /^(Unnamed: 0([._]\w+)?|\.\.\.1|__index_level_\d+__)$/;
const SAVED_LEVEL = /^(Unnamed: \d+|\.\.\.\d+|level_\d+)$/;

/** Fewer evenly spaced numbers are often data. */
const FEWEST_ON_AXIS = 8;

export const isMadeUp = (name: string): boolean => SAVED_INDEX.test(name) || SAVED_LEVEL.test(name);

/** For a column that follows nothing but row names. */
function indexBy(name: string, values: string[], followsIndex: boolean): Column['index'] {
  if (name === 'level_0' || (SAVED_LEVEL.test(name) && followsIndex)) return 'surely';
  if (!holdsRowNumbers(values)) return undefined;
  const isCounting = countsFrom(0, values) || countsFrom(1, values);
  if (isCounting && /^(no\.|nr\.?|obs|rownames)$/i.test(name)) return 'surely';
  if (/^(id|index|row)$/i.test(name)) return isCounting || followsIndex || /^id$/i.test(name) ? 'surely' : 'perhaps';
  // R reads its own row names back as X, which is also a common name for a variable.
  return followsIndex && /^X(\.\d+)?$/.test(name) && countsFrom(1, values) ? 'perhaps' : undefined;
}

function labelCount(rows: Rows, columns: Column[], { names, indexCells, body }: Header, hints: LayoutHints): number {
  const isLabel = ({ cell, name }: Column, k: number): boolean => {
    if (k === columns.length - 1 || (name && isMentioned(name, hints))) return false;
    const values = cellsAt(body, cell);
    const warn = (cause: string): void =>
      rows.source.warn('labels', `column ${name ? quote(name) : k + 1} is read as the rows' names, as it ${cause}`);
    if (names.length > 0 && (cell < indexCells || (k === 0 && (!name || SAVED_INDEX.test(name))))) {
      if (!name && values.some((value) => /^[+-]?\d*[.,]\d+$/.test(value))) warn('has no name itself');
      return true;
    }
    if (k > 0 || !holdsLabels(values)) return false;
    if (!hints.expectsLabels) warn('holds text');
    return true;
  };
  return columns.findIndex((column, k) => !isLabel(column, k));
}

/** 0, 1, 2, … as pandas names columns, or years, or an axis such as wavelengths. */
function mayBeHeader(body: Row[], columns: Column[]): boolean {
  const [first, second] = body
    .slice(0, 2)
    .map(({ cells }) => columns.map(({ cell }) => parseNumber(cells[cell] ?? '')));
  if (countsFrom(0, first)) return true;
  const isAxis = (row: number[]): boolean =>
    row[1] !== row[0] && row.every((value, j) => j < 2 || value - row[j - 1] === row[1] - row[0]);
  const areYears =
    first.length > 2 && first.every((value) => Number.isInteger(value) && value >= 1900 && value <= 2100);
  return (areYears || first.length >= FEWEST_ON_AXIS) && isAxis(first) && !isAxis(second);
}

export function findLayout(rows: Rows, hints: LayoutHints): Layout {
  const header = findHeader(rows, hints);
  const { names, body } = header;
  const width = names.length || commonest(body.map(({ cells }) => cells.length));
  const all = Array.from({ length: width }, (_, cell): Column => {
    return { cell, name: names[cell]?.[0] || undefined, aliases: names[cell] };
  }).filter(({ cell, name }) => name ?? body.some(({ cells }) => cells[cell]));
  const count = Math.max(0, labelCount(rows, all, header, hints));
  const [labels, columns] = [all.slice(0, count), all.slice(count)];

  let isLeading = true;
  for (const [j, column] of columns.length > 1 ? columns.entries() : []) {
    const { cell, name = '' } = column;
    if (SAVED_INDEX.test(name) || cell < header.indexCells) column.index = 'surely';
    else if (cell === 0 && header.mayNameLevels && countsFrom(0, cellsAt(body, 0))) column.index = 'perhaps';
    else if (isLeading) {
      const values = cellsAt(body, cell).filter((value) => !isSummaryLabel(value));
      column.index = indexBy(name, values, j > 0 || labels.some((label) => !label.name || isMadeUp(label.name)));
    }
    isLeading &&= column.index !== undefined;
  }
  const isNumbered = names.length === 0 && body.length > 1 && mayBeHeader(body, columns);
  return { first: body[0], columns, labels, isNumbered };
}
