/** The matrix of a least-squares problem, in the forms that the solvers and the check need. */
import type { Arena } from '../../../kernels/wasm/heap.js';
import { makeResident, type Resident } from '../../device/resident.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { rescale, transpose, transposeDense, type Matrix } from '../../linalg/matrix.js';
import { multiplyTransposed } from '../../linalg/products.js';
import { filled, maxAbs, norm, unitScale } from '../../linalg/vector.js';
import type { LeastSquares } from '../../model/objectives.js';
import { explicit } from '../../model/operator.js';
import { weightedLength } from './lengths.js';

/** Beyond this power of two, or its inverse, the entries are brought near 1, so that their products stay finite. */
const EXTREME = 2 ** 40;

/** The Euclidean lengths of the rows and the columns. The largest entry must be far from overflow. */
function lineLengths(matrix: Matrix): [rows: Float64Array, columns: Float64Array] {
  const { rows, columns, values } = matrix;
  const indices = matrix.kind === 'sparse' ? matrix.columnIndices : undefined;
  const [byRow, byColumn] = [new Float64Array(rows), new Float64Array(columns)];
  // Raising every entry first keeps the squares of tiny ones from vanishing.
  const lift = 2 ** 440;
  for (let i = 0, k = 0; i < rows; i++) {
    const end = matrix.kind === 'sparse' ? matrix.rowStarts[i + 1] : k + columns;
    let total = 0;
    for (let j = 0; k < end; j++, k++) {
      const lifted = values[k] * lift;
      total += lifted * lifted;
      byColumn[indices ? indices[k] : j] += lifted * lifted;
    }
    byRow[i] = total;
  }
  for (const squares of [byRow, byColumn]) {
    for (let k = 0; k < squares.length; k++) squares[k] = Math.sqrt(squares[k]) / lift;
  }
  return [byRow, byColumn];
}

export interface Size {
  length: number;
  /** The size of the terms that Ax sums. */
  reach: number;
}

export class Fit {
  /** What the matrix was multiplied by. The right-hand sides must be too, which leaves x as it is. */
  readonly scale: number;
  readonly matrix: Matrix;
  readonly resident: Resident;
  readonly rowLengths: Float64Array;
  readonly columnLengths: Float64Array;
  readonly longestRow: number;
  readonly longestColumn: number;
  /** With an intercept, the columns' means. The solvers then work with the centred columns. */
  readonly means?: Float64Array;
  private flipped?: Matrix;
  private readonly sizes = new WeakMap<Float64Array, Size>();

  constructor(arena: Arena, { matrix: given, intercept }: LeastSquares) {
    const matrix = explicit(given);
    const unit = unitScale(maxAbs(matrix.values));
    this.scale = unit > EXTREME || unit < 1 / EXTREME ? unit : 1;
    this.matrix = this.scale === 1 ? matrix : rescale(matrix, filled(matrix.rows, unit));
    this.resident = makeResident(arena, this.matrix);
    [this.rowLengths, this.columnLengths] = lineLengths(this.matrix);
    this.longestRow = maxAbs(this.rowLengths);
    this.longestColumn = maxAbs(this.columnLengths);
    if (intercept) this.means = multiplyTransposed(this.matrix, filled(matrix.rows, 1)).map((sum) => sum / matrix.rows);
  }

  /** Remembered, since each step of the check asks again. Points are never changed in place. */
  sizeOf(x: Float64Array): Size {
    const size = this.sizes.get(x) ?? { length: norm(x), reach: weightedLength(x, this.columnLengths) };
    this.sizes.set(x, size);
    return size;
  }

  /** Σ offsets − Aᵀy, in twice the working precision. */
  accurateTransposedResidual(y: Float64Array, ...offsets: Float64Array[]): Float64Array {
    this.flipped ??= this.matrix.kind === 'sparse' ? transpose(this.matrix) : transposeDense(this.matrix);
    return accurateResidual(this.flipped, y, ...offsets);
  }
}
