/**
 * A level with slack leaves the points at which its value f is at most a cap. Where the cap holds the next level u
 * back, the answer minimises u + λ f for the λ at which f meets the cap. Near its least value f falls as 1/λ², so the gap
 *
 *   √((cap − least) / (f − least)) − 1
 *
 * rises with λ nearly in a straight line, and `nextRidge` finds its root.
 */
import { TOLERANCES } from '../core/tolerances.js';

export interface Cap {
  readonly most: number;
  /** The level's optimum, or a bound below it. A constraint has none. */
  readonly least?: number;
}

/** Stands in for an infinite gap, which would spoil a secant. */
const WIDEST_GAP = 1e8;

export function gapAt({ most, least = 0 }: Cap, value: number): number {
  return Math.min(WIDEST_GAP, Math.sqrt((most - least) / Math.max(0, value - least)) - 1);
}

/** By how much the value is off the cap beyond rounding, as a share of the slack. Positive where it is above. */
export function excessOver({ most, least }: Cap, value: number): number {
  const excess = Math.max(0, Math.abs(value - most) - TOLERANCES.capRounding * Math.abs(most));
  return (Math.sign(value - most) * excess) / (least === undefined ? Math.abs(most) || 1 : most - least);
}
