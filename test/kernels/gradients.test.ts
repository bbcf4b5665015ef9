import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { withSubgradients } from '../../src/device/gradients/subgradients.js';
import { cpuDevice } from '../../src/device/tensor/device.js';
import { LINEAR, NONLINEAR, sample } from './ops.js';
import { expectClose, outcome, pullBack } from './outcome.js';

const cpu = cpuDevice();
const rows = (table) => Object.entries(table).map(([name, [shape, op, same = op]]) => [name, shape, op, same]);
const gradientOf = (op, shape) => () => {
  const x = sample(shape, 11);
  return pullBack(op, x, sample(op(x).shape, 5));
};

beforeAll(async () => {
  tf.env().set('PROD', true);
  await tf.setBackend('cpu');
});

function expectSlopeOfDifference(op, shape) {
  cpu.run(() => {
    const x = sample(shape, 11).div(1.1);
    const step = sample(shape, 13).mul(2 ** -15);
    const weights = sample(op(x).shape, 5);
    const terms = pullBack(op, x, weights).mul(step);
    const rise = (k) => tf.sum(tf.sub(op(x.add(step.mul(k))), op(x.sub(step.mul(k)))).mul(weights));
    const miss = rise(1).mul(8).sub(rise(2)).div(12).sub(terms.sum());
    expect(miss.abs().arraySync()).toBeLessThan(1e-10 * terms.abs().sum().arraySync());
  });
}

describe.each([...rows(LINEAR), ...rows(NONLINEAR)])('%s', (_, shape, op, same) => {
  test('has the value that the stock cpu backend gives', () => {
    const at = (f) => () => f(sample(shape, 11));
    expectClose(outcome(cpu.run, at(op)), outcome(tf.tidy, at(same)), 2e-5);
  });

  test('has the same gradient on a stock backend, and leaks nothing', () => {
    const counts = () => [allocationCount(), tf.memory().numTensors];
    const before = counts();
    expectClose(outcome(cpu.run, gradientOf(op, shape)), outcome(tf.tidy, gradientOf(same, shape)), 1e-4);
    expect(counts()).toEqual(before);
  });
});

test.each(rows(LINEAR))('⟨Kx, y⟩ = ⟨x, Kᵀy⟩ in double precision for %s', (_, shape, op) => {
  cpu.run(() => {
    const x = sample(shape, 11).div(1.1);
    const image = op(x);
    const y = sample(image.shape, 5).div(1.3);
    const terms = image.mul(y);
    const miss = terms.sum().sub(pullBack(op, tf.zeros(shape), y).mul(x).sum());
    expect(miss.abs().arraySync()).toBeLessThan(1e-14 * terms.abs().sum().arraySync());
  });
});

test.each(rows(NONLINEAR))('the gradient of %s matches a fourth-order difference', (_, shape, op) =>
  expectSlopeOfDifference(op, shape),
);

// prettier-ignore
const LAYERS = [
  ['dense', [5], { units: 3, activation: 'elu' }],
  ['dense', [2, 5], { units: 3, activation: 'softmax' }],
  ['conv1d', [8, 2], { filters: 3, kernelSize: 3, dilationRate: 2 }],
  ['conv2d', [5, 6, 2], { filters: 3, kernelSize: 3, padding: 'same', activation: 'relu' }],
  ['conv2d', [2, 5, 6], { filters: 3, kernelSize: 2, dataFormat: 'channelsFirst' }],
  ['conv2dTranspose', [3, 3, 2], { filters: 2, kernelSize: 3, strides: 2 }],
  ['conv3d', [3, 4, 3, 2], { filters: 2, kernelSize: 2 }],
  ['conv3dTranspose', [2, 2, 2, 2], { filters: 2, kernelSize: 2, strides: 2 }],
  ['depthwiseConv2d', [5, 6, 2], { kernelSize: 2, depthMultiplier: 2 }],
  ['separableConv2d', [5, 6, 2], { filters: 3, kernelSize: 2 }],
  ['averagePooling1d', [7, 2], { poolSize: 3, padding: 'same' }],
  ['maxPooling2d', [5, 6, 2], { poolSize: 2 }],
  ['globalAveragePooling2d', [5, 6, 2], {}],
  ['upSampling2d', [3, 2, 2], { interpolation: 'bilinear' }],
  ['zeroPadding2d', [3, 2, 2], {}],
  ['cropping2D', [5, 6, 2], { cropping: 1 }],
  ['batchNormalization', [4, 3], {}],
  ['layerNormalization', [4, 3], {}],
  ['prelu', [4], {}],
  ['repeatVector', [4], { n: 3 }],
  ['dropout', [4], { rate: 0.5 }],
  ['simpleRNN', [3, 4], { units: 2 }],
  ['gru', [3, 4], { units: 2 }],
  ['lstm', [1, 4], { units: 2, returnSequences: true }],
];

test.each(LAYERS)(
  'a %s layer on %j, built on the caller’s backend, runs in double precision',
  (name, shape, options) => {
    const model = tf.sequential({ layers: [tf.layers[name]({ ...options, inputShape: shape })] });
    model.setWeights(model.getWeights().map((weights, k) => sample(weights.shape, k + 1, 0.1, 0.6)));
    const op = (x) => model.apply(x);
    const value = () => op(sample([2, ...shape], 11));
    expectClose(outcome(cpu.run, value), outcome(tf.tidy, value), 2e-5);
    expectSlopeOfDifference(op, [2, ...shape]);
  },
);

test('a tie in a pool, or a magnitude of zero, gets a subgradient', () => {
  const slopes = (op, x) => [...cpu.run(() => pullBack((at) => op(at).sum(), x()).dataSync())];
  expect(slopes((x) => tf.maxPool(x, 2, 2, 'valid'), () => tf.ones([2, 2, 1]))).toEqual([1, 0, 0, 0]); // prettier-ignore
  expect(slopes((x) => tf.spectral.rfft(x).abs(), () => tf.zeros([1, 2])).map(Math.abs)).toEqual([0, 0]); // prettier-ignore
});

test('tf.js is left as it was, also after a throw', () => {
  const engine = tf.engine();
  const names = tf.getKernelsForBackend('cpu').map(({ kernelName }) => kernelName);
  const state = () => [engine.runKernel, engine.customGrad, engine.addTapeNode, ...names.map(tf.getGradient)];
  const before = state();
  const nested = () => withSubgradients(() => withSubgradients(() => tf.ones([2]).add(tf.ones([3]))));
  expect(() => cpu.run(nested)).toThrow('broadcast');
  expect(state().filter((part, k) => part !== before[k])).toEqual([]);
  expect(() => cpu.run(() => tf.grad((x) => tf.einsum('i->', x))(tf.ones([2])))).toThrow('not found for Einsum');
});

test.each([
  ['an einsum of the wrong rank', () => tf.einsum('ij->i', tf.ones([2])), 'cannot take the shape [2]'],
  ['an einsum of unequal lengths', () => tf.einsum('i,i->', tf.ones([2]), tf.ones([3])), 'shape [3] as tensor 1'],
  ['an einsum with no result', () => tf.einsum('i', tf.ones([2])), 'needs exactly one arrow'],
  ['an einsum with a stray label', () => tf.einsum('i->j', tf.ones([2])), 'no tensor has'],
  ['a scatter out of range', () => tf.scatterND([4], [1], [3]), 'index 4 is out of range'],
  ['a complex square', () => tf.square(tf.complex([1], [2])), 'Square does not take complex tensors'],
])('%s is refused', (_, work, message) => {
  const allocations = allocationCount();
  expect(() => cpu.run(work)).toThrow(message);
  expect(allocationCount()).toBe(allocations);
});
