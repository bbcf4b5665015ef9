/** The lower level that a file states. */
import type { Matrix } from '../linalg/matrix.js';
import { withMatrices } from '../model/matrix.js';
import { absoluteLoss, leastSquares, linear, logistic, quadratic, type StatedObjective } from '../model/objectives.js';
import { numberedNames } from '../model/problem.js';
import type { RankedLevel, SlackInput } from '../model/ranks.js';
import type { ConvexSet } from '../model/sets.js';
import { polyhedron } from '../model/sets/catalogue.js';
import { readMatricesFile, readNumbers, readVectors } from './arrays.js';
import type { Model } from './model.js';
import { decimalMarkOf, type Format, type ReadOptions } from './options.js';
import { quoteSome, type Source } from './source.js';
import type { Table } from './table/read.js';

export interface LowerLevel {
  lower: StatedObjective;
  /** A model's own tolerance for its first objective, and its further ones. */
  slack?: SlackInput;
  secondary?: RankedLevel[];
  set?: ConvexSet;
  names: string[];
}

interface Data {
  matrix: Matrix;
  /** Where each instance has its own. */
  matrices?: readonly Matrix[];
  names?: string[];
  targets?: Float64Array[];
}

function fromModel(source: Source, model: Model, options: ReadOptions): LowerLevel {
  const { names, discrete, hessian, levels } = model;
  const [{ cost, constant, slack }, ...later] = levels;
  if (discrete.length > 0 && !options.relax) {
    const which = quoteSome(discrete, 3);
    source.fail(`the model has integer or semi-continuous variables (${which}); pass --relax to solve its relaxation`);
  }
  const maximize = model.maximize || options.maximize === true;
  const lower = hessian ? quadratic(hessian, cost, { constant, maximize }) : linear(cost, { constant, maximize });
  const secondary = later.map((level) => ({
    objective: linear(level.cost, { constant: level.constant, maximize }),
    slack: level.slack,
  }));
  return { lower, slack, ...(secondary.length > 0 && { secondary }), set: polyhedron(model), names };
}

function readTable(source: Source, options: ReadOptions): Promise<Data> {
  const drop = (options.drop ?? []).map(String);
  const wanted = options.target === undefined ? [] : [String(options.target)];
  const hints = { header: options.header, decimal: decimalMarkOf(options), mentioned: [...wanted, ...drop] };
  return readNumbers(source, hints, (table) => {
    if (wanted.length > 0 || options.rhs) return fromTable(source, table, wanted, drop);
    const names = quoteSome(table.columns.map(({ name }, j) => name ?? String(j + 1)));
    return source.fail(`say which column to fit with --target (one of ${names}), or give --rhs`);
  });
}

function fromTable(source: Source, table: Table, wanted: readonly string[], drop: readonly string[]): Data {
  const positional = (j: number): string => table.columns[j].name ?? `x${j + 1}`;
  const [target] = wanted.map((name) => table.find(name));
  // A name may itself hold a comma, so a list is only the second reading.
  const isName = (text: string): boolean => table.columns.some(({ name }) => name === text);
  const dropped = new Set(
    drop.flatMap((text) => (isName(text) ? text : text.split(','))).map((name) => table.find(name)),
  );
  if (dropped.has(target)) source.fail('--drop names the target column');
  const kept = table.columns.flatMap((column, j) => (column === target || dropped.has(column) ? [] : j));
  if (kept.length === 0) source.fail('no column is left to be a variable');
  const columns = kept.map((j) => table.columns[j]);
  const names = kept.map(positional);
  if (!target) return { matrix: table.numbers(columns), names };

  // One pass for both, so that they agree on the decimal mark.
  const { rows, values } = table.numbers([...columns, target]);
  const width = columns.length;
  const targets = Float64Array.from({ length: rows }, (_, i) => values[i * (width + 1) + width]);
  for (let i = 1; i < rows; i++) values.copyWithin(i * width, i * (width + 1), i * (width + 1) + width);
  return {
    matrix: { kind: 'dense', rows, columns: width, values: values.slice(0, rows * width) },
    names,
    targets: [targets],
  };
}

async function readData(source: Source, format: Format, options: ReadOptions): Promise<Data> {
  if (format === 'table') return readTable(source, options);
  if (format === 'libsvm') {
    const { readLibsvm } = await import('./libsvm.js');
    const { matrix, labels, names } = readLibsvm(source);
    return { matrix, names, targets: [labels] };
  }
  if (!options.rhs) source.fail('a matrix needs a right-hand side: pass --rhs FILE');
  return withMatrices(readMatricesFile(source));
}

function checkLabels(source: Source, labels: Float64Array): void {
  const kinds = [...new Set(labels)];
  if ([0, -1].some((other) => kinds.every((label) => label === 1 || label === other))) return;
  source.fail(`--loss logistic needs labels 0/1 or ±1, but they are ${quoteSome(kinds.map(String), 4)}`);
}

export async function readLower(
  source: Source,
  format: Format,
  options: ReadOptions,
  rhs?: Source,
): Promise<LowerLevel> {
  // Loading every reader would take longer than reading a small file.
  if (format === 'mps') return fromModel(source, (await import('./mps/read.js')).readMps(source), options);
  if (format === 'lp')
    return fromModel(source, (await import('./lp/read.js')).readLp(source, options.maximize === true), options);
  const { matrix, matrices = [matrix], ...data } = await readData(source, format, options);
  const names = data.names ?? numberedNames(matrix.columns);
  const reason = `${matrices.length > 1 ? 'each matrix in ' : ''}${source.name} has ${matrix.rows}`;
  const targets = rhs
    ? await readVectors(rhs, matrix.rows, reason, { decimal: decimalMarkOf(options) })
    : (data.targets ?? []);
  if (matrices.length > 1 && targets.length > 1 && targets.length !== matrices.length) {
    const held = `${source.name} holds ${matrices.length} matrices`;
    rhs?.fail(`it has ${targets.length} columns, but ${held}: give a column for each, or one for all`);
  }
  const fit = { intercept: options.intercept };
  if (options.loss === 'absolute') return { lower: absoluteLoss(matrices, targets, fit), names };
  if (options.loss !== 'logistic') return { lower: leastSquares(matrices, targets, fit), names };
  for (const labels of targets) checkLabels(rhs ?? source, labels);
  return { lower: logistic(matrices, targets, fit), names };
}
