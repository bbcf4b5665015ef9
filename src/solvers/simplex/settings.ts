/** What tunes the simplex method. */

export const SIMPLEX = {
  basis: {
    /** A pivot may be this share of the largest entry, if its row is sparser. */
    threshold: 0.1,
    /** A column that elimination leaves with less than this depends on the others. */
    singular: 1e-11,
    /** An entry under this is rounding. The columns are scaled to about 1. */
    negligible: 1e-16,
  },
  crossover: {
    /** In the scaled program, whose typical cost and entry are near 1. */
    diverged: 1e7,
    /** On a larger or denser matrix the steps would cost far more than the solve did. */
    most: { rows: 20_000, entriesPerRow: 20 },
  },
  simplex: {
    /** A step may pass a bound by this much, for the sake of a larger pivot: on the way, and once the point is repaired. */
    overshoot: { usual: 1e-9, repaired: 1e-13 },
    /** Each repair returns one variable to its bound. A point that needs more was never near a vertex. */
    mostRepairs: 200,
    /** A smaller entry of a step is taken for rounding. */
    leastPivot: 1e-11,
    /** Devex weights beyond this no longer estimate edge lengths, and are reset. */
    largestWeight: 1e6,
    /** One solve may take this many steps for each entry. */
    stepsPerEntry: 3,
  },
} as const;
