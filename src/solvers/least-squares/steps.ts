/** What the Krylov solver asks of the device that takes its steps. */
import type { Task } from '../../core/task.js';
import type { Batch } from '../../device/resident.js';

/** A solve ends where it has met both goals, or rounding stops it. */
export interface Goals {
  /** The share of its first length to which the gradient must fall. */
  reduction: number;
  /** For each instance, the length to which the residual must fall. */
  leftovers: Float64Array;
}

export interface Outcome {
  y: Batch;
  leftovers: ArrayLike<number>;
}

/** One solve in progress. Its y makes Aᵀy the shortest least-squares solution: in exact arithmetic, LSQR's iterate. */
export interface Steps {
  /** Takes that many steps, and says whether any instance can take more. */
  advance(count: number): Task<boolean>;
  read(): Task<Outcome>;
  dispose(): void;
}

export interface Stepper {
  /** How many steps to take between looks at the outcome. */
  readonly stride: number;
  /** The least and the most by which it is worth asking one solve to reduce the residual. */
  readonly reductions: readonly [least: number, most: number];
  /** Set where a right-hand side that A cannot reach would swamp y. */
  readonly needsConsistency?: boolean;
  /** Set once its steps turn out not to suit the problem. The solve in which that happens is of no use. */
  readonly hasGivenUp?: boolean;
  /** Starts on the matrix or its transpose, centred if the fit has an intercept. Each rhs is near length 1. */
  start(isTransposed: boolean, rhs: Batch, goals: Goals): Steps;
  dispose?(): void;
}
