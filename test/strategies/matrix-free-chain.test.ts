/** Three levels, slack and constraints by products alone. */
import { expect, test } from 'vitest';
import { solveChecked } from '../../src/api/solve.js';
import * as bilevel from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';
import { routeOf } from '../../src/solvers/job.js';
import { Costs } from '../../src/strategies/matrix-free/cost.js';
import { matrixFreeEngine } from '../../src/strategies/matrix-free/matrix-free-engine.js';
import { randomSource } from '../solvers/least-squares/planted.js';
import { byFactoring, bySteps, expectAnswer } from './engines.js';

const { absoluteLoss, box, l1Ball, l1Norm, l2Ball, lasso, leastSquares, linear, simplex, squaredNorm } = bilevel;

const random = randomSource(11);
const twice = (rows) => [...rows, ...rows];
const LEVELS = {
  'an exact fit': () => leastSquares(random.table(2, 8), random.vector(2, 1)),
  'a noisy fit': () => leastSquares(twice(random.table(2, 8)), random.vector(4)),
  'a lasso': () => lasso(random.table(3, 8), random.vector(3), 0.5),
  'absolute errors': () => absoluteLoss(twice(random.table(2, 8)), random.vector(4)),
  'a cost': () => linear([1, -2, 3, 0, 0, 0, 0, 0]),
};
const SETS = { box: box(-1, 1), 'l2 ball': l2Ball(0.7), 'l1 ball': l1Ball(2), simplex: simplex() };
const [SMALL, IDLE] = [{ relative: 0.05, absolute: 0.01 }, { absolute: 1e4 }];

test.each([
  ['an exact fit', undefined, 'a noisy fit', undefined, 'box'],
  ['a cost', SMALL, 'a noisy fit', undefined, 'box'],
  ['a cost', SMALL, 'absolute errors', SMALL, 'simplex'],
  ['a noisy fit', SMALL, 'a cost', undefined, 'l2 ball'],
  ['a noisy fit', undefined, 'a lasso', SMALL, 'box'],
  ['a lasso', SMALL, 'a noisy fit', SMALL, 'l1 ball'],
  ['absolute errors', IDLE, 'an exact fit', SMALL, 'l2 ball'],
  ['absolute errors', SMALL, 'a cost', undefined, 'box'],
])(
  '%s with the slack %o, then %s with %o, on the %s, is as factoring finds it',
  async (first, slack, second, own, set) => {
    const upper = [{ objective: LEVELS[second](), slack: own }, squaredNorm({ near: random.vector(8, 1) })];
    const problem = { lower: LEVELS[first](), slack, upper, set: SETS[set] };
    const [[result], [factored]] = [await bySteps(problem), await byFactoring(problem)];
    expect(factored.status).toBe('optimal');
    expectAnswer(result, factored.x);
  },
);

test('each instance of a batch has its own slack on a middle level', async () => {
  const middle = { objective: leastSquares([[0, 1, 0]], [3]), slack: { absolute: [0, 0.5, 2, 50] } };
  const results = await bySteps({
    lower: leastSquares([[1, 1, 0]], [4]),
    upper: [middle, squaredNorm({ near: [4, 0, 7] })],
  });
  [3, 2, 1, 0].forEach((second, k) => expectAnswer(results[k], [4 - second, second, 7]));
});

function under(problem, ...constraints) {
  const caps = constraints.map(([objective, most]) => ({ objective, most: [most], rate: [1], name: 'a constraint' }));
  const choose = (checked) => routeOf(matrixFreeEngine(checked, new Costs(checked), { isWanted: true }));
  return solveChecked({ ...checkProblem(problem), caps }, { maxIterations: 20_000 }, { choose });
}

const disc = [leastSquares([[1, 0, 0], [0, 1, 0]], [0, 0]), 12.5]; // prettier-ignore

test.each([
  ['the lower level', linear([-3, -4, 0]), [0, 0, 1], [3, 4, 1]],
  ['the upper level', leastSquares([[0, 0, 1]], [2]), [6, 8, 0], [3, 4, 2]],
  ['neither', leastSquares([[0, 0, 1]], [2]), [1, 1, 0], [1, 1, 2]],
])('a disc that holds back %s is met', async (_, lower, near, answer) => {
  expectAnswer((await under({ lower, upper: squaredNorm({ near }) }, disc))[0], answer);
});

test('a constraint has a shadow price', async () => {
  // The least cost is −5 √(2 · most).
  const [{ duals }] = await under({ lower: linear([-3, -4, 0]), upper: squaredNorm() }, disc);
  expect(duals).toMatchObject({ rowNames: ['a constraint'], rows: { 0: expect.closeTo(-1, 8) } });
});

test('two constraints and a slack bind together', async () => {
  const problem = {
    lower: leastSquares([[0, 0, 1]], [2]),
    slack: { absolute: 0.5 },
    upper: squaredNorm({ near: [9, 20, 0] }),
  };
  const ceiling = [linear([0, 1, 0]), 4];
  expectAnswer((await under(problem, disc, ceiling))[0], [3, 4, 1]);
});

test('a constraint and a level may have different kinks on one variable', async () => {
  const turnover = [l1Norm({ near: [4, 0, 0] }), 3];
  const problem = { lower: leastSquares([[0, 0, 1]], [2]), upper: bilevel.elasticNet(1) };
  expectAnswer((await under(problem, turnover))[0], [3, 0, 2]);
});

test('constraints that leave no point are never optimal', async () => {
  const [{ status }] = await under({ lower: linear([1, 1, 0]), upper: squaredNorm() }, disc, [linear([1, 0, 0]), -6]);
  expect(status).toBe('stalled');
});
