import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { multiply, multiplyTransposed } from '../../src/linalg/products.js';
import { Remainders } from '../../src/linalg/remainders.js';
import { rankTolerance, rowBasis, solveCoefficients } from '../../src/linalg/row-basis.js';
import { maxAbs, minus, norm, times } from '../../src/linalg/vector.js';
import { toMatrix } from '../../src/model/matrix.js';
import { lowRank, randomSource, relativeError } from '../solvers/least-squares/planted.js';

function factor(rows, options = {}) {
  const task = rowBasis(toMatrix(rows, 'rows'), options);
  for (let rounds = 0; rounds <= 2 * rows.length; rounds++) {
    const next = task.next();
    if (next.done) return next.value;
  }
  throw new Error('a round made no progress');
}

const rowOf = ({ values, columns }, i) => values.subarray(i * columns, (i + 1) * columns);

function expectFactorisation(rows, { basis, coefficients, pivots, rank }) {
  const slips = pivots.map((_, k) => maxAbs(multiply(basis, rowOf(basis, k)).map((v, j) => v - Number(j === k))));
  expect(Math.max(0, ...slips)).toBeLessThan(1e-14);
  expect(pivots.every((row, k) => maxAbs(rowOf(coefficients, row).subarray(k + 1, rank)) === 0)).toBe(true);
  const losses = rows.map((row, i) => {
    const original = Float64Array.from(row);
    return norm(minus(multiplyTransposed(basis, rowOf(coefficients, i)), original)) / (norm(original) || 1);
  });
  expect(Math.max(...losses)).toBeLessThan(3e-14);
}

test('finds the planted rank whatever the shape, the rows’ sizes and the pivot order', () => {
  const size = fc.integer({ min: 1, max: 130 });
  const check = (m, n, planted, seed, spread, longestFirst) => {
    const random = randomSource(seed);
    const rank = Math.min(m, n, planted);
    const rows = lowRank(random, m + 3, n + 3, rank).map((row) => {
      const scale = 10 ** random.whole(spread);
      return row.map((value) => value * scale);
    });
    const allocations = allocationCount();
    const found = factor(rows, { longestFirst });
    expect(allocationCount()).toBe(allocations);
    const { coefficients, pivots } = found;
    const growth = (value, at) => value / rowOf(coefficients, pivots[at % found.rank])[at % found.rank];
    if (longestFirst)
      expect(maxAbs(coefficients.values.map(growth).filter((_, at) => at % found.rank === 0))).toBeLessThan(1.01);
    else expect(found.rank).toBe(rank);
    expectFactorisation(rows, found);
  };
  fc.assert(fc.property(size, size, size, fc.nat(1e6), fc.constantFrom(0, 3, 200), fc.boolean(), check), {
    seed: 1,
    numRuns: 120,
  });
});

test('rows left open when the basis is complete get their coefficients', () => {
  const rows = randomSource(2).table(300, 70);
  const found = factor(rows);
  expect(found.rank).toBe(70);
  expectFactorisation(rows, found);
});

test('stays orthonormal, and ends, where the rows fade with no gap', () => {
  const hilbert = Array.from({ length: 150 }, (_, i) => Array.from({ length: 120 }, (_, j) => 1 / (i + j + 1)));
  const found = factor(hilbert);
  expectFactorisation(hilbert, found);
  expect(found.weakestKept).toBeLessThan(1e-12);
  expect(factor(hilbert, { tolerance: 0 }).rank).toBeGreaterThan(found.rank);
});

test('zero rows have rank 0, and given sizes decide what is negligible', () => {
  expect(factor([[0, 0]]).rank).toBe(0);
  // prettier-ignore
  const rows = [[1, 0], [0, 1e-17]];
  expect(factor(rows).rank).toBe(2);
  expect(factor(rows, { sizes: Float64Array.of(1, 1) }).rank).toBe(1);
});

test('the triangular solve inverts the pivot rows', () => {
  const random = randomSource(3);
  const found = factor(lowRank(random, 30, 20, 12));
  const u = Float64Array.from(random.vector(12));
  expect(relativeError(solveCoefficients(found, multiply(found.coefficients, u)), u)).toBeLessThan(1e-13);
});

describe('a matrix large enough for its remainders to be probed', () => {
  const [count, length, rank] = [560, 256, 200];
  const random = randomSource(4);
  const dependent = lowRank(random, count, length - 1, rank).map((row) => [...row, 0]);
  const tolerance = rankTolerance({ rows: count, columns: length });

  test('has the planted rank, whatever its rows’ sizes', () => {
    const probe = vi.spyOn(Remainders.prototype, 'probe');
    const rows = dependent.map((row) => [...times(Float64Array.from(row), 10 ** random.whole(200))]);
    const found = factor(rows);
    expect(probe.mock.results.some(({ value }) => value?.length > 300)).toBe(true);
    probe.mockRestore();
    expect(found.rank).toBe(rank);
    expect(found.strongestDropped).toBeLessThan(tolerance);
    expectFactorisation(rows, found);
  });

  // The last column is otherwise empty, so the share that lies in it is what the row adds.
  test.each([1.5, 100, 1e8])('keeps one row that is independent by %d times the tolerance', (excess) => {
    const rows = dependent.map((row) => [...row]);
    rows[77][length - 1] = excess * tolerance * norm(Float64Array.from(rows[77]));
    const found = factor(rows);
    expect(found.rank).toBe(rank + 1);
    expect(found.weakestKept).toBeLessThan(1.5 * excess * tolerance);
    expectFactorisation(rows, found);
  });
});
