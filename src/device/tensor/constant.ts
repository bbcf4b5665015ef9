import * as tf from '@tensorflow/tfjs';
import { withBackend } from '../../../kernels/activate.js';
import { floatTensor } from '../../../kernels/float-tensor.js';
import { exactValues } from '../../../kernels/float64/exact.js';
import { InputError } from '../../core/errors.js';
import { describe, isList } from '../../model/data.js';

export type ConstantInput = number | ArrayLike<number> | readonly ConstantInput[];

function shapeOf(values: unknown): number[] {
  return isList(values) ? [values.length, ...shapeOf(values[0])] : [];
}

function flatten(values: unknown, shape: readonly number[]): Float64Array {
  const flat = new Float64Array(shape.reduce((size, length) => size * length, 1));
  let at = 0;
  const visit = (part: unknown, depth: number): void => {
    if (depth === shape.length) {
      if (typeof part !== 'number') throw new InputError(`a constant holds numbers, not ${describe(part)}`);
      flat[at++] = part;
    } else if (isList(part) && part.length === shape[depth]) {
      for (let i = 0; i < part.length; i++) visit(part[i], depth + 1);
    } else {
      throw new InputError(`the rows of a constant must all have ${shape[depth]} entries`);
    }
  };
  visit(values, 0);
  return flat;
}

/** tf.js's cpu backend advertises its Node addon when it stores its first tensor. That is left to the caller's own first. */
function storeQuietly(values: Float64Array, shape: number[]): tf.Tensor {
  const backend = tf.backend() as { firstUse?: boolean };
  if (!backend.firstUse) return floatTensor(values, shape);
  backend.firstUse = false;
  try {
    return floatTensor(values, shape);
  } finally {
    backend.firstUse = true;
  }
}

/** Keeps the float64 values beside the tensor, on whatever backend is active. */
export function constant(values: ConstantInput): tf.Tensor {
  const shape = shapeOf(values);
  const exact = flatten(values, shape);
  const store = (): tf.Tensor => storeQuietly(exact, shape);
  // Where no backend has been chosen, that choice stays open. The tensor moves when it is used.
  const tensor = tf.getBackend() ? store() : withBackend('cpu', tf.findBackend('cpu'), store);
  exactValues.set(tensor.dataId, exact);
  return tensor;
}
