import type { Task } from '../core/task.js';
import type { Matrix } from './matrix.js';
import { multiply, multiplyTransposed } from './products.js';
import { norm, times } from './vector.js';

/** By so many steps of the power method, which approach it from below. */
export function* spectralNorm(matrix: Matrix, steps: number): Task<number> {
  let vector: Float64Array = Float64Array.from({ length: matrix.columns }, (_, j) => 0.5 + Math.sin(j * j + 1));
  let squared = norm(vector);
  for (let step = 0; step < steps && squared > 0; step++) {
    vector = multiplyTransposed(matrix, multiply(matrix, times(vector, 1 / squared)));
    squared = norm(vector);
    yield 0;
  }
  return Math.sqrt(squared);
}
