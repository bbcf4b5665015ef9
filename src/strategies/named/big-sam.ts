/**
 * BiG-SAM (Sabach and Shtern, 2017): y = prox(x − t∇lower), z = x − s∇upper, x⁺ = αz + (1 − α)y.
 * Its inertial form (Shehu, Vuong and Zemkoho, 2021) takes that step from x + θ(x − x⁻).
 * The point reported is y, which lies in the set. Dutta and Pandit's §9.3 drops the gradients' signs, and only names the
 * inertial form. Here only an ℓ1 term is smoothed, and the point is still judged on the true problem.
 */
import * as tf from '@tensorflow/tfjs';
import { along, type Rows } from '../../device/evaluation/rows.js';
import type { Constants, Tools } from '../../model/method.js';
import type { TensorMethod } from './method.js';
import { isShortEnough, StepSize, withMomentum } from './steps.js';
import { decaying, termOf, vanishesFaster, vanishesSlowly } from './tuning.js';

const [lowerSize, upperSize] = [new StepSize('lowerStep'), new StepSize('upperStep')];

/** An ℓ1 term enters by its Moreau envelope. */
function upperSlopeAt(x: Rows, { upper, parameters: { smoothing } }: Tools): Rows {
  const gradient = upper.smoothGradient(x);
  return upper.prox ? tf.add(gradient, tf.div(tf.sub(x, upper.prox(x, smoothing)), smoothing)) : gradient;
}

function upperLipschitz({ upper }: Constants, smoothing: number): number {
  return upper.lipschitz + (upper.l1Slope ? 1 / smoothing : 0);
}

function averaging(isInertial: boolean): TensorMethod {
  return {
    needs: ['composite lower', 'composite upper'],
    assumes: ['strongly convex upper'],
    parameters(constants, given) {
      const { lower, upper, length } = constants;
      // It rounds each kink over 1% of a typical entry.
      const smoothing = Number(given.smoothing ?? (0.01 * length) / (upper.l1Slope || length));
      return {
        alpha: decaying(1, 1, 2),
        lowerStep: 1 / lower.lipschitz,
        upperStep: 1 / upperLipschitz(constants, smoothing),
        smoothing,
        ...(isInertial && { inertia: decaying(length, 1.1, 2) }),
      };
    },
    conditions: ({ numbers: { lowerStep, upperStep, smoothing }, sequences: { alpha, inertia } }, constants) => ({
      ...vanishesSlowly('alpha', alpha),
      'alpha is at most 1': termOf(alpha, 0) <= 1,
      'inertia / alpha tends to 0': !isInertial || vanishesFaster(inertia, alpha),
      ...isShortEnough('lowerStep', lowerStep, constants.lower),
      "upperStep is below 2 / the upper level's Lipschitz constant":
        upperStep * upperLipschitz(constants, smoothing) < 2,
    }),
    start: (x, tools) => ({
      x,
      average: x,
      ...(isInertial && { before: x }),
      ...lowerSize.start(x, tools),
      ...upperSize.start(x, tools),
    }),
    step(state, tools) {
      const { alpha, inertia } = tools.parameters;
      const from = isInertial ? withMomentum(state.average, state.before, tools.k, inertia) : state.average;
      const [lowerSlope, upperSlope] = [tools.lower.smoothGradient(from), upperSlopeAt(from, tools)];
      const [t, lowerPart] = lowerSize.at(from, lowerSlope, state, tools);
      const [s, upperPart] = upperSize.at(from, upperSlope, state, tools);
      const y = tools.proxStep(from, lowerSlope, t);
      const z = tf.sub(from, tf.mul(s, upperSlope));
      const average = along(y, alpha, tf.sub(z, y));
      return { x: y, average, ...(isInertial && { before: state.average }), ...lowerPart, ...upperPart };
    },
  };
}

export const bigSam = averaging(false);
export const inertialBigSam = averaging(true);
