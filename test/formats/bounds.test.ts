import { describe, expect, it } from 'vitest';
import { readProblem } from '../../src/formats/read-problem.js';
import { file, plain } from './read.js';

const TABLE = file('t.csv', 'a,b,c,y\n1,2,3,4\n');
const read = (text, options = {}) => readProblem(TABLE, { target: 'y', bounds: file('b.csv', text), ...options });

async function boundsOf(text, options?) {
  const { min, max } = (await read(text, options)).problem.set as never;
  return [plain(min[0]), plain(max[0])];
}

describe('a bounds file', () => {
  it.each([
    'c,,2.5\na,-1,\n',
    '-1,\n,\n,2.5\n',
    'low,high\n-1,inf\n-Inf,1e30\nNA,2.5\n',
    'Limits;;\n\nname;low;high\na;-1;\nb;;\n;;\nc;;2,5\n',
    '-1;\n;\n;2,5\n',
    ',upper_bound,note,lower_bound,variable\n0,2.5,why,,c\n1,,,-1,a\n',
    '# from the plant\nb\t\t\na\t-1\t\nc\t\t2.5\n',
    'what,from,to\na,-1,\nc,,2.5\n',
  ])('reads %j', async (text) => {
    expect(await boundsOf(text)).toEqual([
      [-1, -Infinity, -Infinity],
      [Infinity, Infinity, 2.5],
    ]);
  });

  it('leaves out empty rows at the end', async () => {
    expect((await boundsOf('1,\n2,\n,\n,\n,\n'))[0]).toEqual([1, 2, -Infinity]);
  });

  it('takes the tighter of its own and the set’s', async () => {
    expect(await boundsOf('a,-1,9\nb,1,2\n', { set: 'box:0,5' })).toEqual([
      [0, 1, 0],
      [5, 2, 5],
    ]);
  });

  it.each([
    ['0,1\n0,1\n', {}, /2 rows of low,high, but the problem has 3/],
    [',\n0,1\n0,1\n,\n', {}, /4 rows of low,high/],
    ['a,0,1\nd,0,1\n', {}, /line 2: there is no variable "d"/],
    ['a,0,1\na,0,2\n', {}, /line 2: variable "a" is listed twice/],
    ['a,2,1\n', {}, /no value of "a" lies between 2 and 1/],
    ['a,0,1\nb,5\n', {}, /line 2: a row must hold name,low,high/],
    ['a,0,5,1\n', {}, /a row must hold name,low,high/],
    ['a,0,1\nb,0,many\n', {}, /"many" is not a number/],
    ['a;1.234;\n', {}, /--decimal/],
    ['intercept,0,\n', { intercept: true }, /the intercept cannot have bounds/],
    ['a,3,\nb,,-4\n', { set: 'l2-ball:4.9' }, /need a norm of 5/],
  ])('refuses %j', (text, options, message) => expect(read(text, options)).rejects.toThrow(message));
});

it.each([
  [{ weights: file('w.csv', 'a,1\nb,2\n') }, /w.csv: every variable needs a weight, but it lacks "c"/],
  [{ weights: file('w.csv', '1\n-2\n1\n') }, /"b" has -2/],
  [{ upper: 'entropy', near: file('p.csv', '1\n-2\n1\n') }, /p.csv: entropy needs a point of at least 0/],
  [{ upper: 'linear', costs: [file('c.csv', '1\n1\n1\n')], weights: file('w.csv', '1\n1\n1\n') }, /does not apply/],
  [{ digits: 0 }, /--digits must be a whole number from 1 to 17/],
])('names the cause of a bad setting (%#)', (options, message) =>
  expect(readProblem(TABLE, { target: 'y', ...options })).rejects.toThrow(message),
);
