import { expect, test } from 'vitest';
import { Arena } from '../../kernels/wasm/heap.js';
import { sparseResident } from '../../src/device/resident.js';
import { unitsOfSquares } from '../../src/certify/units.js';
import { expectNear, flip, randomSource, range, sparse } from '../reductions/planted.js';

/** The units, and the matrix as it is in them. */
function inUnits(rows) {
  const arena = new Arena();
  try {
    const units = unitsOfSquares(sparseResident(arena, sparse(rows)).squares);
    return { units, scaled: rows.map((row, i) => row.map((entry, j) => (entry * units[j]) / units[row.length + i])) };
  } finally {
    arena.dispose();
  }
}

const lengths = (rows) => rows.map((row) => Math.hypot(...row));

test.each([
  [12, 12],
  [8, 30],
  [30, 8],
])('%i by %i in wild units: rows get length 1, and columns about one length', (height, width) => {
  for (const seed of range(10)) {
    const random = randomSource(seed);
    const [r, c] = [height, width].map((length) => random.vector(length, 6).map((power) => 10 ** power));
    const { scaled } = inUnits(random.table(height, width).map((row, i) => row.map((entry, j) => r[i] * entry * c[j])));
    expectNear(lengths(scaled), Array(height).fill(1));
    const digits = lengths(flip(scaled)).map((length) => Math.log2(length / Math.sqrt(height / width)));
    // The sweeps stop once they change a unit by less than a factor of 4.
    expectNear(digits, Array(width).fill(0), 2);
  }
});

test('a product of row and column sizes is undone exactly', () => {
  const { scaled } = inUnits([1e-5, 3, 1e4].map((r) => [7, 1e6, 1e-3, 2].map((c) => r * c)));
  expectNear(scaled.flat(), Array(12).fill(0.5));
});

test.each([
  [
    'an empty row and column',
    [
      [3, 0, 4],
      [0, 0, 0],
    ],
  ],
  ['no entries', [[0, 0]]],
])('with %s, every unit is positive and finite', (_, rows) => {
  const { units } = inUnits(rows);
  expect([...units].filter((unit) => unit > 0 && unit < Infinity)).toHaveLength(rows.length + rows[0].length);
});
