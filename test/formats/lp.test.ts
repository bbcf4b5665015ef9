import { describe, expect, it } from 'vitest';
import { readModel } from './read.js';

const read = (text, options?) => readModel('m.lp', text, options);
const around = (rows, tail = '') => `min\n x + y\nst\n${rows}\n${tail}end\n`;

describe('CPLEX LP', () => {
  it('adds terms that have a coefficient but no sign, and says so', async () => {
    const model = await read('min\n 2 x 3 y\n 4 z\nst\n x - 2 y 0.5 z >= 1\n 2 x 1 y <= 4\nend\n');
    const matrix = [
      [1, -2, 0.5],
      [2, 1, 0],
    ];
    expect(model).toMatchObject({
      cost: [2, 3, 4],
      matrix,
      warnings: [expect.stringMatching(/line 2: .*no sign before "3"/)],
    });
    for (const row of ['x + y\n 2 x >= 1', '1 000 x >= 1', 'x 2 >= 1'])
      await expect(read(around(row))).rejects.toThrow(/expected \+, -/);
  });

  it('reads a model as tools write it, with variables in order of first mention', async () => {
    const text = String.raw`\* a comment
      of two lines *\
      Maximize
       profit: 3 b - a[1,2] + 1e1 + [ -4 b^2 + 2 b * a[1,2] - 2 a[1,2] ^ 2 ] / 2 \ note
      Subject To
       1st: b + 2.5e-1 c(x_1)
            - b + 2 b =< 4
       range: -1 <= b - a[1,2] <= 1
       empty: >= -1
       c(x_1) > - 2
      Bounds
       -inf <= b <= 7
       a[1,2] FREE
       3 >= c(x_1)
      Generals
      Semi-Continuous
      End`;
    expect(await read(text)).toEqual({
      maximize: true,
      names: ['b', 'a[1,2]', 'c(x_1)'],
      rowNames: ['1st', 'range', 'empty', 'c4'],
      cost: [3, -1, 0],
      constant: 10,
      hessian: [
        [-4, 1, 0],
        [1, -2, 0],
        [0, 0, 0],
      ],
      matrix: [
        [2, 0, 0.25],
        [1, -1, 0],
        [0, 0, 0],
        [0, 0, 1],
      ],
      rowMin: [-Infinity, -1, -1, -2],
      rowMax: [4, 1, Infinity, Infinity],
      min: [-Infinity, -Infinity, 0],
      max: [7, Infinity, 3],
      warnings: [],
    });
  });

  it.each([
    'min x+y st 2x-y>=6 end',
    'Minimise:\n x + y\nSubject to:\n 2*x − y ≥ 6\nEND',
    'MINIMUM cost: x + y\nsuch that\n 2 x >= y + 6\nend',
    'min: x + y\ns.t. c: 2x - y - 6 => 0\nend',
    'min\nx\n+ y\nst\n6 <= 2 x - y\nend',
  ])('reads %j as people type it', async (text) => {
    expect(await read(text)).toMatchObject({ cost: [1, 1], matrix: [[2, -1]], rowMin: [6], rowMax: [Infinity] });
  });

  it('ends a right-hand side with its line', async () => {
    expect(await read(around('x <= 2\n-y + x >= 1\ny = 3'))).toMatchObject({
      matrix: [
        [1, 0],
        [1, -1],
        [0, 1],
      ],
      rowMax: [2, Infinity, 3],
    });
  });

  it('lets keywords be names', async () => {
    const text =
      'min\n bin + 2 end\nst\n max: bin + gen >= 1\n gen - end <= 3\n bounds: end <= 4\nbounds\n bin <= 5\n gen free\nend';
    expect(await read(text)).toMatchObject({
      names: ['bin', 'end', 'gen'],
      rowNames: ['max', 'c2', 'bounds'],
      min: [0, 0, -Infinity],
      max: [5, Infinity, Infinity],
    });
  });

  it.each([
    ['', 0],
    ['obj:', 0],
    ['obj: 5', 5],
  ])('reads the objective %j', async (objective, constant) => {
    const model = await read(`Minimize\n ${objective}\nSubject To\n x >= 1\nEnd`);
    expect(model).toMatchObject({ names: ['x'], cost: [0], constant });
  });

  it('relaxes integers only when asked', async () => {
    const text = around('x + y >= 1', 'general\n x\nbinary\n y\n');
    await expect(read(text)).rejects.toThrow(/"x", "y".*--relax/);
    expect((await read(text, { relax: true })).max).toEqual([Infinity, 1]);
  });

  it.each([
    [around('x >= 1', 'bounds\n X <= 3\n'), /line 6: variable "X" is in neither/],
    [around('x/2 >= 1'), /not as a division/],
    [around('x >= -5', 'bounds\n x <= -1\n'), /lower bound is 0 unless/],
  ])('warns of a likely slip (%#)', async (text, warning) => {
    expect((await read(text)).warnings.join()).toMatch(warning);
  });

  it.each([
    [around('x + y >= 1').replace('end', ''), /expected End.*cut short/],
    [around('x y >= 1'), /line 4: expected \+, -, <=, >= or =, but found "y"/],
    [around('x + >= 1'), /expected a variable/],
    [around('x + y >='), /line 5: expected a variable/],
    [around('2 (x + y) >= 1'), /multiplied out/],
    [around('2,5x >= 1'), /decimals take a point/],
    [around('x >= 2,5'), /decimals take a point/],
    [around('x <= 2 y >= 1'), /two comparisons/],
    [around('x + [ y^2 ] <= 1'), /quadratic constraints/],
    [around('x = 1 -> y <= 3'), /indicator/],
    [around('x >= NaN'), /"NaN"/],
    [around('1e999 x >= 1'), /not a finite number/],
    [around('x >= 1', 'SOS\n s1: S1:: x:1 y:2\n'), /"sos" is not supported/],
    [around('x >= 1', 'General Constraints\n g: x = MAX ( y )\n'), /not supported/],
    [around('x >= 1', 'bounds\n x + y <= 3\n'), /one variable/],
    [`${around('x >= 1')}y >= 2`, /after End/],
    ['min x^2\nend', /inside \[ \]/],
    ['max: 3x + 2y;\nc1: x + y <= 4;\nEnd', /lp_solve/],
  ])('refuses a faulty or unsupported file (%#)', (text, message) => expect(read(text)).rejects.toThrow(message));
});
