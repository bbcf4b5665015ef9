/** Judges one instance's iterates in float64, by the same conditions whichever method made them. */
import { worstResidual, type Verdict } from '../../certify/claim.js';
import type { Task } from '../../core/task.js';
import { minus, norm } from '../../linalg/vector.js';
import type { Residuals } from '../../model/result.js';
import { hasKinks } from '../../model/traits.js';
import { createSampler, type Sampler } from '../../solvers/convex/sampler.js';
import type { Job } from '../../solvers/job.js';
import { requireConvex, undefinedPart } from '../../solvers/oracle/instance.js';
import { project, within, type Routine, type Sample } from '../../solvers/oracle/routine.js';
import { xScaleOf } from '../../solvers/oracle/scales.js';
import { residualBeside } from '../path/comparison.js';
import { faintResidual } from '../path/faint.js';
import { Path, type Ending } from '../path/path.js';
import { conditionsAt } from './conditions.js';
import type { Setup } from './method.js';

const REQUESTS_FOR_ANSWER = 10_000;
export const LOWER_ONLY =
  'The lower level is solved, but this method ignores the upper level. Use auto for the best of its solutions.';

/** Whether single precision has nothing more to give: the residual is small, or a step is within its rounding. */
export function isBeyondSingle(residual: number, move: number, steps: number): boolean {
  return residual <= 1e-5 || move <= steps * 2 ** -24;
}

export function divergence(fault: string): Verdict {
  const message = `At the next point ${fault} or its gradient is NaN or infinite. Take shorter steps, or use auto.`;
  return { status: 'stalled', message };
}

/** Reports one instance's iterates, and ends it. */
export interface Judge {
  /** Whether a GPU has done what it can. */
  readonly needsDouble: boolean;
  /** Takes the point after so many more steps. `isLast` says that the method can take no further step. */
  check(x: Float64Array, steps: number, isLast: boolean): Routine;
  /** What is left to do after a check, for this instance alone. */
  conclude?(): Task;
}

export class Monitor implements Judge {
  needsDouble = false;
  private readonly sampler: Sampler;
  private last: Sample;
  private answer?: Ending | false;

  constructor(
    private readonly job: Job,
    private readonly setup: Setup,
    private readonly ignoresUpper: boolean,
  ) {
    this.sampler = createSampler(setup.instance);
    this.last = setup.start;
  }

  *check(x: Float64Array, steps: number, isLast: boolean): Routine {
    const { job, last } = this;
    const { instance, scales, start } = this.setup;
    // A projection in single precision can leave the point just outside the set.
    const at = yield* this.sampler.at(yield* project(x));
    const fault = undefinedPart(at);
    if (fault) return job.finish(instance.index, divergence(fault));
    requireConvex(last, at);
    this.last = at;
    const xScale = xScaleOf(x, scales.length);
    const move = x === start.x ? Infinity : norm(minus(at.x, last.x)) / xScale;
    const { tol } = job.settings;
    let residuals = yield* conditionsAt(instance, at, xScale);
    const isKinked = hasKinks(job.problem, 'lower') || hasKinks(job.problem, 'upper');
    const maySolve = this.ignoresUpper
      ? worstResidual(residuals) <= tol
      : residuals.lower <= tol || (isKinked && move <= tol) || isLast;
    if (maySolve || this.answer) residuals = yield* this.besideAnswer(at, residuals, xScale);
    this.needsDouble = x !== start.x && isBeyondSingle(residuals.lower, move, steps);
    job.report(instance.index, instance.estimate(at, residuals));

    if (worstResidual(residuals) <= tol) job.finish(instance.index, { status: 'optimal' });
    else if (this.ignoresUpper && residuals.lower <= tol) {
      job.finish(instance.index, { status: 'stalled', message: LOWER_ONLY });
    } else if (isLast) job.finish(instance.index, { status: 'stalled' });
  }

  /**
   * A solution need have no multiplier, one subgradient cannot show a kink to be a minimum, and small gradients can
   * hide a large distance. So near the end the point is compared with the answer that `auto` finds from it.
   */
  private *besideAnswer(at: Sample, residuals: Residuals, xScale: number): Routine<Residuals> {
    const { instance } = this.setup;
    const { tol } = this.job.settings;
    this.answer ??= (yield* within(REQUESTS_FOR_ANSWER, new Path(instance, at, tol).follow())) ?? false;
    if (!this.answer || this.answer.verdict.status !== 'optimal') {
      const faint = worstResidual(residuals) <= tol ? yield* faintResidual(instance, at, tol, xScale) : 0;
      return { ...residuals, upper: Math.max(residuals.upper, faint) };
    }
    const best = this.answer.at;
    return {
      feasibility: residuals.feasibility,
      lower: Math.min(residuals.lower, norm(minus(at.x, best.x)) / xScale),
      upper: yield* residualBeside(instance, at, best, xScale, tol),
    };
  }
}
