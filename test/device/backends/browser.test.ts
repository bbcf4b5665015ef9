/** WebGL and WebGPU in headless Chromium. The solver's own instances never forward an op to the CPU. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { asHalfFloatDevice, asHardware, asSmallDevice, withoutGpu, withoutRoomForLargeTextures } from './disguises.js';
import { openScenarios } from './page.js';
import { SOLVED, testBackend } from './suite.js';

const BACKENDS = ['webgl', 'webgpu'];
let browser;

beforeAll(async () => void (browser = await openScenarios()));
afterAll(() => browser?.close());

/** One page for the tests of the enclosing group. */
function usePage(disguise?) {
  let page;
  beforeAll(async () => void (page = await browser.newPage(disguise)));
  afterAll(() => page?.close());
  return (...parts) => page.call(...parts);
}

describe.each(BACKENDS)('%s', (backend) => {
  const call = usePage();
  testBackend(backend, call);

  test.each(['dilatedDepthwise', 'paddedAvgPool', 'cumsumsOfTwoLengths', 'einsumBatch', 'topk', 'filtering'])(
    '%s and its gradient match the cpu’s',
    async (name) => expect(await call('compareGradients', backend, name)).toBeLessThan(1e-4),
  );

  test.each([
    ['every op with a formula', { step: 'entries', columns: 50, batch: 3 }],
    ['functions and their gradients', { step: 'written', columns: 3, batch: 3 }],
    [
      'a dense product in parts',
      { step: 'sums', rowLengths: [200, 1500, 100], columns: 1500, batch: 3, isDense: true },
    ],
    ['a wide batch of odd size', { step: 'sums', rowLengths: [9, 5, 7], columns: 9, batch: 17, isDense: true }],
    [
      'long rows, and a sparse product in parts',
      { step: 'sums', rowLengths: [300, 200, 0], columns: 17_000, batch: 2 },
    ],
  ])('a fused step with %s matches the cpu’s', async (_, request) => {
    expect(await call('compareLoops', backend, request)).toEqual({ isFused: true, error: expect.closeTo(0, 5) });
  });

  test('a step with an op that has no formula runs op by op', async () => {
    const outcome = await call('compareLoops', backend, { step: 'unfusable', columns: 5 });
    expect(outcome).toEqual({ isFused: false, error: expect.closeTo(0, 3) });
  });

  test.each(['least squares', 'fit with x ≥ 0', 'projected-gradient', 'big-sam', 'solodov'])(
    '%s takes few dispatches, submissions and read-backs',
    async (job) => {
      const { passed, steps, dispatches, submissions, reads } = await call('countCalls', backend, job, 20);
      expect(passed).toBe(true);
      expect(dispatches / steps[0]).toBeLessThanOrEqual(backend === 'webgpu' ? 8 : 12);
      expect(steps[0] / submissions).toBeGreaterThan(4);
      expect(steps[0] / reads).toBeGreaterThanOrEqual(32);
    },
  );

  test.each([
    ['solodov', 40],
    ['big-sam', 800],
  ])('%s takes at most twice the dispatches with functions and other sets', async (method, dimension) => {
    const plain = await call('countStep', backend, { method, dimension, set: 'box' });
    for (const change of [{ isWritten: true }, { set: 'simplex' }, { set: 'l1Ball', isWritten: true }]) {
      const { dispatches, error } = await call('countStep', backend, { method, dimension, set: 'box', ...change });
      expect(dispatches).toBeLessThanOrEqual(2 * plain.dispatches);
      expect(error).toBeLessThan(1e-3);
    }
  });

  test('sizes that change within a solve do not pile up', async () => {
    expect(await call('peakMegabytes', backend, 20)).toBeLessThan(64);
  });

  test('solves of different sizes leave no memory behind', async () => {
    const [first, second] = await call('bytesAfter', backend, [
      { kind: 'fit' },
      { kind: 'clipped', options: { method: 'projected-gradient' } },
    ]);
    expect(second).toBe(first);
  });

  test.each([
    { kind: 'fit' },
    { kind: 'transport' },
    { kind: 'robust' },
    { kind: 'clipped', options: { method: 'projected-gradient' } },
  ])('a device lost during a $kind problem leaves the rest to the cpu, and says so', async (request) => {
    const outcome = await call('solveOn', backend, { ...request, loseAtRead: 2 });
    expect(outcome).toMatchObject({
      ...SOLVED,
      warnings: [expect.stringMatching(/on the cpu, because .* was lost/)],
    });
    expect(outcome.error).toBeLessThan(1e-7);
    expect(Math.min(outcome.steps[0][backend], outcome.steps[0].cpu)).toBeGreaterThan(0);
  });
});

describe.each(BACKENDS)('%s with room for 2048 values in a tensor', (backend) => {
  const call = usePage(asSmallDevice);

  test.each(['sparse', 'dense', 'steps'])('tiles the %s kernel', async (op) => {
    const request = { op, rowLengths: Array(40).fill(110), columns: 200, batch: 9 };
    expect(await call('compareKernels', backend, request)).toBeLessThan(1e-6);
  });

  test.each([
    { kind: 'fit', shape: { columns: 200, batch: 2 } },
    { kind: 'clipped', shape: { batch: 128 }, options: { method: 'projected-gradient' } },
  ])('splits the batch of a $kind problem', async (request) => {
    const outcome = await call('solveOn', backend, request);
    expect(outcome).toMatchObject({ ...SOLVED, backends: [backend] });
    expect(outcome.error).toBeLessThan(1e-7);
  });

  test('leaves a vector that cannot fit to the cpu, and says so', async () => {
    const outcome = await call('solveOn', backend, { kind: 'fit', shape: { columns: 3000 } });
    expect(outcome).toMatchObject({
      ...SOLVED,
      backends: ['cpu'],
      warnings: [/do not fit/, /No step/].map((text) => expect.stringMatching(text)),
    });
  });
});

describe('when WebGL runs out of memory', () => {
  const call = usePage(withoutRoomForLargeTextures);

  test.each([{}, { method: 'big-sam', maxIterations: 96 }])(
    'the cpu gives its own answer, and says why: %o',
    async (options) => {
      const request = { kind: 'fit', shape: { rows: 40, columns: 200 }, options };
      const [outcome, onCpu] = [
        await call('solveUnwatched', 'webgl', request),
        await call('solveUnwatched', 'cpu', request),
      ];
      expect(outcome).toMatchObject({ statuses: onCpu.statuses, error: expect.closeTo(onCpu.error, 9), leaked: 0 });
      expect(outcome.warnings).toContainEqual(expect.stringContaining('because WebGL ran out of memory'));
    },
  );
});

describe('on a software driver', () => {
  const call = usePage();

  test('the list names it, and the self-test passes', async () => {
    const software = { available: true, software: true, device: expect.stringMatching(/swiftshader/i) };
    expect(await call('listBackends', { test: true })).toMatchObject([
      { name: 'cpu', available: true, test: { passed: true } },
      { name: 'cuda', available: false, reason: expect.stringContaining('only in Node') },
      { name: 'webgpu', ...software, test: { passed: true } },
      { name: 'webgl', ...software, test: { passed: true } },
    ]);
  });

  test('auto stays on the cpu', async () => expect(await call('autoChoice', 1000, true)).toBe('cpu'));
});

describe('on what claims to be hardware', () => {
  const call = usePage(asHardware);

  test('auto takes the GPU for a large problem only, and only if its steps are the faster', async () => {
    const choices = [
      await call('autoChoice', 1, true),
      await call('autoChoice', 1000, true),
      await call('autoChoice', 999),
    ];
    expect(choices).toEqual(['cpu', 'webgpu', 'cpu']);
  });

  // tf.js changes shader with the size of the output, at an inner length of 2000, and with multiples of four.
  test.each([
    [16, 3, 9],
    [16, 64, 1996],
    [16, 64, 2000],
    [17, 63, 2001],
    [96, 100, 100],
  ])("a batch of %i with a %i × %i matrix goes through tf.js's dense product", async (batch, rows, columns) => {
    const request = { op: 'dense', rowLengths: Array(rows).fill(columns), columns, batch };
    expect(await call('compareKernels', 'webgpu', request)).toBeLessThan(1e-5);
  });

  test("a fused step takes tf.js's product too", async () => {
    const request = { step: 'sums', rowLengths: Array(64).fill(2000), columns: 2000, batch: 16, isDense: true };
    expect(await call('compareLoops', 'webgpu', request)).toEqual({ isFused: true, error: expect.closeTo(0, 5) });
  });

  test.each([false, true])("the caller's own long product is right (fused: %s)", async (isFused) => {
    expect(await call('compareMatMul', 'webgpu', [4, 2000, 64], isFused)).toBeLessThan(1e-5);
  });
});

describe("beside the page's own tf.js", () => {
  const call = usePage();

  test('its model runs before, during and after a solve, and once our device has closed', async () => {
    expect(await call('runOwnModel')).toEqual({
      closed: expect.stringContaining('lost'),
      outputs: Array(4).fill([10, 20]),
    });
  });
});

describe('with half floats and no WebGPU', () => {
  const call = usePage(asHalfFloatDevice);

  test('webgl is refused with the reason, and auto passes it by', async () => {
    await expect(call('solveUnwatched', 'webgl', { kind: 'fit' })).rejects.toThrow(/InputError.*half floats/);
    expect(await call('autoChoice', 1000, true)).toBe('cpu');
  });
});

describe('with no GPU', () => {
  const call = usePage(withoutGpu);

  test.each(BACKENDS)('naming %s is an error that gives the fix', async (backend) => {
    await expect(call('solveUnwatched', backend, { kind: 'fit' })).rejects.toThrow(/cannot run.*hardware acceleration/);
  });
});
