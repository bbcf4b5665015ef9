/** CUDA's code path on real TensorFlow, with the CPU doing the arithmetic. Nothing here has touched a CUDA device. */
import * as tf from '@tensorflow/tfjs';
import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { adviceFor } from '../../../dist/src/device/backends/node/cuda.js';
import { bilevel, ROOT, SOLVE } from './command.js';
import { CUDA_FOLDER, useTensorFlow } from './cuda/setup.js';
import * as scenarios from './scenarios.js';
import { testBackend } from './suite.js';

function runOn(machine, code) {
  const script = `import * as tf from '@tensorflow/tfjs'; import * as bilevel from './dist/src/index.js';
    const require = (await import('node:module')).createRequire(process.cwd() + '/'); ${code}`;
  const options = { cwd: ROOT, env: { ...process.env, CUDA_TEST_MACHINE: machine }, timeout: 60_000 };
  return spawnSync(process.execPath, ['--input-type=module', '-e', script], { ...options, encoding: 'utf8' });
}

/** Large enough for `auto` to look for a GPU. Prints the result's fields, and whether this process loaded TensorFlow. */
const solveLarge = (options) => `
  const n = 1e6, lower = bilevel.leastSquares(bilevel.denseMatrix(1, n, new Float64Array(n).fill(1)), [1]);
  const { status, seconds, backend, warnings } = await bilevel.solve({ lower, upper: bilevel.squaredNorm() }, ${options});
  console.log(JSON.stringify({ status, seconds, backend, warnings, isLoaded: !!tf.findBackendFactory('tensorflow') }));`;

test('on Windows, a library that cannot be found is to be copied', () => {
  const error = Object.assign(new Error('The specified module could not be found.'), { code: 'ERR_DLOPEN_FAILED' });
  expect(adviceFor(error, 'package/dist/index.js', 'win32')).toMatch(/^Copy package.deps.lib.tensorflow.dll next to/);
});

describe.runIf(CUDA_FOLDER)('on TensorFlow', () => {
  beforeAll(() => {
    useTensorFlow();
    process.env.TF_FORCE_GPU_ALLOW_GROWTH = 'false';
    delete process.env.NVIDIA_TF32_OVERRIDE;
  });

  test("the self-test passes, and the caller's tf.js stays on its own backend", async () => {
    expect((await scenarios.listBackends({ test: true }))[1]).toMatchObject({ name: 'cuda', test: { passed: true } });
    await tf.ready();
    expect(tf.getBackend()).toBe('cpu');
  });

  test("it turns TF32 off, and leaves the user's own setting", () => {
    expect(process.env).toMatchObject({ NVIDIA_TF32_OVERRIDE: '0', TF_FORCE_GPU_ALLOW_GROWTH: 'false' });
  });

  test('the command solves on it, and prints no warning', async () => {
    const { stdout, stderr } = await bilevel([...SOLVE, 'cuda']);
    expect([JSON.parse(stdout), stderr]).toMatchObject([{ status: 'optimal', backend: 'cuda' }, '']);
  });

  test('a failed load leaves no kernels behind, so the next load prints no warnings', () => {
    const twice = 'await bilevel.listBackends(); await bilevel.listBackends();';
    const run = runOn('no-addon', `${twice} console.log(tf.getKernelsForBackend('tensorflow').length);`);
    expect([run.stdout, run.stderr]).toEqual(['0\n', expect.not.stringContaining('already registered')]);
  });

  test.each([
    ['import', 'gpu', "await import(require.resolve('@tensorflow/tfjs-node-gpu'))"],
    ['require', 'no-gpu', "require('@tensorflow/tfjs-node-gpu')"],
  ])("the caller's own %s activates the package once it has been listed (%s)", (_, machine, load) => {
    const show = 'console.log(tf.getBackend());';
    const run = runOn(machine, `await bilevel.listBackends(); await tf.ready(); ${show} ${load}; ${show}`);
    expect([run.stdout, run.stderr]).toEqual(['cpu\ntensorflow\n', expect.not.stringContaining('already registered')]);
  });

  testBackend('cuda', (name, ...parts) => scenarios[name](...parts));

  test('auto takes it for a large problem only', async () => {
    expect([await scenarios.autoChoice(1, true), await scenarios.autoChoice(1000, true)]).toEqual(['cpu', 'cuda']);
  });

  test('auto gives up on a first op that never returns, counts the wait and says so', () => {
    const outcome = JSON.parse(runOn('slow-gpu', solveLarge('{ timeLimit: 12 }')).stdout);
    const warnings = [expect.stringContaining('did not wait for cuda')];
    expect(outcome).toMatchObject({ status: 'optimal', backend: 'cpu', warnings, isLoaded: false });
    expect(outcome.seconds).toBeGreaterThan(2.9);
  });

  test('a signal ends that wait', () => {
    const outcome = JSON.parse(runOn('slow-gpu', solveLarge('{ signal: AbortSignal.timeout(2000) }')).stdout);
    expect(outcome).toMatchObject({ status: 'cancelled', warnings: [], isLoaded: false });
  });

  test('auto never loads a TensorFlow that has no GPU', () => {
    const outcome = JSON.parse(runOn('no-gpu', solveLarge('{}')).stdout);
    expect(outcome).toMatchObject({ status: 'optimal', warnings: [], isLoaded: false });
  });

  test.each([
    ['TensorFlow fell back to the CPU', { CUDA_TEST_MACHINE: 'no-gpu' }, /found no GPU.*CUDA 11/],
    ['the add-on is missing', { CUDA_TEST_MACHINE: 'no-addon' }, /did not load.*npm rebuild/],
  ])('the command refuses it when %s', async (_, env, message) => {
    const { status, stdout, stderr } = await bilevel([...SOLVE, 'cuda'], { env });
    expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  });
});
