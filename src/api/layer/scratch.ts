/** Short vectors for an adjoint solve. Allocating each by itself would cost more than the arithmetic on it. */
import { norm } from '../../linalg/vector.js';

const BLOCK = 2 ** 13;

let block = new ArrayBuffer(0);
let used = BLOCK;

/** No memory is handed out twice, so a vector may be kept. */
export function zeros(length: number): Float64Array {
  if (length > BLOCK / 4) return new Float64Array(length);
  if (used + length >= BLOCK) [block, used] = [new ArrayBuffer(8 * BLOCK), 0];
  used += length;
  return new Float64Array(block, 8 * (used - length), length);
}

/** target += factor · values */
export function addTo(target: Float64Array, values: Float64Array, factor = 1): Float64Array {
  if (factor !== 0) for (let j = 0; j < values.length; j++) target[j] += factor * values[j];
  return target;
}

export function copyOf(values: Float64Array): Float64Array {
  return addTo(zeros(values.length), values);
}

/** Scales it to length 1, in place. */
export function normalised(values: Float64Array): Float64Array {
  const factor = 1 / norm(values);
  for (let j = 0; j < values.length; j++) values[j] *= factor;
  return values;
}
