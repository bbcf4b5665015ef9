/** What a Hessian says: whether the objective is convex, and which directions it leaves free. */
import { Arena } from '../../kernels/wasm/heap.js';
import type { Task } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { SparseLdl } from '../linalg/ldl.js';
import { diagonalOf, forEachEntry, MatrixBuilder, submatrix, type SparseMatrix } from '../linalg/matrix.js';
import { toleranceOfDigits, writtenDigits } from '../linalg/precision.js';
import { blocksOf } from '../linalg/rounded-curvature.js';
import { analyse } from '../linalg/symbolic.js';
import { filled, indicesWhere } from '../linalg/vector.js';
import type { Region } from '../model/program.js';
import { fixedImageOf, type FixedImage } from './fixed-image.js';

/** Curvature above this share of the diagonal leaves no doubt about the conditioning. */
const FIRM = 1e-6;
const AFFORDABLE_WORK = 2e11;

/** Whether the eigenvalues exceed the bound once the positive diagonal is scaled to 1. Undefined if too dear to tell. */
function* eigenvaluesExceed(hessian: SparseMatrix, bound: number): Task<boolean | undefined> {
  const roots = diagonalOf(hessian).map(Math.sqrt);
  const entries = new MatrixBuilder();
  const rowSums = new Float64Array(hessian.rows);
  forEachEntry(hessian, (i, j, value) => {
    if (i === j) return;
    entries.add(i, j, value / (roots[i] * roots[j]));
    rowSums[i] += Math.abs(value) / (roots[i] * roots[j]);
  });
  if (rowSums.every((total) => 1 - total > bound)) return true;
  const offDiagonal = entries.build(hessian.rows, hessian.rows);
  const analysis = yield* analyse(offDiagonal, AFFORDABLE_WORK);
  if (!analysis) return undefined;
  const arena = new Arena();
  try {
    return yield* new SparseLdl(arena, offDiagonal, analysis).factor(filled(hessian.rows, 1 - bound));
  } finally {
    arena.dispose();
  }
}

/** Judged on the variables that the region has not fixed. Undefined if too dear to tell. */
export function* isConvex(
  hessian: SparseMatrix,
  { min, max }: Region,
  allowance: number = TOLERANCES.negativeCurvature,
): Task<boolean | undefined> {
  const open = indicesWhere(hessian.rows, (j) => min[j] < max[j]);
  const part = submatrix(hessian, open, open);
  const diagonal = diagonalOf(part);
  const used = indicesWhere(part.rows, (j) => part.rowStarts[j] < part.rowStarts[j + 1]);
  if (used.some((j) => !(diagonal[j] > 0))) return false;
  return yield* eigenvaluesExceed(submatrix(part, used, used), -allowance);
}

/** For a Hessian that is not convex: the digits that it was written with, if their rounding may be the cause. */
export function* digitsToBlame(hessian: SparseMatrix, region: Region): Task<number | undefined> {
  const digits = writtenDigits(hessian.values);
  const isExplained =
    digits && (yield* isConvex(hessian, region, 2 * Math.sqrt(hessian.rows) * toleranceOfDigits(digits)));
  return isExplained ? digits : undefined;
}

/** Hx is the same at every solution. Block by block, so that a sparse Hessian gives sparse equations. */
export function* hessianImageOf(hessian: SparseMatrix, region: Region): Task<FixedImage> {
  const fixed: number[][] = [];
  const rows = new MatrixBuilder();
  let [count, condition, isTruncated] = [0, 1, false];
  for (const block of blocksOf(hessian, (j) => region.min[j] < region.max[j])) {
    const part = block.length > 1 ? submatrix(hessian, block, block) : undefined;
    const isFirm = !part || (yield* eigenvaluesExceed(part, FIRM));
    if (!part || isFirm || (yield* eigenvaluesExceed(part, TOLERANCES.flatCurvature))) {
      if (!isFirm) condition = 1 / TOLERANCES.flatCurvature;
      fixed.push(block);
      continue;
    }
    const open = { ...region, min: filled(block.length, 0), max: filled(block.length, 1) };
    const image = yield* fixedImageOf(open, part, TOLERANCES.flatCurvature);
    fixed.push(image.fixed.map((j) => block[j]));
    // Where the rank was too dear to find, any curvature may be too faint to hold x.
    condition = Math.max(condition, image.condition ?? 1 / Number.EPSILON);
    isTruncated ||= image.isTruncated === true;
    if (!image.rows) continue;
    forEachEntry(image.rows, (i, j, value) => rows.add(count + i, block[j], value));
    count += image.rows.rows;
  }
  return { fixed: fixed.flat(), rows: count ? rows.build(count, hessian.columns) : undefined, condition, isTruncated };
}
