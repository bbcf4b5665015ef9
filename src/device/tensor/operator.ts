/** A dense or sparse matrix, uploaded once. */
import * as tf from '@tensorflow/tfjs';
import { discardTape } from '../../../kernels/activate.js';
import { asCall } from '../../../kernels/fusion/record.js';
import type { StoredMatrix } from '../../../kernels/target.js';
import { transpose, type DenseMatrix, type SparseMatrix } from '../../linalg/matrix.js';
import type { Factor, FunctionMatrix } from '../../model/operator.js';
import { withSubgradients } from '../gradients/subgradients.js';
import type { Device } from './device.js';

/** Both products are differentiable, and are to be called inside the device's `run`. */
export interface Operator {
  readonly rows: number;
  readonly columns: number;
  /** [batch, columns] to [batch, rows]. */
  apply(x: tf.Tensor2D): tf.Tensor2D;
  /** [batch, rows] to [batch, columns]. */
  applyTransposed(y: tf.Tensor2D): tf.Tensor2D;
  dispose(): void;
}

type Directions = [forward: StoredMatrix, backward: StoredMatrix];

/** In tiles of whole rows, as many as the device needs. */
function storeDense(device: Device, { rows, columns, values }: DenseMatrix): Directions {
  const height = Math.max(1, Math.min(rows, Math.floor(device.mostValues / columns)));
  const tiles = Array.from({ length: Math.max(1, Math.ceil(rows / height)) }, (_, k) => {
    const count = Math.min(height, rows - k * height);
    return device.tensor<tf.Rank.R2>(values.subarray(k * height * columns, (k * height + count) * columns), [
      count,
      columns,
    ]);
  }).map(tf.keep);
  const dispose = (): void => tf.dispose(tiles);
  const { multiplyDense } = device.target;
  if (tiles.length === 1) {
    const direction = (isTransposed: boolean): StoredMatrix => ({
      multiply: (x) => multiplyDense(x, tiles[0], isTransposed),
      fusedForm: (batch) => device.target.fusedDense?.(tiles[0], isTransposed, batch),
      dispose,
    });
    return [direction(true), direction(false)];
  }
  const forward = (x: tf.Tensor2D): tf.Tensor2D[] => tiles.map((tile) => multiplyDense(x, tile, true));
  const backward = (y: tf.Tensor2D): tf.Tensor2D[] =>
    tiles.map((tile, k) => multiplyDense(tf.slice(y, [0, k * height], [-1, tile.shape[0]]), tile, false));
  return [
    { multiply: (x) => tf.tidy(() => tf.concat(forward(x), 1)), dispose },
    { multiply: (y) => tf.tidy(() => backward(y).reduce((sum, part) => tf.add(sum, part))), dispose },
  ];
}

function storeSparse(device: Device, matrix: SparseMatrix): Directions {
  const forward = device.target.storeSparse(matrix);
  try {
    return [forward, device.target.storeSparse(transpose(matrix))];
  } catch (error) {
    forward.dispose();
    throw error;
  }
}

function product([forward, backward]: Directions, x: tf.Tensor2D, width: number): tf.Tensor2D {
  if (x.rank !== 2 || x.shape[1] !== width) throw new Error(`expected [batch, ${width}], not [${x.shape.join(', ')}]`);
  if (!tf.engine().isTapeOn()) return forward.multiply(x);
  return tf.customGrad(() => ({
    value: forward.multiply(x),
    gradFunc: (weights: tf.Tensor2D) => product([backward, forward], weights, weights.shape[1]),
  }))(x);
}

/** The products stay as they are in a fused step. */
function asCalls(operator: Operator, directions?: Directions): Operator {
  const { rows, columns, apply, applyTransposed } = operator;
  return {
    ...operator,
    apply: asCall(rows, apply, directions?.[0].fusedForm),
    applyTransposed: asCall(columns, applyTransposed, directions?.[1].fusedForm),
  };
}

/** A linear function's transpose is its gradient, at any point. */
export function functionOperator({
  rows,
  columns,
  apply,
}: Pick<FunctionMatrix, 'rows' | 'columns' | 'apply'>): Operator {
  // The identity returns its own input, which tf.js cannot differentiate. A clone shares the values.
  const image = (x: tf.Tensor2D): tf.Tensor2D => tf.clone(apply(x) as tf.Tensor2D);
  return {
    rows,
    columns,
    apply: image,
    applyTransposed(y) {
      const x = tf.zeros<tf.Rank.R2>([y.shape[0], columns]);
      const forward = (): tf.Tensor2D => withSubgradients(() => image(x));
      try {
        // Unlike tf.grad, the engine's own call accepts a function that does not depend on x.
        return (tf.engine().gradients(forward, [x], y, true).grads[0] as tf.Tensor2D | undefined) ?? x;
      } catch (error) {
        discardTape();
        throw error;
      }
    },
    dispose: () => undefined,
  };
}

export function createOperator(device: Device, matrix: Factor): Operator {
  if (matrix.kind === 'function') return asCalls(functionOperator(matrix));
  const { rows, columns } = matrix;
  let directions!: Directions;
  device.run(() => {
    directions = matrix.kind === 'dense' ? storeDense(device, matrix) : storeSparse(device, matrix);
  });
  const [forward, backward] = directions;
  return asCalls(
    {
      rows,
      columns,
      apply: (x) => product([forward, backward], x, columns),
      applyTransposed: (y) => product([backward, forward], y, rows),
      dispose: () => directions.forEach((stored) => stored.dispose()),
    },
    directions,
  );
}
