import { expect, test } from 'vitest';
import { noise } from '../../../src/linalg/noise.js';
import { dot, times } from '../../../src/linalg/vector.js';
import { inverseHessianTimes, SINGLE_VECTORS } from '../../../src/solvers/convex/two-loop.js';
import { combined, sharesOf } from '../../../src/solvers/proximal/quasi-newton/shares.js';

const space = {
  ...SINGLE_VECTORS,
  add: (a, b) => a + b,
  scaled: (factor, vector) => times(vector, factor),
  dot: (a, b, weights = 1) => dot(a, times(b, weights)),
};

test.each([1, 2, 4])('the shares of %i pairs give the direction of the two-loop recursion', (count) => {
  const [gradient, diagonal, scale] = [noise(9, 0), noise(9, 1).map(Math.exp), 0.7];
  const pairs = Array.from({ length: count }, (_, k) => {
    const step = noise(9, 2 + k);
    const change = times(step, noise(9, 10 + k).map(Math.exp));
    return { step, change, weight: 1 / dot(step, change) };
  });
  const initial = (q) => times(times(q, diagonal), scale);
  const found = combined(space, pairs, sharesOf(space, pairs, gradient, diagonal, scale), initial, gradient);
  const wanted = inverseHessianTimes(SINGLE_VECTORS, pairs, initial, gradient.slice());
  expect([...found]).toEqual([...wanted].map((value) => expect.closeTo(value, 12)));
});
