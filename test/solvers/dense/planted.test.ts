import { describe, expect, test } from 'vitest';
import { conditionedProblem } from '../../../bench/problems/conditioned.mjs';
import * as bilevel from '../../../src/index.js';
import { byFactoring } from '../../strategies/engines.js';
import { apply, flip, inner, randomSource, relativeError } from '../least-squares/planted.js';

const { absoluteLoss, box, l1Norm, leastSquares, leastViolation, linear, nonNegative, polyhedron } = bilevel;
const { quadratic, simplex, solveSync, squaredNorm } = bilevel;
const isDense = ({ plan }) => plan.endsWith(': dense active sets, on cpu');
const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));

/** The nearest exact fit in [0, 1] is the clipped `near` + Aᵀy. A repeated row with opposite misses leaves it so. */
function plantedFit(random, condition) {
  const [rank, columns] = [5 + random.whole(3), 16 + random.whole(6)];
  const { matrix } = conditionedProblem({ rows: rank + 2, columns, rank, condition });
  const rows = matrix.map((row) => [...row, row[0], row[3], 0]);
  const near = rows[0].map(() => 0.5 + random.whole(3) / 4);
  const shifts = apply(flip(rows), random.vector(rows.length, 2));
  const x = near.map((value, j) => Math.min(1, Math.max(0, value + shifts[j])));
  const [rhs, miss] = [apply(rows, x), condition > 1e4 ? 0 : random.whole(1)];
  const lower = leastSquares([...rows, rows[0]], [rhs[0] + miss, ...rhs.slice(1), rhs[0] - miss]);
  return { problem: { lower, upper: squaredNorm({ near }), set: box(0, 1) }, x };
}

describe.each([
  [1, 60],
  [1e3, 60],
  [1e6, 55],
  [1e8, 30],
  [1e10, 0],
])('fits with twins, a zero column and a condition of %d', (condition, leastDense) => {
  test('have their planted answers from any start, as far as rounding allows', () => {
    const random = randomSource(Math.log10(condition));
    const results = times(60, (k) => {
      const { problem, x } = plantedFit(random, condition);
      const result = solveSync({ ...problem, start: k % 2 ? random.vector(x.length, 1) : undefined });
      if (result.status === 'optimal' || isDense(result))
        expect(relativeError(result.x, x), `case ${k}`).toBeLessThan(isDense(result) ? 1e-6 : 1e-13 * condition);
      if (isDense(result)) expect(relativeError(result.x, x), `case ${k}`).toBeLessThan(1e-11 * condition);
      return result;
    });
    expect(results.filter(isDense).length).toBeGreaterThanOrEqual(leastDense);
  });
});

test('stacks of every kind of level, on every kind of set, agree with interior points', async () => {
  const random = randomSource(7);
  const n = 8;
  const table = (rows) => random.table(rows, n, 2);
  const gram = (rows) => flip(rows).map((a) => flip(rows).map((b) => inner(a, b)));
  const levels = [
    () => leastSquares(table(2), random.vector(2)),
    () => linear(random.vector(n, 1)),
    () => absoluteLoss(table(2), random.vector(2)),
    () => leastViolation(table(3), { min: random.vector(3, 2), max: 3 }),
    () => quadratic(gram(table(2)), random.vector(n, 1)),
    () => l1Norm({ near: random.vector(n, 1) }),
  ];
  const sets = [
    () => box(-1, 2),
    () => simplex(),
    () => polyhedron({ matrix: table(3), rowMin: [0, -1, -Infinity], rowMax: [0, 2, 0], min: -2, max: 2 }),
  ];
  let dense = 0;
  for (let k = 0; k < 108; k++) {
    const [lower, ...others] = [k, k / 6, 5 * random.uniform()].map((at) => levels[Math.floor(at) % 6]());
    const upper = [...others.slice(0, 1 + (k % 2)), squaredNorm({ near: random.vector(n) })];
    const problem = { dimension: n, lower, upper, set: sets[Math.floor(k / 36)]() };
    const [result, [general]] = [solveSync(problem), await byFactoring(problem)];
    expect(result.status, `case ${k}`).toBe('optimal');
    expect(relativeError(result.x, [...general.x]), `case ${k}`).toBeLessThan(1e-7);
    dense += Number(isDense(result));
  }
  expect(dense).toBeGreaterThan(104);
});

test('the LP on which the simplex method cycles (Beale, 1955)', () => {
  const matrix = [
    [0.25, -8, -1, 9],
    [0.5, -12, -0.5, 3],
    [0, 0, 1, 0],
  ];
  const set = polyhedron({ matrix, rowMax: [0, 0, 1], min: 0 });
  const result = solveSync({ lower: linear([-0.75, 20, -0.5, 6]), upper: squaredNorm(), set });
  expect([isDense(result), [...result.x], result.lower]).toEqual([true, [1, 0, 1, 0], -1.25]);
});

test('a target that is one of many similar columns, where every basis is degenerate', () => {
  const matrix = times(12, (i) => times(150, (j) => Math.exp(-(((i / 11 - j / 149) / 0.15) ** 2))));
  for (const j of [0, 40, 77]) {
    const result = solveSync({
      lower: leastSquares(matrix, flip(matrix)[j]),
      upper: squaredNorm(),
      set: nonNegative(),
    });
    expect(isDense(result)).toBe(true);
    expect(
      relativeError(
        result.x,
        times(150, (k) => Number(k === j)),
      ),
    ).toBeLessThan(1e-6);
  }
});

test('whole numbers are exact, however long', () => {
  const set = polyhedron({ matrix: [[1, 1]], rowMin: 2, min: 0 });
  expect([...solveSync({ lower: linear([2 ** 52 + 1, 2 ** 52]), upper: squaredNorm(), set }).x]).toEqual([0, 2]);
  const matrix = [
    [1e8 + 1, 1e8],
    [1e8, 1e8 - 1],
  ];
  expect(isDense(solveSync({ lower: leastSquares(matrix, [1, 1]), upper: squaredNorm(), set: box(-9, 9) }))).toBe(
    false,
  );
});

test.each([undefined, [0, 1], [1, 0]])(
  'faint curvature decides, beside a large slope and from the start %j',
  (start) => {
    const on = (upper) => [...solveSync({ lower: linear([1, 1]), upper, set: simplex(), start }).x];
    expect(on(squaredNorm({ near: [1e14, 1e14 + 0.5] }))).toEqual(
      [0.25, 0.75].map((value) => expect.closeTo(value, 15)),
    );
    expect(on(bilevel.elasticNet(1e-15))).toEqual([0.5, 0.5]);
  },
);

test('nearly equal rows in the set and in a fit', () => {
  const matrix = [
    [0, 3, 1, 1],
    [1, 3, 2, -1],
    [-2, 0, 1, 0],
    [0, 3 + 2 ** -25, 1, 1],
  ];
  const [rowMin, rowMax] = [
    [13, 16, -Infinity, -Infinity],
    [Infinity, 16, 0, 13 + 3 * 2 ** -25],
  ];
  const set = polyhedron({ matrix, rowMin, rowMax, min: [0, 0, 0, -1], max: [4, Infinity, 3, Infinity] });
  const lower = leastSquares(
    [
      [0, -2, 0, -1],
      [0, -2 + 2 ** -42, 0, -1],
    ],
    [-10, -10 + 3 * 2 ** -42],
  );
  const upper = absoluteLoss(
    [
      [-2, 3, 1, -2],
      [0, 0, 1, 0],
      [-2, 3, 1, -2 + 2 ** -33],
    ],
    [6, 2, 6 + 2 ** -33],
  );
  expect(relativeError(solveSync({ lower, upper, set, start: [0, 4, 2, -1] }).x, [4, 3, 7 / 3, 5 / 3])).toBeLessThan(
    1e-8,
  );
});

test('a quadratic with a distant centre has the value at its point', () => {
  const lower = quadratic(
    [
      [3, 1],
      [1, 3],
    ],
    [1, 0],
    { near: [1.7e12, 1.7e12 + 1] },
  );
  expect(solveSync({ lower, upper: squaredNorm() }).lower).toBeCloseTo(-3 / 16, 6);
});

test('a balanced transport plan, whose equations are dependent', () => {
  const matrix = [
    ...times(4, (i) => times(24, (j) => Number(j % 4 === i))),
    ...times(6, (i) => times(24, (j) => Number(j >> 2 === i))),
  ];
  const totals = times(10, (i) => (i < 4 ? 30 : 20));
  const set = polyhedron({ matrix, rowMin: totals, rowMax: totals, min: 0 });
  const result = solveSync({ lower: linear(times(24, (j) => (j + (j >> 2)) % 2)), upper: squaredNorm(), set });
  expect(isDense(result)).toBe(true);
  expect(
    relativeError(
      result.x,
      times(24, (j) => ((j + (j >> 2)) % 2 ? 0 : 10)),
    ),
  ).toBeLessThan(1e-14);
});

test('a line search that rounding keeps on one breakpoint ends', async () => {
  const random = randomSource(40);
  const [matrix, x] = [random.table(30, 100, 3), random.vector(100, 4).map((value) => Math.max(0, value - 1))];
  const upper = bilevel.smoothNorm({ near: random.vector(100, 1) });
  const problem = { lower: bilevel.lasso(matrix, apply(matrix, x), 1), upper, set: nonNegative() };
  const [found, [other]] = [solveSync(problem), await byFactoring(problem)];
  expect(found.status).toBe('optimal');
  expect(relativeError(found.x, [...other.x])).toBeLessThan(1e-8);
});
