/**
 * The minimal norm gradient method (Beck and Sabach, 2014): from the upper level's own minimiser,
 * minimise it on two half-spaces that hold every solution. The point reported is P(x − ∇lower / L), which is in the set.
 * Unlike in Dutta and Pandit's §9.3, backtracking tests the lower level. For an upper level other than a squared distance,
 * the two multipliers come from a BFGS model that is refined until the step is exact.
 */
import { InputError } from '../../core/errors.js';
import { ROUNDING } from '../../core/tolerances.js';
import { dot, minus, norm, plus } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import { isSquaredDistance } from '../../model/objectives.js';
import { createMetric, type Metric } from '../../solvers/convex/metric.js';
import { quasiNewton } from '../../solvers/convex/quasi-newton.js';
import { Search, type Convex } from '../../solvers/convex/search.js';
import { isFiniteTangent, project, tangentOf, type Routine, type Evaluation } from '../../solvers/oracle/routine.js';
import { minimiseOnHalfSpaces, type HalfSpace } from './half-spaces.js';
import type { Iterate, RoutineMethod, Setup } from './method.js';

/** Each subproblem is solved to this share of the gradient step, so that its error does not slow the method. */
const STEP_ACCURACY = 1e-6;

/** The upper level, its inverse Hessian and its own minimiser. */
type Upper = { convex: Convex<Evaluation>; metric: Metric; centre: Evaluation };

function* upperOf({ instance: { problem, index }, start, scales }: Setup): Routine<Upper> {
  const { upper, dimension } = problem;
  if (isSquaredDistance(upper)) {
    const near = fieldAt(upper.near, index, dimension);
    // eslint-disable-next-line require-yield -- known in closed form
    const convex = function* (x: Float64Array): Routine<Evaluation> {
      const gradient = minus(x, near);
      return { x, value: dot(gradient, gradient) / 2, gradient };
    };
    return { convex, metric: createMetric(dimension, 1), centre: yield* convex(near) };
  }
  const convex = (x: Float64Array): Routine<Evaluation> => tangentOf('upper', x);
  const { curvature, length } = scales.upper;
  const goal = {
    slope: curvature * length,
    xScale: length,
    rtol: 10 * ROUNDING.solve,
    atol: ROUNDING.gradient * curvature * length,
  };
  const search = new Search(convex, goal, { x: start.x, ...start.upper });
  const metric = createMetric(dimension, 1 / curvature);
  yield* quasiNewton(search, metric);
  if (search.isTooFar())
    throw new InputError('mng needs a strongly convex upper level, and this one has no minimum: use solodov');
  return { convex, metric, centre: search.here };
}

function isMajorised(here: Evaluation, there: Evaluation, lipschitz: number): boolean {
  const step = minus(there.x, here.x);
  const allowed = (lipschitz / 2) * dot(step, step);
  const rise = there.value - here.value - dot(here.gradient, step);
  // The change of slope bounds the rise, and stays exact where the values drown in rounding.
  const bound = Math.min(rise, dot(minus(there.gradient, here.gradient), step));
  return bound <= allowed || norm(step) <= ROUNDING.sum * norm(here.x);
}

export const mngSteps: Iterate<{ x: Float64Array; cut: HalfSpace }> = function* (setup, tell) {
  const { tuning, scales, instance } = setup;
  const known = tuning.number('lipschitz');
  const growth = tuning.number('growth') ?? 2;
  const depth = known === undefined ? 2 : instance.problem.set ? 4 / 3 : 1;
  let lipschitz = known ?? tuning.number('initialLipschitz') ?? 1.01 * scales.lower.curvature;
  const isLargeEnough = (known ?? Infinity) >= 0.999 * scales.lower.curvature;
  tuning.expect({ "lipschitz is at least the lower level's constant": isLargeEnough });

  const { convex, metric, centre } = yield* upperOf(setup);
  let at = centre;
  let support: HalfSpace = { normal: new Float64Array(at.x.length), excess: 0 };
  for (;;) {
    const here = yield* tangentOf('lower', at.x);
    if (!isFiniteTangent(here)) return;
    let point = yield* project(plus(at.x, here.gradient, -1 / lipschitz));
    while (known === undefined && !isMajorised(here, yield* tangentOf('lower', point), lipschitz)) {
      lipschitz *= growth;
      point = yield* project(plus(at.x, here.gradient, -1 / lipschitz));
    }
    // L (x − point), written so that it keeps the gradient's digits wherever the projection does nothing.
    const mapping = plus(here.gradient, minus(plus(at.x, here.gradient, -1 / lipschitz), point), lipschitz);
    const cut = { normal: mapping, excess: dot(mapping, mapping) / (depth * lipschitz) };
    tell({ point, x: at.x, cut });
    // A mapping that is only rounding points anywhere, and its cut could remove the solution.
    if (norm(mapping) <= ROUNDING.sum * lipschitz * norm(at.x)) continue;
    const accuracy = Math.max(STEP_ACCURACY * (norm(mapping) / lipschitz), ROUNDING.solve * scales.length);
    ({ at, support } = yield* minimiseOnHalfSpaces(convex, at, [cut, support], metric, accuracy));
  }
};

export const mng: RoutineMethod = {
  needs: ['smooth lower', 'smooth upper', 'strongly convex upper'],
  iterate: mngSteps,
};
