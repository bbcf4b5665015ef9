/** CUDA's code path, with the CPU doing the arithmetic. Nothing here has touched a CUDA device. */
import * as tf from '@tensorflow/tfjs';
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import Module from 'node:module';
import util from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { adviceFor } from '../../../dist/src/device/backends/node/cuda.js';
import { bilevel, ROOT, SOLVE } from './command.js';
import { installCudaPackage } from './cuda/install.js';
import LACKING from './cuda/lacking.cjs';
import * as scenarios from './scenarios.js';
import { testBackend } from './suite.js';

let folder;

beforeAll(() => {
  process.env.NODE_PATH = folder = installCudaPackage();
  Module._initPaths();
  // As on Node 23 and later.
  delete util.isArray;
  delete util.isNullOrUndefined;
  tf.env().set('PROD', true);
  process.env.TF_FORCE_GPU_ALLOW_GROWTH = 'false';
  delete process.env.NVIDIA_TF32_OVERRIDE;
});

afterAll(() => rmSync(folder, { recursive: true }));

test("loading it leaves the caller's tf.js on its own backend, and gives exactly the expected kernels", async () => {
  expect((await scenarios.listBackends({ test: true }))[1]).toMatchObject({ name: 'cuda', test: { passed: true } });
  await tf.ready();
  expect(tf.getBackend()).toBe('cpu');
  const names = tf.getKernelsForBackend('cpu').map(({ kernelName }) => kernelName);
  expect(names.filter((name) => !tf.getKernel(name, 'tensorflow')).sort()).toEqual(LACKING);
});

test("it turns TF32 off, and leaves the user's own setting", () => {
  expect(process.env).toMatchObject({ NVIDIA_TF32_OVERRIDE: '0', TF_FORCE_GPU_ALLOW_GROWTH: 'false' });
});

test('a failed load leaves no kernels behind, so the next load prints no warnings', () => {
  const script = `import * as tf from '@tensorflow/tfjs'; import { listBackends } from './dist/src/index.js';
    await listBackends(); await listBackends(); console.log(tf.getKernelsForBackend('tensorflow').length);`;
  const env = { ...process.env, CUDA_TEST_MACHINE: 'no-addon' };
  const run = spawnSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, env, encoding: 'utf8' });
  expect([run.stdout, run.stderr]).toEqual(['0\n', expect.not.stringContaining('already registered')]);
});

test.each([
  ['import', 'gpu', "await import(require.resolve('@tensorflow/tfjs-node-gpu'))"],
  ['require', 'no-gpu', "require('@tensorflow/tfjs-node-gpu')"],
])("the caller's own %s activates the package after a probe (%s)", (_, machine, load) => {
  const script = `import * as tf from '@tensorflow/tfjs'; import { listBackends } from './dist/src/index.js';
    const require = (await import('node:module')).createRequire(process.cwd() + '/');
    await listBackends(); await tf.ready(); console.log(tf.getBackend()); ${load}; console.log(tf.getBackend());`;
  const env = { ...process.env, CUDA_TEST_MACHINE: machine };
  const run = spawnSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, env, encoding: 'utf8' });
  expect([run.stdout, run.stderr]).toEqual(['cpu\ntensorflow\n', expect.not.stringContaining('already registered')]);
});

test('on Windows, a library that cannot be found is to be copied', () => {
  const error = Object.assign(new Error('The specified module could not be found.'), { code: 'ERR_DLOPEN_FAILED' });
  expect(adviceFor(error, 'package/dist/index.js', 'win32')).toMatch(/^Copy package.deps.lib.tensorflow.dll next to/);
});

describe('cuda', () => testBackend('cuda', (name, ...parts) => scenarios[name](...parts)));

test('auto takes it for a large problem only', async () => {
  expect([await scenarios.autoChoice(1, true), await scenarios.autoChoice(1000, true)]).toEqual(['cpu', 'cuda']);
});

test.each([
  ['TensorFlow fell back to the CPU', { CUDA_TEST_MACHINE: 'no-gpu' }, /found no GPU.*CUDA 11\.2/],
  ['the add-on is missing', { CUDA_TEST_MACHINE: 'no-addon' }, /did not load.*npm rebuild/],
])('the command refuses it when %s', async (_, env, message) => {
  const { status, stdout, stderr } = await bilevel([...SOLVE, 'cuda'], { env });
  expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});
