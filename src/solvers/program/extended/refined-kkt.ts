/** Solves a KKT system beyond the digits of a double with a factorisation in doubles, by iterative refinement. */
import type { Task } from '../../../core/task.js';
import { addProduct, extendedResidual, zerosOf, type Extended } from '../../../linalg/compensated.js';
import type { SparseMatrix } from '../../../linalg/matrix.js';
import { absolute, norm } from '../../../linalg/vector.js';
import type { KktSystem } from '../kkt.js';
import { SETTINGS } from './settings.js';
import type { Factor } from './system.js';

export class RefinedKkt implements Factor {
  private diagonals: Float64Array[] = [];
  private poorSolves = 0;

  constructor(
    private readonly offDiagonal: SparseMatrix,
    private readonly kkt: KktSystem,
  ) {}

  /** Whether refinement has stopped gaining digits, so that only a factor with more of them can help. */
  get isExhausted(): boolean {
    return this.poorSolves > SETTINGS.poorSolve.most;
  }

  factor(curvatures: Float64Array, additions: Float64Array): Task {
    this.diagonals = [curvatures, additions];
    return this.kkt.factor(absolute(additions), { primal: 1, dual: 1 });
  }

  solveExtended(rhs: Extended): Extended {
    const x = { ...zerosOf(rhs.high.length), high: this.kkt.solve(rhs.high, 0, SETTINGS.shareLeft) };
    const rest = extendedResidual(this.offDiagonal, x, rhs.high);
    x.high.forEach((value, k) => {
      addProduct(rest, k, 1, rhs.low[k]);
      for (const diagonal of this.diagonals) addProduct(rest, k, -diagonal[k], value);
    });
    const correction = this.kkt.solve(rest.high, 0, SETTINGS.shareLeft);
    this.poorSolves = norm(correction) < SETTINGS.poorSolve.share * norm(x.high) ? 0 : this.poorSolves + 1;
    correction.forEach((change, k) => addProduct(x, k, 1, change));
    return x;
  }
}
