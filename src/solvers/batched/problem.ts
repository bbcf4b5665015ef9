/** What a matrix-free solver is given for one level of one instance, and what it gives back. */
import type { LevelResiduals, Sized, Units } from '../../certify/optimality.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import type { Level } from '../../model/level.js';
import type { Pieces } from '../../model/pieces.js';
import type { Cap } from './caps.js';
import type { Routine } from './routine.js';

/** With an entry for each of x's. Undefined outside the term's domain. */
export type Gradient = (x: Float64Array) => Routine<Float64Array | undefined>;

export interface LevelProblem {
  /** It lies within the bounds of its caps' levels. */
  readonly level: Level;
  /** K ends in an empty row for each, where a solver may write the cap's tangent. */
  readonly caps: readonly Cap[];
  /** Of a smooth term that the level has besides its atoms. */
  readonly smooth?: Gradient;
}

export interface Start {
  readonly x: Float64Array;
  readonly y?: Float64Array;
  /** The caps' multipliers. */
  readonly weights?: Float64Array;
}

/** Its arrays change from round to round. */
export interface Measured extends Required<Start> {
  /** Of the level and its weighted caps. An atom that is known by its prox stands as its tangent. */
  readonly pieces: Pieces;
  readonly point: Sized;
  readonly multipliers: Sized;
  readonly residuals: LevelResiduals;
  /** The most by which a cap is exceeded, or is not reached although it has a weight. See `excessOf`. */
  readonly capResidual: number;
}

export interface Minimum extends Measured {
  /** Whether it meets the goals. If not, it is the last iterate. */
  readonly isSolved: boolean;
  /** The estimated relative error in x. */
  readonly error: number;
  /** From Newton steps: marks the entries at which a curve is straight to the last digit, as exp is far to the left. */
  readonly isFlat?: Uint8Array;
}

export interface Accuracy {
  /** For the worst residual. */
  readonly residual: number;
  /** For the estimated relative error in x. */
  readonly error: number;
}

export interface Goals extends Accuracy {
  /** Names the level, among those that are solved with one operator. */
  readonly name: string;
  /** Set where x itself is wanted. For an earlier level, any solution and its multipliers will do. */
  readonly isLast?: boolean;
  readonly units: Units;
  /** What will do where the rounds gain no more, as at a degenerate kink. */
  readonly enough?: Accuracy;
  /** The operator's entries, for Newton steps. Undefined if they are too many. */
  entries?(): SparseMatrix | undefined;
  /** Set where the rows and caps may well have no solution, so that the steps give up early. */
  readonly isTentative?: boolean;
  /** Hears of every iterate, and may have work of its own to do. */
  observe?(iterate: Measured): Routine<unknown> | undefined;
}
