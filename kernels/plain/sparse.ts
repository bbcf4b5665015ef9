/** The definition of the sparse product, in ops that every backend has. CUDA runs it as it stands. */
import * as tf from '@tensorflow/tfjs';
import type { CompressedRows } from '../compressed-rows.js';
import { floatTensor } from '../float-tensor.js';
import { inBatches, type StoredMatrix } from '../target.js';

/** Every term is held before it is summed. */
const MOST_TERMS = 2 ** 26;

export function storeSparse({ rows, rowStarts, columnIndices, values }: CompressedRows): StoredMatrix {
  if (values.length === 0) return { multiply: (x) => tf.zeros([x.shape[0], rows]), dispose: () => undefined };
  const rowIndices = new Int32Array(values.length);
  for (let i = 0; i < rows; i++) rowIndices.fill(i, rowStarts[i], rowStarts[i + 1]);
  const rowOf = tf.keep(tf.tensor1d(rowIndices, 'int32'));
  const columnOf = tf.keep(tf.tensor2d(columnIndices, [values.length, 1], 'int32'));
  const entries = tf.keep(floatTensor(values, [values.length, 1]));
  return {
    multiply: (x) =>
      inBatches(x, MOST_TERMS / values.length, (part) => {
        // Not tf.gather, whose TensorFlow kernel checks every index in JavaScript on every call.
        const terms = tf.mul<tf.Tensor2D>(tf.gatherND(tf.transpose(part), columnOf), entries);
        return tf.transpose(tf.unsortedSegmentSum(terms, rowOf, rows));
      }),
    dispose: () => tf.dispose([rowOf, columnOf, entries]),
  };
}
