/** R-APM (Samadi, Burbano and Yousefian, 2023): FISTA on lower + η upper, for one small η. Its limit is that sum's minimiser. */
import * as tf from '@tensorflow/tfjs';
import { along } from '../../device/evaluation/rows.js';
import type { TensorMethod } from './method.js';
import { StepSize } from './steps.js';

const stepSize = new StepSize('step');

export const rApm: TensorMethod = {
  needs: ['composite lower', 'smooth upper'],
  parameters({ lower, upper, steps }, given) {
    const eta = Number(given.eta ?? lower.lipschitz / upper.lipschitz / steps);
    return { eta, step: 1 / (lower.lipschitz + eta * upper.lipschitz) };
  },
  conditions: ({ numbers: { eta, step } }, { lower, upper }) => ({
    'step is at most 1 / the Lipschitz constant of lower + eta upper':
      step * (lower.lipschitz + eta * upper.lipschitz) <= 1.001,
  }),
  start: (x, tools) => ({ x, ahead: x, t: tf.onesLike(tools.k), ...stepSize.start(x, tools) }),
  step(state, tools) {
    const { lower, upper, parameters } = tools;
    const gradient = along(lower.smoothGradient(state.ahead), parameters.eta, upper.gradient(state.ahead));
    const [step, carried] = stepSize.at(state.ahead, gradient, state, tools);
    const x = tools.proxStep(state.ahead, gradient, step);
    const t = tf.add(0.5, tf.sqrt(tf.add(0.25, tf.square(state.t))));
    return { x, ahead: along(x, tf.div(tf.sub(state.t, 1), t), tf.sub(x, state.x)), t, ...carried };
  },
};
