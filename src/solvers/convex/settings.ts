/** What tunes the solvers for opaque functions. */
import { ROUNDING } from '../../core/tolerances.js';

export const CONVEX = {
  bundle: {
    /** A step is serious if the function falls by this share of what the model predicted. */
    serious: 0.1,
  },
  cuttingPlanes: {
    /** A bound within this factor of the goal will do: the rest can take as many steps as all before it. */
    close: 4,
  },
  dilation: {
    /** Beyond this size the square matrix costs too much. */
    largestDilated: 1000,
    /** Shor's advice for the r-algorithm is between 2 and 4. */
    dilation: 3,
    /** A search that is still falling after so many steps along one ray has diverged. */
    mostSteps: 200,
    /** A relative move this short is close to the rounding of x. Three in a row end the search. */
    shortest: 1e-12,
  },
  lagrangian: {
    /** Penalty parameters over the curvature. At kinks each minimisation starts afresh, so large ones that need few pay. */
    penaltyFactor: { least: 10, atKinks: 1e4, most: 1e9 },
    /** Multipliers converge linearly, and at a rate that the growing penalty makes fast. */
    updates: 30,
  },
  lineSearch: {
    /** Armijo's usual constant. */
    decrease: 1e-4,
    /** Wolfe's constant. It is tighter than the usual 0.9, which leaves BFGS poor pairs beside a kink. */
    curvature: 0.3,
    /** A step that leaves the value level counts if φ′(t) ≤ overshoot |φ′(0)|. */
    limits: { ray: { trials: 50, overshoot: 0.5 }, segment: { trials: 40, overshoot: 0.9 } },
  },
  metric: {
    /** Only the full matrix copes with kinks, and up to this size it costs less than a tf.js call. */
    largestFull: 300,
    /** The limited-memory pairs may hold so many doubles, so that their products cost less than a tf.js call. */
    storedNumbers: 200_000,
  },
  minimiser: {
    /** Smooth steps and steps for kinks take turns. A further round seldom gains anything. */
    rounds: 3,
    /** A bound within this factor of the goal is not worth another round. */
    nearGoal: 30,
    /** A relative move beyond this that lowers nothing has only gone to another minimiser. */
    drift: 1e-6,
    /** Rounding also halts BFGS, but leaves a gradient below this share of the slope. A kink does not. */
    kinkSlope: 1e-3,
  },
  sampler: {
    /** Far enough from a bound that rounding does not put the point back on it. */
    inset: ROUNDING.sum,
  },
  search: {
    /** Values grow with the square of a distance, so a linearisation error must be this much smaller than `rtol`. */
    errorShare: 1e-4,
  },
} as const;
