/** A program that follows the manual of f81c7f6, which names two types. It must type-check, and is never run. */
import * as tf from '@tensorflow/tfjs';
import * as bilevel from 'simple-bilevel';
import type { Problem, Result } from 'simple-bilevel';
import * as standalone from 'simple-bilevel/standalone';

/** Compiles only if each value is a T. */
declare function are<T>(...values: T[]): void;
type Maybe<T> = T | undefined;
type Objective = Problem['lower'];
type ConvexSet = Problem['set'];
type Options = NonNullable<Parameters<typeof bilevel.solve>[1]>;

// Data, objectives and sets.
const rows = [[1, 2, 0]];
const dense = bilevel.denseMatrix(1, 3, new Float32Array(3));
const sparse = bilevel.sparseMatrix(1, 3, { rowIndices: [0], columnIndices: Int32Array.of(1), values: [2] });
const near = { near: [0, 0, 3] };
for (const matrix of [rows, [Float64Array.of(1, 2, 0)], tf.tensor2d(rows), dense, sparse]) {
  are<Objective>(
    bilevel.leastSquares(matrix, [[2], [6]], { intercept: true }),
    bilevel.lasso(matrix, tf.tensor1d([5]), [0.1, 0.2], { intercept: true }),
    bilevel.logistic(matrix, [1], { intercept: true }),
    bilevel.quadratic(matrix),
    bilevel.quadratic(matrix, 1, { ...near, constant: 1, maximize: true }),
  );
  are<ConvexSet>(
    bilevel.affineSet(matrix, [5]),
    bilevel.polyhedron({ matrix }),
    bilevel.polyhedron({ matrix, rowMin: [3], rowMax: Infinity, min: 0, max: [1, 2, 3], rowNames: ['demand'] }),
  );
}
are<Objective>(
  bilevel.linear([1, 1, 1]),
  bilevel.linear(1, { ...near, constant: 1, maximize: true }),
  ...[bilevel.squaredNorm, bilevel.l1Norm, bilevel.smoothNorm].flatMap((norm) => [norm(), norm(near)]),
  bilevel.elasticNet(0.1, near),
  (x) =>
    x
      .sub(bilevel.constant([0.1, 0.2, 0.3]))
      .square()
      .sum(1),
);
are<ConvexSet>(
  bilevel.nonNegative(),
  bilevel.box(0, [1, 2, Infinity]),
  bilevel.simplex(),
  bilevel.simplex([1, 2]),
  bilevel.l1Ball(1),
  bilevel.l2Ball([1, 2]),
  bilevel.halfSpace([1, 1, 1], 2),
  bilevel.projectionSet((x) => x.relu()),
);
are<tf.Tensor>(bilevel.constant(0.1), bilevel.constant(rows), standalone.tf.scalar(1));

// Solving.
const fit: Problem = { lower: bilevel.leastSquares(rows, [5]), upper: bilevel.squaredNorm() };
const problem: Problem = {
  lower: (x) => x.sum(1).square(),
  upper: bilevel.l1Norm(),
  set: bilevel.nonNegative(),
  constraints: [(x) => x.sum(1).sub(2)],
  dimension: 3,
  batch: 1,
  start: [1, 2, 3],
  nonsmooth: true,
  names: ['a', 'b', 'c'],
};

const schedules = { epsilon: bilevel.powerSchedule(5, [1, 2], 3), alpha: bilevel.geometricSchedule(1, 0.5) };
const parameters = { ...schedules, step: 0.1, shrink: [0.5, 0.2], accelerated: true };
const limits = { tol: 1e-6, timeLimit: 1, maxIterations: 10, signal: new AbortController().signal };
const onProgress: Options['onProgress'] = (progress) => {
  are<number>(progress.instance, progress.finished, progress.batch, progress.iterations, progress.seconds);
  are<number>(progress.upper, progress.lower, progress.residuals.feasibility, progress.x[0]);
};
const options: Options = { ...limits, method: 'solodov', parameters, backend: 'cpu', history: true, onProgress };
are<Options['method']>('auto', 'solodov', 'mng', 'big-sam', 'inertial-big-sam', 'level-set', 'bundle');
are<Options['method']>('proximal-point', 'eps-subgradient', 'projected-gradient');
are<Options['backend']>('auto', 'cpu', 'cuda', 'webgpu', 'webgl');

const result = await bilevel.solve(problem, options);
are<Result>(result, await standalone.solve(fit), ...(await bilevel.solveBatch(fit, options)));
are<string>(result.message, result.method, result.backend, ...result.names, ...result.warnings);
are<number>(result.upper, result.lower, result.iterations, result.iterationsByBackend.cpu, result.seconds);
are<number>(result.residuals.feasibility, result.residuals.lower, result.residuals.upper);
are<Float64Array>(result.x);
const { selection, duals, certificate, history } = result;
are<Maybe<number>>(selection?.distance, selection?.gain, history?.[0].residuals.upper, history?.[0].iterations);
are<Maybe<boolean>>(selection?.unique);
are<Maybe<Float64Array>>(duals?.rows, duals?.reducedCosts, certificate?.direction, certificate?.rowWeights);
are<Maybe<readonly string[]>>(duals?.rowNames, certificate?.rows);
are<Maybe<'lower' | 'upper'>>(certificate?.level);

// A user's table of every status stops compiling if one is added or taken away.
const exitCodes: Record<Result['status'], number> = {
  optimal: 0,
  'iteration-limit': 3,
  'time-limit': 3,
  stalled: 3,
  cancelled: 130,
  infeasible: 4,
  unbounded: 4,
};
are<number>(exitCodes[result.status]);

// Distances, verifications and convex programs.
const nearest = await bilevel.distance({ lower: fit.lower }, [5, -4, 0], options);
are<Result>(nearest, ...(await bilevel.distanceBatch(fit, rows)));
are<number>(nearest.distance);

const verified = await bilevel.verify(problem, result.x, limits);
are<typeof verified>(...(await bilevel.verifyBatch(fit, rows)));
are<'optimal' | 'not-optimal' | 'undecided'>(verified.status);
are<boolean | null>(verified.isFeasible, verified.solvesLower, verified.solvesUpper);
are<string>(verified.message, ...verified.names, ...verified.warnings);
are<number>(verified.upper, verified.lower, verified.seconds, verified.residuals.lower, verified.x[0]);
const { multiplier, mpcc } = verified;
are<Maybe<number>>(
  multiplier,
  mpcc?.residuals.stationarity,
  mpcc?.residuals.feasibility,
  mpcc?.residuals.complementarity,
);
are<Maybe<Float64Array>>(
  verified.duals?.rows,
  verified.upperDuals?.reducedCosts,
  mpcc?.multipliers,
  mpcc?.slater.point,
);
are<Maybe<boolean | null>>(mpcc?.slater.holds);

const program = {
  objective: bilevel.squaredNorm(),
  equations: { matrix: rows, rhs: [4] },
  constraints: [(x: tf.Tensor2D) => x.square().sum(1).sub(1)],
  dimension: 3,
  set: bilevel.nonNegative(),
  start: 0,
  nonsmooth: false,
  names: ['a', 'b', 'c'],
};
are<Result>(await bilevel.solveConvexProgram(program, options));

// Sweeps.
const points = { grid: { rhs: [[10], [20]], method: ['auto'] }, list: [{ radius: 1, accelerated: true }] };
const [point] = await bilevel.sweep(fit, points, {
  ...options,
  batchSize: 2,
  onPoint: ({ index }) => are<number>(index),
});
are<Result['status'] | 'refused'>(point.status);
are<Omit<Result, 'status'>>(point);
are<unknown>(point.settings.radius);

// Files, backends and errors.
const file = { name: 'data.csv', data: 'a,b,y\n1,2,5\n' };
are<{ problem: Problem; warnings: string[] }>(
  await bilevel.readProblem(file),
  await bilevel.readProblem({ ...file, data: new Uint8Array(1) }, { relax: true, maximize: true }),
  await bilevel.readProblem({ ...file, data: new ArrayBuffer(1) }, { target: 'y', drop: ['a', 2], header: true }),
  await bilevel.readProblem(file, { decimal: 'comma', set: 'nonneg', loss: 'logistic', intercept: true }),
  await bilevel.readProblem(file, { target: 1, upper: 'linear', weights: file, rhs: file, near: file }),
);

const [backend] = await bilevel.listBackends({ test: true });
are<typeof backend>(...(await bilevel.listBackends()));
are<Maybe<string>>(backend.name, backend.device, backend.reason, backend.test?.message);
are<Maybe<boolean>>(backend.available, backend.software, backend.test?.passed);
are<Error>(new bilevel.InputError('the cause'));
