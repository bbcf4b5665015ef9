/**
 * The scheme of Helou and Simões (2017): y = x − t∇lower(x), x⁺ = P(y − s∇upper(y)), with s / t → 0.
 * The first step may carry momentum, or visit the blocks of a sum one after another.
 * The step is that of Dutta and Pandit's §9.4. The conditions on its lengths, the bounded momentum and the blocks are ours.
 */
import * as tf from '@tensorflow/tfjs';
import type { LevelConstants } from '../../model/method.js';
import type { TensorMethod } from './method.js';
import { withMomentum } from './steps.js';
import { decaying, vanishes, vanishesFaster, vanishesSlowly } from './tuning.js';

/** Whether the first step follows the whole gradient of a smooth function. */
const isExact = ({ hasKinks }: LevelConstants, blocks: unknown = 1): boolean => !hasKinks && blocks === 1;

export const epsSubgradient: TensorMethod = {
  parameters: ({ lower, upper, length }, given) => ({
    lowerStep: decaying(1 / lower.lipschitz, isExact(lower, given.blocks) ? 0 : 0.55),
    upperStep: decaying(1 / upper.lipschitz, 1),
    accelerated: false,
    blocks: 1,
    // Momentum is held to a length that vanishes faster than the upper step, so that it cannot undo the selection.
    allowance: decaying(10 * length, 0.1),
  }),
  conditions({ numbers: { blocks, accelerated }, sequences: { lowerStep, upperStep } }, { lower }) {
    const squared = { ...lowerStep, power: 2 * lowerStep.power, ratio: lowerStep.ratio ** 2 };
    return {
      ...vanishesSlowly('upperStep', upperStep),
      'upperStep / lowerStep tends to 0': vanishesFaster(upperStep, lowerStep),
      'lowerStep² / upperStep tends to 0': isExact(lower, blocks) || vanishesFaster(squared, upperStep),
      "lowerStep is below 2 / the lower level's Lipschitz constant":
        vanishes(lowerStep) || lowerStep.initial * lower.lipschitz < 2,
      'an accelerated lower level is smooth and in one block': isExact(lower, blocks) || !accelerated,
    };
  },
  start: (x, { shared, parameters }) => ({
    x,
    ...(shared('accelerated') && { last: x, firstStep: parameters.upperStep }),
  }),
  step({ x, last, firstStep }, { upper, project, lowerBlocks, k, parameters, shared }) {
    const { lowerStep, upperStep, allowance } = parameters;
    let y = last ? withMomentum(x, last, k, tf.mul(allowance, tf.div(upperStep, firstStep))) : x;
    for (const gradientAt of lowerBlocks(Number(shared('blocks')))) y = tf.sub(y, tf.mul(lowerStep, gradientAt(y)));
    return { x: project(tf.sub(y, tf.mul(upperStep, upper.gradient(y)))), ...(last && { last: x }) };
  },
};
