/** How the step and the ridge ρ of the proximal method of multipliers shrink from round to round, and when the rounds end. */
import type { LevelResiduals } from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { ratio } from '../../linalg/vector.js';
import type { Goals } from '../dual/minimise.js';
import { Progress } from '../progress.js';

/** The step and ρ are shares of the ratio between the sizes of x and of the slopes. */
const STEP = { first: 0.3, least: 1e-9 };
const RIDGE = { first: 1e-2, least: 1e-8, creeping: 1e-100, shrink: 0.1 };
/** Of the last round's move. */
const CREEPING = 0.4;
/** The step shrinks by the first factor after a round of few Newton steps, and by the last after one of many. */
const SHRINKING = [
  { steps: 3, by: 0.1 },
  { steps: 8, by: 0.25 },
  { steps: 20, by: 0.5 },
];
export const MOST_NEWTON_STEPS = 40;
/** So many rounds in a row that take all of them suggest that a smooth term has a kink after all. */
const KINKED_ROUNDS = 3;
/** Rounds that gain this much need no shorter step, and are worth going on with. */
const GOOD_GAIN = 0.1;
/** Rounds without progress after which the level is given up, or rows that may have no solution are. */
const IDLE_ROUNDS = { usual: 16, tentative: 6 };

export interface Round {
  readonly steps: number;
  readonly residuals: Omit<LevelResiduals, 'feasibility'>;
  /** How far x went, and how much further it would go without the ridge, as shares of x. */
  readonly moved: number;
  readonly held: number;
}

export class Schedule {
  step = STEP.first;
  ridge = RIDGE.first;
  /** The estimated relative error in x. */
  error = Infinity;
  private readonly progress = { residuals: new Progress(), held: new Progress() };
  private last = { worst: Infinity, primal: Infinity, moved: Infinity };
  private exhaustedRounds = 0;

  constructor(private readonly goals: Goals) {}

  /** Until then the ridge hides how far x is off. */
  get isRidgeSmall(): boolean {
    return this.ridge <= RIDGE.least;
  }

  /** Undefined if another round is due. */
  after(round: Round): 'solved' | 'stalled' | undefined {
    const { goals, last, progress } = this;
    const { enough = goals } = goals;
    const { steps, moved, held } = round;
    const { worst, primal, dual } = round.residuals;
    // What is left is the rest of a geometric series.
    const rest = moved / (1 - Math.min(0.9, ratio(moved, last.moved)));
    const error = (this.error = this.isRidgeSmall ? Math.max(held, rest) : Infinity);
    if (worst <= goals.residual && error <= goals.error) return 'solved';
    const hasSlowed = worst > GOOD_GAIN * last.worst && held <= Math.max(goals.error, TOLERANCES.leastError);
    if (worst <= enough.residual && error <= enough.error && hasSlowed) return 'solved';

    this.exhaustedRounds = steps === MOST_NEWTON_STEPS ? this.exhaustedRounds + 1 : 0;
    if (worst === Infinity || (goals.smooth && this.exhaustedRounds === KINKED_ROUNDS)) return 'stalled';
    progress.residuals.record(Math.max(primal, dual), 0);
    progress.held.record(held > goals.error ? held : Infinity, 0);
    this.shrink(round);
    this.last = { worst, primal, moved };
    const patience = IDLE_ROUNDS[goals.isTentative && primal > goals.error ? 'tentative' : 'usual'];
    return Math.min(progress.residuals.idleRounds, progress.held.idleRounds) > patience ? 'stalled' : undefined;
  }

  private shrink({ steps, moved, held, residuals: { primal } }: Round): void {
    const { goals, last } = this;
    const { enough = goals } = goals;
    if (primal > GOOD_GAIN * last.primal && primal > goals.residual)
      this.step = Math.max(STEP.least, this.step * (SHRINKING.find((rule) => steps <= rule.steps)?.by ?? 1));
    // Along a line of minimisers, rounding moves x by its size over the ridge, so a smaller ridge would only let x drift.
    if (
      this.isRidgeSmall &&
      moved > last.moved &&
      moved * this.ridge <= Number.EPSILON &&
      held <= goals.error * moved
    ) {
      this.ridge = RIDGE.least;
      return;
    }
    // At a minimum as flat as that of x⁴, the ridge soon outweighs the curvature, and x only creeps.
    const isHeld = moved > CREEPING * last.moved || held > Math.min(moved, goals.error);
    const isCreeping = goals.level === 'upper' && primal <= enough.residual && isHeld;
    const least = isCreeping ? RIDGE.creeping : Math.min(this.ridge, RIDGE.least);
    this.ridge = Math.max(least, this.ridge * RIDGE.shrink * (1 - Number.EPSILON));
  }
}
