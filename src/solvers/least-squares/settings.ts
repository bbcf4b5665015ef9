/** What tunes the solvers for a fit with no set. */

export const LEAST_SQUARES = {
  deviceSteps: {
    /** Each look is a read-back. */
    stride: 64,
  },
  direct: {
    /** Columns that differ more in size than this need pivots chosen by length. */
    columnSpread: 32,
  },
  heapSteps: {
    /** With rows of unit length, a residual whose gradient is below this share of it may be out of A's reach. */
    leastBalancedSlope: 0.01,
  },
  krylov: {
    /** The share of a sum's terms below which nothing can be told from rounding. */
    rounding: 8 * Number.EPSILON,
    /** Up to this condition number no error hides far below the residual. Beyond it, solves go further. */
    mildCondition: 10,
    /** Krylov steps gain a digit in about as many steps as the condition number. */
    stepsPerCondition: 10,
    /** Steps favour long rows and columns, and may never get to those shorter than this share of the longest. */
    faint: 1e-3,
  },
  plan: {
    /** A factorisation this small takes about a second, and it alone can prove the rank. */
    quickWork: 2e10,
    /** A factorisation beyond this takes a quarter of a minute, and is not tried. */
    slowWork: 3e11,
    /** A dense copy of more entries, with its factor, would not fit in the heap. */
    denseEntries: 8e7,
    /** How much slower an operation is when it waits for memory. */
    memoryBound: 8,
    /** Fewer steps than this seldom finish. */
    usefulSteps: 100,
    /** A sparse factor's fill is unknown, so the steps get this many tries first. */
    stepsBeforeSparseFactor: 1000,
    /** Rows that differ less in length than the first gain nothing by balancing. Beyond the second, rounding would show. */
    balancedSpread: [1.5, 1e6],
    /** A GPU gets at least these, so that a solve on a named one runs there. */
    leastGpuSteps: 640,
    /** Float32 steps have long stopped gaining by then. */
    mostGpuSteps: 20_000,
  },
  rank: {
    /** A column this little above the rank tolerance may be rounding, or may be information. */
    doubtful: 64,
    /** Rows that differ more in size than this are balanced first, or the short ones would pass for rounding. */
    rowSpread: 2 ** 13,
  },
  refine: {
    /** Up to this many terms in a batch's product, every sum is made in twice the working precision. */
    cheapTerms: 4e6,
    /** Instances are refined in groups of so many entries, which bounds the memory. */
    groupEntries: 2 ** 23,
    /** A product gains nothing from a larger group. */
    groupInstances: 64,
  },
  ridgeWeight: {
    /** δ as a share of the matrix's size. The factorisation does not pivot, so its error grows as 1 / δ². */
    ridge: 2 ** -17,
  },
  solver: {
    /** Each preview costs a product, and is what a stopped solve returns. */
    stepsBetweenPreviews: 128,
  },
  steps: {
    /** A correction shows the error's size only if its solve left no more than this share of the residual. */
    telling: 1e-3,
  },
  track: {
    /** Rounds in which the error may fail to halve, before the precision or the solver is changed. */
    patience: 2,
    /** An error this small is the rounding of x. */
    fullPrecision: 8 * Number.EPSILON,
  },
  triangle: {
    /** Columns of the Gram matrix that one product forms, so that the host gets its turns. */
    gramBlock: 128,
    /** Columns eliminated one by one, between dense products. */
    block: 32,
  },
} as const;
