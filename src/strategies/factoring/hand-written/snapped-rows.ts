/**
 * Rows that come from differences are slightly off. One that should be parallel to an active bound or row would form a
 * wedge with it, and cut off half of the solutions. So they are put in echelon form, in which such errors stand alone.
 */
import { REFINEMENT } from '../../../core/tolerances.js';
import { rowOf, submatrix, toDense, type DenseMatrix } from '../../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../linalg/products.js';
import { concatenate, filled, indicesWhere, maxAbs, plus, times } from '../../../linalg/vector.js';
import { rowTerms, type Region } from '../../../model/program.js';
import { padded } from '../../../model/region.js';

/** A pivot on a bound, or on an active row's value, must be this many times larger than any other. */
const PIVOT_PENALTY = 1e3;

const rowsOf = (matrix: DenseMatrix): Float64Array[] => Array.from({ length: matrix.rows }, (_, i) => rowOf(matrix, i));

/** Gauss–Jordan with complete pivoting among the first `count` rows. It clears each pivot's column in all the others. */
function eliminate(rows: Float64Array[], count: number, weights: Float64Array): void {
  const left = new Set(indicesWhere(count, () => true));
  while (left.size > 0) {
    let [row, column, largest] = [-1, -1, 0];
    for (const i of left)
      for (let j = 0; j < weights.length; j++)
        if (Math.abs(rows[i][j]) * weights[j] > largest)
          [row, column, largest] = [i, j, Math.abs(rows[i][j]) * weights[j]];
    if (largest <= REFINEMENT.cancelled) return;
    left.delete(row);
    const pivot = (rows[row] = times(rows[row], 1 / rows[row][column]));
    rows.forEach((other, i) => i !== row && other[column] !== 0 && (rows[i] = plus(other, pivot, -other[column])));
  }
}

/** The same span, but for the `error` of the basis, at a point of the region. */
export function snappedRows(basis: DenseMatrix, error: number, region: Region, point: Float64Array): DenseMatrix {
  const { matrix, min, max, rowMin, rowMax } = region;
  const { columns } = basis;
  const [levels, terms] = [multiply(matrix, point), rowTerms(region, point)];
  const isOn = (value: number, low: number, high: number, size: number): boolean =>
    Math.min(value - low, high - value) <= REFINEMENT.activeConstraint * size;
  const isOwn = (i: number): boolean =>
    matrix.columnIndices.subarray(matrix.rowStarts[i], matrix.rowStarts[i + 1]).every((j) => j < columns);
  const held = indicesWhere(
    matrix.rows,
    (i) => terms[i] > 0 && isOwn(i) && isOn(levels[i], rowMin[i], rowMax[i], terms[i]),
  );
  const active = toDense(
    submatrix(
      matrix,
      held,
      indicesWhere(columns, () => true),
    ),
  );
  for (const row of rowsOf(active)) row.set(times(row, 1 / maxAbs(row)));

  // Each active row's value is one more column, and takes the place of a variable.
  const [width, size] = [columns + held.length, maxAbs(point.subarray(0, columns))];
  const weights = filled(width, 0).map((_, j) => {
    if (j >= columns || min[j] === max[j]) return 0;
    return isOn(point[j], min[j], max[j], size) ? 1 / PIVOT_PENALTY : 1;
  });
  const all = [
    ...rowsOf(active).map((row, i) => padded(row, width).with(columns + i, -1)),
    ...rowsOf(basis).map((row) => padded(row, width)),
  ];
  eliminate(all, held.length, weights);
  const own = all.slice(held.length);
  eliminate(own, own.length, weights.fill(1 / PIVOT_PENALTY, columns));
  const rows = own.map((row) => {
    const least = error * maxAbs(row);
    const clean = row.map((value) => (Math.abs(value) > least ? value : 0));
    return plus(clean.subarray(0, columns), multiplyTransposed(active, clean.subarray(columns)));
  });
  return { ...basis, values: concatenate(rows) };
}
