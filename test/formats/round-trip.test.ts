import fc from 'fast-check';
import loadHighs from 'highs';
import { describe, expect, it } from 'vitest';
import { NameTable } from '../../src/formats/names.js';
import { writeNpy } from '../../src/formats/npy.js';
import { readProblem } from '../../src/formats/read-problem.js';
import { writeSolution } from '../../src/formats/solution.js';
import { parseNumber } from '../../src/formats/text.js';
import { file, joined, ones, plain, readFit, readModel } from './read.js';

const highs = await loadHighs();
const RUNS = { seed: 6, numRuns: 150 };
const exactly = (item, count) => fc.array(item, { minLength: count, maxLength: count });
const double = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const eighths = fc.integer({ min: -800, max: 800 }).map((value) => value / 8);
const sparse = (item) => fc.oneof(fc.constant(0), item);
const size = fc.integer({ min: 1, max: 5 });
const matrices = fc.tuple(size, size).chain(([rows, columns]) => exactly(exactly(sparse(double), columns), rows));
const interval = fc.tuple(sparse(eighths), eighths, fc.nat(3)).map(
  ([a, b, kind]) =>
    [
      [a, a],
      [a, a + Math.abs(b)],
      [a, Infinity],
      [-Infinity, a],
    ][kind],
);

const models = fc.tuple(size, size).chain(([rows, columns]) =>
  fc.record({
    maximize: fc.boolean(),
    constant: sparse(eighths),
    cost: exactly(eighths.filter(Boolean), columns),
    matrix: exactly(exactly(sparse(eighths), columns), rows),
    rows: exactly(interval, rows),
    bounds: exactly(fc.oneof(interval, fc.constant([-Infinity, Infinity])), columns),
    factor: fc.option(exactly(fc.integer({ min: 1, max: 5 }), columns), { nil: undefined }),
  }),
);

function compressed(rows) {
  const entries = rows.map((row) => row.flatMap((value, j) => (value ? [[j, value]] : [])));
  const starts = entries.reduce((list, row) => [...list, list.at(-1) + row.length], [0]);
  return { starts, indices: entries.flat().map(([j]) => j), values: entries.flat().map(([, value]) => value) };
}

function writtenByHighs({ maximize, constant, cost, matrix, rows, bounds }, hessian, format) {
  const [numRows, numCols] = [rows.length, cost.length];
  const triangle = hessian && compressed(hessian.map((row, i) => row.map((value, j) => (j >= i ? value : 0))));
  const model = highs.createModel({
    numRows,
    numCols,
    sense: maximize ? -1 : 1,
    offset: constant,
    colCost: cost,
    colLower: bounds.map(([min]) => min),
    colUpper: bounds.map(([, max]) => max),
    rowLower: rows.map(([min]) => min),
    rowUpper: rows.map(([, max]) => max),
    matrix: { format: 'csr', numRows, numCols, ...compressed(matrix) },
    hessian: triangle && { format: 'triangular', dimension: numCols, ...triangle },
  });
  const text = model.exportModel(format);
  model.dispose();
  return text;
}

/** Each one-sided inequality, since HiGHS writes a ranged row to an LP file as two. */
const inequalities = (matrix, mins, maxes) =>
  matrix
    .flatMap((row, i) => [`${row} >= ${mins[i]}`, `${row} <= ${maxes[i]}`])
    .filter((text) => !text.endsWith('Infinity'))
    .sort();

describe('what is written reads back the same', () => {
  it.each(['mps', 'lp'])('for models that HiGHS writes as .%s', (format) =>
    fc.assert(
      fc.asyncProperty(models, async (model) => {
        const { maximize, constant, cost, matrix, rows, bounds, factor } = model;
        const hessian = factor?.map((a) => factor.map((b) => (maximize ? -a * b : a * b)));
        const found = await readModel(`m.${format}`, writtenByHighs(model, hessian, format));
        const [min, max] = [0, 1].map((side) => bounds.map((pair) => pair[side]));
        expect(found).toMatchObject({ maximize, constant, cost, hessian, min, max });
        const [rowMin, rowMax] = [0, 1].map((side) => rows.map((pair) => pair[side]));
        expect(inequalities(found.matrix, found.rowMin, found.rowMax)).toEqual(inequalities(matrix, rowMin, rowMax));
      }),
      RUNS,
    ),
  );

  const writers = {
    'coordinate.mtx': (a) => {
      const entries = a.flatMap((row, i) => row.flatMap((value, j) => (value ? `${i + 1} ${j + 1} ${value}` : [])));
      return [
        '%%MatrixMarket matrix coordinate real general',
        `${a.length} ${a[0].length} ${entries.length}`,
        ...entries.reverse(),
      ].join('\n');
    },
    'array.mtx': (a) =>
      [
        '%%MatrixMarket matrix array real general',
        `${a.length} ${a[0].length}`,
        ...a[0].flatMap((_, j) => a.map((row) => row[j])),
      ].join('\n'),
    'a.npy': (a) => writeNpy([a.length, a[0].length], Float64Array.from(a.flat())),
    'commas.csv': (a) => a.join('\n'),
    'tabs.tsv': (a) => a.map((row) => row.join('\t')).join('\r\n'),
    'spaces.txt': (a) => a.map((row) => `  ${row.join('   ')}`).join('\n'),
    'semicolons.csv': (a) =>
      [a[0].map((_, j) => `c${j}`), ...a].map((row) => row.join(';').replaceAll('.', ',')).join('\n'),
  };

  it.each(Object.keys(writers))('for %s', (name) =>
    fc.assert(
      fc.asyncProperty(matrices, async (matrix) => {
        expect((await readFit(name, writers[name](matrix), ones(matrix.length))).matrix).toEqual(matrix);
      }),
      RUNS,
    ),
  );

  it('for LIBSVM', () =>
    fc.assert(
      fc.asyncProperty(matrices, async (matrix) => {
        const text = matrix
          .map((row) => `${row[0]} ${row.map((value, j) => `${j + 1}:${value}`).join(' ')}`)
          .join('\n');
        expect(await readFit('a.libsvm', text)).toMatchObject({ matrix, targets: [matrix.map(([label]) => label)] });
      }),
      RUNS,
    ));

  const awkward = [
    '=1+1',
    '-x',
    '@a',
    '+b',
    'a,b',
    'a;b',
    'say "hi"',
    '7',
    '1',
    '2',
    'größe',
    'a word',
    'name',
    'NA',
    '#',
    "'q",
  ];
  const solutions = fc
    .tuple(fc.shuffledSubarray(awkward, { minLength: 1, maxLength: 5 }), fc.integer({ min: 1, max: 3 }))
    .chain(([names, batch]) =>
      exactly(
        fc.record({ names: fc.constant(names), x: exactly(double, names.length).map((x) => Float64Array.from(x)) }),
        batch,
      ),
    );

  it.each(['csv', 'json', 'npy'])('for a solution saved as .%s, whatever its names', (extension) =>
    fc.assert(
      fc.asyncProperty(solutions, async (results) => {
        const { names } = results[0];
        const columns = names.map((name) => `    ${name.padEnd(10)}c         1`);
        const model = file('m.mps', ['NAME', 'ROWS', ' N  c', 'COLUMNS', ...columns, 'ENDATA'].join('\n'));
        const near = file(`x.${extension}`, joined(await writeSolution(results as never, extension)));
        const { problem } = await readProblem(model, { near });
        expect(problem.upper['near'].map(plain)).toEqual(results.map(({ x }) => Array.from(x)));
      }),
      { ...RUNS, numRuns: 400 },
    ),
  );
});

it('parses decimals to the same double as the language does', () => {
  const digits = fc.stringMatching(/^\d{0,10}$/);
  fc.assert(
    fc.property(fc.constantFrom('', '-', '+'), digits, fc.constantFrom('', '.', '..'), digits, (...parts) => {
      const text = parts.join('');
      expect(parseNumber(text)).toBe(text === '' ? NaN : Number(text));
    }),
    { ...RUNS, numRuns: 5000 },
  );
});

it('takes a Fortran exponent, and no other spelling that Number would', () => {
  expect(['1.5D+2', '-.5d-1', '1.e1'].map(parseNumber)).toEqual([150, -0.05, 10]);
  const others = ['1e', '1e+', 'e1', '.e1', '1e1.5', '0x10', '0b1', '1_0', ' 1', 'Infinity'];
  expect(others.map(parseNumber)).toEqual(others.map(() => NaN));
});

it('looks names up as a Map does', () => {
  const name = fc.oneof(fc.string({ maxLength: 12 }), fc.string({ unit: 'grapheme', maxLength: 4 }));
  // The last two share their hash.
  const colliding = ['declinate', 'macallums'];
  fc.assert(
    fc.property(fc.array(name, { maxLength: 300, size: 'max' }), (names) => {
      const [table, map] = [new NameTable(), new Map()];
      for (const each of [...names, ...colliding, ...names]) {
        expect(table.get(each)).toBe(map.get(each));
        if (map.has(each)) continue;
        table.add(each, map.size - 2);
        map.set(each, map.size - 2);
      }
    }),
    { ...RUNS, numRuns: 20 },
  );
});
