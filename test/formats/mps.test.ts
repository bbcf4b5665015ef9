import { describe, expect, it } from 'vitest';
import { readModel } from './read.js';

const read = (text, options?) => readModel('m.mps', text, options);
const around = (tail, columns = '') =>
  `NAME t\nROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\n y c 2 r 3\n${columns}${tail}ENDATA\n`;
const card = (...fields) =>
  fields.reduce((line, field, k) => line.padEnd([1, 4, 14, 24, 39, 49, 72][k]) + field, '').trimEnd();
const INTEGER_Z = " m 'MARKER' 'INTORG'\n z c 1\n m 'MARKER' 'INTEND'\n";

describe('MPS', () => {
  it('reads fixed columns with spaces in names, omitted names, comments and card numbers', async () => {
    const text = [
      '* a comment',
      'NAME          TWO WORDS',
      'ROWS',
      card('N', 'COST', '$ per ton'),
      card('L', 'A'),
      card('G', 'MY ROW'),
      'COLUMNS',
      card('', 'A 1', 'COST', '1.5D1'),
      card('', '', 'A', '2', 'MY ROW', '-.5', 'CARD0010'),
      card('', 'B', 'A', '4.', '$ note'),
      'RHS',
      card('', '', 'A', '7', 'MY ROW', '1'),
      'BOUNDS',
      card('UP', '', 'A 1', '9'),
      'ENDATA',
    ].join('\n');
    expect(await read(text)).toMatchObject({
      names: ['A 1', 'B'],
      rowNames: ['A', 'MY ROW'],
      cost: [15, 0],
      matrix: [
        [2, 4],
        [-0.5, 0],
      ],
      rowMin: [-Infinity, 1],
      rowMax: [7, Infinity],
      max: [9, Infinity],
      warnings: [],
    });
  });

  it('reads free lines with tabs, no indent, no set names, and names that look like sections', async () => {
    const text =
      'name\nrows\nN\tc\nE RHS\ncolumns\nBOUNDS c 1 RHS 2\nRANGES RHS 3\nRHS\nRHS 6\nBOUNDS\nUP RANGES 4\nFR BOUNDS\nendata';
    expect(await read(text)).toMatchObject({
      names: ['BOUNDS', 'RANGES'],
      matrix: [[2, 3]],
      rowMin: [6],
      min: [-Infinity, 0],
      max: [Infinity, 4],
    });
  });

  it.each([
    ['G', 4, 10, 14],
    ['G', -4, 10, 14],
    ['L', 4, 6, 10],
    ['L', -4, 6, 10],
    ['E', 4, 10, 14],
    ['E', -4, 6, 10],
    ['E', 0, 10, 10],
    ['E', 1e30, 10, Infinity],
  ])('gives a row of type %s with the range %d its two ends', async (type, range, min, max) => {
    const model = await read(around(`RHS\n b r 10\nRANGES\n s r ${range}\n`).replace(' G r', ` ${type} r`));
    expect([model.rowMin, model.rowMax]).toEqual([[min], [max]]);
  });

  it.each([
    ['LO b x -2', -2, Infinity],
    ['UP b x 2', 0, 2],
    ['FX b x 2', 2, 2],
    ['FR b x', -Infinity, Infinity],
    ['MI b x', -Infinity, Infinity],
    ['MI b x 0\n UP b x -1', -Infinity, -1],
    ['PL b x', 0, Infinity],
    ['LO b x -1e30\n UP b x Inf', -Infinity, Infinity],
    ['BV b x', 0, 1],
    ['LI b x 2\n UI b x 5', 2, 5],
    ['LO b x 2\n SC b x 5', 0, 5],
  ])('reads the bound %j', async (line, min, max) => {
    const model = await read(around(`BOUNDS\n ${line}\n`), { relax: true });
    expect([model.min[0], model.max[0], model.warnings]).toEqual([min, max, []]);
  });

  it.each(['OBJSENSE MAX', 'OBJSENSE\n    MAXIMIZE', 'OBJSENSE\nMAX'])('maximises under %j', async (sense) => {
    const text = around('').replace('ROWS', `${sense}\nROWS`);
    expect(await read(text)).toMatchObject({ maximize: true, cost: [1, 2] });
    expect(await read(text, { maximize: true })).toMatchObject({ maximize: true, cost: [1, 2] });
  });

  it('takes the objective that OBJNAME names', async () => {
    const text = 'NAME\nOBJNAME\n two\nROWS\n N one\n N two\nCOLUMNS\n x one 1 two 2\nRHS\n b one 5\nENDATA';
    expect(await read(text)).toMatchObject({ cost: [2], constant: 0, matrix: [] });
  });

  it.each(['QUADOBJ\n x x 2\n y x 1\n', 'QSECTION c\n x x 2\n x y 1\n', 'QMATRIX\n x x 2\n x y 1\n y x 1\n'])(
    'reads one Hessian from %j',
    async (section) =>
      expect((await read(around(section))).hessian).toEqual([
        [2, 1],
        [1, 0],
      ]),
  );

  it.each([
    [around('RHS\n b c 5\n'), { constant: -5 }, /negative of its RHS/],
    [around('BOUNDS\n UP b x -1\n'), { min: [0, 0], max: [-1, Infinity] }, /lower bound is 0 unless/],
    [around('BOUNDS\n UP a x 1\n UP b x 2\n'), { max: [1, Infinity] }, /line 10.*first is used/],
    [around('RHS\n a r 1\n b r 2\n'), { rowMin: [1] }, /second set/],
    [around('', INTEGER_Z), { max: [Infinity, Infinity, 1] }, /between 0 and 1/],
    [around('BOUNDS\n FR b z\nQUADOBJ\n z z 1\n'), { names: ['x', 'y', 'z'], min: [0, 0, -Infinity] }, /is added/],
    [around('').replace(' x c 1 r 1', ' x c 1').replace('ENDATA', ' x r 7\nENDATA'), { matrix: [[7, 3]] }, /resumes/],
    [`*SENSE:Maximize\n${around('')}`, { maximize: true }, /maximised, as this comment/],
    [`*SENSE:Maximize\nOBJSENSE MIN\n${around('')}`, { maximize: false }, /as OBJSENSE says/],
  ])('warns where solvers disagree (%#)', async (text, expected, warning) => {
    const model = await read(text, { relax: true });
    expect(model).toMatchObject(expected);
    expect(model.warnings.join('\n')).toMatch(warning);
  });

  it.each([
    [around('', INTEGER_Z), /"z".*--relax/],
    [around('BOUNDS\n SC b x 4\n'), /--relax/],
    [around('SOS\n S1 SOS s1 1\n'), /line 8: the section "SOS" is not supported/],
    [around('INDICATORS\n IF r x 1\n'), /"INDICATORS" is not supported/],
    [around('QCMATRIX r\n x x 1\n'), /quadratic constraint/],
    [around('QSECTION r\n x x 1\n'), /quadratic constraint/],
    [around('CSECTION k 0 QUAD\n x\n'), /"CSECTION" is not supported/],
    [around('QMATRIX\n x y 1\n'), /not symmetric/],
    [`${around('')}NAME t\nQUADOBJ\n x x 1\nENDATA`, /after ENDATA/],
    [around('').replace('ENDATA\n', ''), /ENDATA/],
    [around('', ' z nope 1\n'), /line 8: row "nope"/],
    [around('BOUNDS\n UP b nope 1\n'), /line 9: column "nope"/],
    [around('BOUNDS\n XX b x 1\n'), /bound type "XX"/],
    [around('BOUNDS\n LO b x 1e30\n'), /counts as infinite/],
    [around('', ' z r NaN\n'), /"NaN" is not a finite number/],
    [around('', ' z r 1e999\n'), /not a finite number/],
    [around('', ' z r 0x10\n'), /"0x10" is not a number/],
    [around('', ' z r 1,5\n'), /decimal point/],
    [around('', ' z r\n'), /a row and a value/],
    [around('').replace(' G r', ' G r\n L r'), /declared twice/],
    [around('', ' y r 9\n'), /line 8: column "y" is in row "r" twice/],
    [around('', ' x r 0\n'), /line 8: column "x" is in row "r" twice/],
    [around('', ' y c 9\n'), /line 8: column "y" has its cost twice/],
    [around('QUADOBJ\n x y 1\n y x 1\n'), /line 10: the product .* is listed twice/],
    [around('QMATRIX\n x x 1\n x x 1\n'), /line 10: the product .* is listed twice/],
    [around('RHS\n b r 1\n b r 2\n'), /line 10: row "r" is in RHS twice/],
    [around('BOUNDS\n UP b x 1\n UP b x 2\n'), /line 10: column "x" already has another bound/],
  ])('refuses a faulty or unsupported file (%#)', (text, message) => expect(read(text)).rejects.toThrow(message));
});
