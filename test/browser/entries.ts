/** Pages that use the built package in a plain module script, in a worker and in a bundle. */
import { build } from 'esbuild';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';

/** To be served beside the pages. */
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** x₁ + x₂ = 2 and x₂ + x₃ = 4, whose shortest solution is (0, 2, 2). */
const script = (from, backends, hand) => `
  import { leastSquares, solve, squaredNorm } from '${from}';
  async function run() {
    const problem = { dimension: 3, lower: leastSquares([[1, 1, 0], [0, 1, 1]], [2, 4]), upper: squaredNorm() };
    const results = [];
    for (const backend of ${JSON.stringify(backends)}) results.push(await solve(problem, { backend }));
    return results.map(({ status, backend, x }) => ({ status, backend, x: [...x] }));
  }
  run().catch(String).then(${hand});`;
const SHOW = 'outcome => globalThis.outcome = outcome';
const page = (code) => `<script type="module">${code}</script>`;

export function entryPages(backends) {
  return {
    '/module.html': page(script('/dist/simple-bilevel.js', backends, SHOW)),
    '/worker.html': page(`new Worker('/worker.js', { type: 'module' }).onmessage = ({ data }) => (${SHOW})(data);`),
    '/worker.js': script('/dist/simple-bilevel.js', backends, 'outcome => postMessage(outcome)'),
  };
}

export async function bundlePages(backends) {
  const stdin = { contents: script('simple-bilevel', backends, SHOW), resolveDir: ROOT };
  const { outputFiles } = await build({ stdin, bundle: true, format: 'esm', platform: 'browser', write: false });
  return { '/bundle.html': page("import '/bundle.js';"), '/bundle.js': outputFiles[0].text };
}

export async function outcomeOf(browser, url) {
  const tab = await browser.newPage();
  try {
    await tab.goto(url);
    tab.setDefaultTimeout(100_000);
    return await (await tab.waitForFunction('globalThis.outcome')).jsonValue();
  } finally {
    await tab.close();
  }
}

export function solvedOn(backends) {
  const x = [0, 2, 2].map((value) => expect.closeTo(value, 8));
  return backends.map((backend) => ({ status: 'optimal', backend, x }));
}
