/** A fill-reducing order for a sparse LDLᵀ, and where the factor's non-zeros then fall. */
import { analysisBytes, analysisKernels } from '../../kernels/wasm/analysis.js';
import { Arena, intsAt, type Address } from '../../kernels/wasm/heap.js';
import type { FactorPattern } from '../../kernels/wasm/ldl.js';
import type { Task } from '../core/task.js';
import type { SparseMatrix } from './matrix.js';

export interface Analysis extends FactorPattern {
  /** The inverse of the order. */
  readonly position: Int32Array;
  /** Floating-point operations in one factorisation. */
  readonly work: number;
}

const MAX_ENTRIES = 2 ** 28;
/** The nodes that the ordering joins, and the rows that are counted. */
const BETWEEN_PAUSES = { joined: 2 ** 14, rows: 1024 };

/**
 * Takes a symmetric pattern without its diagonal. Undefined if a factorisation would be too slow or too large.
 * A node is postponed by giving it a least degree.
 */
export function* analyse(
  pattern: SparseMatrix,
  allowedWork: number,
  isLeading = (node: number): boolean => pattern.rowStarts[node + 1] - pattern.rowStarts[node] <= 2,
  leastDegree: (node: number) => number = () => 0,
): Task<Analysis | undefined> {
  const [kernels, arena, size] = [analysisKernels(), new Arena(), pattern.rows];
  const copyOf = (address: Address, length: number): Int32Array => intsAt(address, length).slice();
  try {
    const [starts, indices] = [arena.ints(pattern.rowStarts), arena.ints(pattern.columnIndices)];
    const room = arena.reserve(analysisBytes(size, pattern.columnIndices.length));
    const [order, position, owner, firstColumns, rowStarts, valueStarts] = Array.from({ length: 6 }, () =>
      arena.reserve(4 * (size + 1)),
    );
    mark(intsAt(order, size), (node) => (isLeading(node) ? -1 : leastDegree(node)));
    const graph = kernels.startOrdering(room, size, starts, indices, order);
    for (let work = 0; kernels.nodesLeft(graph) > 0; yield 0) {
      work += kernels.orderNext(graph, BETWEEN_PAUSES.joined);
      if (work + kernels.leastWorkLeft(graph) > allowedWork) return undefined;
    }

    const tree = kernels.startTree(room, size, starts, indices, order, position);
    let work = 0;
    for (let row = 0; row < size; yield 0) {
      work += kernels.countRows(tree, row, (row = Math.min(size, row + BETWEEN_PAUSES.rows)));
      if (work > allowedWork || kernels.entriesCounted(tree) > MAX_ENTRIES) return undefined;
    }
    const count = kernels.groupColumns(tree, owner, firstColumns, rowStarts, valueStarts);
    const rowCount = intsAt(rowStarts, count + 1)[count];
    const rows = arena.reserve(4 * rowCount);
    kernels.listRows(tree, count, owner, firstColumns, rowStarts, rows);
    return {
      order: copyOf(order, size),
      position: copyOf(position, size),
      owner: copyOf(owner, size),
      firstColumns: copyOf(firstColumns, count + 1),
      rowStarts: copyOf(rowStarts, count + 1),
      valueStarts: copyOf(valueStarts, count + 1),
      rows: copyOf(rows, rowCount),
      work,
    };
  } finally {
    arena.dispose();
  }
}

function mark(marks: Int32Array, markOf: (node: number) => number): void {
  for (let node = 0; node < marks.length; node++) marks[node] = markOf(node);
}
