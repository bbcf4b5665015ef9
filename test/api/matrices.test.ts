import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import * as bilevel from '../../src/index.js';
import { expectAnswer } from '../strategies/engines.js';
import { opaque } from '../support/opaque.js';

const { affineSet, box, distanceBatch, l2Ball, leastSquares, leastViolation, linear, nonNegative, polyhedron } =
  bilevel;
const { prepare, quadratic, rangesBatch, solve, solveBatch, squaredNorm, sweep, verifyBatch } = bilevel;

await tf.setBackend('cpu');

const upper = squaredNorm();
/** The shortest x with a · x = 5 is 5a / ‖a‖². */
const MATRICES = [[[1, 2]], [[3, 4]], [[0, 5]]];
const ANSWERS = [
  [1, 2],
  [0.6, 0.8],
  [0, 1],
];
const fits = leastSquares(MATRICES, [5]);
const expectAnswers = (results, answers = ANSWERS) => {
  expect(results).toHaveLength(answers.length);
  results.forEach((result, k) => expectAnswer(result, answers[k], `instance ${k + 1}`));
};

describe('a matrix for each instance', () => {
  test.each([
    ['a fit', { lower: fits }],
    ['a tensor', { lower: leastSquares(tf.tensor3d(MATRICES), [5]), set: nonNegative() }],
    [
      'a list of stored matrices',
      {
        lower: leastSquares(
          MATRICES.map(([a]) => bilevel.denseMatrix(1, 2, a)),
          [5],
        ),
      },
    ],
    ['a violation', { lower: leastViolation(MATRICES, { min: 5 }) }],
    ['a polyhedron', { lower: linear(0), set: polyhedron({ matrix: MATRICES, rowMin: 5, min: 0 }) }],
    ['an affine set', { lower: linear(0), set: affineSet(MATRICES, [5]) }],
    ['a later level', { lower: linear(0), upper: [fits, upper] }],
    ['a fit in a ball', { lower: fits, set: l2Ball(10) }],
    ['a fit under a function', { lower: fits, upper: opaque((x) => x.square().sum(1)) }],
  ])('in %s', async (_, problem) => expectAnswers(await solveBatch({ dimension: 2, upper, ...problem })));

  test('in a quadratic', async () => {
    const hessians = MATRICES.map(([a]) => a.map((p) => a.map((q) => p * q)));
    const costs = MATRICES.map(([a]) => a.map((p) => -5 * p));
    expectAnswers(await solveBatch({ lower: quadratic(hessians, costs), upper }));
  });

  test('with a named method, a sweep and the analyses', async () => {
    const problem = { lower: fits, upper, set: box(0, 3) };
    const stepped = await solveBatch(problem, { method: 'big-sam', maxIterations: 2000 });
    stepped.forEach(({ x }, k) => expect([...x]).toEqual(ANSWERS[k].map((value) => expect.closeTo(value, 1))));
    expectAnswers(await sweep(problem, { grid: { rhs: [5] } }));
    const tops = (await rangesBatch(problem)).map(({ high }) => high[0]);
    expect(tops).toEqual([3, 5 / 3, 3].map((top) => expect.closeTo(top, 7)));
    const distances = (await distanceBatch(problem, [0, 0])).map(({ distance }) => distance);
    expect(distances).toEqual([Math.sqrt(5), 1, 1].map((length) => expect.closeTo(length, 7)));
    expect((await verifyBatch(problem, [1, 2])).map(({ status }) => status === 'optimal')).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('an instance that has no answer does not hold up the others', async () => {
    const set = polyhedron({ matrix: [[[1, 2]], [[-1, -1]], [[3, 4]]], rowMin: 5, min: 0 });
    const [first, second, third] = await solveBatch({ lower: linear(0), upper, set });
    expectAnswers([first, third], ANSWERS.slice(0, 2));
    expect(second.status).toBe('infeasible');
  });

  test('shapes that differ are named', async () => {
    expect(() => leastSquares([[[1, 2]], [[1, 2, 3]]], [5])).toThrow(/instance 2.* 1 × 3/);
    expect(() => leastSquares([[[1, 2]], [[1, NaN]]], [5])).toThrow(/instance 2/);
    const uneven = async () => solveBatch({ lower: leastSquares(MATRICES, [[5], [6]]), upper });
    await expect(uneven).rejects.toThrow(/3.*2|2.*3/);
  });
});

test('prepare takes a new matrix for one solve', async () => {
  const problem = prepare({ lower: leastSquares(MATRICES[0], [5]), upper, set: nonNegative() });
  expectAnswer(await problem.solve({ matrix: MATRICES[1] }), ANSWERS[1]);
  expectAnswer(await problem.solve(), ANSWERS[0]);
  expectAnswers(await problem.solveBatch([{}, { matrix: MATRICES[1] }, { matrix: [[0, 10]], rhs: [10] }]));
  await expect(problem.solveBatch([{}, { matrix: [[1, 2, 3]] }])).rejects.toThrow(/instance 2.* 1 × 3/);
  problem.dispose();
});

describe('leastViolation', () => {
  const rows = [
    [1, 1],
    [1, -1],
  ];

  test('leaves all points within its bounds to the next level', async () => {
    const result = await solve({
      lower: leastViolation(rows, { min: [2, -1], max: [4, 1] }),
      upper: squaredNorm({ near: [9, 0] }),
    });
    expectAnswer(result, [2.5, 1.5]);
    expect(result.lower).toBeCloseTo(0, 12);
  });

  test('is half the squared distance where they cannot be met', async () => {
    const result = await solve({ lower: leastViolation(rows, { min: [6, -Infinity] }), upper, set: box(0, 1) });
    expectAnswer(result, [1, 1]);
    expect(result.lower).toBeCloseTo(8, 10);
  });

  test('as the last level', async () => {
    const result = await solve({
      lower: leastSquares([[1, 1]], [2]),
      upper: leastViolation([[1, 0]], { min: 5 }),
      set: nonNegative(),
    });
    expectAnswer(result, [2, 0]);
    expect(result.upper).toBeCloseTo(4.5, 10);
  });

  test('refuses bounds that cross', () => expect(() => leastViolation(rows, { min: 2, max: [3, 1] })).toThrow(/row 2/));
});
