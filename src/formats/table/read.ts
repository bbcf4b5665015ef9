/** CSV and its relatives, as spreadsheets, R and pandas save them. */
import { InputError } from '../../core/errors.js';
import { indicesWhere } from '../../linalg/vector.js';
import { NumberList } from '../entries.js';
import { MAX_ENTRIES, sizeFault } from '../limits.js';
import type { Tail } from '../long-file.js';
import { quote, quoteSome, type Source } from '../source.js';
import { numberFault } from '../text.js';
import { withRows, type Frame, type Key } from './frame.js';
import { isComment, sameName } from './header.js';
import { findLayout, type Column, type Layout, type LayoutHints } from './layout.js';
import {
  findDecimalMark,
  isMissing,
  isNumeric,
  MARK_IN_DOUBT,
  parseCell,
  parseUngrouped,
  rowNameOf,
  type DecimalMark,
} from './numbers.js';
import { splitRows, type Row, type Rows } from './rows.js';
import { isSummaryLabel, judgeSummaries } from './totals.js';

export interface TableOptions extends LayoutHints {
  decimal?: DecimalMark;
}

type KeyAt = Key & { cell: number };

export class Table {
  private readonly rows: Rows;
  private readonly layout: Layout;

  constructor(
    readonly source: Source,
    private readonly options: TableOptions = {},
    /** Where the source is a long file's head. Only `frame` reads on into this. */
    private readonly tail?: Tail,
  ) {
    this.rows = splitRows(source, options.decimal);
    this.layout = findLayout(this.rows, options);
  }

  /** Without the row names. */
  get columns(): readonly Column[] {
    return this.layout.columns;
  }

  get labels(): readonly Column[] {
    return this.layout.labels;
  }

  get hasTextLabels(): boolean {
    return this.labels.some(({ cell }) => !isNumeric(this.layout.first.cells[cell] ?? ''));
  }

  get isNumbered(): boolean {
    return this.layout.isNumbered;
  }

  /** By its exact name, or else by any of its names in any case. */
  called(wanted: string): Column[] {
    const exact = this.columns.filter(({ name }) => name === wanted);
    if (exact.length > 0) return exact;
    return this.columns.filter(({ aliases }) => aliases?.some((name) => name && sameName(name, wanted)));
  }

  /** By its name, or by its position from 1. */
  lookUp(wanted: string): Column | undefined {
    const named = this.called(wanted);
    if (named.length > 1)
      this.source.fail(`${named.length} columns are called ${quote(wanted)}: give a position instead`);
    return named[0] ?? (/^\d+$/.test(wanted) ? this.columns[Number(wanted) - 1] : undefined);
  }

  find(wanted: string): Column {
    return this.lookUp(wanted) ?? this.failToFind(wanted);
  }

  failToFind(wanted: string): never {
    const { columns, source } = this;
    const names = columns.flatMap(({ name }) => name ?? []);
    const choices = names.length > 0 ? `the columns are ${quoteSome(names)}` : 'the table has no header';
    return source.fail(
      `there is no column ${quote(wanted)}; ${choices}, and positions run from 1 to ${columns.length}`,
    );
  }

  failAtFirstRow(cause: string): never {
    return this.rows.fail(cause, this.layout.first);
  }

  texts(cell: number): string[] {
    const texts: string[] = [];
    this.eachRow(({ cells }) => void texts.push(cells[cell] ?? ''));
    return texts;
  }

  /** The columns' numbers, without any rows of totals. The other columns are its keys, if those are wanted. */
  frame(columns: readonly Column[], wantsKeys = false): Frame {
    if (columns.length === 0) this.source.fail('no column holds numbers');
    const mark = this.rows.mark ?? this.options.decimal ?? this.decimalMark(columns);
    const [all, fitted] = [[...this.labels, ...this.columns], new Set(columns)];
    const others = all.filter((column) => !fitted.has(column));
    const isLabel = (column: Column): boolean => column === all[0] || !!column.index || this.labels.includes(column);
    const keys = (wantsKeys ? others : []).map((each): KeyAt => ({ ...each, values: [], isLabel: isLabel(each) }));
    const labelCells = this.options.expectsLabels ? [] : [...others, columns[0]].map(({ cell }) => cell);
    const inTable = new Set(all.map(({ cell }) => cell));
    const labelled = new Map<number, [label: string, row: Row]>();
    const values = new NumberList();
    let rows = 0;
    this.eachRow((row) => {
      const { cells } = row;
      const stray = cells.length > this.columns.length ? cells.findIndex((cell, i) => cell && !inTable.has(i)) : -1;
      if (stray >= 0) {
        const hint = this.rows.separator === ',' ? '; a number with a comma in it needs quotation marks' : '';
        this.rows.fail(`cell ${stray + 1}, ${quote(cells[stray])}, lies outside the table's columns${hint}`, row);
      }
      const labelCell = labelCells.find((cell) => isSummaryLabel(cells[cell] ?? ''));
      if (labelCell !== undefined) labelled.set(rows, [cells[labelCell], row]);
      for (const column of columns) {
        const cell = cells[column.cell] ?? '';
        values.push(labelCell === undefined ? this.numberAt(row, column, mark) : parseCell(cell, mark));
      }
      for (const { cell, values: names } of keys) {
        // An outer level of an index may be a merged cell, with its name in the first row only.
        const isMerged = !cells[cell] && rows > 0 && cell < keys[keys.length - 1].cell;
        names.push(isMerged ? names[rows - 1] : rowNameOf(cells[cell] ?? '', mark));
      }
      if (++rows % 1024 === 1) this.requireRoom(values, columns);
    });
    if (this.tail) {
      // The layout is the whole file's only if the head holds all the rows that it is found from.
      this.tail.require(
        mark === '.' && rows > this.rows.sample().length && this.columns.at(-1)?.cell === all.length - 1,
      );
      rows += this.scanTail(this.tail, columns, values, keys);
    }
    this.requireRoom(values, columns);
    const matrix = { kind: 'dense', rows, columns: columns.length, values: values.view() } as const;
    const frame = { source: this.source, matrix, columns, keys, summaries: [] };
    return labelled.size > 0 ? this.withoutSummaries(frame, labelled, mark) : frame;
  }

  private withoutSummaries(frame: Frame, labelled: Map<number, [string, Row]>, mark: DecimalMark): Frame {
    const verdicts = judgeSummaries(frame.matrix, new Map(Array.from(labelled, ([i, [label]]) => [i, label])));
    const summaries: string[] = [];
    for (const [i, [label, row]] of labelled) {
      const [verdict, which] = [verdicts.get(i), `the row ${quote(label)}`];
      if (verdict === 'summary') {
        summaries.push(label);
        this.source.warn('total', `${which} is left out, as it sums up other rows`);
        continue;
      }
      if (verdict === 'unclear') {
        const fault = `${which} is named like a summary, but does not hold the sums or means of the others`;
        this.rows.fail(`${fault}: delete it, or rename it if it is data`, row);
      }
      if (verdict === 'named') this.source.warn('named total', `${which} is read as data, as it sums up no other rows`);
      for (const column of frame.columns) this.numberAt(row, column, mark);
    }
    const kept = indicesWhere(frame.matrix.rows, (i) => verdicts.get(i) !== 'summary');
    return { ...withRows(frame, kept), summaries };
  }

  /** Adds the columns' numbers to those of the head, and gives the count of new rows. */
  private scanTail(tail: Tail, columns: readonly Column[], values: NumberList, keys: KeyAt[]): number {
    const width = this.columns.length + this.labels.length;
    const cells = Int32Array.from(columns, ({ cell }) => cell);
    const before = values.length;
    // Later lines are about as long as the first ones.
    const expected = before * (1 + (1.1 * tail.bytes.length) / this.source.content.length);
    values.reserve(Math.min(Math.ceil(expected), MAX_ENTRIES));
    tail.scan(this.rows.separator, width, (found) => {
      for (let at = 0; at < found.length; at += width) {
        for (let j = 0; j < cells.length; j++) values.push(found[at + cells[j]]);
      }
      for (const key of keys) {
        for (let at = key.cell; at < found.length; at += width) {
          tail.require(Math.abs(found[at]) <= Number.MAX_SAFE_INTEGER);
          key.values.push(found[at]);
        }
      }
      this.requireRoom(values, columns);
    });
    return (values.length - before) / cells.length;
  }

  /** No other reading would mend this, so it is not a `FileError`, after which another is tried. */
  private requireRoom({ length }: NumberList, columns: readonly Column[]): void {
    const fault = sizeFault(length / columns.length, columns.length, length);
    if (fault) throw new InputError(`${this.source.name}: ${fault}`);
  }

  private eachRow(visit: (row: Row) => unknown): void {
    this.rows.each((row) => row.offset >= this.layout.first.offset && !isComment(row) && visit(row));
  }

  private failAt(row: Row, column: Column, cause: string): never {
    const name = column.name ? quote(column.name) : this.columns.indexOf(column) + 1;
    return this.rows.fail(`column ${name}: ${cause}`, row);
  }

  private numberAt(row: Row, column: Column, mark: DecimalMark): number {
    const cell = row.cells[column.cell] ?? '';
    const plain = parseUngrouped(cell, mark);
    if (Number.isFinite(plain)) return plain;
    const value = parseCell(cell, mark);
    if (Number.isFinite(value)) {
      this.source.warn(cell.endsWith('%') ? 'percent' : 'format', `${quote(cell)} is read as ${value}`);
      return value;
    }
    if (cell === '') this.failAt(row, column, 'the value is missing');
    if (isNumeric(cell) && Number.isNaN(value)) {
      this.failAt(row, column, `${quote(cell)} does not use the table's decimal ${mark === '.' ? 'point' : 'comma'}`);
    }
    const mayDrop = this.options.mentioned && !isMissing(cell);
    return this.failAt(row, column, numberFault(cell) + (mayDrop ? '; --drop leaves a column out' : ''));
  }

  private decimalMark(columns: readonly Column[]): DecimalMark {
    if (this.rows.separator === ',' && !this.source.text.includes('"')) return '.';
    return findDecimalMark<[Row, Column]>(
      this.rows.separator,
      (visit) => this.eachRow((row) => columns.some((column) => visit(row.cells[column.cell] ?? '', [row, column]))),
      (cell, [row, column]) => this.failAt(row, column, `${quote(cell)} ${MARK_IN_DOUBT}`),
    );
  }
}
