/** Checked numbers as tensors on the active device. */
import * as tf from '@tensorflow/tfjs';
import { float64Backend } from '../../../kernels/float64/index.js';
import { concatenate } from '../../linalg/vector.js';
import { madeFrom, origins } from '../../model/digits.js';
import type { Datum } from '../../model/naming.js';
import type { Shaped } from '../../model/shaped.js';
import type { Constant } from '../../trace/graph/node.js';
import { tensorOf } from '../../trace/linear/replay.js';

/** Numbers that came as float32 still count as seven digits. */
export function upload(constant: Constant): tf.Tensor {
  const tensor = tensorOf(constant);
  if (constant.isRounded && tf.backend() === float64Backend) float64Backend.blockOf(tensor).isRounded = true;
  return tensor;
}

export function tensorFrom({ shape, values }: Shaped): tf.Tensor {
  return upload({ shape: [...shape], dtype: 'float32', values, isRounded: origins.get(values) === 'rounded' });
}

/** With a first axis for the instances. */
export function stackOf({ shape, each }: Datum): Shaped {
  return { shape: [each.length, ...shape], values: madeFrom(concatenate(each), each) };
}
