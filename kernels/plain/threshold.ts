import * as tf from '@tensorflow/tfjs';
import type { Target } from '../target.js';

/** The largest of (the sum of the k largest entries − total) / k. */
export const sortedThreshold: Target['threshold'] = (x, totals) =>
  tf.tidy(() => {
    const sums = tf.cumsum(tf.topk(x, x.shape[1]).values, 1);
    return tf.max(tf.div(tf.sub(sums, totals), tf.range(1, x.shape[1] + 1)), 1, true);
  });
