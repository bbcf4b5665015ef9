/**
 * The thresholds that decide a status, a tie or a rank. All are relative. Constants that only tune a solver's speed
 * stay beside that solver.
 */

/** Data written with ten digits are off by about this share. */
const TEN_DIGITS = 1e-9;

export const TOLERANCES = {
  // The certificate
  /** What long sums in double precision leave of their terms. No residual is driven further. */
  rounding: 1e-13,
  /** Telling ties from preferences needs far more digits than `tol`, and Newton steps give them cheaply. */
  polishGoal: 1e-12,
  /** A point that falls short of about the polish's goal was hard to find, and gets a second look. */
  tight: 2e-12,
  /** Residuals of `tol` leave a well-conditioned x about this many times as far off. */
  errorPerTol: 30,
  /** No `tol` asks for x more closely than this, and with kinks in a function than its square root. */
  leastError: 1e-6,
  /** A ray or a contradiction may fail by what rounded data would make it fail by. */
  rayDefect: TEN_DIGITS,
  /** Where no data were cut short, one that fails by more than this gets a second look. */
  exactRayDefect: 1e-14,
  /** The same for an earlier level's residual at the answer, which may be a preference that passed for a tie. */
  exactTie: 1e-13,
  /** It is a preference from so many times the solve's own residual on, and surely from the next share on. */
  aboveNoise: 30,
  ambiguousTie: 1e-10,
  /** A number with few digits is taken to be rounded by no more than this share. */
  widestRounding: 1e-8,
  /** A row that is missed by this much in its own units is looked into, however large its terms. */
  wholeViolation: 1e-3,
  /** Where a tiny violation gives the weights, the rounding of x may add to that, up to this share. */
  thinDefect: 1e-7,
  /** A solver offers a ray or a contradiction only if its sums miss zero by no more than this. */
  rayRounding: 1e-11,
  /** It must also gain this share of its terms, or rounding alone could have made it. */
  rayMargin: 1e-10,
  /** Along a ray, a curved loss must fall by this share of its terms, which data in float32 could not cause. */
  rayFall: 1e-6,

  /** What rounding leaves in Kᵀy, as a share of its terms, and at most of the size that it is judged against. */
  multiplierRounding: 4 * Number.EPSILON,
  mostRounding: 1e-8,
  /** A row is inactive once it is this far from its bounds. */
  inactive: 1e-4,
  /** The judge takes a multiplier for a preference from this many times the largest residual of any other. */
  clearOfNoise: 8,
  /** Where no level is minimised, a bound needs so many times that again. */
  forcing: 1e2,

  // Sizes that stand in where an entry has none of its own
  /** The share of the typical size that an entry at zero is judged against. */
  sizeFloor: 1e-2,
  /** The same for a polished point, whose zeros are far more exact. */
  polishedFloor: 1e-4,
  /** A row with no terms is judged against this share of its least entry times the largest variable. */
  rowFloor: 1e-6,
  /** Terms that cancel count for this share of their size, which leaves room for their rounding alone. */
  cancelledTerms: 1e-5,

  // Ties and rank
  /** A reduced cost under this share of its terms is a tie, unless `tol` asks for less. */
  tie: TEN_DIGITS,
  /** Two costs are close if they differ by a share between the first two, and among so many would by this chance. */
  closeCosts: { rounding: 32 * Number.EPSILON, widest: 1e-11, chance: 1e-4 },
  /** Where a tie proves to be a preference, only rounding counts as one. */
  finestTie: 1e-14,
  /** A tie must stay under this share of the level's small slopes, or preferences could pass for ties. */
  widestTie: 1e-6,
  /** What a solve by matrix-free steps may leave in a multiplier that is zero. */
  multiplierNoise: 1e-11,
  /** Curvature under this share of a Hessian's diagonal is the rounding of its entries. */
  flatCurvature: TEN_DIGITS / 10,
  /** The dense kernel takes a Hessian only if each pivot is at least this share of its terms, or cancels to the next. */
  clearCurvature: 1e-6,
  cancelledCurvature: 1e-15,
  /** A curve whose slope changes by less than this share of the level's does not hold its entry in place. */
  flatCurve: 1e-12,
  /** A Hessian is convex if no curvature is more negative than this share of its diagonal. */
  negativeCurvature: 10 * TEN_DIGITS,
  /** A remainder is rounding if random probes put it under this share of the rank tolerance. */
  probedRemainder: 1 / 3,
  /** Columns are independent if their rows make up a random vector to this share. */
  probed: 1e-7,
  /** A variable cannot move if a projection leaves it only this share of a random move. */
  determined: 1e-10,
  /** A level whose value has changed by less than this share between two points of its solution set is as solved. */
  sameValue: 1e-11,
  /** Two points that differ by this share of their size are not the same one, rounded twice. */
  distinctPoints: 1e-6,

  // Slack
  /** A search for a cap's multiplier ends within this share of the slack, so that ties at that multiplier show. */
  multiplierSearch: 1e-11,
  /** A level's value may miss its cap by this share of itself, which is its rounding. */
  capRounding: 1e-14,
  /** A fit whose terms are this many times its targets has followed their noise. */
  fittedNoise: 1e3,

  // Conditioning
  /** Krylov steps go this far below `tol`, since a small singular value could hide in what is left. */
  krylovMargin: 1e-4,
  /** The same for matrix-free steps, which see no condition number on the way. */
  dualMargin: 1e-5,
  /** A misfit under the first share of a fit is rounding. One over the second has a gradient that shows. */
  doubtfulMisfit: [1e-12, 1e-6],
  /** From this condition number on, measured data seldom leave a digit of the answer. */
  illConditioned: 1e6,
  /** From this one on, the same holds where the misfit shows noise of more than its reciprocal. */
  sensitive: 1e3,
  /** Costs that are so many times the slopes from a level's curvature can hide an error in x from its residuals. */
  cancelledCosts: 1e4,
  /** A fit stalls if conditioning could move it this far at worst. The true error is usually far less. */
  worstCaseError: 1e-3,
  /** It also stalls if the rounding of the data is measured to move it this far. */
  roundingError: 1e-2,

  // Other
  /** Residuals under this count as met when a stop has to choose the best point so far. */
  nearlyMet: 1e-6,
  /** A function that misses linearity by more than this share is not just rounding. */
  linearity: 1e-9,
  /** A spelling of softplus that misses it by this share is another function. */
  sameCurve: 1e-10,
} as const;

/** The share of its terms under which a reduced cost is a tie. */
export function tieFor(tol: number): number {
  return Math.min(TOLERANCES.tie, Math.max(TOLERANCES.finestTie, tol / 10));
}

/** Relative rounding errors, by how much arithmetic lies behind a number: from one operation to a whole solve. */
export const ROUNDING = { unit: 2e-16, value: 5e-16, gradient: 1e-15, sum: 1e-14, solve: TOLERANCES.rounding } as const;

/** The same for a value and a gradient in float32. */
export const ROUGH_ROUNDING = { value: 3e-7, gradient: 3e-6 } as const;

/** For data that carry few digits. Most are multiples of the share by which rounding can change a number. */
export const ROUNDED_DATA = {
  /** A rate within this many times the root sum of squares of its errors is a tie. */
  tie: 2,
  /** No row is moved by more than this to restore a tie. A greater error is ill-conditioning, and no dependence. */
  mostChange: 100,
  /** Vectors that each lie this far from the others' span are clearly independent. */
  clearRank: 1000,
  /** An entry may be this many times as far off, where others in its row are that much larger. */
  lostDigit: 10,
  /** An answer that moves by this share when the data are rounded another way has followed their rounding. */
  followed: 1e-3,
  /** A value is on a bound within this share of its terms. A variable's are at least the next share of the largest. */
  onBound: 1e-9,
  cancelled: 1e-3,
} as const;

/** For the check of a level that is not piecewise quadratic, along each direction that can still move. */
export const REFINEMENT = {
  /** A direction whose slopes are under this share of the level's steepest is too faint for the solver's own residuals. */
  faint: 1e-3,
  /** Slopes that differ by more than this are worth a costly check. */
  wideRange: 1e-5,
  /** Where it cannot be made, a slope under this share of the steepest rules `optimal` out. */
  hidden: 1e-8,
  /** A constraint within this share of its terms is active, and a gradient over it presses against one. */
  activeConstraint: 1e-7,
  /** A steep direction whose Newton step is this long is held by a kink or a constraint. */
  held: 1e-4,
  /** A coefficient that cancels to this share of its terms is zero, as is one within so many times the rows' error. */
  cancelled: 1e-11,
  cancelledPerError: 1e4,
  /** Along a straight direction, a slope within so many times the rows' error of its terms is a tie. */
  tiePerError: 500,
  /** The error of rows that are differences of a function's gradients, over a step of this share of x. */
  differencedRows: 1e-13,
  differenceStep: 2 ** -10,
  /** An entry this near to a bound is on it. */
  onBound: 1e-10,
  /** A variable counts as at least this share of the largest. */
  leastSize: 1e-5,
  /** A short difference that shows so many times the curvature of a wide one has crossed a kink. */
  kink: 1e3,
  /** A slope that first shows a rise under this share of its terms was rising before, under their rounding. */
  gradualRise: 1e-8,
  /** The one absolute threshold: a slope that has fallen under it is about to underflow, as along exp(−x). */
  underflow: 1e-250,
  /** At a kink, a combination of slopes is zero once it is under this share of them. */
  cancelledSlopes: 1e-8,
  /** The radius within which those slopes are taken, and so the error that is left. */
  kinkRadius: 1e-8,
} as const;

/** For hand-written functions. Distances are relative to the size of x, and gradients to their own scale. */
export const FUNCTION_TOLERANCES = {
  /** A function this far below its tangent is not convex: well above rounding, also that of float32 constants. */
  convexity: 1e-6,
  /** A rise above a chord counts only at `margin` times what errors of `size` in each op do to the values. */
  perturbation: { size: 1e-13, margin: 30 },
  /** A gradient is lost if it misses the slopes to both sides by this share of them. */
  lostGradient: 1e-3,
  /** A constant up to this, added to a probability or clipping it, is a guard against log 0. */
  guard: 1e-3,
  /** Guards do not matter if they change the value by less than this share, at the answer and a little beyond it. */
  guardEffect: 2e-5,
  /** The terms read from a function may miss it by this share, which pieces with float32 constants do. */
  reading: 1e-6,
  /** Closer points say nothing of convexity: near a minimum of 0, values and gradients are both mere rounding. */
  convexitySeparation: 1e-4,
  /** A function gives no certificate that it is unbounded, so x has diverged once it has grown by this factor. */
  divergence: 1e12,
  /** A path that stalls after x has grown by this factor was diverging. */
  stalledDivergence: 1e6,
  /** A gradient that falls to this share of the first while x still grows shows an infimum that is not attained. */
  vanishedGradient: 1e-20,
  /** A constraint violation up to this may be an inexact solve's, and is no evidence of infeasibility. */
  violation: 1e-7,
  /** The path looks for such evidence once its own violation exceeds this and `tol`. */
  suspectViolation: 1e-6,
  /** No feasible point within this distance counts as none at all. */
  infeasibleRadius: 1e7,
  /** A point of a convex program counts as at least this large, where it is held against the constraints. */
  originSize: 1e-3,
  /** An inner solve works to this share of `tol`, so that its error does not decide the outer test. */
  innerShare: 0.01,
  /** Rounding may excuse a residual of so many times `tol`, but never more than `most`. */
  allowance: { timesTol: 100, most: 1e-6 },
  /** A point of the path is built on if its residual is within the larger of these. Otherwise the path may stall. */
  pathPoint: { timesTol: 1e3, least: 1e-5 },
  /** The path stalls once rounding in the lower level's gradient is this share of the weighted upper level's. */
  pathNoise: 1e-2,
  /** A limit that the descent on the lower level moves farther than this is not the path's end. */
  refutation: 1e-3,
  /** The margins at which Slater's condition is tried. An interior thinner than the last counts as none. */
  slaterMargins: [1e-2, 1e-4, 1e-6],
  /**
   * A Hessian from gradients a `step` to each side. Changes under `rounding` of the gradient are none, curvature under
   * `flat` of the rest counts as zero, and sides that differ by more than `symmetry` show a kink. Curvature must
   * also be `margin` times the differences' own error, and rows that are off by more than `mostError` describe nothing.
   * Curvature must show within the share `short` of a step too.
   */
  hessian: { step: 1e-4, short: 1e-3, rounding: 1e-13, flat: 1e-8, margin: 30, mostError: 1e-5, symmetry: 1e-2 },
  /** Slater's condition fails if no point within this distance has the least margin. */
  slaterRadius: 100,
} as const;

/** For the solves in double-double, on a scaled program. */
export const EXTENDED_TOLERANCES = {
  /** What the sums themselves leave of their terms. Following it would only make the multipliers drift. */
  arithmetic: 1e-30,
  /** A free variable's reduced cost is zero under this share of its terms. Fainter curvature cannot be seen. */
  stationary: 1e-28,
  /** The same for a row, a slack or a multiplier, which also carry the error of the solves before them. */
  zero: 1e-25,
  /** Otherwise so many roundings of the terms are a tie, or a row that is met. */
  roundings: 16,
  /** A preference must be this many times a tie. */
  clear: 16,
  /** The share of the largest terms that counts in every residual, since rounding spreads through the rows. */
  spread: 1e-3,
  /** An x that is zero to within this share of the data is the origin. */
  origin: 1e-8,
  /** A Hessian's block is definite if its eigenvalues exceed this share of its diagonal: with exact and with rounded entries. */
  definite: { exact: 1e-22, rounded: 1e-14 },
} as const;

/** For the optimality conditions that a layer differentiates. They are relative to the terms that make up a number. */
export const GRADIENT_TOLERANCES = {
  /** How near a constraint or a kink counts as on it, and how small a slope as none. They are tried in turn. */
  activity: [1e-13, 1e-11, 1e-9, 1e-7, 1e-5],
  /** Where none of those serves, a point this near the origin is tried as the origin. */
  origin: 1e-10,
  /** A variable is measured against at most so many times itself. */
  spread: 1e3,
  /** No direction's slope is measured against less than this share of the largest. */
  leastUnit: 1e-8,
  /** What is left of a difference is rounding. */
  cancellation: 1e-11,
  /** The same after many simplex steps. */
  tableau: 1e-9,
  /** An equation follows from others, as far as float32 data can tell. */
  dependence: 3e-7,
  /** A curvature is none below the first, and real above the second. Between them a rank has no clear gap. */
  flat: 1e-14,
  curved: 1e-12,
  /** A sparse adjoint solve aims at this residual, and its matrix is regular if it finds a known solution this well. */
  adjointResidual: 1e-14,
  adjointError: 1e-5,
} as const;
