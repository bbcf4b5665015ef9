/** A fit's matrix and right-hand sides from tables: which columns are which, and which rows are data. */
import type { DenseMatrix } from '../../linalg/matrix.js';
import { vectorsOf } from '../arrays.js';
import { readLong } from '../long-file.js';
import { decimalMarkOf, type ReadOptions } from '../options.js';
import { FileError, quote, quoteSome, type Source } from '../source.js';
import { withColumns, withoutLastRow, type Frame } from './frame.js';
import { areDistinct } from './header.js';
import type { Column } from './layout.js';
import { matched, withSharedKeys } from './match.js';
import { rowNameOf } from './numbers.js';
import { Table, type TableOptions } from './read.js';
import { endsWithSums } from './totals.js';

export interface TableFit {
  matrix: DenseMatrix;
  names: string[];
  /** Where they are distinct words. */
  rowNames?: string[];
  targets?: Float64Array[];
  /** A note on rows that are not counted. */
  leftOut: string;
}

export type TargetOptions = TableOptions & Pick<ReadOptions, 'drop'>;

/** Columns to leave out of a right-hand side: any that it has of `shared`, and each of `own`. */
interface Drops {
  shared: readonly string[];
  own: readonly string[];
  /** For one of `own` that is not there. */
  fail?: (name: string) => never;
}

const withParts = (lists: readonly string[]): string[] => lists.flatMap((list) => [list, ...list.split(',')]);

/** A name may itself hold a comma, so a list is only the second reading. */
function namesIn(table: Table, lists: readonly string[]): string[] {
  return lists.flatMap((text) => (table.columns.some(({ name }) => name === text) ? text : text.split(',')));
}

/** The columns that are neither taken nor an index. */
function remaining(table: Table, taken: ReadonlySet<Column | undefined>): Column[] {
  return table.columns.filter((column) => {
    if (taken.has(column)) return false;
    if (!column.index) return true;
    const which = `column ${quote(column.name ?? '')}`;
    if (column.index === 'perhaps')
      table.source.fail(`${which} may only number the rows: leave it out with --drop, or rename it to fit it`);
    table.source.warn('index', `${which} is left out, as it numbers the rows`);
    return false;
  });
}

function readSide(source: Source, hints: TableOptions, drops: Drops, wantsKeys: boolean): Frame {
  const mentioned = [...drops.shared, ...withParts(drops.own)];
  return readLong(source, (text, tail) => {
    const table = new Table(text, { ...hints, mentioned }, tail);
    const own = namesIn(table, drops.own).map((name) => table.lookUp(name) ?? drops.fail?.(name) ?? table.find(name));
    const shared = drops.shared.flatMap((name) => table.called(name));
    let kept = remaining(table, new Set([...own, ...shared]));
    // What was taken out of the matrix may be just what is to be fitted.
    if (kept.length === 0) kept = remaining(table, new Set([...own, ...shared.filter(({ index }) => index)]));
    if (kept.length === 0) text.fail('no column is left to be a right-hand side');
    return table.frame(kept, wantsKeys);
  });
}

/** `--header` may be meant for the matrix alone, so it is followed only where the rows do not fit without it. */
function underEitherHeader<Content>(
  source: Source,
  { header, decimal }: TableOptions,
  read: (hints: TableOptions) => Content,
): Content {
  try {
    return read({ decimal });
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    const isNumbered = header === undefined && new Table(source, { decimal }).isNumbered;
    if (header === undefined && !isNumbered) throw error;
    source.forgetWarnings();
    try {
      if (isNumbered) source.warn('header', 'the first row is read as a header of numbers');
      return read({ decimal, header: header ?? true });
    } catch (second) {
      throw isNumbered ? error : second;
    }
  }
}

function targetsOf(rhs: Frame, length: number, reason: string): Float64Array[] {
  const targets = vectorsOf(rhs.source, rhs.matrix, [length], `${reason}${besides(rhs)}`);
  rhs.source.nameVectors(rhs.columns, targets.length);
  return targets;
}

function besides({ summaries, source }: Frame): string {
  return summaries.length > 0 ? ` (the row ${quote(summaries[0])} of ${source.name} is left out)` : '';
}

/** The right-hand sides of a matrix that has no names for its rows. */
export function readTargets(
  source: Source,
  length: number,
  reason: string,
  { drop = [], ...options }: TargetOptions,
): Float64Array[] {
  const drops = { shared: [], own: drop.map(String) };
  return underEitherHeader(source, options, (hints) =>
    targetsOf({ ...readSide(source, hints, drops, false), source }, length, reason),
  );
}

/** The same for rows that have names, as a model's do. */
export function readNamedTargets(
  source: Source,
  owner: Source,
  names: readonly string[],
  options: TableOptions,
): Float64Array[] {
  const matrix: DenseMatrix = { kind: 'dense', rows: names.length, columns: 0, values: new Float64Array(0) };
  const keys = [{ values: names.map((name) => rowNameOf(name)), isLabel: true }];
  const own = { source: owner, matrix, columns: [], keys, summaries: [] };
  return underEitherHeader(source, options, (hints) => {
    const side = { ...readSide(source, hints, { shared: [], own: [] }, true), source };
    return targetsOf(matched(own, side), names.length, `${owner.name} has ${names.length}`);
  });
}

function requireHeaderChoice(table: Table, { matrix }: Frame): void {
  // Two columns of whole numbers often start with 0 and 1.
  const isLikely = table.columns.length > 2 || (table.columns.length > 1 && !matrix.values.every(Number.isInteger));
  if (table.isNumbered && isLikely) table.failAtFirstRow('this row may name the columns: pass --header or --no-header');
}

/** The variables' columns and then any target's, and what `--drop` leaves to a right-hand side. */
function readMatrix(source: Source, options: ReadOptions, hasTableBeside: boolean): [Frame, Drops] {
  const drop = (options.drop ?? []).map(String);
  const wanted = options.target === undefined ? [] : [String(options.target)];
  const hints = { header: options.header, decimal: decimalMarkOf(options), mentioned: [...wanted, ...withParts(drop)] };
  return readLong(source, (text, tail) => {
    const table = new Table(text, hints, tail);
    if (wanted.length === 0 && !options.rhs) {
      const names = quoteSome(table.columns.map(({ name }, j) => name ?? String(j + 1)));
      text.fail(`say which column to fit with --target (one of ${names}), or give --rhs`);
    }
    const targets = wanted.map((name) => table.find(name));
    const listed = namesIn(table, drop);
    const isForRhs = (name: string): boolean => hasTableBeside && !/^\d+$/.test(name) && !table.lookUp(name);
    const dropped = listed.filter((name) => !isForRhs(name)).map((name) => table.find(name));
    if (dropped.includes(targets[0])) text.fail('--drop names the target column');
    const kept = remaining(table, new Set([...targets, ...dropped]));
    if (kept.length === 0) text.fail('no column is left to be a variable');
    // One pass for both, so that they agree on the decimal mark.
    const frame = table.frame([...kept, ...targets], hasTableBeside || table.hasTextLabels);
    if (options.header === undefined) requireHeaderChoice(table, frame);
    const places = new Map(table.columns.map((column, j) => [column, j + 1]));
    const columns = frame.columns.map((column) => ({ ...column, name: column.name ?? `x${places.get(column)}` }));
    const shared = dropped.flatMap(({ name }) => name ?? []);
    return [
      { ...frame, source, columns },
      { shared, own: listed.filter(isForRhs), fail: (name) => table.failToFind(name) },
    ];
  });
}

function fitOf(frame: Frame, targets?: Float64Array[]): TableFit {
  const key = frame.keys.find(({ isLabel, values }) => isLabel && typeof values[0] === 'string' && areDistinct(values));
  return {
    matrix: frame.matrix,
    names: frame.columns.map(({ name }) => name as string),
    rowNames: key?.values.map(String),
    targets,
    leftOut: besides(frame),
  };
}

/** Totals without a label are left out where both sides end with them, or one side has them as an extra row. */
function withoutSums(own: Frame, rhs: Frame): [Frame, Frame] {
  const extraRows = own.matrix.rows - rhs.matrix.rows;
  if (extraRows === 1 && rhs.summaries.length > 0 && endsWithSums(own.matrix)) return [withoutLastRow(own), rhs];
  if (extraRows === -1 && own.summaries.length > 0 && endsWithSums(rhs.matrix)) return [own, withoutLastRow(rhs)];
  const haveSums = extraRows === 0 && endsWithSums(rhs.matrix) && endsWithSums(own.matrix);
  return haveSums ? [withoutLastRow(own), withoutLastRow(rhs)] : [own, rhs];
}

/** With `--target`, or with no targets yet where the right-hand side is not a table. */
export function readTable(source: Source, options: ReadOptions): TableFit {
  const [whole] = readMatrix(source, options, false);
  if (options.target === undefined) return fitOf(whole);
  const frame = endsWithSums(whole.matrix) ? withoutLastRow(whole) : whole;
  const last = frame.columns.length - 1;
  return fitOf(withColumns(frame, 0, last), [withColumns(frame, last).matrix.values]);
}

export function readTables(source: Source, rhs: Source, options: ReadOptions): TableFit {
  const [frame, drops] = readMatrix(source, options, true);
  return underEitherHeader(rhs, { header: options.header, decimal: decimalMarkOf(options) }, (hints) => {
    const side = { ...readSide(rhs, hints, drops, true), source: rhs };
    const [own, theirs] = withSharedKeys(...withoutSums(frame, side));
    const { rows } = own.matrix;
    return fitOf(own, targetsOf(matched(own, theirs), rows, `${source.name} has ${rows}${besides(own)}`));
  });
}
