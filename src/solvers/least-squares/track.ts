/** One instance's way through refinement: its iterates, how good they are, and when to stop. */
import type { Estimate } from '../../certify/claim.js';
import {
  distanceOf,
  lowerResidual,
  NEGLIGIBLE,
  scalesOf,
  upperResidual,
  type Scales,
} from '../../certify/fit/examiner.js';
import type { Fit } from '../../certify/fit/fit.js';
import { misfitLength, type Iterate } from '../../certify/fit/measure.js';
import { ratio } from '../../linalg/vector.js';
import type { Correction } from './correction.js';
import type { Solver } from './solver.js';
import { LEAST_SQUARES } from './settings.js';

const { track: SETTINGS } = LEAST_SQUARES;

/** `polishing` is solved too, but another cheap round should gain digits. */
export type Outlook = 'solved' | 'polishing' | 'going' | 'stuck';

export class Track {
  /** The iterate to return if none is certified. */
  best: Iterate;
  /** The relative error in x, as the last correction shows it. */
  error = Infinity;
  wantsExtended = false;
  private readonly scales: Scales;
  /** Terms that grow only to cancel must not make the residuals look small, so their size is capped. */
  private reachCap = Infinity;
  private leastShortfall = Infinity;
  private strikes = 0;

  constructor(
    private readonly fit: Fit,
    public current: Iterate,
    /** The upper level's multiple of ½‖x − near‖². */
    private readonly weight: number,
  ) {
    this.best = current;
    this.scales = scalesOf(fit, current.instance);
  }

  /** Forgets the last solver's progress. */
  restart(from: Iterate): void {
    this.current = from;
    this.error = this.reachCap = this.leastShortfall = Infinity;
    this.strikes = 0;
  }

  /** Keeps the iterate as the best unless it fits clearly worse. */
  offer(iterate: Iterate): boolean {
    const isAsGood = misfitLength(iterate) <= misfitLength(this.best) + 1e-9 * this.scales.dataSize;
    if (isAsGood) this.best = iterate;
    return isAsGood;
  }

  estimate(iterate: Iterate, solver?: Solver): Estimate {
    const { fit, scales } = this;
    // Only a factorisation's rank decision shows that a long y is not living off the matrix's last digits.
    const isExact = iterate.isExtended && solver?.isDirect === true;
    return {
      x: iterate.x,
      upper: (this.weight * distanceOf(fit, iterate) ** 2) / 2,
      lower: (misfitLength(iterate) / fit.scale) ** 2 / 2,
      residuals: {
        feasibility: 0,
        lower: lowerResidual(fit, iterate, scales, this.reachCap),
        upper: solver?.isUnique ? 0 : upperResidual(fit, iterate, scales, isExact),
      },
    };
  }

  /** Moves to the corrected iterate. */
  advance(
    next: Iterate,
    correction: Correction,
    solver: Solver,
    tol: number,
  ): { outlook: Outlook; estimate: Estimate } {
    const { fit } = this;
    const { length, reach } = fit.sizeOf(next.x);
    const change = correction.lastPart ?? fit.sizeOf(correction.x);
    if (solver.isDirect && this.reachCap === Infinity) this.reachCap = 16 * reach;
    // The error is measured twice: in the user's units, and with each variable weighed by its column.
    const moved = Math.max(change.length, solver.hiddenError?.(next) ?? 0);
    const error = Math.max(
      ratio(moved, length + this.scales.leastLength),
      ratio(change.reach, Math.min(reach, this.reachCap) + NEGLIGIBLE * this.scales.dataSize),
    );
    const estimate = this.estimate(next, solver);
    const shortfall = Math.max(error, estimate.residuals.lower, estimate.residuals.upper);
    if (!Number.isFinite(shortfall)) return { outlook: 'stuck', estimate };

    // A correction from plain sums can vanish merely because rounding repeats itself.
    const noise = this.current.isExtended ? 0 : Number.EPSILON * (solver.condition ?? 1);
    this.current = next;
    this.error = correction.isPartial ? Infinity : Math.max(error, noise);
    const isFalling = shortfall < this.leastShortfall / 2;
    this.leastShortfall = Math.min(this.leastShortfall, shortfall);
    if (Math.max(shortfall, this.error) <= tol) {
      const isWorthPolishing = solver.isDirect && next.isExtended && isFalling && error > SETTINGS.fullPrecision;
      return { outlook: isWorthPolishing ? 'polishing' : 'solved', estimate };
    }
    this.strikes = isFalling ? 0 : this.strikes + 1;
    if (!this.wantsExtended && (this.strikes >= SETTINGS.patience || noise > tol)) {
      this.wantsExtended = true;
      this.strikes = 0;
    }
    return { outlook: this.strikes > SETTINGS.patience ? 'stuck' : 'going', estimate };
  }
}
