/** Large fits with two rows that are nearly the same. Products alone barely see the direction between them. */
import { expect, test } from 'vitest';
import { leastSquares, nonNegative, solve, squaredNorm } from '../../src/index.js';
import { apply, flip, randomSource, relativeError } from '../solvers/least-squares/planted.js';

/** The answer is max(0, Aᵀy). `share` is how much of it comes from the difference of the two rows. */
function planted(gap, share, misfit) {
  const random = randomSource(3);
  const [rows, difference] = [random.table(260, 1500), random.vector(1500)];
  rows[1] = rows[0].map((value, j) => value + gap * difference[j]);
  const x = apply(flip(rows), random.vector(260)).map((value, j) => Math.max(0, value + share * difference[j]));
  const targets = apply(rows, x);
  // The last row is measured twice, to either side.
  const last = targets.pop();
  return { lower: leastSquares([...rows, rows.at(-1)], [...targets, last - misfit, last + misfit]), x };
}

test.each([
  ['misfit', 1e-6, 0, 300],
  ['exact fit', 3e-9, 5, 0],
])('the shortest solution of a %s is found', async (_, gap, share, misfit) => {
  const { lower, x } = planted(gap, share, misfit);
  const result = await solve({ lower, upper: squaredNorm(), set: nonNegative() });
  expect(result.status).toBe('optimal');
  expect(relativeError(result.x, x)).toBeLessThan(1e-5);
});
