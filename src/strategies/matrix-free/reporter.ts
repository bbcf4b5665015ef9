/** Turns iterates into the points that a solve reports, each at least as good as the last. */
import type { Estimate } from '../../certify/claim.js';
import type { Sized } from '../../certify/optimality.js';
import { minus, norm, plus, times } from '../../linalg/vector.js';
import { upperRank } from '../../model/ranks.js';
import type { Residuals } from '../../model/result.js';
import { excessOf } from '../../solvers/batched/caps.js';
import type { Measured } from '../../solvers/batched/problem.js';
import { isAsGood } from '../best-point.js';
import type { Context } from './context.js';
import type { Remaining } from './remaining.js';

/** For the entries from `from` on. */
export function residualsOn(set: Remaining, point: Sized, from = 0): Omit<Residuals, 'upper'> {
  let [feasibility, lower] = [0, 0];
  for (const [k, condition] of set.conditions.entries()) {
    const residuals = condition.residualsAt(point, from);
    // Later levels have the earlier ones' solutions as their bounds.
    if (k === 0) feasibility = residuals.feasibility;
    lower = Math.max(lower, residuals.worst);
  }
  for (const cap of set.caps) {
    const excess = excessOf(cap, point);
    if (cap.isSlack) lower = Math.max(lower, excess);
    else feasibility = Math.max(feasibility, Math.min(1, excess));
  }
  return { feasibility, lower };
}

export function estimateAt({ problem, model, valueAt }: Context, z: Float64Array, residuals: Residuals): Estimate {
  const x = model.joined(z).subarray(0, problem.dimension);
  return { x, lower: valueAt(0, z), upper: valueAt(upperRank(problem), z), residuals };
}

export class Reporter {
  best?: Estimate;
  /** The last level's least value at a point that met all the others exactly. */
  private least = Infinity;
  /** The iterate that lies deepest within the caps of that set. */
  private interior?: { readonly set: Remaining; readonly z: Float64Array; readonly excess: number };

  constructor(
    private readonly context: Context,
    private readonly report: (estimate: Estimate) => void,
  ) {}

  /** An iterate of the level with this rank, which is minimised on the set. */
  observe(rank: number, set: Remaining, iterate: Pick<Measured, 'point' | 'residuals' | 'capResidual'>): void {
    const { context, best } = this;
    const { point, residuals, capResidual } = iterate;
    const [z, own] = [this.withinCaps(set, point), Math.min(1, Math.max(residuals.worst, capResidual))];
    // The variables stay within the set's bounds, so on the way only the rows can be off.
    const earlier = residualsOn(set, { values: z, sizes: point.sizes }, context.model.columns);
    const feasibility = Math.max(earlier.feasibility, set.conditions.length > 0 ? 0 : residuals.feasibility);
    const isLast = rank === context.levels.length - 1;
    const lower = rank === 0 ? own : earlier.lower;
    const estimate = estimateAt(context, z, { feasibility, lower, upper: isLast ? own : Infinity });
    const value = isLast && feasibility + lower === 0 ? context.valueAt(rank, z) : Infinity;
    // The steps may be long in beating such a point, and progress must not fall silent meanwhile.
    if (best && this.least < Infinity && !(value <= this.least)) return this.report(best);
    if (best && this.least === Infinity && !isAsGood(estimate, best)) return;
    if (set.conditions.length === 0) this.least = value;
    // The iterate will change, so the best point has an array of its own.
    const x = best?.x ?? new Float64Array(estimate.x.length);
    x.set(estimate.x);
    this.report((this.best = { ...estimate, x }));
  }

  /**
   * Iterates reach a cap from both sides. One that is outside moves towards an earlier one that was inside, as far as
   * convexity shows to be enough. The origin serves for a ball.
   */
  private withinCaps(set: Remaining, point: Sized): Float64Array {
    const z = point.values;
    if (set.caps.length === 0) return z;
    const excess = Math.max(...set.caps.map((cap) => excessOf(cap, point)));
    const interior = this.interior?.set === set ? this.interior : undefined;
    if (excess < (interior?.excess ?? 0)) this.interior = { set, z: z.slice(), excess };
    if (!(excess > 0)) return z;
    if (interior) return plus(z, minus(interior.z, z), excess / (excess - interior.excess));
    const ball = set.caps.find(({ name }) => name === 'ball');
    const share = ball ? Math.sqrt(2 * ball.most) / norm(z.subarray(0, this.context.problem.dimension)) : 1;
    return share < 1 ? times(z, share) : z;
  }
}
