/** A backend's custom ops beside their plain definitions in float64. */
import * as tf from '@tensorflow/tfjs';
import { plainTarget } from '../../../dist/kernels/plain/index.js';
import { finishWaiting } from '../../../dist/src/core/task.js';
import { leaseDevice } from '../../../dist/src/device/backends/pool.js';
import { differentiate } from '../../../dist/src/device/evaluation/differentiate.js';
import { withSubgradients } from '../../../dist/src/device/gradients/subgradients.js';
import { MatrixBuilder, toDense } from '../../../dist/src/linalg/matrix.js';
import { cpuDevice } from '../../../dist/src/device/tensor/device.js';
import { TensorLoop } from '../../../dist/src/device/tensor/loop.js';
import { createOperator } from '../../../dist/src/device/tensor/operator.js';
import { WRITTEN } from '../../kernels/written.js';
import { LINEAR, NONLINEAR, sample } from '../../kernels/ops.js';
import { randomSource, relativeError } from '../../solvers/least-squares/planted.js';
import { listen } from './listen.js';

const filled = (device, seed, shape, entry = (value) => value) => {
  const { uniform } = randomSource(seed);
  const values = Float64Array.from({ length: shape[0] * shape[1] }, (_, at) => entry(2 * uniform() - 1, at));
  return device.tensor(values, shape);
};

/** Row i has rowLengths[i] entries, at random places. */
function matrixOf(rowLengths, columns) {
  const { uniform } = randomSource(columns);
  const builder = new MatrixBuilder();
  rowLengths.forEach((length, i) => {
    for (let j = 0, left = length; left > 0; j++) {
      if (uniform() * (columns - j) >= left) continue;
      builder.add(i, j, 2 * uniform() - 1);
      left--;
    }
  });
  return builder.build(rowLengths.length, columns);
}

function products(device, matrix, batch) {
  const operator = createOperator(device, matrix);
  const [x, y] = [filled(device, 1, [batch, matrix.columns]), filled(device, 2, [batch, matrix.rows])];
  const outputs = [operator.apply(x), operator.applyTransposed(y), tf.grad(operator.apply)(x, y)];
  operator.dispose();
  return outputs;
}

async function valuesOn(device, work) {
  const tensors = device.run(() => work(device));
  const values = await Promise.all(tensors.map((tensor) => finishWaiting(device.read(tensor))));
  tf.dispose(tensors);
  return values;
}

/** The largest relative error of one kind of op: `sparse` or `dense`. */
export async function compareKernels(backend, { op, rowLengths, columns, batch = 1 }) {
  const { device, release } = await leaseDevice(backend, { allowSoftware: true });
  const matrix = matrixOf(rowLengths, columns);
  const work = (stored) => (on) => products(on, stored, batch);
  try {
    const found = await valuesOn(device, work(op === 'dense' ? toDense(matrix) : matrix));
    const wanted = await valuesOn({ ...cpuDevice(), target: plainTarget }, work(matrix));
    return Math.max(...found.map((values, k) => relativeError(values, [...wanted[k]])));
  } finally {
    release();
  }
}

/** The larger relative error of an op's value and of its gradient by the solver's rules. */
export async function compareGradients(backend, name) {
  const [shape, op] = LINEAR[name] ?? NONLINEAR[name];
  const { device, release } = await leaseDevice(backend, { allowSoftware: true });
  const work = () => {
    const x = sample(shape, 11);
    const value = op(x);
    return [value, tf.grad((at) => withSubgradients(() => op(at)))(x, sample(value.shape, 5))];
  };
  try {
    const [found, wanted] = [await valuesOn(device, work), await valuesOn(cpuDevice(), work)];
    return Math.max(...found.map((values, k) => relativeError(values, [...wanted[k]])));
  } finally {
    release();
  }
}

/** The largest relative error of a caller's product with a transposed factor. */
export async function compareMatMul(backend, [batch, inner, width], isFused) {
  const { device, release } = await leaseDevice(backend, { allowSoftware: true });
  const work = (on) => {
    const [a, b] = [filled(on, 1, [batch, inner]), filled(on, 2, [width, inner])];
    if (isFused) return [tf.fused.matMul({ a, b, transposeB: true, activation: 'relu' })];
    return [tf.matMul(a, b, false, true), tf.matMul(a.transpose(), b, true, true)];
  };
  try {
    const [found, wanted] = [await valuesOn(device, work), await valuesOn(cpuDevice(), work)];
    return Math.max(...found.map((values, k) => relativeError(values, [...wanted[k]])));
  } finally {
    release();
  }
}

const STEPS = {
  /** Every op that has a formula. */
  entries: ({ x, k }, { shared }) => {
    const [size, mask] = [x.abs().add(0.5), tf.logicalOr(x.greater(shared), x.lessEqual(-0.5))];
    const masks = [x.less(shared), tf.logicalAnd(mask, x.greaterEqual(0)), x.relu().equal(0)];
    const terms = [
      ...masks.map((each) => each.cast('float32')),
      ...[x.neg().exp(), x.mul(30).softplus().div(30), x.mul(30).sigmoid(), x.sign(), x.square()],
      ...[size.sqrt(), size.pow(k), size.reciprocal(), tf.where(mask, x.maximum(shared), x.minimum(k))],
    ];
    return { x, k: k.add(1), y: terms.reduce((sum, term, at) => sum.sub(term.mul(at + 1))) };
  },
  /** Sums that wait for sums, around both products. */
  sums: ({ x, k }, { operator }) => {
    const image = operator.apply(x.sub(x.mean(1, true)));
    const back = operator.applyTransposed(image.div(image.square().sum(1, true).sqrt()));
    const length = back.square().sum(1, true).sqrt();
    const y = back.div(length);
    return { x: x.add(y.mul(y.mul(x).sum(1, true))), k: k.add(length).add(x.sub(9).max(1, true)), y };
  },
  /** Functions as users write them, with their gradients. */
  written: ({ x, k }) => {
    const tangents = Object.values(WRITTEN).map((objective) => differentiate(objective, 'it', x));
    const [value, gradient] = ['value', 'gradient'].map((part) => tf.addN(tangents.map((tangent) => tangent[part])));
    return { x, k: k.add(value), y: gradient };
  },
  unfusable: ({ x, k }) => ({ x: x.add(1), k, y: x.cos() }),
};

/** The largest relative error after three steps, and whether they ran without tf.js's own kernel for Add. */
export async function compareLoops(backend, { step, rowLengths = [1], columns, batch = 1, isDense = false }) {
  const { device, release } = await leaseDevice(backend, { allowSoftware: true });
  const matrix = matrixOf(rowLengths, columns);
  async function outcomeOn(on) {
    const data = {
      operator: createOperator(on, isDense ? toDense(matrix) : matrix),
      shared: filled(on, 2, [1, columns]),
    };
    const start = () => ({ x: filled(on, 1, [batch, columns]), y: tf.zeros([batch, columns]), k: tf.ones([batch, 1]) });
    const loop = new TensorLoop(on, start, (state) => STEPS[step](state, data));
    await finishWaiting(loop.advance(1));
    let sums = 0;
    const stop = listen(tf.engine(), 'runKernel', (name) => (sums += Number(name === 'Add')));
    await finishWaiting(loop.advance(2)).finally(stop);
    const blocks = await finishWaiting(loop.read(({ y, k }) => [y, k]));
    for (const owned of [loop, data.operator, data.shared]) owned.dispose();
    return { isFused: sums === 0, blocks: blocks.map((rows) => rows.flatMap((row) => [...row])) };
  }
  try {
    const [found, wanted] = [await outcomeOn(device), await outcomeOn({ ...cpuDevice(), target: plainTarget })];
    return {
      isFused: found.isFused,
      error: Math.max(...found.blocks.map((block, k) => relativeError(block, wanted.blocks[k]))),
    };
  } finally {
    release();
  }
}

/** The most megabytes that the device holds while it works on one tensor of 4 MB after another, each of a new size. */
export async function peakMegabytes(backend, count) {
  const { device, driver, release } = await leaseDevice(backend, { allowSoftware: true });
  let peak = 0;
  for (let k = 0; k < count; k++) {
    await valuesOn(device, () => [tf.zeros([1024 + 2 * k, 1024]).slice([0, 0], [1, 1])]);
    const memory = driver.backend.memory();
    peak = Math.max(peak, memory.numBytesAllocatedInGPU ?? memory.numBytesInGPUAllocated);
  }
  release();
  return peak / 2 ** 20;
}
