/** x⁺ = P(prox(x − t∇lower)), on the lower level alone: plain, or with Nesterov's momentum and restarts. */
import * as tf from '@tensorflow/tfjs';
import { along, rowDot } from '../../device/evaluation/rows.js';
import type { TensorMethod } from './method.js';
import { isShortEnough, StepSize } from './steps.js';

const stepSize = new StepSize('step');

export const projectedGradient: TensorMethod = {
  needs: ['composite lower'],
  parameters: ({ lower }) => ({ step: 1 / lower.lipschitz, accelerated: false }),
  conditions: ({ numbers }, { lower }) => isShortEnough('step', numbers.step, lower),
  start: (x, tools) => ({
    x,
    ...stepSize.start(x, tools),
    ...(tools.shared('accelerated') && { ahead: x, sinceRestart: tools.k }),
  }),
  step(state, tools) {
    const { x, ahead = x, sinceRestart } = state;
    const gradient = tools.lower.smoothGradient(ahead);
    const [step, carried] = stepSize.at(ahead, gradient, state, tools);
    const next = tools.proxStep(ahead, gradient, step);
    if (!sinceRestart) return { x: next, ...carried };
    const move = tf.sub(next, x);
    const isUphill = tf.greater(rowDot(tf.sub(ahead, next), move), 0);
    const k = tf.where(isUphill, tf.zerosLike(sinceRestart), sinceRestart);
    return { x: next, ...carried, ahead: along(next, tf.div(k, tf.add(k, 3)), move), sinceRestart: tf.add(k, 1) };
  },
};
