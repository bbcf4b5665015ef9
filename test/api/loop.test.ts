import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import { allocate, allocationCount } from '../../kernels/wasm/heap.js';
import { box, leastSquares, linear, polyhedron, solve, solveBatch, squaredNorm } from '../../src/index.js';
import { opaque } from '../support/opaque.js';

const squares = (x) => x.square().sum(1);
const misfit = (total) => (x) => x.sum(1).sub(total).square();

/** One problem for each engine. All have the answer [total / 2, total / 2]. */
const ENGINES = {
  'least squares': (total) => [{ lower: leastSquares([[1, 1]], [total]), upper: squaredNorm() }],
  LP: (total) => [{ lower: linear(1), set: polyhedron({ matrix: [[1, 1]], rowMin: total }), upper: squaredNorm() }],
  'LP under a function': (total) => [{ ...ENGINES.LP(total)[0], upper: squares }],
  functions: (total) => [{ dimension: 2, lower: misfit(total), upper: squares, set: box(0, 10) }],
  'a named method': (total) => [...ENGINES.functions(total), { method: 'solodov', maxIterations: 500 }],
};

const held = () => [tf.memory().numTensors, allocationCount(), tf.getBackend()];

await tf.setBackend('cpu');

describe.each(Object.keys(ENGINES))('%s', (name) => {
  const run = (total, more = {}) => {
    const [problem, options] = ENGINES[name](total);
    return solve({ ...problem, start: [7, 1] }, { ...options, ...more });
  };

  test('leaves nothing behind, whether it ends, is cancelled or throws', async () => {
    await run(3);
    const before = held();
    const { x } = await run(3);
    expect([...x]).toEqual([expect.closeTo(1.5, 1), expect.closeTo(1.5, 1)]);
    expect(held()).toEqual(before);

    const controller = new AbortController();
    const cancelled = await run(3, { signal: controller.signal, onProgress: () => controller.abort() });
    expect(cancelled.status).toBe('cancelled');
    expect(cancelled.x).toHaveLength(2);
    expect(held()).toEqual(before);

    let reports = 0;
    const onProgress = () => {
      if (++reports === 2) throw new Error('from the caller');
    };
    await expect(run(3, { onProgress })).rejects.toThrow('from the caller');
    expect(held()).toEqual(before);
  });

  test('gives the same points when two solves run at once', async () => {
    const alone = [await run(3), await run(5)];
    const together = await Promise.all([run(3), run(5)]);
    expect(together.map(({ x }) => x)).toEqual(alone.map(({ x }) => x));
  });

  test('shows the caller’s backend to callbacks, and records the same figures as history', async () => {
    const seen = [];
    const { history, lower } = await run(3, {
      history: true,
      onProgress: (step) => seen.push([tf.getBackend(), step.lower]),
    });
    expect(seen).toEqual(history.map((step) => ['cpu', step.lower]));
    expect(history.at(-1).lower).toBe(lower);
  });

  test('says which limit stopped it', async () => {
    expect((await run(3, { timeLimit: 0 })).status).toBe('time-limit');
    expect(await run(3, { maxIterations: 0 })).toMatchObject({ status: 'iteration-limit', iterations: 0 });
  });
});

test('an objective that throws halfway leaves nothing behind', async () => {
  const before = held();
  for (const lower of [misfit(3), leastSquares([[1, 1]], [3])]) {
    // Calls before the first report only read the function.
    let [calls, isUnderWay] = [0, false];
    const onProgress = () => (isUnderWay = true);
    const upper = opaque((x) => {
      const value = x.sub([0, 1]).cosh().sum(1);
      if (isUnderWay && ++calls === 2) throw new Error('from the objective');
      return value;
    });
    await expect(solve({ dimension: 2, lower, upper }, { onProgress })).rejects.toThrow('from the objective');
    expect(held()).toEqual(before);
  }
});

test.each([
  [{ lower: misfit(1), upper: squares }, {}, 'needs a dimension'],
  [
    { dimension: 3, lower: linear([1, 2]), upper: squares },
    {},
    "the lower level's cost gives 2 variables, but dimension gives 3",
  ],
  [{ lower: linear([1, 2]), upper: 'l2' }, {}, 'upper must be a tf.js function or a built-in objective'],
  [{ lower: linear([1, 2]), upper: squares, sett: box(0, 1) }, {}, 'unknown problem field "sett"'],
  [{ lower: linear([1, 2]), upper: squares, set: box([0, 2], 1) }, {}, 'x2 has min 2 above max 1'],
  [{ lower: linear([1, 2]), upper: squares }, { tol: 0 }, 'tol must be a number between 0 and 1'],
  [{ lower: linear([1, 2]), upper: squares }, { method: 'newton' }, 'method must be one of auto'],
  [{ lower: linear([[1], [2]]), upper: squares, batch: 3 }, {}, 'gives 2 instances, but batch gives 3'],
])('bad input %# is refused with its cause', async (problem, options, message) => {
  await expect(solveBatch(problem, options)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(message),
  });
});

test('running out of working memory is one clear error', async () => {
  const problem = { lower: leastSquares([[1, 1]], [2]), upper: squaredNorm() };
  await expect(solve(problem, { onProgress: () => allocate(2 ** 33) })).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(/too large.*4 GiB/),
  });
});
