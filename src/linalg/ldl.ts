import { doublesAt, withRoom, type Address, type Arena } from '../../kernels/wasm/heap.js';
import { LdlKernel, type FactorKernel } from '../../kernels/wasm/ldl.js';
import { mapThroughHeap } from '../../kernels/wasm/vector.js';
import type { Task } from '../core/task.js';
import { MatrixBuilder, type SparseMatrix } from './matrix.js';
import type { Analysis } from './symbolic.js';

/** Floating-point operations in one factorisation, above which products with the matrix are the better bet. */
export const AFFORDABLE_WORK = 2e10;
const ENTRIES_BETWEEN_PAUSES = 2 ** 18;

/** Factors a symmetric quasi-definite matrix again and again, as its diagonal changes. */
export abstract class Ldl<Kernel extends FactorKernel = FactorKernel> {
  constructor(
    readonly kernel: Kernel,
    protected readonly analysis: Analysis,
  ) {}

  /** True if every pivot came out with its diagonal entry's sign. If not, the factor is of a nearby matrix. */
  abstract factorAt(diagonal: Address): Task<boolean>;
  abstract solveAt(rhs: Address, out: Address): void;

  solve(rhs: Float64Array): Float64Array {
    return mapThroughHeap((from, to) => this.solveAt(from, to), rhs);
  }

  /** One factorisation with the kernel's diagonal, and with pauses. */
  protected *eliminate(): Task<boolean> {
    const { kernel } = this;
    const { valueStarts } = this.analysis;
    kernel.reset();
    let replaced = 0;
    for (let from = 0, to = 0; from < kernel.supernodes; from = to) {
      const most = valueStarts[from] + ENTRIES_BETWEEN_PAUSES;
      if (valueStarts[kernel.supernodes] < most) to = kernel.supernodes;
      else while (valueStarts[to] < most) to++;
      replaced += kernel.factorRange(from, to);
      if (to < kernel.supernodes) yield 0;
    }
    return replaced === 0;
  }
}

export class SparseLdl extends Ldl<LdlKernel> {
  constructor(arena: Arena, offDiagonal: SparseMatrix, analysis: Analysis) {
    super(new LdlKernel(arena, offDiagonal, analysis), analysis);
  }

  factorAt(diagonal: Address): Task<boolean> {
    this.kernel.setDiagonal(diagonal);
    return this.eliminate();
  }

  factor(diagonal: Float64Array): Task<boolean> {
    return withRoom(diagonal.length, (room) => {
      doublesAt(room, diagonal.length).set(diagonal);
      return this.factorAt(room);
    });
  }

  solveAt(rhs: Address, out: Address): void {
    this.kernel.solve(rhs, out);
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
}
