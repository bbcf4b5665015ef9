/** What steers the solves in double-double, on a scaled program. The thresholds that accept a point are in `tolerances.ts`. */

/** The proximal terms on the diagonal of a factorisation. The next steps make up for them. */
export interface Regularisation {
  /** On a variable, and on a row. */
  readonly primal: number;
  readonly dual: number;
  /** On a row that is eliminated before one of its columns, and on that column. */
  readonly outOfTurn: number;
  /** On each pivot, as a share of its terms. A hundred roundings of those keep dependent rows stable. */
  readonly margin: number;
}

export const SETTINGS = {
  /**
   * In turn, with the interior steps' regularisation for exact and for rounded data. The first is for a diagonal Hessian,
   * in which a column of tiny entries must not get a square that swamps the others. The last starts far inside the bounds,
   * since steps jam from a start that is much smaller than the solution.
   */
  attempts: [
    { heedsCurvature: true, width: 1, exact: 'fine', rounded: 'rounded' },
    { heedsCurvature: false, width: 1, exact: 'fine', rounded: 'rounded' },
    { heedsCurvature: false, width: 1e6, exact: 'finest', rounded: 'fine' },
  ],
  regularisation: {
    /** Rows that are dependent to the ten or so digits that they were written with look exactly so. */
    coarsest: { primal: 1e-5, dual: 1e-5, outOfTurn: 1e-5, margin: 2e-30 },
    /** The same for the rounding of doubles. */
    coarse: { primal: 1e-9, dual: 1e-9, outOfTurn: 1e-9, margin: 2e-30 },
    /** The least at which any order of elimination is stable: the product is above the rounding of a double-double. */
    stable: { primal: 1e-15, dual: 1e-15, outOfTurn: 1e-15, margin: 2e-30 },
    /** Sees singular values down to 1e-11, and still steadies rows that are dependent. */
    fine: { primal: 1e-22, dual: 1e-28, outOfTurn: 1e-15, margin: 2e-30 },
    /** Leaves dependent rows to the factorisation, which replaces a pivot that has cancelled. */
    finest: { primal: 1e-26, dual: 1e-60, outOfTurn: 1e-22, margin: 0 },
    /** For interior steps on rounded data, whose dependent rows disagree by a rounding. The multipliers drift by that over `dual`. */
    rounded: { primal: 1e-22, dual: 1e-15, outOfTurn: 1e-15, margin: 2e-30 },
  } satisfies Record<string, Regularisation>,
  /**
   * The steps' proximal term is as large as leaves this share of the barrier's slopes in the reduced costs. With less, a
   * free variable's terms in a row's pivot would cancel those of a narrow box, and the row would never be met.
   */
  proximalShare: 1e-8,
  /** On the diagonal, this keeps a variable where it is. */
  fixing: 1e80,

  /** No solve that converges has taken half as many steps. */
  mostSteps: 200,
  /** The steps are given up after so many that have not halved the barrier parameter. */
  mostIdleSteps: 12,
  /** Under this barrier parameter, a slack or a multiplier is lost in the rounding of its row. */
  leastBarrierParameter: 1e-44,
  /** The share of the way to the boundary that a step goes. */
  toBoundary: 0.995,
  /** A step aims at no more than this share of the barrier parameter, so that it always makes some progress. */
  mostCentring: 0.9,

  /** An indicator this near to 0, ½ or 1 has settled. */
  settled: 0.1,
  /** Under this barrier parameter the active set is tried even if some have not. */
  trialsFrom: 1e-10,
  /** The same active set, or an unsettled one, is tried again once the parameter has fallen so many times. */
  fallBetweenTrials: 1e4,
  /** Newton steps on an active set that converge more slowly than this need finer regularisation. */
  slowestRate: 0.6,
  /** No rounding explains a residual, a violation or a wrong sign of this share, so it is not worth measuring. */
  clearlyWrong: 1e-6,
  /** An exact solution is kept if the perturbations move it by less than this share. Along a dependence they move it by more. */
  resolved: 1,
  /** With so many random perturbations, all of them are a hundredth of their usual size once in a million times. */
  perturbations: 3,
  /** The share by which the costs of violating the rows differ, so that the least violation is a vertex. */
  unevenCosts: 2 ** -10,
  /** A contradiction is also tried without the rows whose weights are under each of these. */
  faintWeights: [1e-15, 1e-12, 1e-9],

  /** What a step costs besides its factorisation, in operations for each entry of the system. */
  workPerEntry: 200,
  /** Each of two solves in doubles may leave this share of its right-hand side. */
  shareLeft: 1e-10,
  /** Such a solve is poor if its correction is this share of it. A factor in doubles is given up after so many in a row. */
  poorSolve: { share: 1e-2, most: 12 },
} as const;
