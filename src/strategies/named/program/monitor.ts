/** Judges the iterates of a lifted model, in the caller's variables. A point is optimal only beside an answer that `auto` has certified. */
import { worstResidual, type Estimate } from '../../../certify/claim.js';
import { violationOf } from '../../../certify/rows.js';
import type { Task } from '../../../core/task.js';
import { minus, norm } from '../../../linalg/vector.js';
import { valueAt } from '../../../model/evaluate.js';
import { squaredNorm, type BuiltInObjective } from '../../../model/objectives.js';
import type { CheckedProblem } from '../../../model/problem.js';
import { rowsOf } from '../../../model/sets.js';
import type { Job } from '../../../solvers/job.js';
import { undefinedPart } from '../../../solvers/oracle/instance.js';
import { project, sample, type Routine } from '../../../solvers/oracle/routine.js';
import { xScaleOf } from '../../../solvers/oracle/scales.js';
import { referenceAnswer, type ChooseRoute } from '../../review/reference.js';
import { conditionsAt } from '../conditions.js';
import type { Setup } from '../method.js';
import { divergence, isBeyondSingle, LOWER_ONLY, type Judge } from '../monitor.js';

/** A violation above this is at its least where the projected gradient is this share of it. */
const LEAST = { violation: 1e-5, share: 1e-9 };
const NO_ANSWER =
  'The point nearly solves the lower level, but no answer was found to compare it with. Use auto, which says why.';
const NO_SOLUTION =
  'The optimality conditions cannot all be met, so the model may be infeasible or unbounded. Use auto, which says which.';

export class ProgramMonitor implements Judge {
  needsDouble = false;
  private last?: Float64Array;
  /** The latest check's findings, and the length that distances are measured against. */
  private checked?: { estimate: Estimate; xScale: number; isLast: boolean; isStationary: boolean };
  private answer?: Float64Array;
  /** The point for which it was found. */
  private sought: Float64Array = new Float64Array();

  constructor(
    private readonly job: Job,
    private readonly setup: Setup,
    private readonly ignoresUpper: boolean,
    private readonly auto: ChooseRoute,
  ) {}

  *check(point: Float64Array, steps: number, isLast: boolean): Routine {
    const { instance, scales } = this.setup;
    const { problem } = this.job;
    const at = yield* sample(yield* project(point));
    const fault = undefinedPart(at);
    if (fault) return this.job.finish(instance.index, divergence(fault));
    const x = at.x.slice(0, problem.dimension);
    const uScale = xScaleOf(at.x, scales.length);
    const lifted = yield* conditionsAt(instance, at, uScale);
    const move = this.last ? norm(minus(at.x, this.last)) / uScale : Infinity;
    this.last = at.x;
    const residuals = {
      feasibility: violationOf(rowsOf(problem, instance.index), x),
      lower: Math.sqrt(2 * at.lower.value) / uScale,
      upper: lifted.upper,
    };
    this.needsDouble = isBeyondSingle(lifted.lower, move, steps);
    const upper = instance.whole('upper', yield* sample(at.x.slice().fill(0, problem.dimension))).value;
    const lower = valueAt(problem.lower as BuiltInObjective, x, instance.index);
    const isStationary = residuals.lower >= LEAST.violation && lifted.lower <= LEAST.share * residuals.lower;
    this.checked = {
      estimate: { x, lower, upper, residuals },
      xScale: xScaleOf(x, scales.length),
      isLast,
      isStationary,
    };
  }

  *conclude(): Task {
    if (!this.checked) return;
    const { job } = this;
    const [{ index }, { tol }] = [this.setup.instance, job.settings];
    const { estimate, xScale, isLast, isStationary } = this.checked;
    const { x, residuals } = estimate;
    const maySolve = Math.max(residuals.feasibility, residuals.lower) <= tol;
    if (maySolve) yield* this.findAnswer(x, xScale);
    const distance = this.answer && norm(minus(x, this.answer)) / xScale;
    if (distance !== undefined)
      Object.assign(residuals, { lower: Math.min(residuals.lower, distance), upper: distance });
    job.report(index, estimate);

    const stall = (message?: string): void => job.finish(index, { status: 'stalled', message });
    if (distance !== undefined && worstResidual(residuals) <= tol)
      job.finish(index, { status: 'optimal', proof: { distance } });
    else if (maySolve && distance === undefined) stall(NO_ANSWER);
    else if (maySolve && this.ignoresUpper) stall(LOWER_ONLY);
    else if (isStationary) stall(NO_SOLUTION);
    else if (isLast) stall();
  }

  /** Where the upper level may tie, it is the answer nearest to x, which is found anew once x has moved to another. */
  private *findAnswer(x: Float64Array, xScale: number): Task {
    const { job } = this;
    const { upper } = job.problem;
    const isUnique = typeof upper !== 'function' && upper.kind === 'norm' && upper.l2 > 0;
    if (this.answer && (isUnique || norm(minus(x, this.sought)) <= job.settings.tol * xScale)) return;
    const problem: CheckedProblem = isUnique
      ? job.problem
      : { ...job.problem, later: [{ objective: { ...squaredNorm(), near: [x] } }] };
    this.sought = x;
    this.answer = yield* referenceAnswer({ ...job, instances: [this.setup.instance.index] }, problem, this.auto);
  }
}
