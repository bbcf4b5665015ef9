/**
 * Solodov's explicit descent method (2007): x⁺ = P(x − β∇(lower + ε upper)), with β from Armijo's
 * rule. A step here is one trial of β, so that instances whose searches differ in length stay in step.
 * Unlike in Dutta and Pandit's §9.3, a small step does not stop it.
 */
import * as tf from '@tensorflow/tfjs';
import { along, choose, rowDot, type Rows } from '../../device/evaluation/rows.js';
import type { State, Tools } from '../../model/method.js';
import type { TensorMethod } from './method.js';
import { decaying, vanishesSlowly } from './tuning.js';

function stateAt(x: Rows, tools: Tools): State {
  const { value: upper, gradient: upperSlope } = tools.upper.evaluate(x);
  const { value: lower, gradient: lowerSlope } = tools.lower.evaluate(x);
  return { x, step: tools.parameters.step, upper, upperSlope, lower, lowerSlope };
}

export const solodov: TensorMethod = {
  needs: ['smooth lower', 'smooth upper'],
  parameters: ({ lower, upper }) => ({
    // At first it gives both levels about the same curvature.
    epsilon: decaying(lower.lipschitz / upper.lipschitz, 1),
    step: 1.5 / lower.lipschitz,
    shrink: 0.5,
    armijo: 0.1,
  }),
  conditions: ({ sequences }) => vanishesSlowly('epsilon', sequences.epsilon),
  start: stateAt,
  step(here, tools) {
    const { epsilon, shrink, armijo } = tools.parameters;
    const gradient = along(here.lowerSlope, epsilon, here.upperSlope);
    const trial = stateAt(tools.project(tf.sub(here.x, tf.mul(here.step, gradient))), tools);
    const rise = along(tf.sub(trial.lower, here.lower), epsilon, tf.sub(trial.upper, here.upper));
    const move = tf.sub(trial.x, here.x);
    // By convexity the slope at the trial bounds the rise, and it stays exact where the values differ by rounding.
    const bound = along(rowDot(trial.lowerSlope, move), epsilon, rowDot(trial.upperSlope, move));
    const due = tf.mul(armijo, rowDot(gradient, move));
    const isAccepted = tf.logicalOr(tf.lessEqual(rise, due), tf.lessEqual(bound, due));
    return {
      ...choose(isAccepted, trial, { ...here, step: tf.mul(here.step, shrink) }),
      rejected: tf.logicalNot(isAccepted),
    };
  },
};
