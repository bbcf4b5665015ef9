import * as tf from '@tensorflow/tfjs';
import type { Target } from '../target.js';
import { wasm } from '../wasm/module.js';
import { addressOf, output, viewsOf } from './backend.js';

type Functions = { thresholdOf(length: number, x: number, total: number, guess: number): number };

export const threshold: Target['threshold'] = (x, totals) => {
  const [[batch, length], source] = [x.shape, addressOf(x)];
  const out = output([batch, 1], 'float32');
  const [wanted, found] = viewsOf(totals, out);
  const { thresholdOf } = wasm<Functions>();
  for (let i = 0; i < batch; i++) found[i] = thresholdOf(length, source + 8 * i * length, wanted[i], -Infinity);
  return tf.engine().makeTensorFromTensorInfo(out) as tf.Tensor2D;
};
