/** What a solver brings to have its ending accepted. */
import type { Answer } from '../model/answer.js';
import type { Residuals, Result, Status } from '../model/result.js';

/** One of the problem's `caps`, and its minimiser on the set and the caps before it, at which it still fails. */
export interface Unmet {
  readonly constraint: number;
  readonly answer: Answer;
}

/** The answer is the evidence. The solver's own estimates can only count against it. */
export interface Proof {
  readonly answer?: Answer;
  readonly unmet?: Unmet;
  /** ‖x − answer‖ / ‖answer‖, as one more Newton or refinement step shows it. */
  readonly error?: number;
  /** The same distance, measured from an answer that was found apart. */
  readonly distance?: number;
  /** A bound on it from the conditioning, which the true error is usually far below. */
  readonly worstError?: number;
  /** What the earlier levels' residuals were at their own minimisers, before a later level moved x. */
  readonly noise?: number;
  /** Roughly by how much the answer magnifies a relative change in the data. */
  readonly condition?: number;
  /** Set where it was all worked out in double-double, so that rounding to doubles can spoil a proof that holds. */
  readonly isExtended?: boolean;
  /** Whether every level was solved exactly, whatever slack or noise the problem has. */
  readonly isStrict?: boolean;
  /** The lower level's least value, where a slack was measured from it. */
  readonly optimum?: number;
}

/** A point and its figures. The objectives are as minimised, and x holds no intercept. */
export interface Estimate {
  x: Float64Array;
  upper: number;
  lower: number;
  /** Every level's value at x. It is needed only where one of the others is a function. */
  levels?: readonly number[];
  residuals: Residuals;
}

/** Why a solve stalled, where that is known. Code reads the cause, and users the message. */
export interface Diagnosis {
  /** `verification` is no failure: a point that is only checked has no status of its own. */
  readonly cause: 'divergence' | 'precision' | 'domain' | 'nonconvexity' | 'verification';
  readonly message: string;
}

/** How an engine says that an instance ended. The fields of a result override or add to it. */
export interface Verdict extends Partial<Omit<Result, keyof Estimate | 'status'>> {
  status: Status;
  proof?: Proof;
  cause?: Diagnosis['cause'];
}

export const UNMEASURED: Residuals = { feasibility: Infinity, lower: Infinity, upper: Infinity };

/** NaN if any residual is. */
export function worstResidual({ feasibility, lower, upper }: Residuals): number {
  return Math.max(feasibility, lower, upper);
}

export const DIVERGED: Record<'lower' | 'upper', Diagnosis> = {
  lower: {
    cause: 'divergence',
    message: 'The lower level keeps falling as x grows, so it may have no minimum. Add a bound.',
  },
  upper: {
    cause: 'divergence',
    message: 'The upper level keeps falling as x grows, so it may have no minimum among the solutions. Add a bound.',
  },
};
