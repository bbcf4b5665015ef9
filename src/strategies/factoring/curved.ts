/** A level that is no program, or has caps: interior points, and then Newton steps. */
import { DIVERGED } from '../../certify/claim.js';
import type { Task } from '../../core/task.js';
import type { Capped } from '../../model/cap.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { isModelled } from '../../model/structure.js';
import { conicForm } from '../../reductions/conic-form.js';
import { solveConic } from '../../solvers/conic/solve-conic.js';
import { resolveFaintCosts } from '../../solvers/program/face.js';
import type { Stage } from './minimise.js';
import { conditionOf, within, type Found, type Remaining } from './remaining.js';
import { describe } from './solution-set.js';
import { stepOf } from './steps.js';
import type { Failure } from '../../solvers/failure.js';
import { fadingMessage } from '../findings.js';

export function* minimiseCurved(
  objective: BuiltInObjective,
  before: Remaining,
  stage: Stage,
  mostLeverage?: number,
): Task<(Found & Required<Pick<Found, 'solutions'>>) | Failure> {
  const { job, instance, tie } = stage;
  const { dimension } = job.problem;
  const conic = conicForm(objective, before.region, before.caps as Capped<BuiltInObjective>[], dimension, instance);
  const solved = yield* solveConic(conic, { ...stage, mostLeverage });
  if (solved.status === 'unbounded' && solved.isFading) {
    const isLogistic = isModelled(objective, dimension);
    if (isLogistic || objective === job.problem.lower) return { ...solved, message: fadingMessage(isLogistic) };
    return { status: 'stalled', x: before.first, ...DIVERGED.upper };
  }
  if (solved.status !== 'solved') return solved;
  const resolved = yield* resolveFaintCosts(solved, stage, tie);
  if (resolved.status !== 'solved') return { status: 'stalled', x: solved.point.x };
  const minimum = { ...solved, ...resolved };
  const { point, residuals, error, at } = minimum;
  const weights = new Map(solved.caps.map((cap) => [before.caps[cap], at.weights[cap]]));
  return {
    status: 'solved',
    ...{ point, residuals, error, minimum, weights },
    steps: [stepOf(objective, minimum, before)],
    *solutions() {
      const set = yield* describe(
        objective,
        minimum,
        { ...before, caps: before.caps.filter((cap) => !weights.has(cap)) },
        stage,
      );
      return within(before, set, [conditionOf(set)]);
    },
  };
}
