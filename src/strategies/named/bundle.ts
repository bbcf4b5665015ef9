/**
 * Solodov's bundle method (2007): the trial minimises a cutting-plane model of lower + ε upper, plus μ/2 ‖· − centre‖².
 * Each level keeps its own subgradients and linearisation errors, so the bundle stays valid when ε falls.
 * Unlike in Dutta and Pandit's §9.4, where no step would be null, the decrease that is due comes from the model. μ is
 * constant, and the aggregate's error is divided by a typical length before it is compared with accuracy × ε.
 */
import { dot, minus, norm, plus } from '../../linalg/vector.js';
import type { Level } from '../../model/traits.js';
import { Bundle } from '../../solvers/convex/bundle.js';
import { CONVEX } from '../../solvers/convex/settings.js';
import { aggregate, combinedCut, type Cut } from '../../solvers/convex/simplex-qp.js';
import { undefinedPart, type Instance } from '../../solvers/oracle/instance.js';
import { sample, type Sample } from '../../solvers/oracle/routine.js';
import type { Iterate, RoutineMethod } from './method.js';
import { decaying, termOf, vanishes, vanishesSlowly } from './tuning.js';

/** For each level, an ε-subgradient at the centre with its ε. It comes from the oracle or from aggregation. */
type Element = Record<Level, Cut>;

const eachLevel = (cutOf: (level: Level) => Cut): Element => ({ upper: cutOf('upper'), lower: cutOf('lower') });

/** The same affine minorants, with their errors measured at another point. */
function recentred(element: Element, from: Sample, to: Sample): Element {
  const offset = minus(to.x, from.x);
  return eachLevel((level) => {
    const { gradient, error } = element[level];
    return { gradient, error: Math.max(0, error + to[level].value - from[level].value - dot(gradient, offset)) };
  });
}

function aggregated(elements: Element[], weights: Float64Array): Element {
  const cutsOf = (level: Level): Cut[] => elements.map((element) => element[level]);
  return eachLevel((level) => combinedCut(cutsOf(level), weights));
}

const withL1 = (instance: Instance, at: Sample): Sample => ({
  ...at,
  upper: instance.whole('upper', at),
  lower: instance.whole('lower', at),
});
const elementAt = (at: Sample): Element => eachLevel((level) => ({ gradient: at[level].gradient, error: 0 }));

export const bundleSteps: Iterate<{ bundle: Element[]; isSerious: boolean }> = function* (setup, tell) {
  const { instance, tuning, scales } = setup;
  const epsilons = tuning.sequence('epsilon', decaying(scales.lower.curvature / scales.upper.curvature, 1));
  const accuracies = tuning.sequence('accuracy', decaying(scales.upper.curvature * scales.length, 0.5));
  tuning.expect({ ...vanishesSlowly('epsilon', epsilons), 'accuracy tends to 0': vanishes(accuracies) });
  const weight = tuning.number('weight') ?? 0.1 * scales.lower.curvature;
  const descent = tuning.number('descent') ?? CONVEX.bundle.serious;
  const size = tuning.number('size') ?? Math.min(instance.problem.dimension + 5, 50);

  let centre = withL1(instance, setup.start);
  const bundle = new Bundle([elementAt(centre)], size, aggregated);
  for (let k = 0; ;) {
    const epsilon = termOf(epsilons, k);
    const cuts = bundle.elements.map(({ upper, lower }) => ({
      gradient: plus(lower.gradient, upper.gradient, epsilon),
      error: lower.error + epsilon * upper.error,
    }));
    const model = aggregate(cuts, 1 / weight, bundle.weights);
    const slope = norm(model.gradient);
    const trial = withL1(instance, yield* sample(plus(centre.x, model.gradient, -1 / weight)));
    if (undefinedPart(trial)) return tell({ point: trial.x, bundle: bundle.elements, isSerious: false });

    // The decrease that is due comes from the model's value at the trial point, not from the function's.
    const predicted = model.error + slope ** 2 / (2 * weight);
    const fall = centre.lower.value - trial.lower.value + epsilon * (centre.upper.value - trial.upper.value);
    const isSerious = fall >= descent * predicted;
    bundle.weights = model.weights;
    bundle.add(recentred(elementAt(trial), trial, centre));
    if (isSerious) {
      const older = bundle.elements.slice(0, -1).map((element) => recentred(element, centre, trial));
      [bundle.elements, centre] = [[...older, elementAt(trial)], trial];
    }
    if (isSerious || Math.max(model.error / scales.length, slope) <= termOf(accuracies, k) * epsilon) k++;
    tell({ point: centre.x, bundle: bundle.elements, isSerious });
  }
};

export const bundle: RoutineMethod = { needs: ['no set'], iterate: bundleSteps };
