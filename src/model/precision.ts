/** How exact a problem's own numbers are. */
import { TOLERANCES } from '../core/tolerances.js';
import { isCutShort } from '../linalg/precision.js';
import { absolute, maxAbs } from '../linalg/vector.js';
import { sumOf } from './built-in.js';
import { piecesOf } from './level.js';
import type { BuiltInObjective } from './objectives.js';
import type { CheckedProblem } from './problem.js';
import { levelsOf } from './ranks.js';
import { matricesOf } from './structure.js';

/** The slope of the level's polyhedral part in x, without its kinks. */
export function costOf(level: BuiltInObjective, dimension: number, instance: number): Float64Array {
  const atoms = sumOf(level, dimension).terms.flatMap(({ matrix, atom }) => (matrix ? [] : (atom(instance) ?? [])));
  if (atoms.length === 0) return new Float64Array(dimension);
  const { cost, curvature } = piecesOf(atoms, dimension);
  return cost.map((slope, j) => (curvature[j] > 0 ? 0 : slope));
}

/** Whether costs or matrix entries were written with too few digits for a tie, or a dependence, to be exact. */
export function hasInexactTies(problem: CheckedProblem, instance: number): boolean {
  const costs = levelsOf(problem).flatMap((level) =>
    typeof level === 'function' ? [] : [costOf(level, problem.dimension, instance)],
  );
  return [...costs, ...matricesOf(problem).flatMap((matrix) => ('values' in matrix ? [matrix.values] : []))].some(
    isCutShort,
  );
}

/** Whether two costs of an earlier level differ only far down, as cents do beside a fee, and not by rounding or by chance. */
export function hasCloseCosts(problem: CheckedProblem, instance: number): boolean {
  const { rounding, widest, chance } = TOLERANCES.closeCosts;
  return levelsOf(problem)
    .slice(0, -1)
    .some((level) => {
      const costs = typeof level === 'function' ? [] : absolute(costOf(level, problem.dimension, instance)).sort();
      const gaps = Array.from(costs, (cost, k) => (cost - costs[k - 1]) / cost).filter((gap) => gap > rounding);
      return gaps.some((gap) => gap < Math.min(widest, chance / gaps.length ** 2));
    });
}

/** Whether two whole costs of an earlier level differ by less than doubles can tell in a sum of them. */
export function hasUnresolvedCosts(problem: CheckedProblem, instance: number): boolean {
  const { rounding } = TOLERANCES.closeCosts;
  return levelsOf(problem)
    .slice(0, -1)
    .some((level) => {
      const costs = typeof level !== 'function' && costOf(level, problem.dimension, instance);
      if (!costs || maxAbs(costs) * rounding < 1) return false;
      const huge = absolute(costs)
        .filter((cost) => cost * rounding >= 1 && Number.isSafeInteger(cost))
        .sort();
      return huge.some((cost, k) => cost > huge[k - 1] && cost - huge[k - 1] <= rounding * cost);
    });
}
