/** a-IRG (Kaushik and Yousefian, 2021): x⁺ = P(x − γ(∇lower + η∇upper)), with γ and η both falling. The iterates are not averaged. */
import * as tf from '@tensorflow/tfjs';
import { along } from '../../device/evaluation/rows.js';
import type { TensorMethod } from './method.js';
import { decaying, vanishes, vanishesFaster, vanishesSlowly } from './tuning.js';

export const aIrg: TensorMethod = {
  parameters: ({ lower, upper, steps }) => ({
    gamma: decaying(1 / lower.lipschitz, 0.5),
    // Over the run, the steps on the upper level then add up to about 4 / its Lipschitz constant.
    eta: decaying(lower.lipschitz / upper.lipschitz / steps ** 0.25, 0.25),
  }),
  conditions: ({ sequences: { gamma, eta } }) => ({
    'eta tends to 0': vanishes(eta),
    'gamma / eta tends to 0': vanishesFaster(gamma, eta),
    ...vanishesSlowly('gamma × eta', {
      ...gamma,
      term: gamma.term ?? eta.term,
      power: gamma.power + eta.power,
      ratio: gamma.ratio * eta.ratio,
    }),
  }),
  step: ({ x }, { lower, upper, project, parameters: { gamma, eta } }) => ({
    x: project(tf.sub(x, tf.mul(gamma, along(lower.gradient(x), eta, upper.gradient(x))))),
  }),
};
