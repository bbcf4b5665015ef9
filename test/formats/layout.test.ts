import { describe, expect, it } from 'vitest';
import { file, readFit } from './read.js';
import { npy, xlsx } from './write.js';

const ROWS = ['4,5,28', '5,3,27', '8,2,20', '6,9,9'];
const FIT = {
  matrix: [
    [4, 5],
    [5, 3],
    [8, 2],
    [6, 9],
  ],
  targets: [[28, 27, 20, 9]],
};
const [LEFT, RIGHT] = [ROWS.map((row) => row.slice(0, 3)), ROWS.map((row) => row.slice(4))];
const [COUNT, NAMES, PAIRS, WAVES] = ['0 1 2 3', 'p q r s', '1,1 1,2 2,1 2,2', '420 480.5 540 600'].map((list) =>
  list.split(' '),
);

/** Lines above the data, and lists of cells side by side. */
const table = (top, ...lists) => [top, ...lists[0].map((_, i) => lists.map((list) => list[i]).join(','))].join('\n');
const reversed = (list) => list.toReversed();

async function asWorkbook(text) {
  const cellsOf = (line) => line.split(',').map((cell) => (cell === '' || Number.isNaN(+cell) ? cell : +cell));
  return xlsx({ Data: text.split('\n').map(cellsOf) });
}

describe('one table', () => {
  it.each(
    Object.entries({
      'two index columns': table(',,a,b,y', PAIRS, ROWS),
      'an index in merged cells': table(',,a,b,y', ['1,1', ',2', '2,1', ',2'], ROWS),
      'an index saved twice': table(',Unnamed: 0,a,b,y', COUNT, reversed(COUNT), ROWS),
      'two levels saved twice': table('Unnamed: 0,Unnamed: 1,a,b,y', PAIRS, ROWS),
      'a saved index in the middle': table('a,b,Unnamed: 0,y', LEFT, COUNT, RIGHT),
      'a reset index': table(',index,a,b,y', COUNT, [7, 2, 9, 4], ROWS),
      'a reset index of two levels': table('level_0,level_1,a,b,y', PAIRS, ROWS),
      'an id': table('ID,a,b,y', [17, 12, 19, 14], ROWS),
      'two header rows': table(',in,in,out\n,a,b,y', COUNT, ROWS),
      'two header rows and a named index': table(',,in,in,y\n,,a,b,\nsite,plot,,,', PAIRS, ROWS),
      'merged header cells': table(',in,,y\n,a,b,\nplot,,,', COUNT, ROWS),
      'a row of units': table('a,b,y\ng,kg,t', ROWS),
      'a total': `${table('plot,a,b,y', NAMES, ROWS)}\nTotal,23,19,84`,
      'a total of one column, and means': `${table(',a,b,y', COUNT, ROWS)}\nTOTAL:,,,84\nAverage,5.75,4.75,21`,
      'a total on top': table('plot,a,b,y\nAll,23,19,84', NAMES, ROWS),
      subtotals: 'n,a,b,y\np,4,5,28\nq,5,3,27\nEast total,9,8,55\nr,8,2,20\ns,6,9,9\nWest total,14,11,29\nSum,23,19,84',
      'sums and a mean in another language': `${table('n,a,b,y', NAMES, ROWS)}\nYhteensä,23,4.75,84`,
      'sums with no label': `${table('a,b,y', ROWS)}\n23,19,84`,
      'data that are named like a total': table('what,a,b,y', ['total', 'q', 'r', 'total iron'], ROWS),
    }),
  )('gives the same fit with %s, as text or as a sheet', async (_, text) => {
    const fit = { ...FIT, names: ['a', 'b'] };
    expect(await readFit('t.csv', text, { target: 'y' })).toMatchObject(fit);
    expect(await readFit('t.xlsx', await asWorkbook(text), { target: 'y' })).toMatchObject(fit);
  });

  it('says what it leaves out', async () => {
    const { warnings } = await readFit('t.csv', `${table('id,a,b,y', COUNT, ROWS)}\nTotal,23,19,84`, { target: 'y' });
    expect(warnings.join()).toMatch(/"id" is left out.*"Total" is left out/);
  });

  it('still counts a named index among the positions', async () => {
    expect(await readFit('t.csv', table('id,a,b,y', COUNT, ROWS), { target: 4, drop: [1] })).toMatchObject(FIT);
  });

  it('joins the levels of a header where neither tells the columns apart', async () => {
    const fit = await readFit('t.csv', table(',a,a,b\n,low,high,low', COUNT, ROWS), { target: 'b low' });
    expect(fit).toMatchObject({ ...FIT, names: ['a low', 'a high'] });
  });

  it('keeps a last row that is a sum by design', async () => {
    const { targets } = await readFit('t.csv', '1,0,0,1\n0,1,0,2\n0,0,1,3\n1,1,1,6\n', { target: 4 });
    expect(targets).toEqual([[1, 2, 3, 6]]);
  });

  it.each([
    [`${table('n,a,b,y', NAMES, ROWS)}\nTotal,23,19,80`, /line 6: the row "Total" is named like a summary/],
    [`${table('n,a,b,y', NAMES, ROWS)}\nSum,23,19,84\nMax,8,9,28`, /line 7: the row "Max"/],
    [table('index,a,b,y', [7, 2, 9, 4], ROWS), /"index" may only number the rows/],
    [table(',X,a,b,y', [1, 2, 3, 4], [1, 2, 3, 4], ROWS), /"X" may only number the rows/],
    [table('kind,in,in,out\nwhat,a,b,y', COUNT, ROWS), /"what" may only number the rows/],
    [`${table('n,a,b,y', NAMES, ROWS)}\nTotal of all plots,23,7,84`, /line 6: the row "Total of all plots"/],
    [table('a,b,y\n<1,<1,<1', ROWS), /line 2: .*"<1" is not a number/],
    [table('0,1,2', ROWS), /line 1: .*--header or --no-header/],
    [table('gene,2020,2021,2022', NAMES, ROWS), /line 1: .*--header or --no-header/],
  ])('is refused where it can be read in two ways (%#)', (text, message) =>
    expect(readFit('t.csv', text, { target: 3 })).rejects.toThrow(message),
  );
});

describe('a table and its right-hand side', () => {
  const read = (matrix, rhs, options = {}) => readFit('a.csv', matrix, { rhs: file('b.csv', rhs), ...options });
  const backwards = (top, names) => table(top, reversed(names), reversed(RIGHT));
  const [NAMED, SPECTRA] = [table('n,a,b', NAMES, LEFT), table('nm,a,b', WAVES, LEFT)];

  it.each(
    Object.entries({
      'names in another order': [NAMED, backwards('gene,y', NAMES)],
      'a sorted index': [table(',a,b', COUNT, LEFT), backwards(',y', COUNT)],
      'two levels in another order': [table(',,a,b', PAIRS, LEFT), backwards(',,y', PAIRS)],
      'names beside an index': [
        table(',n,a,b', COUNT, NAMES, LEFT),
        table(',y,n', COUNT, reversed(RIGHT), reversed(NAMES)),
        { drop: ['n'] },
      ],
      'names along one row': [NAMED, `${reversed(NAMES)}\n${reversed(RIGHT)}`],
      'a plain count on one side': [NAMED, table(',y', COUNT, RIGHT)],
      'counts from 0 and from 1': [table(',a,b', COUNT, LEFT), table(',y', [1, 2, 3, 4], RIGHT)],
      'repeated names': [table('n,a,b', [...'pqpr'], LEFT), table('n,y', [...'pqpr'], RIGHT), { drop: ['n'] }],
      'a dropped wavelength': [SPECTRA, backwards('nm,y', ['420.0', '480.50', '540', '600']), { drop: ['nm'] }],
      'a wavelength dropped by position': [table('', WAVES, LEFT), table('', WAVES, RIGHT), { drop: [1] }],
      'a wavelength in both': [SPECTRA, backwards('nm,y', WAVES)],
      'a wavelength under two names': [SPECTRA, table('wavelength,y', WAVES, RIGHT)],
      'a column to drop on its side alone': [table('a,b', LEFT), table('y,sd', RIGHT, COUNT), { drop: ['sd'] }],
      'the column that was dropped': [table('a,b,y', ROWS), table('y', RIGHT), { drop: ['y'] }],
      'headers of numbers': [table('7,8', LEFT), table('9', RIGHT), { header: true }],
      'a header of numbers on the matrix alone': [table('7,8', LEFT), RIGHT.join('\n'), { header: true }],
      "pandas' header for a series": [table('a,b', LEFT), table('0', RIGHT)],
      'headers of percentages': [table('5%,95%', LEFT), table('50%', RIGHT)],
      'years under a group': [table(',sales,sales\n,2020,2021', NAMES, LEFT), table(',y', NAMES, RIGHT)],
      'totals on both sides': [`${NAMED}\nTotal,23,19`, `${table('y', RIGHT)}\n84`],
      'sums with no labels': [`${table('a,b', LEFT)}\n23,19`, `${table('y', RIGHT)}\n84`],
    }),
  )('are lined up with %s', async (_, [matrix, rhs, options]) =>
    expect(await read(matrix, rhs, options)).toMatchObject(FIT),
  );

  it.each([
    [NAMED, table('n,y', [...'pqrt'], RIGHT), {}, /b.csv: .* it lacks "s"; and a.csv lacks "t"/],
    [NAMED, `${table('n,y', NAMES, RIGHT)}\nt,1`, {}, /a.csv lacks "t"/],
    [SPECTRA, table('nm,y', [420, 480.5, 540, 601], RIGHT), { drop: ['nm'] }, /it lacks "600"/],
    [
      table('n,a,b', [...'pqpr'], LEFT),
      table('n,y', [...'ppqr'], RIGHT),
      { drop: ['n'] },
      /several rows are called "p"/,
    ],
    [NAMED, table('y', RIGHT), { drop: ['c'] }, /a.csv: there is no column "c"/],
  ])('are refused where they do not match (%#)', (matrix, rhs, options, message) =>
    expect(read(matrix, rhs, options)).rejects.toThrow(message),
  );

  it('keeps every column of a table that is fitted to itself', async () => {
    expect((await read(SPECTRA, SPECTRA)).targets).toHaveLength(3);
  });

  it('follows --drop beside an array', async () => {
    const matrix = npy('<f8', '4, 2', Float64Array.from(FIT.matrix.flat()));
    expect(
      await readFit('a.npy', matrix, { rhs: file('b.csv', table('nm,y', WAVES, RIGHT)), drop: ['nm'] }),
    ).toMatchObject(FIT);
  });

  it('matches the rows of long files', async () => {
    const index = Array.from({ length: 20_000 }, (_, i) => i);
    const [matrix, rhs] = [
      table(
        ',a',
        index,
        index.map((i) => i % 7),
      ),
      table(',y', reversed(index), reversed(index)),
    ];
    expect((await read(Buffer.from(matrix), Buffer.from(rhs))).targets).toEqual([index]);
  });
});
