/** One step, taken again and again on a state that stays on the device. Where the device can, its ops are fused. */
import * as tf from '@tensorflow/tfjs';
import { fused } from '../../../kernels/fusion/fused-step.js';
import { offsetsOf, type Stepping } from '../../../kernels/fusion/stepping.js';
import { asFloat } from '../../../kernels/fusion/pack.js';
import type { Step } from '../../../kernels/fusion/record.js';
import type { Task } from '../../core/task.js';
import { takeSteps, valuesOf, type Device } from './device.js';
import { Held } from './held.js';

/** The same nesting of arrays and records, with each tensor replaced. */
function mapTensors(part: unknown, replace: (tensor: tf.Tensor) => unknown): unknown {
  if (part instanceof tf.Tensor) return replace(part);
  if (Array.isArray(part)) return part.map((entry) => mapTensors(entry, replace));
  if (typeof part !== 'object' || part === null) return part;
  const keys = Object.keys(part).sort();
  return Object.fromEntries(keys.map((key) => [key, mapTensors(Reflect.get(part, key), replace)]));
}

function tensorsIn(state: unknown): tf.Tensor[] {
  const tensors: tf.Tensor[] = [];
  mapTensors(state, (tensor) => tensors.push(tensor));
  return tensors;
}

function opByOp(first: tf.Tensor[], step: Step): Stepping {
  // The state may hold a tensor that has another owner, such as a parameter.
  const own = (tensors: tf.Tensor[]): tf.Tensor[] => tensors.map((tensor) => tf.clone(tensor));
  const held = new Held(own(first));
  return {
    stepsTogether: 1,
    advance: () => held.replace(own(step(held.value))),
    table(parts) {
      const tensors = parts.map((part) => asFloat(held.value[part]));
      return { tensor: tf.concat(tensors, 1), offsets: offsetsOf(tensors.map(({ shape }) => shape[1] as number)) };
    },
    replace: (part, tensor) => held.replace(held.value.with(part, tensor)),
    dispose: () => held.dispose(),
  };
}

/** The state holds [batch, width] tensors. To be fused, a step must keep their number and their shapes. */
export class TensorLoop<State extends object> {
  /** Its tensors are gone. It only shows the nesting and the shapes. */
  private layout!: State;
  private stepping!: Stepping;
  private size = 0;

  constructor(
    private readonly device: Device,
    start: () => State,
    step: (state: State) => State,
  ) {
    const next = (tensors: tf.Tensor[]): State => step(this.filledWith(tensors));
    device.run(() => {
      const tensors = tensorsIn((this.layout = start()));
      for (const tensor of tensors) this.size += tensor.size;
      this.stepping =
        fused(device.target, tensors, (last) => tensorsIn(next(last))) ??
        opByOp(tensors, (last) => tensorsIn((this.layout = next(last))));
    });
  }

  /** How many steps take a few milliseconds. */
  get stepsTogether(): number {
    return this.stepping.stepsTogether;
  }

  advance(count: number): Task {
    const { device, stepping, size } = this;
    return takeSteps(device, { count, together: stepping.stepsTogether, size }, (steps) => stepping.advance(steps));
  }

  /** Each instance's values of the picked tensors, in one transfer. */
  *read(pick: (state: State) => tf.Tensor[]): Task<Float64Array[][]> {
    const parts = this.indicesOf(pick);
    let offsets: number[] = [];
    const values = yield* valuesOf(this.device, () => {
      const table = this.stepping.table(parts);
      offsets = table.offsets;
      return table.tensor;
    });
    return this.shapesOf(parts).map(([batch, width], k) =>
      Array.from({ length: batch }, (_, instance) => {
        const first = (instance * values.length) / batch + offsets[k];
        return values.subarray(first, first + width);
      }),
    );
  }

  /** Gives new values to vectors that the step only reads. */
  write(pick: (state: State) => tf.Tensor[], blocks: readonly Float64Array[]): void {
    const { device, stepping } = this;
    const parts = this.indicesOf(pick);
    const shapes = this.shapesOf(parts);
    device.run(() => parts.forEach((part, k) => stepping.replace(part, device.tensor(blocks[k], shapes[k]))));
  }

  dispose(): void {
    this.stepping.dispose();
  }

  private indicesOf(pick: (state: State) => tf.Tensor[]): number[] {
    return pick(this.filledWith([...tensorsIn(this.layout).keys()])) as unknown as number[];
  }

  private shapesOf(parts: readonly number[]): number[][] {
    const tensors = tensorsIn(this.layout);
    return parts.map((part) => tensors[part].shape);
  }

  private filledWith(values: readonly unknown[]): State {
    let next = 0;
    return mapTensors(this.layout, () => values[next++]) as State;
  }
}
