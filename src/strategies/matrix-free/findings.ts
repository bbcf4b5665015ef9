/** What a matrix-free solve found out besides x: the lower level's duals, and whether the choice mattered. */
import type { Verdict } from '../../certify/claim.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { norm } from '../../linalg/vector.js';
import type { Answer } from '../../model/answer.js';
import type { Bounds } from '../../model/pieces.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import type { Selection } from '../../model/result.js';
import { isL1 } from '../../model/structure.js';
import { excessOf } from '../../solvers/batched/caps.js';
import { relaxationOf } from '../chain.js';
import { hasDuals, selectionOf, statedDuals, withPrices } from '../findings.js';
import type { Context } from './context.js';
import type { Solved } from './instance.js';
import { estimateAt } from './reporter.js';

function dualsOf({ problem, model, index }: Context, { links, point: { values: z } }: Solved): Pick<Verdict, 'duals'> {
  const { dual, steps = [] } = links[0].found ?? {};
  if (!dual || !hasDuals(problem)) return {};
  const [{ cost, curvature }, { values, sizes }] = [dual.pieces, dual.multipliers];
  const rates = (dual.minimum?.point.values ?? z).map((value, k) => cost[k] + curvature[k] * value - values[k]);
  for (let k = 0; k < rates.length; k++) if (Math.abs(rates[k]) <= TOLERANCES.multiplierNoise * sizes[k]) rates[k] = 0;
  const { duals } = statedDuals(problem, rates.subarray(0, model.columns), rates.subarray(model.columns));
  return withPrices(problem, duals, steps, index);
}

/** More variables strictly inside the bounds than rows on them leave a direction to move in. */
function hasOtherPoints({ problem: { dimension }, model }: Context, z: Float64Array, bounds: Bounds): boolean {
  const gap = (TOLERANCES.distinctPoints * norm(z.subarray(0, dimension))) / Math.sqrt(dimension);
  let freedom = 0;
  for (let k = 0; k < z.length; k++) {
    const isInside = z[k] - bounds.min[k] > gap && bounds.max[k] - z[k] > gap;
    if (k < dimension && isInside) freedom++;
    if (k >= model.columns && !isInside) freedom--;
  }
  return freedom > 0;
}

/** More entries off their kinks and bounds than rows on the boundary can move together at no cost. */
function isDenseTie(context: Context, { links, point: { values: z } }: Solved): boolean {
  const [{ problem, levels }, { set }] = [context, links[links.length - 1]];
  const { dimension } = problem;
  if (set.caps.length > 0 || set.isUnique || !isL1(levelsOf(problem)[links.length], dimension, 0)) return false;
  const { kink } = levels[links.length].piecesAt();
  const min = set.bounds.min.map((bound, j) => (j < dimension && kink[j] <= z[j] ? Math.max(bound, kink[j]) : bound));
  const max = set.bounds.max.map((bound, j) => (j < dimension && kink[j] >= z[j] ? Math.min(bound, kink[j]) : bound));
  return hasOtherPoints(context, z, { min, max });
}

/** Undefined where no point is known to compare with. */
function selectionIn(context: Context, solved: Solved): Selection | undefined {
  const { estimate, links, point } = solved;
  const { set, isRelaxed } = links[upperRank(context.problem) - 1];
  if (set.isUnique) return { distance: 0, gain: 0, unique: true };
  if (isRelaxed && !set.first) return undefined;
  const first = estimateAt(context, (set.first ?? point).values, estimate.residuals);
  const isInside = set.caps.every((cap) => excessOf(cap, point) < -TOLERANCES.distinctPoints);
  return {
    ...selectionOf(estimate.x, first.x, first.upper - estimate.upper),
    ...(isInside && hasOtherPoints(context, point.values, set.bounds) && { unique: false }),
    ...(isDenseTie(context, solved) && { isDenseTie: true }),
  };
}

export function verdictOf(context: Context, solved: Solved, answer: Answer): Verdict {
  const { links, error } = solved;
  // A guess that holds has multipliers that were solved for to rounding, or are zero.
  const noise = Math.max(...links.map(({ found }) => found?.dual?.minimum?.residuals.worst ?? TOLERANCES.rounding));
  const [proof, selection] = [{ answer, error, noise, ...relaxationOf(links) }, selectionIn(context, solved)];
  return { status: 'optimal', proof, ...(selection && { selection }), ...dualsOf(context, solved) };
}
