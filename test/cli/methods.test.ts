import { describe, expect, it } from 'vitest';
import { jsonLines, MODEL, workspace } from './command.js';

const near = (values) => values.map((value) => expect.closeTo(value, 8));

it('solves an LP by a named method, with a listed schedule and a history', async () => {
  const flags = '--method solodov --param epsilon.values=1,0.1,1e-4 --max-iterations 2500 --history 1000 --json';
  const [{ x, names, history }] = jsonLines((await workspace({ 'm.lp': MODEL }).run(`solve m.lp ${flags}`)).stdout);
  expect({ x, names }).toEqual({ x: [1.5, 1.5].map((value) => expect.closeTo(value, 1)), names: ['x', 'y'] });
  expect(history.map(({ iterations }) => iterations)).toEqual([0, 1000, 2000, 2500]);
  expect(history.at(-1).x).toEqual(x);
});

it("keeps histories in a sweep's file, which does not resume with another stride", async () => {
  const { run, read } = workspace({ 'm.lp': MODEL });
  const line = 'sweep m.lp --vary method=bi-sg,a-irg --max-iterations 10 --out r.jsonl --history';
  await run(`${line} 5`);
  const counts = jsonLines(read('r.jsonl')).map(({ history }) => history.map(({ iterations }) => iterations));
  expect(counts).toEqual(Array(2).fill([0, 5, 10]));
  expect((await run(`${line} 2`)).stderr).toContain('cannot resume');
  expect((await run(`${line.replace('jsonl', 'csv')} 2`)).stderr).toContain('use .jsonl');
});

describe('a fit to a second table', () => {
  const solved = async (files, flags = '') => {
    const [first, second] = Object.keys(files);
    return workspace(files).run(`solve ${first} --upper fit:${second} --json${flags}`);
  };
  const xOf = ({ stdout }) => jsonLines(stdout)[0].x;

  it('chooses among the fits, with its columns in any order and case', async () => {
    // On a + b = 4, (a − 1)² + (b − 1)² + (2b − 5)² is least at b = 7/3.
    const files = { 'train.csv': 'a,b,y\n1,1,4\n', 'check.csv': 'y,B,a\n1,0,1\n1,1,0\n5,2,0\n' };
    expect(xOf(await solved(files, ' --target y'))).toEqual(near([5 / 3, 7 / 3]));
  });

  it("uses the first fit's intercept", async () => {
    // The first table gives a + b = 2 and the intercept 10.
    const files = { 'train.csv': 'a,b,y\n0,0,10\n1,1,12\n', 'check.csv': 'a,b,y\n2,0,13\n' };
    expect(xOf(await solved(files, ' --target y --intercept'))).toEqual(near([1.5, 0.5, 10]));
  });

  it('takes a LIBSVM file that lacks the last feature', async () => {
    expect(xOf(await solved({ 'train.svm': '4 1:1 2:1\n', 'check.svm': '3 1:1\n' }))).toEqual(near([3, 1]));
  });

  it.each([
    ['a,y\n1,1\n', 'lacks the first table\'s column "b"'],
    ['a,b,c,y\n1,1,1,1\n', 'has the column "c"'],
  ])('names a column that differs (%#)', async (text, message) => {
    const { code, stderr } = await solved({ 'train.csv': 'a,b,y\n1,1,4\n', 'check.csv': text }, ' --target y');
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });
});
