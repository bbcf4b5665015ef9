/**
 * Resumes version 1 files, with some lines deleted or cut short. Each was written by the commit in its name, or else by
 * 22b4438. `sweeps.json` has each command, and what that release found for the missing points. Never write them again
 * with a later build.
 *
 * A file holds a hash of the problem as it is stored, so there is one for each kind of objective and set.
 */
import { cpSync, readFileSync } from 'node:fs';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { jsonLines, workspace } from '../cli/command.js';

const here = (path) => new URL(path, import.meta.url);
const SWEEPS = JSON.parse(readFileSync(here('sweeps.json'), 'utf8'));

function withStored(file) {
  const space = workspace({ [file]: readFileSync(here(`sweeps/results/${file}`)) });
  cpSync(here('sweeps/inputs'), space.folder, { recursive: true });
  return space;
}

function recordsIn(file, text) {
  if (file.endsWith('.jsonl')) return jsonLines(text);
  const { data, errors } = Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true });
  expect(errors).toEqual([]);
  return data.map((row) => ({ ...row, x: Object.keys(row).flatMap((key) => (key.startsWith('x.') ? row[key] : [])) }));
}

const byIndex = (points) => points.toSorted((a, b) => a.index - b.index);

test.each(SWEEPS)('$file is resumed', async ({ file, args, exit, missing }) => {
  const { run, path, read } = withStored(file);
  const stored = readFileSync(path(file));
  const whole = stored.subarray(0, stored.lastIndexOf('\n') + 1);
  const earlier = recordsIn(file, whole.toString());

  const { code, stdout, stderr } = await run(`sweep ${args} --out ${file} --json`);
  expect(code, stderr).toBe(exit);
  expect(readFileSync(path(file)).subarray(0, whole.length)).toEqual(whole);

  const { version, sweep } = earlier[0];
  const wanted = missing.map(({ index, status, x }) => ({
    version,
    sweep,
    index,
    status,
    ...(x && { x: x.map((value) => expect.closeTo(value, 5)) }),
  }));
  expect(byIndex(recordsIn(file, read(file)).slice(earlier.length))).toMatchObject(wanted);
  // A point is printed as it ends, so no other was solved.
  expect(byIndex(jsonLines(stdout))).toMatchObject(wanted);
});

test.each(['lp.jsonl', 'lp.csv'])('%s ends in half a line, and is left alone by another sweep', async (file) => {
  const { run, read } = withStored(file);
  const stored = read(file);
  expect(stored).not.toMatch(/\n$/);
  const { code, stderr } = await run(`sweep plan.lp --vary rhs.energy=10:19:5 --out ${file}`);
  expect([code, stderr]).toEqual([2, expect.stringContaining('cannot resume')]);
  expect(read(file)).toBe(stored);
});

test.each([
  ['8c6ea10-caps.jsonl', 'caps.mjs'],
  ['f81c7f6-clip.csv', 'clip.mjs'],
])('%s is refused once the data behind its function have changed', async (file, module) => {
  const { run, read, write } = withStored(file);
  const stored = read(file);
  write('caps.json', '[5, 3]');
  const { code, stderr } = await run(`sweep ${module} --vary near=8,4 --out ${file}`);
  expect([code, stderr, read(file)]).toEqual([2, expect.stringContaining('does not hold for the problem'), stored]);
});

test('a sweep with --digits on its rows is resumed, and its new lines show them', async () => {
  const file = 'f81c7f6-row-digits.csv';
  const { run, read, write } = withStored(file);
  const kept = read(file).replace(/.*\n$/, '');
  write(file, kept);
  const line = `sweep decimals.lp --vary rhs.room=5,7 --out ${file}`;
  expect((await run(`${line} --digits 6`)).code).toBe(0);
  expect(read(file).startsWith(kept)).toBe(true);
  expect(recordsIn(file, read(file))[1].x).toEqual([0.5, 6.85 / 0.7].map((value) => expect.closeTo(value, 8)));
  expect((await run(line)).stderr).toContain('cannot resume');
});

test('the iteration limit of a version 1 file can be raised', async () => {
  const file = '8c6ea10-steps.jsonl';
  const { run, read } = withStored(file);
  await run(`sweep data.csv --target y --method solodov --vary epsilon=1,2 --max-iterations 30 --out ${file}`);
  expect(byIndex(jsonLines(read(file)))).toMatchObject([0, 1].map((index) => ({ index, iterations: 30 })));
});

test('the time limit of a version 1 file can be raised twice, and its finished line stays', async () => {
  const file = 'f81c7f6-seconds.csv';
  const { run, read } = withStored(file);
  const finished = read(file).replace(/.*\n$/, '');
  const line = `sweep data.csv --target y --vary method=auto,solodov --max-iterations 1e9 --out ${file}`;
  for (const limit of [0.3, 0.7]) {
    expect((await run(`${line} --time-limit ${limit}`)).code).toBe(3);
    expect(read(file).startsWith(finished)).toBe(true);
    expect(recordsIn(file, read(file)).map(({ seconds }) => seconds >= limit)).toEqual([false, true]);
  }
  expect((await run(`${line} --time-limit 9 --tol 1e-7`)).stderr).toContain('cannot resume');
});

// Stored files rest on these, whatever becomes of the model or of the reading of functions.
test.each([
  ['plan.lp --vary rhs.energy=10', 's4eb81c808ff3cb1'],
  ['data.csv --target y --slack 0.01 --then l1 --set nonneg --digits 6 --vary near=@near.csv', 'sbd05363d769499c'],
  ['caps.mjs --vary near=8', 'sb70551b164f788d'],
  ['operator.mjs --vary rhs=1', 's5b25f729d704f0f'],
])('the version 2 hash of %s stays the same', async (args, sweep) => {
  const { stdout } = await withStored('lp.csv').run(`sweep ${args} --json`);
  expect(jsonLines(stdout)[0]).toMatchObject({ version: 2, sweep });
});
