/** How near the products come to the rate at which a GPU streams its memory. That rate bounds them for one vector. */
import * as tf from '@tensorflow/tfjs';
import { finishWaiting, type Task } from '../../core/task.js';
import { firstLine, type GpuName } from '../../device/backends/driver.js';
import { leaseDevice } from '../../device/backends/pool.js';
import { syntheticMatrix } from '../../device/backends/timing.js';
import { takeSteps, valuesOf, type Device } from '../../device/tensor/device.js';
import { createOperator } from '../../device/tensor/operator.js';
import { noise } from '../../linalg/noise.js';

export interface Bandwidth {
  backend: GpuName;
  /** Bytes a second: read and written by a sum of two long vectors, and read of its matrix by each product. */
  rates?: Record<'stream' | 'dense' | 'sparse', number>;
  /** Why they could not be measured. */
  message?: string;
}

/** On hardware the data must be far larger than the caches. */
const ENTRIES = { hardware: 2 ** 25, software: 2 ** 18 };
const LEAST_MILLISECONDS = 250;
/** Of a value, and of a sparse entry's index. */
const BYTES = 4;

/** After a first call, which compiles. Reading one entry of the result waits for the device. */
function* callsASecond(device: Device, size: number, work: () => tf.Tensor): Task<number> {
  const finish = (): Task<unknown> => valuesOf(device, () => tf.slice(tf.reshape(work(), [-1]), 0, 1));
  yield* finish();
  for (let count = 1; ; count *= 2) {
    const startedAt = performance.now();
    yield* takeSteps(device, { count: count - 1, together: 1, size }, () => void work());
    yield* finish();
    const milliseconds = performance.now() - startedAt;
    if (milliseconds >= LEAST_MILLISECONDS) return (1000 * count) / milliseconds;
  }
}

function* streamRate(device: Device, entries: number): Task<number> {
  const side = Math.floor(Math.sqrt(entries));
  const [a, b] = [1, 2].map((seed) => device.tensor(noise(side * side, seed), [side, side]));
  try {
    return 3 * side * side * (yield* callsASecond(device, entries, () => tf.add(a, b)));
  } finally {
    tf.dispose([a, b]);
  }
}

/** In entries a second, for Aᵀ(Ax). */
function* productRate(device: Device, entries: number, isDense: boolean): Task<number> {
  const columns = Math.round(isDense ? 2 * Math.sqrt(entries) : entries / 8);
  const matrix = syntheticMatrix({ isDense, entries, columns, batch: 1 }, entries);
  const operator = createOperator(device, matrix);
  const x = device.tensor<tf.Rank.R2>(noise(columns, 3), [1, columns]);
  try {
    const rate = yield* callsASecond(device, columns, () => operator.applyTransposed(operator.apply(x)));
    return 2 * matrix.values.length * rate;
  } finally {
    x.dispose();
    operator.dispose();
  }
}

function* ratesOf(device: Device, wanted: number): Task<Bandwidth['rates']> {
  const entries = Math.min(wanted, device.mostValues);
  return {
    stream: BYTES * (yield* streamRate(device, entries)),
    dense: BYTES * (yield* productRate(device, entries, true)),
    sparse: 2 * BYTES * (yield* productRate(device, entries / 4, false)),
  };
}

export async function measureBandwidth(name: GpuName, isSoftware = false): Promise<Bandwidth> {
  let lease;
  try {
    lease = await leaseDevice(name, { allowSoftware: true });
    const entries = ENTRIES[isSoftware ? 'software' : 'hardware'];
    return { backend: name, rates: await finishWaiting(ratesOf(lease.device, entries)) };
  } catch (error) {
    return { backend: name, message: firstLine(error) };
  } finally {
    lease?.release();
  }
}
