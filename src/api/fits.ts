/** The fits as users call them: their matrix may also be a linear tf.js function. */
import { InputError } from '../core/errors.js';
import { functionMatrix } from '../device/function-matrix.js';
import { callFunction } from '../device/tensor/callers-tensors.js';
import type { Matrix } from '../linalg/matrix.js';
import { toField, type FieldInput, type ScalarsInput } from '../model/data.js';
import type { MatricesInput } from '../model/matrix.js';
import * as objectives from '../model/objectives.js';
import type { AbsoluteLoss, FitOptions, LeastSquares, Logistic } from '../model/objectives.js';
import type { FunctionMatrix, LinearFunction } from '../model/operator.js';

type Input = MatricesInput | LinearFunction;
type Labels = Exclude<FieldInput, number>;

function stored(name: string, matrix: Input, rhs: FieldInput): MatricesInput | FunctionMatrix {
  if (typeof matrix !== 'function') return matrix;
  const targets = toField(rhs, `${name}: the right-hand side`);
  if (typeof targets === 'number')
    throw new InputError(`${name}: with a function, the right-hand side must be a vector`);
  return functionMatrix(name, (x) => callFunction(matrix, x), targets[0].length);
}

/* eslint-disable @typescript-eslint/unified-signatures -- `Parameters<typeof f>` reads the last, which is released */

/** ½‖Ax − b‖², for a linear function A. The result's `matrix` has no entries to read. */
export function leastSquares(matrix: LinearFunction, rhs: FieldInput, options?: FitOptions): LeastSquares<Matrix>;
/** ½‖Ax − b‖². Several right-hand sides, one a row, make a batch. */
export function leastSquares(matrix: MatricesInput, rhs: FieldInput, options?: FitOptions): LeastSquares<Matrix>;
export function leastSquares(matrix: Input, rhs: FieldInput, options?: FitOptions): LeastSquares {
  return objectives.leastSquares(stored('leastSquares', matrix, rhs), rhs, options);
}

export function lasso(
  matrix: LinearFunction,
  rhs: FieldInput,
  weight: ScalarsInput,
  options?: FitOptions,
): LeastSquares<Matrix>;
/** ½‖Ax − b‖² + weight ‖x‖₁ */
export function lasso(
  matrix: MatricesInput,
  rhs: FieldInput,
  weight: ScalarsInput,
  options?: FitOptions,
): LeastSquares<Matrix>;
export function lasso(matrix: Input, rhs: FieldInput, weight: ScalarsInput, options?: FitOptions): LeastSquares {
  return objectives.lasso(stored('lasso', matrix, rhs), rhs, weight, options);
}

export function logistic(matrix: LinearFunction, labels: Labels, options?: FitOptions): Logistic<Matrix>;
/** The mean log-loss of a linear classifier. Labels are 0/1 or ±1. */
export function logistic(matrix: MatricesInput, labels: Labels, options?: FitOptions): Logistic<Matrix>;
export function logistic(matrix: Input, labels: Labels, options?: FitOptions): Logistic {
  return objectives.logistic(stored('logistic', matrix, labels), labels, options);
}

/** ‖Ax − b‖₁ */
export function absoluteLoss(matrix: Input, rhs: FieldInput, options?: FitOptions): AbsoluteLoss<Matrix> {
  return objectives.absoluteLoss(stored('absoluteLoss', matrix, rhs), rhs, options);
}
