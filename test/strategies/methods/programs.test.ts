/** Named methods on models with rows. */
import { expect, test } from 'vitest';
import * as bilevel from '../../../src/index.js';
import { relativeError } from '../../solvers/least-squares/planted.js';

const { l1Norm, leastSquares, linear, polyhedron, quadratic, smoothNorm, solve, solveBatch, squaredNorm, sweep } =
  bilevel;

/** The cheapest plans have a + b = 8 and c = 0, and d is tied to a. The first row is in awkward units. */
const rows = {
  matrix: [
    [1e3, 1e3, 1e3, 0],
    [1, 0, 0, -1],
    [0, 1, 1, 1],
  ],
  rowMin: [8e3, 0, -5],
  rowMax: [Infinity, 0, 50],
  min: [0, 0, 0, -Infinity],
  max: [Infinity, 7, 1e6, Infinity],
};
const plan = { lower: linear([2, 2, 3, 0]), upper: squaredNorm(), set: polyhedron(rows) };
const SHORTEST = [8 / 3, 16 / 3, 0, 8 / 3];

test.each([
  ...['solodov', 'big-sam', 'inertial-big-sam', 'bi-sg', 'r-apm', 'eps-subgradient'].map((name) => [name, 20_000]),
  ['proximal-point', 6000],
])('%s nears the shortest cheapest plan', async (method, maxIterations) => {
  const { x, status, lower, upper, warnings } = await solve(plan, { method, maxIterations });
  expect([status, warnings]).toEqual(['iteration-limit', []]);
  expect(relativeError(x, SHORTEST)).toBeLessThan(0.03);
  expect(lower).toBeCloseTo(2 * x[0] + 2 * x[1] + 3 * x[2], 10);
  expect(upper).toBeCloseTo(Math.hypot(...x) ** 2 / 2, 10);
});

test.each([
  ['a maximised cost', { lower: linear([-2, -2, -3, 0], { maximize: true }) }, SHORTEST],
  ['a point to be near', { upper: squaredNorm({ near: [9, 0, 0, 6] }) }, [23 / 3, 1 / 3, 0, 23 / 3]],
  ['an ℓ1 norm', { upper: l1Norm() }, [1, 7, 0, 1]],
  ['a function above', { upper: (x) => x.square().sum(1) }, SHORTEST],
  [
    'a quadratic above',
    { upper: quadratic([1, 2, 1, 1].map((value, i) => [0, 0, 0, 0].with(i, value))) },
    [4, 4, 0, 4],
  ],
  // With b = 8 − a, the slope of 2a² + b² + (b − a)² + b² + a² is zero at a = 32/9.
  ['a smooth norm', { upper: smoothNorm() }, [32 / 9, 40 / 9, 0, 32 / 9]],
  ['least squares below', { lower: leastSquares([[1, 1, 2, 0]], [5]) }, SHORTEST],
  ['a quadratic below', { lower: quadratic([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]], [-9, -9, 1, 0]) }, [3, 6, 0, 3]], // prettier-ignore
])('with %s', async (_, change, answer) => {
  const { x } = await solve({ ...plan, ...change }, { method: 'bi-sg', maxIterations: 30_000 });
  expect(relativeError(x, answer)).toBeLessThan(0.03);
});

test('each instance has its own costs and bounds, of which some are infinite', async () => {
  const set = polyhedron({ ...rows, max: [rows.max, [2, Infinity, 9, 9], rows.max] });
  const lower = linear([[2, 2, 3, 0], [2, 2, 3, 0], [5, 5, 1, 0]]); // prettier-ignore
  const results = await solveBatch({ ...plan, lower, set }, { method: 'r-apm', maxIterations: 20_000 });
  [SHORTEST, [2, 6, 0, 2], [0, 0, 8, 0]].forEach((answer, i) =>
    expect(relativeError(results[i].x, answer)).toBeLessThan(0.03),
  );
});

test('a sweep varies a cost', async () => {
  const points = await sweep(plan, { grid: { 'cost.x3': [3, 1] } }, { method: 'big-sam', maxIterations: 20_000 });
  [SHORTEST, [0, 0, 8, 0]].forEach((answer, i) => expect(relativeError(points[i].x, answer)).toBeLessThan(0.03));
});

test('a model that is too large for orthonormal rows still makes progress', async () => {
  const pairs = Array.from({ length: 150 }, (_, i) =>
    Array(300)
      .fill(0)
      .fill(i + 1, 2 * i, 2 * i + 2),
  );
  const set = polyhedron({ matrix: pairs, rowMin: pairs.map((_, i) => 2 * (i + 1)), min: 0 });
  const { x } = await solve({ lower: linear(1), upper: squaredNorm(), set }, { method: 'r-apm', maxIterations: 3000 });
  expect(relativeError(x, Array(300).fill(1))).toBeLessThan(0.03);
});

test.each([
  [squaredNorm(), SHORTEST],
  [(x) => x.square().sum(1).div(2), SHORTEST],
  [linear([1, 0, 0, 0]), [1, 7, 0, 1]],
])('optimal means within the tolerance of the answer (%#)', async (upper, answer) => {
  const { status, x } = await solve({ ...plan, upper }, { method: 'r-apm', tol: 1e-3, parameters: { eta: 1e-7 } });
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-3);
});

test('a cheapest plan that is not the shortest is not optimal', async () => {
  const options = { method: 'projected-gradient', parameters: { accelerated: true } };
  const { status, message, lower } = await solve({ ...plan, start: [8, 0, 0, 8] }, options);
  expect([status, message]).toEqual(['stalled', expect.stringContaining('The lower level is solved')]);
  expect(lower).toBeCloseTo(16, 6);
});

test.each([
  ['infeasible', { set: polyhedron({ ...rows, max: 1 }) }],
  ['unbounded', { lower: linear([-1, 0, 0, 0]), set: polyhedron({ ...rows, rowMax: [Infinity, 0, Infinity] }) }],
])('an %s model is never optimal', async (_, change) => {
  const { status, message } = await solve({ ...plan, ...change }, { method: 'projected-gradient', tol: 1e-3 });
  expect([status, message]).toEqual(['stalled', expect.stringContaining('may be infeasible or unbounded')]);
});
