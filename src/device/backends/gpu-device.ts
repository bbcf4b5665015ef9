/** A driver as a `Device`. Whatever goes wrong on it becomes a `DeviceError`, so that the solve goes on on the cpu. */
import * as tf from '@tensorflow/tfjs';
import { missingOp, withBackend } from '../../../kernels/activate.js';
import { floatTensor } from '../../../kernels/float64/index.js';
import { DeviceError, InputError } from '../../core/errors.js';
import { wait, type Task } from '../../core/task.js';
import { LARGEST_SINGLE, withinSingle, type Device } from '../tensor/device.js';
import { withReadOnlyVariables } from '../tensor/callers-tensors.js';
import { Pace } from '../tensor/pace.js';
import { firstLine, clearFreeList, type Driver } from './driver.js';

type Values = tf.backend_util.BackendValues;

const EXTRA_FREE_BYTES = 2 ** 24;
/** Debug mode reads each kernel's result later, and WebGPU throws if that has been disposed of by then. */
const NO_DEBUGGING = { DEBUG: false, CHECK_COMPUTATION_FOR_ERRORS: false };

/** Shaders need not support infinities, so none is uploaded. */
function withinRange(values: Float64Array): Float64Array {
  let isInfinite = false;
  for (let k = 0; k < values.length; k++) {
    if (!(Math.abs(values[k]) > LARGEST_SINGLE)) continue;
    if (Number.isFinite(values[k])) throw new DeviceError(`${values[k].toPrecision(2)} is too large for float32`);
    isInfinite = true;
  }
  return isInfinite ? values.map(withinSingle) : values;
}

/**
 * A caller's tensor moves to the device when an objective uses it. Its values are kept at hand, since neither a lost
 * device nor Dawn could give them back when the caller or the cpu next wants them.
 */
function keepHostCopies(backend: tf.KernelBackend): void {
  const hostCopies = new WeakMap<object, Values>();
  const [move, read, readSync] = [
    backend.move.bind(backend),
    backend.read.bind(backend),
    backend.readSync.bind(backend),
  ];
  backend.move = (dataId, values, ...rest) => {
    const stored = values instanceof Float64Array ? new Float32Array(values) : values;
    // TensorFlow's backend also creates its own tensors by `move`, before tf.js knows of them.
    if (tf.engine().state.tensorInfo.has(dataId)) hostCopies.set(dataId, stored);
    move(dataId, stored, ...rest);
  };
  backend.readSync = (dataId) => hostCopies.get(dataId) ?? readSync(dataId);
  backend.read = async (dataId) => hostCopies.get(dataId) ?? read(dataId);
}

/** Not by `env.set`, which prints a warning each time that debug mode comes back on. */
function withFlags<T>(flags: Record<string, number | boolean>, work: () => T): T {
  const env = tf.env();
  const originals = Object.fromEntries(Object.keys(flags).map((name) => [name, env.get(name)]));
  Object.assign(env.getFlags(), flags);
  try {
    return work();
  } finally {
    Object.assign(env.getFlags(), originals);
  }
}

export function gpuDevice(driver: Driver): Device {
  const { name, kernelsName, backend, mostValues, target } = driver;
  const flags = { ...driver.flags, ...NO_DEBUGGING };
  keepHostCopies(backend);
  let depth = 0;
  let workingSetBytes: number | undefined;

  /** A shrinking batch leaves free buffers of every size. Those that gather between two reads are the working set. */
  function limitFreeList(): void {
    const bytes = driver.freeList?.bytes() ?? 0;
    if (bytes <= 2 * (workingSetBytes ??= bytes) + EXTRA_FREE_BYTES) return;
    clearFreeList(driver);
    workingSetBytes = undefined;
  }

  function asDeviceError(cause: unknown): unknown {
    if (cause instanceof InputError || cause instanceof DeviceError) return cause;
    const op = missingOp(cause);
    // A fault in the caller's own function is thrown again, unchanged, once the cpu calls it.
    const reason = driver.failure() ?? (op ? `it lacks the tf.js op ${op}` : `it failed with "${firstLine(cause)}"`);
    return new DeviceError(reason, { cause });
  }

  function requireHealth(): void {
    const failure = driver.failure();
    if (failure) throw new DeviceError(failure);
  }

  function enter<T>(work: () => T): T {
    requireHealth();
    try {
      return withFlags(flags, () => withBackend(kernelsName, backend, work));
    } catch (error) {
      throw asDeviceError(error);
    }
  }

  /** Work that failed without throwing shows only once it is done. */
  function* resultOf<T>(request: () => Promise<T>): Task<T> {
    const result = yield* wait(enter(request).catch((error: unknown) => Promise.reject(asDeviceError(error))));
    driver.checkErrors?.();
    requireHealth();
    return result;
  }

  const { finished } = driver;
  const pace = finished && new Pace(() => resultOf(finished));

  return {
    name,
    isDouble: false,
    mostValues,
    target,
    pace,
    run(work) {
      depth++;
      try {
        return enter(() => withReadOnlyVariables(() => tf.tidy(work)));
      } finally {
        if (--depth === 0) driver.flush?.();
      }
    },
    tensor(values, shape) {
      if (values.length > mostValues) throw new DeviceError(`${values.length} values do not fit in one of its tensors`);
      return enter(() => floatTensor(withinRange(values), shape));
    },
    *read(tensor) {
      const values = yield* resultOf(() => tensor.data());
      pace?.noteEmpty();
      limitFreeList();
      return new Float64Array(values);
    },
  };
}
