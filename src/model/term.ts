/** A level is a sum of terms atom(Kx), and a set is terms too. */
import type { Matrix, SparseMatrix } from '../linalg/matrix.js';
import type { Atom } from './atoms/atom.js';
import type { Field } from './data.js';
import type { Factor } from './operator.js';
import type { SetShape } from './sets/rules.js';

export interface Term {
  /** K, or the identity if absent. */
  readonly matrix?: Factor;
  /** Where each instance has its own. `matrix` is then the first. */
  readonly matrices?: readonly Matrix[];
  /** Adds the intercept to each row of Kx. */
  readonly hasIntercept?: boolean;
  /** Undefined where the instance has no such term. */
  atom(instance: number): Atom | undefined;
}

/** ½ (x − centre)ᵀH(x − centre). H is symmetric, with both triangles stored. */
export interface Form {
  readonly hessian: SparseMatrix;
  /** Where each instance has its own. */
  readonly matrices?: readonly SparseMatrix[];
  readonly centre: Field;
}

/** A level as the solvers see it. A form stays whole, since a root of its matrix would round it. */
export interface Sum {
  readonly terms: readonly Term[];
  readonly form?: Form;
}

export interface SetTerms {
  readonly terms: readonly Term[];
  /** A bound on a norm of x, which is no sum over entries. */
  readonly ball?: SetShape['ball'];
}
