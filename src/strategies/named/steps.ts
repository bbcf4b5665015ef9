/** What several methods' steps share. */
import * as tf from '@tensorflow/tfjs';
import { along, rowNorm, type Rows } from '../../device/evaluation/rows.js';
import type { LevelConstants, State, Tools } from '../../model/method.js';
import type { Conditions } from './tuning.js';

/**
 * The step size under this parameter's name. The caller's own is kept. The default rests on an estimate of the Lipschitz
 * constant, so it falls wherever the last two gradients show more curvature.
 */
export class StepSize {
  constructor(private readonly name: string) {}

  /** Its part of the first state. */
  start(x: Rows, { isGiven, parameters }: Tools): Record<string, Rows> {
    return isGiven(this.name) ? {} : this.partOf(parameters[this.name], x, tf.zerosLike(x));
  }

  /** The size for a step from x, and its part of the next state. */
  at(x: Rows, gradient: Rows, state: State, { isGiven, parameters, k }: Tools): [Rows, Record<string, Rows>] {
    const { name } = this;
    if (isGiven(name)) return [parameters[name], {}];
    // Moves so short that rounding would dominate do not count.
    const length = tf.maximum(rowNorm(tf.sub(x, state[`${name} point`])), tf.add(tf.mul(rowNorm(x), 1e-3), 1e-30));
    const curvature = tf.div(rowNorm(tf.sub(gradient, state[`${name} gradient`])), length);
    const isTooLong = tf.logicalAnd(tf.greater(k, 0), tf.greater(tf.mul(state[name], curvature), 1));
    const size = tf.where(isTooLong, tf.reciprocal(curvature), state[name]);
    return [size, this.partOf(size, x, gradient)];
  }

  private partOf(size: Rows, x: Rows, gradient: Rows): Record<string, Rows> {
    return { [this.name]: size, [`${this.name} point`]: x, [`${this.name} gradient`]: gradient };
  }
}

export function isShortEnough(key: string, step: number, { lipschitz }: LevelConstants): Conditions {
  return { [`${key} is at most 1 / the lower level's Lipschitz constant`]: step * lipschitz <= 1.001 };
}

/** x + θ (x − last), with Nesterov's θ = k / (k + 3), cut down so that the move is at most `longest`. */
export function withMomentum(x: Rows, last: Rows, k: Rows, longest: Rows): Rows {
  const move = tf.sub(x, last);
  return along(x, tf.minimum(tf.div(k, tf.add(k, 3)), tf.div(longest, tf.maximum(rowNorm(move), 1e-30))), move);
}
