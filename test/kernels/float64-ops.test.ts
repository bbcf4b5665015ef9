import * as tf from '@tensorflow/tfjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { FLOAT64 } from '../../kernels/float64/index.js';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { cpuDevice } from '../../src/device/tensor/device.js';
import { each, ints, LINEAR, NONLINEAR, sample } from './ops.js';
import { expectClose, outcome, pullBack } from './outcome.js';

const cpu = cpuDevice();
const kernelsOf = (backend) => tf.getKernelsForBackend(backend).map(({ kernelName }) => kernelName);
const positive = (x) => x.abs().add(0.5);
const inUnit = (x) => x.mul(0.4);

// Each takes x of shape [3, 4, 5].
const DIFFERENTIABLE = {
  ...each(
    'square neg abs sign relu elu exp expm1 softplus sigmoid logSigmoid sin cos atan sinh cosh tanh asinh erf floor ceil round step softmax logSoftmax clone zerosLike onesLike',
    (name) => (x) => tf[name](x),
  ),
  ...each('sqrt rsqrt log log1p reciprocal', (name) => (x) => tf[name](positive(x))),
  ...each('asin acos atanh tan', (name) => (x) => tf[name](inUnit(x))),
  acosh: (x) => tf.acosh(positive(x).add(1)),
  relu6: (x) => tf.relu6(x.mul(5)),
  leakyRelu: (x) => tf.leakyRelu(x, 0.3),
  prelu: (x) => tf.prelu(x, sample([5])),
  clip: (x) => x.clipByValue(-0.5, 1),
  ...each('add sub mul div maximum minimum squaredDifference atan2 mod', (name) => (x) => {
    const shapes = [[], [1], [5], [4, 1], [3, 1, 5], [3, 4, 5]];
    // On any backend, tf.js cannot differentiate these three by an operand that is broadcast.
    if (!['maximum', 'minimum', 'squaredDifference'].includes(name)) shapes.push([2, 1, 4, 1]);
    const others = shapes.map((shape) => sample(shape, 7, 0.5, 2));
    return tf.concat(others.flatMap((b) => [tf[name](x, b).flatten(), tf[name](b, positive(x)).flatten()]));
  }),
  pow: (x) => positive(x).pow(x).add(x.pow(2)).add(x.pow(3)),
  addN: (x) => tf.addN([x, x.square(), x]),
  where: (x) => tf.where(sample([4, 1]).greater(0), x, x.square()),
  ...each('sum mean max min logSumExp', (name) => (x) => {
    const axes = [undefined, 0, 1, -1, [0, 1], [1, 2], [0, 2]];
    return tf.concat(axes.map((axis) => tf[name](x, axis).flatten()));
  }),
  keepDims: (x) => x.sum([0, 2], true).add(x.max(1, true)),
  prod: (x) => x.prod(2),
  norm: (x) => tf.stack([1, 2, Infinity].map((order) => tf.norm(x, order, 1))),
  localResponse: (x) => tf.localResponseNormalization(x, 1, 1.5, 0.5, 0.75),
  moments: (x) => tf.moments(x, 1).variance,
  huber: (x) => tf.losses.huberLoss(sample([3, 4, 5], 3), x),
  cumsum: (x) => tf.stack([x.cumsum(2), x.cumsum(2, true), x.cumsum(2, false, true), x.cumsum(2, true, true)]),
  matMul: (x) => x.reshape([12, 5]).matMul(sample([5, 9])),
  matMulTransposed: (x) =>
    tf
      .matMul(x, x, true, false)
      .sum(0)
      .matMul(x.reshape([12, 5]), false, true),
  dot: (x) => x.reshape([12, 5]).dot(sample([5])),
  outerProduct: (x) => tf.outerProduct(x.flatten(), sample([3])),
  transpose: (x) => x.transpose([2, 0, 1]),
  slice: (x) => x.slice([1, 0, 2], [2, -1, 2]),
  reverse: (x) => x.reverse([0, 2]),
  tile: (x) => x.tile([2, 1, 3]),
  pad: (x) => x.pad([[1, 0], [0, 0], [2, 1]], 3), // prettier-ignore
  concat: (x) => tf.concat([x, x.square().slice([0, 0, 0], [3, 2, 5])], 1),
  stack: (x) => tf.stack([x, x.neg()], 2),
  unstack: (x) => tf.unstack(x, 1)[2],
  split: (x) => tf.split(x, [2, 3], 2)[1],
  expandDims: (x) => x.expandDims(-1).squeeze().expandDims(1),
  broadcastTo: (x) => tf.broadcastTo(x, [2, 3, 4, 5]),
  gather: (x) => x.gather(ints([4, 0, 0, 2]), 2).gather(ints([1, 1]), 0),
  segmentSum: (x) => tf.unsortedSegmentSum(x.flatten().slice(0, 4), ints([2, 0, 2, 1]), 4),
};

const VALUE_ONLY = {
  ...each(
    'less lessEqual greater greaterEqual equal notEqual',
    (name) => (x) => tf[name](x.round(), ints([0, 1, -1, 2, 0])),
  ),
  ...each('logicalAnd logicalOr logicalXor', (name) => (x) => tf[name](x.greater(0), x.abs().less(1))),
  ...each('isNaN isInf isFinite', (name) => () => tf[name](tf.tensor([1, NaN, -Infinity]))),
  ...each('any all', (name) => (x) => tf[name](x.greater(0), 0)),
  ...each('argMax argMin', (name) => (x) => tf.concat([0, 1, 2].map((axis) => tf[name](x, axis).flatten()))),
  halves: () => tf.round([0.5, 1.5, 2.5, -0.5, -1.5]),
  castToInt: (x) => x.cast('int32').cast('float32'),
  castToBool: (x) => x.round().cast('bool'),
  floorDiv: () => tf.floorDiv(ints([7, -7, 6]), ints([2])),
  countTrue: (x) => x.greater(0).sum(1),
  cumulativeMiddle: (x) => x.cumsum(1).add(tf.cumprod(x, 0, true)),
  matMulBroadcast: (x) => tf.matMul(x, sample([5, 2])),
  stridedSlice: (x) => tf.stridedSlice(x, [0, 3, 1], [3, 0, 5], [2, -1, 3]),
  shrunkSlice: (x) => tf.stridedSlice(x, [0, 2], [3, 3], [1, 1], 0, 0, 0, 0, 2),
  batchGather: (x) => tf.gather(x, ints([[0, 3], [1, 1], [2, 0]]), 1, 1), // prettier-ignore
  gatherND: (x) => tf.gatherND(x, ints([[2, 3], [0, 1]])), // prettier-ignore
  topValues: (x) => tf.topk(x, 3).values,
  topIndices: (x) => tf.topk(x, 5).indices,
  oneHot: () => tf.oneHot(ints([2, 0, -1]), 3),
  diag: () => tf.diag(sample([3])),
  fill: () => tf.fill([2, 3], 1.5),
  range: () => tf.concat([tf.range(0, 5), tf.range(5, 0), tf.range(1, 2, 0.25)]),
  linspace: () => tf.linspace(-1, 2, 7),
  empty: () =>
    tf
      .zeros([0, 3])
      .add(tf.ones([3]))
      .sum(0),
};

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const entrywise = (op, formula) => [op, (values) => values.map(formula)];
const { abs, exp, log, max, min, sqrt } = Math;

// Each is an op on a vector of doubles, and the same in plain JavaScript.
// prettier-ignore
const FORMULAS = {
  ...each('exp expm1 log1p sinh cosh tanh asinh atanh abs', (name) => entrywise(tf[name], (v) => Math[name](v))),
  arithmetic: entrywise((x) => x.add(2).mul(x).sub(x.square().div(3)), (v) => (v + 2) * v - (v * v) / 3),
  pow: entrywise((x) => x.add(1).pow(x), (v) => (v + 1) ** v),
  roots: entrywise((x) => x.abs().sqrt().add(x.add(1).rsqrt()), (v) => sqrt(abs(v)) + 1 / sqrt(v + 1)),
  log: entrywise((x) => x.add(1).log(), (v) => log(v + 1)),
  acosh: entrywise((x) => x.add(2).acosh(), (v) => Math.acosh(v + 2)),
  softplus: entrywise(tf.softplus, (v) => log(1 + exp(v))),
  relu: entrywise(tf.relu, (v) => max(v, 0)),
  clip: entrywise((x) => x.clipByValue(-0.1, 0.3), (v) => min(max(v, -0.1), 0.3)),
  where: entrywise((x) => tf.where(x.greater(0), x, x.square()), (v) => (v > 0 ? v : v * v)),
  broadcasting: [(x) => x.reshape([9, 1]).mul(x), (v) => v.flatMap((a) => v.map((b) => a * b))],
  sum: [tf.sum, total],
  mean: [tf.mean, (v) => total(v) / 9],
  prod: [(x) => x.add(1).prod(), (v) => v.reduce((product, value) => product * (value + 1), 1)],
  extremes: [(x) => tf.stack([x.max(), x.min()]), (v) => [max(...v), min(...v)]],
  logSumExp: [tf.logSumExp, (v) => log(total(v.map(exp)))],
  norm: [(x) => tf.stack([x.norm(1), x.norm(2)]), (v) => [total(v.map(abs)), Math.hypot(...v)]],
  matMul: [(x) => x.reshape([1, 9]).matMul(x.reshape([9, 1])), (v) => total(v.map((value) => value * value))],
  rearranging: [(x) => tf.concat([x.slice(7), x.gather([0, 0])]).pad([[0, 1]], 0.1), (v) => [v[7], v[8], v[0], v[0], 0.1]],
  cumsum: [tf.cumsum, (v) => v.map((_, k) => total(v.slice(0, k + 1)))],
};

const onSample = (op) => () => op(sample([3, 4, 5], 11));

function expectAgreement(op) {
  const allocations = allocationCount();
  expectClose(outcome(cpu.run, onSample(op)), outcome(tf.tidy, onSample(op)), 2e-5);
  expect(allocationCount()).toBe(allocations);
}

const weighted = (op) => (x) => {
  const y = op(x);
  return y.mul(sample(y.shape, 5)).sum();
};

beforeAll(async () => {
  tf.env().set('PROD', true);
  await tf.setBackend('cpu');
});

describe('agrees with the stock cpu backend', () => {
  test.each(Object.entries({ ...DIFFERENTIABLE, ...VALUE_ONLY }))('%s', (_, op) => expectAgreement(op));
  test.each(Object.entries(DIFFERENTIABLE))('gradient of %s', (_, op) => expectAgreement(tf.grad(weighted(op))));

  test('on every kernel', () => {
    const used = new Set();
    const engine = tf.engine();
    const runKernel = engine.runKernel;
    engine.runKernel = (name, ...rest) => (used.add(name), runKernel.call(engine, name, ...rest));
    for (const op of Object.values(VALUE_ONLY)) outcome(cpu.run, onSample(op));
    for (const op of Object.values(DIFFERENTIABLE)) outcome(cpu.run, onSample(tf.grad(weighted(op))));
    for (const [shape, op] of [LINEAR, NONLINEAR].flatMap(Object.values)) {
      outcome(cpu.run, () => pullBack(op, sample(shape), op(sample(shape))));
    }
    engine.runKernel = runKernel;
    expect(kernelsOf(FLOAT64).filter((name) => !used.has(name))).toEqual([]);
  });
});

test('has every kernel that tf.js can differentiate', () => {
  const differentiable = kernelsOf('cpu').filter(tf.getGradient);
  expect(kernelsOf(FLOAT64)).toEqual(expect.arrayContaining(differentiable));
});

describe('keeps double precision', () => {
  // The difference is good to about 1e-11. One rounding to float32, in the op or its gradient, would show as 1e-8.
  test.each(Object.entries(DIFFERENTIABLE))('the gradient of %s matches a fourth-order difference', (_, op) => {
    const allowed = 1e-10;
    cpu.run(() => {
      const x = sample([3, 4, 5], 11).div(1.1);
      const step = sample([3, 4, 5], 13).mul(2 ** -15);
      const f = weighted(op);
      const terms = tf.grad(f)(x).mul(step);
      const rise = (k) => f(x.add(step.mul(k))).sub(f(x.sub(step.mul(k))));
      const miss = rise(1).mul(8).sub(rise(2)).div(12).sub(terms.sum());
      expect(miss.abs().arraySync()).toBeLessThanOrEqual(allowed * terms.abs().sum().arraySync());
    });
  });

  test.each(Object.entries(FORMULAS))('%s matches its formula', (_, [op, formula]) => {
    const values = Array.from({ length: 9 }, (_, k) => (k + 1) / 7 - 0.6);
    const found = cpu.run(() => op(cpu.tensor(Float64Array.from(values), [9])).dataSync());
    const wanted = [formula(values)].flat();
    expect([...found]).toEqual(wanted.map((value) => expect.closeTo(value, 14)));
  });

  test.each([
    ['softplus', -40, 4.248354255291589e-18],
    ['softplus', 800, 800],
    ['softplus', 0.1, 0.744396660073571],
    ['sigmoid', -40, 4.248354255291589e-18],
    ['erf', 0.1, 0.1124629160182849],
    ['erf', -2.5, -0.999593047982555],
    ['exp', 1, Math.E],
    ['sqrt', 2, Math.SQRT2],
    ['square', 1e-100, 1e-200],
  ])('%s(%d)', (name, argument, expected) => {
    const value = cpu.run(() => tf[name](tf.fill([], argument)).dataSync()[0]);
    expect(Math.abs(value / expected - 1)).toBeLessThan(1e-15);
  });

  test('passes NaN on', () => {
    const ops = [tf.relu, tf.sign, tf.step, tf.max, tf.min, (x) => x.maximum(0), (x) => x.clipByValue(0, 1)];
    for (const op of ops) expect(cpu.run(() => op(tf.tensor([NaN, 1])).dataSync()[0])).toBeNaN();
  });
});
