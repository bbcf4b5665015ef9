import { expect, test } from 'vitest';
import { contradictionOf } from '../../../src/certify/rows.js';
import { sparseMatrix } from '../../../src/index.js';
import { filled } from '../../../src/linalg/vector.js';
import { cleaned } from '../../../src/solvers/program/extended/no-solution.js';
import { trimmed } from '../../../src/solvers/program/no-solution.js';

/** x₀ ≥ 1, each variable is at most 1e-4 of the next, and x₃ is at most the cap. That takes a cap of 1e12. */
function ladder(cap) {
  const matrix = sparseMatrix(5, 4, {
    rowIndices: [0, 1, 1, 2, 2, 3, 3, 4],
    columnIndices: [0, 0, 1, 1, 2, 2, 3, 3],
    values: [1, 1, -1e-4, 1, -1e-4, 1, -1e-4, 1],
  });
  const rowMin = Float64Array.of(1, ...filled(4, -Infinity));
  const rowMax = Float64Array.of(Infinity, 0, 0, 0, cap);
  return { matrix, rowMin, rowMax, min: filled(4, 0), max: filled(4, Infinity) };
}

const noisy = Float64Array.of(1, -1, -1e-4, -1e-8, -1e-12 + 1e-18);

test('weights whose faintest one carries the rounding of the others are trimmed to a proof', () => {
  const region = ladder(1);
  expect(contradictionOf(region, noisy).defect).toBeGreaterThan(1e-7);
  const { excess, defect } = contradictionOf(region, trimmed(region, noisy));
  expect(defect).toBeLessThan(1e-14);
  expect(excess).toBeCloseTo(1, 5);
});

test('trimming proves nothing of a region that has a point', () => {
  const region = ladder(1.0000001e12);
  expect(contradictionOf(region, noisy).excess).toBeGreaterThan(0);
  expect(contradictionOf(region, trimmed(region, noisy)).excess).toBeLessThan(0);
});

test('a faint weight is dropped where it spoils a contradiction, and kept where that needs it', () => {
  // x₀ ≥ 2 contradicts x₀ ≤ 1. The last row, on a free variable, has no part in it.
  const matrix = sparseMatrix(3, 2, { rowIndices: [0, 1, 2], columnIndices: [0, 0, 1], values: [1, 1, 1] });
  const [rowMin, rowMax] = [Float64Array.of(2, -Infinity, 0), Float64Array.of(Infinity, 1, Infinity)];
  const region = { matrix, rowMin, rowMax, min: filled(2, -Infinity), max: filled(2, Infinity) };
  expect([...cleaned(region, Float64Array.of(1, -1, 1e-13))]).toEqual([1, -1, 0]);
  const needed = noisy.with(4, -1e-12);
  expect(cleaned(ladder(1), needed)).toEqual(needed);
});
