/** Minimises a convex function, smooth or not, without constraints, and bounds how far from a minimum it ends. */
import { call } from '../../core/scheduler.js';
import { minus, norm } from '../../linalg/vector.js';
import type { Routine, Evaluation } from '../oracle/routine.js';
import { cuttingPlanes } from './cutting-planes.js';
import { dilate } from './dilation.js';
import { createMetric, type Metric } from './metric.js';
import { quasiNewton } from './quasi-newton.js';
import { Search, type Bound, type Convex, type Goal, type Watch } from './search.js';
import { CONVEX } from './settings.js';

const { minimiser: SETTINGS } = CONVEX;

export interface Minimum<T extends Evaluation> {
  at: T;
  bound: Bound;
  /** The function kept falling as x grew. */
  hasDiverged: boolean;
  /** Quasi-Newton steps met the goal. */
  isStationary: boolean;
}

function* pastKinks<T extends Evaluation>(search: Search<T>): Routine<Bound> {
  const size = search.here.x.length;
  let bound = yield* cuttingPlanes(search, false);
  for (
    let round = 0;
    round < SETTINGS.rounds && search.residualOf(bound) > SETTINGS.nearGoal && !search.isTooFar();
    round++
  ) {
    const { here, rounding, xScale } = search;
    if (size <= CONVEX.dilation.largestDilated) yield* dilate(search, 1e-3 * xScale);
    const hasDrifted =
      search.here.value > here.value - rounding && norm(minus(search.here.x, here.x)) > SETTINGS.drift * xScale;
    if (hasDrifted) search.here = here;
    bound = yield* cuttingPlanes(search, true);
  }
  return bound;
}

/** For a series of similar functions: what one shows of their curvature, or of their kinks, serves the next. */
export class Minimiser {
  private metric?: Metric;
  private isKinked = false;

  /** `stepSize` is the first step size to try, where nothing has been learnt yet. */
  *run<T extends Evaluation>(
    convex: Convex<T>,
    start: T,
    goal: Goal,
    stepSize: number,
    watch?: Watch<T>,
  ): Routine<Minimum<T>> {
    const search = new Search(convex, goal, start, watch);
    this.metric ??= createMetric(start.x.length, stepSize);
    if (!this.isKinked) yield* call(quasiNewton(search, this.metric));
    const isSolved = !this.isKinked && search.isStationary;
    const bound =
      isSolved || goal.isRough
        ? { slope: norm(search.here.gradient), error: 0, spread: 0 }
        : yield* call(pastKinks(search));
    if (!isSolved) this.metric = undefined;
    if (!goal.isRough) this.isKinked = bound.spread > 0 && norm(search.here.gradient) > SETTINGS.kinkSlope * goal.slope;
    return { at: search.here, bound, hasDiverged: search.isTooFar(), isStationary: isSolved };
  }
}
