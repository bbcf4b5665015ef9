/**
 * A sparse LDLᵀ in double-double arithmetic. Without pivoting, a factorisation loses the digits of a condition number
 * squared. This one has sixteen more to lose.
 */
import { ExtendedLdlKernel } from '../../kernels/wasm/extended-ldl.js';
import type { Arena } from '../../kernels/wasm/heap.js';
import type { Task } from '../core/task.js';
import { sumError, zerosOf, type Extended } from './compensated.js';
import { factorWith, placedEntries, type Ldl, type PlacedEntries } from './ldl.js';
import type { SparseMatrix } from './matrix.js';
import type { Analysis } from './symbolic.js';

export class ExtendedLdl implements Ldl {
  private readonly kernel: ExtendedLdlKernel;
  private readonly placed: PlacedEntries;

  constructor(
    arena: Arena,
    offDiagonal: SparseMatrix,
    private readonly analysis: Analysis,
  ) {
    this.kernel = new ExtendedLdlKernel(arena, analysis);
    this.placed = placedEntries(offDiagonal, analysis);
  }

  /**
   * The diagonal is the sum of the two, which keeps an addition that is under its last digit. Each pivot is raised by
   * `margin` times its terms, so that their rounding cannot turn the sign of a later one.
   */
  factor(diagonal: Float64Array, additions?: Float64Array, margin = 0): Task<boolean> {
    this.kernel.margin = margin;
    const { order } = this.analysis;
    return factorWith(this.kernel, this.analysis, this.placed, (pivots) => {
      for (let k = 0; k < order.length; k++) {
        const own = diagonal[order[k]];
        const added = additions ? additions[order[k]] : 0;
        pivots[2 * k] = own + added;
        pivots[2 * k + 1] = sumError(own, added, own + added);
      }
    });
  }

  solve(rhs: Float64Array): Float64Array {
    return this.solveExtended({ high: rhs, low: new Float64Array(rhs.length) }).high;
  }

  solveExtended(rhs: Extended): Extended {
    const { order } = this.analysis;
    const work = this.kernel.vector();
    for (let k = 0; k < order.length; k++) {
      work[2 * k] = rhs.high[order[k]];
      work[2 * k + 1] = rhs.low[order[k]];
    }
    this.kernel.solve();
    const x = zerosOf(order.length);
    for (let k = 0; k < order.length; k++) {
      x.high[order[k]] = work[2 * k];
      x.low[order[k]] = work[2 * k + 1];
    }
    return x;
  }
}
