import { fileURLToPath, pathToFileURL } from 'node:url';
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { JOBS } from '../../dist/src/api/benchmark/jobs.js';
import { count, figure, table } from '../harness/format.mjs';

const MOST_DISPATCHES = { webgpu: 8, webgl: 12 };
const LEAST_STEPS_A_READ = 32;
/** From here on, every dense product is cut into parts, as at any larger size. */
const SIDE = 160;
/** Gives the LP enough variables that WebGPU spreads one instance over many workgroups. */
const LONG_SIDE = 260;

/** The tests' page in Chromium. It is TypeScript, and finds files by its own address. */
async function openPage() {
  const here = (path) => fileURLToPath(new URL(path, import.meta.url));
  const load = ({ path }) => ({
    contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))),
    loader: 'ts',
  });
  const outfile = here('../../node_modules/.cache/scenarios-page.mjs');
  await build({
    entryPoints: [here('../../test/device/backends/page.ts')],
    plugins: [{ name: 'addresses', setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, load) }],
    ...{ outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' },
  });
  return (await import(pathToFileURL(outfile))).openScenarios();
}

export default async function dispatches({ scale }) {
  // A software driver would take many minutes over the batch of schedules.
  const jobs = JOBS.filter(({ name }) => name !== 'schedules');
  const cases = [...jobs.map(({ name }) => [name, SIDE]), ['transport LP', LONG_SIDE]];
  const scaled = (side) => 2 * Math.max(10, Math.round((side * scale) / 2));
  const browser = await openPage();
  const runs = [];
  try {
    const page = await browser.newPage();
    for (const backend of Object.keys(MOST_DISPATCHES)) {
      for (const [name, side] of cases) runs.push(await page.call('countCalls', backend, name, scaled(side)));
    }
  } finally {
    await browser.close();
  }
  const perStep = (run) => run.dispatches / run.steps[0];
  const perRead = (run) => run.steps[0] / run.reads;
  const lines = runs.map((run) => [
    `\`${run.backend}\``,
    run.job,
    run.size,
    count(run.steps[0]),
    figure(perStep(run)),
    figure(run.steps[0] / run.submissions),
    figure(perRead(run)),
    run.message ?? 'passed',
  ]);
  const targets = Object.entries(MOST_DISPATCHES).map(([backend, most]) => {
    const own = runs.filter((run) => run.backend === backend);
    const [worst, fewest] = [Math.max(...own.map(perStep)), Math.min(...own.map(perRead))];
    return {
      target: `On \`${backend}\`, at most ${most} dispatches a step, and one read-back in ${LEAST_STEPS_A_READ} steps`,
      measured: `at most ${figure(worst)}, and one in ${figure(fewest)}`,
      isMet: own.every(({ passed }) => passed) && worst <= most && fewest >= LEAST_STEPS_A_READ,
    };
  });
  return {
    title: 'What a step asks of a GPU',
    body: [
      "The built-in jobs of `bilevel backends --bench`, in Chromium on SwiftShader. The counts are of the browser's own calls " +
        'over a whole solve, with its uploads and the start of each round, divided by the steps on the device. ' +
        "They are those of a fast device: a slow one gets fewer steps at a time. On WebGPU hardware a wide batch takes tf.js's product, which needs one more dispatch at some shapes.",
      table(
        ['Backend', 'Job', 'Size', 'Steps', 'Dispatches a step', 'Steps a submission', 'Steps a read-back', 'Check'],
        lines,
      ),
    ],
    targets,
  };
}
