import { expect, test } from 'vitest';
import { scanLines } from '../../kernels/wasm/decimals.js';
import { allocationCount } from '../../kernels/wasm/heap.js';
import { noise } from '../../src/linalg/noise.js';

function scanned(text, separator = ',', width = 1) {
  const found = [];
  for (const values of scanLines(Buffer.from(text), separator, width)) {
    if (!values) return undefined;
    found.push(Array.from(values));
  }
  return found.flat();
}

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, k) => from + k);
const withNeighbours = (value) => [value, -value * (1 + 2 ** -52), value * (1 - 2 ** -53)];
const anyBits = new Float64Array(Int32Array.from(noise(20_000, 1), (share) => share * 2 ** 31).buffer);
const DOUBLES = [
  ...range(-1074, 1023).flatMap((power) => withNeighbours(2 ** power)),
  ...range(-323, 307).flatMap((power) => [1, 5, 9.5].flatMap((digits) => withNeighbours(Number(`${digits}e${power}`)))),
  ...range(0, 300).flatMap((k) => [k * Number.MIN_VALUE, -k, 2 ** 53 + 2 * k, 2 ** 50 + k / 4]),
  ...noise(10_000, 2).map((share, k) => share * 10 ** ((k % 32) - 9)),
  ...anyBits.filter(Number.isFinite),
];

test.each([
  ['the fewest digits', String],
  ['NumPy’s 19 digits', (value) => value.toExponential(18)],
  ['6 digits', (value) => value.toPrecision(6)],
  ['30 digits', (value) => value.toPrecision(30)],
  ['digits between doubles', (value, k) => value.toExponential(15).replace('e', `${k}E`)],
])('reads what the language reads, from %s', (_, write) => {
  const words = DOUBLES.map(write);
  const found = scanned(words.join('\n'));
  expect(words.filter((word, k) => !Object.is(found[k], Number(word)))).toEqual([]);
});

test('rounds ties to even, and anything beyond them away', () => {
  const words = ['9007199254740993', '9007199254740995', '9007199254740993.00000000000000000001', '1e23'];
  const odd = ['-0', '+.5', '5.', '007', '0e999', '1e-999', '2.4703282292062328e-324', `0.${'0'.repeat(400)}1e401`];
  for (const word of [...words, ...odd]) expect(scanned(word)).toEqual([Number(word)]);
});

test('takes blanks, blank lines and either line end', () => {
  expect(scanned(' 1 ,\t2 \r\n\n  \n3,4', ',', 2)).toEqual([1, 2, 3, 4]);
  expect(scanned('1 \t 2\n 3 4 \n', ' ', 2)).toEqual([1, 2, 3, 4]);
  expect(scanned('1\t 2\n', '\t', 2)).toEqual([1, 2]);
});

test('refuses whatever else a line holds, and frees its memory', () => {
  const allocations = allocationCount();
  const numbers = [
    '',
    '.',
    '-',
    '+-1',
    'e5',
    '1e',
    '1e+',
    '1.2.3',
    '1 2',
    '0x1',
    'nan',
    '1e999',
    '1e4294967296',
    '"1"',
  ];
  for (const line of [...numbers.map((word) => `1,${word}`), '1', '1,2,', '1,2,3', '1;2', '1,2\r3,4', '1,2é', '1,2\0'])
    expect(scanned(`1,2\n${line}\n`, ',', 2), line).toBeUndefined();
  expect(scanned('1-2', ' ', 2)).toBeUndefined();
  expect(scanned('1\t\t2', '\t', 2)).toBeUndefined();
  expect(allocationCount()).toBe(allocations);
});
