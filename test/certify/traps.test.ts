/** Data as people write them. Each answer can be read off the model, and double precision alone misses it. */
import { describe, expect, test } from 'vitest';
import * as bilevel from '../../src/index.js';
import { randomSource } from '../solvers/least-squares/planted.js';

const { box, leastSquares, linear, logistic, nonNegative, polyhedron, quadratic, solve, squaredNorm, verify } = bilevel;
const upper = squaredNorm();
const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));
const distance = (x, answer) => Math.hypot(...answer.map((value, j) => x[j] - value)) / Math.hypot(...answer);

/** Supplies and demands, with a variable for each route. */
function transport(costs, supplies, demands) {
  const [rows, columns] = [supplies.length, demands.length];
  const matrix = [
    ...range(rows, (i) => range(rows * columns, (k) => Number(Math.floor(k / columns) === i))),
    ...range(columns, (j) => range(rows * columns, (k) => Number(k % columns === j))),
  ];
  const totals = [...supplies, ...demands];
  return { lower: linear(costs.flat()), upper, set: polyhedron({ matrix, rowMin: totals, rowMax: totals, min: 0 }) };
}

/** Only the diagonal and one shift of it are allowed, and the diagonal is cheaper. */
function forbiddenRoutes(size, price) {
  const costs = range(size, (i) => range(size, (j) => [0.002, 0.005][(j - i + size) % size] ?? price));
  const ones = range(size, () => 1);
  return [transport(costs, ones, ones), range(size * size, (k) => Number(k % (size + 1) === 0))];
}

/** weight (x − 2y)² + (y − 4)², less its constant. */
const penalty = (weight) =>
  quadratic(
    [
      [2 * weight, -4 * weight],
      [-4 * weight, 8 * weight + 2],
    ],
    [0, -8],
  );

const TRAPS = {
  'a heavy penalty': [{ lower: penalty(1e9), upper, set: box(0, 20) }, [8, 4]],
  'a penalty that hides all other curvature': [{ lower: penalty(1e13), upper }, [8, 4]],
  'forbidden routes': forbiddenRoutes(4, 1e14),
  'forbidden routes among 196': forbiddenRoutes(14, 1e13),
  'a big-M switch that is on': [
    {
      lower: linear([1, 4, 3]),
      upper,
      set: polyhedron({
        matrix: [
          [1, 1, 0],
          [1, 0, -1e11],
        ],
        rowMin: [7, -Infinity],
        rowMax: [Infinity, 2],
        min: 0,
      }),
    },
    [7, 0, 5e-11],
  ],
  'rows that nearly copy each other': [
    {
      lower: linear(0),
      upper,
      set: bilevel.affineSet(
        [
          [1, 1, 1],
          [1, 1, 1 + 2 ** -34],
        ],
        [9, 9 + 5 * 2 ** -34],
      ),
    },
    [2, 2, 5],
  ],
  'a faint column': [
    {
      lower: leastSquares(
        [
          [3e5, 1e-4, 3e5],
          [3e5, 3e-4, 3e5],
          [6e5, 1e-4, 6e5],
        ],
        [12e5, 12e5, 24e5],
      ),
      upper,
      set: nonNegative(),
    },
    [2, 0, 2],
  ],
  timestamps: [
    {
      lower: leastSquares(
        range(9, (t) => [t, 1.6e12 + t]),
        range(9, (t) => 6 * t),
        { intercept: true },
      ),
      upper,
      set: nonNegative(),
    },
    [3, 3],
  ],
  'a distant centre': [
    {
      lower: leastSquares([[1, 1, 1]], [9]),
      upper: squaredNorm({ near: [4e11, 4e11 + 5, 4e11 + 10] }),
      set: nonNegative(),
    },
    [0, 2, 7],
  ],
  'bounds that stand for none': [
    {
      lower: quadratic(
        [
          [1, 2],
          [2, 4],
        ],
        [-5e-5, -1e-4],
      ),
      upper,
      set: box(-1e16, 1e16),
    },
    [1e-5, 2e-5],
  ],
  'a big-M row that makes a decimal cost look like a tie': [
    {
      lower: linear([1.3, -1.3, 0.2]),
      upper: squaredNorm({ near: [5, 5, 0] }),
      set: polyhedron({
        matrix: [
          [1, -1, -0.07],
          [0, 1, -1e10],
        ],
        rowMin: [2, -Infinity],
        rowMax: [Infinity, 0],
        min: 0,
      }),
    },
    [2, 0, 0],
  ],
  'an equation that repeats another to ten digits': [
    {
      lower: linear(0),
      upper,
      set: bilevel.affineSet(
        [
          [0.1428571429, 0.2857142857],
          [0.4285714286, 0.8571428571],
        ],
        [0.7142857143, 2.142857143],
      ),
    },
    [1, 2],
  ],
  'whole costs that differ in their eleventh digit': [
    { lower: linear([2e10 + 1, 2e10, 2e10]), upper, set: bilevel.simplex(2) },
    [0, 1, 1],
  ],
};

test.each(Object.keys(TRAPS))('%s', async (name) => {
  const [problem, answer] = TRAPS[name];
  const result = await solve(problem);
  expect(result.status).toBe('optimal');
  expect(distance(result.x, answer)).toBeLessThan(1e-7);
  expect(result.accuracy).toBeLessThan(1e-6);
});

test('classes that overlap by 1e-10 are not separable', async () => {
  // Without the last two rows, x would grow for ever. With them, the slope vanishes where 2 / (1 + eˣ) = 1e-10.
  const { status, x } = await solve({ lower: logistic([[1], [-1], [1e-10], [-1e-10]], [1, 0, 0, 1]), upper });
  expect(status).toBe('optimal');
  expect(x[0]).toBeCloseTo(Math.log(2e10), 5);
});

describe('supplies written as rounded fractions', () => {
  const costs = range(3, (i) => range(3, (j) => (i === j ? 1 : 5)));
  const withSupply = (supply) => solve(transport(costs, [supply, supply, supply], [1 / 3, 1 / 3, 1 / 3]));

  test('are solved with a warning where they miss by a hair', async () => {
    const { status, lower, warnings } = await withSupply(0.3333333334);
    expect(status).toBe('optimal');
    expect(lower).toBeCloseTo(1, 7);
    expect(warnings).toEqual([expect.stringMatching(/infeasible by a hair.*missed by 2.0e-10/)]);
  });

  test('are infeasible, with the size of the miss, where it is more', async () => {
    const { status, message } = await withSupply(0.3334);
    expect(status).toBe('infeasible');
    expect(message).toContain('by at least 0.000033');
  });
});

test('verify refuses a dearer plan beside forbidden routes, and accepts the cheapest', async () => {
  const [problem, answer] = forbiddenRoutes(3, 1e13);
  const mixed = range(9, (k) => (problem.lower.cost[0][k] < 1 ? 0.5 : 0));
  expect(await verify(problem, mixed)).toMatchObject({ isFeasible: true, solvesLower: false });
  expect((await verify(problem, answer)).status).toBe('optimal');
});

test.each([3, 200])('a named method is not optimal without a component, among %i', async (size) => {
  const matrix = range(size - 1, (i) => range(size, (j) => (i === j ? (i ? 1 : 1e-7) : 0)));
  const lower = leastSquares(
    matrix,
    range(size - 1, (i) => (i ? 1 : 5e-7)),
  );
  const result = await solve({ lower, upper }, { method: 'solodov', tol: 1e-3, maxIterations: 20_000 });
  expect(result.status).toBe('iteration-limit');
  expect(Math.max(result.residuals.lower, result.residuals.upper)).toBeGreaterThan(1e-3);
  // At the iteration limit, only a small problem is measured against its answer.
  expect(result.accuracy).toEqual(size === 3 ? expect.closeTo(5 / Math.sqrt(25 + size - 2), 2) : undefined);
});

test('nearly dependent columns in a fit too large to solve twice', async () => {
  const random = randomSource(3);
  const matrix = random.table(500, 110).map((row) => row.with(1, row[0] + random.whole(8) * 2 ** -25));
  const answer = range(110, (j) => (j ? 2 : 30));
  const rhs = matrix.map((row) => row.reduce((total, entry, j) => total + entry * answer[j], 0));
  const result = await solve({ lower: leastSquares(matrix, rhs), upper, set: nonNegative() });
  expect(result.status).toBe('optimal');
  expect(distance(result.x, answer)).toBeLessThan(1e-6);
});

describe('a smooth kernel on x ≥ 0', () => {
  const nodes = range(30, (k) => (k + 0.5) / 30);
  const matrix = nodes.map((s) => nodes.map((t) => Math.exp(s * t) / 30));
  // Any combination of the rows is the shortest point with its fit.
  const signal = matrix[7].map((entry) => 30 * entry);
  const clean = matrix.map((row) => row.reduce((total, entry, j) => total + entry * signal[j], 0));
  const fit = (rhs) => solve({ lower: leastSquares(matrix, rhs), upper, set: nonNegative() });

  test('is solved without noise, as well as its accuracy says', async () => {
    const { status, x, accuracy } = await fit(clean);
    expect(status).toBe('optimal');
    expect(distance(x, signal)).toBeLessThan(10 * accuracy);
    expect(accuracy).toBeLessThan(1e-2);
  });

  test('warns that noise decides the answer', async () => {
    const { warnings } = await fit(clean.map((value, i) => value + 1e-3 * Math.sin(i * i)));
    expect(warnings).toEqual([expect.stringContaining('ill-conditioned')]);
  });
});

test('an answer at the origin is exactly zero, from any start', async () => {
  const random = randomSource(5);
  for (let k = 0; k < 40; k++) {
    const set = polyhedron({ matrix: random.table(2, 6), rowMin: 0, min: [0, 0, -1, -Infinity, -2, 0] });
    const [row] = random.table(1, 6);
    const lower = quadratic(row.map((a) => row.map((b) => a * b)));
    const result = await solve({ lower, upper, set, start: random.vector(6) });
    expect(result.status).toBe('optimal');
    expect(Math.hypot(...result.x)).toBe(0);
  }
});

test('classes that overlap by 1e-11 along a slanted line are not separable', async () => {
  // Along (1, −1) the first two rows gain, the next two stay, and the last two lose 1e-11.
  const rows = [[1, -1], [-1, 1], [1, 1], [1, 1], [1e-11, 0], [-1e-11, 0]]; // prettier-ignore
  const { status, x } = await solve({ lower: logistic(rows, [1, 0, 1, 0, 0, 1]), upper });
  // The slope in d = x₀ − x₁ vanishes where 2 / (1 + eᵈ) = 1e-11 / 2.
  expect([status, x[0] - x[1]]).toEqual(['optimal', expect.closeTo(Math.log(4e11), 4)]);
});
