/** The backends from the command, with WebGPU through Dawn. */
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { bilevel, ROOT, SOLVE } from './command.js';

const scratch = mkdtempSync(join(tmpdir(), 'bilevel-backends-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const refusal = (message) => ({ status: 2, stdout: '', stderr: expect.stringMatching(message) });

/** A copy of the package that cannot find one of its optional companions. */
function installWithout(missing) {
  const root = mkdtempSync(join(scratch, 'install-'));
  for (const part of ['package.json', 'dist']) cpSync(join(ROOT, part), join(root, part), { recursive: true });
  mkdirSync(join(root, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((name) => name !== missing)) {
    symlinkSync(join(ROOT, 'node_modules', name), join(root, 'node_modules', name), 'junction');
  }
  return root;
}

test('a named backend that cannot run is an error with the fix, and auto goes on without it', async () => {
  const root = installWithout('webgpu');
  expect(await bilevel([...SOLVE, 'webgpu'], { root })).toEqual(refusal(/npm install webgpu/));
  expect(await bilevel([...SOLVE, 'cuda'], { root })).toEqual(refusal(/npm install @tensorflow\/tfjs-node-gpu/));
  expect(JSON.parse((await bilevel([...SOLVE, 'auto'], { root })).stdout).backend).toBe('cpu');
  expect((await bilevel(['backends'], { root })).stdout).toMatch(/^webgpu +unavailable +the package webgpu is not/m);
});

// Only there does npm bring a software driver.
describe.runIf(process.platform === 'linux' && process.arch === 'x64')('with Dawn', () => {
  test('a solve runs on the device, and leaves no files behind', async () => {
    const TMPDIR = mkdtempSync(join(scratch, 'temporary-'));
    const { status, stdout } = await bilevel([...SOLVE, 'webgpu'], { env: { TMPDIR } });
    const x = [0, 2, 2].map((value) => expect.closeTo(value, 8));
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'optimal',
      x,
      backend: 'webgpu',
      iterationsByBackend: { cpu: 0 },
    });
    expect([status, readdirSync(TMPDIR)]).toEqual([0, []]);
  });

  test('the list gives each device or reason, and the self-test and the benchmark pass', async () => {
    const { status, stdout } = await bilevel(['backends', '--bench', '--json']);
    const bench = Array(8).fill({ passed: true, isCutShort: false });
    const rate = expect.toSatisfy((bytes) => bytes > 0 && bytes < Infinity);
    const bandwidth = { stream: rate, dense: rate, sparse: rate };
    expect(status).toBe(0);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { name: 'cpu', available: true, test: { passed: true }, bench },
      { name: 'cuda', available: false },
      {
        name: 'webgpu',
        available: true,
        device: expect.stringMatching(/\w/),
        test: { passed: true },
        bench,
        bandwidth,
      },
      { name: 'webgl', available: false, reason: expect.stringContaining('only in browsers') },
    ]);
  });

  test('a driver that the user chose is never swapped for another', async () => {
    const env = { VK_DRIVER_FILES: join(scratch, 'no-driver.json') };
    expect(await bilevel([...SOLVE, 'webgpu'], { env })).toEqual(refusal(/VK_DRIVER_FILES/));
  });
});
