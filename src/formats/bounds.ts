/** A bounds file: rows `name,low,high` in any order, or `low,high` for each variable in turn. */
import { filled, indicesWhere } from '../linalg/vector.js';
import { columnsOf, isMatrixFile, readMatrix } from './arrays.js';
import { widened } from './model.js';
import { indexer, type Variables } from './points.js';
import { quote, quoteSome, Source } from './source.js';
import { isComment } from './table/header.js';
import { findDecimalMark, isNumeric, MARK_IN_DOUBT, parseCell, type DecimalMark } from './table/numbers.js';
import { candidateRows, type Row, type Rows } from './table/rows.js';
import { numberFault, parseBound } from './text.js';

export interface Bounds {
  min: Float64Array;
  max: Float64Array;
}

/** Places among a row's cells. */
interface Layout {
  body: Row[];
  name?: number;
  low: number;
  high: number;
  width: number;
}

type IsName = (cell: string) => boolean;

const SIDES = [/^(lo|low|lower|min|minimum|lb)([ _.]?bound)?$/i, /^(hi|high|up|upper|max|maximum|ub)([ _.]?bound)?$/i];

/** R and Python write these where a spreadsheet has an empty cell. */
const isAbsent = (cell: string): boolean => /^(|NA|None)$/.test(cell);
const isBound = (cell: string): boolean => isNumeric(cell) || !Number.isNaN(parseBound(cell));
const isWord = (cell: string): boolean => !isAbsent(cell) && !isBound(cell);
const isBlank = ({ cells }: Row): boolean => !cells.some(Boolean);

/** Empty cells say nothing of a separator, so the one that yields most bounds and names is taken. */
function split(source: Source, isName: IsName, decimal?: DecimalMark): [Rows, Row[]] {
  const readings = candidateRows(source, decimal).map((rows) => {
    const all = rows.all().filter((row) => !isComment(row));
    const cells = all.flatMap((row) => (row.cells.length > 1 ? row.cells : []));
    const score = cells.reduce((total, cell) => total + ((cell && (isBound(cell) || isName(cell) ? 1 : -1)) || 0), 0);
    return { rows, all, score: cells.length > 0 ? score : -Infinity };
  });
  const { rows, all } = readings.reduce((best, next) => (next.score > best.score ? next : best));
  return [rows, all];
}

/** Where a header names both bounds, the columns may be in any order, and others are left out. */
function layoutOf(all: Row[], isName: IsName): Layout {
  const placesIn = ({ cells }: Row): number[] => SIDES.map((side) => cells.findIndex((cell) => side.test(cell)));
  const headerAt = all.findIndex((row) => !placesIn(row).includes(-1));
  const isTitle = ({ cells }: Row): boolean =>
    !cells.some(isBound) && (!cells.some(isName) || cells.filter(isWord).length > 1);
  const firstData = all.findIndex((row) => !isTitle(row));
  const top =
    headerAt >= 0
      ? headerAt
      : all
          .slice(0, firstData < 0 ? undefined : firstData)
          .map(isBlank)
          .lastIndexOf(false);
  const body = all.slice(top + 1);
  const width = body.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const sides = headerAt >= 0 ? placesIn(all[headerAt]) : [];
  const others = indicesWhere(sides.length > 0 ? width : width - 2, (cell) => !sides.includes(cell));
  const holding = (holds: IsName): number | undefined =>
    others.find((cell) => body.some(({ cells }) => holds(cells[cell] ?? '')));
  const name = holding(isName) ?? holding(isWord);
  const next = name === undefined ? 0 : name + 1;
  const [low = next, high = next + 1] = sides;
  return { body, name, low, high, width: headerAt >= 0 ? all[headerAt].cells.length : high + 1 };
}

/** The rows with the variables that they are for. */
function assign(rows: Rows, { body, name }: Layout, variables: Variables): [Row, number][] {
  const { names, hasIntercept } = variables;
  if (name === undefined) {
    // A spreadsheet may add empty rows at the end. Beside empty rows further up, it is not clear which were added.
    const blanks = body.map(isBlank);
    const used = blanks.lastIndexOf(false) + 1;
    const count =
      blanks.indexOf(true) === used && used <= names.length ? Math.min(body.length, names.length) : body.length;
    if (count === names.length) return body.slice(0, count).map((row, j) => [row, j]);
    const wanted = `the problem has ${names.length} variables${hasIntercept ? ' besides the intercept' : ''}`;
    return rows.source.fail(
      `it has ${count} rows of low,high, but ${wanted}; rows of name,low,high may leave some out`,
    );
  }
  const indexOf = indexer(variables);
  const given = new Set<number>();
  return body.flatMap((row): [Row, number][] => {
    if (isBlank(row)) return [];
    const label = row.cells[name] ?? '';
    const j =
      indexOf(label) ?? rows.fail(`there is no variable ${quote(label)}; the names are ${quoteSome(names)}`, row);
    if (given.has(j)) rows.fail(`variable ${quote(label)} is listed twice`, row);
    if (j < names.length && names.indexOf(names[j]) !== j)
      rows.fail(`several variables are called ${quote(label)}`, row);
    given.add(j);
    return [[row, j]];
  });
}

/** An array of two columns is read as a sheet of them. */
async function asSheet(source: Source): Promise<Source> {
  const matrix = await readMatrix(source, (value) => !Number.isNaN(value));
  if (matrix.columns !== 2) source.fail(`bounds need two columns, low and high, not ${matrix.columns}`);
  const [low, high] = columnsOf(source, matrix);
  return new Source(
    source.name,
    '',
    undefined,
    Array.from(low, (value, j) => [value, high[j]]),
  );
}

export async function readBounds(file: Source, variables: Variables, decimal?: DecimalMark): Promise<Bounds> {
  const source = isMatrixFile(file) ? await asSheet(file) : file;
  const { names } = variables;
  const indexOf = indexer(variables);
  const isName: IsName = (cell) => indexOf(cell) !== undefined;
  const [rows, all] = split(source, isName, decimal);
  const layout = layoutOf(all, isName);
  const { body, name, low, high, width } = layout;
  const cellsOf = ({ cells }: Row): string[] => [cells[low] ?? '', cells[high] ?? ''];
  const mark =
    rows.mark ??
    decimal ??
    findDecimalMark<Row>(
      rows.separator,
      (visit) => body.some((row) => cellsOf(row).some((cell) => visit(cell, row))),
      (cell, row) => rows.fail(`${quote(cell)} ${MARK_IN_DOUBT}`, row),
    );
  const bounds = { min: filled(names.length, -Infinity), max: filled(names.length, Infinity) };
  for (const [row, j] of assign(rows, layout, variables)) {
    if (row.cells.length <= Math.max(low, high) || row.cells.slice(width).some(Boolean)) {
      rows.fail(`a row must hold ${name === undefined ? '' : 'name,'}low,high, with an empty cell for no bound`, row);
    }
    const [min, max] = cellsOf(row).map((cell, side) => {
      if (isAbsent(cell)) return side ? Infinity : -Infinity;
      const value = /inf/i.test(cell) ? parseBound(cell) : parseCell(cell, mark);
      return Number.isNaN(value) ? rows.fail(numberFault(cell), row) : widened(value);
    });
    if (min === -Infinity && max === Infinity) continue;
    if (j === names.length) rows.fail('the intercept cannot have bounds: add a column of ones in its place', row);
    if (!(min <= max && min < Infinity && max > -Infinity)) {
      rows.fail(`no value of ${quote(names[j])} lies between ${min} and ${max}`, row);
    }
    [bounds.min[j], bounds.max[j]] = [min, max];
  }
  return bounds;
}
