/** A rank-revealing factorisation: blocked Gram–Schmidt on a matrix's rows, with pivoting and reorthogonalisation. */
import { Arena } from '../../kernels/wasm/heap.js';
import type { Task } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import type { DenseMatrix } from './matrix.js';
import { Remainders, type RowSource } from './remainders.js';

/** matrix ≈ coefficients · basis */
export interface RowBasis {
  readonly rank: number;
  /** rank × columns, with orthonormal rows. */
  readonly basis: DenseMatrix;
  /** rows × rank. Row pivots[k] ends at column k, so the pivot rows form a lower triangle. */
  readonly coefficients: DenseMatrix;
  readonly pivots: readonly number[];
  /** The least share of its own length that a pivot row added to the basis: about 1 / condition. */
  readonly weakestKept: number;
  /** The greatest share of its own length that a row lost by being called dependent. */
  readonly strongestDropped: number;
}

export interface RowBasisOptions {
  /** A row is dependent once no more than this share of it lies outside the basis. */
  tolerance?: number;
  /** What each row's share is measured against, in place of its length. */
  sizes?: Float64Array;
  /**
   * Takes the longest remainders first, not the greatest shares, so that no coefficient far exceeds its pivot. This
   * can overstate the rank, so it is for matrices whose columns are known to be independent.
   */
  longestFirst?: boolean;
}

const BLOCK = 48;
/** A block accepts pivots down to this share of the best row outside it, so that pivoting stays nearly complete. */
const PIVOT_SLACK = 0.25;

/** The share of a dependent row that rounding can leave behind. */
export function rankTolerance({ rows, columns }: { rows: number; columns: number }): number {
  return Number.EPSILON * (16 + 4 * Math.sqrt(Math.max(rows, columns)));
}

/** Keeps the rows in order: first the basis so far, then the rows still open, then the dropped ones. */
class Pivoting {
  weakestKept = 1;
  strongestDropped = 0;
  private end: number;
  private readonly tolerance: number;
  /** A probed share below this is surely no more than rounding. */
  private readonly negligible: number;
  /** By original row: what its share is measured against, and what that is multiplied by when pivots are chosen. */
  private readonly sizes: number[];
  private readonly priorities: number[];

  constructor(
    private readonly remainders: Remainders,
    { tolerance, sizes, longestFirst }: RowBasisOptions,
  ) {
    const { rows, columns } = remainders;
    const rounding = rankTolerance({ rows: rows.length, columns });
    this.end = rows.length;
    this.tolerance = tolerance ?? rounding;
    this.negligible = TOLERANCES.probedRemainder * Math.min(this.tolerance, rounding);
    this.sizes = rows.map(({ unit }, i) => (sizes ? sizes[i] * unit : remainders.length(i)));
    this.priorities = rows.map(({ unit }, i) => (longestFirst ? this.sizes[i] / unit : 1));
  }

  /** Adds a block of rows to the basis. False when no independent row is left. */
  extend(): boolean {
    const { remainders } = this;
    const first = remainders.rank;
    if (first === remainders.capacity) return false;
    this.dropDependentRows();
    if (first === this.end) return false;
    const blockEnd = Math.min(this.end, first + BLOCK);
    const bestOutside = this.gatherCandidates(blockEnd);
    remainders.reorthogonalise(first, blockEnd);
    this.pivotWithin(blockEnd, PIVOT_SLACK * bestOutside);
    remainders.charge(first, blockEnd, this.end);
    return true;
  }

  private share(position: number, length = this.remainders.length(position)): number {
    return length && length / this.sizes[this.remainders.rows[position].origin];
  }

  private strength(position: number): number {
    const share = this.share(position);
    return share > this.tolerance ? share * this.priorities[this.remainders.rows[position].origin] : 0;
  }

  private strongest(from: number, to: number): number {
    let best = from;
    for (let position = from, most = 0; position < to; position++) {
      const strength = this.strength(position);
      if (strength <= most) continue;
      best = position;
      most = strength;
    }
    return best;
  }

  /** Drops the open rows from `from` on that have no more than this share left. */
  private drop(from: number, most: number, lengths?: Float64Array): void {
    for (let position = this.end - 1; position >= from; position--) {
      const share = this.share(position, lengths?.[position - from]);
      if (share > most) continue;
      this.strongestDropped = Math.max(this.strongestDropped, share);
      this.remainders.swap(position, --this.end);
    }
  }

  private dropDependentRows(): void {
    const { remainders } = this;
    let known = remainders.rank;
    for (let unknown = this.end; known < unknown;) {
      if (remainders.isLengthKnown(known)) known++;
      else if (remainders.isLengthKnown(--unknown)) remainders.swap(known++, unknown);
    }
    if (known < this.end) {
      const lengths = remainders.probe(known, this.end);
      if (lengths) this.drop(known, this.negligible, lengths);
      remainders.settle(known, this.end);
    }
    this.drop(remainders.rank, this.tolerance);
  }

  /** Moves the strongest open rows to the front, and returns the strength of the next one. */
  private gatherCandidates(blockEnd: number): number {
    const { rank } = this.remainders;
    const strengths = new Float64Array(this.end);
    for (let position = rank; position < this.end; position++) strengths[position] = this.strength(position);
    for (let position = rank; position < blockEnd; position++) {
      let best = position;
      for (let other = position + 1; other < this.end; other++) if (strengths[other] > strengths[best]) best = other;
      strengths[best] = strengths[position];
      this.remainders.swap(position, best);
    }
    return blockEnd < this.end ? this.strength(this.strongest(blockEnd, this.end)) : 0;
  }

  private pivotWithin(blockEnd: number, leastStrength: number): void {
    const { remainders } = this;
    const { rows, rank: first } = remainders;
    const before = new Map(rows.slice(first, blockEnd).map((row, k) => [row, this.share(first + k)]));
    for (let pivot = first; pivot < Math.min(blockEnd, remainders.capacity); pivot++) {
      remainders.swap(pivot, this.strongest(pivot, blockEnd));
      const share = this.share(pivot);
      const kept = share / (before.get(rows[pivot]) ?? 1);
      // A row that has lost most of its length here waits for the next block's full reorthogonalisation.
      if (pivot > first && (this.strength(pivot) <= leastStrength || kept < 0.1)) return;
      // Every round makes progress: it takes this first pivot, or the next round drops the row.
      if (!(share > this.tolerance)) return;
      this.weakestKept = Math.min(this.weakestKept, share);
      remainders.pivot(first, blockEnd);
    }
  }
}

/** Each row is judged against its own size, so scaling rows changes neither the rank nor the basis. */
export function* rowBasis(matrix: DenseMatrix | RowSource, options: RowBasisOptions = {}): Task<RowBasis> {
  const arena = new Arena();
  try {
    const remainders = new Remainders(arena, matrix);
    const pivoting = new Pivoting(remainders, options);
    do yield 0;
    while (pivoting.extend());
    const { rank, rows } = remainders;
    const { weakestKept, strongestDropped } = pivoting;
    const pivots = rows.slice(0, rank).map(({ origin }) => origin);
    return { rank, ...remainders.factors(), pivots, weakestKept, strongestDropped };
  } finally {
    arena.dispose();
  }
}

/** The u for which the pivot rows of coefficients · u equal those of the right-hand side. */
export function solveCoefficients({ rank, coefficients, pivots }: RowBasis, rhs: Float64Array): Float64Array {
  const u = new Float64Array(rank);
  const { values } = coefficients;
  for (let k = 0; k < rank; k++) {
    const start = pivots[k] * rank;
    let rest = rhs[pivots[k]];
    for (let j = 0; j < k; j++) rest -= values[start + j] * u[j];
    u[k] = rest / values[start + k];
  }
  return u;
}

/** Weights on the pivot rows of the matrix that sum them to basisᵀu. */
export function weightsOnRows({ rank, coefficients, pivots }: RowBasis, u: Float64Array): Float64Array {
  const [weights, rest] = [new Float64Array(coefficients.rows), u.slice()];
  const { values } = coefficients;
  for (let k = rank - 1; k >= 0; k--) {
    const start = pivots[k] * rank;
    const weight = (weights[pivots[k]] = rest[k] / values[start + k]);
    for (let j = 0; j < k; j++) rest[j] -= values[start + j] * weight;
  }
  return weights;
}
