/** Degenerate LPs whose multipliers span eight orders of magnitude, so that finer solves have to sort them. */
import { expect, test } from 'vitest';
import { linear, polyhedron, solve, squaredNorm } from '../../../src/index.js';
import { inner, randomSource, relativeError } from '../least-squares/planted.js';

const SIZE = 200;
const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));

/** The cost and the upper level's gradient are sums of the active rows, so the point solves both levels. */
function planted(seed) {
  const random = randomSource(seed);
  const upTo = (most) => Math.floor(random.uniform() * (most + 1));
  const answer = range(SIZE, () => (upTo(4) < 2 ? 0 : 1 + upTo(8)));
  const [cost, gradient, sumOfActive] = range(3, () => range(SIZE, () => 0));
  const add = (total, row, factor) => row.forEach((value, j) => (total[j] += factor * value));
  const hold = (row) => {
    if (upTo(1)) return;
    add(cost, row, 2 ** -upTo(24));
    add(gradient, row, random.whole(3));
  };
  const rows = range(SIZE / 2, () => {
    const [row, first] = [range(SIZE, () => 0), upTo(SIZE)];
    for (let k = 0; k < 4; k++) row[(first + upTo(12)) % SIZE] = random.whole(5);
    return row;
  });
  const rowMin = rows.map((row) => {
    const slack = upTo(2) ? 0 : 1 + upTo(3);
    if (slack === 0) hold(row);
    if (slack === 0 && upTo(2) === 0) add(sumOfActive, row, -(2 ** -upTo(12)));
    return inner(row, answer) - slack;
  });
  answer.forEach((value, j) => value === 0 && hold(range(SIZE, (k) => Number(k === j))));
  // This row leaves the region no interior, so multipliers may grow without bound.
  const set = polyhedron({ matrix: [...rows, sumOfActive], rowMin: [...rowMin, inner(sumOfActive, answer)], min: 0 });
  const upper = squaredNorm({ near: answer.map((value, j) => value - gradient[j]) });
  return { problem: { lower: linear(cost), upper, set }, answer };
}

test.each([1, 2, 567])('rounding in a finer solve holds no solution on a bound (%i)', async (seed) => {
  const { problem, answer } = planted(seed);
  const { status, x } = await solve(problem);
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
});
