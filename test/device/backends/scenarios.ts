/** What the tests do with a backend. It runs in a page or in Node, so arguments and outcomes are plain data. */
import * as tf from '@tensorflow/tfjs';
import { Interleaved } from '../../../dist/kernels/wasm/interleaved.js';
import { chooseGpu } from '../../../dist/src/device/backends/choose.js';
import { leaseDevice } from '../../../dist/src/device/backends/pool.js';
import { cpuDevice } from '../../../dist/src/device/tensor/device.js';
import { listBackends, solve, solveBatch } from '../../../dist/src/index.js';
import { checkProblem } from '../../../dist/src/model/problem.js';
import { relativeError } from '../../solvers/least-squares/planted.js';
import { listen } from './listen.js';
import { PROBLEMS } from './problems.js';

export { listBackends };
export { countCalls, countStep } from './counts.js';
export { compareGradients, compareKernels, compareLoops, compareMatMul, peakMegabytes } from './kernels.js';

/** Counts what crosses to the device and back. */
function watch(driver, onRead) {
  const seen = { reads: 0, blockingReads: 0, uploads: [], infinities: 0, cpuProducts: 0 };
  const stops = [
    listen(driver.backend, 'read', () => onRead(++seen.reads)),
    listen(driver.backend, 'readSync', () => seen.blockingReads++),
    listen(driver.backend, 'write', (values) => values && seen.uploads.push(values.length)),
    listen(
      driver.backend,
      'write',
      (values) => (seen.infinities += Number(values?.some((v) => Math.abs(v) === Infinity) ?? 0)),
    ),
    // Every float64 product of the least-squares engine starts by writing its vectors to the heap.
    listen(Interleaved.prototype, 'write', (vectors) => (seen.cpuProducts += vectors.length)),
  ];
  // TensorFlow's `read` is its `readSync`, and its kernels write constants of their own.
  if (driver.name === 'cuda') [stops[1], stops[3]].forEach((stop) => stop());
  return { seen, stop: () => stops.toReversed().forEach((stop) => stop()) };
}

export async function solveUnwatched(backend, { kind, shape = {}, options = {} }) {
  await tf.setBackend('cpu');
  const { problem, answers, constants = [] } = PROBLEMS[kind](shape);
  const tensors = tf.memory().numTensors - constants.length;
  const results = await solveBatch(problem, { ...options, backend });
  // One that stays on CUDA's backend counts twice.
  tf.dispose(constants);
  return {
    statuses: [...new Set(results.map(({ status }) => status))],
    backends: [...new Set(results.map(({ backend }) => backend))],
    error: Math.max(...results.map(({ x }, k) => relativeError(x, answers[k]))),
    plans: [...new Set(results.map(({ plan }) => plan))],
    steps: results.map(({ iterationsByBackend }) => iterationsByBackend),
    warnings: results[0].warnings.filter((warning) => !warning.includes('software driver')),
    leaked: tf.memory().numTensors - tensors,
    keepsBackend: tf.getBackend() === 'cpu',
  };
}

export async function keepPoints(backend) {
  const points = [];
  const level = (x) => (points.push(tf.keep(x.clone())), x.sub(1).square().sum(1));
  const options = { backend, method: 'solodov', maxIterations: 3 };
  const result = await solve({ dimension: 2, lower: level, upper: level }, options);
  const types = [...new Set(points.map((point) => point.dataSync().constructor.name))];
  tf.dispose(points);
  return { backend: result.backend, types };
}

export async function solveOn(backend, { loseAtRead, cancelAtRead, options, ...request }) {
  const { driver, release } = await leaseDevice(backend, { allowSoftware: true });
  const canceller = new AbortController();
  const { seen, stop } = watch(driver, (reads) => {
    if (reads === loseAtRead) driver.close();
    if (reads === cancelAtRead) setTimeout(() => canceller.abort());
  });
  try {
    const outcome = await solveUnwatched(backend, { ...request, options: { ...options, signal: canceller.signal } });
    return { ...outcome, ...seen };
  } finally {
    stop();
    release();
  }
}

export function solveTogether(backend, requests) {
  return Promise.all(requests.map((request) => solveUnwatched(backend, request)));
}

export async function solveWithOwnTensor(backend) {
  await tf.setBackend('cpu');
  const target = tf.tensor1d([1, 2]);
  const distance = (x) => x.sub(target).square().sum(1);
  const result = await solve({ dimension: 2, lower: distance, upper: distance }, { backend, method: 'solodov' });
  return { x: [...result.x], backend: result.backend, kept: tf.tidy(() => target.mul(2).arraySync()) };
}

/** The page's own tf.js starts on WebGL once ours is open, and runs a model at each stage of our device's life. */
export async function runOwnModel() {
  await listBackends();
  await tf.setBackend('webgl');
  tf.env().set('WEBGL_CPU_FORWARD', false);
  const weights = tf.tensor2d([1, 2, 3, 4], [2, 2]).square();
  const predict = async () => [...(await tf.matMul([[1, 1]], weights).data())];
  const outputs = [predict()];
  const onProgress = () => void (outputs[1] ??= predict());
  await solve(PROBLEMS.fit({}).problem, { backend: 'webgl', onProgress });
  outputs.push(predict());
  await Promise.all(outputs);
  const { driver, release } = await leaseDevice('webgl', { allowSoftware: true });
  const { setTimeout } = globalThis;
  globalThis.setTimeout = (idle) => setTimeout(idle);
  release();
  globalThis.setTimeout = setTimeout;
  await new Promise((resolve) => setTimeout(resolve, 50));
  const stuck = new Promise((resolve) => setTimeout(resolve, 20_000, 'no answer'));
  return { closed: driver.failure(), outputs: await Promise.all([...outputs, Promise.race([predict(), stuck])]) };
}

/** The bytes that the device holds after each solve. */
export async function bytesAfter(backend, requests) {
  const { driver, release } = await leaseDevice(backend, { allowSoftware: true });
  const bytes = [];
  for (const request of requests) {
    await solveUnwatched(backend, request);
    const memory = driver.backend.memory();
    bytes.push(memory.numBytesAllocatedInGPU ?? memory.numBytesInGPUAllocated);
  }
  release();
  return bytes;
}

/** The backend that `auto` takes for so many instances of a fit with 10⁵ entries. `slowCpu` makes each of its steps seem to take an hour. */
export async function autoChoice(batch, slowCpu = false) {
  const { problem } = PROBLEMS.fit({ rows: 100, columns: 1000 });
  const { now } = performance;
  let delay = 0;
  performance.now = () => now.call(performance) + delay;
  const stop = listen(cpuDevice(), 'run', () => (delay += slowCpu ? 3.6e6 : 0));
  try {
    const lease = await chooseGpu('auto', checkProblem({ ...problem, batch }), batch);
    lease?.release();
    return lease?.driver.name ?? 'cpu';
  } finally {
    stop();
    performance.now = now;
  }
}
