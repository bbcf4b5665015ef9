/** What every GPU backend must do. `call` runs a function of scenarios.ts where the backend is. */
import { describe, expect, test } from 'vitest';

const UNEVEN = { rowLengths: [0, 1, 300, 129, 128, 5, 0], columns: 300 };
export const CLEAN = { warnings: [], leaked: 0, keepsBackend: true, blockingReads: 0, infinities: 0 };
export const SOLVED = { ...CLEAN, statuses: ['optimal'] };

const planted = (kind, rows, columns, more = {}) => ({ kind: 'planted', shape: { kind, rows, columns, ...more } });

/** A software driver is slow at every step, so some cases name their backends. ALL_GPU_CASES=1 runs them on all. */
const MATRIX_FREE = [
  ['a dense fit with x ≥ 0', planted('nonneg', 30, 120)],
  ['a sparse fit with x ≥ 0', planted('nonneg', 100, 400, { perRow: 20 })],
  ['a batch of fits', planted('nonneg', 30, 120, { batch: 4 })],
  ['basis pursuit', planted('pursuit', 40, 160)],
  ['tomography', { kind: 'planted', shape: { kind: 'tomography', side: 16, views: 2 } }, ['webgpu']],
  ['a fit whose matrix is a function', { kind: 'written', shape: { rows: 8, columns: 64 } }],
  ['a fit written in tf.js, with x ≥ 0', { kind: 'written', shape: { rows: 30, columns: 120, isWhole: true } }],
  ['a fit whose first, exact attempt has an unbounded dual', { kind: 'misfit' }, ['webgpu', 'cuda']],
  ['a noisy fit', planted('noisy', 10, 120), ['webgpu']],
  ['a lasso', planted('lasso', 10, 120), ['webgl']],
  ['a batch of LPs', planted('lp', 10, 120, { batch: 3 }), ['webgpu']],
  ['three levels with a slack, in a batch', { kind: 'ranked' }],
  ['a logistic fit', { kind: 'classifier', shape: { rows: 4, columns: 60 } }, ['cuda']],
];

function expectMostlyOnDevice(backend, { steps, reads }) {
  const [onDevice, onCpu] = [backend, 'cpu'].map((name) => Math.max(...steps.map((counts) => counts[name])));
  expect(onDevice).toBeGreaterThan(4 * onCpu);
  expect(reads).toBeLessThanOrEqual((onDevice * steps.length) / 32);
}

export function testBackend(backend, call) {
  async function expectSolved(request, tolerance = 1e-8) {
    const outcome = await call('solveOn', backend, request);
    expect(outcome).toMatchObject({ ...SOLVED, backends: [backend] });
    expect(outcome.error).toBeLessThan(tolerance);
    return outcome;
  }

  test('a function that keeps tensors runs on the cpu, where they outlive the solve', async () => {
    expect(await call('keepPoints', backend)).toEqual({ backend: 'cpu', types: ['Float32Array'] });
  });

  test.each([
    ['the sparse product, with uneven rows', { op: 'sparse', ...UNEVEN, batch: 3 }],
    ['the sparse product, with a very long row', { op: 'sparse', rowLengths: [20_000, 3], columns: 20_000 }],
    ['the sparse product, with all rows long', { op: 'sparse', rowLengths: [300, 0, 257], columns: 300, batch: 2 }],
    ['the sparse product, with no entries', { op: 'sparse', rowLengths: [0, 0], columns: 3, batch: 2 }],
    ['the dense product', { op: 'dense', ...UNEVEN, batch: 70 }],
  ])('%s matches its plain definition', async (_, request) => {
    // The shaders sum a long row in parts, which keeps a digit more.
    expect(await call('compareKernels', backend, request)).toBeLessThan(backend === 'cuda' ? 1e-5 : 1e-6);
  });

  describe('least squares', () => {
    test('solves a rank-deficient 500 × 2000 batch with one upload and few read-backs', async () => {
      const shape = { rows: 500, columns: 2000, rank: 100, batch: 4 };
      const { steps, reads, uploads, cpuProducts } = await expectSolved({ kind: 'fit', shape });
      const deviceProducts = steps.reduce((sum, counts) => sum + 2 * counts[backend], 0);
      expect(cpuProducts).toBeGreaterThan(0);
      expect(deviceProducts / (deviceProducts + cpuProducts)).toBeGreaterThan(0.8);
      expect(steps.map(({ cpu }) => cpu)).toEqual([0, 0, 0, 0]);
      expect(reads).toBeLessThanOrEqual(steps[0][backend] / 32);
      expect(uploads.filter((length) => length >= 500 * 2000)).toHaveLength(1);
    }, 300_000);

    test.each([
      ['a sparse fit', { isSparse: true }],
      ['data above the range of float32', { size: 1e60, length: 1e50 }],
      ['data below the range of float32', { size: 1e-11, length: 1e-60 }],
    ])('solves %s', async (_, shape) => {
      expectMostlyOnDevice(backend, await expectSolved({ kind: 'fit', shape }));
    });
  });

  test.each([
    ['one transport LP', {}],
    ['a batch of them, beyond the range of float32', { batch: 2, size: 1e50 }],
  ])('solves %s', async (_, shape) => {
    expectMostlyOnDevice(backend, await expectSolved({ kind: 'transport', shape }));
  });

  test('denoises a batch of images by primal-dual steps', async () => {
    const outcome = await expectSolved({ kind: 'edge', options: { tol: 1e-3 } }, 1e-3);
    expect(outcome.plans).toEqual([expect.stringContaining(`: primal-dual steps, on ${backend}`)]);
    expectMostlyOnDevice(backend, outcome);
  });

  describe('matrix-free steps', () => {
    const cases = MATRIX_FREE.filter(([, , only]) => process.env.ALL_GPU_CASES || !only || only.includes(backend));

    test.each(cases)('solve %s', async (_, request) => {
      const { plans, steps } = await expectSolved(request, 1e-6);
      // Factoring after a hand-over would hide steps that had failed.
      expect(plans).toEqual([expect.stringContaining(`: matrix-free dual steps, on ${backend}`)]);
      for (const counts of steps) expect(counts[backend] / (counts[backend] + counts.cpu)).toBeGreaterThanOrEqual(0.7);
    });
  });

  test.each([
    ['a batch of opaque fits', { batch: 3 }],
    ['an opaque fit with x ≥ 0', { isBounded: true }],
    ['an opaque fit under an ℓ1 term beside an opaque one', { batch: 2, l1: 4 }],
  ])('starts each stage of %s, and the cpu finishes it', async (_, shape) => {
    const request = { kind: 'robust', shape };
    const { steps, reads } = await expectSolved(request, 1e-7);
    const onCpu = await call('solveUnwatched', 'cpu', request);
    const most = (all, name) => Math.max(...all.map((counts) => counts[name]));
    expect(reads).toBe(most(steps, backend));
    expect(most(steps, 'cpu')).toBeLessThan(0.9 * most(onCpu.steps, 'cpu'));
  });

  describe.each([1, 3])('with a batch of %i', (batch) => {
    test('projected gradient ends in float64', async () => {
      const options = { method: 'projected-gradient' };
      const { steps } = await expectSolved({ kind: 'clipped', shape: { batch }, options }, 1e-7);
      expect(steps[0].cpu).toBeGreaterThan(0);
    });

    test.each(['solodov', 'big-sam'])('%s nears the answer as it does on the cpu', async (method) => {
      const shape = { batch, isHandWritten: batch === 1 };
      const request = { kind: 'total', shape, options: { method, maxIterations: 96 } };
      const [outcome, onCpu] = [await call('solveOn', backend, request), await call('solveUnwatched', 'cpu', request)];
      expect(outcome).toMatchObject({ ...CLEAN, statuses: ['iteration-limit'], reads: 3 });
      expect(outcome.steps[0]).toEqual({ [backend]: 96, cpu: 0 });
      expect(outcome.error).toBeLessThan(0.03);
      // Rounding may turn a trial of Solodov's line search the other way.
      expect(Math.abs(outcome.error - onCpu.error)).toBeLessThan(method === 'solodov' ? 1e-3 : 1e-5);
    });
  });

  test('a named method takes an LP, and a schedule that is a list', async () => {
    const options = { method: 'bi-sg', parameters: { upperStep: { values: [0.5, 0.1, 0.01] } }, maxIterations: 96 };
    const request = { kind: 'plan', options };
    const [outcome, onCpu] = [await call('solveOn', backend, request), await call('solveUnwatched', 'cpu', request)];
    expect(outcome).toMatchObject({ ...CLEAN, steps: Array(2).fill({ [backend]: 96, cpu: 0 }) });
    expect(Math.abs(outcome.error - onCpu.error)).toBeLessThan(1e-4);
  });

  test.each(['simplex', 'box'])('the projection onto a %s stays on the device', async (set) => {
    const { steps } = await expectSolved({
      kind: 'nearest',
      shape: { set },
      options: { method: 'projected-gradient' },
    });
    expect(steps).toEqual([{ [backend]: 32, cpu: 0 }]);
  });

  test('a timer can cancel a solve that runs on the device', async () => {
    const request = { kind: 'total', options: { method: 'big-sam', maxIterations: 5000 }, cancelAtRead: 1 };
    expect(await call('solveOn', backend, request)).toMatchObject({ ...CLEAN, statuses: ['cancelled'] });
  });

  test('two solves at once do not disturb each other', async () => {
    const outcomes = await call('solveTogether', backend, [{ kind: 'fit' }, { kind: 'transport' }]);
    expect(outcomes).toMatchObject(Array(2).fill({ statuses: ['optimal'], backends: [backend], warnings: [] }));
    for (const { error } of outcomes) expect(error).toBeLessThan(1e-8);
  });

  test("an objective may use the caller's tensors, which stay theirs", async () => {
    const { x, backend: used, kept } = await call('solveWithOwnTensor', backend);
    expect({ used, kept }).toEqual({ used: backend, kept: [2, 4] });
    expect(x).toEqual([1, 2].map((value) => expect.closeTo(value, 7)));
  });
}
