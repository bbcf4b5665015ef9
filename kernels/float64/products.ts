/** The dense and sparse products, on the tensors' own storage. */
import * as tf from '@tensorflow/tfjs';
import type { CompressedRows } from '../compressed-rows.js';
import { stockProduct, type StoredMatrix, type Target } from '../target.js';
import { multiplyDense, type Strided } from '../wasm/dense.js';
import { Arena, type Address } from '../wasm/heap.js';
import { multiplySparse, placeSparse } from '../wasm/sparse.js';
import { addressOf, output, type Output } from './backend.js';
import type { Inputs, Kernels } from './kernel.js';
import { broadcastStrides, forEachBlock } from './strided.js';

function lastTwo({ shape }: tf.TensorInfo, isTransposed: boolean): number[] {
  return isTransposed ? shape.slice(-2).reverse() : shape.slice(-2);
}

function strided(address: Address, { shape }: tf.TensorInfo, isTransposed: boolean): Strided {
  const width = shape[shape.length - 1];
  return { address, rowStride: isTransposed ? 1 : width, columnStride: isTransposed ? width : 1 };
}

function matMul({ a, b }: Inputs, { transposeA, transposeB }: tf.BatchMatMulAttrs): Output {
  const [rows, inner] = lastTwo(a, transposeA);
  const [depth, columns] = lastTwo(b, transposeB);
  if (a.shape.length < 2 || b.shape.length < 2 || inner !== depth) {
    throw new Error(`matMul cannot multiply the shapes [${a.shape.join(', ')}] and [${b.shape.join(', ')}]`);
  }
  const batch = tf.backend_util.assertAndGetBroadcastShape(a.shape.slice(0, -2), b.shape.slice(0, -2));
  const [first, second] = [a, b].map(({ shape }) => broadcastStrides(shape, batch.length + 2));
  const [aStart, bStart] = [addressOf(a), addressOf(b)];
  const out = output([...batch, rows, columns], tf.upcastType(a.dtype, b.dtype));
  const axes = out.shape.map((length, axis) => ({ length, first: first[axis], second: second[axis] }));
  let target = out.dataId.address;
  forEachBlock(axes, aStart, bStart, (p, q) => {
    const c = strided(target, out, false);
    multiplyDense(rows, columns, inner, strided(p, a, transposeA), strided(q, b, transposeB), c);
    target += 8 * rows * columns;
  });
  return out;
}

export const productKernels: Kernels = { BatchMatMul: matMul };

export const fusedDense: Target['fusedDense'] = (matrix, isTransposed) => ({
  run: (x) => [stockProduct(x, matrix, isTransposed)],
  builtin: { kind: 'dense', matrix, isTransposed },
});

export function storeSparse(matrix: CompressedRows): StoredMatrix {
  const arena = new Arena();
  const placed = placeSparse(arena, matrix);
  const multiply = (x: tf.Tensor2D): tf.Tensor2D => {
    const source = addressOf(x);
    const product = tf.engine().makeTensorFromTensorInfo(output([x.shape[0], placed.rows], 'float32'));
    multiplySparse(placed, x.shape[0], source, addressOf(product));
    return product as tf.Tensor2D;
  };
  return {
    multiply,
    fusedForm: () => ({ run: (x) => [multiply(x)], builtin: { kind: 'sparse', matrix: placed } }),
    dispose: () => arena.dispose(),
  };
}
