/** A problem in another form, with the same solutions. */
import type { Scalars } from './data.js';
import type { BuiltInObjective } from './objectives.js';
import type { CheckedProblem } from './problem.js';
import type { SplitFunction } from './split.js';

/** The terms that stand for a tf.js function. */
export interface Recognised {
  readonly objective: BuiltInObjective | SplitFunction;
  /** Its terms, in a few words. */
  readonly name: string;
  /** Set where those are not all of it. */
  readonly hasRest?: boolean;
  /** The function's value from the objective's. */
  valueFrom(value: number, instance: number): number;
  /** Where the function is flat up to some value of the objective: that value. */
  readonly goal?: Scalars;
  /** Whether the two differ by no more than a constant. */
  readonly hasSameSlopes: boolean;
}

/** Instances keep their numbers in it. */
export interface Substitute {
  readonly problem: CheckedProblem;
  /** Set where it stands for this instance alone. */
  readonly instance?: number;
  readonly lower?: Recognised;
  readonly upper?: Recognised;
}

export interface Restatement {
  /** One for all instances, or one for each. */
  readonly substitutes: readonly Substitute[];
  /** What was not recognised, and why. */
  readonly remarks: readonly string[];
  /** The instances at whose answers it differs from the problem as given. Absent where it is that problem. */
  failuresAt?(answers: ReadonlyMap<number, Float64Array>): number[];
  /** The instances at whose points a function that it has replaced is not defined. */
  undefinedAt?(points: ReadonlyMap<number, Float64Array>): number[];
  /** The forms to try next, which are read only if this one leaves an instance open. */
  successors?(): Restatement[];
}

export function asGiven(problem: CheckedProblem, remarks: readonly string[] = []): Restatement {
  return { substitutes: [{ problem }], remarks };
}
