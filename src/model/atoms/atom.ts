import type * as tfjs from '@tensorflow/tfjs';
import type { PieceField } from '../../../kernels/wasm/active-set.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { zeroVectors } from '../../linalg/vector.js';
import type { Draft } from '../pieces.js';
import type { Grouped, Groups } from './groups.js';

/** One number for all of an atom's entries, or one for each. */
export type Entries = number | Float64Array;

export function entryOf(entries: Entries, k: number): number {
  return typeof entries === 'number' ? entries : entries[k];
}

/** Adds the entries to so many of the target's, from `first` on. */
export function addEntries(target: Float64Array, first: number, length: number, entries: Entries): void {
  for (let k = 0; k < length; k++) target[first + k] += entryOf(entries, k);
}

/** How a function goes on far out along a direction. */
export interface Trend {
  /** Its final slope, and the size of the terms that this sums. */
  readonly slope?: number;
  readonly size?: number;
  /** How far it is from straight, as a share of the direction's terms. */
  readonly growth?: number;
  /** Set where it falls for ever towards a level that it never reaches. */
  readonly isFading?: boolean;
  /** For a strictly convex function, by how much its slope at some point is less than the final one, and its terms. */
  readonly fall?: number;
  readonly fallSize?: number;
}

/** One entry's slopes far to the left and far to the right, which may be infinite. */
export interface Tails {
  readonly left: number;
  readonly right: number;
  /** For a strictly convex entry, a slope between the two. */
  readonly inner?: number;
  /** An interval on which it is finite, if that is not so everywhere. */
  readonly finiteOn?: readonly [number, number];
}

/** An atom on a batch, with a row of `data` for each instance. It gives each entry's value and slope. */
export interface TensorForm {
  readonly data: readonly Entries[];
  evaluate(tf: typeof tfjs, t: tfjs.Tensor, data: tfjs.Tensor[]): [values: tfjs.Tensor, slopes: tfjs.Tensor];
  /** For an atom that may have an intercept: a column of `bestShift`. */
  bestShift?(tf: typeof tfjs, t: tfjs.Tensor, data: tfjs.Tensor[]): tfjs.Tensor;
}

/** An atom as the least of rows(t + matrix · h) + helpers(h) over helper variables h. */
export interface Lifting {
  /** Each row has one entry, which is −1. */
  readonly matrix: SparseMatrix;
  readonly rows: Atom;
  readonly helpers: Atom;
  /** Helpers that give the least value at t. */
  bestAt(t: Float64Array): Float64Array;
}

/**
 * The prox at p, with the gradient and the Hessian there of the Moreau envelope, min f(z) + ‖z − p‖² / 2 step. Within a
 * group the Hessian has one curvature along a unit axis, and another across it.
 */
export interface Envelope {
  /** On the way in, the last prox, to start from. */
  readonly point: Float64Array;
  readonly slope: Float64Array;
  readonly across: Float64Array;
  readonly along: Float64Array;
  readonly axis: Float64Array;
}

export function emptyEnvelope(length: number): Envelope {
  const [point, slope, across, along, axis] = zeroVectors(length, length, length, length, length);
  return { point, slope, across, along, axis };
}

/**
 * An atom as a sum over its entries t of
 *
 *   cost (t − origin) + ½ curvature · distance(t, [low, high])² + below · max(kink − t, 0) + above · max(t − kink, 0),
 *
 * plus a constant. What is left out is zero. Without curvature, `low` and `high` are bounds.
 */
export interface Separable extends Partial<Record<PieceField, Entries>> {
  readonly constant?: number;
}

/** A value, a slope and a curvature. */
export type Jet = [number, number, number];
export type JetAt = (entry: number, t: number) => Jet;

export interface Domain {
  readonly low: Entries;
  readonly high: Entries;
  /** A point at which φ and its derivatives are finite. */
  readonly inside: Entries;
}

/** A convex function of a vector t. Which of `addTo`, `lifting` and `prox` it has decides the solvers that take it. */
export interface Atom {
  value(t: Float64Array): number;
  /** For the dense kernel, which takes only atoms of this form. */
  readonly separable?: Separable;
  /** Adds itself to the pieces, from entry `first` on. */
  addTo?(draft: Draft, first: number, t: Float64Array): void;
  /** Set where `addTo` gives only a quadratic model, with the atom's gradient at t. */
  readonly isModelled?: boolean;
  readonly lifting?: Lifting;
  /** The entries of a group have one step. */
  prox?(p: Float64Array, steps: Float64Array, out: Envelope): void;
  /** For a sum of functions of one number that have two derivatives. Interior points take it as it is. */
  readonly smooth?: { readonly jetAt: JetAt; readonly domain: Domain };
  /** For a sum of Euclidean norms, which interior points take as second-order cones. */
  readonly norms?: Grouped & { readonly smoothing: Float64Array };
  /** For a kinked atom without `prox`: the envelope's gradient alone. */
  envelopeSlopes?(p: Float64Array, steps: Float64Array): Float64Array;
  /** Where either of those ties entries together. */
  readonly groups?: Groups;
  /** For an atom with `prox`: the indicator of the t that have this subgradient. None if it is strictly convex. */
  face?(slopes: Float64Array): Atom | undefined;
  /** For such an indicator: that of its affine hull. */
  readonly hull?: Atom;
  /** Along d, whose entries sum terms of the given sizes. Without it, `tails` decides. */
  trend?(d: Float64Array, terms: Float64Array, hasIntercept: boolean): Trend;
  /** For an atom that is a sum over its entries. `separable` implies them. */
  tails?(entry: number): Tails;
  /** The intercept: the number to add to every entry that makes the value least. */
  bestShift?(t: Float64Array): number;
  /** For the named methods, which take an ℓ1 term by its prox instead. */
  readonly onTensors?: TensorForm;
}
