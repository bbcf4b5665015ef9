/**
 * A level's duality gap, as a share of the terms that are present at z. For pieces f and multipliers v it is
 *
 *   Σ max over t of [f(z) − f(z + t) + v t]  +  Σ |v| · violation,
 *
 * a sum of terms that are never negative, so nothing in it cancels. An entry that no curvature or bound holds may move
 * by its own size, since rounding alone would otherwise make the gap infinite.
 */
import { ROUNDING } from '../core/tolerances.js';
import { clamp, ratio } from '../linalg/vector.js';
import { linearSlope, type Pieces } from '../model/pieces.js';
import type { Sized } from './optimality.js';

/** A point nearer to the origin than this share of a square's centre counts as being this far out. */
const NEAREST = 1e-11;

/** One level at z = (x, Kx), with the multipliers v = (Kᵀy, −y). */
export interface PrimalDual {
  readonly pieces: Pieces;
  readonly point: Sized;
  readonly multipliers: Float64Array;
  /** What rounding may have left in each of those. */
  readonly rounding?: Float64Array;
  /** How many of the entries are variables. */
  readonly columns: number;
  /** The size of curved terms that the pieces hold only by their tangent. */
  readonly curvedTerms?: number;
}

export interface Gap {
  readonly share: number;
  /** For a strongly convex level, the bound √(2 gap / μ) on the error in x, as a share of x. */
  readonly error?: number;
}

export function gapOf({ pieces, point, multipliers, rounding, columns, curvedTerms = 0 }: PrimalDual): Gap {
  const { curvature, cost, weight, kink, min, max } = pieces;
  const { values, sizes } = point;
  let gap = 0;
  let terms = curvedTerms;
  let leastTerm = Infinity;
  let modulus = Infinity;
  let squares = 0;
  for (let k = 0; k < values.length; k++) {
    const z = clamp(values[k], min[k], max[k]);
    const second = curvature[k];
    const w = weight[k];
    const gradient = multipliers[k] - cost[k] - second * z;
    const toKink = kink[k] - z;
    const radius = second > 0 ? Infinity : sizes[k];
    const best = clamp(toKink, (gradient - w) / second || 0, (gradient + w) / second || 0);
    const t = clamp(best, Math.max(min[k] - z, -radius), Math.min(max[k] - z, radius));
    const kinked = w > 0 ? w * (Math.abs(t - toKink) - Math.abs(toKink)) : 0;
    const violation = Math.max(0, Math.abs(values[k] - z) - (rounding ? ROUNDING.sum * sizes[k] : 0));
    const gain = gradient * t - (second * t * t) / 2 - kinked - (rounding ? rounding[k] * Math.abs(t) : 0);
    gap += Math.max(0, gain) + Math.abs(multipliers[k]) * violation;

    // Neither a cost on an unused entry, nor a distant centre, nor a multiplier enlarges the yardstick.
    const slope = linearSlope(pieces, k);
    terms += (slope + (second * Math.abs(z)) / 2) * Math.abs(z) + (second > 0 ? (NEAREST * cost[k]) ** 2 / second : 0);
    if (slope * sizes[k] > 0) leastTerm = Math.min(leastTerm, slope * sizes[k]);
    if (k < columns && min[k] < max[k]) modulus = Math.min(modulus, second);
    if (k < columns) squares += z * z;
  }
  const share = ratio(gap, terms + (leastTerm < Infinity ? leastTerm : 0));
  const error = modulus > 0 && squares > 0 ? Math.sqrt((2 * gap) / modulus / squares) : undefined;
  return { share: Number.isNaN(share) ? Infinity : share, error };
}
