/** Counts what a benchmark job asks of the browser's own WebGPU or WebGL. Setting up counts too. */
import { JOBS } from '../../../dist/src/api/benchmark/jobs.js';
import { measure } from '../../../dist/src/api/benchmark/run.js';
import * as bilevel from '../../../dist/src/index.js';
import { randomSource, relativeError } from '../../solvers/least-squares/planted.js';
import { listen } from './listen.js';

const callsOf = (backend) =>
  backend === 'webgl'
    ? {
        dispatches: [WebGL2RenderingContext, 'drawElements'],
        submissions: [WebGL2RenderingContext, 'flush'],
        reads: [WebGL2RenderingContext, 'readPixels'],
      }
    : {
        dispatches: [GPUComputePassEncoder, 'dispatchWorkgroups'],
        submissions: [GPUQueue, 'submit'],
        reads: [GPUBuffer, 'mapAsync'],
      };

export async function countCalls(backend, name, side) {
  const job = JOBS.find((each) => each.name === name);
  const counts = { dispatches: 0, submissions: 0, reads: 0 };
  let submitted = 0;
  const count = (kind) => {
    // WebGL also flushes for a fence, with no work to submit.
    if (kind === 'submissions' && backend === 'webgl' && submitted === counts.dispatches) return;
    if (kind === 'submissions') submitted = counts.dispatches;
    counts[kind]++;
  };
  const stops = Object.entries(callsOf(backend)).map(([kind, [owner, method]]) =>
    listen(owner.prototype, method, () => count(kind)),
  );
  // As on a fast device. A slow one gets fewer steps at a time.
  const now = performance.now();
  performance.now = () => now;
  try {
    return { ...(await measure(job, job.plant(side), backend, 1)), ...counts };
  } finally {
    Reflect.deleteProperty(performance, 'now');
    for (const stop of stops) stop();
  }
}

/** The dispatches of one step, from two runs of different lengths, and how far the longer ends from the cpu's. */
export async function countStep(backend, { method, set, dimension, isWritten = false }) {
  const random = randomSource(5);
  const tables = [6, 4].map((rows) => [random.table(rows, dimension), random.vector(rows, 20)]);
  const written =
    ([matrix, rhs]) =>
    (x) =>
      x.matMul(matrix, false, true).sub(rhs).square().sum(1).div(2);
  const [lower, upper] = isWritten ? tables.map(written) : [bilevel.leastSquares(...tables[0]), bilevel.squaredNorm()];
  const problem = { lower, upper, dimension, batch: 2, set: set === 'box' ? bilevel.box(0, 1) : bilevel[set](1) };
  const run = async (on, maxIterations) =>
    (await bilevel.solveBatch(problem, { method, backend: on, maxIterations }))[1].x;
  const [owner, call] = callsOf(backend).dispatches;
  let count = 0;
  const stop = listen(owner.prototype, call, () => count++);
  await run(backend, 8);
  const shorter = count;
  const x = await run(backend, 24).finally(stop);
  return { dispatches: (count - 2 * shorter) / 16, error: relativeError(x, [...(await run('cpu', 24))]) };
}
