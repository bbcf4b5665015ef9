/** What each target (float64, plain tf.js, WebGL, WebGPU) provides. All of it runs with the target's backend active. */
import { concat, matMul, slice, tidy, type Tensor2D } from '@tensorflow/tfjs';
import type { CompressedRows } from './compressed-rows.js';
import type { Fuser } from './fusion/stepping.js';
import type { Work } from './fusion/graph.js';

/** A matrix that has been uploaded once. */
export interface StoredMatrix {
  /** [batch, columns] to [batch, rows]. */
  multiply(x: Tensor2D): Tensor2D;
  /** For a fused step on so many vectors, if `multiply` would cost it more passes. */
  readonly fusedForm?: (batch: number) => Work | undefined;
  dispose(): void;
}

/** x times the matrix, or times its transpose. */
export type DenseProduct = (x: Tensor2D, matrix: Tensor2D, isTransposed: boolean) => Tensor2D;

export const stockProduct: DenseProduct = (x, matrix, isTransposed) => matMul(x, matrix, false, isTransposed);

export interface Target {
  readonly multiplyDense: DenseProduct;
  /** That product's `fusedForm`. */
  fusedDense?(matrix: Tensor2D, isTransposed: boolean, batch: number): Work | undefined;
  /** Present where a step's ops can be fused. */
  readonly fuser?: Fuser;
  /** For each row, the θ at which Σ max(x − θ, 0) is its total. Both are [batch, 1]. */
  threshold(x: Tensor2D, totals: Tensor2D): Tensor2D;
  storeSparse(matrix: CompressedRows): StoredMatrix;
}

/** Applies a product to at most so many rows of x at a time. */
export function inBatches(x: Tensor2D, most: number, product: (part: Tensor2D) => Tensor2D): Tensor2D {
  const [batch] = x.shape;
  const size = Math.max(1, Math.floor(most));
  if (batch <= size) return tidy(() => product(x));
  const partAt = (first: number): Tensor2D => product(slice(x, [first, 0], [Math.min(size, batch - first), -1]));
  return tidy(() => concat(Array.from({ length: Math.ceil(batch / size) }, (_, k) => tidy(() => partAt(k * size)))));
}
