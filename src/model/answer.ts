/** A point with the evidence that it solves a problem. All of it is stated in the problem's own terms. */
import type { SparseMatrix } from '../linalg/matrix.js';
import { plus, times } from '../linalg/vector.js';
import type { Objective } from './objectives.js';
import type { Term } from './term.js';

/** What has rows: a term, a level's Hessian, or the set. */
export type RowOwner = Term | SparseMatrix | 'set';

/** Whatever is absent is zero. */
export class Multipliers {
  /** The y for which Kᵀy is a subgradient in x, and −y one in Kx. */
  readonly rows = new Map<RowOwner, Float64Array>();
  /** On the level that is minimised, on earlier levels that have slack, and on the set's ball. */
  readonly weights = new Map<Objective | 'ball', number>();
  /** What rounding to doubles left out of `rows`. */
  low?: Multipliers;

  add(owner: RowOwner, values: Float64Array, factor = 1): this {
    const before = this.rows.get(owner);
    this.rows.set(owner, before ? plus(before, values, factor) : times(values, factor));
    return this;
  }

  weigh(level: Objective | 'ball', weight: number): this {
    if (weight !== 0) this.weights.set(level, weight + (this.weights.get(level) ?? 0));
    return this;
  }
}

/** Adds the problem's multipliers that those of a reformulation's rows stand for. */
export type Postsolve = (y: Float64Array, into: Multipliers) => void;

export function inTurn(...parts: Postsolve[]): Postsolve {
  return (y, into) => parts.forEach((part) => part(y, into));
}

/** For the rows from `first` up to `end`, which the part numbers from zero. */
export function onRows(first: number, end: number, part: Postsolve): Postsolve {
  return (y, into) => part(y.subarray(first, end), into);
}

export function ownedBy(owner: RowOwner): Postsolve {
  return (y, into) => into.add(owner, y);
}

/** For a row that holds a level or a norm under its cap. */
export function capAt(row: number, level: Objective | 'ball'): Postsolve {
  return (y, into) => into.weigh(level, -y[row]);
}

export function postsolved(postsolve: Postsolve, y: Float64Array): Multipliers {
  const multipliers = new Multipliers();
  postsolve(y, multipliers);
  return multipliers;
}

/**
 * Without `constant`, it shows that the point minimises the weighted levels on what the earlier steps leave, and then
 * leaves only their minimisers. With no weight at all, those are the bounds that the rows force. With it, it shows that the judge's own random cost on those variables is the same at
 * every point that is left, so that they cannot move.
 */
export interface Step {
  readonly multipliers: Multipliers;
  readonly constant?: readonly number[];
  /** For minus that cost, where it takes inequalities to hold the variables. */
  readonly opposite?: Multipliers;
}

export interface LevelAnswer {
  readonly steps: readonly Step[];
  /** For a level with slack: the minimiser from which that is measured. The steps are about this point. */
  readonly x?: Float64Array;
}

export interface Answer {
  readonly x: Float64Array;
  /** By rank. */
  readonly levels: readonly LevelAnswer[];
}

/** The key under which a result carries its answer to prices and gradients. Users never see it. */
export const ANSWER = Symbol('answer');
export type WithAnswer<T> = T & { [ANSWER]?: Answer };
