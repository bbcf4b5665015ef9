/**
 * A sparse LDLᵀ in double-double arithmetic, column by column:
 *
 *   d(j) · L(i, j) = A(i, j) − Σ over k < j of L(i, k) · d(k) · L(j, k).
 *
 * Without pivoting, a factorisation loses the digits of a condition number squared. This one has sixteen more to lose.
 */
import type { Task } from '../core/task.js';
import { productError, sumError, zerosOf, type Extended } from './compensated.js';
import { placedEntries, type Ldl } from './ldl.js';
import type { SparseMatrix } from './matrix.js';
import type { Analysis } from './symbolic.js';

const PRODUCTS_BETWEEN_PAUSES = 2 ** 22;
/** A pivot under this share of its terms is their rounding. */
const CANCELLED = 1e-30;

/** Each number is the sum of two neighbouring entries, the larger first. */
type Pairs = Float64Array;

/** target(at) −= (aHigh + aLow) · (bHigh + bLow) */
function subtractProduct(target: Pairs, at: number, aHigh: number, aLow: number, bHigh: number, bLow: number): void {
  const product = aHigh * bHigh;
  const sum = target[at] - product;
  const low =
    sumError(target[at], -product, sum) +
    (target[at + 1] - (productError(aHigh, bHigh, product) + (aHigh * bLow + aLow * bHigh)));
  target[at] = sum + low;
  target[at + 1] = low - (target[at] - sum);
}

/** target(at) = source(from) / (high + low). The source's pair is left as zero. */
function divideInto(target: Pairs, at: number, source: Pairs, from: number, high: number, low: number): void {
  const quotient = source[from] / high;
  subtractProduct(source, from, quotient, 0, high, low);
  const rest = source[from] / high;
  source[from] = source[from + 1] = 0;
  target[at] = quotient + rest;
  target[at + 1] = rest - (target[at] - quotient);
}

export class ExtendedLdl implements Ldl {
  private readonly placed: ReturnType<typeof placedEntries>;
  /** Laid out as in the analysis, with the pivots on the diagonal. */
  private readonly values: Pairs;
  private readonly work: Pairs;
  /** For each column: where its diagonal is among the values and among the rows, and its length from there. */
  private readonly valueStarts: Int32Array;
  private readonly rowStarts: Int32Array;
  private readonly lengths: Int32Array;

  constructor(
    offDiagonal: SparseMatrix,
    private readonly analysis: Analysis,
  ) {
    const { owner, firstColumns, rowStarts, valueStarts } = analysis;
    this.placed = placedEntries(offDiagonal, analysis);
    this.values = new Float64Array(2 * valueStarts[valueStarts.length - 1]);
    this.work = new Float64Array(2 * owner.length);
    this.rowStarts = owner.map((node, j) => rowStarts[node] + j - firstColumns[node]);
    this.lengths = owner.map((node, j) => rowStarts[node + 1] - this.rowStarts[j]);
    this.valueStarts = owner.map(
      (node, j) => valueStarts[node] + (j - firstColumns[node]) * (rowStarts[node + 1] - rowStarts[node] + 1),
    );
  }

  /** The diagonal is the sum of the two, which keeps an addition that is under its last digit. */
  *factor(diagonal: Float64Array, additions?: Float64Array): Task<boolean> {
    const { values, work, valueStarts, rowStarts, lengths } = this;
    const { order, rows } = this.analysis;
    values.fill(0);
    this.placed.places.forEach((place, k) => (values[2 * place] = this.placed.entries[k]));
    // Each finished column waits in the list of the next column that it updates.
    const [waiting, link, progress] = [-1, 0, 0].map((first) => new Int32Array(order.length).fill(first));
    const enqueue = (column: number, next: number): void => {
      if (next === lengths[column]) return;
      const row = rows[rowStarts[column] + next];
      progress[column] = next;
      link[column] = waiting[row];
      waiting[row] = column;
    };
    let [isSound, products] = [true, 0];
    for (let j = 0; j < order.length; j++) {
      const [own, added] = [diagonal[order[j]], additions?.[order[j]] ?? 0];
      const given = own + added;
      for (let i = 1; i < lengths[j]; i++) work[2 * rows[rowStarts[j] + i]] = values[2 * (valueStarts[j] + i)];
      work[2 * j] = given;
      work[2 * j + 1] = sumError(own, added, given);
      let terms = 0;
      for (let source = waiting[j], next; source >= 0; source = next) {
        next = link[source];
        terms += this.update(source, progress[source]);
        products += lengths[source] - progress[source];
        enqueue(source, progress[source] + 1);
      }
      const isKept = work[2 * j] * Math.sign(given) > CANCELLED * terms;
      const high = isKept ? work[2 * j] : Math.sign(given) * Math.max(Number.EPSILON * terms, Math.abs(given));
      const low = isKept ? work[2 * j + 1] : 0;
      isSound &&= isKept;
      values[2 * valueStarts[j]] = high;
      values[2 * valueStarts[j] + 1] = low;
      work[2 * j] = work[2 * j + 1] = 0;
      for (let i = 1; i < lengths[j]; i++)
        divideInto(values, 2 * (valueStarts[j] + i), work, 2 * rows[rowStarts[j] + i], high, low);
      enqueue(j, 1);
      if (products < PRODUCTS_BETWEEN_PAUSES) continue;
      products = 0;
      yield 0;
    }
    return isSound;
  }

  solve(rhs: Float64Array): Float64Array {
    return this.solveExtended({ high: rhs, low: new Float64Array(rhs.length) }).high;
  }

  solveExtended(rhs: Extended): Extended {
    const { values, valueStarts, rowStarts, lengths } = this;
    const { order, rows } = this.analysis;
    const [forward, backward] = [this.work, new Float64Array(2 * order.length)];
    order.forEach((node, j) => {
      forward[2 * j] = rhs.high[node];
      forward[2 * j + 1] = rhs.low[node];
    });
    for (let j = 0; j < order.length; j++) {
      this.subtractColumn(j, 1, forward[2 * j], forward[2 * j + 1]);
      divideInto(backward, 2 * j, forward, 2 * j, values[2 * valueStarts[j]], values[2 * valueStarts[j] + 1]);
    }
    const x = zerosOf(order.length);
    for (let j = order.length - 1; j >= 0; j--) {
      for (let i = 1; i < lengths[j]; i++) {
        const at = 2 * (valueStarts[j] + i);
        const row = 2 * rows[rowStarts[j] + i];
        subtractProduct(backward, 2 * j, values[at], values[at + 1], backward[row], backward[row + 1]);
      }
      x.high[order[j]] = backward[2 * j];
      x.low[order[j]] = backward[2 * j + 1];
    }
    return x;
  }

  /** Takes a finished column's share out of the one in its row `first`. Returns the size of the pivot's term. */
  private update(column: number, first: number): number {
    const { values } = this;
    const pivot = 2 * this.valueStarts[column];
    const entry = pivot + 2 * first;
    const high = values[pivot] * values[entry];
    const low =
      productError(values[pivot], values[entry], high) +
      (values[pivot] * values[entry + 1] + values[pivot + 1] * values[entry]);
    this.subtractColumn(column, first, high, low);
    return Math.abs(high * values[entry]);
  }

  private subtractColumn(column: number, first: number, high: number, low: number): void {
    const { values, work } = this;
    const { rows } = this.analysis;
    const end = this.rowStarts[column] + this.lengths[column];
    for (let k = this.rowStarts[column] + first, at = 2 * (this.valueStarts[column] + first); k < end; k++, at += 2)
      subtractProduct(work, 2 * rows[k], high, low, values[at], values[at + 1]);
  }
}
