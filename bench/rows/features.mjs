import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { forEachEntry, transposeDense } from '../../dist/src/linalg/matrix.js';
import { inBrowser } from '../harness/browser.mjs';
import { count, seconds, table } from '../harness/format.mjs';
import { isolated } from '../harness/processes.mjs';
import { FEATURES, inputsOf, LIMIT_SECONDS, SIZES, timeFeature } from '../problems/features.mjs';

const COMMAND = fileURLToPath(new URL('../../dist/src/cli/bilevel.cjs', import.meta.url));
const MODULE = new URL('../problems/features.mjs', import.meta.url);
const WAYS = ['Library', 'Command', 'Browser'];

function lpText({ lower, set }) {
  const [[cost], [max], [demands]] = [lower.cost, set.max, set.rowMin];
  const term = (value, j) => `${value < 0 ? '-' : '+'} ${Math.abs(value)} x${j}`;
  const rows = Array.from(demands, () => []);
  forEachEntry(set.matrix, (i, j, value) => rows[i].push(term(value, j)));
  const equations = rows.map((terms, i) => `${terms.join(' ')} = ${demands[i]}`);
  const bounds = Array.from(max, (most, j) => `x${j} <= ${most}`);
  return ['Minimize', ...Array.from(cost, term), 'Subject To', ...equations, 'Bounds', ...bounds, 'End'];
}

function saveInputs(folder, { A, b, labels, near, plan }) {
  const matrix = [
    '%%MatrixMarket matrix array real general',
    `${A.rows} ${A.columns}`,
    transposeDense(A).values.join('\n'),
  ];
  const files = { 'A.mtx': matrix, 'b.csv': b, 'labels.csv': labels, 'near.csv': near, 'plan.lp': lpText(plan) };
  mkdirSync(folder);
  for (const [name, lines] of Object.entries(files)) writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
}

function timeCommand(words, cwd) {
  const start = performance.now();
  const flags = ['--json', '--time-limit', LIMIT_SECONDS];
  const { stdout } = spawnSync(process.execPath, [COMMAND, ...words, ...flags], { cwd, maxBuffer: 2 ** 28 });
  return { seconds: (performance.now() - start) / 1000, status: stdout.length ? JSON.parse(stdout).status : 'error' };
}

export const inLibrary = ({ name, size }) => timeFeature(name, size);

export default async function features({ only = '', scratch }) {
  const [names, sizes] = [Object.keys(FEATURES).filter((name) => name.includes(only)), Object.keys(SIZES)];
  for (const size of sizes) saveInputs(join(scratch, size), inputsOf(SIZES[size]));
  const measured = await inBrowser(MODULE, async (call) => {
    const all = [];
    for (const name of names) {
      const [{ command }, runs] = [FEATURES[name], []];
      for (const size of sizes) {
        runs.push(isolated(import.meta.url, 'inLibrary', { name, size }));
        runs.push(command && timeCommand(command, join(scratch, size)), await call('timeFeature', name, size));
      }
      all.push({ name, runs });
    }
    return all;
  });
  const isSolved = (run) => !run || run.status === 'optimal';
  const cell = (run) => (isSolved(run) ? seconds(run?.seconds) : (run.failure ?? run.status));
  const unsolved = measured.filter(({ runs }) => !runs.every(isSolved));
  const shapes = Object.values(SIZES).map((size) => `${size.rows} × ${count(size.columns)}`);
  const plans = Object.values(SIZES).map((size) => count(inputsOf(size).plan.set.matrix.columns));
  return {
    title: 'Every feature',
    body: [
      `Fits are ${shapes.join(' and ')}, with correlated columns, and LPs have ${plans.join(' and ')} variables. The ` +
        'library and headless Chromium time a second call, and the command is a whole process.',
      table(
        ['Feature', ...sizes.flatMap((size) => WAYS.map((way) => `${way}, ${size}`))],
        measured.map(({ name, runs }) => [name, ...runs.map(cell)]),
      ),
    ],
    targets: [
      {
        target: `Every feature is optimal within ${LIMIT_SECONDS} s`,
        measured: unsolved.map(({ name }) => name).join(', ') || 'all',
        isMet: unsolved.length === 0,
      },
    ],
  };
}
