/** What the gradient rules share. */
import * as tf from '@tensorflow/tfjs';

export type Rule = Omit<tf.GradConfig, 'kernelName'>;

/** By kernel name. */
export type Rules = Record<string, Rule>;

/** By input name. Each must make a new tensor, because tf.js disposes of it when it adds another to it. */
export type Gradients = Record<string, () => tf.Tensor>;

/** `saved` holds the named inputs, and then the flagged outputs. `dy` is a list only if there are several outputs. */
export function rule<Attributes, Cotangent = tf.Tensor>(
  inputsToSave: string[],
  gradients: (dy: Cotangent, saved: tf.Tensor[], attributes: Attributes) => Gradients,
  outputsToSave: boolean[] = [],
): Rule {
  return { inputsToSave, outputsToSave, gradFunc: gradients as unknown as Rule['gradFunc'] };
}

/** Unlike a literal, a `fill` keeps its digits in the probe of a sweep's hash too. */
export function exactly(value: number): tf.Tensor {
  return tf.fill([], value, 'float32');
}

/** Sums a gradient over the axes along which its input was broadcast. */
export function unbroadcast(gradient: tf.Tensor, { shape }: tf.Tensor): tf.Tensor {
  if (tf.util.arraysEqual(gradient.shape, shape)) return gradient;
  return tf.reshape(tf.sum(gradient, tf.backend_util.getReductionAxes(shape, gradient.shape)), shape);
}

/** Moves the entries along an axis `step` apart, with zeros between them. */
export function spaceOut(x: tf.Tensor, axis: number, step: number): tf.Tensor {
  const length = x.shape[axis];
  if (step === 1 || length <= 1) return x;
  const runs = tf.reshape(x, [tf.util.sizeFromShape(x.shape.slice(0, axis + 1)), 1, -1]);
  const padded = tf.pad(runs, [[0, 0], [0, step - 1], [0, 0]]); // prettier-ignore
  return tf.slice(
    tf.reshape(padded, x.shape.with(axis, length * step)),
    0,
    x.shape.with(axis, (length - 1) * step + 1),
  );
}
