import { existsSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { jsonLines, MODEL, until, workspace } from './command.js';

const byIndex = (points) => points.toSorted((a, b) => a.index - b.index);

it('ranks the points, and exits with the highest code', async () => {
  const { code, stdout } = await workspace({ 'm.lp': MODEL }).run('sweep m.lp --vary rhs.need=5,3,1');
  expect(code).toBe(4);
  expect(stdout).toMatch(/\n1 +2 +1 +optimal +1 +0.25 .*\n2 +1 +3 +optimal +3 +2.25 .*\n3 +0 +5 +infeasible /);
  expect(stdout).toContain('3 points: 2 optimal, 1 infeasible.');
});

it('reads ranges, the columns of a file and a list', async () => {
  const files = { 'm.lp': MODEL, 'near.csv': 'name,p,q\ny,0,0\nx,0,1\n', 'list.csv': 'cost.x;max.y\n0,5;\n1;inf\n' };
  const line = 'sweep m.lp --list list.csv --vary near=@near.csv --vary rhs.need=0.03:3:3:log --json';
  const points = byIndex(jsonLines((await workspace(files).run(line)).stdout));
  expect(points.length).toBe(12);
  expect(points[1].settings).toEqual({ 'cost.x': 0.5, near: 'near.csv:1', 'rhs.need': 0.3 });
  expect(points[11].settings).toEqual({ 'cost.x': 1, 'max.y': 'inf', near: 'near.csv:2', 'rhs.need': 3 });
  expect([...points[1].x, ...points[11].x]).toEqual([0.3, 0, 2, 1].map((value) => expect.closeTo(value, 8)));
});

it("picks a table's row by its name or number, and resumes only while the name means that row", async () => {
  const space = workspace({ 't.csv': 'oxide,a,b,y\nlime,1,0,3\nsilica,0,2,5\n' });
  const line = 'sweep t.csv --target y --vary rhs.silica=8 --vary rhs.r1=7 --json --out r.jsonl';
  expect(jsonLines((await space.run(line)).stdout)[0].x).toEqual([expect.closeTo(7, 8), expect.closeTo(4, 8)]);
  space.write('t.csv', 'oxide,a,b,y\nsilica,1,0,3\nlime,0,2,5\n');
  expect((await space.run(line)).code).toBe(2);
});

it('gives one warning for the points that share it, and says which they are', async () => {
  const space = workspace({ 't.csv': 'a,y\n1,0\n1,0\n' });
  const { stderr } = await space.run('sweep t.csv --target y --noise 0.1 --vary rhs.r2=0,1,2,3 --report r.html');
  expect(stderr.match(/^warning: .*/gm)).toEqual([expect.stringMatching(/at rhs.r2=1 and 2 more: No x fits.* 0\.5/)]);
  expect(space.read('r.html').match(/No x fits/g)).toHaveLength(1);
});

describe.each(['jsonl', 'csv'])('a .%s file of results', (extension) => {
  const out = `r.${extension}`;
  const recordsOf = (text) =>
    extension === 'jsonl'
      ? jsonLines(text)
      : text
          .split('\n')
          .slice(1, -1)
          .map((row) => row.split(','))
          .map((cells) => ({ index: Number(cells[2]), x: cells.slice(-2).map(Number) }));

  it('resumes after a kill and a torn line, with nothing lost or repeated', async () => {
    const space = workspace({ 'm.lp': MODEL });
    const line = `sweep m.lp --vary rhs.need=0.01:4:400 --out ${out}`;
    const first = space.start(line);
    await until(() => existsSync(space.path(out)) && space.read(out).split('\n').length > 5);
    first.child.kill('SIGKILL');
    await first.ended;
    const torn = space.read(out).slice(0, -9);
    space.write(out, torn);
    const kept = torn.slice(0, torn.lastIndexOf('\n') + 1);

    const second = await space.run(`${line} --json`);
    expect([second.code, jsonLines(second.stdout).length]).toEqual([0, 400 - recordsOf(kept).length]);
    expect(space.read(out).startsWith(kept)).toBe(true);
    const wanted = Array.from({ length: 400 }, (_, index) => ({
      index,
      x: Array(2).fill(expect.closeTo((index + 1) / 200, 8)),
    }));
    expect(byIndex(recordsOf(space.read(out)))).toMatchObject(wanted);
  });

  it('is never resumed over other inputs, nor changed', async () => {
    const space = workspace({
      'm.lp': MODEL,
      'saved-again.lp': MODEL.replaceAll('\n', '\r\n'),
      'other.lp': MODEL.replace('4', '5'),
    });
    const flags = `--vary rhs.need=1,9 --out ${out}`;
    const first = await space.run(`sweep m.lp ${flags}`);
    const content = space.read(out);
    const again = await space.run(`sweep saved-again.lp ${flags}`);
    expect([again.code, again.stdout]).toEqual([4, first.stdout]);
    for (const line of [`other.lp ${flags}`, `m.lp ${flags} --tol 1e-6`, `m.lp ${flags.replace('9', '8')}`]) {
      const { code, stderr } = await space.run(`sweep ${line}`);
      expect([code, stderr]).toEqual([2, expect.stringContaining('it holds a sweep with other data')]);
    }
    expect(space.read(out)).toBe(content);

    for (const [text, cause] of [
      ['notes, with no line break', "does not hold a sweep's results"],
      [content.replace(/^(\{"version":)?2,/m, '$13,'), 'version 3 of the format'],
      [
        `${content.slice(0, -30)}\n`.replace(/,optimal|,infeasible.*/g, (part) => (part === ',optimal' ? part : '')),
        'this line is damaged',
      ],
    ]) {
      space.write(out, text);
      expect((await space.run(`sweep m.lp ${flags}`)).stderr).toContain(cause);
      expect(space.read(out)).toBe(text);
    }
  });
});

it.each([
  ['', 'say what to sweep over'],
  [' --vary rhs.need', '--vary takes NAME=VALUES'],
  [' --vary rhs.need=0:1:0.1', 'the third number counts the values'],
  [' --vary rhs.need=0:1:5:log', 'both ends must be above 0'],
  [' --vary rhs.need=1,,2', 'rhs.need must be a finite number, not ""'],
  [' --vary min=0 --vary min=1', 'names min twice'],
  [' --vary tol=@list.csv', 'cannot be a file'],
  [' --list list.csv', 'list.csv, line 3: column "rhs.need": "many" is not a number'],
  [' --list list.csv --out list.csv', 'would overwrite the input'],
  [' --vary min=0 --out r.json', '.jsonl or .csv'],
])('sweep m.lp%s gets one message and exit 2', async (flags, message) => {
  const { code, stderr } = await workspace({ 'm.lp': MODEL, 'list.csv': 'rhs.need\n1\nmany\n' }).run(
    `sweep m.lp${flags}`,
  );
  expect([code, stderr.trim().split('\n').length]).toEqual([2, 1]);
  expect(stderr).toContain(message);
});

it.each(['a.csv --rhs b.csv', 't.csv --target y', 'm.lp'])(
  'rows in a file of right-hand sides are matched by name to those of %s',
  async (input) => {
    const files = {
      'a.csv': 'site,u,v\nnorth,1,0\nsouth,0,2\n',
      'b.csv': 'site,y\nnorth,1\nsouth,1\n',
      't.csv': 'site,u,v,y\nnorth,1,0,1\nsouth,0,2,1\n',
      'm.lp': 'min\n obj: u + v\nst\n north: u >= 1\n south: 2 v >= 1\nend\n',
      'more.csv': 'site,may\nsouth,8\nnorth,3\n',
    };
    const drop = input === 'm.lp' ? '' : ' --drop site';
    const { stdout, stderr } = await workspace(files).run(`sweep ${input}${drop} --vary rhs=@more.csv --json`);
    expect(jsonLines(stdout), stderr).toMatchObject([{ x: [3, 4].map((value) => expect.closeTo(value, 8)) }]);
  },
);
