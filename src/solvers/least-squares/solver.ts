/** What refinement asks of a way to solve the linear equations. */
import type { Task } from '../../core/task.js';
import type { Selection } from '../../model/result.js';
import type { Iterate } from '../../certify/fit/measure.js';
import type { Correction } from './correction.js';

export interface Round {
  readonly isFirst: boolean;
  stepsLeft(): number;
  /** The step after which a solve first calls `preview`. */
  readonly firstPreview: number;
  /** Reports where a long solve has got to. */
  preview(corrections: Correction[]): Task;
}

export interface Solver {
  /** A factorisation starts afresh, and one more round of it costs little. */
  readonly isDirect: boolean;
  /** Set where the lower level is known to have one solution, which leaves the upper level nothing to check. */
  readonly isUnique?: boolean;
  /** Roughly by how much rounding in the data is magnified, where that is known. */
  readonly condition?: number;
  /** A rough lower bound on that, from the solves so far. */
  readonly seenCondition?: number;
  /** The message for an optimal point, where there is more to say than usual. */
  readonly finding?: string;
  /** Why no point from this solver can be called optimal. */
  readonly objection?: string;
  /** Approximately solves for the changes that close each iterate's gaps. Undefined once it has given up. */
  correct(iterates: readonly Iterate[], round: Round): Task<Correction[] | undefined>;
  /** An error in x that the size of a correction could have missed. */
  hiddenError?(iterate: Iterate): number;
  /** Compares solutions with the first ones that it would find, under ½‖x − near‖². */
  select?(iterates: readonly Iterate[]): Selection[];
  /** Frees what it holds outside the heap. */
  dispose?(): void;
}
