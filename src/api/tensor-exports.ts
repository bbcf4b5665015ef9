/** Public functions on tensors. No other module may import these, or esbuild would load tf.js at an app's start. */
import type { Tensor } from '@tensorflow/tfjs';
import { constant as exactTensor, type ConstantInput } from '../device/tensor/constant.js';
import type { ShapedInput } from '../model/shaped.js';
import { Comparison } from './written/comparisons.js';

/**
 * A tensor whose values the solver sees in float64, whereas a tensor that tf.js makes outside a function is float32.
 * It is the caller's to dispose of, unless it is made inside a function.
 */
export function constant(values: ConstantInput): Tensor {
  return exactTensor(values);
}

/** left ≤ right, entry by entry and with broadcasting. */
export function atMost(left: ShapedInput, right: ShapedInput): Comparison {
  return new Comparison('atMost', left, right);
}

/** left ≥ right, entry by entry and with broadcasting. */
export function atLeast(left: ShapedInput, right: ShapedInput): Comparison {
  return new Comparison('atLeast', left, right);
}

/** left = right, entry by entry and with broadcasting. Both must be affine in the variables. */
export function equal(left: ShapedInput, right: ShapedInput): Comparison {
  return new Comparison('equal', left, right);
}
