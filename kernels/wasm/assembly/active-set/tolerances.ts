// The shares of its terms that decide what a sum is taken for. Between ZERO and CLEAR the kernel decides nothing.
import { EPSILON } from '../shared/memory';

/** What a refined sum leaves where the exact one is zero, or where only the data's last bit keeps it from zero. */
export const ZERO: f64 = 16 * EPSILON;
/** From here on a reduced cost is a preference. */
export const CLEAR: f64 = 1e-11;
/** The same where it sums linear costs, whose ties are blurred by data that were written with ten digits. */
export const CLEAR_COST: f64 = 1e-8;
/** A tie must stay under this share of the level's least linear cost, or a huge cost could hide a preference. */
export const WIDEST_TIE: f64 = 1e-6;
/** How far a row may be from a bound or a kink, and still count as on it. The distance is part of the residual. */
export const ON_BREAKPOINT: f64 = 1e-12;
/** Multipliers that cancel may hide no more than this share of the level's gradient in their rounding. */
export const MOST_HIDDEN: f64 = 1e-6;
/** One pass of iterative refinement is enough for a residual under this share. */
export const ONE_PASS: f64 = 1e-12;
export const MOST_REFINEMENTS = 4;
