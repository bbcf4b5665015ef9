import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { allocationCount } from '../../../kernels/wasm/heap.js';
import { toSparse } from '../../../src/linalg/matrix.js';
import { toMatrix } from '../../../src/model/matrix.js';
import { leastSquares, squaredNorm } from '../../../src/model/objectives.js';
import { exactSolution } from './exact.js';
import { apply, flip, lowRank, plant, randomSource, relativeError } from './planted.js';
import { solveWith } from './solvers.js';

const SOLVERS = ['direct', 'krylov', ['balanced', 'krylov'], 'ridge', 'float32'];
const seeds = fc.nat(1e6);

function forAll(runs, ...parts) {
  return fc.assert(fc.asyncProperty(...parts), { seed: 1, numRuns: runs, endOnFailure: true });
}

async function errorOf(solver, rows, rhs, { intercept = false, near = rows[0].map(() => 0) } = {}) {
  const [result] = await solveWith(solver, {
    lower: leastSquares(rows, rhs, { intercept }),
    upper: squaredNorm({ near }),
  });
  return { status: result.status, error: relativeError(result.x, exactSolution(rows, rhs, { intercept, near })) };
}

/** Singular values that fall evenly to 1 / condition, hidden by two reflections so that no row or column is short. */
function illConditioned(random, rows, columns, condition) {
  const reflect = (table) => {
    const normal = table[0].map(() => random.uniform() + 0.5);
    const parts = apply(table, normal).map((part) => (2 * part) / apply([normal], normal)[0]);
    return flip(table.map((row, i) => row.map((value, j) => value - parts[i] * normal[j])));
  };
  const last = Math.min(rows, columns) - 1;
  const diagonal = random
    .table(rows, columns)
    .map((row, i) => row.map((_, j) => (i === j ? condition ** (-i / last) : 0)));
  return reflect(reflect(diagonal));
}

describe.each(SOLVERS.map((solver) => [solver]))('%s', (solver) => {
  const runs = solver === 'float32' ? 6 : 60;

  test('finds the planted solution, with a row repeated and the rows in any order', () => {
    const size = fc.integer({ min: 8, max: 40 });
    return forAll(
      runs,
      seeds,
      size,
      size,
      fc.integer({ min: 1, max: 6 }),
      fc.boolean(),
      async (seed, m, n, rank, isSparse) => {
        const random = randomSource(seed);
        const near = random.vector(n, 50);
        const { rows, rhs, x, miss } = plant(random, lowRank(random, m, n, rank), near);
        const order = rows.map((_, i) => [random.uniform(), i]).sort((a, b) => a[0] - b[0]);
        const shuffled = (list) => order.map(([, i]) => list[i]);
        const matrix = toMatrix(shuffled(rows), 'rows');
        const lower = leastSquares(isSparse && solver !== 'float32' ? toSparse(matrix) : matrix, shuffled(rhs));
        const allocations = allocationCount();
        const [result] = await solveWith(solver, { lower, upper: squaredNorm({ near }) });
        expect(allocationCount()).toBe(allocations);
        expect(result.status).toBe('optimal');
        expect(relativeError(result.x, x)).toBeLessThan(1e-8);
        expect(result.lower).toBeCloseTo(miss ** 2, 2);
      },
    );
  });

  test('leaves the intercept out of the norm', () =>
    forAll(runs / 3, seeds, fc.constantFrom([5, 9], [14, 4]), async (seed, [m, n]) => {
      const random = randomSource(seed);
      const rows = random.table(m, n).map((row) => [...row.map((value) => value + 10), 3]);
      const { status, error } = await errorOf(solver, rows, random.vector(m, 99), { intercept: true });
      expect(status).toBe('optimal');
      expect(error).toBeLessThan(1e-8);
    }));

  test('never calls a wrong point optimal, however ill-conditioned the matrix', () => {
    const size = fc.integer({ min: 3, max: 9 });
    const condition = fc.constantFrom(1e4, 1e6, 1e8, 1e10, 1e11);
    return forAll(runs, seeds, size, size, condition, fc.boolean(), async (seed, m, n, condition, isConsistent) => {
      const random = randomSource(seed);
      const rows = illConditioned(random, m, n, condition);
      const { status, error } = await errorOf(
        solver,
        rows,
        isConsistent ? apply(rows, random.vector(n)) : random.vector(m),
      );
      if (solver === 'direct') expect(status).toBe('optimal');
      if (status === 'optimal') expect(error).toBeLessThan(1e-7);
      else expect(status).toBe('stalled');
    });
  });
});

test('rows or columns whose units differ by 1e18 cost a factorisation no digits', () => {
  const size = fc.integer({ min: 2, max: 9 });
  return forAll(150, seeds, size, size, size, fc.boolean(), async (seed, m, n, rank, byRow) => {
    const random = randomSource(seed);
    const units = random.vector(9, 30).map((power) => 2 ** power);
    const rows = lowRank(random, m, n, rank).map((row, i) => row.map((value, j) => value * units[byRow ? i : j]));
    const { status, error } = await errorOf('direct', rows, random.vector(m));
    expect(status).toBe('optimal');
    expect(error).toBeLessThan(1e-12);
  });
});

test('a tenth-degree polynomial far from the origin is right in every coefficient', async () => {
  const random = randomSource(5);
  const points = Array.from({ length: 80 }, () => -3 - 6 * random.uniform());
  const rows = points.map((t) => Array.from({ length: 10 }, (_, power) => t ** (power + 1)));
  const rhs = points.map((t) => Math.tanh(t + 6) + random.uniform() / 100);
  const [{ status, x }] = await solveWith('direct', {
    lower: leastSquares(rows, rhs, { intercept: true }),
    upper: squaredNorm(),
  });
  expect(status).toBe('optimal');
  exactSolution(rows, rhs, { intercept: true }).forEach((value, j) => expect(x[j] / value).toBeCloseTo(1, 11));
});

test('a short column that is the difference of two long ones counts as dependent', async () => {
  const random = randomSource(6);
  const rows = random.table(20, 3, 50).map(([day, duration, other]) => {
    const start = 1.7e9 + 86400 * day;
    return [start, start + duration, duration, other];
  });
  const { status, error } = await errorOf('direct', rows, random.vector(20));
  expect(status).toBe('optimal');
  expect(error).toBeLessThan(1e-12);
});

test('a factorisation takes over where steps give up', async () => {
  const random = randomSource(7);
  const [rows, rhs] = [illConditioned(random, 8, 10, 1e11), random.vector(8)];
  expect((await errorOf('krylov', rows, rhs)).status).toBe('stalled');
  const { status, error } = await errorOf(['krylov', 'direct'], rows, rhs);
  expect(status).toBe('optimal');
  expect(error).toBeLessThan(1e-12);
});

test('balancing the rows saves steps, and gives way where it would change the answer', async () => {
  const random = randomSource(8);
  const rows = random.table(20, 60).map((row, i) => row.map((value) => value * 1.3 ** i));
  const rhs = apply(rows, random.vector(60));
  const problem = { lower: leastSquares(rows, rhs), upper: squaredNorm() };
  const [[plain], [balanced]] = [await solveWith('krylov', problem), await solveWith('balanced', problem)];
  expect(relativeError(balanced.x, exactSolution(rows, rhs))).toBeLessThan(1e-8);
  expect(balanced.iterations).toBeLessThan(0.7 * plain.iterations);

  // A longer copy of a row disagrees with it, and must count for more.
  for (const miss of [100, 1e-3]) {
    const conflict = [
      [...rows, rows[0].map((value) => 8 * value)],
      [...rhs, 8 * rhs[0] + miss],
    ];
    const { status, error } = await errorOf(['balanced', 'krylov'], ...conflict);
    expect(status).toBe('optimal');
    expect(error).toBeLessThan(1e-8);
  }
});

test('a large intercept costs nearly equal rows no digits', () =>
  forAll(100, seeds, async (seed) => {
    const random = randomSource(seed);
    const row = random.vector(6);
    const rows = [row, row.map((value) => value + 1e-7 * random.uniform())];
    const { status, error } = await errorOf('direct', rows, apply(rows, random.vector(6)), {
      intercept: true,
      near: random.vector(6),
    });
    expect(status).toBe('optimal');
    expect(error).toBeLessThan(1e-12);
  }));

// Whole numbers times powers of two keep the planted answer exact.
test.each([
  ['as it is', 0, 0],
  ['with rows of very different sizes', 30, 0],
  ['with columns of different sizes', 0, 4],
])('factors a large rank-deficient matrix %s', async (_, rowSpread, columnSpread) => {
  const random = randomSource(8);
  const columnScales = random.vector(560, columnSpread).map((power) => 2 ** power);
  const unscaled = lowRank(random, 256, 560, 200).map((row) => row.map((value, j) => value * columnScales[j]));
  const x = apply(flip(unscaled), random.vector(256, 1));
  const rowScales = random.vector(256, rowSpread).map((power) => 2 ** power);
  const rows = unscaled.map((row, i) => row.map((value) => value * rowScales[i]));
  const [result] = await solveWith('direct', { lower: leastSquares(rows, apply(rows, x)), upper: squaredNorm() });
  expect(result.status).toBe('optimal');
  expect(result.message).toContain('rank 200');
  expect(relativeError(result.x, x)).toBeLessThan(1e-12);
});
