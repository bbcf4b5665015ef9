/** A point or weights file: one number a line, name,value rows, or a solution as `--out` wrote it. */
import { hasPoint, type Result } from '../model/result.js';
import { columnsOf, isMatrixFile, openTable, readMatrixFile, vectorsOf } from './arrays.js';
import { extensionOf, quote, quoteSome, type Source } from './source.js';
import type { DecimalMark } from './table/numbers.js';

export interface Variables {
  /** Without any intercept. */
  names: readonly string[];
  /** Whether a file may hold one more value, for the intercept. It is left out of what is returned. */
  hasIntercept: boolean;
}

/** Finds a name as it is, or as it was written to keep a spreadsheet from running it. */
export function indexer({ names, hasIntercept }: Variables): (label: string) => number | undefined {
  const indices = new Map((hasIntercept ? [...names, 'intercept'] : names).map((name, j) => [name.normalize(), j]));
  return (label) => indices.get(label.normalize()) ?? indices.get(label.normalize().replace(/^'/, ''));
}

function byName(source: Source, labels: string[], columns: Float64Array[], variables: Variables): Float64Array[] {
  const { names, hasIntercept } = variables;
  const all = hasIntercept && labels.length > names.length ? [...names, 'intercept'] : names;
  // In the problem's own order, even names that repeat are clear.
  const isInOrder = labels.length === all.length && labels.every((label, j) => [all[j], `'${all[j]}`].includes(label));
  if (isInOrder) return columns;
  const indexOf = indexer(variables);
  const given = new Set<number>();
  const places = labels.map((label) => {
    const j = indexOf(label) ?? source.fail(`there is no variable ${quote(label)}; the names are ${quoteSome(names)}`);
    if (given.has(j)) source.fail(`variable ${quote(label)} is listed twice`);
    given.add(j);
    return j;
  });
  if (new Set(names).size < names.length) source.fail('some variables share a name, so list them all in their order');
  const absent = names.filter((_, j) => !given.has(j));
  if (absent.length > 0) source.warn('absent', `variables that are not listed are taken as 0: ${quoteSome(absent, 3)}`);
  return columns.map((column) => {
    const point = new Float64Array(names.length + 1);
    places.forEach((j, k) => (point[j] = column[k]));
    return point;
  });
}

function parseJson(source: Source): unknown {
  const { text } = source;
  try {
    return JSON.parse(text);
  } catch (error) {
    return source.fail(`this is not JSON: ${(error as Error).message.replace(/\s+/g, ' ')}`);
  }
}

/** An array of numbers, a result, or an array of either. */
function fromJson(source: Source, variables: Variables, lengths: number[], reason: string): Float64Array[] {
  const parsed = parseJson(source);
  const items: unknown[] = Array.isArray(parsed) && typeof parsed[0] === 'object' ? parsed : [parsed];
  return items.map((item) => {
    const { x, names } = (Array.isArray(item) ? { x: item } : (item ?? {})) as { x?: unknown; names?: unknown };
    if (!hasPoint(item ?? {})) source.fail(`it holds no point, since its status is ${(item as Result).status}`);
    if (!Array.isArray(x) || !x.every(Number.isFinite))
      source.fail('expected finite numbers, as an array or under "x"');
    const point = Float64Array.from(x);
    if (Array.isArray(names) && names.length === x.length)
      return byName(source, names.map(String), [point], variables)[0];
    return lengths.includes(x.length) ? point : source.fail(`it has ${x.length} numbers, but ${reason}`);
  });
}

async function readWhole(source: Source, variables: Variables, decimal?: DecimalMark): Promise<Float64Array[]> {
  const count = variables.names.length;
  const lengths = variables.hasIntercept ? [count, count + 1] : [count];
  const reason = `the problem has ${count} ${count === 1 ? 'variable' : 'variables'}`;
  if (extensionOf(source.name) === 'json') return fromJson(source, variables, lengths, reason);
  if (isMatrixFile(source)) return vectorsOf(source, readMatrixFile(source), lengths, reason);

  const table = await openTable(source, { decimal, expectsLabels: true });
  const { columns } = table;
  const indexOf = indexer(variables);
  const named = columns.find(({ name }) => /^(name|variable)$/i.test(name ?? '')) ?? columns[0];
  const labelCell = table.labelCell ?? (columns.length > 1 ? named.cell : undefined);
  const labels = labelCell === undefined ? [] : table.texts(labelCell);
  const isNumbering = labels.every((label, i) => label === String(i) || label === String(i + 1));
  const areNames = labels.length > 0 && labels.every((label) => indexOf(label) !== undefined);
  if (areNames || (!isNumbering && labels.some((label) => /^'?[\p{L}_]/u.test(label)))) {
    const values = table.numbers(columns.filter(({ cell }) => cell !== labelCell));
    return byName(source, labels, columnsOf(source, values), variables);
  }
  const matrix = table.numbers(columns);
  // The names of a model's variables can be numbers, but a matrix of whole numbers is rarely meant.
  if (
    matrix.columns === 2 &&
    matrix.rows > 1 &&
    !columns[0].name &&
    !decimal &&
    matrix.values.every(Number.isInteger)
  ) {
    source.fail('rows such as 1,5 may be one number or two: pass --decimal comma or --decimal point');
  }
  return vectorsOf(source, matrix, lengths, reason);
}

/** One point for each column of the file. */
export async function readPoints(source: Source, variables: Variables, decimal?: DecimalMark): Promise<Float64Array[]> {
  const points = await readWhole(source, variables, decimal);
  return points.map((point) => point.subarray(0, variables.names.length));
}
