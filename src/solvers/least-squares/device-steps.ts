/** Conjugate-residual steps as tensor ops. Step lengths and stopping stay on the device, as masks. */
import * as tf from '@tensorflow/tfjs';
import type { Task } from '../../core/task.js';
import { along, rowDot, rowNorm, type Rows } from '../../device/evaluation/rows.js';
import type { Batch } from '../../device/resident.js';
import type { Device } from '../../device/tensor/device.js';
import { TensorLoop } from '../../device/tensor/loop.js';
import { createOperator, type Operator } from '../../device/tensor/operator.js';
import { rescale } from '../../linalg/matrix.js';
import { concatenate, filled, times, unitScale } from '../../linalg/vector.js';
import type { Fit } from '../../certify/fit/fit.js';
import { type Goals, type Stepper, type Steps } from './steps.js';
import { LEAST_SQUARES } from './settings.js';

const { deviceSteps: SETTINGS } = LEAST_SQUARES;

type Product = (vectors: Rows) => Rows;
/** Vectors are [batch, length] and numbers are [batch, 1]. */
type State = Record<'y' | 'direction' | 'image' | 'residual' | 'gradient', Rows> &
  Record<'squares' | 'leftover' | 'momentum' | 'isActive' | 'squaresGoal' | 'leftoverGoal', Rows>;

const centre: Product = (vectors) => tf.sub(vectors, tf.mean(vectors, 1, true));

function ratioWhere(mask: Rows, part: Rows, whole: Rows): Rows {
  return tf.where(mask, tf.div(part, whole), tf.zerosLike(part));
}

function begin(residual: Rows, backward: Product, reduction: number, leftoverGoal: Rows): State {
  const gradient = backward(residual);
  const squares = rowDot(gradient, gradient);
  const zeros = tf.zerosLike(residual);
  const momentum = tf.zerosLike(squares);
  const isActive = tf.greater(squares, momentum);
  return {
    y: zeros,
    direction: zeros,
    image: zeros,
    residual,
    gradient,
    squares,
    leftover: rowNorm(residual),
    squaresGoal: tf.mul(squares, reduction ** 2),
    leftoverGoal,
    momentum,
    isActive,
  };
}

function step(state: State, forward: Product, backward: Product): State {
  const direction = along(state.residual, state.momentum, state.direction);
  const image = along(forward(state.gradient), state.momentum, state.image);
  const slope = rowDot(state.residual, image);
  const curvature = rowDot(image, image);
  // The slope equals the gradient's squared length in exact arithmetic. Once rounding parts them, steps only do harm.
  const isSound = tf.less(tf.abs(tf.sub(slope, state.squares)), tf.mul(state.squares, 0.5));
  const moves = tf.logicalAnd(state.isActive, tf.logicalAnd(isSound, tf.greater(curvature, 0)));
  const length = ratioWhere(moves, slope, curvature);
  const residual = along(state.residual, tf.neg(length), image);
  const gradient = backward(residual);
  const squares = rowDot(gradient, gradient);
  const leftover = rowNorm(residual);
  const isShort = tf.logicalOr(tf.greater(squares, state.squaresGoal), tf.greater(leftover, state.leftoverGoal));
  const isActive = tf.logicalAnd(moves, isShort);
  const momentum = ratioWhere(isActive, squares, state.squares);
  const y = along(state.y, length, direction);
  return { ...state, y, direction, image, residual, gradient, squares, leftover, momentum, isActive };
}

export class DeviceStepper implements Stepper {
  readonly stride = SETTINGS.stride;
  readonly reductions: Stepper['reductions'];
  private readonly operator: Operator;
  /** The device holds the matrix times this, so that float32 neither overflows nor underflows. */
  private readonly unit: number;

  constructor(
    private readonly device: Device,
    private readonly fit: Fit,
  ) {
    this.reductions = [LEAST_SQUARES.steps.telling / 10, device.isDouble ? 1e-13 : 1e-5];
    this.unit = unitScale(Math.max(fit.longestRow, fit.longestColumn));
    this.operator = createOperator(device, rescale(fit.matrix, filled(fit.matrix.rows, this.unit)));
  }

  start(isTransposed: boolean, rhs: Batch, { reduction, leftovers }: Goals): Steps {
    const { device, operator, unit } = this;
    const centred: Product = this.fit.means ? centre : (vectors) => vectors;
    const products: Product[] = [
      (x) => centred(operator.apply(x as tf.Tensor2D)),
      (y) => operator.applyTransposed(centred(y) as tf.Tensor2D),
    ];
    const [forward, backward] = isTransposed ? products.reverse() : products;
    const [count, length] = [rhs.length, rhs[0].length];
    const loop = new TensorLoop(
      device,
      () =>
        begin(
          device.tensor(concatenate(rhs), [count, length]),
          backward,
          reduction,
          device.tensor(leftovers, [count, 1]),
        ),
      (state) => step(state, forward, backward),
    );
    const fetch = (): Task<Float64Array[][]> => loop.read(({ isActive, y, leftover }) => [isActive, y, leftover]);
    let fetched: Float64Array[][] | undefined;

    return {
      *advance(steps) {
        yield* loop.advance(steps);
        const [flags] = (fetched = yield* fetch());
        return flags.some(([isActive]) => isActive === 1);
      },
      *read() {
        const [, y, leftovers] = fetched ?? (yield* fetch());
        return { y: y.map((row) => times(row, unit * unit)), leftovers: concatenate(leftovers) };
      },
      dispose: () => loop.dispose(),
    };
  }

  dispose(): void {
    this.operator.dispose();
  }
}
