// The elimination tree of an ordered pattern, and from it the factor's supernodes: runs of columns with one pattern.
import { Ints, ints, reserve, reserveFrom } from '../shared/memory';
import { filledInts } from './ordering';

/** Keeps a supernode in cache, and a pause between two of them near. */
const MAX_WIDTH = 64;
/** Columns this long are worth the zeros that it takes to group them. */
const LONG_COLUMN = 32;

@unmanaged
export class Tree {
  size: i32;
  starts: Ints;
  indices: Ints;
  order: Ints;
  position: Ints;
  parent: Ints;
  /** Where each column's chain of equal leaves starts. */
  chainStarts: Ints;
  heights: Ints;
  /** The last row that reached each column, or each supernode. */
  seen: Ints;
  entries: f64;

  /** Changes the order to one with the same fill and long supernodes, and writes its inverse. */
  static create(room: usize, size: i32, starts: Ints, indices: Ints, order: Ints, position: Ints): Tree {
    reserveFrom(room);
    const tree = changetype<Tree>(reserve(offsetof<Tree>()));
    tree.size = size;
    tree.starts = starts;
    tree.indices = indices;
    tree.order = order;
    tree.position = position;
    tree.entries = 0;
    tree.parent = ints(size);
    tree.chainStarts = ints(size);
    tree.heights = filledInts(size, 0);
    tree.seen = filledInts(size, -1);
    tree.findParents();
    tree.postorder();
    tree.chainLeaves();
    return tree;
  }

  /** Adds a row of the factor to the columns' heights, by climbing from its own entries. Returns the work that it adds. */
  countRow(row: i32): f64 {
    const heights = this.heights;
    const seen = this.seen;
    const parent = this.parent;
    let above: i64 = 0;
    let count = 0;
    seen[row] = row;
    for (let column = this.chainStarts[row]; column <= row; column++, count++) above += heights[column]++;
    for (let k = this.starts[this.order[row]], end = this.starts[this.order[row] + 1]; k < end; k++) {
      for (let column = this.position[this.indices[k]]; column < row && seen[column] != row; count++) {
        seen[column] = row;
        above += heights[column]++;
        column = parent[column];
      }
    }
    this.entries += count;
    return 2 * <f64>above + count;
  }

  /** Returns the number of supernodes. */
  group(owner: Ints, firstColumns: Ints, rowStarts: Ints, valueStarts: Ints): i32 {
    const heights = this.heights;
    let count = 0;
    firstColumns[0] = rowStarts[0] = valueStarts[0] = 0;
    for (let column = 0; column < this.size; column++) {
      const first = firstColumns[count];
      const width = column + 1 - first;
      owner[column] = count;
      if (this.parent[column] == column + 1 && heights[column + 1] == heights[column] - 1 && width < MAX_WIDTH)
        continue;
      rowStarts[count + 1] = rowStarts[count] + heights[first];
      valueStarts[count + 1] = valueStarts[count] + heights[first] * width;
      firstColumns[++count] = column + 1;
    }
    return count;
  }

  /** Writes each supernode's rows, by the same climb from one supernode to the next. */
  listRows(count: i32, owner: Ints, firstColumns: Ints, rowStarts: Ints, rows: Ints): void {
    const next = this.heights;
    const seen = this.seen;
    for (let node = 0; node < count; node++) {
      next[node] = rowStarts[node];
      seen[node] = -1;
    }
    for (let row = 0; row < this.size; row++) {
      for (let node = owner[this.chainStarts[row]]; node <= owner[row]; node++) {
        seen[node] = row;
        rows[next[node]++] = row;
      }
      for (let k = this.starts[this.order[row]], end = this.starts[this.order[row] + 1]; k < end; k++) {
        for (let column = this.position[this.indices[k]]; column < row && seen[owner[column]] != row;) {
          const node = owner[column];
          seen[node] = row;
          rows[next[node]++] = row;
          column = this.parent[firstColumns[node + 1] - 1];
        }
      }
    }
  }

  private findParents(): void {
    const ancestor = this.chainStarts;
    for (let k = 0; k < this.size; k++) this.position[this.order[k]] = k;
    for (let row = 0; row < this.size; row++) {
      this.parent[row] = ancestor[row] = -1;
      for (let k = this.starts[this.order[row]], end = this.starts[this.order[row] + 1]; k < end; k++) {
        for (let column = this.position[this.indices[k]]; column >= 0 && column < row;) {
          const next = ancestor[column];
          ancestor[column] = row;
          if (next < 0) this.parent[column] = row;
          column = next;
        }
      }
    }
  }

  /** The same elimination with every subtree contiguous. */
  private postorder(): void {
    const size = this.size;
    const parent = this.parent;
    const subtree = filledInts(size, 1);
    const nextFree = ints(size + 1);
    const moved = this.chainStarts;
    for (let k = 0; k < size; k++) if (parent[k] >= 0) subtree[parent[k]] += subtree[k];
    nextFree[size] = size - 1;
    for (let k = size - 1; k >= 0; k--) {
      const owner = parent[k] < 0 ? size : parent[k];
      moved[k] = nextFree[owner];
      nextFree[k] = moved[k] - 1;
      nextFree[owner] -= subtree[k];
    }
    for (let k = 0; k < size; k++) {
      this.position[this.order[k]] = moved[k];
      subtree[moved[k]] = parent[k] < 0 ? -1 : moved[parent[k]];
    }
    this.parent = subtree;
    for (let node = 0; node < size; node++) this.order[this.position[node]] = node;
  }

  /** Chains neighbouring leaves that have the same entries, as a dense matrix's columns do, into one supernode. */
  private chainLeaves(): void {
    const hasChild = filledInts(this.size, 0);
    for (let column = 0; column < this.size; column++) {
      this.chainStarts[column] = column;
      if (this.parent[column] >= 0) hasChild[this.parent[column]] = 1;
    }
    for (let column = 1; column < this.size; column++) {
      const own = this.starts[this.order[column]];
      const length = this.starts[this.order[column] + 1] - own;
      if (length < LONG_COLUMN || hasChild[column] || hasChild[column - 1]) continue;
      if (4 * (column - this.chainStarts[column - 1]) >= min(4 * MAX_WIDTH, length)) continue;
      const before = this.starts[this.order[column - 1]];
      if (this.starts[this.order[column - 1] + 1] - before != length) continue;
      let shared = 0;
      while (shared < length && this.indices[own + shared] == this.indices[before + shared]) shared++;
      if (shared < length) continue;
      this.parent[column - 1] = column;
      this.chainStarts[column] = this.chainStarts[column - 1];
    }
  }
}
