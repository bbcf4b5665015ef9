/** The fused step on the cpu, beside the same step op by op. */
import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import { plainTarget } from '../../kernels/plain/index.js';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { finish } from '../../src/core/task.js';
import { differentiate } from '../../src/device/evaluation/differentiate.js';
import { createObjective } from '../../src/device/evaluation/objective.js';
import { createProjection } from '../../src/device/evaluation/projection.js';
import { Resources } from '../../src/device/evaluation/resources.js';
import { cpuDevice } from '../../src/device/tensor/device.js';
import { TensorLoop } from '../../src/device/tensor/loop.js';
import { l1Ball, simplex } from '../../src/index.js';
import { toSparse } from '../../src/linalg/matrix.js';
import { randomSource, relativeError } from '../solvers/least-squares/planted.js';
import { WRITTEN } from './written.js';

const plain = { ...cpuDevice(), target: plainTarget };
const values = (seed, length) => Float64Array.from(randomSource(seed).vector(length, 1e6), (value) => value / 1e6);

/** Gives how many kernels the later steps ran. `stepFor` gets the device's resources. */
function compare([batch, width], stepFor) {
  const [found, wanted] = [cpuDevice(), plain].map((device) => {
    const held = allocationCount();
    const resources = new Resources(device, [...Array(batch).keys()]);
    const [x, y, z] = [1, 2, 3].map((seed) => () => device.tensor(values(seed, batch * width), [batch, width]));
    const start = () => ({ x: x(), y: y(), z: z(), k: tf.ones([batch, 1]) });
    const loop = resources.own(new TensorLoop(device, start, stepFor(resources)));
    const engine = tf.engine();
    const { runKernel } = engine;
    let kernels = 0;
    engine.runKernel = (...given) => (kernels++, runKernel.apply(engine, given));
    finish(loop.advance(3));
    engine.runKernel = runKernel;
    const blocks = finish(loop.read((state) => Object.values(state)));
    resources.dispose();
    expect(allocationCount()).toBe(held);
    return { kernels, entries: blocks.flat().flatMap((row) => [...row]) };
  });
  expect(relativeError(found.entries, wanted.entries)).toBeLessThan(1e-13);
  return found.kernels;
}

const descent = (objective) => (resources) => {
  const { evaluate } = createObjective(objective, 'it', 3, resources);
  return (state) => {
    const { value, gradient } = evaluate(state.x);
    return { ...state, x: state.x.sub(gradient.tanh().mul(0.1)), y: gradient, k: value };
  };
};

// With as many instances as variables, shapes alone cannot tell the two axes apart.
test.each(Object.keys(WRITTEN).flatMap((name) => [1, 3, 6].map((batch) => [name, batch])))(
  '%s is recorded with its gradient, for a batch of %i',
  (name, batch) => expect(compare([batch, 3], descent(WRITTEN[name]))).toBe(0),
);

test.each([
  ['an op with no formula', (x) => x.cos().sum(1)],
  [
    'slices',
    (x) =>
      x
        .slice([0, 1])
        .sub(x.slice([0, 0], [-1, 2]))
        .square()
        .sum(1),
  ],
  ['values that are read', (x) => x.sum(1).mul(x.dataSync()[0])],
  ['a sum over the instances', (x) => x.sub(x.mean(0)).square().sum(1)],
  ['a column taken for a row', (x) => x.mul(x.sum(1)).sum(1)],
  ['a product of two points', (x) => x.matMul(x).sum(1)],
  ['a caught failure', (x) => { try { return x.cos().sum(1); } catch { return x.sum(1); } }], // prettier-ignore
])('a function with %s runs op by op inside the step', (_, objective) =>
  expect(compare([3, 3], descent(objective))).toBeGreaterThan(0),
);

test('a step may take its own gradients', () => {
  const step = (state) => ({ ...state, x: differentiate((x) => x.pow(4).sum(1).sqrt(), 'it', state.x).gradient });
  expect(compare([5, 9], () => step)).toBe(0);
});

test('random steps, whose parts move between places and share room', () => {
  const OPS = [tf.add, tf.sub, tf.mul, tf.maximum, (a, b) => tf.where(a.less(b), b, a.neg()), (a, b) => a.mul(b).mean(1, true), (a, b) => a.add(b.mul(0.5)), (a) => a.tanh()]; // prettier-ignore
  for (let seed = 1; seed <= 150; seed++) {
    const draws = randomSource(seed).vector(60, 1e6).map(Math.abs);
    const step = (state) => {
      const left = [...draws];
      const any = (list) => list[left.pop() % list.length];
      const pool = Object.values(state);
      for (let count = 0; count < 8; count++) pool.push(any(OPS)(any(pool), any(pool)));
      const [x, y, z] = [0, 1, 2].map(() => tf.broadcastTo(any(pool), state.x.shape));
      return { x, y, z, k: any(pool.filter(({ shape }) => shape[1] === 1)) };
    };
    expect(compare([1 + (seed % 6), 1 + (seed % 19)], () => step)).toBe(0);
  }
});

test.each([
  ['dense', 7, 13, (entry) => entry],
  ['a single row', 1, 13, (entry) => entry],
  ['a blur with tiny tails', 30, 41, (_, i, j) => Math.exp(-((i - 0.7 * j) ** 2))],
  ['sparse', 7, 13, (entry) => (entry > 0 ? entry : 0)],
  ['too large for a short tile', 150, 251, (entry) => entry / 10],
])('products with a matrix that is %s', (kind, rows, columns, entryAt) => {
  const entries = values(4, rows * columns).map((entry, k) => entryAt(entry, Math.floor(k / columns), k % columns));
  const dense = { kind: 'dense', rows, columns, values: entries };
  for (const batch of [2, 7]) {
    compare([batch, columns], (resources) => {
      const { apply, applyTransposed } = resources.operator(kind === 'sparse' ? toSparse(dense) : dense);
      return (state) => ({ ...state, x: applyTransposed(apply(state.x.relu()).add(state.k)).div(4) });
    });
  }
});

test('a column of tiny entries still counts', () => {
  const matrix = { kind: 'dense', rows: 1, columns: 2, values: Float64Array.of(1, 1e-30) };
  compare([4, 2], (resources) => {
    const { apply } = resources.operator(matrix);
    return (state) => ({ ...state, k: apply(state.x.mul([1, 1e30])) });
  });
});

test.each([simplex(), simplex([0, 2, 1e3]), l1Ball([0, 2, 1e3])])('a threshold search matches sorting (%#)', (set) => {
  const kernels = compare([3, 37], (resources) => {
    const project = finish(createProjection(set, 37, resources));
    return (state) => ({
      ...state,
      y: project(state.x),
      x: state.x.maximum(0.5).div(-3).add(state.z.mul(state.k)),
      k: state.k.mul(0),
    });
  });
  expect(kernels).toBe(0);
});
