/** The caller's own methods, schedules that are spelled out, and histories. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import { powerSchedule, solve, solveBatch, sweep } from '../../../src/index.js';
import { relativeError } from '../../solvers/least-squares/planted.js';
import { add, boxed, BOXED_ANSWER, clip, free, lower, lowerSlope, START, sub, upperSlope } from './problems.js';

const heavyBall = {
  name: 'heavy-ball',
  needs: ['smooth lower'],
  parameters: ({ lower }) => ({ step: 1 / lower.lipschitz, momentum: 0.5, epsilon: powerSchedule(1) }),
  start: (x) => ({ x, last: x }),
  step({ x, last }, { lower, upper, project, parameters: { step, momentum, epsilon } }) {
    const slope = lower.gradient(x).add(upper.gradient(x).mul(epsilon));
    return { x: project(x.sub(slope.mul(step)).add(x.sub(last).mul(momentum))), last: x };
  },
};

function heavyBallIterates(count, step, momentum, epsilonAt) {
  const points = [START];
  for (let k = 0; k < count; k++) {
    const [x, last = x] = [points[k], points[k - 1]];
    points.push(clip(add(add(x, add(lowerSlope(x), upperSlope(x), epsilonAt(k)), -step), sub(x, last), momentum)));
  }
  return points;
}

const expectSame = (found, wanted) => expect(relativeError(found, wanted)).toBeLessThan(1e-12);
const inverseLog = (k) => 1 / Math.log(k + 2);

describe("the caller's own method", () => {
  test('runs as a batch, and leaks no tensor', async () => {
    const tensors = tf.memory().numTensors;
    const options = { method: heavyBall, parameters: { step: 0.2, momentum: [0, 0.3] }, maxIterations: 9 };
    const results = await solveBatch({ ...boxed, batch: 2 }, options);
    results.forEach(({ x }, i) => expectSame(x, heavyBallIterates(9, 0.2, 0.3 * i, (k) => 1 / (k + 1))[9]));
    expect(results[0]).toMatchObject({ method: 'heavy-ball', status: 'iteration-limit' });
    expect(tf.memory().numTensors).toBe(tensors);
  });

  test('is fused, so its step is not called again and again', async () => {
    let calls = 0;
    await solve(boxed, {
      method: { ...heavyBall, step: (...given) => (calls++, heavyBall.step(...given)) },
      maxIterations: 50,
    });
    expect(calls).toBeLessThan(5);
  });

  test('is optimal only where the judge agrees', async () => {
    const jump = (point) => solve(boxed, { method: { step: () => ({ x: tf.tensor2d([point]) }) }, maxIterations: 5 });
    expect((await jump(BOXED_ANSWER)).status).toBe('optimal');
    expect((await jump([0.5, 0.5, 0.5])).status).toBe('iteration-limit');
  });

  test('draws new random numbers in each step', async () => {
    const method = { step: ({ x }) => ({ x: x.add(tf.randomUniform(x.shape)) }) };
    const { history } = await solve(free, { method, maxIterations: 3, history: 1 });
    const moves = history.slice(1).map(({ x }, k) => (x[0] - history[k].x[0]).toFixed(9));
    expect(new Set(moves).size).toBe(3);
  });

  test('may read values and use any op, and then runs op by op', async () => {
    const step = ({ x }, { parameters }) => ({ x: x.cos().add(x.dataSync()[0] > 0.5 ? 0 : 1), kept: parameters.rate });
    const method = { parameters: { rate: 2 }, start: (x, { parameters }) => ({ x, kept: parameters.rate }), step };
    const once = (x) => x.map((value) => Math.cos(value) + (x[0] > 0.5 ? 0 : 1));
    expectSame((await solve(free, { method, maxIterations: 3 })).x, once(once(once(START))));
  });

  test('joins ours in a sweep', async () => {
    const grid = { method: ['big-sam', heavyBall], momentum: [0, 0.3] };
    const points = await sweep(boxed, { grid }, { parameters: { step: 0.2 }, maxIterations: 9 });
    expect(points.map(({ method }) => method)).toEqual(['big-sam', 'heavy-ball', 'heavy-ball']);
    expectSame(points[2].x, heavyBallIterates(9, 0.2, 0.3, (k) => 1 / (k + 1))[9]);
  });

  test.each([
    [{}, "a method's step must be a function"],
    [{ step: ({ x }) => x }, 'the step of own method must return an object such as { x }'],
    [{ step: ({ x }) => ({ x: x.sum(1) }) }, 'as x, must return a tensor of shape [1, 3]'],
    [{ step: ({ x }) => ({ y: x }) }, 'returns y, which its start does not'],
    [{ name: 'mine', step: ({ x }) => ({ x: x.nope() }) }, 'the step of mine failed: x.nope is not a function'],
    [{ ...heavyBall, needs: ['no set'] }, 'heavy-ball takes no set'],
    [{ ...heavyBall, needs: ['luck'] }, "a method's needs must be a list"],
  ])('a fault in it is named (%#)', (method, message) => expect(solve(boxed, { method })).rejects.toThrow(message));
});

describe('a schedule that is spelled out', () => {
  const run = (epsilon, batch = 1) =>
    solveBatch({ ...boxed, batch }, { method: heavyBall, parameters: { epsilon, step: 0.002 }, maxIterations: 700 });
  const wanted = (epsilonAt) => heavyBallIterates(700, 0.002, 0.5, epsilonAt)[700];

  test('may be a function or a list, and each instance may have its own', async () => {
    const [first, second] = await run([inverseLog, { values: [3, 2, 0.1] }], 2);
    expectSame(first.x, wanted(inverseLog));
    expectSame(
      second.x,
      wanted((k) => [3, 2][k] ?? 0.1),
    );
  });

  test.each(['solodov', 'proximal-point'])('%s takes it as it takes the same sequence in fields', async (method) => {
    const xFor = async (epsilon) =>
      (await solve(boxed, { method, parameters: { epsilon, step: 3 }, maxIterations: 300 })).x;
    expect(relativeError(await xFor((k) => 2 / (1 + k)), [...(await xFor(powerSchedule(2)))])).toBeLessThan(1e-7);
  });

  test('is a setting of a sweep', async () => {
    const grid = { epsilon: [inverseLog, 0.5, { values: [0.1] }] };
    const points = await sweep(boxed, { grid }, { method: heavyBall, parameters: { step: 0.002 }, maxIterations: 700 });
    [inverseLog, (k) => 0.5 / (1 + k), () => 0.1].forEach((terms, i) => expectSame(points[i].x, wanted(terms)));
  });

  test('names the k at which it has no value', () =>
    expect(run((k) => 1 / Math.log(k))).rejects.toThrow('at k = 1 it is Infinity'));
});

test('a history with a stride holds those iterates and the last', async () => {
  const { history } = await solve(boxed, {
    method: heavyBall,
    parameters: { step: 0.01 },
    maxIterations: 25,
    history: 7,
  });
  const points = heavyBallIterates(25, 0.01, 0.5, (k) => 1 / (k + 1));
  expect(history.map(({ iterations }) => iterations)).toEqual([0, 7, 14, 21, 25]);
  for (const entry of history) {
    expectSame(entry.x, points[entry.iterations]);
    expect(entry.lower).toBeCloseTo(lower(points[entry.iterations]), 12);
  }
});
