import * as tf from '@tensorflow/tfjs';

/** The backend's name. Kernels are registered globally by name, and each copy of this package has a heap of its own. */
export const FLOAT64 = unusedName('float64');

function unusedName(name: string): string {
  return tf.getKernel('Identity', name) ? unusedName(`${name}+`) : name;
}

/** A tensor on the active backend: exact on the float64 one, and rounded on any other. */
export function floatTensor<R extends tf.Rank>(values: Float64Array, shape: number[]): tf.Tensor<R> {
  if (values.length !== tf.util.sizeFromShape(shape)) {
    throw new Error(`${values.length} values do not fill the shape [${shape.join(', ')}]`);
  }
  const stored = tf.getBackend() === FLOAT64 ? (values as unknown as Float32Array) : new Float32Array(values);
  return tf.engine().makeTensor(stored, shape, 'float32') as tf.Tensor<R>;
}
