/** A tf.js upper level on a structured lower level's solution set. */
import { DIVERGED } from '../../../certify/claim.js';
import { measure } from '../../../certify/program-residuals.js';
import { InputError } from '../../../core/errors.js';
import type { Task } from '../../../core/task.js';
import { tangentsAt } from '../../../device/evaluation/point-function.js';
import { norm, plus } from '../../../linalg/vector.js';
import type { Blend } from '../../../model/blend.js';
import { pick } from '../../../model/data.js';
import { subgradientAt, valueAt } from '../../../model/evaluate.js';
import type { Objective, TermSum } from '../../../model/objectives.js';
import { withoutCost } from '../../../model/program.js';
import { levelsOf, rankName } from '../../../model/ranks.js';
import { isSplit } from '../../../model/split.js';
import { scale, toScaled } from '../../../reductions/scaling.js';
import type { Job } from '../../../solvers/job.js';
import type { Tangent } from '../../../solvers/oracle/routine.js';
import type { Solution } from '../../../solvers/program/search.js';
import { UNRESOLVED } from '../../../solvers/reduced-gradient/refine.js';
import { isOnePoint } from '../findings.js';
import type { Stage } from '../minimise.js';
import { minimiseProximal } from '../proximal-upper.js';
import type { SolutionSet } from '../solution-set.js';
import type { Selected, UpperLevel } from '../upper-level.js';
import { provesNotConvex } from './convexity.js';
import { cuttingPlanes } from './cutting-planes.js';
import { refineOn } from './faint.js';
import { projectedQuasiNewton } from './projected-descent.js';
import { projectionOnto } from './projection.js';
import { Restriction, type PointFunction } from './restriction.js';

const NOT_CONVEX = {
  warning: 'The upper level is not convex: among the lower level’s solutions it falls below one of its own tangents.',
  message:
    'x solves the lower level and is stationary for the upper level, but that is not convex, so another solution may be better.',
};

function* minimiseOn(upper: PointFunction, solutions: SolutionSet, stage: Stage): Task<Selected> {
  const { job, observe } = stage;
  const { first, region } = solutions;
  const scaled = yield* scale(withoutCost(region));
  const solutionAt = (x: Float64Array, stationarity: number): Solution => {
    const point = { x, y: new Float64Array(region.matrix.rows) };
    return { point, residuals: { ...measure(scaled.program, toScaled(scaled, point)), stationarity } };
  };
  if (yield* isOnePoint(region)) return { status: 'solved', ...solutionAt(first, 0) };
  const restriction = new Restriction(upper, solutions, job, (x, residual) => observe?.(solutionAt(x, residual)));
  const start = yield* restriction.evaluate(first);
  if (!start)
    throw new InputError('the upper level or its gradient is NaN or infinite at a solution of the lower level');

  const isOpen = (): boolean => !(restriction.residual <= job.settings.tol) && !restriction.hasDiverged;
  const project = yield* projectionOnto(solutions, stage);
  if (!job.problem.nonsmooth) yield* projectedQuasiNewton(restriction, project, start);
  // Smooth steps also come to a halt at a kink that the caller did not announce.
  if (isOpen()) yield* cuttingPlanes(restriction, restriction.best ?? start);
  const { best: end = start, hasDiverged } = restriction;
  if (hasDiverged) return { status: 'stalled', x: end.point, message: DIVERGED.upper };
  const refined = yield* refineOn(upper, solutions, end.point, stage, isOpen());
  const best = refined.status === 'moved' ? yield* restriction.evaluate(refined.x) : end;
  if (isOpen() && refined.status !== 'moved') return { status: 'stalled', x: end.point };
  if (!best || refined.status === 'unresolved') return { status: 'stalled', x: end.point, message: UNRESOLVED };
  const residual = best === end ? restriction.residual : Math.min(refined.error, job.settings.tol);
  if (yield* provesNotConvex(restriction, project, best, Math.max(norm(start.x), norm(best.x)) || 1)) {
    job.warn(NOT_CONVEX.warning, stage.instance);
    return { status: 'stalled', x: best.point, message: NOT_CONVEX.message };
  }
  return { status: 'solved', ...solutionAt(best.point, residual) };
}

/** A stall passes the instance on to the whole function, which is also what tells a user that it is not convex. */
function* minimiseSplit(sharp: TermSum, rest: PointFunction, solutions: SolutionSet, stage: Stage): Task<Selected> {
  const selected = yield* minimiseProximal(sharp, solutions, stage, rest);
  if (selected.status !== 'solved' || (yield* isOnePoint(solutions.region))) return selected;
  const restriction = new Restriction(rest, solutions, stage.job, () => undefined);
  const end = yield* restriction.evaluate(selected.point.x);
  const size = end && (Math.max(norm(solutions.first.subarray(0, end.x.length)), norm(end.x)) || 1);
  const isSound = size && !(yield* provesNotConvex(restriction, yield* projectionOnto(solutions, stage), end, size));
  return isSound ? selected : { status: 'stalled', x: selected.point.x };
}

export function handWritten(job: Job, blend: Blend): UpperLevel {
  const { problem, instances } = job;
  const [instance] = instances;
  function* tangentOf(objective: Objective, x: Float64Array, level = objective): Task<Tangent> {
    if (typeof objective !== 'function')
      return { value: valueAt(objective, x, instance), gradient: subgradientAt(objective, x, instance) };
    const name = rankName(problem, levelsOf(problem).lastIndexOf(level));
    return yield* job.gather({ instance, x }, (all) => tangentsAt(problem, objective, name, all));
  }
  const upper: PointFunction = function* (x) {
    let total = yield* tangentOf(blend[0].objective, x);
    for (const { objective, weight } of blend.slice(1)) {
      const { value, gradient } = yield* tangentOf(objective, x);
      total = { value: total.value + weight * value, gradient: plus(total.gradient, gradient, weight) };
    }
    return total;
  };
  return {
    *valueAt(point) {
      return (yield* upper(point.subarray(0, problem.dimension))).value;
    },
    tangentAt: upper,
    minimiseOn(solutions, stage) {
      const [{ objective }] = blend;
      if (blend.length > 1 || !isSplit(objective)) return minimiseOn(upper, solutions, stage);
      const rest: PointFunction = (x) => tangentOf(objective.rest, x, objective);
      return minimiseSplit(pick(objective.sharp, instance), rest, solutions, stage);
    },
  };
}
