// The record of a factorisation in doubles, whose words the caller writes in the order of its fields.
import { Doubles, Ints } from '../shared/memory';

@unmanaged
export class Factor {
  supernodes: i32;
  firstColumns: Ints;
  rowStarts: Ints;
  valueStarts: Ints;
  rows: Ints;
  order: Ints;
  owner: Ints;
  values: Doubles;
  /** They come in as the matrix's diagonal, whose signs they keep. */
  pivots: Doubles;
  /** The size of the terms that each pivot sums, all 0 at first. */
  termSizes: Doubles;
  /** The pivots' inverses, and `rows`, in the matrix's own order. */
  inverses: Doubles;
  ownRows: Ints;
  /** For each supernode, where the lists of the short columns have got to. */
  entryStarts: Ints;
  targetStarts: Ints;
  /** The supernodes that are not short, and then their count. */
  tall: Ints;
  /** With `link` and `progress`, the supernodes that still have to update each later one. All −1 at first. */
  waiting: Ints;
  link: Ints;
  progress: Ints;
  // Work space.
  place: Ints;
  gathered: Doubles;
  /** The greatest height of a supernode. */
  tallest: i32;
  /** The short columns' entries: a row and a column in the matrix's own order, and a value. */
  entries: usize;
  /** For each pair of entries in a short column, the place of the value that their product updates. */
  targets: Ints;

  @inline
  heightOf(node: i32): i32 {
    return this.rowStarts[node + 1] - this.rowStarts[node];
  }

  /** Sets a column's pivot from what the updates have left there. Returns whether it is sound. */
  @inline
  setPivot(column: i32, updates: f64, size: f64): bool {
    const diagonal = this.pivots[column];
    const signed = (updates + diagonal) * copysign<f64>(1, diagonal);
    // A pivot that cancellation has eaten is mere rounding. A larger one in its place keeps the column small.
    const isSound = signed > 2e-15 * size;
    this.pivots[column] = copysign<f64>(isSound ? signed + 1e-14 * size : max(1e-6 * size, abs(diagonal)), diagonal);
    return isSound;
  }
}
