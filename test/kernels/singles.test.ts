import { expect, onTestFinished, test } from 'vitest';
import { Arena, doublesAt } from '../../kernels/wasm/heap.js';
import { SingleColumns } from '../../kernels/wasm/singles.js';
import { randomSource, relativeError } from '../solvers/least-squares/planted.js';

test.each([
  [1, 1],
  [7, 5],
  [66, 131],
])('float32 products with some columns of %i × %i keep six digits in any units', (rows, count) => {
  const [random, arena] = [randomSource(rows), new Arena()];
  onTestFinished(() => arena.dispose());
  const units = random.vector(count).map((power) => 10 ** (60 * power));
  const columns = random.table(count, rows).map((column, j) => column.map((entry) => entry * units[j]));
  const [x, y] = [random.vector(count).map((value, j) => (j % 5 === 4 ? 0 : value / units[j])), random.vector(rows)];
  const isKept = (j) => j % 3 !== 1;
  const matrix = new SingleColumns(arena, rows, count, arena.doubles(columns.flat()));
  matrix.keepOnly([...columns.keys()].filter(isKept));
  const out = arena.doubles(Array(rows + count).fill(NaN));

  matrix.multiply(arena.doubles(x), out);
  const image = y.map((_, i) => columns.reduce((sum, column, j) => sum + (isKept(j) ? column[i] * x[j] : 0), 0));
  expect(relativeError(doublesAt(out, rows), image)).toBeLessThan(1e-6);

  matrix.multiplyTransposed(arena.doubles(y), out);
  const slopes = columns.map((column, j) => (isKept(j) ? column.reduce((sum, entry, i) => sum + entry * y[i], 0) : 0));
  const inUnits = (values) => Array.from(values, (value, j) => value / units[j]);
  expect(relativeError(inUnits(doublesAt(out, count)), inUnits(slopes))).toBeLessThan(1e-6);
});
