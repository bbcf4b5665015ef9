import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readProblem } from '../../src/formats/read-problem.js';
import { file, ones, plain, readFit, readModel } from './read.js';
import { array, cells, mat, npy, sparse, sparseNpz, struct, text, workbookParts, xlsx, zip } from './write.js';

const A = [
  [1, 0, 2],
  [0, 3, 4],
];
const B = [0.1, -2];
const ARRAYS = {
  'A.npy': npy('<f8', '2, 3', Float64Array.from(A.flat())),
  'b.npy': npy('<f8', '2,', Float64Array.from(B)),
};
const VARIABLES = { A: array(A), b: array([B]) };

it.each(
  Object.entries({
    'stored.npz': () => zip(ARRAYS),
    'deflated.npz': () => zip(ARRAYS, 6),
    'plain.mat': () => mat(VARIABLES),
    'compressed.mat': () => mat(VARIABLES, { isCompressed: true }),
    'big-endian.mat': () => mat(VARIABLES, { isBig: true }),
    'narrow.mat': () => mat({ ...VARIABLES, A: array(A, Uint8Array) }),
    'sparse.mat': () => mat({ ...VARIABLES, A: sparse(A) }),
    'packed.mat.gz': () => gzipSync(mat(VARIABLES)),
    'book.xlsx': () => xlsx({ A, b: B.map((value) => [value]) }),
  }),
)('%s gives the matrix and the right-hand side by name', async (name, write) => {
  const data = await write();
  const fit = await readFit(`${name}:A`, data, { rhs: file(`${name}:b`, data) });
  expect(fit).toEqual({ matrix: A, targets: [B], names: ['x1', 'x2', 'x3'], warnings: [] });
  await expect(readFit(name, data, ones(2))).rejects.toThrow(/several (arrays|sheets): "A", "b".*FILE:NAME/);
  await expect(readFit(`${name}:c`, data, ones(2))).rejects.toThrow(/no (array|sheet) "c"; it holds "A", "b"/);
});

it('takes points and bounds from each of them', async () => {
  const limits = [
    [0, 1],
    [-1e30, 2.125],
  ];
  for (const [name, data] of Object.entries({
    'a.npz': await zip({
      'p.npy': ARRAYS['b.npy'],
      'box.npy': npy('<f8', '2, 2', Float64Array.of(0, 1, -Infinity, 2.125)),
    }),
    'a.mat': mat({ p: array([B]), box: array(limits) }),
    'a.xlsx': await xlsx({
      p: [
        ['b', -2],
        ['a', 0.1],
      ],
      box: limits,
    }),
  })) {
    const options = {
      target: 'y',
      near: file(`${name}:p`, data),
      bounds: file(`${name}:box`, data),
      decimal: 'comma',
    } as const;
    const { upper, set } = (await readProblem(file('t.csv', 'a;b;y\n1;2;3\n'), options)).problem as never;
    expect([upper.near, set.min, set.max].map(([values]) => plain(values))).toEqual([B, [0, -Infinity], [1, 2.125]]);
  }
});

it('reads float32 at 7 digits, as from .npy', async () => {
  for (const input of [
    file('a.npz', await zip({ 'a.npy': npy('<f4', '2, 3', Float32Array.from(A.flat())) })),
    file('a.mat', mat({ A: array(A, Float32Array, 7) })),
  ])
    expect((await readProblem(input, ones(2))).problem.lower['digits'].matrix).toBe(7);
});

describe('.npz', () => {
  const read = (bytes) => readFit('a.npz', bytes, ones(2));

  it.each(['csr', 'csc', 'coo', 'dia', 'bsr'])("keeps SciPy's %s matrix sparse", async (format) => {
    const bytes = await zip(sparseNpz(format));
    expect((await read(bytes)).matrix).toEqual(A);
    expect((await readProblem(file('a.npz', bytes), ones(2))).problem.lower['matrix'].kind).toBe('sparse');
  });

  it('refuses a changed number, by its checksum', async () => {
    const bytes = await zip({ 'A.npy': ARRAYS['A.npy'] });
    bytes[bytes.indexOf(ARRAYS['A.npy']) + ARRAYS['A.npy'].length - 2]++;
    await expect(read(bytes)).rejects.toThrow(/damaged/);
  });

  it.each([
    [600_000_000, /expands beyond the limit/],
    [100, /damaged/],
  ])('refuses an entry that claims %d bytes', async (size, message) => {
    const bytes = await zip({ 'A.npy': Buffer.alloc(1_000_000) }, 6);
    bytes.writeUInt32LE(size, bytes.lastIndexOf('PK\x01\x02') + 24);
    await expect(read(bytes)).rejects.toThrow(message);
  });

  it('refuses a sparse matrix that is too large, or has an entry outside it', async () => {
    const shaped = (...shape) => zip({ ...sparseNpz('coo'), 'shape.npy': npy('<i4', '2,', Int32Array.from(shape)) });
    await expect(read(await shaped(2, 2e9))).rejects.toThrow(/too large/);
    await expect(read(await shaped(2, 2))).rejects.toThrow(/damaged/);
  });
});

describe('.mat', () => {
  it('needs no name for the only array, and finds one in a struct', async () => {
    expect((await readFit('a.mat', mat({ note: text(['hi']), A: array(A) }), ones(2))).matrix).toEqual(A);
    expect((await readFit('a.mat:s.A', mat({ s: struct(VARIABLES) }), ones(2))).matrix).toEqual(A);
  });

  const claiming = (size) => {
    const element = mat({ A: array(A) }).subarray(128);
    element.writeUInt32LE(size, 4);
    const packed = deflateSync(element);
    return Buffer.concat([mat({}), Buffer.from(Uint32Array.of(15, packed.length).buffer), packed]);
  };

  it.each([
    [mat({}, { version: 0x200 }), /version 7.3.*'-v7'/],
    [Buffer.from('# Created by Octave\n'), /not a version 5.*'-v7'/],
    [mat({ A: array(A, Float64Array, 0x806) }), /complex/],
    [
      mat({
        A: array([
          [1, NaN],
          [3, 4],
        ]),
      }),
      /entry \(1, 2\) is NaN/,
    ],
    [mat({ s: struct(VARIABLES) }), /"s" is a struct.*"s.A", "s.b"/],
    [mat({ A: { ...array([[1, 2, 3, 4]]), shape: [2, 2, 1] } }), /first or the last/],
    [mat({ A: { ...array(A), shape: [1e5, 1e5] } }), /too large/],
    [claiming(600_000_000), /expands beyond the limit/],
    [mat({ A: array(A) }).subarray(0, -8), /cut short/],
  ])('refuses what it cannot read (%#)', (bytes, message) =>
    expect(readFit('a.mat', bytes, ones(2))).rejects.toThrow(message),
  );
});

describe('a COBRA model', () => {
  const column = (...values) => array(values.map((value) => [value]));
  const LEAST = { S: sparse(A), lb: column(0, -1, -Infinity), ub: column(1, 2, 1000), c: column(0, 0, 1) };
  const read = (fields = {}) =>
    readModel('m.mat', mat({ model: struct({ ...LEAST, ...fields }) }, { isCompressed: true }));

  it('is maximised on S x = 0', async () => {
    expect(await read()).toMatchObject({
      maximize: true,
      matrix: A,
      cost: [0, 0, 1],
      rowMin: [0, 0],
      rowMax: [0, 0],
      min: [0, -1, -Infinity],
      max: [1, 2, 1000],
    });
  });

  it.each([
    [{ osenseStr: text(['min']) }, { maximize: false }],
    [{ osense: column(1) }, { maximize: false }],
    [{ osense: column(-1) }, { maximize: true }],
    [
      { rxns: cells(['a', 'b', 'a']), mets: text(['glc', 'o2 ']) },
      { names: ['a', 'b', 'a'], rowNames: ['glc', 'o2'] },
    ],
    [
      { b: column(5, 6), csense: text(['L', 'G']) },
      { rowMin: [-Infinity, 6], rowMax: [5, Infinity] },
    ],
    [
      {
        b: array([
          [1, 2],
          [3, 4],
        ]),
      },
      { rowMin: [1, 3], rowMax: [2, 4] },
    ],
    [
      { C: sparse([[1, 1, 0]]), d: column(7), dsense: text(['L']) },
      { matrix: [...A, [1, 1, 0]], rowMax: [0, 0, 7] },
    ],
    [
      { E: sparse([[5], [0]]), evarlb: column(0), evarub: column(9), evarc: column(2) },
      {
        matrix: [
          [1, 0, 2, 5],
          [0, 3, 4, 0],
        ],
        cost: [0, 0, 1, 2],
        max: [1, 2, 1000, 9],
      },
    ],
  ])('follows its further fields (%#)', async (fields, model) => expect(await read(fields)).toMatchObject(model));

  it.each([
    [{ lb: column(0, 0) }, /lb has 2 entries, where 3 are needed/],
    [{ ub: array([[]]) }, /not a COBRA model: it lacks ub/],
    [{ c: column(0, NaN, 1) }, /c holds NaN/],
    [{ csense: text(['EN']) }, /"N", which is not E, L or G/],
    [{ C: sparse([[1, 1]]) }, /C is 1 × 2, not 1 × 3/],
    [{ F: sparse(A) }, /F is not supported/],
  ])('is refused where it is unclear (%#)', (fields, message) => expect(read(fields)).rejects.toThrow(message));
});

describe('.xlsx', () => {
  const read = async (rows, options = {}) =>
    readFit('a.xlsx', await xlsx({ Data: rows, Sheet2: [] }), { target: 'y', ...options });

  it('has titles, dates, formulas and totals, beside an empty sheet', async () => {
    const day = (serial) => ({ attributes: 's="1"', xml: `<v>${serial}</v>` });
    const rows = [
      ['Trial'],
      [],
      ['day', 'a', 'y'],
      [day(45000), 1.234, { xml: '<f>1+1</f><v>2</v>' }],
      [day(45001), '3', 4],
      ['Total', 4.234, 6],
    ];
    for (const decimal of [undefined, 'comma'])
      expect(await read(rows, { decimal })).toMatchObject({ matrix: [[1.234], [3]], targets: [[2, 4]], names: ['a'] });
  });

  it.each([
    [{ attributes: 't="e"', xml: '<v>#DIV/0!</v>' }, /line 3: column "a": "#DIV\/0!" is not a number/],
    [{ xml: '<f>A2</f><v/>' }, /line 3: column "a": its formula was never computed/],
  ])('does not take a row of faults for an empty one (%#)', (cell, message) =>
    expect(
      read([
        ['a', 'y'],
        [1, 2],
        [cell, cell],
      ]),
    ).rejects.toThrow(message),
  );

  it.each([
    ['<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', /too large/],
    ['<row r="4000000000"></row>', /damaged/],
  ])('refuses %s before it takes the memory', async (row, message) => {
    const parts = {
      ...workbookParts({ Data: [] }),
      'xl/worksheets/s0.xml': `<worksheet><sheetData>${row}</sheetData></worksheet>`,
    };
    await expect(readFit('a.xlsx', await zip(parts), { target: 1 })).rejects.toThrow(message);
  });
});
