/** A GPU's space: [batch, length] and [batch, 1] tensors, in ops that every tf.js backend has. */
import * as tf from '@tensorflow/tfjs';
import { isRecording } from '../../kernels/fusion/record.js';
import { DeviceError } from '../core/errors.js';
import { concatenate, plus, sum } from '../linalg/vector.js';
import type { Loop, Ramp, Space } from './space.js';
import type { TensorOperator } from './tensor-operator.js';
import type { Device } from './tensor/device.js';
import { TensorLoop } from './tensor/loop.js';

type Rows = tf.Tensor2D;
type Operand = Rows | number;

const clamp = (t: Operand, { from, to }: Ramp<Rows>): Rows => tf.minimum(tf.maximum(t, from), to);
const rowSum = (a: Rows): Rows => tf.sum(a, 1, true);

export class TensorSpace implements Space<Rows, Rows> {
  readonly takesDotsTogether: boolean;
  private readonly loops: { dispose(): void }[] = [];
  /** A number in a tf.js op is uploaded anew on every call. */
  private readonly constants = new Map<number, Rows>();

  constructor(
    private readonly device: Device,
    private readonly operator: TensorOperator,
    private readonly count: number,
    readonly hessian?: (x: Rows) => Rows,
  ) {
    this.takesDotsTogether = device.target.fuser !== undefined;
  }

  add(a: Rows, b: Operand): Rows {
    return tf.add(a, this.tensorOf(b));
  }

  subtract(a: Rows, b: Rows): Rows {
    return tf.sub(a, b);
  }

  times(a: Rows, b: Operand): Rows {
    return b === 1 ? a : tf.mul(a, this.tensorOf(b));
  }

  over(a: Operand, b: Rows): Rows {
    return this.ifLess(0, b, tf.div<Rows>(this.tensorOf(a), b), 0);
  }

  min(a: Rows, b: Rows): Rows {
    return tf.minimum(a, b);
  }

  abs(a: Rows): Rows {
    return tf.abs(a);
  }

  sqrt(a: Rows): Rows {
    return tf.sqrt(a);
  }

  ifLess(a: Operand, b: Operand, then: Operand, otherwise: Operand): Rows {
    return tf.where(tf.less(this.tensorOf(a), this.tensorOf(b)), this.tensorOf(then), this.tensorOf(otherwise));
  }

  vectors(values: readonly Float64Array[]): Rows {
    return this.device.tensor(concatenate(values), [this.count, values[0].length]);
  }

  zeros(length: number): Rows {
    return tf.zeros([this.count, length]);
  }

  numbers(values: Float64Array): Rows {
    return this.device.tensor(values, [this.count, 1]);
  }

  scaled(factor: Operand, vector: Rows): Rows {
    return this.times(vector, factor);
  }

  addScaled(target: Rows, factor: Operand, vector: Rows): Rows {
    return factor === -1 ? tf.sub(target, vector) : tf.add(target, this.times(vector, factor));
  }

  weighted(target: Rows, factor: Operand, weights: Rows): Rows {
    return this.times(tf.mul(target, weights), factor);
  }

  dot(a: Rows, b: Rows, weights?: Rows): Rows {
    return rowSum(tf.mul(weights ? tf.mul(a, weights) : a, b));
  }

  addRamp(target: Rows | undefined, ramp: Ramp<Rows>, t: Rows): Rows {
    const rise: Rows = tf.mul(ramp.slope, tf.sub(clamp(t, ramp), clamp(this.tensorOf(0), ramp)));
    return target ? tf.add(target, rise) : rise;
  }

  rampSlope(ramp: Ramp<Rows>, t: Rows, d: Rows, length: Rows): [Rows, Rows] {
    const moved = this.addScaled(t, length, d);
    const held = clamp(moved, ramp);
    const rate: Rows = tf.mul(ramp.slope, d);
    const inside: Rows = tf.mul(d, tf.cast(tf.equal(held, moved), 'float32'));
    return [this.dot(rate, tf.sub(held, clamp(t, ramp))), this.dot(rate, inside)];
  }

  apply(x: Rows): Rows {
    return this.operator.apply(x);
  }

  adjoint(y: Rows): Rows {
    return this.operator.applyTransposed(y);
  }

  loop<State extends object>(start: () => State, step: (state: State) => State): Loop<State, Rows, Rows> {
    const loop = new TensorLoop(this.device, start, step);
    this.loops.push(loop);
    return {
      advance: (steps) => loop.advance(steps),
      *read(pick) {
        const blocks = yield* loop.read(pick);
        if (!Number.isFinite(sum(Float64Array.from(blocks.flat(), sum)))) throw new DeviceError('float32 overflowed');
        const [numbers, ...vectors] = blocks;
        return {
          numbers: concatenate(numbers),
          addTo: (which, targets) => targets.forEach((target, k) => target.set(plus(target, vectors[which][k]))),
        };
      },
    };
  }

  dispose(): void {
    for (const loop of this.loops) loop.dispose();
    tf.dispose([...this.constants.values()]);
  }

  private tensorOf(operand: Operand): Rows {
    if (typeof operand !== 'number') return operand;
    if (isRecording()) return tf.fill([this.count, 1], operand, 'float32');
    const known = this.constants.get(operand) ?? tf.keep(tf.fill<tf.Rank.R2>([this.count, 1], operand, 'float32'));
    this.constants.set(operand, known);
    return known;
  }
}
