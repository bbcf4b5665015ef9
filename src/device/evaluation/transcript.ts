/**
 * What a function computes: the tf.js kernels of one call, with their constants. Values at a few points would miss a
 * change that shows only elsewhere. Stored sweeps hash this, so it holds the kernels as called, and no reading of them.
 */
import * as tf from '@tensorflow/tfjs';
import { exactValues } from '../../../kernels/float64/exact.js';
import type { TensorFunction } from '../../model/objectives.js';
import { cpuDevice } from '../tensor/device.js';

export interface Transcript {
  /** A line for each kernel and each constant. An operand goes by its number among x and their tensors. */
  readonly steps: readonly string[];
  readonly constants: readonly Float64Array[];
  /** False if the function failed, or took numbers out of tf.js, where nothing shows what became of them. */
  readonly isComplete: boolean;
}

type Inputs = Record<string, tf.Tensor | undefined>;

/** The engine's methods through which a function reaches a tensor's values. */
interface Hooks {
  runKernel(kernel: string, inputs?: Inputs, attributes?: object): tf.Tensor | tf.Tensor[];
  readSync(dataId: object): unknown;
  read(dataId: object): unknown;
}

/** JSON would write both infinities as null. */
export const textOf = (description: unknown): string =>
  JSON.stringify(description, (_, value) => (typeof value === 'number' ? String(value) : value));

class Transcriber implements Transcript {
  readonly steps: string[] = [];
  readonly constants: Float64Array[] = [];
  isComplete = true;
  private readonly numbers = new Map<number, number>();
  private count = 0;
  /** The storage of whatever depends on x. */
  private readonly varying = new WeakSet<object>();
  private isInKernel = false;

  call(written: TensorFunction, x: tf.Tensor2D): void {
    const engine = tf.engine() as unknown as Hooks;
    const { runKernel, readSync, read } = engine;
    const watched = (reader: Hooks['read']) => (dataId: object) => {
      if (!this.isInKernel && this.varying.has(dataId)) this.isComplete = false;
      return reader.call(engine, dataId);
    };
    const hooks: Hooks = {
      runKernel: (kernel, inputs, attributes) =>
        this.run(kernel, inputs ?? {}, attributes, () => runKernel.call(engine, kernel, inputs, attributes)),
      readSync: watched(readSync),
      read: watched(read),
    };
    this.add(x, true);
    Object.assign(engine, hooks);
    try {
      this.steps.push(textOf(['return', this.numberOf(written(x))]));
    } finally {
      Object.assign(engine, { runKernel, readSync, read });
    }
  }

  private add(tensor: tf.Tensor, varies: boolean): number {
    if (varies) this.varying.add(tensor.dataId);
    this.numbers.set(tensor.id, this.count);
    return this.count++;
  }

  private numberOf(tensor: tf.Tensor): number {
    const known = this.numbers.get(tensor.id);
    if (known !== undefined) return known;
    if (this.varying.has(tensor.dataId)) this.isComplete = false;
    this.steps.push(textOf(['constant', tensor.shape, tensor.dtype]));
    this.constants.push(exactValues.get(tensor.dataId) ?? Float64Array.from(tensor.dataSync()));
    return this.add(tensor, false);
  }

  private run(
    kernel: string,
    inputs: Inputs,
    attributes: object | undefined,
    compute: () => tf.Tensor | tf.Tensor[],
  ): tf.Tensor | tf.Tensor[] {
    if (this.isInKernel) return compute();
    const given = Object.entries(inputs).filter((entry): entry is [string, tf.Tensor] => !!entry[1]);
    const operands = given.map(([name, tensor]) => [name, this.numberOf(tensor)]);
    const varies = given.some(([, { dataId }]) => this.varying.has(dataId));
    this.steps.push(textOf([kernel, operands, attributes]));
    this.isInKernel = true;
    try {
      const result = compute();
      for (const tensor of [result].flat()) this.add(tensor, varies);
      return result;
    } finally {
      this.isInKernel = false;
    }
  }
}

export function transcribe(written: TensorFunction, dimension: number): Transcript {
  const device = cpuDevice();
  const transcriber = new Transcriber();
  const point = (): tf.Tensor2D => device.tensor(new Float64Array(dimension).fill(1), [1, dimension]);
  try {
    // A layer makes its weights at the first call, and only later calls are alike.
    device.run(() => void written(point()));
    device.run(() => transcriber.call(written, point()));
  } catch {
    // The solve will meet the same fault, and name it.
    transcriber.isComplete = false;
  }
  const { steps, constants, isComplete } = transcriber;
  return { steps, constants, isComplete };
}

export function areSameFunctions(a: Transcript, b: Transcript): boolean {
  if (!a.isComplete || !b.isComplete || a.steps.join() !== b.steps.join()) return false;
  return a.constants.every((values, k) => values.every((value, at) => Object.is(value, b.constants[k][at])));
}
