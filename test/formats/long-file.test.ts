import { describe, expect, test, vi } from 'vitest';
import { readProblem } from '../../src/formats/read-problem.js';
import { writeSolution } from '../../src/formats/solution.js';
import { Source } from '../../src/formats/source.js';
import { toCsv } from '../../src/formats/table/write.js';
import { writeNpy } from '../../src/formats/npy.js';
import { noise } from '../../src/linalg/noise.js';
import { file, joined } from './read.js';

const VALUES = Array.from(noise(6000, 1));
const ROWS = Array.from({ length: 2000 }, (_, i) => VALUES.slice(3 * i, 3 * i + 3));

const table = (separator, header = ['a', 'b', 'y'], rows: unknown[][] = ROWS) =>
  [header, ...rows].map((cells) => cells.join(separator));
const market = (kind, size, lines) => [`%%MatrixMarket matrix ${kind}`, '% A comment', size, ...lines];
const places = (count) => Array.from({ length: count }, (_, k) => `${200 + (k % 101)} ${1 + Math.floor(k / 101)}`);
const ENTRIES = places(6000).map((place, k) => `${place} ${VALUES[k]}`);
const sides = (rows) => ({ rhs: file('b.npy', writeNpy([rows], new Float64Array(rows))) });

const FILES = {
  'commas.csv': [table(','), { target: 'y' }],
  'semicolons.csv': [table('; '), { target: 'a', drop: ['y'] }],
  'tabs.tsv': [['A title', ...table('\t')], { target: 'b' }],
  'spaces.txt': [table('  ', []), { target: 3 }],
  'numbered.csv': [
    table(
      ',',
      ['', 'a', 'b', 'y'],
      ROWS.map((row, i) => [i, ...row]),
    ),
    { target: 'y' },
  ],
  'column.csv': [VALUES.map(String), sides(6000)],
  'general.mtx': [market('coordinate real general', '300 60 6000', ENTRIES), sides(300)],
  'skew.mtx': [market('coordinate real skew-symmetric', '300 300 6000', ENTRIES), sides(300)],
  'pattern.mtx': [market('coordinate pattern general', '300 150 15000', places(15_000)), sides(300)],
  'array.mtx': [market('array real general', '2000 3', VALUES), sides(2000)],
  'triangle.mtx': [market('array real skew-symmetric', '110 110', VALUES.slice(0, 5995)), sides(110)],
};

/** Text is never split into a head and a tail, so it shows what bytes should give. */
async function expectSameAsText(name, text, options) {
  const outcome = (data) => readProblem({ name, data }, options).then(JSON.stringify, ({ message }) => message);
  const decoded = vi.spyOn(Source.prototype, 'text', 'get');
  const found = await outcome(Buffer.from(text));
  const isScanned = decoded.mock.contexts.every(({ content }: Source) => content.length < text.length);
  decoded.mockRestore();
  expect(found.slice(0, 200)).toBe((await outcome(text)).slice(0, 200));
  expect(found === (await outcome(text))).toBe(true);
  return { isScanned, isRead: found.startsWith('{') };
}

describe.each(Object.entries(FILES))('a long %s', (name, [lines, options]: [string[], object]) => {
  test('is scanned, with either line end', async () => {
    for (const text of [lines.join('\n'), `\ufeff${lines.join('\r\n')}\r\n\r\n`])
      expect(await expectSameAsText(name, text, options)).toEqual({ isScanned: true, isRead: true });
  });

  test('with an odd last line is read, or refused, as a short one would be', async () => {
    const last = String(lines.at(-1));
    const ending = (word) => last.replace(/[\d.-]+$/, word);
    const odd = ['', `${last}\n${last}`, `${last} 1`, '% 1', ending('1e999'), ending('1D2'), ending('0,5')];
    const entries = name.endsWith('.mtx') ? ['301 1 1', '1.5 1 1', '7 7 1', '1 200 1', lines[3]] : [];
    for (const line of [...odd, ...entries])
      await expectSameAsText(name, [...lines.slice(0, -1), line].join('\n'), options);
  });
});

test('decimal commas in the head hold for the tail', async () => {
  const lines = [...table(';').map((line) => line.replaceAll('.', ',')), '1.234;2;3'];
  const rows = Array.from({ length: 20_000 }, () => '1;2;3');
  const text = [...lines.slice(0, 3), ...rows, lines.at(-1)].join('\n');
  const { problem } = await readProblem(file('t.csv', Buffer.from(text)), { target: 'y' });
  expect(problem.lower['matrix'].values.at(-2)).toBe(1234);
});

describe('a long solution', () => {
  const names = VALUES.map((_, j) => ['=1+1', 'a,b', 'größe', 'a;b', ' c', '', '"'][j] ?? `x${j}`);
  const plain = [VALUES, [NaN, -0, -Infinity, ...VALUES.slice(3).reverse()]].map((x) => ({
    message: 'a "quoted" word',
    skipped: undefined,
    x,
    names,
    duals: { rows: x, rest: [1, undefined, { x }] },
  }));
  const typed = plain.map((result) => ({ ...result, x: Float64Array.from(result.x) }));

  test('is the JSON that the language writes', async () => {
    const written = async (results) => joined(await writeSolution(results, 'json')).toString();
    expect((await written(typed)) === `${JSON.stringify(plain)}\n`).toBe(true);
    expect((await written([typed[1]])) === `${JSON.stringify(plain[1])}\n`).toBe(true);
  });

  test('is the CSV that the general writer gives', async () => {
    const rows = [['name', 'value1', 'value2'], ...names.map((name, j) => [name, plain[0].x[j], plain[1].x[j]])];
    const written = joined(await writeSolution(typed as never, 'csv')).toString();
    expect(written.split('\n')).toEqual(`\ufeff${toCsv(rows)}\n`.split('\n'));
  });
});
