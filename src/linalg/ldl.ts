import type { Arena } from '../../kernels/wasm/heap.js';
import { LdlKernel, type FactorKernel } from '../../kernels/wasm/ldl.js';
import type { Task } from '../core/task.js';
import { MatrixBuilder, type SparseMatrix } from './matrix.js';
import type { Analysis } from './symbolic.js';

/** Floating-point operations in one factorisation, above which products with the matrix are the better bet. */
export const AFFORDABLE_WORK = 2e10;
const ENTRIES_BETWEEN_PAUSES = 2 ** 18;

/** Factors a symmetric quasi-definite matrix again and again, as its diagonal changes. */
export interface Ldl {
  /** True if every pivot came out with its diagonal entry's sign. If not, the factor is of a nearby matrix. */
  factor(diagonal: Float64Array): Task<boolean>;
  solve(rhs: Float64Array): Float64Array;
}

/** The entries below the diagonal, and their places in the factor. */
export interface PlacedEntries {
  readonly entries: Float64Array;
  readonly places: Int32Array;
}

export function placedEntries(offDiagonal: SparseMatrix, analysis: Analysis): PlacedEntries {
  const entries = new Float64Array(offDiagonal.values.length / 2);
  const places = new Int32Array(entries.length);
  const { order, position, owner, firstColumns, rowStarts, valueStarts, rows } = analysis;
  const rank = new Int32Array(order.length);
  for (let column = 0, count = 0; column < order.length; column++) {
    const node = owner[column];
    const height = rowStarts[node + 1] - rowStarts[node];
    if (firstColumns[node] === column) for (let i = 0; i < height; i++) rank[rows[rowStarts[node] + i]] = i;
    for (let k = offDiagonal.rowStarts[order[column]]; k < offDiagonal.rowStarts[order[column] + 1]; k++) {
      const row = position[offDiagonal.columnIndices[k]];
      if (row < column) continue;
      entries[count] = offDiagonal.values[k];
      places[count++] = valueStarts[node] + (column - firstColumns[node]) * height + rank[row];
    }
  }
  return { entries, places };
}

/** One factorisation, with pauses. True if no pivot had to be replaced. */
export function* factorWith(
  kernel: FactorKernel,
  { valueStarts }: Analysis,
  { entries, places }: PlacedEntries,
  writeDiagonal: (pivots: Float64Array) => void,
): Task<boolean> {
  const { values, diagonal } = kernel.reset();
  for (let k = 0; k < entries.length; k++) values[places[k]] = entries[k];
  writeDiagonal(diagonal);
  let replaced = 0;
  for (let from = 0, to = 0; from < kernel.supernodes; from = to) {
    while (to < kernel.supernodes && valueStarts[to] - valueStarts[from] < ENTRIES_BETWEEN_PAUSES) to++;
    replaced += kernel.factorRange(from, to);
    if (to < kernel.supernodes) yield 0;
  }
  return replaced === 0;
}

export class SparseLdl implements Ldl {
  private readonly kernel: LdlKernel;
  private placed: PlacedEntries;

  constructor(
    arena: Arena,
    offDiagonal: SparseMatrix,
    private readonly analysis: Analysis,
  ) {
    this.kernel = new LdlKernel(arena, analysis);
    this.placed = placedEntries(offDiagonal, analysis);
  }

  /** For new values in the same pattern. */
  reload(offDiagonal: SparseMatrix): void {
    this.placed = placedEntries(offDiagonal, this.analysis);
  }

  factor(diagonal: Float64Array): Task<boolean> {
    const { order } = this.analysis;
    return factorWith(this.kernel, this.analysis, this.placed, (pivots) => {
      for (let k = 0; k < order.length; k++) pivots[k] = diagonal[order[k]];
    });
  }

  /** Some rows of D^½ Lᵀ, in the matrix's own order of columns. `taken` is what those before give a column's diagonal. */
  root(isKept: (column: number, taken: number) => boolean): SparseMatrix {
    const { order, owner, firstColumns, rowStarts, valueStarts, rows } = this.analysis;
    const { values, diagonal } = this.kernel.storage();
    const builder = new MatrixBuilder();
    const taken = new Float64Array(order.length);
    let count = 0;
    order.forEach((column, k) => {
      if (!isKept(column, taken[column])) return;
      const node = owner[k];
      const [height, own, scale] = [
        rowStarts[node + 1] - rowStarts[node],
        k - firstColumns[node],
        Math.sqrt(diagonal[k]),
      ];
      builder.add(count, column, scale);
      for (let i = own + 1; i < height; i++) {
        const [j, entry] = [order[rows[rowStarts[node] + i]], scale * values[valueStarts[node] + own * height + i]];
        builder.add(count, j, entry);
        taken[j] += entry * entry;
      }
      count++;
    });
    return builder.build(count, order.length);
  }

  solve(rhs: Float64Array): Float64Array {
    const { order } = this.analysis;
    const work = this.kernel.vector();
    for (let k = 0; k < order.length; k++) work[k] = rhs[order[k]];
    this.kernel.solve();
    const x = new Float64Array(order.length);
    for (let k = 0; k < order.length; k++) x[order[k]] = work[k];
    return x;
  }
}
