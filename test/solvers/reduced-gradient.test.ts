/** A steep term that cannot move must not hide the others. Every answer is a closed form. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import {
  affineSet,
  box,
  constant,
  entropy,
  l1Ball,
  leastSquares,
  logistic,
  projectionSet,
  solve,
  solveConvexProgram,
  squaredNorm,
  verify,
} from '../../src/index.js';
import { opaque } from '../support/opaque.js';
import { randomSource } from './least-squares/planted.js';

const entry = (x, j) => x.gather(j, 1);
const rest = (x) => x.slice([0, 1]);
const ROWS = [
  [1, 0, 0],
  [0, 1, 1],
];
/** Fixes x₁, and the sum of the other two. */
const shared = (first, total = 10) => leastSquares(ROWS, [first, total]);
const written = (first) => opaque((x) => x.matMul(ROWS, false, true).sub([first, 10]).square().sum(1));
const costs = (x) => x.add([0, 0, 6]).exp().sum(1);
const margins = logistic(
  [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 2],
  ],
  [1, 1, 1],
);
const ON_MARGINS = [1, (160 - Math.LN2) / 3, (80 + Math.LN2) / 3];
const disc = (radius) => (x) =>
  rest(x)
    .square()
    .sum(1)
    .sub(radius ** 2);
const beside = (term) => (x) =>
  entry(x, 0)
    .exp()
    .add(term(rest(x)));

function expectAnswer({ status, x, accuracy = 1 }, answer) {
  const error = Math.max(...answer.map((value, j) => Math.abs(x[j] - value) / Math.max(1, Math.abs(value))));
  expect(status).toBe('optimal');
  expect(error).toBeLessThan(Math.min(1e-6, 1e-9 + 100 * accuracy));
}

const CASES = {
  'a curve': [{ lower: shared(36), upper: costs }, [36, 8, 2]],
  'a smooth maximum': [{ lower: shared(10), upper: (x) => x.add([0, 0, 6]).mul(16).logSumExp(1) }, [10, 8, 2]],
  'an opaque function': [{ lower: shared(36), upper: opaque(costs) }, [36, 8, 2]],
  'an opaque kink': [
    { lower: shared(36), upper: opaque(beside((y) => y.add([0, 6]).max(1))), nonsmooth: true },
    [36, 8, 2],
  ],
  'a norm': [{ lower: shared(36), upper: beside((y) => y.sub([8, 2]).norm(2, 1)) }, [36, 8, 2]],
  'an entropy': [{ lower: shared(3), upper: entropy({ near: [1, 4, 1], weights: [1e15, 1, 1] }) }, [3, 8, 2]],
  'a logistic loss': [{ lower: shared(1, 80), upper: margins }, ON_MARGINS],
  'a logistic lower level': [{ lower: margins, upper: squaredNorm(), set: affineSet(ROWS, [1, 80]) }, ON_MARGINS],
  'a middle level': [{ lower: shared(36), upper: [opaque(costs), squaredNorm()] }, [36, 8, 2]],
  'a bound': [{ lower: leastSquares([[0, 1, 1]], [10]), upper: costs, set: box([36, 0, 0], 99) }, [36, 8, 2]],
  'an opaque lower level': [{ dimension: 3, lower: written(36), upper: costs }, [36, 8, 2]],
  'a slack constraint': [{ lower: shared(36), upper: costs, constraints: [disc(20)] }, [36, 8, 2]],
  'a projection': [{ lower: shared(36), upper: costs, set: projectionSet((x) => x.relu()) }, [36, 8, 2]],
};

describe.each(Object.entries(CASES))('beside a steep fixed term, with %s', (_, [problem, answer]) => {
  test('the answer is found', async () => expectAnswer(await solve(problem), answer));

  test('verify tells it from another solution', async () => {
    const other = [answer[0], answer[1] + 0.5, answer[2] - 0.5];
    expect((await verify(problem, answer)).status).toBe('optimal');
    expect((await verify(problem, other)).status).toBe('not-optimal');
  });
});

test('a constraint that binds a straight objective is met', async () => {
  const upper = beside((y) => y.mul([-6, -8]).sum(1));
  expectAnswer(await solve({ lower: leastSquares([[1, 0, 0]], [40]), upper, constraints: [disc(5)] }), [40, 3, 4]);
});

test('an ℓ1 ball that the path has not reached is found by cuts', async () => {
  const lower = opaque((x) => entry(x, 0).sub(36).square());
  const upper = opaque(beside((y) => y.sub([6, 8]).square().sum(1)));
  expectAnswer(await solve({ dimension: 3, lower, upper, set: l1Ball(40) }), [36, 1, 3]);
});

test('a fixed sum is no part of the slopes, and an opaque one that rounds them off is no answer', async () => {
  const upper = (x) => tf.add(x.sum(1).exp(), x.sub([20, 6]).square().sum(1));
  const lower = leastSquares([[1, 1]], [30]);
  expectAnswer(await solve({ lower, upper }), [22, 8]);
  for (const total of [30, 45])
    expect((await solve({ lower: leastSquares([[1, 1]], [total]), upper: opaque(upper) })).status).toBe('stalled');
});

test('a true tie of a steep opaque term is optimal', async () => {
  const upper = opaque((x) => x.sum(1).exp());
  expect((await solve({ lower: leastSquares([[1, 1]], [45]), upper })).status).toBe('optimal');
});

test.each([(f) => f, opaque])('500 variables share a total beside a steep one (%#)', async (wrap) => {
  const random = randomSource(1);
  const loads = Array.from({ length: 500 }, (_, j) => j && 2 * random.uniform());
  const answer = loads.map((load, j) => (j ? 3 - load : 38));
  const total = answer.slice(1).reduce((a, b) => a + b);
  const lower = leastSquares([loads.map((_, j) => Number(!j)), loads.map((_, j) => Math.sign(j))], [38, total]);
  const offsets = constant(loads);
  expectAnswer(await solve({ lower, upper: wrap((x) => x.add(offsets).exp().sum(1)) }), answer);
});

test.each([(f) => f, opaque])('two tails far under the rest of a lower level are no tie (%#)', async (wrap) => {
  const tails = (t) => t.sub(150).exp().add(t.add(50).neg().exp());
  const lower = wrap((x) => tails(entry(x, 0)).add(entry(x, 1).sub(1).square()));
  expectAnswer(await solve({ dimension: 2, lower, upper: squaredNorm() }), [50, 1]);
});

test('a named method is not optimal where only the steep term is solved', async () => {
  const problem = { lower: shared(36), upper: costs, start: [36, 5, 5] };
  expect((await solve(problem, { method: 'projected-gradient' })).status).toBe('stalled');
});

test.each([
  [
    'by a hair',
    [
      [1, 1],
      [1, 1],
    ],
    [1, 1 + 2e-7],
  ],
  [
    'beside a huge variable',
    [
      [1, 0],
      [0, 1],
      [0, 1],
    ],
    [1e9, 1, 2],
  ],
])('equations that contradict each other %s are infeasible', async (_, matrix, rhs) => {
  const { status } = await solveConvexProgram({ objective: squaredNorm(), equations: { matrix, rhs } });
  expect(status).toBe('infeasible');
});
