/** How the step and the ridge ρ shrink from round to round, and what the moves say of the error in x. */
import type { LevelResiduals } from '../../../certify/optimality.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { ratio } from '../../../linalg/vector.js';
import type { Goals } from '../../batched/problem.js';
import { SETTINGS } from '../shared/settings.js';
import type { Round } from '../shared/termination.js';

const settings = SETTINGS.newton;

export interface Outcome {
  readonly steps: number;
  readonly residuals: Pick<LevelResiduals, 'worst' | 'primal'>;
  /** How far x went, and how much further it would go without the ridge, as shares of x. */
  readonly moved: number;
  readonly remaining: number;
}

export class Schedule {
  step: number = settings.step.first;
  ridge: number = settings.ridge.first;
  /** The rounds in a row that have taken all their steps. */
  exhaustedRounds = 0;
  private steps = 0;
  private last = { worst: Infinity, primal: Infinity, moved: Infinity };

  constructor(private readonly goals: Pick<Goals, 'residual' | 'error' | 'enough' | 'isLast'>) {}

  /** Until then the ridge hides how far x is off. */
  get isRidgeSmall(): boolean {
    return this.ridge <= settings.ridge.least;
  }

  /** Sets the next round's parameters. */
  after(outcome: Outcome): Round {
    const { goals, last } = this;
    const { steps, moved, remaining } = outcome;
    const { worst, primal } = outcome.residuals;
    // What is left is the rest of a geometric series.
    const rest = moved / (1 - Math.min(0.9, ratio(moved, last.moved)));
    const error = this.isRidgeSmall ? Math.max(remaining, rest) : Infinity;
    const hasSlowed =
      worst > settings.goodGain * last.worst && remaining <= Math.max(goals.error, TOLERANCES.leastError);
    this.exhaustedRounds = steps === settings.mostSteps ? this.exhaustedRounds + 1 : 0;
    this.shrink(outcome);
    this.last = { worst, primal, moved };
    return {
      steps: (this.steps += Math.max(1, steps)),
      error,
      remaining,
      enough: hasSlowed ? goals.enough : undefined,
    };
  }

  private shrink({ steps, moved, remaining, residuals: { primal } }: Outcome): void {
    const { goals, last } = this;
    const { step, ridge, shrinking } = settings;
    if (primal > settings.goodGain * last.primal && primal > goals.residual)
      this.step = Math.max(step.least, this.step * (shrinking.find((rule) => steps <= rule.steps)?.by ?? 1));
    // Along a line of minimisers, rounding moves x by its size over the ridge, so a smaller ridge would only let x drift.
    const isDrifting = moved > last.moved && moved * this.ridge <= Number.EPSILON && remaining <= goals.error * moved;
    if (this.isRidgeSmall && isDrifting) return void (this.ridge = ridge.least);
    // At a minimum as flat as that of x⁴, the ridge soon outweighs the curvature, and x hardly moves.
    const isSlow = moved > settings.slowMove * last.moved || remaining > Math.min(moved, goals.error);
    const isFlat = goals.isLast && primal <= (goals.enough ?? goals).residual && isSlow;
    const least = isFlat ? ridge.flat : Math.min(this.ridge, ridge.least);
    this.ridge = Math.max(least, this.ridge * ridge.shrink * (1 - Number.EPSILON));
  }
}
