/** A sparse R with RᵀR = H, for a positive semidefinite H: the rows of D^½ Lᵀ, from H = LDLᵀ. */
import { Arena } from '../../kernels/wasm/heap.js';
import type { Task } from '../core/task.js';
import { SparseLdl } from './ldl.js';
import { diagonalOf, forEachEntry, MatrixBuilder, type SparseMatrix } from './matrix.js';
import { noise } from './noise.js';
import { magnitudes, multiply, multiplyTransposed } from './products.js';
import { analyse } from './symbolic.js';
import { absolute, minus } from './vector.js';

/** The factorisation raises each pivot slightly, so a zero one can come out as this share of its diagonal. */
const ZERO_PIVOTS = [1e-7, 1e-11, 0];
const ROUNDING = 1e-11;

function isRoot(root: SparseMatrix, matrix: SparseMatrix): boolean {
  const probe = noise(matrix.columns, 0);
  const terms = multiply(magnitudes(matrix), absolute(probe));
  const residual = minus(multiplyTransposed(root, multiply(root, probe)), multiply(matrix, probe));
  return residual.every((value, j) => Math.abs(value) <= ROUNDING * terms[j]);
}

/** Undefined if it would take more than the allowed work, or none is found that matches H to rounding. */
export function* rootOf(matrix: SparseMatrix, allowedWork: number): Task<SparseMatrix | undefined> {
  const diagonal = diagonalOf(matrix);
  const entries = new MatrixBuilder();
  forEachEntry(matrix, (i, j, value) => i !== j && entries.add(i, j, value));
  const offDiagonal = entries.build(matrix.rows, matrix.rows);
  const analysis = yield* analyse(offDiagonal, allowedWork);
  if (!analysis || diagonal.some((value) => value < 0)) return undefined;
  const arena = new Arena();
  try {
    const factor = new SparseLdl(arena, offDiagonal, analysis);
    yield* factor.factor(diagonal.map((value) => value || Number.MIN_VALUE));
    for (const share of ZERO_PIVOTS) {
      const root = factor.root((j, taken) => diagonal[j] - taken > share * diagonal[j]);
      if (isRoot(root, matrix)) return root;
    }
    return undefined;
  } finally {
    arena.dispose();
  }
}
