/** What a least-squares level allows to be guessed, and what its residuals may hide. */
import { mayHideError, smallSlope, type Sized, type Units } from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { norm } from '../../linalg/vector.js';
import type { Level } from '../../model/level.js';
import type { Pieces } from '../../model/pieces.js';

/** Whether the level is least at zero multipliers, if its rows can be met. */
export function isPlainFit(level: Level, units: Units): boolean {
  return !level.isModelled && level.proximal.length === 0 && smallSlope(level.piecesAt(), units) === Infinity;
}

export function mayFitExactly(level: Level, units: Units, columns: number): boolean {
  const fitted = level.piecesAt().curvature.reduce((count, curvature) => count + Math.sign(curvature), 0);
  return isPlainFit(level, units) && fitted <= columns;
}

export function hasDoubtfulMisfit({ curvature, cost }: Pieces, z: Float64Array): boolean {
  const misfits = z.map((value, k) => curvature[k] && value + cost[k] / curvature[k]);
  return mayHideError(norm(misfits), norm(z.map((value, k) => curvature[k] && value)));
}

/** As a share of the targets: a huge x fits anything to within its own rounding. */
export function cancellation({ curvature, cost }: Pieces, { sizes }: Sized, columns: number): number {
  let terms = 0;
  let targets = 0;
  for (let k = columns; k < sizes.length; k++) {
    terms += (curvature[k] * sizes[k]) ** 2;
    targets += curvature[k] && cost[k] ** 2;
  }
  return targets && TOLERANCES.rounding * Math.sqrt(terms / targets);
}
