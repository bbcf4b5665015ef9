/** Each engine by itself, whatever `auto` would choose. */
import { expect } from 'vitest';
import { checkProblem } from '../../src/model/problem.js';
import { solveChecked } from '../../src/api/solve.js';
import { finishWaiting } from '../../src/core/task.js';
import { chooseRoute } from '../../src/strategies/route.js';
import { routeOf } from '../../src/solvers/job.js';
import { Costs } from '../../src/strategies/matrix-free/cost.js';
import { matrixFreeEngine } from '../../src/strategies/matrix-free/matrix-free-engine.js';
import { structuredEngine } from '../../src/strategies/factoring/factoring-engine.js';
import { relativeError } from '../solvers/least-squares/planted.js';

/** The dense kernel may have had a try first. */
export const STEPS_ALONE = /: (dense active sets \([\w ]+\), then )?matrix-free dual steps, on cpu$/;

/** Alone, so that factoring cannot cover for the steps. The limit turns a stall into a quick failure. */
export const bySteps = (problem, options = {}) =>
  solveChecked(
    checkProblem(problem),
    { maxIterations: 20_000, ...options },
    { choose: (checked) => routeOf(matrixFreeEngine(checked, new Costs(checked), { isWanted: true })) },
  );

export const byFactoring = (problem) =>
  solveChecked(checkProblem(problem), {}, { choose: () => routeOf(structuredEngine()) });

export const byGeneralSolvers = (problem) =>
  solveChecked(checkProblem(problem), {}, { choose: (...given) => finishWaiting(chooseRoute(...given)) });

export function expectAnswer(result, answer, label) {
  expect(result.status, label).toBe('optimal');
  expect(result.x, label).toHaveLength(answer.length);
  expect(relativeError(result.x, [...answer]), label).toBeLessThan(1e-7);
}
