/** Every named method on a float32 device: CUDA's code path and kernels, with the CPU doing the arithmetic. */
import { beforeAll, expect, test } from 'vitest';
import { solve } from '../../../src/index.js';
import { METHODS } from '../../../src/model/options.js';
import { CUDA_FOLDER, useTensorFlow } from '../../device/backends/cuda/setup.js';
import { relativeError } from '../../solvers/least-squares/planted.js';
import { boxed, BOXED_ANSWER, free, FREE_ANSWER } from './problems.js';

beforeAll(() => void (CUDA_FOLDER && useTensorFlow()));

const SELECTING = METHODS.filter((method) => method !== 'auto' && method !== 'projected-gradient');

test.runIf(CUDA_FOLDER).each(SELECTING)('%s starts on the device and nears the answer', async (method) => {
  const [problem, answer] = method === 'bundle' ? [free, FREE_ANSWER] : [boxed, BOXED_ANSWER];
  const result = await solve(problem, { method, backend: 'cuda', maxIterations: 400 });
  expect(result).toMatchObject({ backend: 'cuda', warnings: [] });
  expect(result.status).not.toBe('stalled');
  expect(relativeError(result.x, answer)).toBeLessThan(0.05);
});
