import * as tf from '@tensorflow/tfjs';
import { expect } from 'vitest';
import { withSubgradients } from '../../src/device/gradients/subgradients.js';

/** The gradient of ⟨op(x), weights⟩, with the solver's rules. */
export const pullBack = (op, x, weights) => tf.grad((at) => withSubgradients(() => op(at)))(x, weights);

/** Runs the work in `tf.tidy` or a device's `run`. */
export function outcome(run, work) {
  const tensor = run(work);
  const result = { shape: tensor.shape, dtype: tensor.dtype, values: Array.from(tensor.dataSync()) };
  tensor.dispose();
  return result;
}

export function expectClose({ values, ...form }, { values: expected, ...expectedForm }, tolerance) {
  expect(form).toEqual(expectedForm);
  const worst = Math.max(0, ...values.map((value, i) => Math.abs(value - expected[i]) / (1 + Math.abs(value))));
  expect(worst).toBeLessThan(tolerance);
}
