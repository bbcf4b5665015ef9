/** CSV and its relatives, as spreadsheets, R and pandas save them. */
import type { DenseMatrix } from '../../linalg/matrix.js';
import { NumberList } from '../entries.js';
import { MAX_ENTRIES, sizeFault } from '../limits.js';
import type { Tail } from '../long-file.js';
import { quote, quoteSome, type Source } from '../source.js';
import { numberFault } from '../text.js';
import { findLayout, isComment, sameName, type Column, type Layout, type LayoutHints } from './layout.js';
import {
  findDecimalMark,
  isMissing,
  isNumeric,
  MARK_IN_DOUBT,
  parseGrouped,
  parseUngrouped,
  type DecimalMark,
} from './numbers.js';
import { splitRows, type Row, type Rows } from './rows.js';

export interface TableOptions extends LayoutHints {
  decimal?: DecimalMark;
}

export class Table {
  private readonly rows: Rows;
  private readonly layout: Layout;

  constructor(
    private readonly source: Source,
    private readonly options: TableOptions = {},
    /** Where the source is a long file's head. Only `numbers` reads on into this. */
    private readonly tail?: Tail,
  ) {
    this.rows = splitRows(source, options.decimal);
    this.layout = findLayout(this.rows, options);
  }

  /** Without the row names. */
  get columns(): readonly Column[] {
    return this.layout.columns;
  }

  get labelCell(): number | undefined {
    return this.layout.labelCell;
  }

  /** By its exact name, by its name in any case, or by its position from 1. */
  find(wanted: string): Column {
    const { columns, source } = this;
    const exact = columns.filter(({ name }) => name === wanted);
    const named = exact.length > 0 ? exact : columns.filter(({ name }) => name && sameName(name, wanted));
    if (named.length > 1) source.fail(`${named.length} columns are called ${quote(wanted)}: give a position instead`);
    const found = named[0] ?? (/^\d+$/.test(wanted) ? columns[Number(wanted) - 1] : undefined);
    if (found) return found;
    const names = columns.flatMap(({ name }) => name ?? []);
    const choices = names.length > 0 ? `the columns are ${quoteSome(names)}` : 'the table has no header';
    return source.fail(
      `there is no column ${quote(wanted)}; ${choices}, and positions run from 1 to ${columns.length}`,
    );
  }

  texts(cell: number): string[] {
    const texts: string[] = [];
    this.eachRow(({ cells }) => void texts.push(cells[cell] ?? ''));
    return texts;
  }

  numbers(columns: readonly Column[]): DenseMatrix {
    const mark = this.options.decimal ?? this.decimalMark(columns);
    const { labelCell } = this.layout;
    const inTable = new Set([labelCell, ...this.columns.map(({ cell }) => cell)]);
    const values = new NumberList();
    let rows = 0;
    this.eachRow((row) => {
      const { cells } = row;
      const stray = cells.length > this.columns.length ? cells.findIndex((cell, i) => cell && !inTable.has(i)) : -1;
      if (stray >= 0) {
        const hint = this.rows.separator === ',' ? '; a number with a comma in it needs quotation marks' : '';
        this.rows.fail(`cell ${stray + 1}, ${quote(cells[stray])}, lies outside the table's columns${hint}`, row);
      }
      if (
        labelCell !== undefined &&
        !this.options.expectsLabels &&
        /^(totals?|sum|mean|average)$/i.test(cells[labelCell])
      ) {
        this.source.warn('total', `the row ${quote(cells[labelCell])} is read as data like the others`);
      }
      for (const column of columns) {
        const value = parseUngrouped(cells[column.cell] ?? '', mark);
        values.push(Number.isFinite(value) ? value : this.unusualNumber(row, column, mark));
      }
      const fault = ++rows % 1024 === 1 ? sizeFault(rows, columns.length, values.length) : undefined;
      if (fault) this.source.fail(fault);
    });
    if (this.tail) {
      // The layout is the whole file's only if the head holds all the rows that it is found from.
      this.tail.require(mark === '.' && rows > this.rows.sample().length);
      rows += this.scanTail(this.tail, columns, values);
    }
    return { kind: 'dense', rows, columns: columns.length, values: values.view() };
  }

  /** Adds the columns' numbers to those of the head, and gives the count of new rows. */
  private scanTail(tail: Tail, columns: readonly Column[], values: NumberList): number {
    const width = this.columns.length + Number(this.labelCell !== undefined);
    tail.require(this.columns.at(-1)?.cell === width - 1);
    const cells = Int32Array.from(columns, ({ cell }) => cell);
    const before = values.length;
    // Later lines are about as long as the first ones.
    const expected = before * (1 + (1.1 * tail.bytes.length) / this.source.content.length);
    values.reserve(Math.min(Math.ceil(expected), MAX_ENTRIES));
    tail.scan(this.rows.separator, width, (found) => {
      for (let at = 0; at < found.length; at += width) {
        for (let j = 0; j < cells.length; j++) values.push(found[at + cells[j]]);
      }
      tail.require(!sizeFault(values.length / cells.length, cells.length, values.length));
    });
    return (values.length - before) / cells.length;
  }

  private eachRow(visit: (row: Row) => unknown): void {
    this.rows.each((row) => row.offset >= this.layout.start && !isComment(row) && visit(row));
  }

  private failAt(row: Row, column: Column, cause: string): never {
    const name = column.name ? quote(column.name) : this.columns.indexOf(column) + 1;
    return this.rows.fail(`column ${name}: ${cause}`, row);
  }

  private unusualNumber(row: Row, column: Column, mark: DecimalMark): number {
    const cell = row.cells[column.cell] ?? '';
    const value = parseGrouped(cell, mark);
    if (Number.isFinite(value)) {
      this.source.warn('thousands', `${quote(cell)} is read as ${value}`);
      return value;
    }
    if (cell === '') this.failAt(row, column, 'the value is missing');
    if (isNumeric(cell) && Number.isNaN(parseUngrouped(cell, mark))) {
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
