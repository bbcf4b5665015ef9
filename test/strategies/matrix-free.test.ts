import { describe, expect, test } from 'vitest';
import { planted } from '../../bench/problems/planted.mjs';
import * as bilevel from '../../src/index.js';
import { toSparse } from '../../src/linalg/matrix.js';
import { apply, flip, randomSource } from '../solvers/least-squares/planted.js';
import { LOWER_LEVELS, missOf, plantProblem, SETS, UPPER_LEVELS } from './factoring/planted.js';
import { byFactoring, bySteps, expectAnswer, STEPS_ALONE } from './engines.js';

const { box, lasso, leastSquares, linear, logistic, nonNegative, polyhedron, squaredNorm } = bilevel;
const BUILT_IN = Object.keys(UPPER_LEVELS).filter((name) => !name.includes('function'));
const LOWERS = Object.keys(LOWER_LEVELS).filter((name) => name !== 'quadratic');
/** A linear cost on these has no rows to step on, and is left to factoring. */
const WITHOUT_ROWS = ['none', 'box', 'l2-ball'];

async function expectPlanted(plant, label, changes = {}, mayGiveUp = false) {
  const [result] = await bySteps({ ...plant.problem, ...changes });
  if (!mayGiveUp) expect(result.status, label).toBe('optimal');
  if (result.status !== 'optimal') return expect(result.status, label).toBe('stalled');
  expect(missOf(plant, result), label).toBeLessThan(1e-8);
  return result;
}

describe.each(LOWERS)('a %s lower level', (lower) => {
  test.each(Object.keys(SETS))('on the set %s is optimal at the planted answer, and nowhere else', async (set) => {
    const mayGiveUp = lower === 'linear' && WITHOUT_ROWS.includes(set);
    for (const [seed, upper] of BUILT_IN.entries()) {
      await expectPlanted(plantProblem(randomSource(seed), 8, set, lower, upper), upper, {}, mayGiveUp);
    }
  });

  test('is optimal only at the answer when it is cut short', async () => {
    const seen = new Set();
    for (const [seed, set] of Object.keys(SETS).entries()) {
      const plant = plantProblem(randomSource(seed), 8, set, lower, BUILT_IN[seed % BUILT_IN.length]);
      for (const maxIterations of [0, 5, 25, 100, 400]) {
        const [result] = await bySteps(plant.problem, { maxIterations });
        seen.add(result.status);
        expect(result.iterations).toBeLessThanOrEqual(maxIterations);
        if (result.status === 'optimal') expect(missOf(plant, result), set).toBeLessThan(1e-7);
      }
    }
    expect([...seen]).toEqual(expect.arrayContaining(['optimal', 'iteration-limit']));
  });
});

test.each(['least squares', 'lasso', 'logistic'])('%s may be stored as a sparse matrix', async (lower) => {
  for (const [seed, set] of Object.keys(SETS).entries()) {
    const plant = plantProblem(randomSource(seed), 11, set, lower, BUILT_IN[seed % BUILT_IN.length]);
    await expectPlanted(plant, set, {
      lower: { ...plant.problem.lower, matrix: toSparse(plant.problem.lower.matrix) },
    });
  }
});

// Small sparse matrices are filled in, so only these reach the sparse products.
test.each([
  ...['nonneg', 'box', 'noisy', 'lasso', 'pursuit', 'lp'].map((kind) => ({ kind, rows: 41, columns: 203 })),
  ...['nonneg', 'box', 'lp'].map((kind) => ({ kind, rows: 101, columns: 603, perRow: 20 })),
])('a planted $kind problem of $rows × $columns is solved alone and in a batch', async (shape) => {
  for (const batch of [1, 5]) {
    const { problem, answers } = planted({ ...shape, batch });
    const results = await bySteps(problem);
    answers.forEach((answer, k) => expectAnswer(results[k], answer, `${k + 1} of ${batch}`));
    expect(results[0].plan).toMatch(STEPS_ALONE);
  }
});

describe('an intercept', () => {
  test.each(['least squares', 'lasso'])('of %s is found, and is not seen by the set', async (lower) => {
    for (const [seed, set] of Object.keys(SETS).entries()) {
      const { problem, x } = plantProblem(randomSource(seed), 8, set, lower, 'l2');
      const { matrix, targets, l1Weight } = problem.lower;
      // The planted residuals add up to 1. A row of zeros that misses by −1 makes the shift the best intercept.
      const taller = bilevel.denseMatrix(matrix.rows + 1, 8, [...matrix.values, ...new Array(8).fill(0)]);
      const shifted = [...targets[0], 1].map((target) => target - 7);
      const [result] = await bySteps({ ...problem, lower: lasso(taller, shifted, l1Weight, { intercept: true }) });
      expectAnswer(result, [...x, -7], set);
    }
  });

  test('of a classifier gives each row its log-odds', async () => {
    const rows = [0, 0, 0, 1, 1, 1, 1].map((entry) => [entry, 2 * entry]);
    const lower = logistic(rows, [1, 1, 0, 1, 0, 0, 0], { intercept: true });
    const [result] = await bySteps({ lower, upper: squaredNorm() });
    expectAnswer(result, [-Math.log(6) / 5, (-2 * Math.log(6)) / 5, Math.LN2]);
  });
});

describe('a batch equals its instances, factored one by one', () => {
  const random = randomSource(3);
  const rows = random.table(5, 14);
  const each = (count, make) => Array.from({ length: count }, (_, k) => make(k));
  const [rhs, near] = [random.table(40, 5, 30), random.table(40, 14)];
  const costs = random.table(40, 14, 1).map((cost) => cost.map(Math.abs));
  const totals = random.table(40, 14).map((x) => apply(rows, x.map(Math.abs)));
  const labels = random.table(40, 5, 1).map((signs) => signs.map(Math.abs));
  const sizes = each(40, (k) => 1 + k / 4);

  // `of` takes either one instance's data or the whole batch's.
  const PROBLEMS = {
    'right-hand sides': (of) => ({ lower: leastSquares(rows, of(rhs)), set: box(0, 1) }),
    'points to be near': (of) => ({
      lower: leastSquares(rows, rhs[0]),
      upper: bilevel.elasticNet(1, { near: of(near) }),
      set: nonNegative(),
    }),
    'lasso weights': (of) => ({ lower: lasso(rows, rhs[0], of(sizes), { intercept: true }) }),
    'l1 radii': (of) => ({ lower: leastSquares(rows, of(rhs)), set: bilevel.l1Ball(of(sizes)) }),
    'l2 radii': (of) => ({ lower: leastSquares(rows, of(rhs)), set: bilevel.l2Ball(of(sizes)) }),
    labels: (of) => ({ lower: logistic(rows, of(labels)), set: box(-0.1, 0.1) }),
    'costs and totals': (of) => ({
      lower: linear(of(costs)),
      set: polyhedron({ matrix: rows, rowMin: of(totals), rowMax: of(totals), min: 0 }),
    }),
  };

  // From 32 instances on, pilots go first and the rest start from them.
  test.each([...Object.keys(PROBLEMS).map((name) => [name, 5]), ['right-hand sides', 35], ['costs and totals', 35]])(
    'where the %s differ, in %i instances',
    async (name, count) => {
      const problemOf = (of) => ({ upper: squaredNorm(), ...PROBLEMS[name](of) });
      const results = await bySteps(problemOf((data) => data.slice(0, count)));
      expect(results).toHaveLength(count);
      for (const [k, result] of results.entries()) {
        const [alone] = await byFactoring(problemOf((data) => data[k]));
        expect(alone.status).toBe('optimal');
        expectAnswer(result, alone.x, `instance ${k}`);
        expect([result.lower, result.upper]).toEqual([expect.closeTo(alone.lower, 6), expect.closeTo(alone.upper, 6)]);
      }
    },
  );
});

describe('the steps do not stall on', () => {
  test('a noisy fit whose face has dependent rows', async () => {
    const { problem, answers } = planted({ kind: 'noisy', rows: 300, columns: 1800 });
    expectAnswer((await bySteps(problem))[0], answers[0]);
  });

  test('a sparse LP with a row whose right-hand side is zero', async () => {
    const { problem, answers } = planted({ kind: 'lp', rows: 200, columns: 1200, perRow: 6 });
    expect([...problem.set.rowMin[0]]).toContain(0);
    expectAnswer((await bySteps(problem))[0], answers[0]);
  });

  test('a row whose only free entry is 1e-4 of the others', async () => {
    const random = randomSource(5);
    const [free, held] = [60, 30];
    const rows = random.table(20, free + held).map((row) => row.map((entry) => (random.uniform() < 0.3 ? entry : 0)));
    rows[0] = rows[0].map((_, j) => (j >= free ? 1 : j === 0 ? 1e-4 : 0));
    // The costs hold the last variables at zero, and the large multiplier keeps the first one positive.
    const pulls = apply(flip(rows), [1e6, ...random.vector(19, 1)]);
    const x = pulls.map((pull, j) => (j < free ? Math.max(0, pull) : 0));
    const totals = apply(rows, x);
    const [result] = await bySteps({
      lower: linear(x.map((_, j) => Number(j >= free))),
      upper: squaredNorm(),
      set: polyhedron({ matrix: rows, rowMin: totals, rowMax: totals, min: 0 }),
    });
    expectAnswer(result, x);
  });

  test('two opposite rows that cannot both be met', async () => {
    const row = [4, 2, -2, 3, 3, -3, 1];
    const lower = leastSquares([row, row.map((entry) => -entry)], [51, -53]);
    const [result] = await bySteps({ lower, upper: squaredNorm() });
    expectAnswer(result, row);
    expect(result.lower).toBeCloseTo(1, 8);
  });
});

test.each([
  ['infeasible', { lower: linear([1, 1]), set: polyhedron({ matrix: [[1, 1]], rowMax: -1, min: 0 }) }],
  ['unbounded below', { lower: linear([-1, 0]), set: polyhedron({ matrix: [[1, -1]], rowMax: 1, min: 0 }) }],
  ['unbounded above', { lower: leastSquares([[1, 1]], [1]), upper: linear([1, 0]) }],
  ['separable', { lower: logistic([[1, 2]], [1]) }],
])('a problem that is %s is never optimal', async (_, parts) => {
  const [{ status }] = await bySteps({ upper: squaredNorm(), ...parts }, { maxIterations: 3000 });
  expect(['stalled', 'iteration-limit']).toContain(status);
});
