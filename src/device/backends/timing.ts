/** Times steps of the power method, x ← AᵀAx / ‖AᵀAx‖, on random matrices that grow towards the size of a problem's. */
import * as tf from '@tensorflow/tfjs';
import type { Task } from '../../core/task.js';
import type { Matrix } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { clamp } from '../../linalg/vector.js';
import { rowNorm } from '../evaluation/rows.js';
import type { Device } from '../tensor/device.js';
import { TensorLoop } from '../tensor/loop.js';
import { createOperator } from '../tensor/operator.js';

export interface Workload {
  readonly isDense: boolean;
  readonly entries: number;
  readonly columns: number;
  readonly batch: number;
}

/** In milliseconds. */
export interface Timing {
  /** Predicted for the whole workload. */
  readonly step: number;
  /** What the first steps took beyond later ones, mostly to compile. */
  readonly warmUp: number;
}

const STEPS = 8;
const ENTRIES = { least: 2 ** 12, most: 2 ** 21, growth: 8 };
const MOST_BATCH = 64;
/** A step that takes this much longer than the smallest shows the device's rate. */
const MEASURABLE_MILLISECONDS = 2;

/** A random matrix of the workload's kind, with about so many entries. */
export function syntheticMatrix({ isDense, entries, columns: allColumns }: Workload, size: number): Matrix {
  const fraction = size / entries;
  const columns = clamp(Math.round(allColumns * (isDense ? Math.sqrt(fraction) : fraction)), 1, size);
  const length = isDense ? columns : Math.min(columns, 16);
  const rows = Math.ceil(size / length);
  const values = noise(rows * length, 1);
  if (isDense) return { kind: 'dense', rows, columns, values };
  const gap = Math.floor(columns / length);
  const columnIndices = Int32Array.from(values, (value, k) => (k % length) * gap + Math.floor(Math.abs(value) * gap));
  const rowStarts = Int32Array.from({ length: rows + 1 }, (_, i) => i * length);
  return { kind: 'sparse', rows, columns, rowStarts, columnIndices, values };
}

function* timeOn(device: Device, matrix: Matrix, batch: number): Task<Timing> {
  const operator = createOperator(device, matrix);
  const stateAt = (x: tf.Tensor): Record<'x' | 'length', tf.Tensor> => {
    const length = rowNorm(x);
    return { x: tf.div(x, length), length };
  };
  let loop: TensorLoop<ReturnType<typeof stateAt>> | undefined;
  try {
    const times = [performance.now()];
    loop = new TensorLoop(
      device,
      () => stateAt(device.tensor(noise(batch * matrix.columns, 2), [batch, matrix.columns])),
      ({ x }) => stateAt(operator.applyTransposed(operator.apply(x as tf.Tensor2D))),
    );
    for (const steps of [1, STEPS]) {
      yield* loop.advance(steps);
      yield* loop.read(({ length }) => [length]);
      times.push(performance.now());
    }
    const step = (times[2] - times[1]) / STEPS;
    return { step, warmUp: times[1] - times[0] - step };
  } finally {
    loop?.dispose();
    operator.dispose();
  }
}

/** A step costs a fixed time, and one for each multiplication. The smallest and the largest matrix give the two. */
export function* timeSteps(device: Device, workload: Workload): Task<Timing> {
  const batch = Math.min(workload.batch, MOST_BATCH);
  const largest = Math.min(ENTRIES.most, workload.entries, device.mostValues / batch);
  const first = yield* timeOn(device, syntheticMatrix(workload, ENTRIES.least), batch);
  let [size, extra] = [ENTRIES.least, 0];
  while (size < largest && extra < MEASURABLE_MILLISECONDS) {
    size = Math.min(largest, size * ENTRIES.growth);
    extra = Math.max(0, (yield* timeOn(device, syntheticMatrix(workload, size), batch)).step - first.step);
  }
  const scale = (workload.entries / size) * (workload.batch / batch);
  return { step: first.step + extra * scale, warmUp: first.warmUp };
}
