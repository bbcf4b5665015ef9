import { expect, test } from 'vitest';
import { JOBS } from '../../src/api/benchmark/jobs.js';
import { measure } from '../../src/api/benchmark/run.js';
import { verdicts } from '../../src/api/benchmark/verdict.js';
import { benchmarkReport } from '../../src/report/benchmark.js';

test('a wrong answer and a backend that cannot run both fail, and the table says why', async () => {
  const [job] = JOBS;
  const planted = job.plant(6);
  const moved = { ...planted, answers: planted.answers.map((x) => x.map((value) => 1.001 * value)) };
  const runs = [
    await measure(job, planted, 'cpu'),
    await measure(job, moved, 'cpu'),
    await measure(job, planted, 'webgl'),
  ];
  expect(runs.map(({ passed }) => passed)).toEqual([true, false, false]);
  const checks = benchmarkReport('A machine', [], runs)
    .split('\n')
    .filter((line) => line.startsWith('| least'))
    .map((line) => line.split('|').at(-2).trim());
  expect(checks).toEqual([
    'passed',
    'FAILED: the answer is wrong',
    expect.stringMatching(/^FAILED: .*only in browsers/),
  ]);
});

test('a solve that runs out of time is no failure, and is not repeated', async () => {
  const job = JOBS.find(({ name }) => name === 'big-sam');
  expect(await measure(job, job.plant(6), 'cpu', 2, 0)).toMatchObject({
    isCutShort: true,
    passed: true,
    seconds: [expect.any(Number)],
  });
});

test.each([
  [{ seconds: [8, 2] }, {}, "Yes, 4× the cpu's speed, and 1.3× on a first solve."],
  [{ seconds: [20, 16] }, {}, "No, 0.5× the cpu's speed, and 0.5× on a first solve."],
  [{ seconds: [8, 2] }, { seconds: [10], isCutShort: true }, "Yes, at least 5× the cpu's speed."],
  [{ seconds: [16], isCutShort: true }, {}, "No, at most 0.5× the cpu's speed."],
  [{ seconds: [2], isCutShort: true }, {}, 'Not known, as one ran out of time.'],
  [{ seconds: [1], passed: false }, {}, 'Not known, as a check failed.'],
])('the verdict on a GPU with %o, beside a cpu with %o', (gpu, cpu, verdict) => {
  const run = { job: 'fit', headline: 'A fit', size: 'large', passed: true };
  const runs = [
    { ...run, backend: 'cpu', size: 'small', seconds: [0.1, 0.1] },
    { ...run, backend: 'cpu', seconds: [10, 8], ...cpu },
    { ...run, backend: 'webgpu', ...gpu },
  ];
  const device = { name: 'webgpu', available: true };
  expect(verdicts([device], runs)).toEqual([`A fit: does webgpu pay? ${verdict}`]);
  expect(verdicts([{ ...device, software: true }], runs)).toEqual([expect.stringContaining('no GPU here')]);
});
