/**
 * Sparse Gaussian elimination, a row at a time: the rows that have been added are LU, and U's rows have 1 at their
 * pivots. The products of U with a direction serve as its coordinates, and columns without a pivot are still free.
 */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { times } from '../../linalg/vector.js';
import { NoDerivative } from './errors.js';
import type { Row } from './jacobian.js';
import { zeros } from './scratch.js';

const { cancellation, dependence } = GRADIENT_TOLERANCES;

/** A row waits for a later pass unless it keeps this share of its terms. That reveals the rank. */
const PASSES = [0.05, 1e-3, 1e-5, dependence];
/** A row that keeps less may owe it to the rounding of float32 data, which the elimination magnifies. */
const DOUBTFUL = 1e-4;
/** A pivot in a column that a bound may fix would fill in that bound's row. */
const BOUNDED = 0.01;
const MOST_ENTRIES = 2 ** 25;
export const TOO_LARGE = 'the factors of its optimality conditions are too large';
const IMPLIED: Row = { columns: [], values: [] };

/** Rows that were added together. Their pivots are numbered from `first`. */
export interface Block {
  readonly first: number;
  /** For each pivot, the row that it came from. */
  readonly owners: readonly number[];
  /** Each row of L on these pivots, in rising order. It is empty if earlier blocks imply the row. */
  readonly lower: readonly Row[];
  /** The least share of its terms that a pivot's row kept. */
  readonly weakest: number;
}

/** A set of whole numbers, as bits, from which they are taken in rising order. */
class Queue {
  private readonly words: Int32Array;
  private first = 0;
  private count = 0;

  constructor(size: number) {
    this.words = new Int32Array((size >> 5) + 1);
  }

  /** It must not be there yet. */
  push(item: number): void {
    this.words[item >> 5] |= 1 << item;
    if (this.count++ === 0 || item >> 5 < this.first) this.first = item >> 5;
  }

  /** −1 if it is empty. */
  pop(): number {
    const { words } = this;
    if (this.count === 0) return -1;
    this.count--;
    while (words[this.first] === 0) this.first++;
    const bit = words[this.first] & -words[this.first];
    words[this.first] ^= bit;
    return 32 * this.first + 31 - Math.clz32(bit);
  }
}

export class Elimination {
  rank = 0;
  /** Each pivot's column, and each column's pivot or −1. */
  private readonly pivots: Int32Array;
  private readonly places: Int32Array;
  /** U without its ones, by rows. */
  private readonly starts: Int32Array;
  private columns = new Int32Array(1024);
  private values = new Float64Array(1024);
  /** Each column's weight in the choice of pivots, and how many rows have an entry there. */
  private readonly preferences: Float64Array;
  private readonly counts: Float64Array;
  /** The row that is being reduced, and the size of each entry's terms, which is zero where it has none. */
  private readonly work: Float64Array;
  private readonly sizes: Float64Array;
  private readonly free: Int32Array;
  private freeCount = 0;
  private readonly due: Queue;
  /** Its row of L. */
  private readonly lower = { columns: [0], values: [0.5], length: 0 };
  private lowerEntries = 0;

  constructor(readonly size: number) {
    this.due = new Queue(size);
    [this.pivots, this.places, this.starts, this.free] = [0, 0, 1, 0].map((more) => new Int32Array(size + more));
    [this.preferences, this.counts, this.work, this.sizes] = [0, 0, 0, 0].map(() => new Float64Array(size));
  }

  /** Starts afresh. The rows are the constraints that may be added. */
  reset(expected: Iterable<Row>): void {
    this.rank = 0;
    this.places.fill(-1);
    this.preferences.fill(1);
    this.counts.fill(1);
    for (const { columns } of expected) if (columns.length === 1) this.preferences[columns[0]] = BOUNDED;
  }

  /** Forgets the pivots from this one on. */
  truncate(rank: number): void {
    while (this.rank > rank) this.places[this.pivots[--this.rank]] = -1;
  }

  isFree(column: number): boolean {
    return this.places[column] < 0;
  }

  add(rows: readonly Row[]): Block {
    const { rank: first, places, counts } = this;
    const owners: number[] = [];
    const lower = new Array<Row>(rows.length);
    let due: number[] = [];
    this.lowerEntries = 0;
    // Single entries in free columns cause no fill, so they go first.
    for (let i = 0; i < rows.length; i++) {
      const { columns, values } = rows[i];
      if (columns.length === 1 && places[columns[0]] < 0) {
        lower[i] = { columns: [owners.push(i) - 1], values };
        this.close(columns[0], this.starts[this.rank]);
      } else if (columns.length === 1 && this.isFixedBefore(columns[0], first)) lower[i] = IMPLIED;
      else due.push(i);
    }
    let isSorted = true;
    for (let k = 0; k < due.length; k++) {
      const { columns } = rows[due[k]];
      for (let at = 0; at < columns.length; at++) counts[columns[at]]++;
      isSorted &&= k === 0 || columns.length >= rows[due[k - 1]].columns.length;
    }
    if (!isSorted) due.sort((a, b) => rows[a].columns.length - rows[b].columns.length);
    let weakest = 1;
    for (let pass = 0; due.length > 0; pass++) {
      const waiting: number[] = [];
      for (const i of due) {
        const isNew = this.reduce(rows[i], first);
        let share = this.shareLeft();
        if (share > dependence && share < DOUBTFUL)
          share = this.shareOfData(rows, i, { first, owners, lower, weakest });
        if (share > PASSES[pass]) {
          this.pivot(share, first);
          owners.push(i);
          weakest = Math.min(weakest, share);
        } else if (share > dependence) waiting.push(i);
        lower[i] = isNew || share > dependence ? this.rowOfLower() : IMPLIED;
        this.clear();
      }
      due = waiting;
    }
    return { first, owners, lower, weakest };
  }

  /**
   * Takes rows of U out of a gradient, in place. That leaves their factors in their pivots' columns,
   * and in the others its slopes along the directions that those rows leave free.
   */
  eliminate(gradient: Float64Array, first = 0, end = this.rank): Float64Array {
    const { pivots, starts, columns, values } = this;
    for (let k = first; k < end; k++) {
      const factor = gradient[pivots[k]];
      if (factor === 0) continue;
      for (let at = starts[k], to = starts[k + 1]; at < to; at++) gradient[columns[at]] -= factor * values[at];
    }
    return gradient;
  }

  /** The block's factors in what `eliminate` left. */
  factorsIn(eliminated: Float64Array, { first, owners }: Block): Float64Array {
    const factors = zeros(owners.length);
    for (let k = 0; k < factors.length; k++) factors[k] = eliminated[this.pivots[first + k]];
    return factors;
  }

  /** A direction with these coordinates on the block, and with none on earlier ones. */
  directionOf({ first }: Block, coordinates: Float64Array): Float64Array {
    const { pivots, starts, columns, values } = this;
    const direction = zeros(this.size);
    for (let k = first + coordinates.length - 1; k >= 0; k--) {
      let entry = k < first ? 0 : coordinates[k - first];
      for (let at = starts[k], to = starts[k + 1]; at < to; at++) entry -= values[at] * direction[columns[at]];
      direction[pivots[k]] = entry;
    }
    return direction;
  }

  /** The combination of the block's rows of U with these factors. */
  combined({ first }: Block, factors: Row): Row {
    const { pivots, starts, columns, values } = this;
    const sums = new Map<number, [sum: number, size: number]>();
    const add = (j: number, term: number): void => {
      const [sum, size] = sums.get(j) ?? [0, 0];
      sums.set(j, [sum + term, size + Math.abs(term)]);
    };
    factors.columns.forEach((k, place) => {
      const factor = factors.values[place];
      add(pivots[first + k], factor);
      for (let at = starts[first + k]; at < starts[first + k + 1]; at++) add(columns[at], factor * values[at]);
    });
    const kept = [...sums].filter(([, [sum, size]]) => Math.abs(sum) > cancellation * size);
    return { columns: kept.map(([j]) => j), values: kept.map(([, [sum]]) => sum) };
  }

  private isFixedBefore(column: number, first: number): boolean {
    const k = this.places[column];
    return k < first && this.starts[k] === this.starts[k + 1];
  }

  /** Leaves the rest of the row in `work`. False if it owes no more than rounding to the pivots from `first` on. */
  private reduce(row: Row, first: number): boolean {
    const { pivots, places, starts, columns, values, work, sizes, free, due, lower } = this;
    let count = 0;
    let isNew = false;
    for (let at = 0; at < row.columns.length; at++) {
      const j = row.columns[at];
      work[j] = row.values[at];
      sizes[j] = Math.abs(work[j]);
      if (places[j] < 0) free[count++] = j;
      else due.push(places[j]);
    }
    lower.length = 0;
    for (let k = due.pop(); k >= 0; k = due.pop()) {
      const factor = work[pivots[k]];
      const share = Math.abs(factor) / sizes[pivots[k]];
      work[pivots[k]] = sizes[pivots[k]] = 0;
      // What cancels is exactly zero, so that rounding is never taken for an entry.
      if (!(share > cancellation)) continue;
      if (k >= first) {
        lower.columns[lower.length] = k - first;
        lower.values[lower.length++] = factor;
        isNew ||= share > dependence;
      }
      for (let at = starts[k], to = starts[k + 1]; at < to; at++) {
        const j = columns[at];
        const term = factor * values[at];
        if (sizes[j] === 0) {
          if (term === 0) continue;
          if (places[j] < 0) free[count++] = j;
          else due.push(places[j]);
        }
        work[j] -= term;
        sizes[j] += Math.abs(term);
      }
    }
    this.freeCount = count;
    return isNew;
  }

  /** The greatest share of its terms that an entry of the reduced row has kept. */
  private shareLeft(): number {
    const { work, sizes, free } = this;
    let most = 0;
    for (let at = 0; at < this.freeCount; at++)
      if (Math.abs(work[free[at]]) > most * sizes[free[at]]) most = Math.abs(work[free[at]]) / sizes[free[at]];
    return most;
  }

  /** The same, against what relative errors in the given rows would leave: in this one, and in those that cancel it. */
  private shareOfData(rows: readonly Row[], row: number, block: Block): number {
    const { lower, sizes, free, size } = this;
    const [factors, terms] = [new Float64Array(block.owners.length), new Float64Array(size)];
    for (let at = 0; at < lower.length; at++) factors[lower.columns[at]] = lower.values[at];
    const addTerms = ({ columns, values }: Row, factor: number): void =>
      columns.forEach((j, at) => (terms[j] += Math.abs(factor * values[at])));
    addTerms(rows[row], 1);
    solveLower(block, factors).forEach((factor, k) => factor !== 0 && addTerms(rows[block.owners[k]], factor));
    const errors = this.eliminate(times(noise(size, 1), terms));
    for (const j of free.subarray(0, this.freeCount)) sizes[j] = Math.max(sizes[j], terms[j] + Math.abs(errors[j]));
    return this.shareLeft();
  }

  /** Partial pivoting on scaled columns. A threshold would let the entries of U⁻¹ grow along a chain of rows. */
  private pivot(share: number, first: number): void {
    const { work, sizes, free, freeCount, preferences, counts, lower } = this;
    let best = -1;
    for (let at = 0, most = -1; at < freeCount; at++) {
      const j = free[at];
      const score = (Math.abs(work[j]) * preferences[j]) / counts[j];
      if (score <= most || Math.abs(work[j]) < PASSES[1] * share * sizes[j]) continue;
      best = j;
      most = score;
    }
    let end = this.starts[this.rank];
    this.reserve(end + freeCount);
    for (let at = 0; at < freeCount; at++) {
      const j = free[at];
      if (j === best || Math.abs(work[j]) <= cancellation * sizes[j]) continue;
      this.columns[end] = j;
      this.values[end++] = work[j] / work[best];
    }
    lower.columns[lower.length] = this.rank - first;
    lower.values[lower.length++] = work[best];
    this.close(best, end);
  }

  private close(column: number, end: number): void {
    this.places[column] = this.rank;
    this.pivots[this.rank++] = column;
    this.starts[this.rank] = end;
  }

  private rowOfLower(): Row {
    const { columns, values, length } = this.lower;
    return { columns: columns.slice(0, length), values: values.slice(0, length) };
  }

  private clear(): void {
    const { work, sizes, free } = this;
    for (let at = 0; at < this.freeCount; at++) work[free[at]] = sizes[free[at]] = 0;
    requireRoom((this.lowerEntries += this.lower.length) + this.starts[this.rank]);
  }

  private reserve(entries: number): void {
    if (entries <= this.values.length) return;
    const [columns, values] = [new Int32Array(2 * entries), new Float64Array(2 * entries)];
    columns.set(this.columns);
    values.set(this.values);
    [this.columns, this.values] = [columns, values];
  }
}

export function hasDependentRows({ owners, lower }: Block): boolean {
  return lower.reduce((count, { columns }) => count + Number(columns.length > 0), 0) > owners.length;
}

export function requireRoom(entries: number): void {
  if (entries > MOST_ENTRIES) throw new NoDerivative(TOO_LARGE);
}

/** Turns factors of the block's rows of U into those of its pivots' own rows, in place: a solve with Lᵀ. */
export function solveLower({ owners, lower }: Block, factors: Float64Array): Float64Array {
  for (let k = factors.length - 1; k >= 0; k--) {
    if (factors[k] === 0) continue;
    const { columns, values } = lower[owners[k]];
    const last = columns.length - 1;
    const factor = (factors[k] /= values[last]);
    for (let at = 0; at < last; at++) factors[columns[at]] -= factor * values[at];
  }
  return factors;
}

/** A row without a pivot, as a combination of the rows that have one, by pivot. It is `solveLower` on few entries. */
export function dependenceOf({ owners, lower }: Block, row: number): Map<number, number> {
  const [sums, factors] = [new Map<number, [sum: number, size: number]>(), new Map<number, number>()];
  // Pivots are counted from the last.
  const [due, last] = [new Queue(owners.length), owners.length - 1];
  const add = ({ columns, values }: Row, end: number, factor: number): void => {
    for (let at = 0; at < end; at++) {
      const [sum, size] = sums.get(columns[at]) ?? (due.push(last - columns[at]), [0, 0]);
      sums.set(columns[at], [sum + factor * values[at], size + Math.abs(factor * values[at])]);
    }
  };
  add(lower[row], lower[row].columns.length, 1);
  for (let k = last - due.pop(); k <= last; k = last - due.pop()) {
    const [[sum, size], own] = [sums.get(k) as [number, number], lower[owners[k]]];
    if (Math.abs(sum) <= dependence * size) continue;
    const factor = sum / own.values[own.values.length - 1];
    factors.set(k, factor);
    add(own, own.columns.length - 1, -factor);
  }
  return factors;
}
