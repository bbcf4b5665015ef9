/** The check of a function's faint directions, on a solution set. */
import { allowedError } from '../../../certify/certificate.js';
import type { Task } from '../../../core/task.js';
import { maxAbs } from '../../../linalg/vector.js';
import type { Capped } from '../../../model/cap.js';
import { subgradientAt, valueAt } from '../../../model/evaluate.js';
import { padded } from '../../../model/region.js';
import {
  refineConstrained,
  shareMoved,
  type Gradients,
  type Refinement,
} from '../../../solvers/reduced-gradient/constrained.js';
import { isFiniteTangent } from '../../../solvers/oracle/routine.js';
import type { Stage } from '../minimise.js';
import type { SolutionSet } from '../solution-set.js';
import type { PointFunction } from './restriction.js';

export function refineOn(
  upper: PointFunction,
  { region, caps, first }: SolutionSet,
  point: Float64Array,
  { job, instance }: Stage,
  isUnsolved: boolean,
  opaqueCaps: ReadonlyMap<Capped, PointFunction> = new Map(),
): Task<Refinement> {
  const { problem, settings } = job;
  function* gradientsAt(all: Float64Array): Task<Gradients | undefined> {
    yield 0;
    const x = all.subarray(0, problem.dimension);
    const tangent = yield* upper(x);
    const constraints = caps.flatMap(({ objective, most }) =>
      typeof objective === 'function'
        ? []
        : {
            value: valueAt(objective, x, instance) - most,
            gradient: padded(subgradientAt(objective, x, instance), all.length),
          },
    );
    for (const [{ most }, tangentAt] of opaqueCaps) {
      const { value, gradient } = yield* tangentAt(x);
      constraints.push({ value: value - most, gradient: padded(gradient, all.length) });
    }
    return isFiniteTangent(tangent) ? { gradient: padded(tangent.gradient, all.length), constraints } : undefined;
  }
  const { tol } = settings;
  const goal = { tol, allowed: allowedError(problem, tol), size: maxAbs(first), isUnsolved, hasStalled: isUnsolved };
  return refineConstrained({ region, gradientsAt }, point, goal);
}

/** How far that check moves a point, as a share of its size, where that is more than is allowed. */
export function* faintResidualOn(
  upper: PointFunction,
  solutions: SolutionSet,
  point: Float64Array,
  stage: Stage,
): Task<number> {
  const { problem, settings } = stage.job;
  const { status, x } = yield* refineOn(upper, solutions, point, stage, false);
  const moved = status === 'unresolved' ? Infinity : shareMoved(point, x);
  return moved > allowedError(problem, settings.tol) ? moved : 0;
}
