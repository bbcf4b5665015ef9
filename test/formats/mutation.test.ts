import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { writeNpy } from '../../src/formats/npy.js';
import { readProblem } from '../../src/formats/read-problem.js';
import { checkProblem } from '../../src/model/problem.js';
import { file, ones } from './read.js';
import { array, cells, mat, npy, sparse, sparseNpz, struct, text, workbookParts, xlsx, zip } from './write.js';

const FREE_MPS = `NAME t\nOBJSENSE\n MAX\nROWS\n N c\n G r\n E s\nCOLUMNS\n m 'MARKER' 'INTORG'\n x c 1 r 1\n m 'MARKER' 'INTEND'
 y c 2 s 3\nRHS\n b r 1 c 2\nRANGES\n g s -2\nBOUNDS\n UP b x 4\n FR b y\nQUADOBJ\n x x -2\n x y 1\nENDATA\n`;
const FIXED_MPS = `NAME\nROWS\n N  c\n L  r 1\nCOLUMNS\n    x 1       c         1              r 1       2\nRHS
              r 1       3\nBOUNDS\n UP           x 1       4\nENDATA\n`;
const LP = `\\* c *\\\nmax\n o: 2 x - y + [ -2 x ^ 2 + x * y ] / 2\nst\n a: x + y <= 4\n -1 <= x - y <= 1\nbounds\n x free
 0 <= y <= inf\ngeneral\n y\nend\n`;
const TABLE = 'Title;;\n"";"a";b;y\n"1";1,5;2;3\n"2";-4;1.250,5;6\n';

const ARRAY = npy('<f8', '2, 2', Float64Array.of(1, 2, 3, 4));
const SHEETS = {
  Data: [
    ['', 'a', 'y'],
    ['p', 1.5, 2],
    ['q', { xml: '<f>1</f><v>3</v>' }, 4],
  ],
};
const MODEL = {
  model: struct({
    S: sparse([[1, -1]]),
    lb: array([[0], [0]]),
    ub: array([[1], [Infinity]]),
    c: array([[0], [1]]),
    csense: text(['E']),
    rxns: cells(['in', 'out']),
  }),
};

const asMain = (options) => (input) => readProblem(input, options);
const asPoint = (near) => readProblem(file('t.csv', 'a,b,y\n1,2,3\n'), { target: 'y', intercept: true, near });
const SAMPLES = {
  'free.mps': [FREE_MPS, asMain({ relax: true })],
  'fixed.mps': [FIXED_MPS, asMain({})],
  'packed.mps.gz': [gzipSync(FIXED_MPS), asMain({})],
  'model.lp': [LP, asMain({ relax: true })],
  'semicolons.lp': [
    '/* c */ max: 2x - y + 1;\na: x + y <= 4; // c\na: >= 1;\n-1 <= x - y <= 1;\n2 y <= 8;\nfree x;\nint y;\n',
    asMain({ relax: true }),
  ],
  'sparse.mtx': ['%%MatrixMarket matrix coordinate real symmetric\n% c\n2 2 2\n1 1 1.5\n2 1 -2\n', asMain(ones(2))],
  'dense.mtx': ['%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n', asMain(ones(3))],
  'array.npy': [writeNpy([2, 2], Float64Array.of(1, 2, 3, 4)), asMain(ones(2))],
  'samples.libsvm': ['1 1:0.5 3:2 # c\n-1 qid:1 2:1\n', asMain({ loss: 'logistic' })],
  'semicolons.csv': [TABLE, asMain({ target: 'y' })],
  'bare.csv': ['# c\n1,2.5\n3,4\n', asMain(ones(2))],
  'point.csv': ['name,value\nb,1.5\na,2\n', asPoint],
  'levels.csv': [',,g,g\n,,a,y\ns,p,,\n1,1,5%,2\n1,2,$3,4\nTotal,,3.05,6\n', asMain({ target: 'y' })],
  'rhs.csv': ['n,nm,b\nq,2,1\np,1,2\n', (rhs) => readProblem(file('t.csv', 'n,nm,a\np,1,5\nq,2,6\n'), { rhs })],
  'arrays.npz': [await zip({ 'a.npy': ARRAY }, 6), asMain(ones(2))],
  'book.xlsx': [await xlsx(SHEETS), asMain({ target: 'y' })],
  'dense.mat': [
    mat({
      A: array([
        [1, 2],
        [3, 4],
      ]),
    }),
    asMain(ones(2)),
  ],
  'packed.mat': [
    mat(
      {
        A: sparse([
          [1, 0],
          [3, 4],
        ]),
      },
      { isCompressed: true },
    ),
    asMain(ones(2)),
  ],
  'model.mat': [mat(MODEL), asMain({})],
  'pairs.sol': ['# Objective value = 1\na 1.5\nb 2 (obj:1)\n', asPoint],
  'highs.sol': ['Model status\nOptimal\n# Columns 2\na 1\nb 2\n# Rows 0\n', asPoint],
  'cbc.sol': ['Optimal - objective value 1\n 0 a 1 0\n 1 b 2 0\n', asPoint],
  'cplex.sol': ['<?xml?><variables><variable name="a" value="1"/></variables>', asPoint],
  'point.json': ['[{"x":[1,2],"names":["b","a"]},[1,2,3]]', asPoint],
};

const PIECES = [
  ...'\n\t ",;:*\\[]#$-+.0',
  'e999',
  '1e308',
  'NaN',
  'inf',
  '99999999999',
  '__proto__',
  'constructor',
  'null',
  '\0',
  '\xff',
];
const edit = fc.tuple(
  fc.nat(9999),
  fc.oneof(fc.nat(2), fc.nat(40)),
  fc.oneof(fc.constant(''), fc.constantFrom(...PIECES), fc.nat(9999)),
);

/** Each edit replaces some bytes by nothing, by an awkward piece, or by another part of the file. */
function mutated(sample, edits) {
  let text = Buffer.from(sample).toString('latin1');
  for (const [place, removed, piece] of edits) {
    const at = place % (text.length + 1);
    const inserted = typeof piece === 'number' ? text.substr(piece % (text.length + 1), 12) : piece;
    text = text.slice(0, at) + inserted + text.slice(at + removed);
  }
  return Buffer.from(text, 'latin1');
}

/** A binary file's lengths and offsets stay in place, so that the change reaches its content. */
function overwritten(sample, edits) {
  const bytes = Buffer.from(sample);
  for (const [place, value] of edits) bytes[place % bytes.length] = value % 2 ? 255 - value : value;
  return bytes;
}

async function expectSound(read, change, numRuns) {
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), fc.boolean(), async (edits, isInPlace) => {
      const outcome = await read(await change(isInPlace ? overwritten : mutated, edits)).catch((error) => error);
      if (outcome instanceof Error) {
        expect(outcome).toBeInstanceOf(InputError);
        expect(outcome.message).toMatch(/^[\w.]+(, line \d+)?: .+$|does not apply/);
        expect(outcome.message).not.toContain('undefined');
      } else {
        const { lower, set } = checkProblem(outcome.problem) as never;
        expect((set ?? lower).matrix.values.every(Number.isFinite)).toBe(true);
      }
    }),
    { seed: 6, numRuns },
  );
}

it.each(Object.keys(SAMPLES))('any change to %s gives a sound problem, or an error that names a file', async (name) => {
  const [sample, read] = SAMPLES[name];
  await read(file(name, Buffer.from(sample)));
  await expectSound(read, (change, edits) => file(name, change(sample, edits)), /npz|xlsx/.test(name) ? 100 : 600);
});

// An archive's checksums would stop nearly every change before the reader of its parts.
it.each([
  ...['csr', 'csc', 'coo', 'dia', 'bsr'].map((format) => [`${format}.npz`, sparseNpz(format), ones(2)]),
  ['book.xlsx', workbookParts(SHEETS), { target: 'y' }],
])('so does a change inside %s', async (name: string, parts, options) => {
  const names = Object.keys(parts);
  const changed = async (change, edits) => {
    const part = names[edits[0][0] % names.length];
    return file(name, await zip({ ...parts, [part]: change(parts[part], edits) }));
  };
  await expectSound(asMain(options), changed, 100);
});

// A pattern that backtracks, or a search that starts over, would not finish on so many repeats.
it.each(['1', ' ', '"', '""x', '[', 'a[', '\\*\n', '-', ',', '1,', '\r', '\n', '(', '$ ', 'a\n'])(
  'a long run of %j is read or refused',
  async (piece) => {
    for (const [name, start, options] of [
      ['a.lp', 'min ', {}],
      ['a.lp', '/* */ min: ', {}],
      ['a.mps', 'ROWS\n N c\nCOLUMNS\n x c ', {}],
      ['a.csv', 'a,y\n1,', { target: 'y' }],
    ]) {
      const reading = readProblem(file(name, `${start}${piece.repeat(200_000)}?`), options as never);
      await expect(reading).rejects.toBeInstanceOf(InputError);
    }
  },
);
