import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readProblem } from '../../src/formats/read-problem.js';
import { file, ones, plain, readFit } from './read.js';

const CLEAN = 'iron ore,größe €,y\n1.5,-2,1250.25\n0,0.125,3\n';
const FIT = {
  names: ['iron ore', 'größe €'],
  matrix: [
    [1.5, -2],
    [0, 0.125],
  ],
  targets: [[1250.25, 3]],
};
const read = (data, options = {}) => readFit('t.csv', data, { target: 'y', ...options });
const utf16 = (text) => Buffer.from(text, 'utf16le');
const eachLine = (change) => CLEAN.trim().split('\n').map(change).join('\n');
const semicolons = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

describe('a table', () => {
  it.each(
    Object.entries({
      'a byte-order mark and CRLF': Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`),
      'CR line ends': CLEAN.replaceAll('\n', '\r'),
      'UTF-16 and tabs': utf16(`\ufeff${CLEAN.replaceAll(',', '\t')}`),
      'big-endian UTF-16': utf16(`\ufeff${CLEAN}`).swap16(),
      'UTF-16 with no mark': utf16(CLEAN),
      'Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
      gzip: gzipSync(CLEAN),
      'Windows-1252 after much ASCII': Buffer.from(
        `${'# a note\n'.repeat(50).padStart(9000)}${CLEAN.replace('€', '\x80')}`,
        'latin1',
      ),
      'semicolons and decimal commas': semicolons,
      'semicolons and decimal points': CLEAN.replaceAll(',', ';'),
      'tabs and decimal commas': semicolons.replaceAll(';', '\t'),
      'quoted decimal commas': semicolons.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ','),
      'a sep= line': `sep=;\n${semicolons}`,
      'spaces after commas': CLEAN.replaceAll(',', ', ').replace(' y', ' "y"'),
      'a title and empty rows': `Trials; 2024,,\nExported,2024,\n,,\n\n${CLEAN.replace('\n0', '\n,,\n0')},,\n`,
      comments: `# made by hand\n${CLEAN}# end\n`,
      "NumPy's header": `# ${CLEAN}`,
      'empty columns around it': eachLine((line) => `,${line},,`),
      "R's row names": eachLine((line, i) => `"${i || ''}",${line}`),
      "write.table's row names": eachLine(
        (line, i) => (i ? `"${9 - i}" ` : '') + (i ? line : line.replace(/[^,]+/g, '"$&"')).replaceAll(',', ' '),
      ),
      "pandas' index": eachLine((line, i) => `${i ? i - 1 : ''},${line}`),
      'a typeset minus': CLEAN.replace('-', '−'),
    }),
  )('reads the same with %s', async (_, data) => expect(await read(data)).toEqual({ ...FIT, warnings: [] }));

  it.each([
    [CLEAN.replace('1250.25', '"1,250.25"'), /"1,250.25" is read as 1250.25/],
    [semicolons.replace('1250', '1.250'), /is read as 1250.25/],
    [semicolons.replace('1250', '1\u202f250'), /is read as 1250.25/],
    [eachLine((line, i) => `${['sample', 'north', 'south'][i]},${line}`), /"sample" is read as the rows' names/],
  ])('reads the same, and says how, where it had to choose (%#)', async (data, warning) => {
    const fit = await read(data);
    expect(fit).toMatchObject(FIT);
    expect(fit.warnings.join()).toMatch(warning);
  });

  it.each(['utf8', 'latin1', 'utf16le'] as const)('keeps a lone accent among English words in %s', async (encoding) => {
    for (const name of ['the price of the thing in the café and the rest', '°C', 'søren blå'])
      expect((await read(Buffer.from(`${name},y\n1,2\n`, encoding))).names).toEqual([name]);
  });

  it.each([
    ['1.1%', 0.011],
    ['"-2,5 %"', -0.025],
    ['"$1,250.50"', 1250.5],
    ['-$3', -3],
    ['"3,50 €"', 3.5],
    ['($12.5)', -12.5],
  ])('reads %s as %d, and says so', async (cell, value) => {
    const fit = await read(`a,y\n${cell},1\n`);
    expect(fit).toMatchObject({ matrix: [[value]], warnings: [expect.stringContaining(`is read as ${value}`)] });
  });

  it('refuses too many columns before it splits them', async () => {
    await expect(read(`A title\n${'1,'.repeat(10_000_004)}1\n`)).rejects.toThrow(/too wide.*10,000,000 columns/);
  });

  it('finds the target in any case or by position, and drops columns', async () => {
    expect(await read(CLEAN, { target: 'Y' })).toMatchObject(FIT);
    expect(await read(CLEAN, { target: 3 })).toMatchObject(FIT);
    expect(await read('Y,y\n1,2\n')).toMatchObject({ names: ['Y'], targets: [[2]] });
    const noted = eachLine((line, i) => `${line},${i ? 'fine,,3' : 'Note,"a,b",n'}`);
    expect(await read(noted, { drop: ['note,6', 'a,b'] })).toMatchObject(FIT);
  });

  it('needs no header, and takes numbers as names when the target is among them', async () => {
    expect(await read('1,2,3\n4,5,6\n', { target: 1 })).toMatchObject({
      matrix: [
        [2, 3],
        [5, 6],
      ],
      names: ['x2', 'x3'],
    });
    expect(await read('900,902,y\n4,5,6\n')).toMatchObject({ matrix: [[4, 5]], names: ['900', '902'] });
    expect(await read('7,8\n4,5\n', { target: '7', header: true })).toMatchObject({ matrix: [[5]], targets: [[4]] });
    expect(await readFit('a.csv', 'Report,\n\n1,2\n3,4\n', ones(2))).toMatchObject({
      matrix: [
        [1, 2],
        [3, 4],
      ],
    });
  });

  it('asks for the decimal mark where no number shows it', async () => {
    const text = 'a\ty\n1,250\t2\n';
    await expect(read(text)).rejects.toThrow(/line 2: column "a": "1,250".*--decimal/);
    await expect(read('a;y\n1.250;2\n')).rejects.toThrow(/--decimal/);
    expect((await read(text, { decimal: 'comma' })).matrix).toEqual([[1.25]]);
    expect((await read(text, { decimal: 'point' })).matrix).toEqual([[1250]]);
    expect((await read(`${text}${'1\t1\n'.repeat(200)}1\t0,5\n`)).matrix[0]).toEqual([1.25]);
  });

  it.each([
    [CLEAN.replace('0.125', ''), /t.csv, line 3: column "größe €": the value is missing/],
    [CLEAN.replace(',3', ''), /line 3: column "y": the value is missing/],
    [CLEAN.replace('1.5', 'NA'), /line 2: column "iron ore": "NA"/],
    [CLEAN.replace('1.5', 'inf'), /not a finite number/],
    [CLEAN.replace('1.5', '0x1F'), /"0x1F" is not a number/],
    [CLEAN.replace('1.5', '12 kg'), /"12 kg" is not a number/],
    [CLEAN.replace('0.125', '0,125'), /line 3: cell 4, "3", lies outside/],
    [CLEAN.replace('1.5', '"1.5'), /quotation mark/],
    [semicolons.replace('0,125', '0.125'), /decimal comma/],
    ['"two\nlines",y\n1,2\n\nx,3\n', /line 5/],
    ['a,b\n1,2\n', /no column "y"; the columns are "a", "b"/],
    ['y,y\n1,2\n', /2 columns are called "y"/],
    ['y\n1\n', /no column is left/],
    ['a,y\n', /no rows/],
    [Buffer.from('PK\x03\x04\x14\0rest'), /Excel/],
  ])('refuses what it cannot read (%#)', (data, message) => expect(read(data)).rejects.toThrow(message));

  it('does not take a first row with a slip in it for a header', async () => {
    await expect(read('1,2o,3\n4,5,6\n', { target: 3 })).rejects.toThrow(/line 1: "2o".*--header/);
  });
});

describe('a right-hand side', () => {
  const targets = async (text, options = {}) =>
    (await readFit('a.csv', '1\n2\n3\n', { rhs: file('b.csv', text), ...options })).targets;

  it.each([
    ['1.5\n2\n-3\n', [[1.5, 2, -3]]],
    ['b\n1,5\n2,5\n3,5\n', [[1.5, 2.5, 3.5]]],
    ['1,5\n2\n-3,25\n', [[1.5, 2, -3.25]]],
    ['1.5,2,-3\n', [[1.5, 2, -3]]],
    [',0\n0,1.5\n1,2\n2,-3\n', [[1.5, 2, -3]]],
    ['"x"\n"1" 1.5\n"2" 2\n"3" -3\n', [[1.5, 2, -3]]],
    [
      '1,4\n2,5\n3,6\n',
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
    ],
  ])('is read from %j', async (text, expected) => expect(await targets(text)).toEqual(expected));

  it('is one column under --decimal comma', async () => {
    expect(await targets('1,4\n2,5\n3,6\n', { decimal: 'comma' })).toEqual([[1.4, 2.5, 3.6]]);
  });

  it('must be as long as the matrix', () =>
    expect(targets('1\n2\n')).rejects.toThrow(/b.csv: it has 2 rows.*a.csv has 3/));
});

describe('a point', () => {
  async function near(text, options = {}) {
    const reading = await readProblem(file('t.csv', 'a,b,y\n1,2,3\n'), {
      target: 'y',
      near: file('p.csv', text),
      ...options,
    });
    return { points: reading.problem.upper['near'].map(plain), warnings: reading.warnings };
  }

  it.each(['1.5\n-2\n', 'b,-2\na,1.5\n', 'name;value\na;1,5\nb;-2\n', 'a 1.5\nb -2\n', 'a,b\n1.5,-2\n', '1,5\n-2\n'])(
    'is read from %j',
    async (text) => expect(await near(text)).toEqual({ points: [[1.5, -2]], warnings: [] }),
  );

  it.each(['1\n2\n9\n', 'intercept,9\na,1\nb,2\n'])('may hold the intercept, as in %j', async (text) => {
    expect((await near(text, { intercept: true })).points).toEqual([[1, 2]]);
  });

  it('warns of names that it leaves out', async () => {
    expect(await near('b,4\n')).toEqual({ points: [[0, 4]], warnings: [expect.stringMatching(/taken as 0: "a"/)] });
  });

  it.each([
    ['1\n2\n3\n', /3 rows of numbers, but the problem has 2 variables/],
    ['a,1\nc,2\n', /no variable "c"/],
    ['a,1\na,2\n', /"a" is listed twice/],
    ['a,1\nb,\n', /line 2.*missing/],
    ['1,5\n2,5\n', /--decimal/],
  ])('is refused as %j', (text, message) => expect(near(text)).rejects.toThrow(message));
});

it("finds a point's names in any column", async () => {
  const { problem } = await readProblem(file('t.csv', 'a,b,y\n1,2,3\n'), {
    target: 'y',
    near: file('p.csv', 'value,name\n7,b\n5,a\n'),
  });
  expect(problem.upper['near']).toEqual([Float64Array.of(5, 7)]);
});
