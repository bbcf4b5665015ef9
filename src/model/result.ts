import type { Nested } from './shaped.js';

export type Status =
  'optimal' | 'iteration-limit' | 'time-limit' | 'stalled' | 'cancelled' | 'infeasible' | 'unbounded';

/** Whether the status says something about the problem, and not just why the solve stopped. */
export function isClaim(status: Status | 'refused'): boolean {
  return status === 'optimal' || status === 'infeasible' || status === 'unbounded';
}

/** Otherwise `x` and the objectives are no answer, not even a rough one. A sweep's point may be `refused`. */
export function hasPoint({ status }: { status?: unknown }): boolean {
  return status !== 'infeasible' && status !== 'unbounded' && status !== 'refused';
}

/** Relative measures of how far a point is from each condition. Infinity means that it has not been measured. */
export interface Residuals {
  /** Violation of the set and the constraints. */
  feasibility: number;
  /** Violation of the lower level's optimality conditions. */
  lower: number;
  /** Violation of the upper level's optimality conditions on the lower level's solution set. */
  upper: number;
}

/** Where one instance stood after some steps. */
export interface Snapshot {
  iterations: number;
  seconds: number;
  upper: number;
  lower: number;
  residuals: Residuals;
  /** The iterate, without any intercept. A history holds it where it has a stride. */
  x?: Float64Array;
}

export interface Progress extends Snapshot {
  /** The instance that the figures describe. */
  instance: number;
  /** A copy of the point that they describe, without any intercept. */
  x: Float64Array;
  /** How many of the batch's instances have ended. */
  finished: number;
  batch: number;
}

/** Whether the upper level mattered: the selected point beside the first lower-level solution that was found. */
export interface Selection {
  /** The Euclidean distance between the two. */
  distance: number;
  /** How much better the upper level is at the selected point. */
  gain: number;
  /** True where the lower level is proved to have one solution, false where a second was found, and otherwise absent. */
  unique?: boolean;
  /** Set where the last level is ℓ1 and ties, and another of its minimisers has more zeros. `vertex` finds one. */
  isDenseTie?: boolean;
}

/** The lower level's multipliers: the rate at which its optimum, as stated, changes with each bound that holds. */
export interface Duals {
  rowNames: readonly string[];
  rows: Float64Array;
  /** One for each variable. */
  reducedCosts: Float64Array;
}

/** The checked evidence for `infeasible` or `unbounded`. */
export interface Certificate {
  level: 'lower' | 'upper';
  /** For `unbounded` with more than two levels: the level's place in `levels`. */
  rank?: number;
  /** For `unbounded`: the objective falls without end from x in this direction, which stays feasible. */
  direction?: Float64Array;
  /** For `infeasible`: the rows, summed with these weights, ask for more than the variables' bounds allow. */
  rowWeights?: Float64Array;
  /** For `infeasible`: the rows most involved, the heaviest first. */
  rows?: string[];
}

export interface Result extends Snapshot {
  status: Status;
  /** What the status means here and, where it is not `optimal`, what to try next. */
  message: string;
  x: Float64Array;
  names: readonly string[];
  /** For a problem with `variables`: each one's entries of x, in its shape. */
  values?: Record<string, Nested>;
  /** For each named constraint, the rate at which the lower level's optimum changes with its right side. */
  prices?: Record<string, Nested>;
  /** Every level's value at x, in order. Every solve sets it. */
  levels?: number[];
  /** An estimate of ‖x − answer‖ / ‖answer‖, where one can be had. */
  accuracy?: number;
  method: string;
  /** What was recognised in the problem, and which solvers ran on which device, in a few words. Every solve sets it. */
  plan?: string;
  /** The GPU backend if any step ran there, and otherwise `cpu`. */
  backend: string;
  /** How many of the iterations ran on each backend. */
  iterationsByBackend: Record<string, number>;
  warnings: string[];
  selection?: Selection;
  duals?: Duals;
  certificate?: Certificate;
  /** Present when the `history` option is set. */
  history?: Snapshot[];
}
