/** The proximal step size σ. An entry's own is σ times its unit squared, so σ is a ratio of primal to dual sizes. */
import type { Units } from '../../../certify/optimality.js';
import { clamp } from '../../../linalg/vector.js';
import { isUnused, linearSlope, type Pieces } from '../../../model/pieces.js';
import { withUnweighted, type Cap } from '../../batched/caps.js';
import { SETTINGS } from '../shared/settings.js';

export interface Shape {
  readonly firstStep: number;
  /** Whether a cost or an ℓ1 term acts on an entry that can move. */
  readonly isSloped: boolean;
  /** Whether every entry that can move is curved, so that one dual solve is exact. */
  readonly isStronglyConvex: boolean;
}

/** How far z is from the rows' bounds and centres, squared and in the units. */
function squaredMisfit({ curvature, cost, min, max }: Pieces, z: Float64Array, units: Units, columns: number): number {
  let squares = 0;
  for (let k = columns; k < z.length; k++)
    squares += ((clamp(curvature[k] > 0 ? -cost[k] / curvature[k] : z[k], min[k], max[k]) - z[k]) / units[k]) ** 2;
  return squares;
}

export function shapeOf(pieces: Pieces, caps: readonly Cap[], z: Float64Array, units: Units, columns: number): Shape {
  const { curvature, min, max } = pieces;
  let slopes = 0;
  let sloped = 0;
  let lengths = 0;
  const residuals = squaredMisfit(withUnweighted(pieces, caps), z, units, columns);
  let flatness = 0;
  let curved = 0;
  let widths = 0;
  let boxed = 0;
  let isStronglyConvex = true;
  for (let k = 0; k < z.length; k++) {
    const unit = units[k];
    if (k < columns) lengths += (z[k] / unit) ** 2;
    if (min[k] === max[k] || (k >= columns && isUnused(pieces, k))) continue;
    const slope = linearSlope(pieces, k);
    if (slope > 0) {
      // The geometric mean, which a few huge penalties do not sway.
      slopes += Math.log(slope * unit);
      sloped++;
    }
    if (curvature[k] > 0) {
      flatness += 1 / (curvature[k] * unit * unit);
      curved++;
    } else isStronglyConvex = false;
    if (slope > 0 && max[k] - min[k] < Infinity) {
      widths += Math.log((max[k] - min[k]) / unit);
      boxed++;
    }
  }
  const length =
    Math.sqrt(lengths / columns + residuals / (z.length - columns)) || (boxed ? Math.exp(widths / boxed) : 1);
  const scale = sloped ? length / Math.exp(slopes / sloped) : flatness / curved;
  const firstStep = SETTINGS.quasiNewton.firstStep * scale || 1;
  return { firstStep, isSloped: sloped > 0, isStronglyConvex };
}
