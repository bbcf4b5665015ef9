/** Judges one instance's iterates in float64, by the same conditions whichever method made them. */
import { worstResidual } from '../../certify/claim.js';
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
import type { Method, Setup } from './method.js';

/** Below these, single precision has nothing more to give. */
const SINGLE = { residual: 1e-5, move: 1e-6 };
const REQUESTS_FOR_ANSWER = 10_000;
const LOWER_ONLY =
  'The lower level is solved, but this method ignores the upper level. Use auto for the best of its solutions.';

export class Monitor {
  needsDouble = false;
  private readonly sampler: Sampler;
  private last: Sample;
  private answer?: Ending | false;

  constructor(
    private readonly job: Job,
    private readonly method: Method,
    private readonly setup: Setup,
  ) {
    this.sampler = createSampler(setup.instance);
    this.last = setup.start;
  }

  *check(x: Float64Array, isLast: boolean): Routine {
    const { job, last } = this;
    const { instance, scales, start } = this.setup;
    // A projection in single precision can leave the point just outside the set.
    const at = yield* this.sampler.at(yield* project(x));
    const fault = undefinedPart(at);
    if (fault) {
      const message = `At the next point ${fault} or its gradient is NaN or infinite. Take shorter steps, or use auto.`;
      return job.finish(instance.index, { status: 'stalled', message });
    }
    requireConvex(last, at);
    this.last = at;
    const xScale = xScaleOf(x, scales.length);
    const move = x === start.x ? Infinity : norm(minus(at.x, last.x)) / xScale;
    const { tol } = job.settings;
    let residuals = yield* conditionsAt(instance, at, xScale);
    const isKinked = hasKinks(job.problem, 'lower') || hasKinks(job.problem, 'upper');
    const maySolve = this.method.ignoresUpper
      ? worstResidual(residuals) <= tol
      : residuals.lower <= tol || (isKinked && move <= tol) || isLast;
    if (maySolve || this.answer) residuals = yield* this.besideAnswer(at, residuals, xScale);
    this.needsDouble = x !== start.x && (residuals.lower <= SINGLE.residual || move <= SINGLE.move);
    job.report(instance.index, instance.estimate(at, residuals));

    if (worstResidual(residuals) <= tol) job.finish(instance.index, { status: 'optimal' });
    else if (this.method.ignoresUpper && residuals.lower <= tol) {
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
