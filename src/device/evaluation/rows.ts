/** Row-wise arithmetic. A row is an instance, and a number for each instance is a [batch, 1] column. */
import * as tf from '@tensorflow/tfjs';

export type Rows = tf.Tensor;

export function rowSum(a: Rows): Rows {
  return tf.sum(a, 1, true);
}

export function rowDot(a: Rows, b: Rows): Rows {
  return rowSum(tf.mul(a, b));
}

export function rowNorm(a: Rows): Rows {
  return tf.sqrt(rowDot(a, a));
}

/** a + factor * b */
export function along(a: Rows, factor: Rows, b: Rows): Rows {
  return tf.add(a, tf.mul(factor, b));
}

/** 0 where the divisor is not positive. */
export function quotientOrZero(dividend: Rows, divisor: Rows): Rows {
  const quotient = tf.div(dividend, divisor);
  return tf.where(tf.greater(divisor, 0), quotient, tf.zerosLike(quotient));
}

/** Takes each instance's rows from `chosen` where the mask holds, and otherwise from `other`. */
export function choose<State extends Record<string, Rows>>(mask: Rows, chosen: State, other: State): State {
  return Object.fromEntries(Object.keys(chosen).map((key) => [key, tf.where(mask, chosen[key], other[key])])) as State;
}

/** The prox of threshold * ‖·‖₁. */
export function softThreshold(a: Rows, threshold: Rows): Rows {
  return tf.sub(a, tf.minimum(tf.maximum(a, tf.neg(threshold)), threshold));
}
