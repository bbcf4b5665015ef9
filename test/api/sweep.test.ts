import * as tf from '@tensorflow/tfjs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { box, l2Ball, leastSquares, linear, logistic, polyhedron, solve, squaredNorm, sweep } from '../../src/index.js';
import { batchesOf } from '../../src/api/sweep/batches.js';
import { Plan } from '../../src/api/sweep/plan.js';
import { ranked } from '../../src/api/sweep/rank.js';

tf.env().set('PROD', true);

const near = (values, digits = 7) => Array.from(values, (value: number) => expect.closeTo(value, digits));
const xs = (points) => points.map(({ x }) => Array.from(x));

/** x₁ + x₂ = b */
const line = (b: number | number[][] = 2) => ({ lower: leastSquares([[1, 1]], b), upper: squaredNorm() });
const wide = {
  lower: leastSquares(
    [
      [1, 2, 0],
      [0, 1, 3],
    ],
    [1, 2],
  ),
  upper: squaredNorm(),
  set: box(0, 5),
};
const model = (options = {}) => ({
  lower: linear([1, 1], options),
  upper: squaredNorm(),
  names: ['a', 'b.c'],
  set: polyhedron({
    matrix: [
      [1, 1],
      [1, 1],
      [1, -1],
    ],
    rowMin: [2, -Infinity, -9],
    rowMax: [Infinity, 6, 9],
    min: 0,
    rowNames: ['need', 'cap', 'gap'],
  }),
});

describe('a sweep over parameters', () => {
  it('equals the single runs, in one batch or in several', async () => {
    const grid = { 'epsilon.initial': [0.01, 1, 30], 'epsilon.power': [0.5, 1] };
    const options = { method: 'solodov', maxIterations: 40, parameters: { step: 0.5 } } as const;
    const together = await sweep(wide, { grid }, options);
    const inTwos = await sweep(wide, { grid }, { ...options, batchSize: 2 });
    expect(new Set(xs(together).map(String)).size).toBe(6);
    for (const [index, point] of together.entries()) {
      const epsilon = { initial: grid['epsilon.initial'][index >> 1], power: grid['epsilon.power'][index % 2] };
      const alone = await solve(wide, { ...options, parameters: { step: 0.5, epsilon } });
      expect(point).toMatchObject({ index, status: alone.status, iterations: alone.iterations });
      expect(xs([point, inTwos[index]])).toEqual([near(alone.x, 12), near(alone.x, 12)]);
    }
  });

  it('gives each method only its own parameters, and runs no point twice', async () => {
    const grid = { method: ['auto', 'solodov', 'big-sam'], epsilon: [1, 2], alpha: [0.5] };
    const points = await sweep(line(), { grid }, { maxIterations: 5 });
    expect(points.map(({ settings }) => settings)).toEqual([
      { method: 'auto' },
      { method: 'solodov', epsilon: 1 },
      { method: 'solodov', epsilon: 2 },
      { method: 'big-sam', alpha: 0.5 },
    ]);
    expect(points.map(({ method }) => method)).toEqual(['auto', 'solodov', 'solodov', 'big-sam']);
  });

  it('leaves a default in place where a list entry omits the setting', async () => {
    const options = { method: 'solodov', maxIterations: 10 } as const;
    const [, plain] = await sweep(wide, { list: [{ epsilon: 7 }, {}] }, options);
    expect(xs([plain])).toEqual([near((await solve(wide, options)).x, 12)]);
  });

  it('keeps a point that diverges from its neighbours', async () => {
    const options = { method: 'big-sam', maxIterations: 200 } as const;
    const [good, wild] = await sweep(line(), { grid: { lowerStep: [0.4, 1e30] } }, options);
    const alone = await solve(line(), { ...options, parameters: { lowerStep: 0.4 } });
    expect(wild.status).toBe('stalled');
    expect(good).toMatchObject({ status: alone.status, warnings: alone.warnings });
    expect(xs([good])).toEqual([near(alone.x, 12)]);
  });
});

describe('a sweep over data', () => {
  it('varies right-hand sides and centres', async () => {
    const points = await sweep(line(), {
      grid: {
        rhs: [[2], 4],
        near: [
          [0, 0],
          [2, 0],
        ],
      },
    });
    expect(xs(points)).toEqual(
      [
        [1, 1],
        [2, 0],
        [2, 2],
        [3, 1],
      ].map((x) => near(x)),
    );
  });

  it('varies a radius', async () => {
    const points = await sweep({ ...line(), set: l2Ball(9) }, { grid: { radius: [Math.SQRT1_2, 5] } });
    expect(xs(points)).toEqual([near([0.5, 0.5]), near([1, 1])]);
  });

  it("varies a model's rows, costs and bounds by name, and reports the infeasible point", async () => {
    const list = [
      { 'rhs.need': 4 },
      { 'cost.b.c': 2 },
      { 'rhs.cap': 1 },
      { 'max.a': 0.5, max: 9 },
      { 'rowMin.gap': 1 },
      {},
    ];
    const points = await sweep(model(), { list });
    const [infeasible] = points.splice(2, 1);
    expect(infeasible.status).toBe('infeasible');
    expect(xs(points)).toEqual(
      [
        [2, 2],
        [2, 0],
        [0.5, 1.5],
        [1.5, 0.5],
        [1, 1],
      ].map((x) => near(x)),
    );
  });

  it('takes costs as stated when they are maximised, and ranks the greatest first', async () => {
    const [problem, settings] = [model({ maximize: true }), { grid: { 'cost.a': [0.5, 3, 2] } }];
    const points = await sweep(problem, settings);
    expect(points.map(({ lower }) => lower)).toEqual(near([6, 18, 12]));
    expect(ranked(points, new Plan(problem, settings, {}), 'lower').map(({ index }) => index)).toEqual([1, 2, 0]);
  });

  it('takes labels as 0 and 1', async () => {
    const problem = { lower: logistic([[1], [1], [1]], [1, 1, 0]), upper: squaredNorm() };
    const points = await sweep(problem, { grid: { 'rhs.r2': [1, 0] } });
    expect(xs(points)).toEqual([near([Math.LN2], 6), near([-Math.LN2], 6)]);
  });

  it("counts a problem's own instances as a setting", async () => {
    const points = await sweep(line([[2], [6]]), { grid: { 'near.x1': [0, 2] } });
    expect(points.map(({ settings }) => settings.instance)).toEqual([1, 1, 2, 2]);
    expect(xs(points)).toEqual(
      [
        [1, 1],
        [2, 0],
        [3, 3],
        [4, 2],
      ].map((x) => near(x)),
    );
  });

  it('never shows an empty box to a method', async () => {
    const points = await sweep(wide, { grid: { max: [5, -1, 4] } }, { method: 'solodov', maxIterations: 3 });
    expect(points.map(({ status }) => status)).toEqual(['iteration-limit', 'infeasible', 'iteration-limit']);
  });

  it('varies the centre over a hand-written lower level', async () => {
    const problem = { dimension: 2, lower: (x) => x.sum(1).sub(2).square(), upper: squaredNorm() };
    expect(xs(await sweep(problem, { grid: { 'near.x2': [0, 2] } }))).toEqual([near([1, 1], 5), near([0, 2], 5)]);
  });
});

describe('batches', () => {
  it('share the matrix, and any data that their points agree on', () => {
    const plan = new Plan(wide, { grid: { 'max.x1': [1, 2], rhs: [[3, 4]] } }, {});
    const { lower, set } = plan.data.batchOf(plan.points) as never;
    expect(lower['matrix']).toBe(wide.lower.matrix);
    expect([lower['targets'].length, set['max'].length]).toEqual([1, 2]);
  });

  it.each([linear(1), (x) => x.sum(1)])('are cut to fit memory (%#)', async (lower) => {
    const problem = { dimension: 1 << 20, lower, upper: squaredNorm(), set: l2Ball(1) };
    const plan = new Plan(problem, { grid: { radius: [1, 2, 3, 4, 5, 6, 7, 8] } }, { method: 'solodov' });
    expect((await batchesOf(plan, {})).map(({ length }) => length)).toEqual([4, 4]);
  });

  it('give each point its own time limit where points run in turn', async () => {
    const plan = new Plan(model(), { grid: { 'rhs.need': [1, 2] } }, { timeLimit: 5 });
    expect(await batchesOf(plan, {})).toEqual([[0], [1]]);
  });
});

it("gives each point settings of its own, which the caller's arrays do not change", async () => {
  const [rhs, centre] = [[2], Float64Array.of(2, 0)];
  const variable = tf.variable(tf.tensor1d([4]));
  const pending = sweep(line(), { grid: { rhs: [rhs, variable], near: [centre, 0] } });
  rhs[0] = centre[0] = 7;
  variable.assign(tf.tensor1d([7]));
  const points = await pending;
  points[1].settings.rhs[0] = 8;
  expect(points[0].settings).toEqual({ rhs: [2], near: Float64Array.of(2, 0) });
  expect(points[3].settings).toEqual({ rhs: Float64Array.of(4), near: 0 });
  expect(xs([points[0], points[3]])).toEqual([near([2, 0]), near([2, 2])]);
});

describe('time', () => {
  /** A clock that only the test moves. */
  function stoppedClock() {
    const clock = { seconds: 0 };
    const spy = vi.spyOn(performance, 'now').mockImplementation(() => 1000 * clock.seconds);
    onTestFinished(() => spy.mockRestore());
    return clock;
  }

  it('is shared out among the points that step together', async () => {
    const clock = stoppedClock();
    const onProgress = ({ instance }) => void (clock.seconds += instance === 0 ? 1 : 0);
    const options = { method: 'solodov', tol: 1e-15, timeLimit: 1, onProgress } as const;
    const points = await sweep(wide, { grid: { epsilon: [1, 2, 3, 4] } }, options);
    expect(points).toMatchObject(Array(4).fill({ status: 'time-limit', seconds: 1 }));
    expect(clock.seconds).toBe(4);
  });

  it("is not charged for other points' work, nor for the caller's", async () => {
    const clock = stoppedClock();
    const options = {
      timeLimit: 1,
      onProgress: () => void (clock.seconds += 2 ** -8),
      onPoint: () => void (clock.seconds += 1),
    };
    const points = await sweep(
      model(),
      { grid: { 'rhs.need': Array.from({ length: 1000 }, (_, k) => k / 200) } },
      options,
    );
    expect(points.filter(({ status }) => status !== 'optimal')).toEqual([]);
    expect(points.reduce((sum, { seconds }) => sum + seconds, 0)).toBeCloseTo(clock.seconds - 1000, 6);
  });
});

it('reports a method that does not apply, and solves the rest', async () => {
  const points = await sweep(model(), { grid: { method: ['bundle', 'auto'], 'rhs.need': [1, 2, 3] } });
  expect(points.map(({ status }) => status)).toEqual([...Array(3).fill('refused'), ...Array(3).fill('optimal')]);
  expect(points[0].message).toContain('bundle takes no set');
});

it('delivers points as they end, and marks the rest when it is cancelled', async () => {
  const controller = new AbortController();
  const options = { signal: controller.signal, batchSize: 2, onPoint: () => controller.abort() };
  const points = await sweep(model(), { grid: { 'rhs.need': [1, 2, 3] } }, options);
  expect(points.map(({ status }) => status)).toEqual(['optimal', 'optimal', 'cancelled']);
});

it("passes on a callback's error, and blames no point for it", async () => {
  const onPoint = () => box(NaN, 1);
  await expect(sweep(line(), { grid: { rhs: [1, 2] } }, { onPoint })).rejects.toThrow('box: min');
});

it.each([
  [{ grid: { radius: [1] } }, 'this problem has no radius'],
  [{ grid: { colour: [1] } }, 'unknown setting "colour"'],
  [{ grid: { epsilon: [1] } }, /epsilon is a parameter of solodov.* not of auto/],
  [{ grid: { method: ['solodov'], epsilon: [1, -1] } }, 'must be positive, not -1'],
  [{ grid: { method: ['solodov'], epsilon: [1], 'epsilon.initial': [2] } }, 'the same setting'],
  [{ grid: { method: ['simplex'] } }, 'method must be one of'],
  [{ grid: { 'cost.z': [1] } }, 'no such variable'],
  [{ grid: { 'rhs.gap': [1] } }, 'no single right-hand side'],
  [{ grid: { cost: [[1, 2, 3]] } }, 'cost has 3 entries, but the problem has 2 variables'],
  [{ grid: { 'cost.a': [1, NaN] } }, 'must be a finite number'],
  [{ grid: { cost: [] } }, 'one or more values'],
  [{ grid: { instance: [2] } }, 'from 1 to 1'],
  [{ grid: { cost: [1] }, list: [{ cost: 2 }] }, 'in the grid and the list'],
  [{ cost: [1] }, 'unknown sweep field'],
  [{ grid: { min: Array(2000).fill(0), max: Array(2000).fill(1) } }, 'the limit is 1,000,000'],
])('refuses sweep %#, before any point runs', async (settings, message) => {
  await expect(sweep(model(), settings as never, { onPoint: () => expect.unreachable() })).rejects.toThrow(message);
});
