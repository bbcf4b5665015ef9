/** Lines a right-hand side's rows up with the matrix's, where both tables name them. */
import { quote, quoteSome } from '../source.js';
import { withColumns, withRows, type Frame, type Key, type RowName } from './frame.js';
import { areDistinct, countsFrom, sameName } from './header.js';
import { isMadeUp } from './layout.js';
import { rowNameOf } from './numbers.js';

type Pair = [own: Key, theirs: Key];

/** Such an index says where a row stands, and not which it is. */
const isCounting = ({ values }: Key): boolean => countsFrom(0, values) || countsFrom(1, values);
const isText = ({ values }: Key): boolean => typeof values[0] === 'string';

/** Names such as V1 and 0 are given by programs, and say nothing. */
function shareName(a: { name?: string }, b: { name?: string }): boolean {
  return !!a.name && !!b.name && !/^[VXx]?\d+$/.test(a.name) && !isMadeUp(a.name) && sameName(a.name, b.name);
}

/** The names of one list that the other does not have, or not as often. */
function surplus(names: readonly RowName[], others: readonly RowName[]): RowName[] {
  const counts = new Map<RowName, number>();
  for (const name of others) counts.set(name, (counts.get(name) ?? 0) + 1);
  return names.filter((name) => {
    const left = counts.get(name) ?? 0;
    counts.set(name, left - 1);
    return left <= 0;
  });
}

function areEqual(a: readonly RowName[], b: readonly RowName[]): boolean {
  return a.length === b.length && a.every((name, i) => name === b[i]);
}

function shareValues({ values: a }: Key, { values: b }: Key): boolean {
  return a.length === b.length && (areEqual(a, b) || surplus(a, b).length === 0);
}

function overlap({ values: a }: Key, { values: b }: Key): boolean {
  return areDistinct(a) && 2 * surplus(a, b).length < a.length;
}

/** The columns that name the same thing in both tables, the surest first. */
function* pairsOf(own: Key[], theirs: Key[]): Generator<Pair> {
  const tests: ((a: Key, b: Key) => boolean)[] = [
    (a, b) => shareName(a, b) && (a.isLabel || b.isLabel || overlap(a, b)) && !(isCounting(a) && isCounting(b)),
    (a, b) => !isCounting(a) && !isCounting(b) && shareValues(a, b),
    (a, b) => !isCounting(a) && !isCounting(b) && a.isLabel && b.isLabel && isText(a) === isText(b),
    (a, b) => a.isLabel && b.isLabel && shareValues(a, b),
  ];
  const used = new Set<Key>();
  for (const test of tests) {
    for (const a of own) {
      const b = used.has(a) ? undefined : theirs.find((key) => !used.has(key) && test(a, key));
      if (!b) continue;
      used.add(a).add(b);
      yield [a, b];
    }
  }
}

/** As few columns as tell the rows apart. */
function rowNamesOf(own: Frame, rhs: Frame): RowName[][] | undefined {
  let names: RowName[][] | undefined;
  for (const pair of pairsOf(own.keys, rhs.keys)) {
    names = pair.map(({ values }, side) => names?.[side].map((outer, i) => `${outer}, ${values[i]}`) ?? values);
    if (areDistinct(names[0])) break;
  }
  return names;
}

function asKey({ matrix: { rows, columns, values }, columns: named }: Frame, j = 0): Key {
  return {
    name: named[j].name,
    values: Array.from({ length: rows }, (_, i) => values[i * columns + j]),
    isLabel: true,
  };
}

/** Rising or falling throughout, over more rows than chance would explain. */
function isAxis({ values }: Key): boolean {
  const rises = values[1] > values[0];
  return (
    values.length > 3 && values.every((value, i) => i === 0 || (rises ? value > values[i - 1] : value < values[i - 1]))
  );
}

function withFirstAsKey(frame: Frame, other: Frame): Frame {
  const key = asKey(frame);
  const column = key.name ? `column ${quote(key.name)}` : 'the first column';
  frame.source.warn('shared', `${column} is read as the rows' names, as ${other.source.name} has it too`);
  return { ...withColumns(frame, 1), keys: [...frame.keys, key] };
}

/** Numbers that lead both tables, such as wavelengths, name the rows and are not fitted. */
export function withSharedKeys(own: Frame, rhs: Frame): [Frame, Frame] {
  // Where all its columns are the matrix's, the right-hand side is some of the same data.
  if (rhs.columns.length < 2 || rhs.columns.every((column) => own.columns.some((each) => shareName(each, column))))
    return [own, rhs];
  const theirs = asKey(rhs);
  const isCopied = (key: Key): boolean => key.isLabel && shareValues(key, theirs) && areDistinct(key.values);
  if (rhs.keys.length === 0 && own.matrix.rows > 2 && own.keys.some(isCopied)) return [own, withFirstAsKey(rhs, own)];
  if (own.columns.length < 2) return [own, rhs];
  const key = asKey(own);
  const isKey = shareName(key, theirs)
    ? shareValues(key, theirs) || overlap(key, theirs)
    : isAxis(key) && shareValues(key, theirs) && !shareValues(asKey(own, 1), asKey(rhs, 1));
  if (!isKey) return [own, rhs];
  return withSharedKeys(withFirstAsKey(own, rhs), withFirstAsKey(rhs, own));
}

/** One row under a header of the matrix's row names is one column. */
function upright(rhs: Frame, own: Frame): Frame {
  const { matrix, columns } = rhs;
  if (matrix.rows > 1 || own.matrix.rows === 1) return rhs;
  const names = columns.map(({ name = '' }) => rowNameOf(name));
  const partner = own.keys.find((key) => !isCounting(key) && surplus(names, key.values).length < names.length);
  const keys = partner ? [{ name: partner.name, values: names, isLabel: true }] : [];
  return { ...rhs, matrix: { ...matrix, rows: matrix.columns, columns: 1 }, columns: [{ cell: 0 }], keys };
}

/** The right-hand side, in the order of the matrix's rows. */
export function matched(own: Frame, given: Frame): Frame {
  const rhs = upright(given, own);
  const [wanted, found] = rowNamesOf(own, rhs) ?? [[], []];
  if (areEqual(wanted, found)) return rhs;
  const { source } = rhs;
  const listed = (names: RowName[], words: string): string[] =>
    names.length > 0 ? [`${words} ${quoteSome(names.map(String))}`] : [];
  const faults = [
    ...listed(surplus(wanted, found), 'it lacks'),
    ...listed(surplus(found, wanted), `${own.source.name} lacks`),
  ];
  if (faults.length > 0) source.fail(`its rows are matched by name, but ${faults.join('; and ')}`);
  const places = new Map(found.map((name, i) => [name, i]));
  const repeated = found.find((name, i) => places.get(name) !== i);
  if (repeated !== undefined) {
    source.fail(
      `several rows are called ${quote(String(repeated))}, so all must be in the order of ${own.source.name}`,
    );
  }
  source.warn('order', `its rows are in another order than those of ${own.source.name}, and are matched by name`);
  return withRows(
    rhs,
    wanted.map((name) => places.get(name) as number),
  );
}
