/** Splits a table's text into rows of cells, with the separator that the text turns out to use. */
import { grouped, MAX_DIMENSION } from '../limits.js';
import type { Sheet, Source } from '../source.js';
import { isNumeric, type DecimalMark } from './numbers.js';
import { Papa } from './papa.js';

export interface Row {
  cells: string[];
  /** Where the row starts in the text. */
  offset: number;
}

const SEPARATORS = ['\t', ';', ',', '|', ' '];
/** No text holds this, so every line is one cell. */
const NO_SEPARATOR = '\0';
const SAMPLE_ROWS = 60;
const SAMPLE_CHARACTERS = 200_000;

export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

function unwrapped(cell: string): string {
  const text = cell.trim();
  // The parser leaves the quotes on a cell that starts with a space.
  return cell[0] === ' ' && /^".*"$/.test(text) ? text.slice(1, -1).trim() : text;
}

function isKept({ cells }: Row, keepsBlankCells: boolean): boolean {
  return cells.some(Boolean) || (keepsBlankCells && cells.length > 1);
}

export class Rows {
  /** Where it is known without a look at the cells. */
  readonly mark?: DecimalMark;
  private readonly text: string;

  constructor(
    readonly source: Source,
    readonly separator: string,
    text = source.text,
  ) {
    this.text = separator === ' ' ? text.replace(/[ \t]+/g, ' ').replace(/^ | $/gm, '') : text;
  }

  /** Visits the rows that are not empty, until `visit` returns true. */
  each(visit: (row: Row) => unknown, isStrict = true, keepsBlankCells = false): void {
    let offset = 0;
    Papa.parse<string[]>(this.text, {
      delimiter: this.separator,
      newline: '\n',
      // The fast mode splits the whole text before its first row.
      fastMode: false,
      step: ({ data, errors, meta }, parser) => {
        const row = { cells: data.map(unwrapped), offset };
        offset = meta.cursor;
        if (isStrict && errors.length > 0) this.fail('a quotation mark is not closed, or text follows it', row);
        if (isKept(row, keepsBlankCells) && visit(row) === true) parser.abort();
      },
    });
  }

  /** With the rows that hold separators alone. */
  all(): Row[] {
    const rows: Row[] = [];
    this.each((row) => void rows.push(row), false, true);
    return rows;
  }

  sample(): Row[] {
    const rows: Row[] = [];
    this.each((row) => rows.push(row) >= SAMPLE_ROWS || (rows.length > 8 && row.offset > SAMPLE_CHARACTERS), false);
    return rows;
  }

  lineOf({ offset }: Row): number {
    let line = 1;
    for (let at = this.text.indexOf('\n'); at >= 0 && at < offset; at = this.text.indexOf('\n', at + 1)) line++;
    return line;
  }

  fail(cause: string, row: Row): never {
    return this.source.fail(cause, this.lineOf(row));
  }
}

/** A sheet's rows, as a CSV of it would hold them at full precision. */
class SheetRows extends Rows {
  constructor(
    source: Source,
    private readonly sheet: Sheet,
    override readonly mark: DecimalMark = '.',
  ) {
    super(source, '\t', '');
  }

  override each(visit: (row: Row) => unknown, _isStrict?: boolean, keepsBlankCells = false): void {
    const textOf = (cell: string | number): string =>
      typeof cell === 'string' ? cell : `${cell}`.replace('.', this.mark);
    this.sheet.some((cells, offset) => {
      const row = { cells: cells.map(textOf), offset };
      return isKept(row, keepsBlankCells) && visit(row) === true;
    });
  }

  override lineOf({ offset }: Row): number {
    return offset + 1;
  }
}

/** Splitting such a line would take gigabytes, so its separators are counted first. */
function refuseWideLines(source: Source): void {
  const { text } = source;
  for (let start = 0, end; start + MAX_DIMENSION <= text.length; start = end + 1) {
    end = text.lastIndexOf('\n', start + MAX_DIMENSION - 1);
    if (end >= start) continue;
    end = text.indexOf('\n', start);
    if (end < 0) end = text.length;
    const counts = new Int32Array(128);
    for (let at = start, last = 32, code; at < end; at++, last = code) {
      code = text.charCodeAt(at);
      if (code < 128 && (code !== 32 || last !== 32)) counts[code]++;
    }
    if (SEPARATORS.some((separator) => counts[separator.charCodeAt(0)] >= MAX_DIMENSION))
      source.fail(`the table is too wide: the limit is ${grouped(MAX_DIMENSION)} columns`);
  }
}

/** The fraction of cells that are numbers, or -1 if the separator does not split the typical row. */
function fitOf(rows: Rows): number {
  const sample = rows.sample().filter(({ cells }) => cells[0][0] !== '#');
  const width = commonest(sample.map(({ cells }) => cells.length));
  if (width < 2) return -1;
  // A header would count against the right separator, and in a short table could outweigh the data.
  const data = sample.filter(({ cells }) => cells.length === width && cells.some(isNumeric));
  const cells = data.flatMap((row) => row.cells).filter(Boolean);
  return cells.filter(isNumeric).length / Math.max(1, cells.length);
}

/** One column with decimal commas looks like two of whole numbers, until a row such as 3, 1,05 or -0,5 gives it away. */
function isOneColumnWithCommas(rows: Rows, decimal?: DecimalMark): boolean {
  const lines = rows.sample().map(({ cells }) => cells.join(','));
  const hasHeader = lines.length > 1 && !/^[+-]?\d/.test(lines[0]);
  if (hasHeader && lines[0].includes(',')) return false;
  const body = lines.slice(Number(hasHeader));
  if (!body.every((line) => /^[+-]?\d+(,\d+)?(e[+-]?\d+| ?[%\p{Sc}])?$/iu.test(line))) return false;
  return decimal === ',' || hasHeader || body.some((line) => !line.includes(',') || /^-0,|,0\d|[%\p{Sc}]/u.test(line));
}

/** Undefined for text without Excel's `sep=` line. */
function asDeclared(source: Source, decimal?: DecimalMark): Rows | undefined {
  if (source.sheet) return new SheetRows(source, source.sheet, decimal);
  refuseWideLines(source);
  const [line = '', separator = ''] = /^"?sep=(.)"?(?=\n)/i.exec(source.text) ?? [];
  return SEPARATORS.includes(separator) ? new Rows(source, separator, source.text.slice(line.length)) : undefined;
}

/** The text under each separator that it may have, the likeliest first. */
export function candidateRows(source: Source, decimal?: DecimalMark): Rows[] {
  const declared = asDeclared(source, decimal);
  if (declared) return [declared];
  const present = SEPARATORS.filter((separator) => separator === ',' || source.text.includes(separator));
  return present.map((separator) => new Rows(source, separator));
}

export function splitRows(source: Source, decimal?: DecimalMark): Rows {
  const declared = asDeclared(source, decimal);
  if (declared) return declared;
  const { text } = source;
  const headEnd = text.indexOf('\n', 10 * SAMPLE_CHARACTERS);
  const head = headEnd < 0 ? text : text.slice(0, headEnd);
  let best = { separator: ',', fit: -1 };
  for (const separator of SEPARATORS.filter((candidate) => head.includes(candidate))) {
    // Cells may hold spaces, so these count only where nothing else separates.
    if (separator === ' ' && best.fit > 0) break;
    const fit = fitOf(new Rows(source, separator, head));
    if (fit > best.fit) best = { separator, fit };
  }
  const rows = new Rows(source, best.separator);
  const isOneColumn = best.separator === ',' && decimal !== '.' && isOneColumnWithCommas(rows, decimal);
  return isOneColumn ? new Rows(source, NO_SEPARATOR) : rows;
}
