// What the kernel leaves for one instance: some figures, each level's value, x, each level's multipliers on the rows,
// and the lower level's reduced costs. ../../active-set.ts reads it.
import { lastStated, rows, variables } from './instance';
import { Doubles } from '../shared/memory';

export enum Ending {
  Accepted,
  /** The set looks empty, or a level looks unbounded. The kernel proves neither. */
  NoMinimum,
  /** A tie cannot be told from a preference in double precision. */
  Unclear,
  /** Rounding keeps the steps going. */
  Stalled,
  /** By the judge. */
  Rejected,
  /** Its residuals leave x too far from the answer. */
  IllConditioned,
  OutOfWork,
}

@unmanaged
export class Answer {
  ending: f64;
  steps: f64;
  work: f64;
  isGuessed: f64;
  /** The judge's residuals. */
  feasibility: f64;
  lower: f64;
  upper: f64;
  /** By how much x magnifies a relative change in the data. */
  condition: f64;
  /** That times the worst residual. */
  error: f64;
  /** From the first solution that the upper level was given: the distance, that point's norm, and its value there. */
  distance: f64;
  firstNorm: f64;
  firstUpper: f64;
  /** Whether the levels before the upper one are known to leave one point, or known to leave more. */
  isUnique: f64;
  hasOthers: f64;
  isVertex: f64;

  /** From level 1 on. */
  @inline
  get values(): Doubles {
    return changetype<Doubles>(changetype<usize>(this) + offsetof<Answer>());
  }

  @inline
  get x(): Doubles {
    return this.values.from(lastStated);
  }

  @inline
  multipliers(level: i32): Doubles {
    return this.x.from(variables + (level - 1) * rows);
  }

  @inline
  get reducedCosts(): Doubles {
    return this.multipliers(lastStated + 1);
  }

  @inline
  get next(): Answer {
    return changetype<Answer>(this.reducedCosts.from(variables));
  }
}
