/** A sweep's file loses nothing, and gives nothing stale. */
import { existsSync, renameSync, rmSync } from 'node:fs';
import Papa from 'papaparse';
import { describe, expect, it } from 'vitest';
import { jsonLines, MODEL, SLOW_TABLE, until, workspace } from './command.js';

const FILES = { 'm.lp': MODEL, 't.csv': SLOW_TABLE };
const SLOW = 'sweep t.csv --target y --vary method=auto,solodov';

describe.each(['r.jsonl', 'r.csv'])('%s', (out) => {
  const recordsOf = (text) =>
    out.endsWith('.csv')
      ? Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true }).data
      : jsonLines(text.replace(/\r\n?/g, '\n'));
  const hasPoint = (space) => existsSync(space.path(out)) && space.read(out).includes('optimal');

  it.each([
    ['replaced', (space) => (space.write('copy', space.read(out)), renameSync(space.path('copy'), space.path(out)))],
    ['deleted', (space) => rmSync(space.path(out))],
  ])('is an error if it is %s during the sweep', async (_, change) => {
    const space = workspace(FILES);
    const sweep = space.start(`${SLOW} --max-iterations 1e9 --out ${out}`);
    await until(() => hasPoint(space));
    change(space);
    sweep.child.kill('SIGINT');
    const { code, stderr } = await sweep.ended;
    expect([code, stderr]).toEqual([2, expect.stringContaining(`${out} was replaced, moved or deleted`)]);
  });

  it.each(['\r', '\r\n'])('saved with %j is left alone by another sweep, and resumed by its own', async (ending) => {
    const space = workspace(FILES);
    const line = `sweep m.lp --vary rhs.need=1,2,3 --out ${out}`;
    await space.run(line);
    const saved = space.read(out).replace(/.*\n$/, '').replaceAll('\n', ending);
    space.write(out, saved);
    const other = await space.run(line.replace('3', '4'));
    expect([other.code, other.stderr, space.read(out)]).toEqual([2, expect.stringContaining('other data'), saved]);
    expect(jsonLines((await space.run(`${line} --json`)).stdout)).toMatchObject([{ index: 2 }]);
    expect(space.read(out).startsWith(saved)).toBe(true);
    expect(recordsOf(space.read(out)).map(({ lower }) => lower)).toEqual([1, 2, 3].map((v) => expect.closeTo(v, 8)));
  });

  it('keeps its finished points under a raised limit, and has one line for each of the others', async () => {
    const space = workspace(FILES);
    const line = (limit) => `${SLOW},big-sam --max-iterations ${limit} --out ${out} --json`;
    await space.run(line(50));
    const first = space.read(out);
    for (const limit of [50, 40]) expect((await space.run(line(limit))).stdout).toBe('');
    expect(space.read(out)).toBe(first);
    expect(jsonLines((await space.run(line(60))).stdout).map(({ index }) => index)).toEqual([1, 2]);
    expect(recordsOf(space.read(out))).toMatchObject([
      recordsOf(first)[0],
      { index: 1, iterations: 60 },
      { index: 2, iterations: 60 },
    ]);
  });
});

it('keeps a stopped point until it has been solved again, and drops its line after a kill too', async () => {
  const space = workspace(FILES);
  const line = 'sweep t.csv --target y --vary method=auto,solodov --max-iterations 1e9 --out r.jsonl';
  await space.run(`${line} --time-limit 0`);
  const before = jsonLines(space.read('r.jsonl'));
  expect(before.map(({ status }) => status)).toEqual(['time-limit', 'time-limit']);
  const raised = space.start(line);
  await until(() => space.read('r.jsonl').includes('optimal'));
  raised.child.kill('SIGKILL');
  await raised.ended;
  expect((await space.run(`${line} --time-limit 0`)).code).toBe(3);
  expect(jsonLines(space.read('r.jsonl'))).toMatchObject([before[1], { index: 0, status: 'optimal' }]);
});

it('solves a point again under a raised time limit that it had overrun already', async () => {
  const space = workspace(FILES);
  const solvedAt = async (limit) =>
    jsonLines((await space.run(`${SLOW} --time-limit ${limit} --out r.csv --json`)).stdout).length;
  expect([await solvedAt(1e-9), await solvedAt(1e-9), await solvedAt(2e-9)]).toEqual([2, 0, 2]);
});

it('drops only what can be the start of one line', async () => {
  const space = workspace(FILES);
  const line = 'sweep m.lp --vary rhs.need=1,2 --out r.csv';
  await space.run(line);
  const whole = space.read('r.csv');
  const [header] = whole.split('\n');
  for (const text of [whole.replaceAll('\n', ' '), Buffer.from(header, 'utf16le').toString()]) {
    space.write('r.csv', text);
    expect([(await space.run(line)).code, space.read('r.csv')]).toEqual([2, text]);
  }
  for (const text of [header.slice(0, 20), `${header}\n2,s\0\0`]) {
    space.write('r.csv', text);
    expect([(await space.run(line)).code, space.read('r.csv').split('\n').length]).toEqual([0, 4]);
  }
});

it('leaves the objectives and the variables of an infeasible row empty', async () => {
  const space = workspace(FILES);
  await space.run('sweep m.lp --vary rhs.need=9 --out r.csv');
  const [row] = Papa.parse(space.read('r.csv'), { header: true }).data;
  expect(row).toMatchObject({ status: 'infeasible', lower: '', upper: '', 'x.x': '', 'x.y': '' });
});

describe('a module whose data have changed', () => {
  const moduleWith = (parts) => `import { readFileSync } from 'node:fs';
    const cap = Number(readFileSync('cap.txt', 'utf8'));
    export default ({ tf, linear, projectionSet, squaredNorm }) =>
      ({ dimension: 2, lower: linear(0), upper: squaredNorm(), ${parts} });`;
  const line = 'sweep p.mjs --vary near=8,9 --out r.jsonl';

  it.each([
    ['a level', 'lower: (x) => x.sub(cap).relu().sum(1)', 'other data'],
    ['a constraint', 'constraints: [(x) => x.sub(cap).relu().max(1)]', 'other data'],
    ['a projection', 'set: projectionSet((x) => x.clipByValue(-Infinity, cap))', 'other data'],
    [
      'a projection outside tf.js',
      'set: projectionSet((x) => tf.tensor(x.arraySync().map((row) => row.map((v) => Math.min(v, cap)))))',
      'does not hold for the problem',
    ],
  ])('in %s is refused', async (_, parts, cause) => {
    const space = workspace({ 'p.mjs': moduleWith(parts), 'cap.txt': '3' });
    await space.run(line);
    const kept = space.read('r.jsonl').replace(/.*\n$/, '');
    expect(jsonLines(kept)).toMatchObject([{ status: 'optimal', x: [3, 3].map((v) => expect.closeTo(v, 5)) }]);
    space.write('r.jsonl', kept);
    space.write('cap.txt', '5');
    const { code, stderr } = await space.run(line);
    expect([code, stderr, space.read('r.jsonl')]).toEqual([2, expect.stringContaining(cause), kept]);
    space.write('cap.txt', '3');
    expect(jsonLines((await space.run(`${line} --json`)).stdout).length).toBe(1);
  });
});
