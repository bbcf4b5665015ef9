/** A table's numbers, with what names its rows and columns. */
import type { DenseMatrix } from '../../linalg/matrix.js';
import { indicesWhere } from '../../linalg/vector.js';
import type { Source } from '../source.js';
import type { Column } from './layout.js';

export type RowName = string | number;

/** A column that is not fitted, and may tell the rows apart. */
export interface Key {
  name?: string;
  values: RowName[];
  /** Whether it is known to name the rows. Any other column that was dropped may. */
  isLabel: boolean;
}

export interface Frame {
  source: Source;
  matrix: DenseMatrix;
  columns: readonly Column[];
  keys: Key[];
  /** The labels of the totals that were left out. */
  summaries: string[];
}

export function withRows(frame: Frame, rows: readonly number[]): Frame {
  const { columns, values: all } = frame.matrix;
  const values = new Float64Array(rows.length * columns);
  rows.forEach((i, k) => values.set(all.subarray(i * columns, (i + 1) * columns), k * columns));
  const keys = frame.keys.map((key) => ({ ...key, values: rows.map((i) => key.values[i]) }));
  return { ...frame, matrix: { kind: 'dense', rows: rows.length, columns, values }, keys };
}

export function withoutLastRow(frame: Frame): Frame {
  const { rows } = frame.matrix;
  frame.source.warn('total', 'the last row is left out, as it holds the sums of the others');
  return withRows(
    frame,
    indicesWhere(rows, (i) => i < rows - 1),
  );
}

/** The columns from `from` up to `to`. */
export function withColumns(frame: Frame, from: number, to = frame.matrix.columns): Frame {
  const { rows, columns, values: all } = frame.matrix;
  const values = new Float64Array(rows * (to - from));
  for (let i = 0, at = 0; i < rows; i++) for (let j = from; j < to; j++) values[at++] = all[i * columns + j];
  return {
    ...frame,
    matrix: { kind: 'dense', rows, columns: to - from, values },
    columns: frame.columns.slice(from, to),
  };
}
