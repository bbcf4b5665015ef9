/** What a solve in double-double hands on: its point in the program's own units, and its preferences told from ties. */
import { MULTIPLIER_RANGE } from '../../../certify/optimality.js';
import { EXTENDED_TOLERANCES as TOLERANCES, ROUNDING } from '../../../core/tolerances.js';
import type { Extended } from '../../../linalg/compensated.js';
import { clamp, indicesWhere, maxAbs, times } from '../../../linalg/vector.js';
import type { Program } from '../../../model/program.js';
import type { Scaled } from '../../../reductions/scaling.js';
import type { Solution } from './active-set.js';
import type { Given, System } from './system.js';

export type Inexactness = Pick<Given, 'fixedError' | 'violation'>;

/** In the program's own units. */
export interface ExtendedSolution {
  /** The program, with a variable for each row that is no equation. */
  readonly program: Program;
  /** With exact data it keeps what the arithmetic has left of its zeros, or the rows would no longer hold. */
  readonly x: Extended;
  /** The same in doubles, with exact zeros. */
  readonly rounded: Float64Array;
  readonly y: Extended;
  readonly reducedCosts: Float64Array;
  /** What a program that holds some of x fixed inherits. */
  readonly inexactness: Inexactness;
  /** About how far rounding moves each variable. */
  readonly errors: Float64Array;
  /** The size of x that the data suggest. */
  readonly size: number;
  /**
   * The variables whose multipliers keep them on a bound, where ties may be off by this share of their terms. Undefined
   * if a multiplier is neither a tie nor clearly more.
   */
  heldAt(tie: number): number[] | undefined;
}

function heldVariables(system: System, { point, residuals, uncertainty }: Solution, tie: number): number[] | undefined {
  const { open, program } = system;
  const { cost, hessian, min, max } = program;
  const [multipliers, errors] = [residuals.high, uncertainty.residuals];
  // Multipliers can be huge and cancel, and must not widen a tie.
  const widest = (k: number): number => tie * Math.min(residuals.sizes[k], Math.abs(cost[open[k]]) + MULTIPLIER_RANGE);
  const isOnBound = (k: number): boolean => point.high[open[k]] === (multipliers[k] > 0 ? min : max)[open[k]];
  const held = indicesWhere(
    open.length,
    (k) => Math.abs(multipliers[k]) > Math.max(errors[k], widest(k)) && isOnBound(k),
  );
  const isFaint = (k: number, size: number): boolean => size !== 0 && Math.abs(size) < TOLERANCES.clear * errors[k];
  const isUnclear =
    held.some((k) => isFaint(k, multipliers[k])) || (!hessian && open.some((j, k) => isFaint(k, cost[j])));
  return isUnclear && tie === 0 ? undefined : held.map((k) => open[k]);
}

/** Rounding leaves an entry a hair beyond its bound, or off zero. Without `errors`, only that of the arithmetic is removed. */
function cleaned({ program, leastSlope }: System, { high, low }: Extended, errors?: Float64Array): Extended {
  const { min, max } = program;
  const point = { high: high.slice(), low: low.slice() };
  const clean = (first: number, end: number, least: number): void => {
    const size = Math.max(least, maxAbs(high.subarray(first, end)));
    // Multipliers can be huge and cancel, and must not make a real one look small.
    const most = ROUNDING.sum * (first === 0 ? size : least);
    for (let k = first; k < end; k++) {
      const zero = Math.max(TOLERANCES.stationary * size, Math.min(errors?.[k] ?? 0, most));
      const inside = clamp(Math.abs(high[k]) > zero ? high[k] : 0, min[k] ?? -Infinity, max[k] ?? Infinity);
      if (inside !== high[k]) [point.high[k], point.low[k]] = [inside, 0];
    }
  };
  clean(0, min.length, 1);
  clean(min.length, high.length, leastSlope);
  return point;
}

export function unscaled(system: System, found: Solution, program: Program, units: Scaled['units']): ExtendedSolution {
  const [{ point, uncertainty }, { open, isRounded }, size] = [found, system, program.cost.length];
  const clean = cleaned(system, point, uncertainty.point);
  const carried = isRounded ? clean : cleaned(system, point);
  const partOf = ({ high, low }: Extended, first: number, unit: Float64Array): Extended => ({
    high: times(high.subarray(first, first + unit.length), unit),
    low: times(low.subarray(first, first + unit.length), unit),
  });
  return {
    program,
    x: partOf(carried, 0, units.x),
    rounded: partOf(clean, 0, units.x).high,
    y: partOf(clean, size, units.y),
    reducedCosts: times(system.reducedCostsAt(point), units.reducedCosts),
    inexactness: {
      fixedError: isRounded ? Number.EPSILON : 0,
      violation: isRounded ? 0 : maxAbs(system.residualsAt(carried).high.subarray(open.length)),
    },
    // A datum is off by at most half of its last place.
    errors: times(times(uncertainty.point.subarray(0, size), units.x), 1 / (2 * TOLERANCES.roundings)),
    size: maxAbs(units.x),
    heldAt: (tie) => heldVariables(system, found, tie),
  };
}
