/**
 * The entries z = (x, Kx), with the basic ones written in terms of the nonbasic ones. Each column is a direction that
 * moves one nonbasic entry. A coefficient that cancels is dropped, so a direction feels nothing of an entry that it
 * does not move, however steep that is.
 */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { maxAbs } from '../../linalg/vector.js';
import { REDUCED_GRADIENT } from './settings.js';

const { tableau: SETTINGS } = REDUCED_GRADIENT;

export interface Row {
  readonly columns: Int32Array;
  readonly values: Float64Array;
  /** The largest term that each value has summed. */
  readonly terms: Float64Array;
}

function emptyRow(length: number): Row {
  return { columns: new Int32Array(length), values: new Float64Array(length), terms: new Float64Array(length) };
}

function leading({ columns, values, terms }: Row, count: number): Row {
  return { columns: columns.slice(0, count), values: values.slice(0, count), terms: terms.slice(0, count) };
}

function placeIn({ columns }: Row, column: number): number {
  let [low, high] = [0, columns.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low < columns.length && columns[low] === column ? low : -1;
}

export class Tableau {
  readonly rows: Row[] = [];
  /** The entry of each row, and of each column. */
  readonly basic: Int32Array;
  readonly nonbasic: Int32Array;
  /** Each entry's column, or the complement of its row. */
  readonly places: Int32Array;
  /** The coefficients that have been read so far. */
  work = 0;
  private readonly scratch: Row;

  /** A coefficient under the share `cancelled` of its terms is zero. */
  constructor(
    { rows, columns, rowStarts, columnIndices, values }: SparseMatrix,
    private readonly cancelled: number,
  ) {
    this.nonbasic = new Int32Array(columns).map((_, j) => j);
    this.basic = new Int32Array(rows).map((_, i) => columns + i);
    this.places = new Int32Array(columns + rows).map((_, k) => (k < columns ? k : ~(k - columns)));
    const scratch = (this.scratch = emptyRow(columns));
    for (let i = 0; i < rows; i++) {
      const least = SETTINGS.rowShare * maxAbs(values.subarray(rowStarts[i], rowStarts[i + 1]));
      let count = 0;
      for (let at = rowStarts[i]; at < rowStarts[i + 1]; at++) {
        if (Math.abs(values[at]) <= cancelled * least) continue;
        scratch.columns[count] = columnIndices[at];
        scratch.values[count] = values[at];
        scratch.terms[count++] = Math.max(Math.abs(values[at]), least);
      }
      this.rows.push(leading(scratch, count));
    }
  }

  /** Makes the row's entry nonbasic, in place of the column's. */
  exchange(row: number, column: number): void {
    const { rows, basic, nonbasic, places } = this;
    const { columns, values, terms } = rows[row];
    const at = placeIn(rows[row], column);
    const pivot = values[at];
    const solved = (rows[row] = {
      columns,
      values: values.map((value, k) => (k === at ? 1 : -value) / pivot),
      terms: terms.map((size, k) => (k === at ? 1 : size) / Math.abs(pivot)),
    });
    for (let i = 0; i < rows.length; i++) {
      const place = i === row ? -1 : placeIn(rows[i], column);
      if (place >= 0) rows[i] = this.substituted(rows[i], place, solved);
    }
    this.work += rows.length;
    [basic[row], nonbasic[column]] = [nonbasic[column], basic[row]];
    [places[basic[row]], places[nonbasic[column]]] = [~row, column];
  }

  /** Calls `visit` for each entry that each direction moves, with its rate. */
  forEachRate(visit: (entry: number, column: number, rate: number) => void): void {
    this.nonbasic.forEach((entry, column) => visit(entry, column, 1));
    this.rows.forEach(({ columns, values }, i) => {
      for (let k = 0; k < columns.length; k++) visit(this.basic[i], columns[k], values[k]);
      this.work += columns.length;
    });
  }

  /** The change of every entry, for a step along each direction. */
  expand(steps: Float64Array): Float64Array {
    const change = new Float64Array(this.places.length);
    this.nonbasic.forEach((entry, column) => (change[entry] = steps[column]));
    this.rows.forEach(({ columns, values }, i) => {
      let total = 0;
      for (let k = 0; k < columns.length; k++) total += values[k] * steps[columns[k]];
      change[this.basic[i]] = total;
      this.work += columns.length;
    });
    return change;
  }

  /** The slope along each direction, or with `isAbsolute` the size of the terms that it sums. */
  reduce(slopes: Float64Array, isAbsolute = false): Float64Array {
    const reduced = Float64Array.from(this.nonbasic, (entry) => (isAbsolute ? Math.abs(slopes[entry]) : slopes[entry]));
    this.rows.forEach(({ columns, values }, i) => {
      const slope = slopes[this.basic[i]];
      if (slope === 0) return;
      for (let k = 0; k < columns.length; k++)
        reduced[columns[k]] += isAbsolute ? Math.abs(values[k] * slope) : values[k] * slope;
      this.work += columns.length;
    });
    return reduced;
  }

  /** The row, with `solved` put in for the coefficient at `place`. */
  private substituted(row: Row, place: number, solved: Row): Row {
    const { cancelled, scratch } = this;
    const { columns, values, terms } = scratch;
    const factor = row.values[place];
    const [own, theirs] = [row.columns.length, solved.columns.length];
    let count = 0;
    for (let a = 0, b = 0; a < own || b < theirs;) {
      const left = a < own ? row.columns[a] : columns.length;
      const right = b < theirs ? solved.columns[b] : columns.length;
      let value = right <= left ? factor * solved.values[b++] : 0;
      let size = Math.abs(value);
      if (left <= right && a++ !== place) {
        value += row.values[a - 1];
        if (row.terms[a - 1] > size) size = row.terms[a - 1];
      }
      if (Math.abs(value) <= cancelled * size) continue;
      columns[count] = left < right ? left : right;
      values[count] = value;
      terms[count++] = size;
    }
    this.work += own + theirs;
    if (count !== own) return leading(scratch, count);
    row.columns.set(columns.subarray(0, count));
    row.values.set(values.subarray(0, count));
    row.terms.set(terms.subarray(0, count));
    return row;
  }
}
