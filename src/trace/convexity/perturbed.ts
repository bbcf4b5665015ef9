/** Stochastic arithmetic (Vignes, 1993): a small random error in each op shows how far rounding can move a value. */
import * as tf from '@tensorflow/tfjs';
import { float64Backend, floatTensor } from '../../../kernels/float64/index.js';
import { FUNCTION_TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import type { TensorFunction } from '../../model/objectives.js';

/** These round nothing, so a tie that they pass on stays one. */
const EXACT = new Set(
  `Identity Reshape ExpandDims Cast Neg Abs Slice StridedSlice SplitV Transpose Reverse Tile PadV2 GatherV2 Concat Pack
  Unpack Select Fill Sign Step Floor Ceil Round Max Min Maximum Minimum Relu`.split(/\s+/),
);
/** Numbers near underflow have fewer digits. */
const UNDERFLOW = 1e3 * Number.MIN_VALUE;

export function withErrors(values: Float64Array, seed: number): Float64Array {
  const { size } = FUNCTION_TOLERANCES.perturbation;
  return noise(values.length, seed).map((share, k) => values[k] && values[k] + share * (size * values[k] + UNDERFLOW));
}

/** For the cpu device. Each call has other errors. */
export function perturbed(written: TensorFunction): TensorFunction {
  let seed = 0;
  return (x) => {
    const engine = tf.engine();
    const { runKernel } = engine;
    engine.runKernel = ((kernel, inputs, attributes) => {
      const result = runKernel.call(engine, kernel, inputs, attributes);
      if (EXACT.has(kernel) || !(result instanceof tf.Tensor) || result.dtype !== 'float32') return result;
      return floatTensor(withErrors(float64Backend.blockOf(result).view(), seed++), result.shape);
    }) as typeof runKernel;
    try {
      return written(x);
    } finally {
      engine.runKernel = runKernel;
    }
  };
}
