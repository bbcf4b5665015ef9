/**
 * The inexact proximal point method of Dempe, Dinh, Dutta and Pandit (2021): the next point
 * minimises lower + ε upper + ‖· − x‖² / (2λ) on the set to within η, and a lower bound on that minimum proves it.
 * The outer step is that of Dutta and Pandit's §9.4. The inner solve and its lower bound are ours.
 */
import { ROUNDING } from '../../core/tolerances.js';
import { clamp, dot, minus } from '../../linalg/vector.js';
import { Lagrangian } from '../../solvers/convex/lagrangian.js';
import { createSampler } from '../../solvers/convex/sampler.js';
import { project } from '../../solvers/oracle/routine.js';
import type { Iterate, RoutineMethod } from './method.js';
import { decaying, isConstant, isSummable, termOf, vanishesSlowly } from './tuning.js';

const ATTEMPTS = 10;

export const proximalPointSteps: Iterate<{ gap: number }> = function* (setup, tell) {
  const { instance, tuning, scales } = setup;
  const { length: xScale, lower, upper } = scales;
  const unit = lower.curvature * xScale ** 2;
  const epsilons = tuning.sequence('epsilon', decaying((0.1 * lower.curvature) / upper.curvature, 1));
  const steps = tuning.sequence('step', decaying(100 / lower.curvature, 0));
  const accuracies = tuning.sequence('accuracy', decaying(1e-6 * unit, 2.5));
  tuning.expect({
    ...vanishesSlowly('epsilon', epsilons),
    'step stays away from 0': isConstant(steps),
    'the sum of accuracy is finite': isSummable(accuracies),
  });

  const sampler = createSampler(instance);
  const lagrangian = new Lagrangian(sampler);
  let here = setup.start;
  for (let k = 0; ; k++) {
    const [epsilon, step, centre] = [termOf(epsilons, k), termOf(steps, k), here.x];
    const accuracy = Math.max(termOf(accuracies, k), ROUNDING.solve * (unit + Math.abs(here.lower.value)));
    const curvature = lower.curvature + epsilon * upper.curvature + 1 / step;
    const subproblem = { weights: { upper: epsilon, lower: 1 }, proximal: { centre, step }, curvature, length: xScale };
    let gap = Infinity;
    for (let attempt = 0; !(gap <= accuracy); attempt++) {
      if (attempt === ATTEMPTS) return;
      const rtol = clamp(Math.sqrt(accuracy / curvature) / xScale / 30 ** attempt, ROUNDING.sum, 0.01);
      const goal = { slope: xScale / step, xScale, rtol, atol: ROUNDING.gradient * curvature * xScale };
      const { at, bound } = yield* lagrangian.solve({ ...subproblem, goal }, here);
      // The augmented Lagrangian lies below the objective on the set, and is 1/λ strongly convex.
      const least = at.value - bound.error - bound.slope * bound.spread - (step * bound.slope ** 2) / 2;
      const point = yield* project(at.x);
      here = yield* sampler.at(point);
      const move = minus(point, centre);
      const value = instance.whole('lower', here).value + epsilon * instance.whole('upper', here).value;
      gap = value + dot(move, move) / (2 * step) - least;
    }
    tell({ point: here.x, gap });
  }
};

export const proximalPoint: RoutineMethod = { iterate: proximalPointSteps };
