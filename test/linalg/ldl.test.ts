import { expect, test } from 'vitest';
import { Arena } from '../../kernels/wasm/heap.js';
import { finish } from '../../src/core/task.js';
import { addProduct, extendedResidual } from '../../src/linalg/compensated.js';
import { ExtendedLdl } from '../../src/linalg/extended-ldl.js';
import { SparseLdl } from '../../src/linalg/ldl.js';
import { MatrixBuilder } from '../../src/linalg/matrix.js';
import { multiply } from '../../src/linalg/products.js';
import { analyse } from '../../src/linalg/symbolic.js';
import { maxAbs } from '../../src/linalg/vector.js';
import { randomSource, relativeError } from '../solvers/least-squares/planted.js';

/** The off-diagonal part of [P, Aᵀ; A, −D]. */
function saddle(random, rows, columns, density) {
  const entries = new MatrixBuilder();
  random.table(rows, columns).forEach((row, i) =>
    row.forEach((entry, j) => {
      if (random.uniform() >= density) return;
      entries.add(columns + i, j, entry || 1);
      entries.add(j, columns + i, entry || 1);
    }),
  );
  return entries.build(rows + columns, rows + columns);
}

test.each([
  ['tiny', 2, 3, 1],
  ['sparse', 150, 400, 0.02],
  ['half full', 130, 150, 0.5],
  ['dense and wide', 71, 203, 1],
  ['dense and tall', 403, 67, 1],
  ['very sparse', 600, 900, 0.002],
  ['large enough for threads', 420, 500, 0.1],
  ['nearly full, with columns that differ', 260, 333, 0.99],
])('a %s quasi-definite system is solved', (_, rows, columns, density) => {
  const random = randomSource(rows);
  const offDiagonal = saddle(random, rows, columns, density);
  const x = Float64Array.from(random.vector(rows + columns));
  const diagonal = x.map((_, k) => (k < columns ? 1 : -1) * (1 + random.uniform()));
  const rhs = multiply(offDiagonal, x).map((sum, k) => sum + diagonal[k] * x[k]);
  for (const isLeading of [undefined, (node) => node < columns]) {
    const arena = new Arena();
    const ldl = new SparseLdl(arena, offDiagonal, finish(analyse(offDiagonal, Infinity, isLeading)));
    expect(finish(ldl.factor(diagonal))).toBe(true);
    expect(relativeError(ldl.solve(rhs), [...x])).toBeLessThan(1e-9);
    arena.dispose();
  }
});

test.each([
  ['tiny', 2, 3, 1],
  ['sparse', 150, 400, 0.02],
  ['dense', 71, 203, 1],
])('a %s system is solved to 28 digits in double-double', (_, rows, columns, density) => {
  const random = randomSource(rows);
  const offDiagonal = saddle(random, rows, columns, density);
  const rhs = Float64Array.from(random.vector(rows + columns));
  const diagonal = rhs.map((_, k) => (k < columns ? 1 : -1) * (1 + random.uniform()));
  const additions = diagonal.map((value) => 1e-20 * value);
  const arena = new Arena();
  const ldl = new ExtendedLdl(arena, offDiagonal, finish(analyse(offDiagonal, Infinity)));
  expect(finish(ldl.factor(diagonal, additions))).toBe(true);
  const x = ldl.solveExtended({ high: rhs, low: new Float64Array(rhs.length) });
  const residual = extendedResidual(offDiagonal, x, rhs);
  for (const part of [diagonal, additions]) part.forEach((d, k) => addProduct(residual, k, -d, x.high[k], x.low[k]));
  expect(maxAbs(residual.high)).toBeLessThan(1e-28);
  arena.dispose();
});

test('a factorisation that is too costly is declined', () => {
  expect(finish(analyse(saddle(randomSource(1), 200, 200, 1), 1e6))).toBeUndefined();
});

test('a grid is ordered with far less fill than its band has', () => {
  const side = 60;
  const entries = new MatrixBuilder();
  for (let node = 0; node < side * side; node++) {
    for (const other of [node % side > 0 ? node - 1 : -1, node - side].filter((other) => other >= 0)) {
      entries.add(node, other, 1);
      entries.add(other, node, 1);
    }
  }
  const { order, work } = finish(analyse(entries.build(side * side, side * side), Infinity));
  expect([...order].sort((a, b) => a - b)).toEqual([...order.keys()]);
  // The band takes side⁴ operations, and nested dissection about 20 side³.
  expect(work).toBeLessThan(20 * side ** 3);
});
