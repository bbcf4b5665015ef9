/** Recognised functions through `solve`, against planted answers and closed forms. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import {
  box,
  constant,
  leastSquares,
  nonNegative,
  prepare,
  simplex,
  solve,
  solveBatch,
  squaredNorm,
} from '../../src/index.js';
import { randomSource, relativeError } from '../solvers/least-squares/planted.js';
import { asLower, asUpper } from './planted.js';
import { LOSSES, MAPS } from './spellings.js';

const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));
const sumOfSquares = (x) => x.square().sum(1);

function expectRead({ status, x, plan }, answer) {
  expect({ status, plan }).toEqual({ status: 'optimal', plan: expect.stringContaining('(recognised)') });
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
}

describe.each(Object.keys(LOSSES))('%s', (atom) => {
  const [loss] = Object.values(LOSSES[atom]);

  test.each(['matMul', 'shift', 'differences'])('of a %s reaches its least value as the upper level', async (map) => {
    const { problem, value } = asUpper((x) => loss(MAPS[map](x)), randomSource(1));
    const { status, upper, plan } = await solve(problem);
    expect({ status, plan }).toEqual({ status: 'optimal', plan: expect.stringContaining('(recognised) over') });
    expect(upper).toBeCloseTo(value, 6);
  });

  test.each(['shift', 'mask'])('of a %s keeps its ties as the lower level', async (map) => {
    const { problem, point } = asLower((x) => loss(MAPS[map](x)), randomSource(2));
    const { status, x } = await solve(problem);
    expect(status).toBe('optimal');
    expect(relativeError(x, point)).toBeLessThan(1e-6);
  });
});

test('two tails of a Huber loss tie', async () => {
  const data = constant([-7.3, 9.1]);
  const lower = (x) => tf.losses.huberLoss(data, x.tile([1, 2]).squeeze(), undefined, 0.3);
  expectRead(await solve({ dimension: 1, lower, upper: squaredNorm({ near: [2] }) }), [2]);
});

test("an upper level's own minimum may be a solution", async () => {
  const upper = (x) => x.sub([100, 0, 0]).div(16).cosh().sum(1);
  expectRead(await solve({ lower: leastSquares([[1, 1, 1]], [100]), upper, set: box(-50, 500) }), [100, 0, 0]);
});

test('entropy with a given mean is a geometric distribution', async () => {
  const answer = [8, 4, 2, 1].map((share) => share / 15);
  const lower = leastSquares([range(4, () => 1), range(4, (j) => j)], [1, 11 / 15]);
  expectRead(await solve({ lower, upper: (x) => x.mul(x.log()).sum(1), set: nonNegative() }), answer);
});

test('a long cumulative sum is applied without being formed', async () => {
  const length = 4096;
  const answer = range(length, (j) => 1 + (j >> 10));
  const [ends, totals] = [range(4, (k) => 1024 * k + 1023), constant([1, 3, 6, 10].map((total) => 1024 * total))];
  const smoothed = (x) => tf.real(tf.spectral.ifft(tf.spectral.fft(tf.complex(x, tf.zerosLike(x)))));
  const lower = (x) => sumOfSquares(smoothed(x).cumsum(1).gather(ends, 1).sub(totals));
  expectRead(await solve({ dimension: length, lower, upper: sumOfSquares }), answer);
});

test('each instance has its own matrix', async () => {
  const normals = constant([[1, 2], [3, -4]]); // prettier-ignore
  const lower = (x) => x.mul(normals).sum(1).sub(5).abs();
  const results = await solveBatch({ dimension: 2, batch: 2, lower, upper: sumOfSquares });
  expectRead(results[0], [1, 2]);
  expectRead(results[1], [0.6, -0.8]);
});

test('linear constraints become rows', async () => {
  const constraints = [(x) => x.sum(1).sub(2), (x) => x.neg().max(1)];
  const lower = (x) => x.sum(1).neg();
  const result = await solve({ dimension: 3, lower, upper: squaredNorm({ near: [3, 2, -5] }), constraints });
  expectRead(result, [1.5, 0.5, 0]);
  expect(result.plan).toContain('on a polyhedron');
});

test('two softplus walls far apart are not read as one', async () => {
  const lower = (x) => x.sub(40).softplus().add(x.neg().softplus()).sum(1);
  expectRead(await solve({ dimension: 1, lower, upper: squaredNorm() }), [20]);
});

describe('logSumExp as the lower level', () => {
  test('leaves a common shift free', async () => {
    const lower = (x) => x.logSumExp(1).sub(x.mul([0.5, 0.25, 0.25]).sum(1));
    expectRead(
      await solve({ dimension: 3, lower, upper: squaredNorm() }),
      [2, -1, -1].map((k) => (k * Math.LN2) / 3),
    );
  });

  test.each([-1e9, -Infinity])('leaves a logit free that is masked by %d', async (mask) => {
    const lower = (x) =>
      x
        .add([0, 0, mask])
        .logSumExp(1)
        .sub(x.mul([0.5, 0.5, 0]).sum(1));
    const { x } = await solve({ lower, upper: squaredNorm({ near: [3, 1, 7] }) });
    expect(relativeError(x, [2, 2, 7])).toBeLessThan(1e-6);
  });

  test('has no minimiser in an instance that lacks a class, and the batch goes on', async () => {
    const lower = (x) => x.logSumExp(1).sub(x.mul([[0.5, 0.5], [1, 0]]).sum(1)); // prettier-ignore
    const problem = { batch: 2, lower, upper: squaredNorm({ near: [0, 2] }) };
    const [first, second] = await solveBatch(problem, { maxIterations: 2000 });
    expectRead(first, [1, 1]);
    expect(second.status).toBe('unbounded');
    expect(second.certificate.direction[0]).toBeGreaterThan(second.certificate.direction[1]);
  });
});

test('an upper level that is infinite at every solution is not called optimal', async () => {
  const levels = { lower: (x) => x.mul([1, 0, 0]).sum(1), upper: (x) => x.log().sum(1).neg() };
  expect((await solve({ ...levels, dimension: 3, set: simplex() })).status).toBe('stalled');
});

test('a prepared problem sees a change that shows only far from the origin', async () => {
  let cap = 10;
  const prepared = prepare({ lower: (x) => x.sub(cap).relu().sum(1), upper: squaredNorm({ near: [50, 50] }) });
  expectRead(await prepared.solve(), [10, 10]);
  cap = 20;
  expectRead(await prepared.solve(), [20, 20]);
  prepared.dispose();
});

test('a prepared problem follows a variable that its function closes over', async () => {
  let total = 2;
  const prepared = prepare({ dimension: 2, lower: (x) => x.sum(1).sub(total).square(), upper: squaredNorm() });
  expectRead(await prepared.solve(), [1, 1]);
  total = 6;
  expectRead(await prepared.solve(), [3, 3]);
  prepared.dispose();
});

test('the plan says why a level is opaque', async () => {
  const upper = (x) => sumOfSquares(x).add(x.sin().sum(1).div(4));
  const result = await solve({ dimension: 2, lower: (x) => x.sum(1).sub(2).square(), upper });
  expectRead(result, [1, 1]);
  expect(result.plan).toContain('the upper level is opaque, since it uses Sin');
});

test('a function that changes after it was read is solved as it is', async () => {
  let total = 2;
  const lower = (x) => x.sum(1).sub(total).square();
  const onProgress = () => void (total = 6);
  const { x, warnings } = await solve({ dimension: 2, lower, upper: squaredNorm() }, { onProgress });
  expect(relativeError(x, [3, 3])).toBeLessThan(1e-6);
  expect(warnings).toEqual([expect.stringContaining('differs at the answer')]);
});

test('a steep wall on a variable does not round away the centre of its square', async () => {
  const upper = (x) =>
    x
      .sub(100)
      .relu()
      .mul(1e12)
      .add(x.sub([1, 5]).square().mul(1e-5))
      .sum(1);
  expectRead(await solve({ lower: leastSquares([[1, 0]], [2]), upper }), [2, 5]);
});
