/**
 * A level's solution set, from multipliers v that solve its dual: the z at which v is a subgradient. That is a box,
 * since the level is separable in z. A curved entry is fixed, and a polyhedral one keeps the face that v exposes.
 */
import { MULTIPLIER_RANGE, type Sized, type Units } from '../certify/optimality.js';
import { TOLERANCES } from '../core/tolerances.js';
import { clamp } from '../linalg/vector.js';
import { linearSlope, type Bounds, type Pieces } from '../model/pieces.js';

export interface Ties {
  /** A reduced cost under this share of the terms that it sums is a tie. */
  readonly share: number;
  /** What the solve may have left in each multiplier: this share of its uncertainty. */
  readonly noise: number;
  readonly uncertainty: Float64Array;
  readonly units: Units;
  readonly columns: number;
  /** The level's `smallSlope`. */
  readonly small: number;
}

/** The root mean square of the terms in Kᵀy and of y, in the units. */
function typicalSize({ sizes }: Sized, units: Units, pieces: Pieces): number {
  let squares = 0;
  for (let k = 0; k < sizes.length; k++) squares += (Math.max(0, sizes[k] - linearSlope(pieces, k)) * units[k]) ** 2;
  return Math.sqrt(squares / sizes.length);
}

/**
 * Curved entries keep their values in `solution`, if one is known. Undefined where the multipliers are not feasible for
 * the dual, or are too large to tell ties from preferences.
 */
export function solutionSet(pieces: Pieces, multipliers: Sized, ties: Ties, solution?: Sized): Bounds | undefined {
  const { curvature, cost, weight, kink } = pieces;
  const [min, max] = [pieces.min.slice(), pieces.max.slice()];
  // A solve's error spreads over all the multipliers, so a small one is no more accurate than a typical one.
  const typical = typicalSize(multipliers, ties.units, pieces);
  for (let k = 0; k < min.length; k++) {
    const low = min[k];
    const high = max[k];
    if (low === high) continue;
    const gradient = multipliers.values[k] - cost[k];
    const w = weight[k];
    if (curvature[k] > 0) {
      const value =
        solution?.values[k] ??
        clamp(clamp(kink[k], (gradient - w) / curvature[k], (gradient + w) / curvature[k]), low, high);
      // Terms that cancel leave noise, and the next level may have no terms left to make it up with.
      const isNoise = solution && k >= ties.columns && Math.abs(value) <= ties.noise * solution.sizes[k];
      min[k] = max[k] = isNoise ? clamp(0, low, high) : value;
      continue;
    }
    const size = multipliers.sizes[k];
    const own = linearSlope(pieces, k);
    const small = ties.small / ties.units[k];
    const tie = Math.max(
      ties.noise * Math.max(ties.uncertainty[k], typical / ties.units[k]),
      ties.share * Math.min(size, own + MULTIPLIER_RANGE * small),
    );
    const isNearTie = Math.abs(Math.abs(gradient) - w) <= tie;
    if (isNearTie && tie > TOLERANCES.widestTie * (own + small)) return undefined;
    const corner = clamp(kink[k], low, high);
    if (gradient > -w + tie) min[k] = gradient > w + tie ? high : corner;
    if (gradient < w - tie) max[k] = gradient < -w - tie ? low : corner;
    if (min[k] === Infinity || max[k] === -Infinity) return undefined;
  }
  return { min, max };
}
