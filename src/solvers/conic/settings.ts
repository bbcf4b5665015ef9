/** What tunes the conic solver. Sizes are those of the scaled program, whose typical value and slope are 1. */
export const CONIC = {
  interior: {
    /** From this error, one or two Newton steps reach rounding. Cones lose their digits soon after it. */
    goal: 1e-10,
    mostSteps: 150,
    /** With a larger error at the end, the program likely has no solution, and Newton steps are not tried. */
    hopeless: 1e-2,
    /** Steps that fail to cut the error by a fifth, before the best point is handed on. */
    patience: 12,
    /** The same once that point is near enough for Newton steps. */
    nearEnough: { error: 1e-7, patience: 2 },
    /** Cones weigh up to this share of the bounds. One of weight 1 among thousands is approached too early, and jams the steps. */
    coneShare: 0.25,
    /** The share of the way to the boundary that a step goes. */
    toBoundary: 0.99,
    /** The proximal weight follows the error between these, so that it neither slows the steps nor lets them drift. */
    regularisation: { least: 1e-12, most: 1e-8 },
    /** From a start far smaller than the solution the steps jam, so a second run starts at the sizes that the first reached. */
    mostWidening: 1e12,
    /** The most that a cap's room may be, in the units of its own cones. */
    farCap: 10,
    /** A step is shortened by this factor until the smooth functions follow their quadratic models. */
    backtracking: { factor: 0.6, most: 40 },
    /** Of a gap and its multiplier, one that is under this share of the other is zero in the limit. */
    vanished: 1e-4,
    /** A point with no larger entry is the origin. */
    origin: 1e-9,
    /** A smooth function starts where its slope is at most so many times its typical one. */
    steepestStart: 1e2,
  },
  newton: {
    /** Steps are few near a solution, but gain only a factor of 2 each on a cap that leaves next to no room. */
    mostSteps: 60,
    /** From another program's solution, more would cost as much as interior points do. */
    fromStart: 8,
    /** Steps in a row that may fail to lower the residual. */
    patience: 8,
    /** One that moves x so little is sorting out which norms are at their apex, and counts for only a share. */
    closeBy: { move: 1e-5, share: 0.4 },
    /** Where all of a norm's slopes are under this share of its weight, they are the rounding of zeros. The same share of its nearby slopes holds for a curve. */
    noSlope: 1e-8,
    /** The prox step of a smooth function, as a share of its size over its slope. It trusts x but at a domain's edge. */
    smoothStep: 1e-3,
    /** That of a norm is the longest group's length, but at least this share of its terms, which a far origin makes large. */
    leastNormStep: 1e-4,
    /** Interior points leave about so much in an entry of a norm's axis that is zero. */
    leastAxis: 1e-4,
    /**
     * Each step cuts an apex's error by about this factor, and more makes the quadratic programs harder. Where many apexes
     * nearly imply each other, as in an image, steps gain far less. So it grows after one that changes the residual by under `slow`.
     */
    apexCurvature: { first: 1e5, growth: 30, most: 1e11, slow: 3 },
    /** Holds the norms' lengths in the first step, after which their axes are exact enough. */
    lengthCurvature: 1e-4,
    /** A misfit is taken from its multiplier where the two differ by under this share of its terms. */
    agreement: 1e-9,
    /** A curvature beyond so many times slope over size would only spoil the program's scaling. */
    mostCurvature: 1e14,
  },
} as const;
