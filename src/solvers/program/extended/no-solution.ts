/** Why a program has no solution, from its helper programs in double-double. */
import { contradictionOf, isBeyondRounding } from '../../../certify/rows.js';
import type { Task } from '../../../core/task.js';
import { EXTENDED_TOLERANCES as TOLERANCES, TOLERANCES as PLAIN } from '../../../core/tolerances.js';
import { noise } from '../../../linalg/noise.js';
import { absolute, dot, maxAbs, plus, times } from '../../../linalg/vector.js';
import { withoutCost, type Program, type Region } from '../../../model/program.js';
import { scale } from '../../../reductions/scaling.js';
import { elasticProgram, rayProgram } from '../helper-programs.js';
import type { Failure } from '../../failure.js';
import { SETTINGS } from './settings.js';
import { solveInExtended } from './solve.js';

export interface Violation extends Extract<Failure, { status: 'infeasible' }> {
  /** Whether it is more than the last digits of the data explain. */
  readonly isReal: boolean;
}

/** The weights are about 1 at most. Faint ones may be needed, or may be errors that leave a dual residual. */
export function cleaned(region: Region, weights: Float64Array): Float64Array {
  const candidates = [TOLERANCES.zero, ...SETTINGS.faintWeights].map((least) =>
    weights.map((weight) => (Math.abs(weight) > least ? weight : 0)),
  );
  const proves = (candidate: Float64Array): boolean => {
    const { excess, defect } = contradictionOf(region, candidate);
    return excess > 0 && defect <= PLAIN.exactRayDefect;
  };
  return candidates.find(proves) ?? candidates[0];
}

/** The point that violates the rows least. Undefined if it is not found. */
export function* leastViolation(
  region: Region,
  work: number,
): Task<Violation | { status: 'feasible'; x: Float64Array } | undefined> {
  const { program, units } = yield* scale(withoutCost(region));
  const elastic = elasticProgram(program);
  // Equal costs would spread the violation over every row that can take it.
  const cost = plus(elastic.cost, times(elastic.cost, noise(elastic.cost.length, 0)), SETTINGS.unevenCosts);
  const found = yield* solveInExtended({ ...elastic, cost }, { work });
  const { columns } = region.matrix;
  if (typeof found !== 'object') return undefined;
  const x = times(found.rounded.subarray(0, columns), units.x);
  if (maxAbs(found.rounded.subarray(columns, cost.length)) === 0) return { status: 'feasible', x };
  const weights = cleaned(program, found.y.high);
  const rowWeights = times(weights, units.y);
  const isReal = isBeyondRounding(region, rowWeights, x);
  return { status: 'infeasible', x, rowWeights, involvement: absolute(weights), isReal };
}

/** A direction that never leaves the region, has no curvature, and lowers the cost by more than this share of its terms. */
export function* exactDescentRay(given: Program, tie: number, work: number): Task<Float64Array | undefined> {
  const { program, units } = yield* scale(given);
  const found = yield* solveInExtended(rayProgram(program), { work });
  if (typeof found !== 'object') return undefined;
  const direction = found.rounded.subarray(0, program.cost.length);
  const least = Math.max(tie, Number.EPSILON) * dot(absolute(program.cost), absolute(direction));
  return dot(program.cost, direction) < -least ? times(direction, units.x) : undefined;
}
