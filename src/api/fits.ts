/** The fits as users call them: their matrix may also be a linear tf.js function. */
import { InputError } from '../core/errors.js';
import type { Matrix } from '../linalg/matrix.js';
import { toField, type FieldInput, type ScalarsInput } from '../model/data.js';
import type { MatricesInput } from '../model/matrix.js';
import * as objectives from '../model/objectives.js';
import type { AbsoluteLoss, FitOptions, LeastSquares, Logistic } from '../model/objectives.js';
import type { FunctionMatrix, LinearFunction } from '../model/operator.js';
import { tensorParts } from './lazy-tensors.js';

type Input = MatricesInput | LinearFunction;
type Labels = Exclude<FieldInput, number>;

function stored(name: string, matrix: Input, rhs: FieldInput): MatricesInput | FunctionMatrix {
  if (typeof matrix !== 'function') return matrix;
  const targets = toField(rhs, `${name}: the right-hand side`);
  if (typeof targets === 'number')
    throw new InputError(`${name}: with a function, the right-hand side must be a vector`);
  const rows = targets[0].length;
  const apply: LinearFunction = (x) => tensorParts().callFunction(matrix, x);
  // tf.js need not be loaded before the problem is checked.
  const loaded = (): FunctionMatrix => tensorParts().functionMatrix(name, apply, rows);
  return {
    kind: 'function',
    name,
    rows,
    columns: 0,
    apply,
    withColumns: (columns) => loaded().withColumns(columns),
    withRowsChanged: (shares) => loaded().withRowsChanged(shares),
    multiply: (...given) => loaded().multiply(...given),
    formed: () => loaded().formed(),
  };
}

/** ½‖Ax − b‖². Several right-hand sides, one a row, make a batch. */
export function leastSquares(matrix: Input, rhs: FieldInput, options?: FitOptions): LeastSquares<Matrix> {
  return objectives.leastSquares(stored('leastSquares', matrix, rhs), rhs, options);
}

/** ½‖Ax − b‖² + weight ‖x‖₁ */
export function lasso(
  matrix: Input,
  rhs: FieldInput,
  weight: ScalarsInput,
  options?: FitOptions,
): LeastSquares<Matrix> {
  return objectives.lasso(stored('lasso', matrix, rhs), rhs, weight, options);
}

/** The mean log-loss of a linear classifier. Labels are 0/1 or ±1. */
export function logistic(matrix: Input, labels: Labels, options?: FitOptions): Logistic<Matrix> {
  return objectives.logistic(stored('logistic', matrix, labels), labels, options);
}

/** ‖Ax − b‖₁ */
export function absoluteLoss(matrix: Input, rhs: FieldInput, options?: FitOptions): AbsoluteLoss<Matrix> {
  return objectives.absoluteLoss(stored('absoluteLoss', matrix, rhs), rhs, options);
}
