/** The violation of a convex program's equations and constraints, in tf.js. */
import * as tf from '@tensorflow/tfjs';
import type { HalfSpace } from '../certify/separation.js';
import { differentiate, requireValues } from '../device/evaluation/differentiate.js';
import type { Tangent } from '../device/evaluation/point-function.js';
import { constant } from '../device/tensor/constant.js';
import { cpuDevice } from '../device/tensor/device.js';
import { toDense } from '../linalg/matrix.js';
import { fieldAt } from '../model/data.js';
import type { LeastSquares, TensorFunction } from '../model/objectives.js';
import { explicit } from '../model/operator.js';
import type { CheckedProblem } from '../model/problem.js';
import { constraintName } from '../model/traits.js';

export interface Violation {
  squared: TensorFunction;
  /** Each constraint's value and gradient. */
  tangentsAt(x: Float64Array): Tangent[];
  dispose(): void;
}

function dataOf({ matrix, targets }: LeastSquares): tf.Tensor[] {
  const { rows, columns, values } = toDense(explicit(matrix));
  const table = Array.from({ length: rows }, (_, i) => values.subarray(i * columns, (i + 1) * columns));
  return [constant(table), constant(fieldAt(targets, 0, rows))];
}

export function violation({ constraints }: CheckedProblem, fit?: LeastSquares): Violation {
  const device = cpuDevice();
  const data = fit ? device.run(() => dataOf(fit)) : [];
  return {
    squared(x) {
      const terms = constraints.map((held, i) => tf.square(tf.relu(requireValues(held(x), x, constraintName(i)))));
      if (fit) terms.push(tf.sum(tf.square(tf.sub(tf.matMul(x, data[0], false, true), data[1])), 1));
      return tf.mul(tf.addN(terms), 0.5);
    },
    tangentsAt: (x) =>
      constraints.map((held, i) => {
        const tangent = { value: NaN, gradient: new Float64Array(x.length) };
        device.run(() => {
          const { value, gradient } = differentiate(held, constraintName(i), device.tensor(x, [1, x.length]));
          tangent.value = value.dataSync()[0];
          tangent.gradient.set(gradient.dataSync());
        });
        return tangent;
      }),
    dispose: () => tf.dispose(data),
  };
}

export function asConstraint({ normal, most }: HalfSpace): { constraint: TensorFunction; dispose(): void } {
  const data = cpuDevice().run(() => [constant(normal), constant(Float64Array.of(most))]);
  return { constraint: (x) => tf.sub(tf.sum(tf.mul(x, data[0]), 1), data[1]), dispose: () => tf.dispose(data) };
}
