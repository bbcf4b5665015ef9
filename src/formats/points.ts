/** A point or weights file: one number a line, name,value rows, or a solution from `--out` or another solver. */
import { hasPoint, type Result } from '../model/result.js';
import { columnsOf, isMatrixFile, readMatrix, vectorsOf } from './arrays.js';
import { extensionOf, quote, quoteSome, type Source } from './source.js';
import type { DecimalMark } from './table/numbers.js';
import type { Table } from './table/read.js';

export interface Variables {
  /** Without any intercept. */
  names: readonly string[];
  /** Whether a file may hold one more value, for the intercept. It is left out of what is returned. */
  hasIntercept: boolean;
  /** Set for weights, where one that is not listed is an error. Otherwise it is 0. */
  needsAll?: boolean;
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
  if (absent.length > 0 && variables.needsAll)
    source.fail(`every variable needs a weight, but it lacks ${quoteSome(absent)}`);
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

function fromTable(
  table: Table,
  variables: Variables,
  lengths: number[],
  reason: string,
  decimal?: DecimalMark,
): Float64Array[] {
  const { source } = table;
  const indexOf = indexer(variables);
  const isVariable = (label = ''): boolean => indexOf(label) !== undefined;
  const all = [...table.labels, ...table.columns];
  const labelled =
    all.find(({ name }) => /^(name|variable)$/i.test(name ?? '') && !isVariable(name)) ??
    table.labels.at(-1) ??
    (all.length > 1 ? all[0] : undefined);
  const labels = labelled ? table.texts(labelled.cell) : [];
  const columns = table.columns.filter(({ index, name }) => index !== 'surely' || isVariable(name));
  const isNumbering = labels.every((label, i) => label === String(i) || label === String(i + 1));
  const isRowUnderNames = labels.length === 1 && !isVariable(labels[0]) && columns.some(({ name }) => isVariable(name));
  if (isRowUnderNames) {
    const { values } = table.frame(columns).matrix;
    return byName(
      source,
      columns.map(({ name = '' }) => name),
      [values],
      variables,
    );
  }
  const areNames = labels.length > 0 && labels.every((label) => isVariable(label));
  if (areNames || (!isNumbering && labels.some((label) => /^'?[\p{L}_]/u.test(label)))) {
    const { matrix, columns: taken } = table.frame(columns.filter((column) => column !== labelled));
    source.nameVectors(taken, taken.length);
    return byName(source, labels, columnsOf(source, matrix), variables);
  }
  const { matrix } = table.frame(columns);
  // The names of a model's variables can be numbers, but a matrix of whole numbers is rarely meant.
  if (
    matrix.columns === 2 &&
    matrix.rows > 1 &&
    !columns[0].name &&
    !decimal &&
    !source.sheet &&
    matrix.values.every(Number.isInteger)
  ) {
    source.fail('rows such as 1,5 may be one number or two: pass --decimal comma or --decimal point');
  }
  const points = vectorsOf(source, matrix, lengths, reason);
  source.nameVectors(columns, points.length);
  return points;
}

async function readWhole(source: Source, variables: Variables, decimal?: DecimalMark): Promise<Float64Array[]> {
  const count = variables.names.length;
  const lengths = variables.hasIntercept ? [count, count + 1] : [count];
  const reason = `the problem has ${count} ${count === 1 ? 'variable' : 'variables'}`;
  if (extensionOf(source.name) === 'json') return fromJson(source, variables, lengths, reason);
  if (isMatrixFile(source)) return vectorsOf(source, await readMatrix(source), lengths, reason);
  if (extensionOf(source.name) === 'sol') {
    const { names, values } = (await import('./sol.js')).readSol(source);
    const point = Float64Array.from(values);
    if (names) return byName(source, names, [point], variables);
    return lengths.includes(point.length) ? [point] : source.fail(`it has ${point.length} numbers, but ${reason}`);
  }

  // The CSV parser is loaded only for a table.
  const { Table } = await import('./table/read.js');
  return fromTable(new Table(source, { decimal, expectsLabels: true }), variables, lengths, reason, decimal);
}

/** One point for each column of the file. */
export async function readPoints(source: Source, variables: Variables, decimal?: DecimalMark): Promise<Float64Array[]> {
  const points = await readWhole(source, variables, decimal);
  return points.map((point) => point.subarray(0, variables.names.length));
}
