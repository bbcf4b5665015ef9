/** Minimises a function that is known by its values and gradients, on a set that is built in. */
import { DIVERGED } from '../../../certify/claim.js';
import { measure } from '../../../certify/program-residuals.js';
import { InputError } from '../../../core/errors.js';
import type { Task } from '../../../core/task.js';
import { norm } from '../../../linalg/vector.js';
import type { BuiltInObjective } from '../../../model/objectives.js';
import { withoutCost } from '../../../model/program.js';
import { scale, toScaled } from '../../../reductions/scaling.js';
import type { Solution } from '../../../solvers/program/search.js';
import { UNRESOLVED } from '../../../solvers/reduced-gradient/refine.js';
import { isOnePoint } from '../findings.js';
import type { Stage } from '../minimise.js';
import { minimiseProximal } from '../proximal-upper.js';
import type { SolutionSet } from '../solution-set.js';
import type { Selected } from '../remaining.js';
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

export function* minimiseFunction(upper: PointFunction, solutions: SolutionSet, stage: Stage): Task<Selected> {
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
  if (hasDiverged) return { status: 'stalled', x: end.point, ...DIVERGED.upper };
  const refined = yield* refineOn(upper, solutions, end.point, stage, isOpen());
  const best = refined.status === 'moved' ? yield* restriction.evaluate(refined.x) : end;
  if (isOpen() && refined.status !== 'moved') return { status: 'stalled', x: end.point };
  if (!best || refined.status === 'unresolved')
    return { status: 'stalled', x: end.point, cause: 'precision', message: UNRESOLVED };
  const residual = best === end ? restriction.residual : Math.min(refined.error, job.settings.tol);
  if (yield* provesNotConvex(restriction, project, best, Math.max(norm(start.x), norm(best.x)) || 1)) {
    job.warn(NOT_CONVEX.warning, stage.instance);
    return { status: 'stalled', x: best.point, cause: 'nonconvexity', message: NOT_CONVEX.message };
  }
  return { status: 'solved', ...solutionAt(best.point, residual) };
}

/** A stall passes the instance on to the whole function, which is also what tells a user that it is not convex. */
export function* minimiseSplit(
  sharp: BuiltInObjective,
  rest: PointFunction,
  solutions: SolutionSet,
  stage: Stage,
): Task<Selected> {
  const selected = yield* minimiseProximal(sharp, solutions, stage, rest);
  if (selected.status !== 'solved' || (yield* isOnePoint(solutions.region))) return selected;
  const restriction = new Restriction(rest, solutions, stage.job, () => undefined);
  const end = yield* restriction.evaluate(selected.point.x);
  const size = end && (Math.max(norm(solutions.first.subarray(0, end.x.length)), norm(end.x)) || 1);
  const isSound = size && !(yield* provesNotConvex(restriction, yield* projectionOnto(solutions, stage), end, size));
  return isSound ? selected : { status: 'stalled', x: selected.point.x };
}
