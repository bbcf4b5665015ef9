/**
 * A sparse LDLᵀ in double-double arithmetic. Without pivoting, a factorisation loses the digits of a condition number
 * squared. This one has sixteen more to lose.
 */
import { ExtendedLdlKernel } from '../../kernels/wasm/extended-ldl.js';
import { doublesAt, type Address, type Arena } from '../../kernels/wasm/heap.js';
import type { Task } from '../core/task.js';
import { sumError, zerosOf, type Extended } from './compensated.js';
import { Ldl } from './ldl.js';
import type { SparseMatrix } from './matrix.js';
import type { Analysis } from './symbolic.js';

export class ExtendedLdl extends Ldl<ExtendedLdlKernel> {
  constructor(arena: Arena, offDiagonal: SparseMatrix, analysis: Analysis) {
    super(new ExtendedLdlKernel(arena, offDiagonal, analysis), analysis);
  }

  /**
   * The diagonal is the sum of the two, which keeps an addition that is under its last digit. Each pivot is raised by
   * `margin` times its terms, so that their rounding cannot turn the sign of a later one.
   */
  factor(diagonal: Float64Array, additions?: Float64Array, margin = 0): Task<boolean> {
    this.kernel.margin = margin;
    const { order } = this.analysis;
    const pivots = this.kernel.diagonal();
    for (let k = 0; k < order.length; k++) {
      const own = diagonal[order[k]];
      const added = additions ? additions[order[k]] : 0;
      pivots[2 * k] = own + added;
      pivots[2 * k + 1] = sumError(own, added, own + added);
    }
    return this.eliminate();
  }

  factorAt(diagonal: Address): Task<boolean> {
    return this.factor(doublesAt(diagonal, this.kernel.size));
  }

  solveAt(rhs: Address, out: Address): void {
    const { size } = this.kernel;
    doublesAt(out, size).set(this.solveExtended({ high: doublesAt(rhs, size), low: new Float64Array(size) }).high);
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
