/** Solves by a rank-revealing factorisation A = F Hᵀ, where F and H each have independent columns. */
import type { Arena } from '../../../kernels/wasm/heap.js';
import { testIndependence } from '../../certify/fit/examiner.js';
import type { Task } from '../../core/task.js';
import type { Batch } from '../../device/resident.js';
import { rescale, rowOf, transposeDense } from '../../linalg/matrix.js';
import type { RowBasis } from '../../linalg/row-basis.js';
import { dot, gather, minus, norm, plus, scatter } from '../../linalg/vector.js';
import type { Selection } from '../../model/result.js';
import type { Fit } from '../../certify/fit/fit.js';
import { centred, type Iterate } from '../../certify/fit/measure.js';
import type { Correction } from './correction.js';
import { spread } from '../../certify/fit/lengths.js';
import { revealRank } from './rank.js';
import type { Solver } from './solver.js';
import { gradedFactor, orthonormalFactor, weightedFactor, type TallFactor } from './tall-factor.js';
import { Triangle } from './triangle.js';
import { LEAST_SQUARES } from './settings.js';

const { direct: SETTINGS } = LEAST_SQUARES;

const UNCLEAR_RANK =
  'The rank is unclear: some columns depend on the others to within rounding, and the answer turns on whether they ' +
  'count as dependent. This point treats them so. Remove or centre such columns, or regularise the fit.';

class DirectSolver implements Solver {
  readonly isDirect = true;
  readonly isUnique: boolean;
  readonly condition: number;
  readonly finding?: string;
  /** The pivot rows of H. */
  private readonly leading: Triangle;
  private readonly pivots: readonly number[];

  constructor(
    arena: Arena,
    private readonly fit: Fit,
    { rank, coefficients, pivots, weakestKept }: RowBasis,
    private readonly left: TallFactor,
    /** Absent where the rank equals the number of columns. */
    private readonly right: TallFactor | undefined,
    readonly objection?: string,
  ) {
    this.isUnique = !right;
    this.condition = Math.sqrt(rank) / weakestKept;
    if (rank < Math.min(fit.matrix.rows - Number(Boolean(fit.means)), fit.matrix.columns)) {
      this.finding = `The optimality conditions of both levels hold. To within rounding, the columns have rank ${rank}.`;
    }
    this.pivots = pivots;
    this.leading = new Triangle(arena, rank);
    pivots.forEach((row, k) => this.leading.row(k).set(rowOf(coefficients, row).subarray(0, k + 1)));
    if (this.isUnique) testIndependence(fit, (target) => left.expand(this.inRange([target]))[0]);
  }

  *correct(iterates: readonly Iterate[]): Task<Correction[]> {
    const { left, right } = this;
    const misplaced = this.inRange(iterates.map(({ gradient }) => gradient));
    const explained = left.reduce(iterates.map(({ misfitGap }) => misfitGap)).map((u, k) => minus(u, misplaced[k]));
    const r = left.expand(explained).map((fitted, k) => minus(iterates[k].misfitGap, fitted));
    yield 0;
    if (!right) return this.basic(explained).map((x, k) => ({ x, r: r[k], y: new Float64Array(r[k].length) }));

    const rangeGaps = iterates.map(({ rangeGap }) => rangeGap);
    const inRange = right.reduce(rangeGaps);
    const moves = right.solveTransposed(left.solve(explained)).map((z, k) => minus(z, inRange[k]));
    const x = right.expand(moves).map((move, k) => plus(move, rangeGaps[k]));
    yield 0;
    return left.expand(left.solveTransposed(right.solve(moves))).map((y, k) => ({ x: x[k], r: r[k], y }));
  }

  select(iterates: readonly Iterate[]): Selection[] {
    if (this.isUnique) return iterates.map(() => ({ distance: 0, gain: 0, unique: true }));
    const sides = iterates.map(({ instance: { rhs } }) => (this.fit.means ? centred(rhs) : rhs));
    return this.basic(this.left.reduce(sides)).map((first, k) => {
      // The first solution differs from x only where x − near has no part, so Pythagoras gives the gain.
      const away = minus(first, iterates[k].x);
      return { distance: norm(away), gain: dot(away, away) / 2, unique: false };
    });
  }

  /** The r in A's range with these Aᵀr, in the left factor's basis. */
  private inRange(gradients: Batch): Batch {
    return this.left.solveTransposed(this.leading.solve(gradients.map((gradient) => gather(gradient, this.pivots))));
  }

  /** The solutions that use the pivot columns alone. */
  private basic(explained: Batch): Batch {
    return this.leading
      .solveTransposed(this.left.solve(explained))
      .map((values) => scatter(new Float64Array(this.fit.matrix.columns), this.pivots, values));
  }
}

export function* directSolver(arena: Arena, fit: Fit): Task<Solver | undefined> {
  const { found, rowScales, isClear } = yield* revealRank(fit);
  const weights = rowScales?.map((scale) => 1 / scale);
  const left = weights
    ? yield* weightedFactor(arena, rescale(transposeDense(found.basis), weights))
    : orthonormalFactor(arena, found.basis);
  if (!left) return undefined;

  let right: TallFactor | undefined;
  if (found.rank < fit.matrix.columns) {
    const lengths = Float64Array.from({ length: fit.matrix.columns }, (_, j) => norm(rowOf(found.coefficients, j)));
    if (spread(lengths) > SETTINGS.columnSpread) right = yield* weightedFactor(arena, found.coefficients);
    right ??= yield* gradedFactor(arena, found);
    if (!right) return undefined;
  }
  return new DirectSolver(arena, fit, found, left, right, isClear ? undefined : UNCLEAR_RANK);
}
