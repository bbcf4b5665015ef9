import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import * as bilevel from '../../../src/index.js';
import { METHODS } from '../../../src/model/options.js';
import { relativeError } from '../../solvers/least-squares/planted.js';
import { absolutes, boxed, BOXED_ANSWER, dot, free, FREE_ANSWER, ROWS, squares } from './problems.js';

const { geometricSchedule, l1Norm, leastSquares, linear, polyhedron, powerSchedule, solve, solveBatch } = bilevel;
const SELECTING = METHODS.filter((method) => method !== 'auto' && method !== 'projected-gradient');

test.each(SELECTING)('%s nears the answer with no constants given, and leaks no tensor', async (method) => {
  const [problem, answer] = method === 'bundle' ? [free, FREE_ANSWER] : [boxed, BOXED_ANSWER];
  const tensors = tf.memory().numTensors;
  const { x, status, warnings } = await solve(problem, { method, maxIterations: 800 });
  expect(relativeError(x, answer)).toBeLessThan(status === 'optimal' ? 1e-7 : method === 'a-irg' ? 0.1 : 0.02);
  expect(['optimal', 'iteration-limit']).toContain(status);
  expect(warnings).toEqual([]);
  expect(tf.memory().numTensors).toBe(tensors);
});

const VARIED = {
  solodov: ['epsilon', { step: 5 }],
  mng: ['initialLipschitz'],
  'big-sam': ['alpha'],
  'inertial-big-sam': ['inertia'],
  'level-set': ['slack'],
  bundle: ['weight'],
  'proximal-point': ['step'],
  'eps-subgradient': ['upperStep'],
  'bi-sg': ['upperStep'],
  'r-apm': ['eta'],
  'a-irg': ['gamma'],
  'projected-gradient': ['step', { accelerated: true }],
};

test.each(Object.entries(VARIED))('a batch of %s equals its instances solved alone', async (method, [key, fixed]) => {
  const [sides, values] = [
    [
      [1, 1],
      [3, -2],
      [0.2, 0.9],
    ],
    [0.3, 0.02, 0.1],
  ];
  const problemFor = (rhs) => ({ ...(method === 'bundle' ? free : boxed), lower: leastSquares(ROWS, rhs) });
  const optionsFor = (value) => ({ method, maxIterations: 60, parameters: { ...fixed, [key]: value } });
  const together = await solveBatch(problemFor(sides), optionsFor(values));
  for (const [i, { x, status, iterations }] of together.entries()) {
    const alone = await solve(problemFor(sides[i]), optionsFor(values[i]));
    expect(relativeError(x, Array.from(alone.x))).toBeLessThan(1e-9);
    expect([status, iterations]).toEqual([alone.status, alone.iterations]);
  }
});

test.each([
  ['solodov', { epsilon: powerSchedule(1, 0) }, 'epsilon tends to 0'],
  ['solodov', { epsilon: geometricSchedule(1, 0.5) }, 'the sum of epsilon is infinite'],
  ['big-sam', { lowerStep: 0.5 }, 'lowerStep is at most 1 /'],
  ['inertial-big-sam', { inertia: { power: 1 } }, 'inertia / alpha tends to 0'],
  ['mng', { lipschitz: 2 }, 'lipschitz is at least'],
  ['proximal-point', { accuracy: { power: 1 } }, 'the sum of accuracy is finite'],
  ['bi-sg', { upperStep: { power: 0.4 } }, 'the power of upperStep is above 0.5'],
  ['r-apm', { step: 1 }, 'step is at most 1 /'],
  ['a-irg', { eta: { power: 0.6 }, gamma: { power: 0.7 } }, 'the sum of gamma × eta is infinite'],
  ['eps-subgradient', { lowerStep: { power: 1 } }, 'upperStep / lowerStep tends to 0'],
])('%s warns of %j', async (method, parameters, condition) => {
  const { warnings } = await solve(boxed, { method, parameters, maxIterations: 2 });
  expect(warnings).toEqual([expect.stringContaining(condition)]);
});

test('a warning, like a divergence, stays with its instance', async () => {
  const options = { method: 'big-sam', parameters: { lowerStep: [0.3, 1e6] }, maxIterations: 100 };
  const [sound, wild] = await solveBatch({ ...free, batch: 2 }, options);
  expect(sound).toMatchObject({ status: 'iteration-limit', warnings: [] });
  expect(wild).toMatchObject({ status: 'stalled', message: expect.stringContaining('NaN or infinite') });
  expect(wild.warnings).toHaveLength(1);
  expect(wild.x.every(Number.isFinite)).toBe(true);
});

const predictions = (x) => x.matMul(ROWS, false, true);
const wideLoss = (x) => squares(predictions(x).sub([0, 1]));

test.each([
  ['an ill-conditioned quadratic', (x) => squares(x.mul([1, 0.03, 1e-3]))],
  ['a sharp but smooth bend', (x) => x.sub(0.3).square().add(1e-14).sqrt().add(x.square()).sum(1)],
  ['a kink on the edge of the set', (x) => absolutes(x).add(squares(x))],
])('mng takes %s as its upper level', async (_, upper) =>
  expect((await solve({ ...boxed, upper }, { method: 'mng', maxIterations: 1 })).iterations).toBe(1),
);

test.each([wideLoss, leastSquares(ROWS, [0, 1])])(
  'big-sam warns of a loss that is not strongly convex',
  async (upper) => {
    const { warnings } = await solve({ ...boxed, upper }, { method: 'big-sam', maxIterations: 1 });
    expect(warnings).toEqual([expect.stringContaining('the upper level is strongly convex')]);
  },
);

test.each([
  ['bundle', boxed, 'bundle takes no set: use proximal-point'],
  ['mng', { ...boxed, upper: linear([1, 2, 3]) }, 'strongly convex upper level: use solodov'],
  ['solodov', { ...boxed, upper: l1Norm() }, 'the upper level to be smooth'],
  ['big-sam', { ...boxed, constraints: [squares] }, 'cannot hold constraints: use auto'],
  ['level-set', { ...free, lower: squares, set: polyhedron({ matrix: ROWS, rowMax: 1 }) }, 'use auto'],
  ['mng', { ...boxed, upper: leastSquares(ROWS, [0, 1]) }, 'strongly convex upper level: use solodov'],
  ['mng', { ...boxed, upper: leastSquares([...ROWS, [1, 2, 1]], [0, 1, 0]) }, 'strongly convex upper level'],
  ['mng', { ...boxed, upper: wideLoss }, 'strongly convex upper level: use solodov'],
  ['mng', { ...boxed, upper: (x) => predictions(x).softplus().sum(1) }, 'strongly convex upper level'],
  ['solodov', { ...free, upper: absolutes }, 'the upper level to be smooth'],
  ['big-sam', { ...free, lower: (x) => predictions(x).sub(1).relu().sum(1) }, 'the lower level to be smooth'],
])('%s says why it does not apply', (method, problem, message) =>
  expect(solve(problem, { method })).rejects.toThrow(message),
);

test.each([
  [{ shrink: 1 }, 'the parameter shrink must be between 0 and 1'],
  [{ alpha: 1 }, 'unknown solodov parameter "alpha"'],
  [{ epsilon: [1, 2] }, "has 2 values, but the problem's batch is 1"],
])('the parameters %j are refused', (parameters, message) =>
  expect(solve(boxed, { method: 'solodov', parameters })).rejects.toThrow(message),
);

test.each([
  ['a fixed ε, whose penalised problem is solved', { epsilon: powerSchedule(0.1, 0) }],
  ['an ε that vanishes before it has selected', { epsilon: geometricSchedule(0.01, 0.1) }],
])('solodov comes to rest but is not optimal with %s', async (_, parameters) => {
  const { status, x } = await solve(free, { method: 'solodov', parameters, maxIterations: 500 });
  expect(relativeError(x, FREE_ANSWER)).toBeGreaterThan(0.01);
  expect(status).toBe('iteration-limit');
});

test('projected gradient solves the lower level, and says that this is all', async () => {
  const result = await solve(free, { method: 'projected-gradient', parameters: { accelerated: true } });
  expect(result).toMatchObject({ status: 'stalled', message: expect.stringContaining('The lower level is solved') });
  expect(result.lower).toBeLessThan(1e-14);
});

test.each(['bundle', 'proximal-point'])('%s reaches a kinked answer, and knows it', async (method) => {
  const lower = (x) => dot(x, [1, 2, 3]).sub(6).abs();
  const { status, x } = await solve({ dimension: 3, nonsmooth: true, lower, upper: absolutes }, { method, tol: 1e-6 });
  expect(status).toBe('optimal');
  expect(relativeError(x, [0, 0, 2])).toBeLessThan(1e-5);
});

test('proximal-point stops at the limit when its steps need no work', async () => {
  const parameters = { epsilon: geometricSchedule(1e-9, 0.1), accuracy: geometricSchedule(1, 0.999999) };
  const { status } = await solve(free, { method: 'proximal-point', parameters, maxIterations: 200 });
  expect(status).toBe('iteration-limit');
});

test('mng keeps its digits to the end on a slanted line', async () => {
  const lower = (x) => dot(x, [1.5, 2]).sub(5.75).neg().relu().square();
  const problem = { dimension: 2, lower, upper: bilevel.squaredNorm() };
  const { x } = await solve(problem, { method: 'mng', tol: 1e-16, maxIterations: 200 });
  expect(relativeError(x, [1.38, 1.84])).toBeLessThan(1e-10);
});
