/**
 * A basis B = LU with one elementary matrix for each exchange since. Singleton columns and rows are taken first, since
 * they cause no fill, and the rest is eliminated column by column with threshold pivoting. A column's place in the basis
 * is the row of its pivot.
 */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { SIMPLEX } from './settings.js';

const { basis: SETTINGS } = SIMPLEX;

/** A product of matrices that each differ from the identity in one column. */
class Etas {
  count = 0;
  size = 0;
  private rows = new Int32Array(64);
  private pivots = new Float64Array(64);
  private starts = new Int32Array(65);
  private indices = new Int32Array(1024);
  private values = new Float64Array(1024);

  clear(): void {
    this.count = this.size = 0;
  }

  /** An entry off the diagonal, of the column that `close` will end. */
  add(row: number, value: number): void {
    if (Math.abs(value) <= SETTINGS.negligible) return;
    if (this.size === this.values.length) [this.indices, this.values] = [doubled(this.indices), doubled(this.values)];
    this.indices[this.size] = row;
    this.values[this.size++] = value;
  }

  close(row: number, pivot: number): void {
    if (pivot === 1 && this.size === this.starts[this.count]) return;
    if (this.count === this.rows.length)
      [this.rows, this.pivots, this.starts] = [doubled(this.rows), doubled(this.pivots), doubled(this.starts)];
    this.rows[this.count] = row;
    this.pivots[this.count] = pivot;
    this.starts[++this.count] = this.size;
  }

  /** Applies the inverses in turn: from the `first` on, or else from the last back. */
  solve(v: Float64Array, isBackward: boolean, first = 0): void {
    const { rows, pivots, starts, indices, values, count } = this;
    for (let step = first; step < count; step++) {
      const k = isBackward ? count - 1 - step : step;
      const row = rows[k];
      if (v[row] === 0) continue;
      const value = (v[row] /= pivots[k]);
      for (let at = starts[k], end = starts[k + 1]; at < end; at++) v[indices[at]] -= values[at] * value;
    }
  }

  solveTransposed(v: Float64Array, isBackward: boolean): void {
    const { rows, pivots, starts, indices, values, count } = this;
    for (let step = 0; step < count; step++) {
      const k = isBackward ? count - 1 - step : step;
      let value = v[rows[k]];
      for (let at = starts[k], end = starts[k + 1]; at < end; at++) value -= values[at] * v[indices[at]];
      v[rows[k]] = Math.abs(value) > SETTINGS.negligible ? value / pivots[k] : 0;
    }
  }
}

function doubled<Values extends Int32Array | Float64Array>(values: Values): Values {
  const longer = new (values.constructor as new (length: number) => Values)(2 * values.length);
  longer.set(values);
  return longer;
}

export class Basis {
  /** The column in each place. */
  readonly members: Int32Array;
  /** Each column's place, or −1. */
  readonly places: Int32Array;
  private readonly lower = new Etas();
  private readonly upper = new Etas();
  private readonly updates = new Etas();

  /** `columns` is the transpose of `rows`. The last columns are a multiple of the identity, and are the first basis. */
  constructor(
    private readonly rows: SparseMatrix,
    private readonly columns: SparseMatrix,
  ) {
    this.members = Int32Array.from({ length: rows.rows }, (_, i) => rows.columns - rows.rows + i);
    this.places = new Int32Array(rows.columns).fill(-1);
    this.members.forEach((column, place) => (this.places[column] = place));
    this.factor();
  }

  /** Whether the exchanges have come to cost more than factoring again would. */
  get isStale(): boolean {
    return this.updates.count >= 100 || this.updates.size > 3 * (this.lower.size + this.upper.size + this.rows.rows);
  }

  /** v becomes B⁻¹v. */
  solve(v: Float64Array): void {
    this.lower.solve(v, false);
    this.upper.solve(v, true);
    this.updates.solve(v, false);
  }

  /** v becomes B⁻ᵀv. */
  solveTransposed(v: Float64Array): void {
    this.updates.solveTransposed(v, true);
    this.upper.solveTransposed(v, false);
    this.lower.solveTransposed(v, true);
  }

  /** `solved` is B⁻¹ times the column that enters. */
  exchange(place: number, column: number, solved: Float64Array): void {
    for (let i = 0; i < solved.length; i++) if (solved[i] !== 0 && i !== place) this.updates.add(i, solved[i]);
    this.updates.close(place, solved[place]);
    this.places[this.members[place]] = -1;
    this.members[place] = column;
    this.places[column] = place;
  }

  /** The members change places. One that depends on the others leaves, for a column of the identity. */
  factor(): void {
    const { rows, columns, members, places } = this;
    for (const etas of [this.lower, this.upper, this.updates]) etas.clear();
    const open = Array.from(members);
    /** How many entries each has among the open columns and rows. */
    const [inRow, inColumn] = [new Int32Array(rows.rows), new Int32Array(rows.columns)];
    for (const j of open) {
      inColumn[j] = columns.rowStarts[j + 1] - columns.rowStarts[j];
      for (let k = columns.rowStarts[j]; k < columns.rowStarts[j + 1]; k++) inRow[columns.columnIndices[k]]++;
      places[j] = -1;
    }
    members.fill(-1);

    const singleColumns = open.filter((j) => inColumn[j] === 1);
    for (const j of singleColumns) {
      if (inColumn[j] !== 1) continue;
      let k = columns.rowStarts[j];
      while (members[columns.columnIndices[k]] >= 0) k++;
      const i = columns.columnIndices[k];
      this.take(j, i);
      for (k = rows.rowStarts[i]; k < rows.rowStarts[i + 1]; k++) {
        const other = rows.columnIndices[k];
        if (inColumn[other] > 0 && --inColumn[other] === 1) singleColumns.push(other);
      }
    }
    const singleRows = Array.from(members.keys()).filter((i) => members[i] < 0 && inRow[i] === 1);
    for (const i of singleRows) {
      if (inRow[i] !== 1) continue;
      let k = rows.rowStarts[i];
      while (inColumn[rows.columnIndices[k]] === 0) k++;
      const j = rows.columnIndices[k];
      this.take(j, i);
      inColumn[j] = 0;
      for (k = columns.rowStarts[j]; k < columns.rowStarts[j + 1]; k++) {
        const other = columns.columnIndices[k];
        if (members[other] < 0 && --inRow[other] === 1) singleRows.push(other);
      }
    }
    this.eliminate(
      open.filter((j) => inColumn[j] > 0).sort((a, b) => inColumn[a] - inColumn[b]),
      inRow,
    );
    members.forEach((member, i) => member < 0 && this.take(rows.columns - rows.rows + i, i));
  }

  /** Pivots on an entry of a column that no elimination has touched. */
  private take(column: number, row: number): void {
    const { rowStarts, columnIndices, values } = this.columns;
    let pivot = 0;
    for (let k = rowStarts[column]; k < rowStarts[column + 1]; k++) if (columnIndices[k] === row) pivot = values[k];
    for (let k = rowStarts[column]; k < rowStarts[column + 1]; k++) this.place(columnIndices[k], values[k], row, pivot);
    this.close(column, row, pivot);
  }

  private place(i: number, value: number, row: number, pivot: number): void {
    if (this.members[i] >= 0) this.upper.add(i, value);
    else if (i !== row) this.lower.add(i, value / pivot);
  }

  private close(column: number, row: number, pivot: number): void {
    this.lower.close(row, 1);
    this.upper.close(row, pivot);
    this.members[row] = column;
    this.places[column] = row;
  }

  private eliminate(nucleus: readonly number[], inRow: Int32Array): void {
    const { members, lower } = this;
    const { rowStarts, columnIndices, values } = this.columns;
    const [first, work] = [lower.count, new Float64Array(members.length)];
    const openRows = Array.from(members.keys()).filter((i) => members[i] < 0);
    for (const j of nucleus) {
      for (let k = rowStarts[j]; k < rowStarts[j + 1]; k++) {
        work[columnIndices[k]] = values[k];
        inRow[columnIndices[k]]--;
      }
      lower.solve(work, false, first);
      let [largest, row] = [0, -1];
      for (const i of openRows) if (work[i] !== 0 && members[i] < 0) largest = Math.max(largest, Math.abs(work[i]));
      for (const i of openRows) {
        const isFit = members[i] < 0 && Math.abs(work[i]) >= Math.max(SETTINGS.threshold * largest, SETTINGS.singular);
        if (isFit && (row < 0 || inRow[i] < inRow[row])) row = i;
      }
      const pivot = work[row];
      const move = (i: number): void => {
        if (work[i] !== 0 && row >= 0) this.place(i, work[i], row, pivot);
        work[i] = 0;
      };
      for (const i of openRows) if (work[i] !== 0) move(i);
      for (let k = rowStarts[j]; k < rowStarts[j + 1]; k++) move(columnIndices[k]);
      if (row >= 0) this.close(j, row, pivot);
    }
  }
}
