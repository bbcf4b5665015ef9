/**
 * The dense product for a few vectors, which cannot fill the tiles of tf.js's own. Each thread sums one part of one
 * entry, and a second shader adds up the parts.
 */
import type { Tensor2D } from '@tensorflow/tfjs';
import { inBatches, stockProduct, type DenseProduct, type Target } from '../target.js';
import { LONGEST_ROW } from './layout.js';

export interface DenseShaders {
  /** [batch, parts × width] */
  partSums(x: Tensor2D, matrix: Tensor2D, isTransposed: boolean, parts: number): Tensor2D;
  totals(sums: Tensor2D, parts: number): Tensor2D;
}

/** From this many vectors, tf.js's dense product fills its tiles. */
export const WIDE_BATCH = 16;
/** The parts of this many vectors take no more room than the matrix. */
const MOST_VECTORS = LONGEST_ROW / 2;

function partsOf(matrix: Tensor2D, isTransposed: boolean): number {
  const inner = matrix.shape[isTransposed ? 1 : 0];
  return Math.ceil(inner / Math.max(LONGEST_ROW, Math.sqrt(inner)));
}

/** From `wideBatch` vectors on, it is tf.js's product. */
export function denseProducts(shaders: DenseShaders, wideBatch: number): Pick<Target, 'multiplyDense' | 'fusedDense'> {
  const thinProduct: DenseProduct = (vectors, matrix, isTransposed) =>
    inBatches(vectors, MOST_VECTORS, (x) => {
      const parts = partsOf(matrix, isTransposed);
      const sums = shaders.partSums(x, matrix, isTransposed, parts);
      return parts === 1 ? sums : shaders.totals(sums, parts);
    });
  return {
    multiplyDense: (x, ...rest) => (x.shape[0] < wideBatch ? thinProduct : stockProduct)(x, ...rest),
    fusedDense(matrix, isTransposed, batch) {
      const builtin = { kind: 'dense', matrix, isTransposed } as const;
      if (batch >= wideBatch) return { run: (x) => [stockProduct(x, matrix, isTransposed)], isPacked: true, builtin };
      if (batch > MOST_VECTORS) return undefined;
      const parts = partsOf(matrix, isTransposed);
      return { run: (x) => [shaders.partSums(x, matrix, isTransposed, parts)], parts, builtin };
    },
  };
}
