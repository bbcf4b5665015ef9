/**
 * The matrix that rounded entries stand for. Let each entry be off by up to a share u, and let the columns have unit
 * length. If a = Bc held before rounding, what is left of a outside the span of B is now about
 *
 *   u · √(1 + ‖c‖²)
 *
 * at most. Such columns are replaced by their projections, so that they are dependent again. The others stay as given.
 */
import { byRows, multiplyDense } from '../../kernels/wasm/dense.js';
import { Arena, doublesAt } from '../../kernels/wasm/heap.js';
import { isShort } from '../../kernels/float64/singles.js';
import { finish } from '../core/task.js';
import { rescale, rowOf, toDense, toSparse, transposeDense, type DenseMatrix, type Matrix } from './matrix.js';
import { rankTolerance, rowBasis, type RowBasis } from './row-basis.js';
import { dot, filled, indicesWhere, minus, norm, plus, times, unitScale } from './vector.js';

/** Finding c takes a triangular solve, so it is found for the columns that move most. */
const COLUMNS_TESTED = 16;

/** Rounding is relative, so a short row is as precise as a long one, and must weigh as much. */
function rowScalesOf(columns: DenseMatrix): Float64Array {
  const sizes = new Float64Array(columns.columns);
  for (let j = 0; j < columns.rows; j++) {
    const column = rowOf(columns, j);
    const length = norm(column) || 1;
    for (let i = 0; i < column.length; i++) sizes[i] = Math.max(sizes[i], Math.abs(column[i]) / length);
  }
  return sizes.map(unitScale);
}

/** The projections of the given rows onto the basis. */
function projections({ basis, coefficients, rank }: RowBasis, rows: readonly number[]): DenseMatrix {
  const { columns } = basis;
  const arena = new Arena();
  try {
    const [left, right, out] = [rows.length * rank, rank * columns, rows.length * columns].map((size) =>
      arena.doubles(size),
    );
    rows.forEach((row, k) => doublesAt(left + 8 * k * rank, rank).set(rowOf(coefficients, row)));
    doublesAt(right, rank * columns).set(basis.values);
    multiplyDense(rows.length, columns, rank, byRows(left, rank), byRows(right, columns), byRows(out, columns));
    return { kind: 'dense', rows: rows.length, columns, values: doublesAt(out, rows.length * columns).slice() };
  } finally {
    arena.dispose();
  }
}

/** √(1 + ‖c‖²), for the c that makes the row from the pivot rows when all have unit size. */
function magnification({ rank, coefficients, pivots }: RowBasis, row: number, sizes: Float64Array): number {
  const rest = rowOf(coefficients, row).slice();
  let total = 1;
  for (let k = rank - 1; k >= 0; k--) {
    const pivot = rowOf(coefficients, pivots[k]);
    const c = rest[k] / pivot[k];
    for (let i = 0; i < k; i++) rest[i] -= c * pivot[i];
    total += ((c * sizes[pivots[k]]) / sizes[row]) ** 2;
  }
  return Math.sqrt(total);
}

/**
 * Undefined where rounding by this share has not raised the rank. With an intercept, a constant column counts too.
 * `keepsShort` leaves columns of whole numbers and short binary fractions as they are.
 */
export function withoutRoundedRank(
  matrix: Matrix,
  unit: number,
  hasIntercept: boolean,
  keepsShort = false,
): Matrix | undefined {
  const given = transposeDense(toDense(matrix));
  const scales = rowScalesOf(given);
  const columns = rescale(given, undefined, scales);
  const sizes = filled(columns.rows, 0).map((_, j) => norm(rowOf(columns, j)));
  const constant = times(scales, 1 / norm(scales));
  // The second pass removes the rounding of the first.
  for (let j = 0; hasIntercept && j < 2 * columns.rows; j++) {
    const column = rowOf(columns, j >> 1);
    column.set(plus(column, constant, -dot(column, constant)));
  }
  // A column that is measured against a smaller size is dependent only to that many more digits.
  const exact = Math.min(1, rankTolerance(columns) / unit);
  const measures = sizes.map((size, j) => (keepsShort && rowOf(given, j).every(isShort) ? exact * size : size));
  const most = Math.min(matrix.columns, matrix.rows - Number(hasIntercept));
  for (let tolerance = unit * (1 + Math.sqrt(most)); ; tolerance /= 2) {
    const found = finish(rowBasis(columns, { tolerance, sizes: measures }));
    if (found.rank >= most || found.strongestDropped <= rankTolerance(columns)) return undefined;
    const pivots = new Set(found.pivots);
    const dropped = indicesWhere(columns.rows, (j) => sizes[j] > 0 && !pivots.has(j));
    const projected = projections(found, dropped);
    const moves = dropped
      .map((j, k) => ({ j, move: minus(rowOf(projected, k), rowOf(columns, j)) }))
      .map((each) => ({ ...each, share: norm(each.move) / sizes[each.j] }))
      .filter(({ share }) => share > rankTolerance(columns))
      .sort((a, b) => b.share - a.share);
    const tested = moves.slice(0, COLUMNS_TESTED);
    if (tolerance > unit && tested.some(({ j, share }) => share > unit * magnification(found, j, sizes))) continue;
    if (moves.length === 0) return undefined;
    for (const { j, move } of moves) {
      const column = rowOf(given, j);
      for (let i = 0; i < column.length; i++) column[i] += move[i] / scales[i];
    }
    const restored = transposeDense(given);
    return matrix.kind === 'sparse' ? toSparse(restored) : restored;
  }
}
