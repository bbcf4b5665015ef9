/** Adds the condition Mx = Mx* to a region, in a form whose conditioning does not depend on M's. */
import { given, type Task } from '../core/task.js';
import { accurateResidual } from '../linalg/compensated.js';
import { forEachEntry, MatrixBuilder, rescale, submatrix, toDense, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { rankTolerance, rowBasis, weightsOnRows } from '../linalg/row-basis.js';
import { gather, indicesWhere, times, unitScale } from '../linalg/vector.js';
import type { Region } from '../model/program.js';
import { withFixed, withRows } from '../model/region.js';

/** Above this, a sparse matrix's own rows are cheaper than a dense basis for them. */
const AFFORDABLE_BASIS_WORK = 2e9;
const DENSE_SHARE = 0.2;
/** Up to this condition number, independent sparse rows are as good as a basis, which would fill in. */
const WELL_CONDITIONED = 100;

export interface FixedImage {
  /** Columns that the matrix determines outright. */
  readonly fixed: readonly number[];
  readonly rows?: SparseMatrix;
  /** About the condition number of the open columns, at one size. Absent where it was too dear to find. */
  readonly condition?: number;
  /** Set where a direction was left out that is more than rounding. */
  readonly isTruncated?: boolean;
  /** Weights on the matrix's own rows that stand for these multipliers of `rows`, in the open columns. */
  weightsOf?(y: Float64Array): Float64Array;
  /** The same for a cost on the fixed columns. */
  weightsFor?(cost: Float64Array): Task<Float64Array>;
}

const ownRows = (matrix: SparseMatrix): FixedImage => ({ fixed: [], rows: matrix, weightsOf: (y) => y });

/** The matrix's row space, over the variables that the region has not fixed. */
export function* fixedImageOf(region: Region, matrix: SparseMatrix, tolerance?: number): Task<FixedImage> {
  const largest = new Float64Array(matrix.columns);
  forEachEntry(matrix, (_, j, value) => (largest[j] = Math.max(largest[j], Math.abs(value))));
  const columns = indicesWhere(matrix.columns, (j) => largest[j] > 0 && region.min[j] < region.max[j]);
  if (columns.length === 0) return { fixed: columns };
  const size = matrix.rows * columns.length;
  const isSparse = matrix.values.length < DENSE_SHARE * size;
  if (isSparse && size * Math.min(matrix.rows, columns.length) > AFFORDABLE_BASIS_WORK) return ownRows(matrix);

  // The rank is judged with the columns at one size, so that it does not depend on the variables' units.
  const scales = Float64Array.from(columns, (j) => unitScale(largest[j]));
  const used = submatrix(
    matrix,
    indicesWhere(matrix.rows, () => true),
    columns,
  );
  const found = yield* rowBasis(toDense(rescale(used, undefined, scales)), { tolerance });
  const { rank, basis, weakestKept, strongestDropped } = found;
  const condition = 1 / weakestKept;
  if (rank === columns.length) {
    const weightsFor: FixedImage['weightsFor'] = (cost) =>
      given(weightsOnRows(found, multiply(basis, times(gather(cost, columns), scales))));
    return { fixed: columns, condition: rank > 1 ? condition : undefined, weightsFor };
  }
  if (isSparse && rank === matrix.rows && condition <= WELL_CONDITIONED) return { ...ownRows(matrix), condition };
  const rows = new MatrixBuilder();
  forEachEntry(basis, (i, j, value) => {
    if (Math.abs(value) > 4 * Number.EPSILON) rows.add(i, columns[j], value / scales[j]);
  });
  return {
    fixed: [],
    rows: rows.build(rank, matrix.columns),
    condition,
    isTruncated: strongestDropped > rankTolerance(used),
    weightsOf: (y) => weightsOnRows(found, y),
  };
}

export function withFixedImage(region: Region, { fixed, rows }: FixedImage, x: Float64Array): Region {
  const narrowed = withFixed(region, fixed, x);
  return rows ? withRows(narrowed, rows, times(accurateResidual(rows, x), -1)) : narrowed;
}
