/** What a problem with named variables keeps beside its flat form. Solvers never read it. */
import type { Tensor } from '@tensorflow/tfjs';
import type { TensorFunction } from './objectives.js';
import type { Result } from './result.js';
import type { Shape } from './shaped.js';

/** The key under which a flat problem carries it to `checkProblem`. */
export const NAMING = Symbol('naming');

export interface Variable {
  readonly name: string;
  readonly shape: Shape;
  /** Its entries' place in x. */
  readonly first: number;
  readonly size: number;
}

export interface Datum {
  readonly shape: Shape;
  /** One for all instances, or one for each. */
  readonly each: readonly Float64Array[];
}

export type NamedData = ReadonlyMap<string, Datum>;

export type Relation = 'atMost' | 'atLeast' | 'equal';

/** A level or a constraint, as it was written. */
export interface NamedFunction {
  readonly relation?: Relation;
  /** A level's value or a constraint's excess, as one row. The variables are the first entries of `row`. */
  call(row: Tensor, data: readonly string[], datum: (name: string) => Tensor): Tensor;
}

export interface Naming<Problem> {
  readonly variables: readonly Variable[];
  readonly data: NamedData;
  readonly constraints: readonly NamedFunction[];
  /** The same on the present data, from [batch, n] to [batch, entries]. */
  readonly excesses: readonly TensorFunction[];
  /** The problem with its functions and rows on other data. Those in `changed` may change again. */
  withData(problem: Problem, data: NamedData, changed: readonly string[]): Problem;
  /** A message about the flat problem, with each constraint under its own name. */
  reword(message: string): string;
  /** The result with its `values` and `prices`. */
  describe(problem: Problem, result: Result, instance: number): Result;
}
