/** Batch and local response normalisation. */
import * as tf from '@tensorflow/tfjs';
import type { Compositions, Tensors } from './composition.js';

function batchNorm({ x, mean, variance, scale, offset }: Tensors, attributes: tf.FusedBatchNormAttrs): tf.Tensor {
  const inverseSpread = tf.rsqrt(tf.add(variance, tf.fill([], attributes.varianceEpsilon, 'float32')));
  const scaled = tf.mul(tf.sub(x, mean), scale ? tf.mul(scale, inverseSpread) : inverseSpread);
  return offset ? tf.add(scaled, offset) : scaled;
}

/** For each channel, the sum over those within the radius. */
function sumNearby(x: tf.Tensor, radius: number): tf.Tensor {
  const channels = x.shape[x.rank - 1];
  const isNear = (at: number): boolean => Math.abs(Math.floor(at / channels) - (at % channels)) <= radius;
  const band = Float32Array.from({ length: channels * channels }, (_, at) => Number(isNear(at)));
  return tf.reshape(tf.matMul(tf.reshape(x, [-1, channels]), tf.tensor2d(band, [channels, channels])), x.shape);
}

function localEnergy(x: tf.Tensor, { depthRadius, bias, alpha }: tf.LRNAttrs): tf.Tensor {
  const squares = sumNearby(tf.square(x), depthRadius);
  return tf.add(tf.mul(squares, tf.fill([], alpha, 'float32')), tf.fill([], bias, 'float32'));
}

function damped(values: tf.Tensor, energy: tf.Tensor, { beta }: tf.LRNAttrs): tf.Tensor {
  return tf.mul(values, tf.pow(energy, tf.fill([], -beta, 'float32')));
}

function localResponseGradient({ x, y, dy }: Tensors, attributes: tf.LRNAttrs): tf.Tensor {
  const energy = localEnergy(x, attributes);
  const throughEnergy = tf.mul(x, sumNearby(tf.div(tf.mul(dy, y), energy), attributes.depthRadius));
  const factor = tf.fill([], 2 * attributes.alpha * attributes.beta, 'float32');
  return tf.sub(damped(dy, energy, attributes), tf.mul(throughEnergy, factor));
}

export const normalisingKernels: Compositions = {
  FusedBatchNorm: batchNorm,
  LRN: ({ x }: Tensors, attributes: tf.LRNAttrs) => damped(x, localEnergy(x, attributes), attributes),
  LRNGrad: localResponseGradient,
};
