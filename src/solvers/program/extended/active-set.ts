/**
 * Finite termination of an interior-point method (Mehrotra and Ye, Math. Program. 62, 1993). With the active bounds as
 * equations, the optimality conditions are linear, and proximal Newton steps solve them to the last digit. The solution is
 * the program's if it keeps within the other bounds and its multipliers have the right signs.
 */
import type { Task } from '../../../core/task.js';
import { EXTENDED_TOLERANCES as TOLERANCES, ROUNDING } from '../../../core/tolerances.js';
import type { Extended } from '../../../linalg/compensated.js';
import { filled, maxAbs, minus, plus } from '../../../linalg/vector.js';
import type { Partition } from '../partition.js';
import { SETTINGS, type Regularisation } from './settings.js';
import { withoutActive, type Residuals, type System } from './system.js';
import { uncertaintyOf, type Uncertainty } from './uncertainty.js';

/** A point, with its residuals on an active set. */
interface Iterate {
  readonly point: Extended;
  readonly residuals: Residuals;
  /** Without the active variables' reduced costs. */
  readonly left: Extended;
  /** The largest of those that the arithmetic can tell from zero. */
  readonly error: number;
}

export interface Solution extends Iterate {
  readonly uncertainty: Uncertainty;
}

function iterateAt(system: System, point: Extended, sides: Int8Array): Iterate {
  const residuals = system.residualsAt(point);
  const left = withoutActive(residuals, sides);
  let error = 0;
  for (let k = 0; k < left.high.length; k++) {
    const size = Math.abs(left.high[k]);
    if (!(size <= TOLERANCES.arithmetic * residuals.sizes[k])) error = Math.max(error, size);
  }
  return { point, residuals, left, error };
}

/** Whether the residuals are zero, or within these amounts of it. */
function isSolved({ open, given }: System, { left, residuals }: Iterate, allowed?: Float64Array): boolean {
  return left.high.every((residual, k) => {
    const size = residuals.sizes[k];
    const zero =
      k < open.length ? TOLERANCES.stationary * size : TOLERANCES.zero * size + TOLERANCES.roundings * given.violation;
    return Math.abs(residual) <= zero + (allowed?.[k] ?? 0);
  });
}

/** By how much each open variable is beyond a bound: positive for the lower one, and negative for the upper. */
function violationsOf({ open, program }: System, { point: { high, low } }: Iterate): Float64Array {
  return Float64Array.from(
    open,
    (j) => Math.max(0, program.min[j] - high[j] - low[j]) - Math.max(0, high[j] - program.max[j] + low[j]),
  );
}

function isWithinBounds(system: System, solution: Solution): boolean {
  const [{ open }, { point, uncertainty }] = [system, solution];
  return violationsOf(system, solution).every(
    (violation, k) =>
      Math.abs(violation) <= uncertainty.point[open[k]] + TOLERANCES.zero * (1 + Math.abs(point.high[open[k]])),
  );
}

/** Where x is very uncertain, clipping it to its bounds would break the rows. This gives the sides with those bounds active. */
function withViolated(system: System, solution: Solution, sides: Int8Array): Int8Array | undefined {
  const allowed =
    (system.isRounded ? ROUNDING.sum : TOLERANCES.zero) *
    maxAbs(solution.point.high.subarray(0, system.program.cost.length));
  const violations = violationsOf(system, solution);
  if (maxAbs(violations) <= allowed) return undefined;
  return sides.map((side, k) => side || Math.sign(violations[k]));
}

function hasRightSigns({ residuals, uncertainty }: Solution, sides: Int8Array): boolean {
  return sides.every((side, k) => side * residuals.high[k] >= -uncertainty.residuals[k]);
}

/** An iterate as a solution that is known only roughly, which is enough to see that an active set is wrong. */
function roughly(iterate: Iterate): Solution {
  const share = (size: number): number => SETTINGS.clearlyWrong * (1 + Math.abs(size));
  return {
    ...iterate,
    uncertainty: { point: iterate.point.high.map(share), residuals: iterate.residuals.sizes.map(share) },
  };
}

/**
 * Rounded data can leave dependent equations inconsistent, and each step would then drift along their null space. A second
 * step has the same drift, so their difference has none.
 */
function stepFrom(system: System, { point, left }: Iterate, sides: Int8Array): Iterate {
  const next = iterateAt(system, system.moved(point, system.newtonStep(left), 1, sides), sides);
  if (!system.isRounded || next.error === 0) return next;
  return iterateAt(system, system.moved(next.point, system.newtonStep(next.left), -1, sides), sides);
}

/** Steps for as long as they converge. Inconsistent equations keep a residual, so progress is measured by its change. */
function* converged(system: System, start: Iterate, sides: Int8Array): Task<Iterate> {
  let [best, last] = [start, Infinity];
  for (let steps = 0; best.error > 0 && steps < SETTINGS.mostSteps; steps++) {
    yield 0;
    const next = stepFrom(system, best, sides);
    const change = maxAbs(minus(next.left.high, best.left.high));
    const rate = best === start ? 1 - change / best.error : Math.min(next.error / best.error, change / last || 1);
    if (!(rate <= SETTINGS.slowestRate)) break;
    [best, last] = [next, change];
  }
  return best;
}

/** Whether a finer solve has resolved a faint direction. If rounding could move it as far, it has only followed that. */
function isFiner(system: System, found: Solution, before: Solution): boolean {
  const { point, uncertainty } = found;
  const size = isSolved(system, found) ? SETTINGS.resolved * maxAbs(before.point.high) : 0;
  return maxAbs(uncertainty.point) < Math.max(size, maxAbs(minus(point.high, before.point.high)));
}

/** It starts coarse enough that what is dependent but for the data's rounding looks exactly so. */
function ladderFor({ given, isRounded }: System): Regularisation[] {
  const { coarsest, coarse, stable, fine, finest } = SETTINGS.regularisation;
  return [coarsest, coarse, stable, fine, finest].slice(given.precision > 0 ? 0 : isRounded ? 1 : 2);
}

/** The regularisation falls until the steps converge, or their point fails the test. */
function* solveOn(
  system: System,
  start: Extended,
  sides: Int8Array,
  passes: (solution: Solution) => boolean,
): Task<Solution | undefined> {
  const { open, program } = system;
  const point = { high: start.high.slice(), low: start.low.slice() };
  const barrier = filled(open.length, 0);
  open.forEach((j, k) => {
    if (!sides[k]) return;
    point.high[j] = sides[k] > 0 ? program.min[j] : program.max[j];
    point.low[j] = 0;
    barrier[k] = SETTINGS.fixing;
  });
  let best = iterateAt(system, point, sides);
  let solved: Solution | undefined;
  for (const regularisation of ladderFor(system)) {
    const before = best;
    yield* system.factor(barrier, regularisation);
    best = yield* converged(system, best, sides);
    if (best === before && (solved || best.error > SETTINGS.clearlyWrong * maxAbs(best.residuals.sizes))) continue;
    if (best !== before && !passes(roughly(best))) break;
    const found = { ...best, uncertainty: uncertaintyOf(system, best.residuals, sides) };
    if (!isSolved(system, best, system.isRounded ? found.uncertainty.residuals : undefined)) continue;
    if (!solved || isFiner(system, found, solved)) solved = found;
    if (isSolved(system, best)) break;
  }
  return solved && passes(solved) ? solved : undefined;
}

/**
 * The solution, if the partition is right. A bound whose slack and multiplier both vanish can be given either role. Where
 * that matters, x is found with all of those active, and y with none.
 */
export function* solveOnPartition(
  system: System,
  start: Extended,
  { held, binding }: Partition,
): Task<Solution | undefined> {
  const hasSigns = (solution: Solution): boolean => hasRightSigns(solution, binding);
  const primal = yield* solveOn(system, start, held, (found) => isWithinBounds(system, found) && hasSigns(found));
  const more = primal && withViolated(system, primal, held);
  if (more) return yield* solveOnPartition(system, primal.point, { held: more, binding });
  if (!primal || hasRightSigns(primal, held)) return primal;
  const dual = yield* solveOn(system, primal.point, binding, hasSigns);
  if (!dual || (isWithinBounds(system, dual) && !withViolated(system, dual, binding))) return dual;
  const { columns } = system.program.matrix;
  for (const part of ['high', 'low'] as const) dual.point[part].set(primal.point[part].subarray(0, columns));
  const uncertainty = {
    ...primal.uncertainty,
    residuals: plus(primal.uncertainty.residuals, dual.uncertainty.residuals),
  };
  const both = { ...iterateAt(system, dual.point, binding), uncertainty };
  return isSolved(system, both, uncertainty.residuals) && hasSigns(both) ? both : undefined;
}
