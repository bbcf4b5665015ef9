import { existsSync, linkSync, readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { writeNpy } from '../../src/formats/npy.js';
import { array, mat } from '../formats/write.js';
import { jsonLines, MODEL, SLOW_TABLE, until, workspace } from './command.js';

describe('the summary', () => {
  it('names both objectives, whether the choice mattered, and the price of the row that binds', async () => {
    const { code, stdout } = await workspace({ 'm.lp': MODEL }).run('solve m.lp');
    expect(code).toBe(0);
    expect(stdout).toMatch(/lower objective +3\nupper objective +2.25\n/);
    expect(stdout).toContain('the choice');
    expect(stdout).toMatch(/x:\n +x +1.5\n +y +1.5\nshadow prices.*:\n +need +1\n$/);
  });

  it('names the rows in conflict, and no objective', async () => {
    const model = MODEL.replace('<= 4', '<= 2\n idle: z <= 7');
    const { code, stdout } = await workspace({ 'm.lp': model }).run('solve m.lp');
    expect(code).toBe(4);
    expect(stdout).toMatch(
      /^infeasible: .*(need, cap|cap, need)\. Every point misses one of them by at least 0\.5\.\nproof: .* 2 rows/,
    );
    expect(stdout).not.toContain('objective');
  });

  it('gives the direction of an unbounded model', async () => {
    const { code, stdout } = await workspace({ 'm.lp': 'Maximize\n x + y\nSubject To\n y <= 1\nEnd' }).run(
      'solve m.lp',
    );
    expect(code).toBe(4);
    expect(stdout).toMatch(/the direction:\n +x +1\n +y +0\n/);
  });
});

it('takes FILE:NAME, and does not overwrite FILE', async () => {
  const space = workspace({ 'fit.mat': mat({ A: array([[1, 2]]), b: array([[10]]) }, { isCompressed: true }) });
  const [{ x }] = jsonLines((await space.run('solve fit.mat:A --rhs fit.mat:b --json')).stdout);
  expect(x).toEqual([2, 4].map((value) => expect.closeTo(value, 9)));
  linkSync(space.path('fit.mat'), space.path('x.npy'));
  expect((await space.run('solve fit.mat:A --rhs fit.mat:b --out x.npy')).stderr).toMatch(/would overwrite the input/);
});

describe('--out', () => {
  it('keeps every digit, keeps formulas as text, and reads back as a point', async () => {
    const space = workspace({ 't.csv': '=1+1,b,y\n1,2,1\n3,6,3.1\n' });
    const [{ x }] = jsonLines((await space.run('solve t.csv --target y --json --out x.csv')).stdout);
    expect(space.read('x.csv')).toBe(`name,value\n"'=1+1",${x[0]}\nb,${x[1]}\n`);
    const [again] = jsonLines((await space.run('solve t.csv --target y --json --near x.csv')).stdout);
    expect(again.upper).toBeLessThan(1e-25);
    expect(readdirSync(space.folder).sort()).toEqual(['t.csv', 'x.csv']);
  });

  it('never overwrites an input, under any of its names', async () => {
    const space = workspace({ 't.csv': SLOW_TABLE });
    linkSync(space.path('t.csv'), space.path('other.csv'));
    const { code, stderr } = await space.run('solve t.csv --target y --out other.csv');
    expect([code, stderr]).toEqual([2, 'error: cannot write other.csv: it would overwrite the input t.csv\n']);
    expect(space.read('t.csv')).toBe(SLOW_TABLE);
  });
});

describe('a solve that is stopped delivers its best point', () => {
  const hasMoved = ({ x, lower }) => x.every(Number.isFinite) && lower < 12.5;

  it('at the time limit', async () => {
    const space = workspace({ 't.csv': SLOW_TABLE });
    const { code } = await space.run(
      'solve t.csv --target y --method solodov --time-limit 1.5 --max-iterations 1e9 --out x.json',
    );
    const result = JSON.parse(space.read('x.json'));
    expect([code, result.status, hasMoved(result)]).toEqual([3, 'time-limit', true]);
  });

  it('on Ctrl-C', async () => {
    const module = `import { writeFileSync } from 'node:fs';
      let calls = 0;
      export default ({ squaredNorm }) => ({
        dimension: 2,
        upper: squaredNorm(),
        lower: (x) => (++calls === 200 && writeFileSync('running', ''), x.sub(5).square().mul([0.5, 1e-4]).sum(1)),
      });`;
    const space = workspace({ 'p.mjs': module });
    const run = space.start('solve p.mjs --method big-sam --tol 1e-14 --max-iterations 1e9 --out x.json');
    await until(() => existsSync(space.path('running')));
    run.child.kill('SIGINT');
    await run.ended;
    const result = JSON.parse(space.read('x.json'));
    expect([run.code, result.status, hasMoved(result), run.stderr]).toEqual([130, 'cancelled', true, '']);
  });
});

it('passes --param to the method', async () => {
  const line = 'solve t.csv --target y --method solodov --max-iterations 2 --json';
  const flags = '--param epsilon=2 --param step=0.1 --param epsilon.power=0';
  const [{ x }] = jsonLines((await workspace({ 't.csv': 'a,y\n1,1\n' }).run(`${line} ${flags}`)).stdout);
  // Twice x − 0.1 ((x − 1) + 2x), from 0.
  expect(x[0]).toBeCloseTo(0.17, 12);
});

it.each([
  ['solve m.lp --param step', 'NAME=VALUE'],
  ['solve m.lp --param step=1', 'auto takes no parameters'],
  ['solve absent.lp', 'cannot read absent.lp: there is no such file'],
  ['solve m.lp --tol 0', 'between 0 and 1'],
  ['solve m.lp --target y', '--target does not apply to m.lp'],
  ['solve m.lp --out nowhere/x.csv', 'cannot write nowhere/x.csv'],
  ['solve m.lp --out x.txt', '--out must end in .csv, .json or .npy'],
  ['solve broken.mjs', 'broken.mjs, line 2: SyntaxError'],
  ['solve broken.mjs --upper l1', '--upper does not apply to broken.mjs'],
  ['solve throws.mjs', 'throws.mjs, line 2: box: min must be'],
])('%s gets one message and exit 2', async (line, message) => {
  const files = {
    'm.lp': MODEL,
    'broken.mjs': '\nexport default ( =>',
    'throws.mjs': 'export default ({ box }) =>\n box(NaN, 1)',
  };
  const { code, stdout, stderr } = await workspace(files).run(line);
  expect([code, stdout, stderr.trim().split('\n').length]).toEqual([2, '', 1]);
  expect(stderr).toContain(message);
});

describe('a matrix for each instance', () => {
  const files = { 'a.npy': writeNpy([2, 1, 2], Float64Array.of(1, 2, 3, 4)), 'b.csv': '5,25\n', 'c.csv': '1,2,3\n' };

  it('takes a column of --rhs each', async () => {
    const results = jsonLines((await workspace(files).run('solve a.npy --rhs b.csv --set nonneg --json')).stdout);
    expect(results.flatMap(({ x }) => x)).toEqual([1, 2, 3, 4].map((value) => expect.closeTo(value, 12)));
  });

  it('says where the counts differ', async () => {
    const { code, stderr } = await workspace(files).run('solve a.npy --rhs c.csv');
    expect([code, stderr]).toEqual([2, expect.stringContaining('3 columns, but a.npy holds 2 matrices')]);
  });

  it('gives one warning for instances that are alike', async () => {
    const values = [1, 1e-7, 3e-8].flatMap((gap) => [1, 1, 1, 1 + gap]);
    const space = workspace({ 'a.npy': writeNpy([3, 2, 2], Float64Array.from(values)), 'b.csv': '1\n2\n' });
    expect((await space.run('solve a.npy --rhs b.csv')).stderr).toMatch(
      /^warning: instance 2 and 1 more: .*ill-conditioned.*\n$/,
    );
  });
});
