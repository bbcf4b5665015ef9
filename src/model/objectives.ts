/** Built-in objectives. Each is plain data, which tells the solver the structure and survives a trip to a worker. */
import type { Tensor, Tensor2D } from '@tensorflow/tfjs';
import { InputError } from '../core/errors.js';
import { MatrixBuilder, toSparse, transpose, type Matrix, type SparseMatrix } from '../linalg/matrix.js';
import {
  describe,
  fieldAt,
  instanceCount,
  isList,
  isTensor,
  requireLength,
  toBounds,
  toField,
  toNumber,
  toScalars,
  type Field,
  type FieldInput,
  type Scalars,
  type ScalarsInput,
} from './data.js';
import { impliedDigits, madeFrom, matrixFrom, type WithDigits } from './digits.js';
import { toMatrices, withMatrices, type MatricesInput, type WithMatrix } from './matrix.js';
import type { Factor, FunctionMatrix } from './operator.js';
import type { Sum } from './term.js';

/** A convex function written in tf.js, from [batch, n] to [batch]. */
export type TensorFunction = (x: Tensor2D) => Tensor;

interface WithRows<M extends Factor> extends WithMatrix<M> {
  /** Those of the table that the fit was read from. */
  readonly rowNames?: readonly string[];
}

/** ½‖Ax + intercept − b‖² + l1Weight ‖x‖₁, at the best intercept for x if there is one. */
export interface LeastSquares<M extends Factor = Factor> extends WithRows<M> {
  readonly kind: 'least-squares';
  readonly targets: Field;
  readonly intercept: boolean;
  readonly l1Weight: Scalars;
}

/** The mean of log(1 + exp(−target (Ax + intercept))) for targets ±1, at the best intercept for x if there is one. */
export interface Logistic<M extends Factor = Factor> extends WithRows<M> {
  readonly kind: 'logistic';
  readonly targets: Field;
  readonly intercept: boolean;
}

/** ‖Ax + intercept − b‖₁, at the best intercept for x if there is one. */
export interface AbsoluteLoss<M extends Factor = Factor> extends Omit<Logistic<M>, 'kind'> {
  readonly kind: 'absolute';
}

/** ½ the squared distance of Ax from its bounds. */
export interface Violation extends WithMatrix {
  readonly kind: 'violation';
  readonly rowMin: Field;
  readonly rowMax: Field;
}

/** ½ dᵀHd + cost · d + constant, where d = x − near. A maximised objective is stored negated. */
export interface Quadratic extends WithDigits {
  readonly kind: 'quadratic';
  /** Symmetric, with both triangles stored. Absent for a linear objective. */
  readonly hessian?: SparseMatrix;
  /** Where each instance has its own. `hessian` is then the first. */
  readonly matrices?: readonly SparseMatrix[];
  readonly cost: Field;
  readonly constant: number;
  readonly near: Field;
  readonly negated: boolean;
}

/** l1 ‖d‖₁ + l2/2 ‖d‖² + roughness/2 Σ(dᵢ₊₁ − dᵢ)², where d = x − near. */
export interface Norm {
  readonly kind: 'norm';
  readonly l1: number;
  readonly l2: number;
  readonly roughness: number;
  readonly near: Field;
  /** Each entry's factor in the first two terms. Absent where all are 1. */
  readonly weights?: Field;
}

/** Σ weight · (x log(x / near) − x + near), on x ≥ 0. */
export interface Entropy {
  readonly kind: 'entropy';
  readonly near: Field;
  readonly weights?: Field;
}

/** The terms that were recognised in a tf.js function. */
export interface TermSum extends Sum, WithDigits {
  readonly kind: 'sum';
  /** Whether all instances have the same data. */
  readonly isShared: boolean;
}

export type Fit = LeastSquares | Logistic | AbsoluteLoss;
export type BuiltInObjective = Fit | Violation | Quadratic | Norm | Entropy | TermSum;
export type Objective = BuiltInObjective | TensorFunction;
/** As users' programs see it. Those may read a fit's entries, so the type leaves out a function as the matrix. */
export type StatedObjective =
  | LeastSquares<Matrix>
  | Logistic<Matrix>
  | AbsoluteLoss<Matrix>
  | Violation
  | Quadratic
  | Norm
  | Entropy
  | TensorFunction;

export interface FitOptions {
  /** Adds one variable, last in the result's `x`, that neither the upper level nor the set sees. */
  intercept?: boolean;
}

export interface NearOptions {
  /** The point to measure from, in place of the origin. */
  near?: FieldInput;
}

export interface NormOptions extends NearOptions {
  /** A factor of at least 0 for each variable's term. */
  weights?: FieldInput;
}

export interface QuadraticOptions extends NearOptions {
  constant?: number;
  maximize?: boolean;
}

type FitInput = MatricesInput | FunctionMatrix;

const isFunctionMatrix = (input: FitInput): input is FunctionMatrix => (input as Partial<Factor>)?.kind === 'function';

/** The matrix is typed as in `StatedObjective`, although it may be a function. */
function fitData(name: string, a: FitInput, b: FieldInput, options: FitOptions): Omit<Logistic<Matrix>, 'kind'> {
  const all = isFunctionMatrix(a) ? [a as Factor as Matrix] : toMatrices(a, `${name}: the matrix`);
  const [matrix] = all;
  if (matrix.rows === 0) throw new InputError(`${name}: the matrix has no rows`);
  const targets = toField(b, `${name}: the right-hand side`);
  requireLength(targets, matrix.rows, `${name}: the right-hand side`, `the matrix has ${matrix.rows} rows`);
  return { ...withMatrices(all), targets, intercept: options.intercept === true, ...impliedDigits(all) };
}

/** ½‖Ax − b‖². Several right-hand sides, one a row, make a batch. */
export function leastSquares(matrix: FitInput, rhs: FieldInput, options: FitOptions = {}): LeastSquares<Matrix> {
  return { kind: 'least-squares', ...fitData('leastSquares', matrix, rhs, options), l1Weight: [0] };
}

/** ½‖Ax − b‖² + weight ‖x‖₁ */
export function lasso(
  matrix: FitInput,
  rhs: FieldInput,
  weight: ScalarsInput,
  options: FitOptions = {},
): LeastSquares<Matrix> {
  const l1Weight = toScalars(weight, 'lasso: the weight', 0);
  return { kind: 'least-squares', ...fitData('lasso', matrix, rhs, options), l1Weight };
}

/** ‖Ax − b‖₁ */
export function absoluteLoss(matrix: FitInput, rhs: FieldInput, options: FitOptions = {}): AbsoluteLoss<Matrix> {
  return { kind: 'absolute', ...fitData('absoluteLoss', matrix, rhs, options) };
}

export function toSigns(labels: Float64Array): Float64Array {
  const odd = labels.findIndex((label) => label !== 0 && Math.abs(label) !== 1);
  if (odd >= 0) throw new InputError(`logistic: labels must be 0/1 or ±1, but row ${odd + 1} has ${labels[odd]}`);
  if (labels.includes(0) && labels.includes(-1)) {
    throw new InputError('logistic: labels must be 0/1 or ±1, but they hold both 0 and -1');
  }
  return labels.map((label) => (label > 0 ? 1 : -1));
}

/** The mean log-loss of a linear classifier. Labels are 0/1 or ±1. */
export function logistic(
  matrix: FitInput,
  labels: Exclude<FieldInput, number>,
  options: FitOptions = {},
): Logistic<Matrix> {
  const data = fitData('logistic', matrix, labels, options);
  if (typeof data.targets === 'number') throw new InputError('logistic: the labels must be a vector, one for each row');
  return { kind: 'logistic', ...data, targets: data.targets.map(toSigns) };
}

export interface ViolationBounds {
  min?: FieldInput;
  max?: FieldInput;
}

/** ½ the squared distance of Ax from its bounds: a task with inequalities. A bound that is left out is infinite. */
export function leastViolation(matrix: MatricesInput, bounds: ViolationBounds): Violation {
  const keys = bounds instanceof Object && !isList(bounds) && !isTensor(bounds) ? Object.keys(bounds) : [];
  if (keys.length === 0 || keys.some((key) => key !== 'min' && key !== 'max')) {
    const given = keys.length > 0 ? `{ ${keys.slice(0, 3).join(', ')} }` : describe(bounds);
    throw new InputError(`leastViolation: the bounds must be { min } or { max }, or hold both, not ${given}`);
  }
  const all = toMatrices(matrix, 'leastViolation: the matrix');
  const [{ rows }] = all;
  if (rows === 0) throw new InputError('leastViolation: the matrix has no rows');
  const [rowMin, rowMax] = toBounds(
    bounds.min ?? -Infinity,
    bounds.max ?? Infinity,
    'leastViolation: min',
    'leastViolation: max',
  );
  requireLength(rowMin, rows, 'leastViolation: min', `the matrix has ${rows} rows`);
  requireLength(rowMax, rows, 'leastViolation: max', `the matrix has ${rows} rows`);
  return checkViolation({ kind: 'violation', ...withMatrices(all), rowMin, rowMax, ...impliedDigits(all) });
}

export function checkViolation(level: Violation): Violation {
  const { matrix, rowMin, rowMax } = level;
  const counts = [instanceCount(rowMin), instanceCount(rowMax)];
  const count = Math.max(...counts);
  if (counts.some((own) => own > 1 && own < count))
    throw new InputError(`leastViolation: min gives ${counts[0]} instances, but max gives ${counts[1]}`);
  for (let instance = 0; instance < count; instance++) {
    const [min, max] = [fieldAt(rowMin, instance, matrix.rows), fieldAt(rowMax, instance, matrix.rows)];
    const row = min.findIndex((bound, i) => bound > max[i]);
    if (row < 0) continue;
    const where = `row ${row + 1}${count > 1 ? ` of instance ${instance + 1}` : ''}`;
    throw new InputError(`leastViolation: ${where} has min ${min[row]} above max ${max[row]}`);
  }
  return level;
}

function linearPart(
  name: string,
  costInput: FieldInput,
  options: QuadraticOptions,
  hessians: Matrix[] = [],
): Quadratic {
  const negated = options.maximize === true;
  const signed = (value: number): number => (negated ? 0 - value : value);
  const cost = toField(costInput, `${name}: the cost`);
  return {
    kind: 'quadratic',
    cost: typeof cost === 'number' ? signed(cost) : cost.map((vector) => madeFrom(vector.map(signed), [vector])),
    constant: signed(toNumber(options.constant ?? 0, `${name}: constant`)),
    near: toField(options.near ?? 0, `${name}: near`),
    negated,
    ...impliedDigits(hessians, cost),
  };
}

/** cost · x + constant */
export function linear(cost: FieldInput, options: QuadraticOptions = {}): Quadratic {
  return linearPart('linear', cost, options);
}

/** The symmetric part of a matrix, as it is stored for an objective of that sense. */
export function hessianOf(stated: Matrix, negated: boolean): SparseMatrix {
  const matrix = toSparse(stated);
  const half = negated ? -0.5 : 0.5;
  const symmetric = new MatrixBuilder();
  symmetric.addBlock(0, 0, matrix, half);
  symmetric.addBlock(0, 0, transpose(matrix), half);
  return matrixFrom(symmetric.build(matrix.rows, matrix.rows), stated);
}

/** ½ xᵀHx + cost · x + constant. Only the symmetric part of H counts. */
export function quadratic(hessian: MatricesInput, cost: FieldInput = 0, options: QuadraticOptions = {}): Quadratic {
  const all = toMatrices(hessian, 'quadratic: the matrix');
  const [{ rows, columns }] = all;
  if (rows !== columns) throw new InputError(`quadratic: the matrix must be square, not ${rows} × ${columns}`);
  const objective = linearPart('quadratic', cost, options, all);
  const { matrix, ...others } = withMatrices(all.map((stated) => hessianOf(stated, objective.negated)));
  return { ...objective, hessian: matrix, ...others };
}

export function requireNonNegative<Data extends Field>(field: Data, name: string): Data {
  for (const values of typeof field === 'number' ? [Float64Array.of(field)] : (field as readonly Float64Array[])) {
    const bad = values.find((value) => value < 0);
    if (bad !== undefined) throw new InputError(`${name} must be at least 0, not ${bad}`);
  }
  return field;
}

function weightsOf(name: string, { weights }: NormOptions): Pick<Norm, 'weights'> {
  const label = `${name}: weights`;
  return weights === undefined ? {} : { weights: requireNonNegative(toField(weights, label), label) };
}

function normOf(name: string, factors: Partial<Norm>, options: NormOptions): Norm {
  const near = toField(options.near ?? 0, `${name}: near`);
  return { kind: 'norm', l1: 0, l2: 0, roughness: 0, ...factors, near, ...weightsOf(name, options) };
}

/** ½‖x‖² */
export function squaredNorm(options: NormOptions = {}): Norm {
  return normOf('squaredNorm', { l2: 1 }, options);
}

/** ‖x‖₁ */
export function l1Norm(options: NormOptions = {}): Norm {
  return normOf('l1Norm', { l1: 1 }, options);
}

/** ‖x‖₁ + weight/2 ‖x‖² */
export function elasticNet(weight: number, options: NormOptions = {}): Norm {
  const [l2] = toScalars(toNumber(weight, 'elasticNet: the weight'), 'elasticNet: the weight', 0);
  return normOf('elasticNet', { l1: 1, l2 }, options);
}

/** ½(‖x‖² + Σ(xᵢ₊₁ − xᵢ)²) */
export function smoothNorm(options: NormOptions = {}): Norm {
  return normOf('smoothNorm', { l2: 1, roughness: 1 }, options);
}

/** Σ x log(x / near) − x + near on x ≥ 0, where `near` is 1 by default. Where it is 0, so is x. */
export function entropy(options: NormOptions = {}): Entropy {
  const near = requireNonNegative(toField(options.near ?? 1, 'entropy: near'), 'entropy: near');
  return { kind: 'entropy', near, ...weightsOf('entropy', options) };
}

/** Whether the objective is a positive multiple of ‖x − near‖². */
export function isSquaredDistance(objective: Objective): objective is Norm & { l1: 0; roughness: 0 } {
  if (typeof objective === 'function' || objective.kind !== 'norm') return false;
  return objective.l1 === 0 && !objective.roughness && objective.weights === undefined;
}

export function functionMatrixOf(objective: Objective): FunctionMatrix | undefined {
  const matrix = typeof objective !== 'function' && 'targets' in objective ? objective.matrix : undefined;
  return matrix?.kind === 'function' ? matrix : undefined;
}

/** Whether a norm or an entropy curves in every variable, and so has one minimiser on any set. */
export function curvesInEachVariable(objective: Objective): boolean {
  if (typeof objective === 'function') return false;
  if (objective.kind !== 'entropy' && (objective.kind !== 'norm' || objective.l2 === 0)) return false;
  const { weights = 1 } = objective;
  return typeof weights === 'number' ? weights > 0 : weights.every((each) => !each.includes(0));
}

export function hasIntercept(objective: Objective): objective is Fit & { intercept: true } {
  return typeof objective !== 'function' && 'intercept' in objective && objective.intercept;
}

/** A value or a rate in the sense that the user stated, from the one that is minimised, or the other way round. */
export function asStated(objective: Objective, value: number): number {
  return typeof objective !== 'function' && objective.kind === 'quadratic' && objective.negated ? 0 - value : value;
}

/** These are not written as tensor ops, so the named methods and the path of penalised problems cannot take them. */
export function lacksTensorForm(objective: Objective): boolean {
  if (typeof objective === 'function') return false;
  return objective.kind === 'entropy' || (objective.kind === 'absolute' && Boolean(objective.intercept));
}
