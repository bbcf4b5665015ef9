/** What tunes the reduced-gradient method. */
import { REFINEMENT } from '../../core/tolerances.js';

export const REDUCED_GRADIENT = {
  basis: {
    /** A basic entry may outweigh a direction's own by this factor. */
    outweighing: 100,
    /** A slope counts for this share of a curvature. A cost that cancels a steep curve's slope would keep it in every direction. */
    slopeShare: 1e-4,
    /** An entry this near to a bound, as a share of its size, would block other directions if it were basic. */
    nearBound: 1e-4,
  },
  constrained: {
    /** Linearisations converge quadratically, and cuts within a few dozen rounds or not at all. */
    rounds: 30,
    /** Enough to find a boundary to 14 digits. */
    bisections: 45,
    /** A cut is taken this share of the way from the boundary to the point that lies outside. */
    beyond: 1e-3,
  },
  kinks: {
    /** The radii, as shares of the directions' lengths. A wide one first sees kinks before they block the steps. */
    radii: [1e-2, 1e-4, 1e-6, REFINEMENT.kinkRadius],
    /** Subgradients that are sampled. A kink needs more of them than it has directions. */
    samples: { least: 200, perDirection: 40, most: 3000 },
    /** A sample that keeps this share of the predicted fall starts a search. */
    descent: 0.5,
    /** A search doubles its step across the range of scales that doubles can tell apart. */
    doublings: 60,
    /** It then needs the minimum only roughly, since the next round starts there. */
    bisections: 12,
  },
  level: {
    /** A norm this small beside its group's terms is at its kink. */
    atKink: 1e-9,
    /** This many times the size of x from the point, a norm's slope is its weight. */
    farOut: 1e3,
  },
  range: {
    /** So many steep or fixed entries for each variable are taken to leave no direction that moves none of them. */
    covering: 3,
    /** The most steep combinations of variables that are looked for. */
    combinations: 12,
  },
  refine: {
    /** Coefficients of the tableau that may be read for any point, and for one whose slopes differ widely. */
    work: { always: 3e7, wide: 2e9, steps: 6e9, betweenPauses: 5e6 },
    /** A survey costs about as much for each entry as reading so many coefficients. */
    overhead: 100,
    /** Each direction may enter and leave the basis once. Steps that gain nothing end the run sooner. */
    iterations: { least: 300, perDirection: 2, idle: 60 },
    /** Directions step together if their slopes are within these factors of the steepest one that is off its minimum. */
    band: { below: 1e-6, above: 1e4 },
    /** Of `tol`: the steps go on until they are this short. */
    finalStep: 1e-3,
  },
  step: {
    /** A Newton step is solved only to this share, since its curvatures come from differences. */
    conjugateGradients: { most: 100, forcing: 1e-3 },
    /** A search ends where the slope is this share of the first. */
    search: { most: 80, flatness: 0.1 },
    /** A slope that reaches zero from this share of the first has underflowed along a tail such as exp(−x). */
    underflow: 1e-60,
  },
  survey: {
    /** The steps of the differences, as shares of a direction's length. Rounding may hide all but the last. */
    probes: { near: 1e-7, wide: 1e-3, far: 0.3 },
    /** A difference is believed from this many times its rounding. */
    clear: 30,
    /** A direction is no shorter than this share of a typical variable that can move. */
    leastLength: 1e-2,
  },
  tableau: {
    /** A given coefficient carries the rounding of this share of its row's largest, as one of an orthogonal basis does. */
    rowShare: 1e-3,
  },
  ties: {
    /** The distances that are tried, as multiples of the directions' lengths. */
    ladder: { first: 1e-2, last: 1e10, ratio: 1.5 },
    /** A rise is believed from this many times its rounding, if it grows over so many doublings to both sides. */
    clear: 10,
    doublings: 4,
  },
} as const;
