/** An app that imports no tf.js itself, and its run in Chromium once it is bundled. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { launchChromium } from '../browser/chromium.js';
import { serve } from '../browser/server.js';

/** Each stage gives the first entry of some answers. The later ones change their data while tf.js is loading. */
const PAGE = `
import { box, leastSquares, prepare, solve, squaredNorm } from 'simple-bilevel';

const firsts = async (results) => (await Promise.all(results)).map(({ x }) => x[0]);
const upper = squaredNorm();
globalThis.stages = {
  builtIn() {
    const problem = { lower: leastSquares([[1, 1]], [3]), upper, set: box(0, 5) };
    return firsts([solve(problem), prepare(problem).solve({ rhs: [4] })]);
  },
  functions() {
    const data = { total: [0] };
    const named = { variables: { x: [2] }, data, lower: ({ x }, { total }) => x.sum().sub(total).square().sum(), upper };
    const fit = prepare({ dimension: 2, lower: leastSquares((x) => x.sum(1, true), [3]), upper });
    const settings = { rhs: [0] };
    return firsts([2, 4].flatMap((total) => {
      data.total[0] = settings.rhs[0] = total;
      return [solve(named), fit.solve(settings)];
    }));
  },
  worker: () => new Promise((resolve, reject) => {
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message));
  }),
};`;

const WORKER = `
import * as tf from '@tensorflow/tfjs';
import { solve, squaredNorm } from 'simple-bilevel/worker';

const total = tf.scalar(3);
const problem = { dimension: 2, lower: (x) => x.sum(1).sub(total).square(), upper: squaredNorm() };
solve(problem).then(({ x }) => postMessage([x[0]]));`;

export function writeApp(folder: string): void {
  writeFileSync(join(folder, 'index.html'), '<script type="module" src="./page.js"></script>');
  writeFileSync(join(folder, 'page.js'), PAGE);
  writeFileSync(join(folder, 'worker.js'), WORKER);
}

/** For each stage: its answers, and what the page has loaded by its end. */
export async function runApp(folder: string) {
  const [browser, server] = await Promise.all([launchChromium(), serve({ folder })]);
  try {
    const page = await browser.newPage();
    const scripts = [];
    page.on('request', (request) => {
      const { pathname } = new URL(request.url());
      if (pathname.endsWith('.js')) scripts.push(readFileSync(join(folder, pathname)));
    });
    await page.goto(server.url);
    const run = async (stage) => ({
      answers: await page.evaluate(`stages.${stage}()`),
      hasTensorFlow: await page.evaluate("'_tfengine' in globalThis"),
      gzippedBytes: scripts.reduce((total, script) => total + gzipSync(script).length, 0),
    });
    return { builtIn: await run('builtIn'), functions: await run('functions'), worker: await run('worker') };
  } finally {
    await browser.close();
    server.close();
  }
}
