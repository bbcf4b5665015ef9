/** The lower level that a file states. */
import { absoluteLoss, leastSquares, linear, logistic, quadratic, type StatedObjective } from '../model/objectives.js';
import { numberedNames } from '../model/problem.js';
import type { RankedLevel, SlackInput } from '../model/ranks.js';
import type { ConvexSet } from '../model/sets.js';
import { polyhedron } from '../model/sets/catalogue.js';
import { isMatrixFile, readMatrices, type Matrices } from './arrays.js';
import { readVectors } from './vectors.js';
import type { Model } from './model.js';
import { decimalMarkOf, type Format, type ReadOptions } from './options.js';
import { quoteSome, type Source } from './source.js';

export interface LowerLevel {
  lower: StatedObjective;
  /** A model's own tolerance for its first objective, and its further ones. */
  slack?: SlackInput;
  secondary?: RankedLevel[];
  set?: ConvexSet;
  names: string[];
  /** Those of the matrix's number type, if it is a short one. */
  digits?: number;
}

interface Data extends Matrices {
  names?: string[];
  rowNames?: string[];
  /** A note on rows that are not counted. */
  leftOut?: string;
  /** Absent where the right-hand side is yet to be read. */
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

async function readData(source: Source, format: Format, options: ReadOptions, rhs?: Source): Promise<Data> {
  if (format === 'table') {
    const { readTable, readTables } = await import('./table/fit.js');
    const { matrix, ...rest } =
      rhs && !isMatrixFile(rhs) ? readTables(source, rhs, options) : readTable(source, options);
    return { matrices: [matrix], ...rest };
  }
  if (format === 'libsvm') {
    const { readLibsvm } = await import('./libsvm.js');
    const { matrix, labels, names } = readLibsvm(source);
    return { matrices: [matrix], names, targets: [labels] };
  }
  const matrices = await readMatrices(source);
  return rhs ? matrices : source.fail('a matrix needs a right-hand side: pass --rhs FILE');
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
  if (format === 'cobra') return fromModel(source, (await import('./binary/cobra.js')).readCobra(source), options);
  const { matrices, digits, rowNames, leftOut = '', ...data } = await readData(source, format, options, rhs);
  const [{ rows, columns }] = matrices;
  const names = data.names ?? numberedNames(columns);
  const reason = `${matrices.length > 1 ? 'each matrix in ' : ''}${source.name} has ${rows}${leftOut}`;
  const { header, drop } = options;
  const targets =
    data.targets ?? (await readVectors(rhs as Source, rows, reason, { header, drop, decimal: decimalMarkOf(options) }));
  if (matrices.length > 1 && targets.length > 1 && targets.length !== matrices.length) {
    const held = `${source.name} holds ${matrices.length} matrices`;
    rhs?.fail(`it has ${targets.length} columns, but ${held}: give a column for each, or one for all`);
  }
  const { loss, intercept } = options;
  if (loss === 'logistic') for (const labels of targets) checkLabels(rhs ?? source, labels);
  const fit = loss === 'absolute' ? absoluteLoss : loss === 'logistic' ? logistic : leastSquares;
  return { lower: { ...fit(matrices, targets, { intercept }), ...(rowNames && { rowNames }) }, names, digits };
}
