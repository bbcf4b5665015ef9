/** What steers the solvers of a program in doubles. The thresholds that decide a status are in `tolerances.ts`. */

/** The attempts at a program, and when their points are checked and polished. */
export const SEARCH = {
  /**
   * A thorough attempt suits very uneven values and ill-conditioned rows, but lets multipliers grow where a region has no
   * interior. One without sweeps suits a region so thin that rounding in presolve empties it. The last leaves the units
   * to the rows alone, in case those that heed the curvature are at fault.
   */
  attempts: [
    { isThorough: false, sweeps: undefined, heedsCurvature: true },
    { isThorough: true, sweeps: undefined, heedsCurvature: true },
    { isThorough: false, sweeps: 0, heedsCurvature: true },
    { isThorough: true, sweeps: 0, heedsCurvature: false },
  ],
  /** The gap can fall far below the residuals' rounding, which brings the smallest variables into focus. */
  interiorGoals: [1e-9, 1e-12, 1e-15, 1e-18, 1e-21, 1e-24, 1e-28],
  /** While interior steps still converge, they find the active set sooner than a polish that has guessed it wrong. */
  polishSteps: { trial: 3, quick: 12, patient: 300 },
  /** The goals before this one are left to the steps' own partition. */
  firstPolished: 2,
  /** An interior-point error above this hints that there is no solution to polish. */
  hopeless: 1e-4,
  /** The first-order steps after which, if they are still far off, it is worth asking whether there is a solution. */
  firstOrderPatience: 20_000,
  /** The steps that a GPU gets where interior points can take over. Those need a few dozen, however hard the program. */
  gpuHeadStart: 4096,
  /** An interior step takes about as long as so many solves with its factor. */
  solvesPerStep: 5,
  /** Up to so many matrix entries, a history gets every step's point, and a polish is never cut short. */
  entriesCheckedEachStep: 20_000,
  /** Otherwise the progress line needs a point only this often. */
  millisecondsBetweenChecks: 400,
  /** Checks along the way only feed the progress line and early stops, so they get this share of the time. */
  shareForChecks: 0.1,
};

/** Mehrotra's steps. */
export const INTERIOR_POINT = {
  /** The first and the least regularisation, in double precision and in double-double. */
  regularisation: {
    plain: { first: 1e-8, least: 1e-12 },
    again: { first: 1e-12, least: 1e-12 },
    extended: { first: 1e-14, least: 1e-24 },
  },
  /**
   * From a start that is far smaller than the solution, the gap closes before the residuals do, and the steps jam. A second
   * run starts at the sizes that the first one reached, with multipliers `dual` times larger still. A larger x would stay
   * far out along a solution set with no end. Neither is more than `most` times its usual start.
   */
  widerStart: { dual: 100, most: 1e7 },
  /** Of a slack and its multiplier, one that is under this share of the other is zero in the limit. */
  vanished: 1e-4,
  /** Residuals that the steps fail to remove, once they are this share of the gap, are blamed on the regularisation. */
  lag: 1e-2,
  /** A direction may leave this share of the residuals, or of the mean product if that is larger. */
  solveShare: 1e-2,
  /** A run that converges takes a few dozen steps, and hard models about a hundred. */
  mostSteps: 200,
  /** Steps without progress: on the way, and once the error has been down to rounding. */
  patience: { usual: 15, atEnd: 4 },
  /** Each of Gondzio's correctors costs a solve, and a third seldom lengthens the step. */
  correctors: 2,
  /** The share of the way to the boundary that a step goes. A short step keeps clear of its obstacle, which would block the next. */
  toBoundary: { least: 0.9, most: 0.995 },
  /**
   * How far the residuals may fall ahead of the gap. Where a region has no interior, the multipliers grow by that factor
   * (Haeser, Hinder and Ye, Math. Program. 186, 2021), and their rounding would hide the small ones.
   */
  lead: 100,
};

/** The Newton steps that put a point on its active bounds. */
export const POLISH = {
  /** It starts near the root of the rounding, which any factorisation can bear. */
  firstRegularisation: 1e-8,
  /** It falls while the rounds are slow, down to where GMRES can still make up for the factor. */
  leastRegularisation: 1e-14,
  /** The rounds share one factorisation, and each removes most of what the regularisation left. They end once they gain too little. */
  onPartition: { rounds: 6, leastGain: 2, share: 1e-6, regularisation: 1e-9 },
  /** Under this error, rounds that still gain do not count against the allowed steps. */
  nearlyThere: 1e-8,
  /** An active set that has not settled after so many steps gets a new centre. */
  newtonSteps: 25,
  /** On the diagonal, this keeps an inactive row's multiplier at zero. */
  inactive: 1e30,
  /** What a compensated sum and the rounding of its terms leave of a residual that is zero. */
  rounding: 2 * Number.EPSILON,
};

/** The linear systems of both. */
export const KKT = {
  /** Without pivoting, a factorisation needs this much on its diagonal. GMRES then makes up the difference. */
  leastPivots: { inTurn: 1e-12, outOfTurn: 1e-8 },
  /** The same in double-double, where the rounding of a pivot is 1e-16 times as large. */
  leastExtendedPivots: { inTurn: 1e-26, outOfTurn: 1e-15 },
  /** The operations in a factorisation that can still be afforded in double-double, at under 1 ns each. */
  extendedWork: 5e8,
  /** From this many operations on, it is worth the time to try a second order. In double-double, from a tenth of them. */
  secondOrderWork: 5e7,
  /** A factor that is wrong in more directions than this is better replaced than corrected. */
  gmresSteps: 12,
  /** A factor that has been this many times better than needed is not checked again. */
  trustedMargin: 1e3,
  /** A column with no more entries than this is never treated as dense. */
  shortColumn: 30,
};

/** Telling preferences from ties. */
export const FACE = {
  /** A multiplier is trusted once it is this many times the noise. */
  clear: 1e4,
  /** From so many times the noise, it may be real, and is worth a finer solve. */
  suspect: 100,
  /** A finer solve caps the multipliers at this many times the unclear ones. */
  zoom: 1e4,
  /** Each finer solve gains about eight digits, so more of them would see only rounding. */
  mostZooms: 4,
};

/** The proofs that there is no solution. */
export const NO_SOLUTION = {
  /** A sweep passes an excess on by one row, and longer chains are not worth following. */
  trimmingSweeps: 50,
};
