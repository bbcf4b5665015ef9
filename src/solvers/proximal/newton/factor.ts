/**
 * A factorisation of P + KᵀHK, where H has a curvature across and another along an axis a in each group of rows. With a
 * helper t for each group, min over t of across · ‖u − a t‖² + c t² is that form, so the matrix to factor is
 *
 *   [P 0 Kᵀ; 0 c −aᵀ; K −a −1/across],   c = along · across / (across − along).
 */
import { Arena } from '../../../../kernels/wasm/heap.js';
import type { Task } from '../../../core/task.js';
import { AFFORDABLE_WORK, SparseLdl } from '../../../linalg/ldl.js';
import { forEachEntry, MatrixBuilder, type SparseMatrix } from '../../../linalg/matrix.js';
import { analyse, type Analysis } from '../../../linalg/symbolic.js';
import { indicesWhere } from '../../../linalg/vector.js';
import { isUnused } from '../../../model/pieces.js';
import type { AugmentedLagrangian } from '../shared/lagrangian.js';
import { SETTINGS } from '../shared/settings.js';

/** Stands in for an infinite pivot, as a multiple of an ordinary one. */
const VAST = 1e30;

export class Factor {
  private arena?: Arena;
  private ldl?: SparseLdl;

  private constructor(
    private readonly lagrangian: AugmentedLagrangian,
    /** The entry of z for each of the matrix's lines: the free variables, and then the rows. The helpers come last. */
    private readonly entries: readonly number[],
    private readonly variables: number,
    private readonly offDiagonal: SparseMatrix,
    private readonly analysis: Analysis,
  ) {}

  /** Undefined if factoring is beyond reach. */
  static *create(lagrangian: AugmentedLagrangian, matrix: SparseMatrix): Task<Factor | undefined> {
    const { pieces, groups } = lagrangian;
    const { columns } = matrix;
    const [used, tangents] = [lagrangian.usedPieces(), lagrangian.tangents()];
    const entries = indicesWhere(pieces.min.length, (k) =>
      k < columns ? pieces.min[k] < pieces.max[k] : !isUnused(used, k) || !isUnused(tangents, k),
    );
    const lines = new Int32Array(pieces.min.length).fill(-1);
    entries.forEach((k, line) => (lines[k] = line));
    const builder = new MatrixBuilder();
    const link = (p: number, q: number, value: number): void => {
      if (p < 0 || q < 0) return;
      builder.add(p, q, value);
      builder.add(q, p, value);
    };
    forEachEntry(matrix, (i, j, value) => link(lines[columns + i], lines[j], value));
    for (let g = 0; g < groups.length; g += 2)
      for (let k = groups[g]; k < groups[g + 1]; k++) link(lines[k], entries.length + g / 2, 1);
    const size = entries.length + groups.length / 2;
    const offDiagonal = builder.build(size, size);
    yield 0;
    const { rowStarts } = offDiagonal;
    const isShortRow = (line: number): boolean =>
      entries[line] >= columns && rowStarts[line + 1] - rowStarts[line] <= SETTINGS.newton.direction.shortRow;
    const analysis = yield* analyse(offDiagonal, AFFORDABLE_WORK, isShortRow);
    const variables = entries.filter((k) => k < columns).length;
    return analysis && new Factor(lagrangian, entries, variables, offDiagonal, analysis);
  }

  get work(): number {
    return this.analysis.work;
  }

  /** At the Lagrangian's last point. `diagonal` is P, for all the variables. */
  *refresh(diagonal: Float64Array): Task {
    const { entries, variables, offDiagonal } = this;
    const { envelope, groups, steps } = this.lagrangian;
    const { across, along, axis } = envelope;
    const pivots = new Float64Array(offDiagonal.rows);
    entries.forEach(
      (k, line) => (pivots[line] = line < variables ? diagonal[k] : -Math.min(1 / across[k], VAST * steps[k])),
    );
    const { rowStarts, columnIndices, values } = offDiagonal;
    for (let line = entries.length; line < pivots.length; line++) {
      const k = groups[2 * (line - entries.length)];
      pivots[line] = Math.min(across[k] / (across[k] / along[k] - 1), VAST / steps[k]) || 1 / (VAST * steps[k]);
      // A helper is the last entry in each of its rows.
      for (let at = rowStarts[line]; at < rowStarts[line + 1]; at++)
        values[at] = values[rowStarts[columnIndices[at] + 1] - 1] = -axis[entries[columnIndices[at]]];
    }
    this.dispose();
    this.ldl = new SparseLdl((this.arena = new Arena()), offDiagonal, this.analysis);
    yield* this.ldl.factor(pivots);
  }

  solve(rhs: Float64Array, out: Float64Array): void {
    const { entries, variables } = this;
    const padded = new Float64Array(this.offDiagonal.rows);
    for (let line = 0; line < variables; line++) padded[line] = rhs[entries[line]];
    const solution = (this.ldl as SparseLdl).solve(padded);
    for (let line = 0; line < variables; line++) out[entries[line]] = solution[line];
  }

  dispose(): void {
    this.arena?.dispose();
  }
}
