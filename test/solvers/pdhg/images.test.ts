import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import { box, leastSquares, solve, solveBatch } from '../../../src/index.js';
import { relativeError } from '../least-squares/planted.js';

const SIDE = 32;
const image = (pixel) => Array.from({ length: SIDE * SIDE }, (_, k) => pixel(Math.floor(k / SIDE), k % SIDE));
const jumps = (x) => {
  const pixels = x.reshape([-1, SIDE, SIDE]);
  const down = pixels.slice([0, 1, 0]).sub(pixels.slice([0, 0, 0], [-1, SIDE - 1, SIDE]));
  const across = pixels.slice([0, 0, 1]).sub(pixels.slice([0, 0, 0], [-1, SIDE, SIDE - 1]));
  return { down, across };
};
const VARIATIONS = {
  'along the axes': (x) => tf.add(...['down', 'across'].map((way) => jumps(x)[way].abs().sum([1, 2]))),
  // Both are the same on an image that is constant across.
  'in any direction': (x) => {
    const { down, across } = jumps(x);
    const pairs = tf.stack([down.pad([[0, 0], [0, 1], [0, 0]]), across.pad([[0, 0], [0, 0], [0, 1]])], 3); // prettier-ignore
    return pairs.norm(2, 3).sum([1, 2]);
  },
};

/** Within the noise of one edge, the least variation has both sides moved towards each other by the noise. */
const edge = (low, high) => image((row) => (row < SIDE / 2 ? low : high));
const problemOf = (upper, targets, noise) => ({
  dimension: SIDE * SIDE,
  lower: leastSquares((x) => x, targets),
  upper,
  noise,
  set: box(0, 255),
});

test.each(Object.keys(VARIATIONS))('at a loose tolerance the steps alone finish a variation %s', async (name) => {
  const noises = [5, 20];
  const results = await solveBatch(problemOf(VARIATIONS[name], edge(50, 200), noises), { tol: 1e-4 });
  results.forEach(({ status, plan, x }, k) => {
    expect({ status, plan }).toEqual({
      status: 'optimal',
      plan: expect.stringMatching(/: primal-dual steps, on cpu$/),
    });
    expect(relativeError(x, edge(50 + noises[k], 200 - noises[k]))).toBeLessThan(1e-4);
  });
});

test('the dual steps go on from their point, and no report is worse than one within the noise', async () => {
  const seen = [];
  const onProgress = ({ upper, lower }) => seen.push({ upper, misfit: Math.sqrt(2 * lower) / SIDE });
  const { status, plan, x } = await solve(problemOf(VARIATIONS['along the axes'], edge(50, 200), 5), { onProgress });
  expect({ status, plan }).toEqual({ status: 'optimal', plan: expect.stringMatching(/primal-dual steps.*dual steps/) });
  expect(relativeError(x, edge(55, 195))).toBeLessThan(1e-7);
  const within = seen.slice(seen.findIndex(({ misfit }) => misfit <= 5));
  expect(within.length).toBeGreaterThan(3);
  within.slice(1).forEach(({ upper, misfit }, k) => {
    expect(misfit).toBeLessThan(5 * (1 + 1e-8));
    expect(upper).toBeLessThan(within[k].upper * (1 + 1e-8));
  });
});
