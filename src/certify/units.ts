/**
 * Units for the entries of z = (x, Kx) under which K's rows and columns have about one length: a few sweeps of Sinkhorn
 * and Knopp's scaling, on the magnitudes of K's entries or their squares. The matrix itself is never rescaled.
 */
import { apply, transposed, type Resident } from '../device/resident.js';
import { filled, sum } from '../linalg/vector.js';
import type { Units } from './optimality.js';

const MOST_SWEEPS = 6;
/** Another sweep is not worth its products once no column's unit changes by more than this factor. */
const SETTLED = 4;

/** Turns each square into `factor` over it. An empty row or column takes the mean. */
function invert(squares: Float64Array, factor: number): void {
  const mean = sum(squares) / squares.length || 1;
  for (let k = 0; k < squares.length; k++) squares[k] = factor / (squares[k] || mean);
}

/** Copies the values, and gives the largest factor by which one changed. */
function moveInto(target: Float64Array, values: Float64Array): number {
  let change = 1;
  for (let k = 0; k < target.length; k++) {
    const ratio = values[k] / target[k];
    if (ratio > change || ratio * change < 1) change = Math.max(ratio, 1 / ratio);
  }
  target.set(values);
  return change;
}

/** `product` writes a product with the entries' magnitudes to that power, or with their transpose. */
export function unitsOf(
  { rows, columns }: { rows: number; columns: number },
  power: 1 | 2,
  product: (vector: Float64Array, out: Float64Array, isTransposed: boolean) => void,
): Units {
  const units = filled(columns + rows, 1);
  const [ofColumns, ofRows, next] = [units.subarray(0, columns), units.subarray(columns), new Float64Array(columns)];
  for (let sweep = 0, change = Infinity; rows > 0; sweep++) {
    product(ofColumns, ofRows, false);
    invert(ofRows, 1);
    if (sweep === MOST_SWEEPS || change <= SETTLED ** power) break;
    product(ofRows, next, true);
    invert(next, rows / columns);
    change = moveInto(ofColumns, next);
  }
  invert(ofRows, 1);
  for (let k = 0; power === 2 && k < units.length; k++) units[k] = Math.sqrt(units[k]);
  return units;
}

export function unitsOfSquares(squares: Resident): Units {
  return unitsOf(squares, 2, (vector, out, isTransposed) =>
    apply(isTransposed ? transposed(squares) : squares, [vector], [out]),
  );
}
