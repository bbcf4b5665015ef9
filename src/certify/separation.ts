/** Convex conditions c(y) ≤ 0 that x misses, summed into one half-space that holds every point which meets them all. */
import { FUNCTION_TOLERANCES, ROUNDING, TOLERANCES } from '../core/tolerances.js';
import { absolute, clamp, dot, maxAbs, plus, times } from '../linalg/vector.js';

/** A condition's value at x, which is positive, and its gradient there. */
export interface Missed {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** normal · y ≤ most. The normal may be zero. */
export interface HalfSpace {
  readonly normal: Float64Array;
  readonly most: number;
}

/** Each tangent is weighted by its violation. Half of the sum is given away, so that rounding cannot be what contradicts. */
export function separation(missed: readonly Missed[], x: Float64Array, hasFunctions: boolean): HalfSpace {
  let [total, terms, rounding, excess] = [times(x, 0), times(x, 0), times(x, 0), 0];
  for (const { value, gradient } of missed) {
    const sizes = absolute(gradient);
    const size = dot(sizes, absolute(x));
    if (value <= ROUNDING.solve * size) continue;
    total = plus(total, gradient, value);
    terms = plus(terms, sizes, value);
    rounding = plus(rounding, sizes, ROUNDING.gradient * size);
    excess += (value * value) / 2;
  }
  // A function's slopes are found by steps, so what they leave need only be too small to matter within this radius.
  const radius = hasFunctions ? FUNCTION_TOLERANCES.infeasibleRadius * (maxAbs(x) || 1) : Infinity;
  const normal = total.map((slope, j) => {
    const cancelled = clamp(rounding[j], TOLERANCES.rayDefect * terms[j], TOLERANCES.thinDefect * terms[j]);
    return Math.abs(slope) > Math.max(cancelled, excess / radius) ? slope : 0;
  });
  const unit = maxAbs(normal) || excess || 1;
  return { normal: times(normal, 1 / unit), most: (dot(normal, x) - excess) / unit };
}
