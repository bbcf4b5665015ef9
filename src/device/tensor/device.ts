/** Where tensor code runs. */
import * as tf from '@tensorflow/tfjs';
import { missingOp, withBackend } from '../../../kernels/activate.js';
import { FLOAT64, float64Backend, float64Target, floatTensor } from '../../../kernels/float64/index.js';
import { withLiterals } from '../../../kernels/float64/literals.js';
import type { Target } from '../../../kernels/target.js';
import { InputError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { withReadOnlyVariables } from './callers-tensors.js';
import type { Pace } from './pace.js';

export interface Device {
  readonly name: 'cpu' | 'webgl' | 'webgpu' | 'cuda';
  readonly isDouble: boolean;
  /** The most values that one tensor may hold. */
  readonly mostValues: number;
  /** The custom ops, to be called inside `run`. */
  readonly target: Target;
  /** Present where work waits in a queue. */
  readonly pace?: Pace;
  /** Runs synchronous tensor code on this device inside a tidy scope, and restores the caller's backend, also on a throw. */
  run<T extends tf.TensorContainer>(work: () => T): T;
  /** Exact on the cpu device. On a GPU, an infinity becomes the largest number. Usable inside or outside run. */
  tensor<R extends tf.Rank>(values: Float64Array, shape: number[]): tf.Tensor<R>;
  read(tensor: tf.Tensor): Task<Float64Array>;
}

export const LARGEST_SINGLE = 3.4e38;

/** The nearest number that float32 can hold. */
export function withinSingle(value: number): number {
  return Math.max(-LARGEST_SINGLE, Math.min(LARGEST_SINGLE, value));
}

/** Runs the work, and brings its result to the host. */
export function* valuesOf(device: Device, work: () => tf.Tensor): Task<Float64Array> {
  const tensor = device.run(work);
  try {
    return yield* device.read(tensor);
  } finally {
    tensor.dispose();
  }
}

/** Takes so many steps on a state of that size, at most `together` in one `run`, and pauses after each. */
export function* takeSteps(
  device: Device,
  { count, together, size }: Record<'count' | 'together' | 'size', number>,
  work: (steps: number, done: number) => void,
): Task {
  for (let done = 0; done < count;) {
    const wanted = Math.min(together, count - done);
    const steps = device.pace ? yield* device.pace.admit(wanted, size) : wanted;
    device.run(() => work(steps, done));
    done += steps;
    yield 0;
  }
}

function explainMissingOp(error: unknown): unknown {
  const name = missingOp(error);
  if (!name) return error;
  return new InputError(`the tf.js op ${name} is not available in double precision: write the function without it`);
}

const cpu: Device = {
  name: 'cpu',
  isDouble: true,
  mostValues: Infinity,
  target: float64Target,
  run(work) {
    try {
      return withBackend(FLOAT64, float64Backend, () => withLiterals(() => withReadOnlyVariables(() => tf.tidy(work))));
    } catch (error) {
      throw explainMissingOp(error);
    }
  },
  tensor: (values, shape) => withBackend(FLOAT64, float64Backend, () => floatTensor(values, shape)),
  // eslint-disable-next-line require-yield -- the values are at hand
  *read(tensor) {
    const values: ArrayLike<number> = withBackend(FLOAT64, float64Backend, () => tensor.dataSync());
    return values instanceof Float64Array ? values : Float64Array.from(values);
  },
};

/** Runs the work with the numbers in functions as tf.js rounds them. */
export function verbatim<T>(work: () => T): T {
  float64Backend.returnBorrowed();
  float64Backend.isVerbatim = true;
  try {
    return work();
  } finally {
    float64Backend.isVerbatim = false;
    float64Backend.returnBorrowed();
  }
}

/** The float64 backend. */
export function cpuDevice(): Device {
  return cpu;
}
