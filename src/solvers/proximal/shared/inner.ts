import type { Sized } from '../../../certify/optimality.js';
import type { Local } from '../../batched/iterate.js';
import type { Minimum } from '../../batched/problem.js';
import type { Routine } from '../../batched/routine.js';
import type { Round } from './termination.js';

export type Conclusion = Pick<Minimum, 'isSolved' | 'error' | 'isFlat'>;

/** Solves the subproblems of the proximal method of multipliers. Each leaves x, y and the weights in the iterate. */
export interface InnerSolver {
  /** Makes the first iterate. */
  start(): Routine;
  /** Moves the centre, adapts the step size, and solves the subproblem there. */
  nextRound(): Routine;
  /** The level at the iterate's point. */
  localAt(point: Sized): Local;
  /** Once the iterate has been measured. */
  assess(): Routine<Round>;
  /** Checks the directions that the steepest terms may have hidden. */
  conclude(isSolved: boolean, error: number): Routine<Conclusion>;
  dispose?(): void;
}
