/**
 * The level-set method of Dempe, Dutta, Pandit and Rao: Armijo steps on the lower level give values α that fall to
 * its minimum, and after each the upper level is minimised on the part of the set where lower ≤ α + slack.
 * Dutta and Pandit's §9.3 only outlines it. The inner solve is ours, and the set need not be compact.
 */
import { ROUNDING } from '../../core/tolerances.js';
import { clamp, dot, minus, plus } from '../../linalg/vector.js';
import { Lagrangian } from '../../solvers/convex/lagrangian.js';
import { createSampler } from '../../solvers/convex/sampler.js';
import { inequalityTerm } from '../../solvers/convex/terms.js';
import { project, tangentOf, type Routine, type Evaluation } from '../../solvers/oracle/routine.js';
import type { Iterate, RoutineMethod, Setup } from './method.js';
import { decaying, termOf, vanishes } from './tuning.js';

const TRIALS = 60;
/** The subproblem's accuracy follows the level set's width, √slack, down to what an inner solve can attain. */
const RTOL = { least: 1e-11, most: 1e-4 };

function* armijoStep({ tuning, scales }: Setup, here: Evaluation): Routine<Evaluation> {
  let step = tuning.number('step') ?? 1 / scales.lower.curvature;
  for (let trials = 0; trials < TRIALS; trials++, step *= tuning.number('shrink') ?? 0.5) {
    const trial = yield* tangentOf('lower', yield* project(plus(here.x, here.gradient, -step)));
    const due = (tuning.number('armijo') ?? 0.1) * dot(here.gradient, minus(trial.x, here.x));
    if (trial.value <= here.value + due + ROUNDING.gradient * Math.abs(here.value)) return trial;
  }
  return here;
}

export const levelSetSteps: Iterate<{ level: number }> = function* (setup, tell) {
  const { instance, tuning, scales, start } = setup;
  const { length: xScale, upper, lower } = scales;
  const unit = lower.curvature * lower.length ** 2;
  const slack = tuning.sequence('slack', decaying(0.01 * unit, 4));
  tuning.expect({ 'slack tends to 0': vanishes(slack) });

  let level = Infinity;
  const withinLevel = inequalityTerm((at) => ({ value: at.lower.value - level, gradient: at.lower.gradient }));
  const lagrangian = new Lagrangian(createSampler(instance), [withinLevel]);
  let [descent, at] = [{ x: start.x, ...start.lower }, start];
  for (let k = 0; ; k++) {
    descent = yield* armijoStep(setup, descent);
    // Without some room above the rounding of the value, the level set could be empty.
    level =
      descent.value + Math.max(termOf(slack, k), ROUNDING.solve * Math.abs(descent.value), RTOL.least ** 2 * unit);
    const rtol = clamp(0.01 * Math.sqrt(termOf(slack, k) / unit), RTOL.least, RTOL.most);
    const slope = upper.curvature * xScale;
    const goal = { slope, xScale, rtol, atol: ROUNDING.gradient * slope };
    const subproblem = { weights: { upper: 1, lower: 0 }, goal, curvature: upper.curvature, length: xScale };
    const solved = yield* lagrangian.solve(subproblem, at);
    if (solved.hasDiverged) return;
    at = solved.at.sample;
    tell({ point: yield* project(at.x), level });
  }
};

export const levelSet: RoutineMethod = { needs: ['smooth lower'], iterate: levelSetSteps };
