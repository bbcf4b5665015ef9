/** The linear system [H + P, Aᵀ; A, −D] behind both interior-point and Newton steps, for positive diagonal P and D. */
import type { Arena } from '../../../kernels/wasm/heap.js';
import type { Task } from '../../core/task.js';
import { gmres } from '../../linalg/gmres.js';
import { ExtendedLdl } from '../../linalg/extended-ldl.js';
import { SparseLdl, type Ldl } from '../../linalg/ldl.js';
import { diagonalOf, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { analyse, type Analysis } from '../../linalg/symbolic.js';
import { norm, over, plus } from '../../linalg/vector.js';
import { columnsOf, type Program } from '../../model/program.js';
import { KKT } from './settings.js';

/** The present sizes of the variables and of the multipliers. Tolerances and regularisation follow them. */
export interface Sizes {
  primal: number;
  dual: number;
}

type Shape = Pick<Program, 'matrix' | 'hessian'>;

interface Analysed {
  readonly offDiagonal: SparseMatrix;
  readonly analysis: Analysis;
}

function offDiagonalPart({ matrix, hessian }: Shape): SparseMatrix {
  const size = matrix.rows + matrix.columns;
  const capacity = 2 * matrix.values.length + (hessian?.values.length ?? 0);
  const rowStarts = new Int32Array(size + 1);
  const columnIndices = new Int32Array(capacity);
  const values = new Float64Array(capacity);
  let count = 0;
  const append = (row: number, block: SparseMatrix, blockRow: number, firstColumn: number): void => {
    for (let k = block.rowStarts[blockRow]; k < block.rowStarts[blockRow + 1]; k++) {
      if (firstColumn + block.columnIndices[k] === row) continue;
      columnIndices[count] = firstColumn + block.columnIndices[k];
      values[count++] = block.values[k];
    }
    rowStarts[row + 1] = count;
  };
  const columns = columnsOf(matrix);
  for (let j = 0; j < matrix.columns; j++) {
    if (hessian) append(j, hessian, j, 0);
    append(j, columns, j, matrix.columns);
  }
  for (let i = 0; i < matrix.rows; i++) append(matrix.columns + i, matrix, i, 0);
  const entries = { columnIndices: columnIndices.subarray(0, count), values: values.subarray(0, count) };
  return { kind: 'sparse', rows: size, columns: size, rowStarts, ...entries };
}

/**
 * Marks each row that is eliminated before one of its columns, and that column. Their pivots need a higher floor, unless
 * the row already has a pivot from a curved variable of its own, as a fit's rows do.
 */
export function outOfTurn({ matrix, hessian }: Shape, { offDiagonal, analysis }: Analysed): Uint8Array {
  const [{ rows, rowStarts, columnIndices }, { position }] = [offDiagonal, analysis];
  const marks = new Uint8Array(rows);
  const isOwnSquare = (j: number): boolean =>
    rowStarts[j + 1] - rowStarts[j] === 1 && hessian !== undefined && hessian.rowStarts[j + 1] > hessian.rowStarts[j];
  for (let row = matrix.columns; row < rows; row++) {
    const columns = columnIndices.subarray(rowStarts[row], rowStarts[row + 1]);
    if (columns.some((j) => position[j] < position[row] && isOwnSquare(j))) continue;
    for (const j of columns) if (position[j] > position[row]) marks[row] = marks[j] = 1;
  }
  return marks;
}

/** Undefined if one factorisation would take more than the allowed floating-point operations. */
export function* analyseKkt(program: Shape, allowedWork: number, isExtended = false): Task<Analysed | undefined> {
  const offDiagonal = offDiagonalPart(program);
  yield 0;
  const { rows, columns } = program.matrix;
  const { rowStarts, columnIndices } = offDiagonal;
  const longest = Math.max(KKT.shortColumn, 2 * Math.sqrt(rows));
  const isPlainColumn = (k: number): boolean =>
    k < columns && rowStarts[k + 1] - rowStarts[k] <= longest && !(columnIndices[rowStarts[k]] < columns);
  // With its columns first, the factorisation is Cholesky's of the normal equations, and as stable.
  const stable = yield* analyse(offDiagonal, allowedWork, isPlainColumn);
  // The order of least degree is less stable, and has to be far cheaper.
  const isCheap = stable && stable.work < KKT.secondOrderWork / (isExtended ? 10 : 1);
  const analysis = isCheap ? stable : ((yield* analyse(offDiagonal, stable ? stable.work / 3 : allowedWork)) ?? stable);
  return analysis && { offDiagonal, analysis };
}

export class KktSystem {
  /** The Hessian's diagonal. */
  readonly curvatures: Float64Array;
  /** The solves with the factor that GMRES has taken to make up for it. */
  corrections = 0;
  private readonly diagonal: Float64Array;
  private readonly weights: Float64Array;
  /** The last right-hand side, times the weights. */
  private readonly weighted: Float64Array;
  private factored?: Float64Array;
  /** The share of its right-hand side that the present factor left in the last solve that was checked. */
  private lastResidual = Infinity;

  private constructor(
    program: Shape,
    private readonly offDiagonal: SparseMatrix,
    private readonly ldl: Ldl,
    private readonly floors: Float64Array,
  ) {
    this.curvatures = program.hessian ? diagonalOf(program.hessian) : new Float64Array(program.matrix.columns);
    this.diagonal = new Float64Array(offDiagonal.rows);
    this.weights = new Float64Array(offDiagonal.rows);
    this.weighted = new Float64Array(offDiagonal.rows);
  }

  static *create(
    program: Program,
    arena: Arena,
    allowedWork: number,
    wantsExtended = false,
  ): Task<KktSystem | undefined> {
    const analysed = yield* analyseKkt(program, allowedWork);
    yield 0;
    return (
      analysed && KktSystem.of(program, analysed, arena, wantsExtended && analysed.analysis.work <= KKT.extendedWork)
    );
  }

  static of(program: Shape, analysed: Analysed, arena: Arena, isExtended = false): KktSystem {
    const { offDiagonal, analysis } = analysed;
    const least = isExtended ? KKT.leastExtendedPivots : KKT.leastPivots;
    const floors = Float64Array.from(outOfTurn(program, analysed), (mark) => (mark ? least.outOfTurn : least.inTurn));
    const ldl = new (isExtended ? ExtendedLdl : SparseLdl)(arena, offDiagonal, analysis);
    return new KktSystem(program, offDiagonal, ldl, floors);
  }

  /** Whether it is factored in double-double. */
  get isExtended(): boolean {
    return this.ldl instanceof ExtendedLdl;
  }

  /** To be called when the values of the analysed off-diagonal part have changed. */
  reload(): void {
    this.factored = undefined;
    if (this.ldl instanceof SparseLdl) this.ldl.reload(this.offDiagonal);
  }

  /** Takes P and then D in one vector. */
  *factor(additions: Float64Array, { primal, dual }: Sizes): Task {
    const { curvatures, diagonal, weights, factored } = this;
    const pivots = new Float64Array(diagonal.length);
    // A Hessian's rounded entries can leave it slightly indefinite.
    const margin = this.isExtended ? 1e-15 : 1e-12;
    this.lastResidual = Infinity;
    let hasChanged = !factored;
    for (let k = 0; k < diagonal.length; k++) {
      const isColumn = k < curvatures.length;
      const size = isColumn ? additions[k] + curvatures[k] : additions[k];
      const natural = isColumn ? dual / primal : primal / dual;
      const sign = isColumn ? 1 : -1;
      diagonal[k] = sign * size;
      pivots[k] = sign * Math.max(size, this.floors[k] * natural, isColumn ? (1 + margin) * curvatures[k] : 0);
      weights[k] = 1 / (isColumn ? dual : primal) / Math.sqrt(Math.max(1, size / natural));
      if (pivots[k] !== factored?.[k]) hasChanged = true;
    }
    if (hasChanged) yield* this.ldl.factor((this.factored = pivots));
  }

  /** Solves until the residual, in the factorisation's sizes, is under the goal or that share of the right-hand side. */
  solve(rhs: Float64Array, goal: number, share: number): Float64Array {
    const { offDiagonal, diagonal, weights, weighted, ldl } = this;
    const apply = (v: Float64Array): Float64Array => {
      const image = multiply(offDiagonal, v);
      for (let k = 0; k < image.length; k++) image[k] = (image[k] + diagonal[k] * v[k]) * weights[k];
      return image;
    };
    for (let k = 0; k < rhs.length; k++) weighted[k] = rhs[k] * weights[k];
    const first = ldl.solve(rhs);
    const size = norm(weighted);
    const wanted = Math.max(goal, share * size);
    if (KKT.trustedMargin * this.lastResidual * size <= wanted) return first;
    const rest = plus(weighted, apply(first), -1);
    const residual = norm(rest);
    this.lastResidual = Math.max(Number.EPSILON, residual / size);
    if (residual <= wanted) return first;
    const precondition = (v: Float64Array): Float64Array => {
      this.corrections++;
      return ldl.solve(over(v, weights));
    };
    return plus(first, gmres(apply, precondition, rest, wanted, KKT.gmresSteps));
  }
}
