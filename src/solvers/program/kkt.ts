/** The linear system [H + P, Aᵀ; A, −D] behind both interior-point and Newton steps, for positive diagonal P and D. */
import { doublesAt, type Address, type Arena } from '../../../kernels/wasm/heap.js';
import { programKernels } from '../../../kernels/wasm/program.js';
import { mapThroughHeap, vectorKernels } from '../../../kernels/wasm/vector.js';
import type { Task } from '../../core/task.js';
import { gmresAt, normAt, type Preconditioned } from '../../linalg/gmres.js';
import { ExtendedLdl } from '../../linalg/extended-ldl.js';
import { SparseLdl, type Ldl } from '../../linalg/ldl.js';
import { diagonalOf, compressedRows, type SparseMatrix } from '../../linalg/matrix.js';
import { analyse, type Analysis } from '../../linalg/symbolic.js';
import { columnsOf, type Program } from '../../model/program.js';
import { ordersFor } from './orders.js';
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
  return compressedRows(size, size, rowStarts, columnIndices.subarray(0, count), values.subarray(0, count));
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
    const [start, end] = [rowStarts[row], rowStarts[row + 1]];
    let hasPivot = false;
    for (let k = start; k < end && !hasPivot; k++)
      hasPivot = position[columnIndices[k]] < position[row] && isOwnSquare(columnIndices[k]);
    for (let k = start; k < end && !hasPivot; k++)
      if (position[columnIndices[k]] > position[row]) marks[row] = marks[columnIndices[k]] = 1;
  }
  return marks;
}

/** Undefined if one factorisation would take more than the allowed floating-point operations. */
export function* analyseKkt(program: Shape, allowedWork: number, isExtended = false): Task<Analysed | undefined> {
  const offDiagonal = offDiagonalPart(program);
  yield 0;
  const cheapWork = KKT.secondOrderWork / (isExtended ? 10 : 1);
  let analysis: Analysis | undefined;
  for (const { gain, isLeading, leastDegree } of ordersFor(offDiagonal, program.matrix.columns)) {
    analysis =
      (yield* analyse(offDiagonal, analysis ? analysis.work / gain : allowedWork, isLeading, leastDegree)) ?? analysis;
    if (analysis && analysis.work < cheapWork) break;
  }
  return analysis && { offDiagonal, analysis };
}

export class KktSystem {
  /** The Hessian's diagonal. */
  readonly curvatures: Float64Array;
  /** The solves with the factor that GMRES has taken to make up for it. */
  corrections = 0;
  /** The record that the kernels take. */
  readonly address: Address;
  private readonly size: number;
  private readonly pivots: Address;
  private readonly scratch: Address;
  private readonly weighted: Preconditioned;
  private isFactored = false;
  /** The share of its right-hand side that the present factor left in the last solve that was checked. */
  private lastResidual = Infinity;

  private constructor(
    program: Shape,
    private readonly analysed: Analysed,
    arena: Arena,
    private readonly ldl: Ldl,
  ) {
    const size = (this.size = ldl.kernel.size);
    this.curvatures = program.hessian ? diagonalOf(program.hessian) : new Float64Array(program.matrix.columns);
    const [curvatures, floors, diagonal, weights, unweighted] = Array.from({ length: 5 }, () =>
      arena.reserve(8 * size),
    );
    [this.pivots, this.scratch] = [arena.reserve(8 * size), arena.reserve(8 * size)];
    doublesAt(curvatures, size).fill(0, program.matrix.columns).set(this.curvatures);
    const least = this.isExtended ? KKT.leastExtendedPivots : KKT.leastPivots;
    const [marks, lowest] = [outOfTurn(program, analysed), doublesAt(floors, size)];
    for (let k = 0; k < size; k++) lowest[k] = marks[k] ? least.outOfTurn : least.inTurn;
    const arrays = [...ldl.kernel.matrix, curvatures, floors, diagonal, this.pivots, weights];
    this.address = arena.ints([size, program.matrix.columns, ...arrays]);
    this.weighted = {
      size,
      apply: (from, to) => programKernels().applyKkt(this.address, from, 0, 1, to),
      precondition: (from, to) => {
        this.corrections++;
        vectorKernels().quotients(size, from, weights, unweighted);
        ldl.solveAt(unweighted, to);
      },
    };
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
    const ldl = new (isExtended ? ExtendedLdl : SparseLdl)(arena, offDiagonal, analysis);
    return new KktSystem(program, analysed, arena, ldl);
  }

  /** Whether it is factored in double-double. */
  get isExtended(): boolean {
    return this.ldl instanceof ExtendedLdl;
  }

  /** To be called when the values of the analysed off-diagonal part have changed. */
  reload(): void {
    this.isFactored = false;
    this.ldl.kernel.reload(this.analysed.offDiagonal);
  }

  /** Takes P and then D in one vector. */
  factor(additions: Float64Array, sizes: Sizes): Task {
    doublesAt(this.scratch, this.size).set(additions);
    return this.factorAt(this.scratch, sizes);
  }

  *factorAt(additions: Address, { primal, dual }: Sizes): Task {
    // A Hessian's rounded entries can leave it slightly indefinite.
    const margin = this.isExtended ? 1e-15 : 1e-12;
    this.lastResidual = Infinity;
    if (!programKernels().setKktDiagonal(this.address, additions, primal, dual, margin) && this.isFactored) return;
    this.isFactored = true;
    yield* this.ldl.factorAt(this.pivots);
  }

  /** Solves until the residual, in the factorisation's sizes, is under the goal or that share of the right-hand side. */
  solve(rhs: Float64Array, goal: number, share: number): Float64Array {
    return mapThroughHeap((from, to) => this.solveAt(from, to, goal, share), rhs);
  }

  solveAt(rhs: Address, out: Address, goal: number, share: number): void {
    const { address, scratch } = this;
    this.ldl.solveAt(rhs, out);
    programKernels().weighKkt(address, rhs, scratch);
    const size = normAt(this.size, scratch);
    const wanted = Math.max(goal, share * size);
    if (KKT.trustedMargin * this.lastResidual * size <= wanted) return;
    programKernels().applyKkt(address, out, rhs, -1, scratch);
    const residual = normAt(this.size, scratch);
    this.lastResidual = Math.max(Number.EPSILON, residual / size);
    if (residual > wanted) gmresAt(this.weighted, scratch, out, wanted, KKT.gmresSteps);
  }
}
