/**
 * Fixes the variables that a solution set's equations determine. A solution is moved by a random d and projected back
 * onto the equations, in the operator's own units. What is left of d spans their null space, almost surely, so where it
 * vanishes the variable cannot move. The upper level would find the same, but slowly where the columns differ in size.
 */
import { TOLERANCES } from '../../core/tolerances.js';
import { indicesWhere, norm, over, rootMeanSquare, times } from '../../linalg/vector.js';
import { squares } from '../../model/atoms/squares.js';
import { Level } from '../../model/level.js';
import { zeroPieces, type Bounds } from '../../model/pieces.js';
import type { Goals } from '../../solvers/batched/problem.js';
import type { Routine } from '../../solvers/batched/routine.js';
import { minimise } from '../../solvers/proximal/minimise.js';

export interface Determined {
  readonly bounds: Bounds;
  /** About the equations' condition number, which the projection's multipliers show. */
  readonly condition?: number;
  /** The multipliers that make up the judge's cost on those variables. */
  readonly proof?: { readonly constant: readonly number[]; readonly y: Float64Array };
}

/** The judge's random cost. It has one column where an ℓ1 ball gives the model two. */
export interface Probe {
  readonly columns: number;
  costOn(constant: readonly number[]): Float64Array;
}

export function* withDeterminedFixed(bounds: Bounds, x: Float64Array, probe: Probe, goals: Goals): Routine<Determined> {
  const { min, max } = bounds;
  const { units } = goals;
  const hull = zeroPieces(min.length);
  let freedom = 0;
  for (let k = 0; k < min.length; k++) {
    if (min[k] === max[k]) hull.min[k] = hull.max[k] = min[k];
    if (k < x.length ? min[k] < max[k] : min[k] === max[k]) freedom += k < x.length ? 1 : -1;
  }
  // With more variables than equations, few are determined as a rule.
  if (freedom > 0) return { bounds };

  const size = rootMeanSquare(over(x, units)) || 1;
  const weights = x.map((_, j) => units[j] ** -2);
  const partsOf = (j: number): number[] => (probe.columns + j < x.length ? [j, probe.columns + j] : [j]);
  let constant = indicesWhere(probe.columns, (j) => partsOf(j).some((k) => min[k] < max[k]));
  let condition = 1;
  // The judge takes only a move of which nothing is left, so the variables that did move are left out of a second one.
  for (let round = 0; round < 2 && constant.length > 0; round++) {
    const cost = probe.costOn(constant);
    const target = x.map((value, j) => value - (size * cost[j % probe.columns]) / weights[j]);
    const level = new Level(hull, [{ atom: squares(weights, target), first: 0, end: x.length }]);
    const found = yield* minimise({ level, caps: [] }, { x }, goals);
    if (!found.isSolved) break;
    condition = Math.max(condition, norm(times(found.y, units.subarray(x.length))) / (size * Math.sqrt(x.length)));
    const stays = (k: number): boolean => Math.abs(found.x[k] - x[k]) <= TOLERANCES.determined * size * units[k];
    const kept = constant.filter((j) => partsOf(j).every(stays));
    if (kept.length === constant.length) {
      const fixed = { min: min.slice(), max: max.slice() };
      for (const k of kept.flatMap(partsOf)) if (min[k] < max[k]) fixed.min[k] = fixed.max[k] = x[k];
      return { bounds: fixed, condition, proof: { constant, y: times(found.y, 1 / size) } };
    }
    constant = kept;
  }
  return { bounds, condition };
}
