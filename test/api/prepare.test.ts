import * as tf from '@tensorflow/tfjs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { planted } from '../../bench/problems/planted.mjs';
import { allocationCount } from '../../kernels/wasm/heap.js';
import * as bilevel from '../../src/index.js';
import { apply, randomSource } from '../solvers/least-squares/planted.js';
import { byFactoring, expectAnswer, STEPS_ALONE } from '../strategies/engines.js';

const { box, lasso, leastSquares, linear, polyhedron, prepare, solve, squaredNorm } = bilevel;
const held = () => [tf.memory().numTensors, allocationCount()];

tf.env().set('PROD', true);
await tf.setBackend('cpu');

function prepared(problem, options) {
  const made = prepare(problem, options);
  onTestFinished(made.dispose);
  return made;
}

const random = randomSource(1);
const rows = random.table(4, 12);
const asFunction = (x) => x.matMul(bilevel.constant(rows), false, true);
const totals = random.table(3, 12).map((x) => apply(rows, x.map(Math.abs)));
const costs = random.table(2, 12, 1).map((cost) => cost.map(Math.abs));
const [near, other] = random.table(2, 12);

function fitOf(matrix, setOf) {
  return ({ rhs = totals[0], near = 0, l1Weight = 0, ...rest }, given = matrix) => ({
    dimension: 12,
    lower: lasso(given, rhs, l1Weight),
    upper: squaredNorm({ near }),
    set: setOf(rest),
  });
}

const boxOf = ({ min = 0, max = 9 }) => box(min, max);
const FIT_CHANGES = [{ rhs: totals[1] }, { near }, { rhs: [900, -700, 800, 5], near: other }];
const LASSO_CHANGES = [{ l1Weight: 30 }, { l1Weight: 3, rhs: totals[2] }];

/** For each engine, the problem that some settings describe, and settings to go through. */
const ENGINES = {
  'a plain fit': [fitOf(rows, () => undefined), [...FIT_CHANGES, { rhs: 0 }, ...LASSO_CHANGES]],
  'a factored fit': [fitOf(rows, boxOf), [...FIT_CHANGES, { max: 1 }, { min: -2 }, ...LASSO_CHANGES]],
  'a factored LP': [
    ({ rhs = totals[0], near = 0, cost = costs[0] }) => ({
      lower: linear(cost),
      upper: squaredNorm({ near }),
      set: polyhedron({ matrix: rows, rowMin: rhs, rowMax: rhs, min: 0 }),
    }),
    [{ rhs: totals[1] }, { near }, { cost: costs[1] }, { cost: 0 }, { rhs: totals[2], cost: costs[1], near: other }],
  ],
  'a function on a box': [fitOf(asFunction, boxOf), [...FIT_CHANGES, { max: 1 }, { min: -2 }, ...LASSO_CHANGES]],
  'a function on an l1 ball': [
    fitOf(asFunction, ({ radius = 5 }) => bilevel.l1Ball(radius)),
    [{ radius: 100 }, { radius: 1, near }, ...LASSO_CHANGES],
  ],
  'a function on an l2 ball': [
    fitOf(asFunction, ({ radius = 2 }) => bilevel.l2Ball(radius)),
    [{ radius: 100 }, { radius: 1, near }, ...LASSO_CHANGES],
  ],
};

describe.each(Object.keys(ENGINES))('%s', (name) => {
  const [problemOf, changes] = ENGINES[name];
  const answerOf = async (settings) => (await byFactoring(problemOf(settings, rows)))[0].x;

  test('is right after each change, which holds for that solve alone', async () => {
    const problem = prepared(problemOf({}));
    for (const [k, settings] of [{}, ...changes, {}].entries()) {
      expectAnswer(await problem.solve(settings), await answerOf(settings), `solve ${k}`);
    }
  });

  test('takes a list of settings as a batch, between single solves', async () => {
    const problem = prepared(problemOf({}));
    await problem.solve();
    const results = await problem.solveBatch(changes);
    for (const [k, settings] of changes.entries()) expectAnswer(results[k], await answerOf(settings), `instance ${k}`);
    expectAnswer(await problem.solve(), await answerOf({}));
  });

  test('gives each of several solves at once its own answer', async () => {
    const problem = prepared(problemOf({}));
    const results = await Promise.all(changes.map((settings) => problem.solve(settings)));
    for (const [k, settings] of changes.entries()) expectAnswer(results[k], await answerOf(settings), `solve ${k}`);
  });

  test('recovers from a solve that is stopped or throws, and frees everything', async () => {
    const [answer, before] = [await answerOf(changes[0]), held()];
    const problem = prepare(problemOf({}));
    const controller = new AbortController();
    const cancelled = await problem.solve({}, { signal: controller.signal, onProgress: () => controller.abort() });
    // The dense kernel reports only its answer.
    expect(cancelled.status).toBe(cancelled.plan.includes('dense active sets') ? 'optimal' : 'cancelled');
    const onProgress = () => {
      throw new Error('from the caller');
    };
    await expect(problem.solve({}, { onProgress })).rejects.toThrow('from the caller');
    expect((await problem.solve({ maxIterations: 0 })).status).toBe('iteration-limit');
    expectAnswer(await problem.solve(changes[0]), answer);

    const kept = held();
    for (let again = 0; again < 3; again++) await problem.solve(changes[0]);
    expect(held()).toEqual(kept);
    problem.dispose();
    expect(held()).toEqual(before);
  });
});

describe('a large problem', () => {
  const shape = { rows: 200, columns: 1200, batch: 2 };

  test.each(['nonneg', 'noisy', 'lp'])('of the kind %s starts warm, and follows its data', async (kind) => {
    const { problem: both, answers } = planted({ kind, ...shape });
    const [first, second] = both.lower.targets ?? both.set.rowMin;
    const problem = prepared(both);
    const cold = await problem.solve({ instance: 1 });
    expect(cold.plan).toMatch(STEPS_ALONE);
    expectAnswer(cold, answers[0]);

    // These answers grow in proportion to the right-hand side.
    const grown = (vector) => vector.map((value) => 1.001 * value);
    const warm = await problem.solve({ instance: 1, rhs: grown(first) });
    expectAnswer(warm, grown(answers[0]));
    const again = await problem.solve({ instance: 1, rhs: grown(first) });
    expect(warm.iterations).toBeLessThan(cold.iterations);
    expect(again.iterations).toBeLessThan(cold.iterations / 4);

    expectAnswer(await problem.solve({ instance: 1, rhs: second }), answers[1]);
    const near = answers[0].map((_, j) => 3 * Math.sin(j));
    const [fresh] = await bilevel.solveBatch({ ...both, upper: squaredNorm({ near }) });
    expectAnswer(await problem.solve({ instance: 1, near }), fresh.x);
    expectAnswer(await problem.solve({ instance: 1 }), answers[0]);
  });

  test('does not keep the last cost’s solution set', async () => {
    const { problem: program, answers } = planted({ kind: 'lp', ...shape, batch: 1 });
    const problem = prepared(program);
    await problem.solve();
    // With no cost every feasible point is a solution, and some are shorter.
    const free = await problem.solve({ cost: 0 });
    expectAnswer(free, (await solve({ ...program, lower: linear(0) })).x);
    expect(Math.hypot(...free.x)).toBeLessThan(0.99 * Math.hypot(...answers[0]));
    expectAnswer(await problem.solve(), answers[0]);
  });

  test('may gain and lose an l1 weight', async () => {
    const { problem: penalised, answers } = planted({ kind: 'lasso', ...shape, batch: 1 });
    const plain = { ...penalised, lower: { ...penalised.lower, l1Weight: [0] }, set: box(-1000, 1000) };
    const [problem, { x }] = [prepared(plain), await solve(plain)];
    expectAnswer(await problem.solve(), x);
    expectAnswer(await problem.solve({ l1Weight: 1 }), answers[0]);
    expectAnswer(await problem.solve(), x);
  });
});

test('a factored LP starts warm', async () => {
  const { problem: program, answers } = planted({ kind: 'lp', rows: 10, columns: 60 });
  const problem = prepared(program);
  const cold = await problem.solve();
  const warm = await problem.solve({ rhs: program.set.rowMin[0].map((total) => 1.001 * total) });
  expectAnswer(
    warm,
    answers[0].map((value) => 1.001 * value),
  );
  expect(warm.iterations).toBeLessThan(cold.iterations);
});

const split = { lower: leastSquares([[1, 1]], [2]), upper: squaredNorm(), set: box(0, 10) };

test('options hold for every solve, and one solve’s own for that one', async () => {
  const problem = prepared(split, { maxIterations: 0, history: true });
  const named = await problem.solve({ method: 'solodov', maxIterations: 3 }, { history: false });
  expect([named.method, named.iterations, named.history]).toEqual(['solodov', 3, undefined]);
  expect(await problem.solve()).toMatchObject({ method: 'auto', iterations: 0, history: expect.any(Array) });
});

test('a solve that waits its turn has its own copy of the settings', async () => {
  const problem = prepared(split);
  const rhs = new Float64Array(1);
  const results = await Promise.all([4, 6].map((total) => problem.solve({ rhs: rhs.fill(total) })));
  expectAnswer(results[0], [2, 2]);
  expectAnswer(results[1], [3, 3]);
});

test.each([
  [[{ rsh: [1] }], 'unknown setting "rsh"'],
  [[{ rhs: [1, 2] }], 'rhs has 2 entries, but the problem has 1 rows'],
  [[{ near: [1, NaN] }], 'near'],
  [[{ cost: [1, 2] }], 'this problem has no cost'],
  [[{ min: 11 }], 'the box is empty'],
  [[{ tol: 2 }], 'tol must be a number between 0 and 1'],
  [[[{ rhs: [1] }]], 'the settings must be an object'],
  [[null], 'the settings must be an object'],
  [[{}, { backend: 'cpu' }], 'unknown option "backend"'],
  [[{}, { timeLimit: -1 }], 'timeLimit must be'],
  [[{}, null], 'the options must be an object'],
])('bad settings %j are refused, and do no harm', async (given, message) => {
  const problem = prepared(split);
  await expect(problem.solve(...given)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(message),
  });
  expectAnswer(await problem.solve(), [1, 1]);
});

test('a bad problem or option is refused at once', () => {
  expect(() => prepare({ ...split, dimension: 3 })).toThrow('dimension gives 3');
  expect(() => prepare(split, { tol: 0 })).toThrow('tol must be');
});

test('a batch needs solveBatch or an instance, and one method', async () => {
  const problem = prepared({ ...split, lower: leastSquares([[1, 1]], [[2], [8]]) });
  await expect(problem.solve()).rejects.toThrow('use solveBatch');
  expectAnswer(await problem.solve({ instance: 2 }), [4, 4]);
  expectAnswer((await problem.solveBatch())[1], [4, 4]);
  await expect(problem.solveBatch([{}, { method: 'mng' }])).rejects.toThrow('must agree on the method');
});

test('dispose waits for the solves that were asked for, and refuses later ones', async () => {
  const { problem: large, answers } = planted({ kind: 'nonneg', rows: 200, columns: 1200 });
  const before = held();
  const problem = prepare(large);
  await problem.solve();
  expect(held()).not.toEqual(before);
  const running = [problem.solve(), problem.solve()];
  problem.dispose();
  await expect(problem.solve()).rejects.toThrow('has been disposed of');
  for (const result of await Promise.all(running)) expectAnswer(result, answers[0]);
  expect(held()).toEqual(before);
  problem.dispose();
  expect(held()).toEqual(before);
});

test.each([
  ['lower', (fit) => ({ lower: fit, upper: bilevel.l1Norm(), set: bilevel.nonNegative() })],
  ['upper', (fit) => ({ lower: linear(0), upper: fit })],
])('a function as the matrix of the %s level follows its variable', async (_, problemWith) => {
  const v = tf.variable(tf.tensor1d([1, 1]));
  onTestFinished(() => v.dispose());
  const fit = prepared({ dimension: 2, ...problemWith(leastSquares((x) => x.div(v), [1, 2])) }, {});
  for (const scale of [1, 3, 3, 0.5]) {
    tf.tidy(() => v.assign(tf.tensor1d([2, scale])));
    const { status, x } = await fit.solve();
    expect([status, ...x]).toEqual(['optimal', expect.closeTo(2, 7), expect.closeTo(2 * scale, 7)]);
  }
});
