/** The rows of rounded matrices, spelled out for the tableau, and the matrices that the changed rows make. */
import { isShort } from '../../../kernels/float64/singles.js';
import { ROUNDED_DATA } from '../../core/tolerances.js';
import { forEachEntry, MatrixBuilder, rowOf, toDense, type Matrix } from '../../linalg/matrix.js';
import { visiblyRounded } from '../../linalg/precision.js';
import type { Row } from '../../linalg/rounded-edges.js';
import { clamp } from '../../linalg/vector.js';

export const errorOf = (value: number, unit: number): number => (unit && !isShort(value) ? unit * Math.abs(value) : 0);

/** After the variables come two more columns: the intercept, and the constant term. */
export const EXTRA_COLUMNS = 2;

export class MatrixRow implements Row {
  readonly values: Float64Array;
  isChanged = false;
  constantError = 0;
  private largestError?: number;

  constructor(
    private readonly matrix: Matrix,
    readonly index: number,
    readonly unit: number,
  ) {
    this.values = new Float64Array(matrix.columns + EXTRA_COLUMNS);
    if (matrix.kind === 'dense') this.values.set(rowOf(matrix, index));
    else
      for (let k = matrix.rowStarts[index]; k < matrix.rowStarts[index + 1]; k++)
        this.values[matrix.columnIndices[k]] = matrix.values[k];
  }

  get isExact(): boolean {
    return this.largest() === 0;
  }

  errorAt(column: number): number {
    return column > this.matrix.columns ? this.constantError : this.errorOfEntry(this.values[column], this.unit);
  }

  /** A small entry may have lost a digit, by cancellation or to a fixed number of decimals. */
  errorOfEntry(value: number, unit: number): number {
    const own = errorOf(value, unit);
    return own && clamp(this.largest() / ROUNDED_DATA.lostDigit, own, ROUNDED_DATA.lostDigit * own);
  }

  private largest(): number {
    if (this.largestError !== undefined) return this.largestError;
    let most = 0;
    for (let j = 0; j < this.matrix.columns; j++)
      if (this.unit * Math.abs(this.values[j]) > most) most = errorOf(this.values[j], this.unit) || most;
    return (this.largestError = most);
  }
}

/** The matrix itself if none of its rows has changed. */
export function withRows(matrix: Matrix, rows: readonly MatrixRow[]): Matrix {
  const changed = new Map(rows.filter((row) => row.isChanged).map((row) => [row.index, row.values]));
  if (changed.size === 0) return matrix;
  const entries = new MatrixBuilder();
  forEachEntry(matrix, (i, j, value) => changed.has(i) || entries.add(i, j, value));
  for (const [i, values] of changed)
    for (let j = 0; j < matrix.columns; j++) entries.add(i, j, visiblyRounded(values[j]));
  const built = entries.build(matrix.rows, matrix.columns);
  return matrix.kind === 'dense' ? toDense(built) : built;
}

/** Each row's value at x, and the size of its terms. */
export function sumsAt(matrix: Matrix, x: Float64Array): { values: number[]; terms: number[] } {
  const [values, terms] = [new Array<number>(matrix.rows).fill(0), new Array<number>(matrix.rows).fill(0)];
  forEachEntry(matrix, (i, j, entry) => {
    values[i] += entry * x[j];
    terms[i] += Math.abs(entry * x[j]);
  });
  return { values, terms };
}
