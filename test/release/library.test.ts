/** What the built package gave at 22b4438. Anything may be added, and none of this may go. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import * as library from 'simple-bilevel';
import { fieldsWith, INFEASIBLE, MODEL, SNAPSHOT, UNBOUNDED } from './fields.js';

const FUNCTIONS = `InputError affineSet box constant denseMatrix distance distanceBatch elasticNet geometricSchedule
  halfSpace l1Ball l1Norm l2Ball lasso leastSquares linear listBackends logistic nonNegative polyhedron powerSchedule
  projectionSet quadratic readProblem simplex smoothNorm solve solveBatch solveConvexProgram sparseMatrix squaredNorm
  sweep verify verifyBatch`.split(/\s+/);

const BIG_SAM = { alpha: 0.5, lowerStep: 0.1, upperStep: 0.1, smoothing: 0.1 };
const ARMIJO = { step: 0.1, shrink: 0.5, armijo: 0.1 };
const PARAMETERS = {
  solodov: { ...ARMIJO, epsilon: { initial: 1, power: 1, delay: 2, ratio: 1 } },
  mng: { lipschitz: 9, initialLipschitz: 9, growth: 2 },
  'big-sam': BIG_SAM,
  'inertial-big-sam': { ...BIG_SAM, inertia: 1 },
  'level-set': { ...ARMIJO, slack: 1 },
  bundle: { epsilon: 1, accuracy: 1, weight: 1, descent: 0.1, size: 5 },
  'proximal-point': { epsilon: 1, step: 1, accuracy: 1 },
  'eps-subgradient': { lowerStep: 0.1, upperStep: 0.1, accelerated: true, blocks: 1 },
  'projected-gradient': { step: 0.1, accelerated: true },
};

const { leastSquares, solve, squaredNorm, verify } = library;
const { vector, ...fields } = fieldsWith(Float64Array);
const read = async (data) => (await library.readProblem({ name: 'model.lp', data })).problem;
const fit = { lower: leastSquares([[1, 2]], [5]), upper: squaredNorm() };

test('both entries export every released value', () => {
  expect(FUNCTIONS.filter((name) => typeof library[name] !== 'function')).toEqual([]);
  // Node gets another file in place of the one-file build, so its list of exports is read.
  const text = readFileSync(new URL('../../dist/simple-bilevel.js', import.meta.url), 'utf8');
  const list = text.slice(text.lastIndexOf('export{')).split('}')[0];
  expect(list.match(/\w+(?=,|$)/g)).toEqual(expect.arrayContaining([...FUNCTIONS, 'tf']));
});

test('a result, its history and its progress keep their fields', async () => {
  const heard = [];
  const result = await solve(await read(MODEL), { history: true, onProgress: (progress) => heard.push(progress) });
  expect(result).toMatchObject(fields.result);
  expect(result.history.at(-1)).toMatchObject(SNAPSHOT);
  const [x, finished] = [expect.any(Float64Array), expect.any(Number)];
  expect(heard.at(-1)).toMatchObject({ ...SNAPSHOT, instance: 0, batch: 1, x, finished });
  expect((await solve(fit)).selection.unique).toBe(false);
});

test('certificates keep their fields', async () => {
  expect(await solve(await read(INFEASIBLE))).toMatchObject(fields.infeasible);
  expect(await solve(await read(UNBOUNDED))).toMatchObject(fields.unbounded);
});

test('a distance keeps its fields', async () => {
  expect(await library.distance(await read(MODEL), [5, 0, 0])).toMatchObject(fields.distance);
});

test('a verification keeps its fields', async () => {
  const problem = await read(MODEL);
  expect(await verify(problem, [1.5, 1.5, 0])).toMatchObject(fields.verification);
  expect(await verify(problem, [3, 0, 0])).toMatchObject({ status: 'not-optimal', solvesUpper: false });

  const constraints = [(x) => x.sum(1).sub(2)];
  const capped = { dimension: 2, lower: (x) => x.sum(1).mul(-3), upper: squaredNorm(), constraints };
  const zero = expect.closeTo(0, 6);
  expect((await verify(capped, [1, 1])).mpcc).toMatchObject({
    multipliers: vector(3),
    residuals: { stationarity: zero, feasibility: zero, complementarity: zero },
    slater: { holds: true, point: expect.any(Float64Array) },
  });
});

test('sweep points keep their fields', async () => {
  const list = [{ 'rhs.need': 3 }, { 'rhs.need': 5 }];
  expect(await library.sweep(await read(MODEL), { list })).toMatchObject([fields.point, fields.infeasible]);
});

test.each(Object.entries(PARAMETERS))('%s takes its released parameters', async (method, parameters) => {
  const result = await solve({ ...fit, start: [3, -3] }, { method, parameters, backend: 'cpu', maxIterations: 2 });
  expect(result).toMatchObject({ method, status: expect.stringMatching(/^(optimal|iteration-limit)$/) });
});

test('an abort is a result, and bad input is an InputError', async () => {
  expect((await solve(fit, { signal: AbortSignal.abort() })).status).toBe('cancelled');
  const error = await solve(fit, { tol: -1 }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(library.InputError);
  expect(error.name).toBe('InputError');
});
