/** Lengths of sums and products that are never stored: on long vectors a new array costs more than the arithmetic. */
import { isZero } from '../../device/resident.js';
import { norm, plus, times } from '../../linalg/vector.js';

function isSafe(square: number): boolean {
  return square > 1e-280 && square < 1e280;
}

// Each loop has a function to itself: code after a long loop makes the compiler start again.

function sumSquare(a: Float64Array, b: Float64Array, factor: number): number {
  let square = 0;
  for (let i = 0; i < a.length; i++) {
    const entry = a[i] + factor * b[i];
    square += entry * entry;
  }
  return square;
}

function weightedSquare(a: Float64Array, weights: Float64Array): number {
  let square = 0;
  for (let i = 0; i < a.length; i++) {
    const entry = a[i] * weights[i];
    square += entry * entry;
  }
  return square;
}

/** ‖a + factor * b‖ */
export function sumLength(a: Float64Array, b: Float64Array, factor = 1): number {
  const square = sumSquare(a, b, factor);
  return isSafe(square) ? Math.sqrt(square) : norm(plus(a, b, factor));
}

/** The length of the entry-by-entry product. */
export function weightedLength(a: Float64Array, weights: Float64Array): number {
  if (isZero(a)) return 0;
  const square = weightedSquare(a, weights);
  return isSafe(square) ? Math.sqrt(square) : norm(times(a, weights));
}

/** The largest size over the smallest that is not zero. */
export function spread(sizes: Float64Array): number {
  let [least, most] = [Infinity, 0];
  for (const size of sizes) {
    if (size > 0 && size < least) least = size;
    if (size > most) most = size;
  }
  return most / least;
}
