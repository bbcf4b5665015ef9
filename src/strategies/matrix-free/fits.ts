/** What a least-squares level allows to be guessed, and what its residuals may hide. */
import { mayHideError, smallSlope, type Sized, type Units } from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { norm } from '../../linalg/vector.js';
import type { Level } from '../../model/level.js';
import type { Pieces } from '../../model/pieces.js';
import type { Minimum } from '../../solvers/batched/problem.js';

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

/**
 * A bound on a fit's relative error along a small singular value σ of its matrix. The error is at most residual / σ². It is
 * also at most σκ, where κ is the ratio of a later level's row multipliers to its gradient. Whatever σ is, the
 * smaller of the two is at most ∛(residual · κ²).
 */
export function conditioningError(fit: Minimum, later: Minimum, units: Units): number {
  const [{ curvature }, { min, max }, { values }] = [fit.pieces, later.pieces, later.multipliers];
  const { x } = later;
  let [ofRows, ofColumns] = [0, 0];
  for (let k = 0; k < values.length; k++) {
    const square = (values[k] * units[k]) ** 2;
    if (k >= x.length) ofRows += curvature[k] && square;
    else if (x[k] > min[k] && x[k] < max[k]) ofColumns += square;
  }
  return ofColumns && Math.cbrt(((fit.residuals.worst + Number.EPSILON) * ofRows) / ofColumns);
}
