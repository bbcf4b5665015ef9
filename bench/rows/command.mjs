import { spawnSync } from 'node:child_process';
import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeNpy } from '../../dist/src/formats/npy.js';
import { loadArray, splitRows } from '../harness/arrays.mjs';
import { count, factor, megabytes, seconds, table } from '../harness/format.mjs';
import { median } from '../harness/measure.mjs';
import { isolated } from '../harness/processes.mjs';
import { saveProblem } from '../problems/beside-scipy.mjs';
import { sparseShape } from './sparse.mjs';

const STAGES = fileURLToPath(new URL('../harness/stages.mjs', import.meta.url));
const MOST_SHARE = 0.5;
const PRINTED = 'printed';
const CALLS = [
  { rhs: 'b.npy', out: 'x.npy' },
  { rhs: 'b.csv', out: 'x.csv' },
  { rhs: 'b.csv', json: true },
];

/** Every number has the digits that it needs to read back, which is about 17. */
export function saveFiles({ scratch, rows, columns }) {
  const [starts, indices] = ['rowStarts', 'columnIndices'].map((name) => loadArray(scratch, name, Int32Array));
  const values = loadArray(scratch, 'values');
  const lines = ['%%MatrixMarket matrix coordinate real general', `${rows} ${columns} ${values.length}`];
  for (let i = 0; i < rows; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) lines.push(`${i + 1} ${indices[k] + 1} ${values[k]}`);
  }
  writeFileSync(join(scratch, 'A.mtx'), `${lines.join('\n')}\n`);
  const sides = splitRows(loadArray(scratch, 'rhs'), rows);
  writeFileSync(join(scratch, 'b.npy'), writeNpy([rows, sides.length], sides));
  writeFileSync(join(scratch, 'b.csv'), Array.from(sides[0], (_, i) => `${sides.map((b) => b[i])}\n`).join(''));
}

function timeStages(scratch, flags) {
  const printed = openSync(join(scratch, PRINTED), 'w');
  const { status, stderr } = spawnSync(process.execPath, [STAGES, 'A.mtx', JSON.stringify(flags)], {
    cwd: scratch,
    stdio: ['ignore', printed, 'pipe'],
    encoding: 'utf8',
  });
  closeSync(printed);
  if (status !== 0) throw new Error(`the command ended with ${status}:\n${stderr.slice(-2000)}`);
  return JSON.parse(stderr.trimEnd().split('\n').at(-1));
}

export default function command(settings) {
  const { scratch, runs, backend } = settings;
  const shape = sparseShape(settings);
  saveProblem({ scratch, ...shape });
  isolated(import.meta.url, 'saveFiles', { scratch, ...shape });
  const bytesOf = (name) => statSync(join(scratch, name)).size;
  const measured = CALLS.map((flags) => {
    const times = Array.from({ length: runs }, () => timeStages(scratch, { ...flags, backend }));
    const [read, solve, write] = ['read', 'solve', 'write'].map((stage) => median(times.map((run) => run[stage])));
    const name = `\`--rhs ${flags.rhs} ${flags.out ? `--out ${flags.out}` : '--json'}\``;
    const sizes = [bytesOf('A.mtx') + bytesOf(flags.rhs), bytesOf(flags.out ?? PRINTED)];
    return { name, sizes, stages: [read, solve, write], share: (read + write) / solve };
  });
  const lines = measured.map(({ name, sizes, stages, share }) => [
    name,
    ...sizes.map(megabytes),
    ...stages.map(seconds),
    factor(share),
  ]);
  return {
    title: 'Reading, solving and writing',
    body: [
      `\`bilevel solve A.mtx\` on the sparse least-squares problem (${count(shape.rows)} × ${count(shape.columns)}, ` +
        `${shape.sides} right-hand sides), at the default tolerance. Every run is a new process. The matrix is ` +
        'listed row after row, and numbers have about 17 digits. Standard output goes to a file, and the time for ' +
        '`--out` includes flushing it to the disk.',
      table(['Flags', 'Input', 'Output', 'Reading', 'Solving', 'Writing', 'Reading and writing, over solving'], lines),
    ],
    targets: measured.map(({ name, share }) => ({
      target: `Reading and writing in under ${MOST_SHARE}× the time of the solve, with ${name}`,
      measured: factor(share),
      isMet: share < MOST_SHARE,
    })),
  };
}
