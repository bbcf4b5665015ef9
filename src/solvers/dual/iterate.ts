/** A point and its multipliers, with the float64 products that judge them. */
import { sizeMultipliers, sizeRows, sizeVariables, type Sized, type Units } from '../../certify/optimality.js';
import { zeroVectors } from '../../linalg/vector.js';
import type { Pieces } from '../../model/pieces.js';
import type { Routine } from './routine.js';

export function emptySized(length: number): Sized {
  const [values, sizes] = zeroVectors(length, length);
  return { values, sizes };
}

function squareInto(target: Float64Array, values: Float64Array): Float64Array {
  for (let k = 0; k < values.length; k++) target[k] = values[k] * values[k];
  return target;
}

/** Fills in the rest of z = (x, Kx), and its sizes, from x. `scratch` has room for as many values as x. */
export function* completePoint(point: Sized, pieces: Pieces, units: Units, scratch: Float64Array): Routine {
  const { values, sizes } = point;
  const columns = scratch.length;
  sizeVariables(point, pieces, units, scratch);
  yield {
    kind: 'apply',
    plain: [values.subarray(0, columns), values.subarray(columns)],
    squared: [scratch, sizes.subarray(columns)],
  };
  sizeRows(point, columns);
}

/** Writes v = (Kᵀy, −y), and its sizes. `small` is one of the level's smallest slopes. */
export function* writeMultipliers(out: Sized, y: Float64Array, pieces: Pieces, units: Units, small: number): Routine {
  const { values, sizes } = out;
  const columns = values.length - y.length;
  for (let i = 0; i < y.length; i++) values[columns + i] = -y[i];
  yield {
    kind: 'adjoint',
    plain: [y, values.subarray(0, columns)],
    squared: [squareInto(sizes.subarray(columns), y), sizes.subarray(0, columns)],
  };
  for (let j = 0; j < columns; j++) sizes[j] = Math.sqrt(sizes[j]);
  sizeMultipliers(out, columns, pieces, units, small);
}

/**
 * How far each multiplier can be off while the residuals stay as small as they are, up to a common factor. A row's is
 * known only as well as the columns that it has to balance show it, and a column's sums the rows' errors.
 */
export function* uncertaintyOf(
  { values, sizes }: Sized,
  { cost, weight }: Pieces,
  columns: number,
  tie: number,
): Routine<Float64Array> {
  const out = new Float64Array(sizes.length);
  const [forColumns, forRows] = [out.subarray(0, columns), out.subarray(columns)];
  for (let j = 0; j < columns; j++) {
    const isBalanced = Math.abs(Math.abs(values[j] - cost[j]) - weight[j]) <= tie * sizes[j];
    forColumns[j] = isBalanced ? Math.min(1 / (sizes[j] * sizes[j]), Number.MAX_VALUE / columns) : 0;
  }
  yield { kind: 'apply', squared: [forColumns, forRows] };
  for (let i = 0; i < forRows.length; i++) forRows[i] = forRows[i] && 1 / forRows[i];
  yield { kind: 'adjoint', squared: [forRows, forColumns] };
  for (let k = 0; k < out.length; k++) out[k] = Math.max(sizes[k], Math.sqrt(out[k]));
  return out;
}
