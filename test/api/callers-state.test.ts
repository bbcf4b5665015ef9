/** A solve leaves the caller's tf.js as it would be without it. */
import * as tf from '@tensorflow/tfjs';
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { leastSquares, projectionSet, solve, squaredNorm } from '../../src/index.js';

tf.env().set('PROD', true);
await tf.setBackend('cpu');

const line = { dimension: 2, lower: leastSquares([[1, 1]], [2]), upper: squaredNorm() };

test.each([
  ['an initialiser', () => ({ kernelInitializer: tf.initializers.constant({ value: 0.3 }) })],
  ['given weights', () => ({ weights: [tf.fill([2, 1], 0.3)] })],
])('a layer with %s that is first applied in a level has float32 weights', async (_, weights) => {
  const layer = tf.layers.dense({ units: 1, useBias: false, ...weights() });
  const { x } = await solve({ ...line, lower: (x) => layer.apply(x).sub(3).square().sum(1) });
  expect([...x]).toEqual([5, 5].map((value) => expect.closeTo(value, 6)));
  const [kernel] = layer.getWeights();
  expect(kernel.dataSync()).toEqual(Float32Array.of(0.3, 0.3));
  // An op moves it to the caller's backend, and the WebAssembly and native ones copy its bytes as they are.
  kernel.neg();
  expect(tf.backend().readSync(kernel.dataId)).toEqual(Float32Array.of(0.3, 0.3));
});

test('a tensor that a failing function has kept is float32', async () => {
  let kept;
  const lower = (x) => x.mul((kept ??= tf.keep(tf.tensor1d([0.1, 0.2, 0.3])))).sum(1);
  await expect(solve({ ...line, lower })).rejects.toThrow('broadcast');
  expect(await kept.data()).toEqual(Float32Array.of(0.1, 0.2, 0.3));
});

const layer = tf.layers.dense({ units: 1, inputShape: [2], useBias: false, name: 'trained' });
tf.sequential({ layers: [layer] });

function loss(x) {
  layer.setWeights([x.reshape([2, 1])]);
  return layer.apply(tf.ones([1, 2])).square().sum(1); // prettier-ignore
}

test.each([
  ['the lower level', { lower: loss }],
  ['the upper level', { upper: loss }],
  ['constraints[0]', { constraints: [loss] }],
  ['the projection', { set: projectionSet((x) => (layer.weights[0].read().assign(x.transpose()), x)) }],
])('%s may not overwrite weights', async (name, parts) => {
  layer.setWeights([tf.tensor2d([[7], [8]])]);
  const { message } = await solve({ ...line, ...parts }).catch((error) => error);
  expect(message).toContain(`${name} failed: assign or setWeights`);
  expect(message).toContain('"trained/kernel"');
  expect(layer.getWeights()[0].arraySync()).toEqual([[7], [8]]);
});

test.each([
  ['tf.profile', 'const { kernels } = await tf.profile(run); if (kernels.length === 0) process.exit(1);'],
  ['debug mode', 'tf.enableDebugMode(); await run();'],
])('a first solve works under %s, and leaves the choice of backend open', (_, statement) => {
  const script = `
    import * as tf from '@tensorflow/tfjs';
    import { solve, squaredNorm } from './dist/src/index.js';
    const problem = { dimension: 2, lower: (x) => x.sum(1).sub(2).square(), upper: squaredNorm() };
    const run = async () => console.error((await solve(problem)).x[0].toFixed(6), tf.getBackend());
    ${statement}`;
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect([status, stderr]).toEqual([0, expect.stringContaining('1.000000 undefined')]);
});
