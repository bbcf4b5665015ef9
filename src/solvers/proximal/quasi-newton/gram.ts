/**
 * A dense preconditioner for the subproblems of one level. Their Hessian is K S Kᵀ + T, where S and T hold the slopes of
 * the ramps. With its inverse as the first matrix of BFGS, steps become semismooth Newton steps. It is the mean over a
 * batch, and is kept for as long as it serves: a new one is formed only once the steps have cost as much as that does.
 */
import { byColumns, byRows, multiplyDense } from '../../../../kernels/wasm/dense.js';
import { Arena, doublesAt, type Address } from '../../../../kernels/wasm/heap.js';
import { vectorKernels } from '../../../../kernels/wasm/vector.js';
import type { Task } from '../../../core/task.js';
import type { DenseOperator } from '../../../device/dense-operator.js';
import { residentAt, type Resident } from '../../../device/resident.js';
import { invertRoot } from '../../../linalg/inverse-root.js';
import { clamp, indicesWhere } from '../../../linalg/vector.js';
import { SETTINGS } from '../shared/settings.js';
import type { Subproblem } from './subproblem.js';

const { mostRows, sample, ridge: ridges, freeShare, memoryBound, slowSteps, payback } = SETTINGS.quasiNewton.gram;
/** Columns gathered at a time, and rows of the product formed at a time. */
const GATHERED = 512;
const STRIP = 128;

/** The mean over the instances of each entry's slope at the start, under weights that make the instances alike. */
function meanSlopes(
  problems: readonly Subproblem[],
  side: 'columnRamps' | 'rowRamps',
  weights: number[],
  length: number,
): Float64Array {
  const mean = new Float64Array(length);
  problems.forEach((problem, which) => {
    for (const { slope, from, to } of problem[side]) {
      for (let k = 0; k < length; k++) if (from[k] <= 0 && to[k] >= 0) mean[k] += weights[which] * slope[k];
    }
  });
  return mean;
}

export class Gram {
  /** X with XᵀX = (D H D)⁻¹, for the diagonal D that scales the Hessian H to about a unit diagonal. */
  root?: Resident;
  private readonly arena = new Arena();
  private address?: Address;
  /** The operations that steps have taken since it was last formed. */
  private spent = 0;
  /** The steps for a digit: in the last descent, and in the last one that ran without it. */
  private pace = 0;
  plainPace = Infinity;
  /** Doubles each time that it proves worse than none. */
  private reluctance = 1;
  private stepCost = 1;

  /** `isLasting` says that later solves will use it too, so the first one need not be earned. */
  constructor(
    private readonly operator: DenseOperator,
    private readonly isLasting: boolean,
  ) {}

  static suits({ rows, columns }: DenseOperator): boolean {
    return rows <= Math.min(mostRows, 2 * columns);
  }

  /** Hears of a descent, the digits that it gained, and its steps' cost as a share of the usual. */
  record(steps: number, count: number, digits: number, stepCost: number): void {
    this.stepCost = stepCost;
    this.spent += steps * this.stepWork(count);
    this.pace = steps / Math.max(digits, 0.1);
    if (!this.root) this.plainPace = this.pace;
    else if (this.pace > Math.max(slowSteps, 2 * this.plainPace))
      [this.root, this.reluctance] = [undefined, 2 * this.reluctance];
  }

  /** Forms it anew if that is due. */
  *refresh(all: readonly Subproblem[]): Task {
    const { rows, columns } = this.operator;
    const problems = all.slice(0, sample);
    const weights = problems.map(
      ({ preconditioner }) => preconditioner.reduce((total, value) => total + value) / rows / problems.length,
    );
    const slopes = meanSlopes(problems, 'columnRamps', weights, columns);
    const free = indicesWhere(columns, (j) => slopes[j] > 0);
    const work = rows * rows * (free.length + 1.5 * rows);
    const residual = Math.max(...problems.map((problem) => problem.residual));
    const ahead = this.pace * Math.log10(residual / Number.EPSILON) * this.stepWork(all.length);
    const isEarned = this.pace > slowSteps && work * this.reluctance <= Math.min(2 * this.spent, ahead / payback);
    const isOwed = this.isLasting && !this.address && this.spent > 0;
    if (free.length < freeShare.least * rows) this.root = undefined;
    if (free.length < freeShare.least * rows || !(isEarned || isOwed)) return;

    [this.root, this.spent] = [undefined, 0];
    const address = (this.address ??= this.arena.reserve(8 * rows * rows));
    yield* this.formProducts(address, free, slopes);
    const ridge = clamp(
      residual,
      free.length > freeShare.spanning * rows ? ridges.least : ridges.fewColumns,
      ridges.most,
    );
    this.scale(address, problems, weights, ridge);
    if (yield* invertRoot(address, rows)) this.root = residentAt(address, rows, rows);
  }

  dispose(): void {
    this.arena.dispose();
  }

  private stepWork(count: number): number {
    return 4 * this.stepCost * this.operator.rows * this.operator.columns * (memoryBound + count);
  }

  /** The lower triangle of K S Kᵀ. */
  private *formProducts(out: Address, free: number[], slopes: Float64Array): Task {
    const { rows, columnsAt } = this.operator;
    const arena = new Arena();
    try {
      const gathered = arena.reserve(8 * rows * Math.min(GATHERED, free.length));
      doublesAt(out, rows * rows).fill(0);
      for (let done = 0; done < free.length; done += GATHERED) {
        const part = free.slice(done, done + GATHERED);
        doublesAt(gathered, rows * part.length).fill(0);
        part.forEach((j, k) =>
          vectorKernels().addScaled(rows, Math.sqrt(slopes[j]), columnsAt + 8 * j * rows, gathered + 8 * k * rows),
        );
        for (let first = 0; first < rows; first += STRIP) {
          const end = Math.min(rows, first + STRIP);
          const strip = byRows(out + 8 * first * rows, rows);
          multiplyDense(
            end - first,
            end,
            part.length,
            byColumns(gathered + 8 * first, rows),
            byRows(gathered, rows),
            strip,
            1,
            true,
          );
        }
        yield 0;
      }
    } finally {
      arena.dispose();
    }
  }

  /** Adds T and the ridge, and scales by the mean of the instances' own diagonal preconditioners. */
  private scale(address: Address, problems: readonly Subproblem[], weights: number[], ridge: number): void {
    const { rows } = this.operator;
    const own = meanSlopes(problems, 'rowRamps', weights, rows);
    const scales = own.map((_, i) => {
      const diagonal = problems.reduce(
        (total, { preconditioner }, k) => total + (preconditioner[i] && weights[k] / preconditioner[i]),
        0,
      );
      return diagonal && 1 / Math.sqrt(diagonal);
    });
    const values = doublesAt(address, rows * rows);
    for (let i = 0; i < rows; i++) {
      values[i * rows + i] += own[i];
      for (let j = 0; j <= i; j++) values[i * rows + j] *= scales[i] * scales[j];
      // A row with no free entry would otherwise get a step of 1 / ridge.
      values[i * rows + i] = values[i * rows + i] > 0 ? values[i * rows + i] + ridge : 1;
    }
  }
}
