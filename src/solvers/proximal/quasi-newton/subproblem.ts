/**
 * The dual of one proximal step, as a function of the change y in the multipliers. Its gradient is
 *
 *   gradient + K x(Kᵀy) + t(y),
 *
 * where x and t are sums of ramps, less their values at 0.
 */
import { clamp, indicesWhere, maxAbs, plus, rootMeanSquare, sum, times } from '../../../linalg/vector.js';
import { rescaled, timesBounded, type Ramps } from '../../batched/ramps.js';
import { SETTINGS } from '../shared/settings.js';

/** A cap's tangent, which adds place · rowᵀ to K. `place` is 1 at the cap's empty row, and 0 elsewhere. */
export interface Tangent<V> {
  readonly row: V;
  readonly place: V;
}

export interface Subproblem {
  /** The descent adds its changes to these two. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly gradient: Float64Array;
  /** About the inverse of the Hessian's diagonal. Zero holds a multiplier still. */
  readonly preconditioner: Float64Array;
  readonly columnRamps: Ramps;
  readonly rowRamps: Ramps;
  readonly tangents: readonly Tangent<Float64Array>[];
  /** Subproblems with the same name are alike, and may share a preconditioner. */
  readonly name: string;
  /** The gradient's size, as a share of the rows' own. */
  readonly residual: number;
  /** The share of its length to which the gradient is to fall. */
  readonly reduction: number;
  /** The share below which it may be mere rounding. */
  readonly noise: number;
  /** Present while rough steps will do. They leave out the variables that stay put unless x moves by this share. */
  readonly roughMove?: number;
  /** A step that lowers the dual by this many times the first squared gradient ends the descent. */
  readonly mostDecrease?: number;
}

/** The subproblem in units that suit float32, for an operator that was multiplied by `unit`, and the way back. */
export function normalised(problem: Subproblem, unit: number): { problem: Subproblem; restore(): void } {
  const { gradient, preconditioner } = problem;
  const slope = maxAbs(gradient) || 1;
  const typical = Math.exp(
    sum(preconditioner.map((value) => Math.log(value || 1))) / (sum(preconditioner.map(Math.sign)) || 1),
  );
  const [x, y] = [slope * unit, slope * typical];
  const { singleReduction, singleDecrease } = SETTINGS.quasiNewton;
  const changes = { x: times(problem.x, 0), y: times(problem.y, 0) };
  return {
    problem: {
      ...problem,
      ...changes,
      gradient: times(gradient, 1 / slope),
      preconditioner: timesBounded(preconditioner, 1 / typical),
      columnRamps: rescaled(problem.columnRamps, y / unit, x),
      rowRamps: rescaled(problem.rowRamps, y, slope),
      tangents: problem.tangents.map(({ row, place }) => ({ row: times(row, unit), place })),
      reduction: clamp(problem.reduction, singleReduction, 10 * singleReduction),
      noise: clamp(problem.noise, 10 * singleReduction, 1),
      mostDecrease: singleDecrease,
    },
    restore() {
      problem.x.set(plus(problem.x, changes.x, x));
      problem.y.set(plus(problem.y, changes.y, y));
    },
  };
}

/** The variables that are within this share of x from leaving their bound or kink, or are off it. */
export function nearlyFree({ x, columnRamps }: Subproblem, share: number): number[] {
  const reach = share * rootMeanSquare(x) || Infinity;
  return indicesWhere(x.length, (j) =>
    columnRamps.some(({ slope, from, to }) => slope[j] > 0 && slope[j] * Math.max(from[j], -to[j]) <= reach),
  );
}
