/** When the rounds end. */
import { clamp } from '../../../linalg/vector.js';
import type { Accuracy, Goals, LevelProblem, Measured } from '../../batched/problem.js';
import { Progress } from '../../progress.js';
import { SETTINGS } from './settings.js';

/** What an inner solver knows of its last round, besides the residuals. */
export interface Round {
  /** In all rounds so far. */
  readonly steps: number;
  /** The estimated relative error in x. */
  readonly error: number;
  /** The coordinate-wise Newton step without the proximal term, as a share of x. Its fall counts as progress. */
  readonly remaining?: number;
  /** Set where further rounds would gain little, to what will then do. */
  readonly enough?: Accuracy;
  /** Set where no further round can succeed. */
  readonly isHopeless?: boolean;
}

export type Patience = Pick<(typeof SETTINGS)['quasiNewton' | 'newton'], 'idleRounds' | 'idleSteps'>;

export class Termination {
  readonly progress = new Progress();
  private readonly rows = new Progress();
  private readonly remaining = new Progress();

  constructor(
    private readonly goals: Pick<Goals, 'residual' | 'error' | 'isTentative'>,
    private readonly patience: Patience,
  ) {}

  /** Undefined if another round is due. */
  after(
    { residuals: { worst, primal, dual }, capResidual }: Pick<Measured, 'residuals' | 'capResidual'>,
    { steps, error, remaining = 0, enough, isHopeless }: Round,
  ): 'solved' | 'stalled' | undefined {
    const { goals, progress, rows } = this;
    const { idleRounds, idleSteps } = this.patience;
    const [overall, ofRows] = [Math.max(primal, dual, capResidual), Math.max(primal, capResidual)];
    progress.record(overall, steps);
    rows.record(ofRows, steps);
    this.remaining.record(remaining > goals.error ? remaining : Infinity, steps);

    const isIdle = progress.idleRounds > 1;
    const meets = (accuracy: Accuracy, allowance = 1): boolean =>
      worst <= allowance * accuracy.residual && error <= accuracy.error;
    const areCapsMet = capResidual <= (isIdle ? 1 : SETTINGS.capMargin) * goals.error;
    if (areCapsMet && (meets(goals, isIdle ? SETTINGS.nearGoal : 1) || (enough && meets(enough)))) return 'solved';

    const mayHaveNoSolution = goals.isTentative && steps > 0 && ofRows > goals.error;
    const mostIdle = idleRounds[mayHaveNoSolution ? 'tentative' : overall < goals.error ? 'near' : 'far'];
    const hasStalled =
      Math.min(progress.idleRounds, this.remaining.idleRounds) > mostIdle ||
      progress.isStalled(idleSteps.usual) ||
      (mayHaveNoSolution && rows.isStalled(idleSteps.tentative));
    return isHopeless || hasStalled || !(worst + capResidual < Infinity) ? 'stalled' : undefined;
  }
}

/** Whether the multipliers put a far higher price on the violations than the level itself is worth. */
export function isDiverging({ level, caps }: LevelProblem, { pieces, point, x, y, weights }: Measured): boolean {
  const [{ min, max }, { values }] = [pieces, point];
  const { curvature, cost, weight } = caps.length > 0 ? level.piecesAt(values) : pieces;
  let price = caps.reduce((total, cap, i) => total + weights[i] * Math.max(0, cap.level.valueAt(values) - cap.most), 0);
  let worth = 0;
  for (let k = 0; k < values.length; k++) {
    const z = values[k];
    if (k >= x.length) price += y[k - x.length] * (clamp(z, min[k], max[k]) - z);
    worth += Math.abs(z) * (Math.abs(curvature[k] * z) + Math.abs(cost[k]) + weight[k]);
  }
  return Math.abs(price) > SETTINGS.divergence * worth;
}
