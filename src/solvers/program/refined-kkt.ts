/** Solves a KKT system beyond the digits of a double with a factorisation in doubles, by iterative refinement. */
import type { Task } from '../../core/task.js';
import { addProduct, extendedResidual, zerosOf, type Extended } from '../../linalg/compensated.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { absolute } from '../../linalg/vector.js';
import type { KktSystem } from './kkt.js';

/** The share of its right-hand side that each of the two solves may leave. */
const SHARE_LEFT = 1e-10;

export class RefinedKkt {
  private diagonals: Float64Array[] = [];

  constructor(
    private readonly offDiagonal: SparseMatrix,
    private readonly kkt: KktSystem,
  ) {}

  factor(curvatures: Float64Array, additions: Float64Array): Task {
    this.diagonals = [curvatures, additions];
    return this.kkt.factor(absolute(additions), { primal: 1, dual: 1 });
  }

  solveExtended(rhs: Extended): Extended {
    const x = { ...zerosOf(rhs.high.length), high: this.kkt.solve(rhs.high, 0, SHARE_LEFT) };
    const rest = extendedResidual(this.offDiagonal, x, rhs.high);
    x.high.forEach((value, k) => {
      addProduct(rest, k, 1, rhs.low[k]);
      for (const diagonal of this.diagonals) addProduct(rest, k, -diagonal[k], value);
    });
    this.kkt.solve(rest.high, 0, SHARE_LEFT).forEach((change, k) => addProduct(x, k, 1, change));
    return x;
  }
}
