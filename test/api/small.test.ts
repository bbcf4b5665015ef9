import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import { planted } from '../../bench/problems/planted.mjs';
import * as bilevel from '../../src/index.js';
import { expectAnswer } from '../strategies/engines.js';
import { opaque } from '../support/opaque.js';

const { box, entropy, l1Norm, l2Ball, leastSquares, linear, logistic, nonNegative, polyhedron, simplex } = bilevel;
const { solve, solveBatch, solveSync, squaredNorm } = bilevel;

await tf.setBackend('cpu');

const [fit, upper] = [leastSquares([[1, 2]], [5]), squaredNorm()];
const squares = (x) => x.square().sum(1);
const misfit = (x) => x.mul([1, 2]).sum(1).sub(5).square();

describe('solveSync', () => {
  test.each([
    ['a fit', { lower: fit, upper }],
    ['a ball', { lower: fit, upper, set: l2Ball(1) }],
    ['slack', { lower: fit, upper, slack: { absolute: 0.5 } }],
    ['noise', { lower: fit, upper, noise: 1 }],
    ['entropy', { lower: leastSquares([[1, 2, 3]], [2]), upper: entropy(), set: simplex() }],
    [
      'a logistic loss',
      {
        lower: logistic(
          [
            [1, 1],
            [1, 1],
            [1, 1],
          ],
          [1, 1, 0],
        ),
        upper,
      },
    ],
    ['an infeasible model', { lower: linear(1), upper, set: polyhedron({ matrix: [[1, 1]], rowMax: -1, min: 0 }) }],
    ['an unbounded model', { lower: linear([1, -1]), upper, set: nonNegative() }],
    ['recognised functions', { dimension: 2, lower: misfit, upper: squares }],
    ['opaque functions', { dimension: 2, lower: opaque(misfit), upper: opaque(squares) }],
    ['an opaque upper level', { lower: fit, upper: opaque(squares), set: box(0, 9) }],
    ['a constraint', { lower: fit, upper, constraints: [(x) => x.sub([5, 0]).square().sum(1).sub(4)] }],
    ['a matrix as a function', { dimension: 2, lower: leastSquares((x) => x.sum(1, true), [2]), upper }],
    ['a large fit', planted({ kind: 'nonneg', rows: 200, columns: 1200 }).problem],
    ['a large plain fit', { lower: planted({ kind: 'nonneg', rows: 400, columns: 2000 }).problem.lower, upper }],
    ['a vertex', { lower: leastSquares([[1, 1]], [2]), upper: l1Norm() }, { vertex: true }],
    ['a named method', { lower: fit, upper }, { method: 'big-sam', maxIterations: 50 }],
    ['a named method that ends', { lower: fit, upper }, { method: 'mng' }],
  ])('gives the result of solve for %s', async (_, problem, options = {}) => {
    const { status, x, plan } = solveSync(problem, options);
    expect(await solve(problem, options)).toMatchObject({ status, x, plan });
  });

  test('a start does not choose among tied points', () => {
    const problem = { lower: leastSquares([[1, 1, 1]], [3]), upper: l1Norm(), set: box(0, 3) };
    for (const start of [undefined, [3, 0, 0], [-5, 9, 2]]) expectAnswer(solveSync({ ...problem, start }), [1, 1, 1]);
  });

  test('refuses a GPU and a batch', () => {
    expect(() => solveSync({ lower: fit, upper }, { backend: 'webgpu' })).toThrow('use solve');
    expect(() => solveSync({ lower: leastSquares([[1, 2]], [[5], [6]]), upper })).toThrow('solveBatch');
  });
});

test('recognised functions go to the dense kernel', async () => {
  const result = await solve({ dimension: 2, lower: misfit, upper: squares, set: nonNegative() });
  expectAnswer(result, [1, 2]);
  expect(result.plan).toContain('dense active sets');
});

describe('a long batch', () => {
  const totals = Array.from({ length: 3000 }, (_, k) => [5 * (k + 1)]);
  const problem = { lower: leastSquares([[1, 2]], totals), upper, set: nonNegative() };

  test('counts the instances that are finished', async () => {
    const counts = [];
    await solveBatch(problem, { onProgress: ({ finished, batch }) => counts.push(finished / batch) });
    expect(counts).toEqual(totals.map((_, k) => k / 3000));
  });

  test('keeps them when it is stopped', async () => {
    const controller = new AbortController();
    const results = await solveBatch(problem, { signal: controller.signal, onProgress: () => controller.abort() });
    const done = results.findIndex(({ status }) => status !== 'optimal');
    expect(done).toBeGreaterThan(0);
    results.slice(0, done).forEach((result, k) => expectAnswer(result, [k + 1, 2 * k + 2]));
    expect(new Set(results.slice(done).map(({ status }) => status))).toEqual(new Set(['cancelled']));
  });

  test('lets a callback solve too', async () => {
    const onProgress = () => expectAnswer(solveSync({ lower: leastSquares([[3, 4]], [5]), upper }), [0.6, 0.8]);
    expectAnswer((await solveBatch(problem, { onProgress }))[2999], [3000, 6000]);
  });
});
