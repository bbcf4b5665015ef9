/**
 * The dual of one proximal step, as a function of the change y in the multipliers. Its gradient is
 *
 *   gradient + K x(Kᵀy) + t(y),
 *
 * where x and t are sums of ramps, less their values at 0. Only changes appear, so rounding is relative to them, and a
 * float32 device refines a float64 point.
 */
import type { Ramp } from '../../device/space.js';
import { clamp, maxAbs, plus, sum, times } from '../../linalg/vector.js';

export interface Subproblem {
  /** The descent adds its changes to these two. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly gradient: Float64Array;
  /** About the inverse of the Hessian's diagonal. Zero holds a multiplier still. */
  readonly preconditioner: Float64Array;
  readonly columnRamps: readonly Ramp<Float64Array>[];
  readonly rowRamps: readonly Ramp<Float64Array>[];
  /** Subproblems with the same name are alike, and may share a preconditioner. */
  readonly level: string;
  /** The gradient's size, as a share of the rows' own. */
  readonly miss: number;
  /** The share of its length to which the gradient is to fall. */
  readonly reduction: number;
  /** The share below which it may be mere rounding. */
  readonly noise: number;
  readonly mostSteps: number;
  /** A step that lowers the dual by this many times the first squared gradient ends the descent. */
  readonly mostDecrease?: number;
  /** Set once float32 steps have stopped helping. */
  readonly needsDouble: boolean;
}

/** Stands in for infinity, which shaders need not support. */
export const HUGE = 1e30;
/** Float32 loses the gradient in rounding soon after this. Stopping far sooner would waste the steps up to the next read. */
const SINGLE_REDUCTION = 1e-4;
/** Where the rows have no solution the dual is unbounded, and its steps would overflow float32 before the next read. */
const SINGLE_DECREASE = 1e7;

/** The subproblem in units that suit float32, for an operator that was multiplied by `unit`, and the way back. */
export function normalised(problem: Subproblem, unit: number): { problem: Subproblem; restore(): void } {
  const { gradient, preconditioner } = problem;
  const slope = maxAbs(gradient) || 1;
  const typical = Math.exp(
    sum(preconditioner.map((value) => Math.log(value || 1))) / (sum(preconditioner.map(Math.sign)) || 1),
  );
  const [x, y] = [slope * unit, slope * typical];
  const bounded = (values: Float64Array, factor: number): Float64Array =>
    values.map((value) => Math.max(-HUGE, Math.min(HUGE, value * factor)));
  const rescaled = (ramps: Subproblem['rowRamps'], input: number, output: number): Ramp<Float64Array>[] =>
    ramps.map((ramp) => ({
      slope: bounded(ramp.slope, input / output),
      from: bounded(ramp.from, 1 / input),
      to: bounded(ramp.to, 1 / input),
    }));
  const changes = { x: times(problem.x, 0), y: times(problem.y, 0) };
  return {
    problem: {
      ...problem,
      ...changes,
      gradient: times(gradient, 1 / slope),
      preconditioner: bounded(preconditioner, 1 / typical),
      columnRamps: rescaled(problem.columnRamps, y / unit, x),
      rowRamps: rescaled(problem.rowRamps, y, slope),
      reduction: clamp(problem.reduction, SINGLE_REDUCTION, 10 * SINGLE_REDUCTION),
      mostDecrease: SINGLE_DECREASE,
      noise: clamp(problem.noise, 10 * SINGLE_REDUCTION, 1),
    },
    restore() {
      problem.x.set(plus(problem.x, changes.x, x));
      problem.y.set(plus(problem.y, changes.y, y));
    },
  };
}
