/**
 * Bundle steps without constraints: x⁺ = centre − stepSize × the aggregate subgradient. They leave a kink that halts
 * BFGS, or combine the cuts around it to show that it is a minimum.
 */
import { minus, norm, plus } from '../../linalg/vector.js';
import type { Evaluation, Routine } from '../oracle/routine.js';
import { Bundle, cutAt } from './bundle.js';
import type { Bound, Search } from './search.js';
import { aggregate, type Aggregate } from './simplex-qp.js';
import { CONVEX } from './settings.js';

const { cuttingPlanes: SETTINGS } = CONVEX;

/** Gives the best bound that it found for the point where it ends. Unless it may move, it ends at its first descent. */
export function* cuttingPlanes<T extends Evaluation>(search: Search<T>, mayMove: boolean): Routine<Bound> {
  const { goal, capacity } = search;
  const bundle = new Bundle([...search.recent.filter((point) => point !== search.here), search.here], capacity);
  const modelAt = (stepSize: number): Aggregate & Bound => {
    const cuts = bundle.elements.map((point) => cutAt(search.here, point, search.rounding));
    const model = aggregate(cuts, stepSize, bundle.weights);
    const distanceTo = (i: number): number => norm(minus(bundle.elements[i].x, search.here.x));
    const spread = model.weights.reduce((total, weight, i) => total + (weight && weight * distanceTo(i)), 0);
    return { ...model, slope: norm(model.gradient), spread };
  };
  const better = (a: Bound, b: Bound): Bound => (search.residualOf(a) <= search.residualOf(b) ? a : b);
  // At this step size the aggregate weighs slope against error as the goal does.
  const certifying = (): number =>
    1 / (goal.rtol * goal.slope + goal.atol) ** 2 / search.residualOf({ slope: 0, error: 1, spread: 0 });

  let best: Bound = modelAt(certifying());
  let stepSize = (0.01 * search.xScale) / Math.max(goal.slope, norm(search.here.gradient));
  for (let steps = 0; steps < 3 * capacity && search.residualOf(best) > SETTINGS.close && !search.isTooFar(); steps++) {
    const { here, rounding, xScale } = search;
    const model = modelAt(stepSize);
    best = better(best, model);
    if (search.residualOf(best) <= SETTINGS.close) break;
    const predicted = model.error + stepSize * model.slope ** 2;
    bundle.weights = model.weights;
    // A decrease this close to rounding could not be seen.
    if (predicted < 30 * rounding && stepSize < certifying()) {
      stepSize *= 10;
      continue;
    }
    const length = Math.min(stepSize, (1e3 * xScale) / model.slope);
    const trial = yield* search.evaluate(plus(here.x, model.gradient, -length));
    if (!trial) {
      stepSize = length / 4;
      continue;
    }
    bundle.add(trial, here);
    const share = (here.value - trial.value - rounding) / predicted;
    if (share >= CONVEX.bundle.serious) {
      yield* search.moveTo(trial);
      best = { slope: norm(trial.gradient), error: 0, spread: 0 };
      if (!mayMove) return best;
      if (share >= 0.5) stepSize *= 4;
    } else if (cutAt(here, trial, rounding).error > 100 * predicted) stepSize /= 2;
    else if (model.error < 0.01 * predicted && predicted < 1e4 * rounding) stepSize *= 2;
  }
  return search.residualOf(best) <= SETTINGS.close ? best : better(best, modelAt(certifying()));
}
