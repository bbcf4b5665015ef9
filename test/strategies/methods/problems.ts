/** Small problems, each also as plain scalar code for the tests to compute with. */
import { finish } from '../../../src/core/task.js';
import { box, constant, leastSquares, squaredNorm } from '../../../src/index.js';
import { instancesOf } from '../../../src/solvers/oracle/instance.js';
import { runAll } from '../../../src/solvers/oracle/rounds.js';
import { Oracle } from '../../../src/solvers/oracle/oracle.js';
import { within } from '../../../src/solvers/oracle/routine.js';
import { measureScales } from '../../../src/solvers/oracle/scales.js';
import { Tuning } from '../../../src/strategies/named/tuning.js';
import { checkParameters } from '../../../src/model/parameters.js';
import { checkProblem } from '../../../src/model/problem.js';
import { cpuDevice } from '../../../src/device/tensor/device.js';
import { apply, flip, inner } from '../../solvers/least-squares/planted.js';

export const add = (a, b, factor = 1) => Array.from(a, (value: number, j) => value + factor * b[j]);
export const sub = (a, b) => add(a, b, -1);
export const square = (a) => inner(a, a);

export const dot = (x, weights) => x.mul(constant(weights)).sum(1);
export const squares = (x) => x.square().sum(1);
export const absolutes = (x) => x.abs().sum(1);

/** Its least-squares solutions are the line (1, 0, 1) + t (1, −1, 1), and AᵀA has the largest eigenvalue 3. */
export const ROWS = [
  [1, 1, 0],
  [0, 1, 1],
];
export const RHS = [1, 1];
export const NEAR = [2, 0.5, 1];
export const START = [0.1, 0.6, 0.2];
export const TOP = 0.7;

export const free = { lower: leastSquares(ROWS, RHS), upper: squaredNorm({ near: NEAR }), start: START };
export const boxed = { ...free, set: box(0, TOP) };
export const FREE_ANSWER = [7 / 6, -1 / 6, 7 / 6];
export const BOXED_ANSWER = [0.7, 0.3, 0.7];

export const lower = (x) => square(sub(apply(ROWS, x), RHS)) / 2;
export const lowerSlope = (x) => apply(flip(ROWS), sub(apply(ROWS, x), RHS));
export const upper = (x) => square(sub(x, NEAR)) / 2;
export const upperSlope = (x) => sub(x, NEAR);
export const clip = (x) => x.map((value) => Math.min(TOP, Math.max(0, value)));

/** Everything that a method with inner loops tells of its steps, within so many requests. */
export function stepsOf(name, iterate, problem, parameters, requests) {
  const job = { problem: checkProblem(problem), instances: [0] };
  const oracle = finish(Oracle.open(job, cpuDevice()));
  const run = (routine) => finish(runAll(oracle, [routine]))[0];
  const [instance] = instancesOf(job);
  const start = run(instance.start());
  const tuning = new Tuning(checkParameters(name, 1, parameters), 0, () => {});
  const steps = [];
  const setup = { instance, start, tuning, scales: run(measureScales(instance, start)) };
  run(
    within(
      requests,
      iterate(setup, (step) => steps.push(step)),
    ),
  );
  oracle.dispose();
  return steps;
}
