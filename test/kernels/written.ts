/** Functions of three variables, as users write them, that every fuser must record. */
import * as tf from '@tensorflow/tfjs';

const TABLE = [
  [1, -0.3],
  [0.7, 2],
  [0.1, 0.4],
];

export const WRITTEN = {
  'a fit': (x) => x.matMul(TABLE).sub([1, 2]).square().sum(1).div(2),
  'a fit whose matrix is made on the way': (x) =>
    tf.matMul(x, tf.tensor2d(TABLE).mul(2).transpose(), false, true).softplus().mean(1),
  'a norm and powers': (x) => x.norm(2, 1).add(x.pow(3).sum(-1)).add(x.pow(2).sum(1)),
  'a maximum and a minimum': (x) => x.max(1).sub(x.mul(0.3).min(1)),
  'a log-sum-exp': (x) => x.logSumExp(1).add(x.cosh().log().sum(1)).add(x.square().log1p().sum(1)),
  kinks: (x) =>
    tf.addN([x.abs(), x.relu(), x.leakyRelu(0.1), x.clipByValue(-0.2, Infinity), x.maximum([0, 1, -1])]).sum(1),
  'a choice': (x) => tf.where(x.greater(0.1), x.squaredDifference(1), x.sigmoid().rsqrt()).sum(1),
  'an image': (x) =>
    x
      .reshape([-1, 3, 1])
      .mul([[1], [2], [3]])
      .square()
      .sum([1, 2]),
  'a constant': (x) => tf.zeros([x.shape[0]]),
};
