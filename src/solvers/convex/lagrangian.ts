/**
 * The method of multipliers for Σ weight × level + ‖x − centre‖² / (2 step), on the set and under the constraints. It
 * minimises that sum plus the penalty terms, takes the multipliers that they suggest there, and repeats.
 */
import { concatenate, dot, minus } from '../../linalg/vector.js';
import type { Level } from '../../model/traits.js';
import { isFiniteTangent, type Routine, type Evaluation, type Sample, type Tangent } from '../oracle/routine.js';
import type { Contribution } from '../oracle/sharp-term.js';
import { Minimiser, type Minimum } from './minimiser.js';
import type { Sampler } from './sampler.js';
import type { Goal, Watch } from './search.js';
import { slacknessOf, termsOf, type Term } from './terms.js';
import { CONVEX } from './settings.js';

const { lagrangian: SETTINGS } = CONVEX;

export interface Subproblem {
  weights: Record<Level, number>;
  proximal?: { centre: Float64Array; step: number };
  goal: Goal;
  /** About the curvature of the weighted sum. */
  curvature: number;
  /** A typical size of x. */
  length: number;
  /** The first step size, where 1 / curvature is not wanted. */
  stepSize?: number;
  watch?: Watch<Augmented>;
}

export interface Augmented extends Evaluation {
  sample: Sample;
  parts: (Contribution | undefined)[];
}

export interface Solved extends Minimum<Augmented> {
  /** The largest of the terms' residuals. */
  residual: number;
  slackness: number;
}

function add(total: Tangent, weight: number, { value, gradient }: Tangent): void {
  if (weight === 0) return;
  total.value += weight * value;
  for (let j = 0; j < gradient.length; j++) total.gradient[j] += weight * gradient[j];
}

/** The levels and the proximal term. */
function weightedSum({ weights, proximal }: Subproblem, sample: Sample): Augmented {
  const { x } = sample;
  const total: Augmented = { x, sample, parts: [], value: 0, gradient: new Float64Array(x.length) };
  add(total, weights.lower, sample.lower);
  add(total, weights.upper, sample.upper);
  if (proximal) {
    const offset = minus(x, proximal.centre);
    add(total, 1 / proximal.step, { value: dot(offset, offset) / 2, gradient: offset });
  }
  return total;
}

export class Lagrangian {
  private readonly minimiser = new Minimiser();
  private readonly terms: Term[];
  private readonly factors: number[];
  private estimates: Float64Array[];

  constructor(
    private readonly sampler: Sampler,
    extra: Term[] = [],
  ) {
    this.terms = [...termsOf(sampler.instance), ...extra];
    this.factors = this.terms.map(() => SETTINGS.penaltyFactor.least);
    this.estimates = this.terms.map(({ size }) => new Float64Array(size));
  }

  /** All multipliers, end to end. Those of the constraints come first. */
  get multipliers(): Float64Array {
    return concatenate(this.estimates);
  }

  set multipliers(all: Float64Array) {
    let at = 0;
    this.estimates = this.terms.map(({ size }) => all.subarray(at, (at += size)));
  }

  *solve(subproblem: Subproblem, start: Sample): Routine<Solved> {
    const { terms, factors } = this;
    factors.forEach((factor, i) => (factors[i] = Math.max(SETTINGS.penaltyFactor.least, factor / 10)));
    let last: Solved | undefined;
    for (let updates = 0, idle = 0; ; updates++) {
      const solved: Solved = yield* this.step(subproblem, last?.at.sample ?? start);
      if (solved.hasDiverged && updates < 2 && terms.length > 0) {
        // The penalties may only have been too small to hold x.
        factors.forEach((factor, i) => (factors[i] = Math.min(SETTINGS.penaltyFactor.most, factor * 1e3)));
        continue;
      }
      if (solved.hasDiverged || (subproblem.goal.isRough && !solved.isStationary)) return solved;
      this.estimates = solved.at.parts.map((part, i) => part?.multiplier ?? this.estimates[i]);
      const isKinked = solved.bound.spread > 0;
      const wanted = (isKinked ? 20 : 1) * subproblem.goal.rtol * subproblem.goal.xScale;
      idle = last && solved.residual > 0.7 * last.residual ? idle + 1 : 0;
      if (solved.residual <= wanted || idle > 5 || updates >= SETTINGS.updates) return solved;
      terms.forEach((_, i) => {
        const [now, before] = [solved.at.parts[i]?.residual ?? 0, last?.at.parts[i]?.residual ?? Infinity];
        if (now > wanted && now > before / 10) factors[i] = Math.min(SETTINGS.penaltyFactor.most, factors[i] * 10);
        if (now > wanted && isKinked) factors[i] = Math.max(factors[i], SETTINGS.penaltyFactor.atKinks);
      });
      last = solved;
    }
  }

  /** One minimisation at the present multipliers. */
  *step(subproblem: Subproblem, start: Sample): Routine<Solved> {
    const { goal, curvature, length, stepSize = 1 / curvature, watch } = subproblem;
    for (const term of this.terms) term.calibrate?.(start, length);
    const convex = (x: Float64Array): Routine<Augmented> => this.augment(subproblem, x);
    const first = yield* this.augment(subproblem, start.x, start);
    const minimum = yield* this.minimiser.run(convex, first, goal, stepSize, watch);
    const { parts, sample } = minimum.at;
    const residual = Math.max(0, ...parts.map((part) => part?.residual ?? 0));
    return Object.assign(minimum, { residual, slackness: slacknessOf(sample, (i) => parts[i]?.multiplier[0] ?? 0) });
  }

  private *augment(subproblem: Subproblem, x: Float64Array, known?: Sample): Routine<Augmented> {
    const { weights, curvature, goal } = subproblem;
    const sample = known ?? (yield* this.sampler.at(x, goal.isRough));
    const total = weightedSum(subproblem, sample);
    if (this.terms.length === 0 || !isFiniteTangent(total)) return total;
    for (const [i, term] of this.terms.entries()) {
      const weight = term.sharp ? weights[term.sharp.level] : 1;
      const penalty = this.factors[i] * (term.sharp ? term.sharp.slope / goal.xScale : curvature);
      const pending = weight > 0 ? term.at(sample, this.estimates[i], penalty) : undefined;
      const part = pending && 'next' in pending ? yield* pending : pending;
      if (part) add(total, weight, part);
      total.parts.push(part);
    }
    return total;
  }
}
