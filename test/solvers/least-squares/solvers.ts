/** Runs the engine with one chosen solver, which `auto` would pick only for a far larger problem. */
import * as tf from '@tensorflow/tfjs';
import { plainTarget } from '../../../kernels/plain/index.js';
import { toDense, toSparse } from '../../../src/linalg/matrix.js';
import { checkProblem } from '../../../src/model/problem.js';
import { Ledger } from '../../../src/api/ledger.js';
import { routeOf } from '../../../src/solvers/job.js';
import { runRoute } from '../../../src/api/loop.js';
import { finishWaiting } from '../../../src/core/task.js';
import { checkOptions } from '../../../src/model/options.js';
import { DeviceStepper } from '../../../src/solvers/least-squares/device-steps.js';
import { directSolver } from '../../../src/solvers/least-squares/direct.js';
import { leastSquaresEngine, solveLeastSquares } from '../../../src/solvers/least-squares/nearest-fit.js';
import { balancedStepper, heapStepper } from '../../../src/solvers/least-squares/heap-steps.js';
import { KrylovSolver } from '../../../src/solvers/least-squares/krylov.js';
import { ridgeWeight } from '../../../src/solvers/least-squares/ridge-weight.js';

/** Stock tf.js in float32, standing in for a GPU. */
export const float32Device = {
  name: 'webgl',
  isDouble: false,
  mostValues: Infinity,
  target: plainTarget,
  reads: 0,
  run: (work) => tf.tidy(work),
  tensor: (values, shape) => tf.tensor(Float32Array.from(values), shape),
  *read(tensor) {
    this.reads++;
    return Float64Array.from(yield tensor.data());
  },
};

const attempts = {
  direct: (arena, fit) => directSolver(arena, fit),
  krylov: (arena, fit, tol) => new KrylovSolver(fit, heapStepper(fit), tol, 3000),
  balanced: (arena, fit, tol) => new KrylovSolver(fit, (fit.means ? heapStepper : balancedStepper)(fit), tol, 3000),
  *ridge(arena, fit, tol) {
    const weigh = yield* ridgeWeight(arena, fit, toSparse(fit.matrix), Infinity);
    return new KrylovSolver(fit, heapStepper(fit, weigh), tol, 500);
  },
  float32(arena, fit, tol) {
    const stepper = new DeviceStepper(float32Device, { ...fit, matrix: toDense(fit.matrix) });
    return new KrylovSolver(fit, stepper, tol, 1000);
  },
};

export async function solveWith(names, problem, options = {}) {
  const ledger = new Ledger(checkProblem(problem), checkOptions({ tol: 1e-8, ...options }));
  const plan = (job, fit) => [names].flat().map((name) => (arena) => attempts[name](arena, fit, job.settings.tol));
  await finishWaiting(runRoute(routeOf({ ...leastSquaresEngine, run: (job) => solveLeastSquares(job, plan) }), ledger));
  return ledger.results('cpu');
}
