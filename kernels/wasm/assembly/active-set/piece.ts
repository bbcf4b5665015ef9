import { clamp, larger, smaller } from './columns';

/**
 * One level's convex function of one entry t:
 *
 *   cost (t − origin) + ½ curvature · distance(t, [low, high])² + below · max(kink − t, 0) + above · max(t − kink, 0).
 *
 * The fields are in the order of `Field` in ../../active-set.ts.
 */
@unmanaged
export class Piece {
  cost: f64;
  origin: f64;
  curvature: f64;
  low: f64;
  high: f64;
  below: f64;
  above: f64;
  kink: f64;

  valueAt(t: f64): f64 {
    const excess = t - clamp(t, this.low, this.high);
    const hinge = t < this.kink ? this.below * (this.kink - t) : this.above * (t - this.kink);
    return this.cost * (t - this.origin) + 0.5 * this.curvature * excess * excess + hinge;
  }

  /** The slope of the polyhedral part, just to the right of t or just to its left. */
  @inline
  linearSlope(t: f64, isRight: bool): f64 {
    return this.cost + (t > this.kink || (isRight && t == this.kink) ? this.above : -this.below);
  }

  /** The slope of the squares. */
  @inline
  curvedSlope(t: f64): f64 {
    return this.curvature * (t - clamp(t, this.low, this.high));
  }

  @inline
  isCurved(t: f64, isRight: bool): bool {
    return this.curvature > 0 && (isRight ? t < this.low || t >= this.high : t <= this.low || t > this.high);
  }

  /** Where the segment on the right of t ends, at the latest at the limit. */
  @inline
  breakAbove(t: f64, limit: f64): f64 {
    if (this.below + this.above > 0 && this.kink > t) limit = smaller(limit, this.kink);
    if (this.low < this.high && this.high > t) limit = smaller(limit, this.low > t ? this.low : this.high);
    return limit;
  }

  @inline
  breakBelow(t: f64, limit: f64): f64 {
    if (this.below + this.above > 0 && this.kink < t) limit = larger(limit, this.kink);
    if (this.low < this.high && this.low < t) limit = larger(limit, this.high < t ? this.high : this.low);
    return limit;
  }
}
