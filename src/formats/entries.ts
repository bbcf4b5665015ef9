/** Growing lists of numbers. They are typed arrays, so a large file does not fill the JavaScript heap. */
import { compress, type SparseMatrix } from '../linalg/matrix.js';

export class NumberList {
  length = 0;
  private store = new Float64Array(64);

  push(value: number): void {
    if (this.length === this.store.length) this.reserve(2 * this.length);
    this.store[this.length++] = value;
  }

  /** Makes room for so many in all, which saves the copies on the way there. */
  reserve(count: number): void {
    if (count <= this.store.length) return;
    const larger = new Float64Array(count);
    larger.set(this.view());
    this.store = larger;
  }

  view(): Float64Array {
    return this.store.subarray(0, this.length);
  }
}

/** A sparse matrix's entries in any order. Repeated positions add up. */
export class Entries {
  length = 0;
  private rows = new Int32Array(64);
  private columns = new Int32Array(64);
  private values = new Float64Array(64);

  add(row: number, column: number, value: number): void {
    if (this.length === this.values.length) this.reserve(2 * this.length);
    this.rows[this.length] = row;
    this.columns[this.length] = column;
    this.values[this.length++] = value;
  }

  /** Makes room for so many in all, which saves the copies on the way there. */
  reserve(count: number): void {
    if (count <= this.values.length) return;
    const [rows, columns, values] = this.views();
    [this.rows, this.columns, this.values] = [new Int32Array(count), new Int32Array(count), new Float64Array(count)];
    this.rows.set(rows);
    this.columns.set(columns);
    this.values.set(values);
  }

  views(): [rows: Int32Array, columns: Int32Array, values: Float64Array] {
    const { length } = this;
    return [this.rows.subarray(0, length), this.columns.subarray(0, length), this.values.subarray(0, length)];
  }

  /** The first entry whose position was given before: its row, its column and its place among the entries. */
  firstRepeat(rows: number, columns: number): [row: number, column: number, entry: number] | undefined {
    const [rowOf, columnOf, values] = this.views();
    const firstInColumn = new Int32Array(columns).fill(-1);
    const nextInColumn = new Int32Array(values.length);
    for (let k = values.length - 1; k >= 0; k--) {
      nextInColumn[k] = firstInColumn[columnOf[k]];
      firstInColumn[columnOf[k]] = k;
    }
    const lastColumnInRow = new Int32Array(rows).fill(-1);
    let first = Infinity;
    for (let j = 0; j < columns; j++) {
      for (let k = firstInColumn[j]; k >= 0; k = nextInColumn[k]) {
        if (lastColumnInRow[rowOf[k]] === j) first = Math.min(first, k);
        lastColumnInRow[rowOf[k]] = j;
      }
    }
    return first < Infinity ? [rowOf[first], columnOf[first], first] : undefined;
  }

  build(rows: number, columns: number): SparseMatrix {
    return compress(rows, columns, ...this.views());
  }
}
