/**
 * Bi-SG (Merchav and Sabach, 2023): y = prox(x − t∇lower), and then a step η from y on the upper level, which is proximal
 * for a built-in ℓ1 term and along a subgradient for the rest. The point reported is y.
 */
import * as tf from '@tensorflow/tfjs';
import type { TensorMethod } from './method.js';
import { isShortEnough, StepSize } from './steps.js';
import { decaying, vanishesSlowly } from './tuning.js';

const lowerSize = new StepSize('lowerStep');

export const biSg: TensorMethod = {
  needs: ['composite lower'],
  parameters: ({ lower, upper }) => ({
    lowerStep: 1 / lower.lipschitz,
    upperStep: decaying(1 / upper.lipschitz, 0.95),
  }),
  conditions: ({ numbers, sequences: { upperStep } }, { lower }) => ({
    ...isShortEnough('lowerStep', numbers.lowerStep, lower),
    ...vanishesSlowly('upperStep', upperStep),
    'the power of upperStep is above 0.5': !!upperStep.term || upperStep.power > 0.5,
  }),
  start: (x, tools) => ({ x, from: x, ...lowerSize.start(x, tools) }),
  step(state, tools) {
    const { lower, upper, parameters } = tools;
    const gradient = lower.smoothGradient(state.from);
    const [t, carried] = lowerSize.at(state.from, gradient, state, tools);
    const y = tools.proxStep(state.from, gradient, t);
    const z = tf.sub(y, tf.mul(parameters.upperStep, upper.smoothGradient(y)));
    return { x: y, from: upper.prox?.(z, parameters.upperStep) ?? z, ...carried };
  },
};
