import { describe, expect, test } from 'vitest';
import { gaussian, KINDS, planted } from '../../bench/problems/planted.mjs';
import { seeded } from '../../bench/problems/random.mjs';
import { supplyProblem } from '../../bench/problems/supply.mjs';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { denseMatrix, leastSquares, solve, solveBatch } from '../../src/index.js';
import { multiply } from '../../src/linalg/products.js';
import { relativeError } from '../solvers/least-squares/planted.js';
import { byGeneralSolvers, expectAnswer, STEPS_ALONE } from './engines.js';

const LARGE = { rows: 200, columns: 1200 };

test.each(['nonneg', 'lasso', 'lp'])('a small %s problem takes the dense kernel', async (kind) => {
  const { problem, answers } = planted({ kind, rows: 10, columns: 60 });
  const result = await solve(problem);
  expectAnswer(result, answers[0]);
  expect(result.plan).toMatch(/: dense active sets, on cpu$/);
});

test.each([
  ['l2 over dense least squares on a box', { kind: 'nonneg', ...LARGE }],
  // These have enough entries for steps in float32.
  ['l2 over dense least squares on a box', { kind: 'noisy', rows: 301, columns: 1800 }],
  ['l1 over dense least squares', { kind: 'pursuit', rows: 301, columns: 1800 }],
  ['l2 over dense lasso', { kind: 'lasso', ...LARGE }],
  ['l1 over dense least squares', { kind: 'pursuit', ...LARGE }],
  ['l2 over a linear cost on a polyhedron', { kind: 'lp', ...LARGE }],
  ['l2 over sparse least squares on a box', { kind: 'box', rows: 2000, columns: 12_000, perRow: 20 }],
  ['l2 over dense least squares on a box', { kind: 'box', rows: 100, columns: 600, batch: 64 }],
])('%s takes the steps when it is large or a large batch', async (recognised, shape) => {
  const { problem, answers } = planted(shape);
  const before = allocationCount();
  for (const [k, result] of (await solveBatch(problem)).entries()) {
    expectAnswer(result, answers[k]);
    expect(result.plan.replace(STEPS_ALONE, '')).toBe(recognised);
  }
  expect(allocationCount()).toBe(before);
});

test('a batch of sparse LPs is factored with no trial of the steps', async () => {
  const results = await solveBatch(supplyProblem({ periods: 100, regions: 4, demands: 32 }));
  for (const { status, plan } of results)
    expect([status, plan]).toEqual(['optimal', expect.stringMatching(/: factoring, on cpu$/)]);
});

test('an ill-conditioned problem takes the dense kernel, and without that is handed over to factoring', async () => {
  const [rows, columns] = [120, 720];
  const random = seeded(1);
  const { problem, answers } = KINDS.nonneg(random, gaussian(random, { rows, columns }), 1);
  // Running sums of the rows keep the solutions and spoil the conditioning, in a way that no scaling undoes.
  const values = problem.lower.matrix.values.slice();
  for (let pass = 0; pass < 2; pass++) for (let k = columns; k < values.length; k++) values[k] += values[k - columns];
  const matrix = denseMatrix(rows, columns, values);
  const before = allocationCount();
  const spoilt = { ...problem, lower: leastSquares(matrix, multiply(matrix, answers[0])) };
  const [dense, [general]] = [await solve(spoilt), await byGeneralSolvers(spoilt)];
  expect(dense.plan).toMatch(/: dense active sets/);
  expect(general.plan).toMatch(/: matrix-free dual steps \(over budget\), then factoring/);
  for (const result of [dense, general]) expectAnswer(result, answers[0]);
  expect(allocationCount()).toBe(before);
});

// The relative error is 1 at zero. A lower-level solution is as near as the steps get before the upper level's turn.
describe.each([
  ['nonneg', 5, 0.05],
  ['noisy', 80, 0.15],
  ['lasso', 80, 0.15],
  ['lp', 80, 0.5],
])('a %s solve that is stopped after %i steps', (kind, steps, error) => {
  const { problem, answers } = planted({ kind, ...LARGE });

  function expectProgress(result, status) {
    expect(result).toMatchObject({ status, plan: expect.stringMatching(STEPS_ALONE) });
    expect(relativeError(result.x, [...answers[0]])).toBeLessThan(error);
    if (problem.set) expect(Math.min(...result.x)).toBeGreaterThanOrEqual(0);
  }

  test('by maxIterations is much nearer the answer than zero is', async () => {
    const result = await solve(problem, { maxIterations: steps });
    expectProgress(result, 'iteration-limit');
    expect(result.iterations).toBeLessThanOrEqual(steps);
  });

  test('by a signal is as near, and leaves nothing behind', async () => {
    const [controller, before] = [new AbortController(), allocationCount()];
    const onProgress = ({ iterations }) => iterations >= steps && controller.abort();
    expectProgress(await solve(problem, { signal: controller.signal, onProgress }), 'cancelled');
    expect(allocationCount()).toBe(before);
  });
});
