/** What a Hessian says: whether the objective is convex, and which directions it leaves free. */
import { Arena } from '../../kernels/wasm/heap.js';
import type { Task } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { gmres } from '../linalg/gmres.js';
import { SparseLdl, type Ldl } from '../linalg/ldl.js';
import { diagonalOf, forEachEntry, MatrixBuilder, submatrix, type SparseMatrix } from '../linalg/matrix.js';
import { toleranceOfDigits, writtenDigits } from '../linalg/precision.js';
import { multiply } from '../linalg/products.js';
import { blocksOf } from '../linalg/rounded-curvature.js';
import { analyse } from '../linalg/symbolic.js';
import { filled, gather, indicesWhere, maxAbs, norm, over, plus, scatter } from '../linalg/vector.js';
import type { Region } from '../model/program.js';
import { fixedImageOf, type FixedImage } from './fixed-image.js';

/** Curvature above this share of the diagonal leaves no doubt about the conditioning. */
const FIRM = 1e-6;
const AFFORDABLE_WORK = 2e11;
/** The most multiplications that forming AᵀA may take. */
const MOST_PRODUCTS = 1e7;
/** With eigenvalues above this share of the diagonal, so many Krylov steps solve a system. */
const DOMINANT = 0.1;
const MOST_STEPS = 100;

/** The matrix with its positive diagonal scaled to 1, and then left out. `margin` is a lower bound on its eigenvalues. */
function normalised(hessian: SparseMatrix): { offDiagonal: SparseMatrix; roots: Float64Array; margin: number } {
  const roots = diagonalOf(hessian).map(Math.sqrt);
  const entries = new MatrixBuilder();
  const rowSums = new Float64Array(hessian.rows);
  forEachEntry(hessian, (i, j, value) => {
    if (i === j) return;
    entries.add(i, j, value / (roots[i] * roots[j]));
    rowSums[i] += Math.abs(value) / (roots[i] * roots[j]);
  });
  return { offDiagonal: entries.build(hessian.rows, hessian.rows), roots, margin: 1 - maxAbs(rowSums) };
}

/** Undefined if the factor is too costly. */
function* withFactor<Outcome>(
  offDiagonal: SparseMatrix,
  diagonal: number,
  use: (isDefinite: boolean, ldl: Ldl) => Outcome,
): Task<Outcome | undefined> {
  const analysis = yield* analyse(offDiagonal, AFFORDABLE_WORK);
  if (!analysis) return undefined;
  const arena = new Arena();
  try {
    const ldl = new SparseLdl(arena, offDiagonal, analysis);
    return use(yield* ldl.factor(filled(offDiagonal.rows, diagonal)), ldl);
  } finally {
    arena.dispose();
  }
}

/** Whether the eigenvalues exceed the bound once the positive diagonal is scaled to 1. Undefined if too costly. */
function* eigenvaluesExceed(hessian: SparseMatrix, bound: number): Task<boolean | undefined> {
  const { offDiagonal, margin } = normalised(hessian);
  return margin > bound || (yield* withFactor(offDiagonal, 1 - bound, (isDefinite) => isDefinite));
}

/** H⁻¹ rhs, for a definite H. A dominant diagonal needs no factor. */
function* solveDefinite(hessian: SparseMatrix, rhs: Float64Array): Task<Float64Array> {
  const { offDiagonal, roots, margin } = normalised(hessian);
  const scaled = over(rhs, roots);
  const solve = (precondition = (v: Float64Array) => v): Float64Array =>
    gmres(
      (v) => plus(v, multiply(offDiagonal, v)),
      precondition,
      scaled,
      TOLERANCES.rounding * norm(scaled),
      MOST_STEPS,
    );
  const factored = margin < DOMINANT && (yield* withFactor(offDiagonal, 1, (_, ldl) => solve((v) => ldl.solve(v))));
  return over(factored || solve(), roots);
}

/** Judged on the variables that the region has not fixed. Undefined if too costly to tell. */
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

/**
 * Estimates the reduced Hessian's condition number. On the null space of the equations A, H equals H + AᵀA, whose
 * least eigenvalue is thus a lower bound. Infinity if that is tiny, or too costly to find.
 */
function* reducedCondition(hessian: SparseMatrix, { matrix, rowMin, rowMax, min, max }: Region): Task<number> {
  const open = indicesWhere(hessian.rows, (j) => min[j] < max[j]);
  const equations = indicesWhere(matrix.rows, (i) => rowMin[i] === rowMax[i]);
  if (equations.length === 0 || matrix.columns !== hessian.rows) return Infinity;
  const [part, { rowStarts, columnIndices, values }] = [
    submatrix(hessian, open, open),
    submatrix(matrix, equations, open),
  ];
  const curvatures = diagonalOf(part);
  const joint = new MatrixBuilder();
  joint.addBlock(0, 0, part);
  let products = 0;
  for (let i = 0; i < equations.length; i++) {
    const [from, to] = [rowStarts[i], rowStarts[i + 1]];
    if ((products += (to - from) ** 2) > MOST_PRODUCTS) return Infinity;
    // Each row counts about as much as the curvature of its variables.
    let weight = Infinity;
    for (let p = from; p < to; p++)
      weight = Math.min(weight, curvatures[columnIndices[p]] / values[p] ** 2 || Infinity);
    for (let p = from; p < to && weight < Infinity; p++)
      for (let q = from; q < to; q++) joint.add(columnIndices[p], columnIndices[q], weight * values[p] * values[q]);
  }
  const sum = joint.build(open.length, open.length);
  if (!diagonalOf(sum).every((entry) => entry > 0)) return Infinity;
  for (const bound of [FIRM, FIRM / 100]) if (yield* eigenvaluesExceed(sum, bound)) return 1 / bound;
  return Infinity;
}

/**
 * Hx is the same at every solution. Block by block, so that a sparse Hessian gives sparse equations. The
 * condition number is Infinity where the rank was cut. Beyond `mostCondition`, the region's equations are counted in it.
 */
export function* hessianImageOf(hessian: SparseMatrix, region: Region, mostCondition = Infinity): Task<FixedImage> {
  const blocks: { block: number[]; image: FixedImage; first: number }[] = [];
  const rows = new MatrixBuilder();
  let [count, condition, isTruncated] = [0, 1, false];
  const diagonal = diagonalOf(hessian);
  const singles: number[] = [];
  for (const block of blocksOf(hessian, (j) => region.min[j] < region.max[j])) {
    if (block.length === 1) {
      singles.push(block[0]);
      continue;
    }
    const part = submatrix(hessian, block, block);
    const isFirm = yield* eigenvaluesExceed(part, FIRM);
    const open = { ...region, min: filled(block.length, 0), max: filled(block.length, 1) };
    const image: FixedImage =
      isFirm || (yield* eigenvaluesExceed(part, TOLERANCES.flatCurvature))
        ? {
            fixed: [...block.keys()],
            condition: isFirm ? 1 : 1 / TOLERANCES.flatCurvature,
            weightsFor: (cost) => solveDefinite(part, cost),
          }
        : yield* fixedImageOf(open, part, TOLERANCES.flatCurvature);
    blocks.push({ block, image, first: count });
    // Where the rank was too costly to find, any curvature may be too faint to hold x.
    condition = Math.max(condition, image.condition ?? 1 / Number.EPSILON);
    isTruncated ||= image.isTruncated === true;
    if (!image.rows) continue;
    forEachEntry(image.rows, (i, j, value) => rows.add(count + i, block[j], value));
    count += image.rows.rows;
  }
  if (isTruncated) condition = Infinity;
  if (condition > mostCondition) condition = Math.min(condition, yield* reducedCondition(hessian, region));
  return {
    fixed: [...singles, ...blocks.flatMap(({ block, image }) => image.fixed.map((j) => block[j]))],
    rows: count ? rows.build(count, hessian.columns) : undefined,
    condition,
    isTruncated,
    weightsOf(y) {
      const weights = new Float64Array(hessian.rows);
      for (const { block, image, first } of blocks)
        if (image.weightsOf)
          scatter(weights, block, image.weightsOf(y.subarray(first, first + (image.rows?.rows ?? 0))));
      return weights;
    },
    *weightsFor(cost) {
      const weights = new Float64Array(hessian.rows);
      for (const j of singles) weights[j] = cost[j] && cost[j] / diagonal[j];
      for (const { block, image } of blocks)
        if (image.weightsFor) scatter(weights, block, yield* image.weightsFor(gather(cost, block)));
      return weights;
    },
  };
}
