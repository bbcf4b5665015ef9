/** Rounded data must give the answer of the data before rounding, which is planted. */
import { randomLcg, randomNormal } from 'd3-random';
import { describe, expect, it } from 'vitest';
import { writeNpy } from '../../src/formats/npy.js';
import { leastSquares, quadratic, readProblem, rounded, solve, squaredNorm } from '../../src/index.js';
import { matrixOf } from '../../src/model/rounded.js';

const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);
const transposed = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));
const product = (a, b) => a.map((row) => transposed(b).map((column) => dot(row, column)));
const cut = (digits) => (values) => values.map((value) => Number(value.toPrecision(digits)));

/** A matrix of rank 3, and an x in its row space: the least of all with that image. */
function planted(rows, columns) {
  const normal = randomNormal.source(randomLcg(rows / 97))();
  const random = (m, n) => Array.from({ length: m }, () => Array.from({ length: n }, () => normal()));
  const factor = random(3, columns);
  return { matrix: product(random(rows, 3), factor), x: product(random(1, 3), factor)[0] };
}

async function errorOf(problem, x) {
  const result = await solve({ upper: squaredNorm(), ...problem });
  expect(result.status).toBe('optimal');
  return Math.hypot(...x.map((value, j) => value - result.x[j])) / Math.hypot(...x);
}

describe.each([5, 8, 11])('at %i digits', (digits) => {
  const allowed = 10 ** (2 - digits);

  it.each([
    [20, 8],
    [6, 30],
  ])('a %i × %i fit has its planted answer', async (rows, columns) => {
    const { matrix, x } = planted(rows, columns);
    const lower = leastSquares(matrix.map(cut(digits)), cut(digits)(matrix.map((row) => dot(row, x))));
    expect(await errorOf({ lower: rounded(lower, digits) }, x)).toBeLessThan(allowed);
    expect(await errorOf({ lower }, x).catch(() => 1)).toBeGreaterThan(0.01);
  });

  it('columns may depend on the intercept', async () => {
    const { matrix, x } = planted(20, 4);
    const shifted = matrix.map((row) => row.map((value, j) => value + j + 1));
    const lower = leastSquares(shifted.map(cut(digits)), cut(digits)(shifted.map((row) => dot(row, x))), {
      intercept: true,
    });
    expect(await errorOf({ lower: rounded(lower, digits) }, x)).toBeLessThan(allowed);
  });

  it('a singular quadratic keeps its flat directions, although its cost is rounded too', async () => {
    const { matrix, x } = planted(5, 9);
    const hessian = product(transposed(matrix), matrix);
    const lower = quadratic(hessian.map(cut(digits)), cut(digits)(hessian.map((row) => -dot(row, x))));
    expect(await errorOf({ lower: rounded(lower, digits) }, x)).toBeLessThan(10 * allowed);
  });
});

it('names the flag only where rounding may be why a quadratic is not convex', async () => {
  const faultOf = (entry) =>
    solve({
      lower: quadratic([
        [0.333333, entry],
        [entry, 1.33333],
      ]),
      upper: squaredNorm(),
    }).catch(String);
  expect(await faultOf(0.666667)).toMatch(/not convex.*--digits 6/);
  expect(await faultOf(0.677777)).toMatch(/not convex.*eigenvalue$/);
});

it('leaves what rounding does not explain', async () => {
  const objectives = [
    leastSquares(
      [
        [1, 1],
        [1, 1.001],
      ],
      [1, 2],
    ),
    leastSquares(
      [
        [1, 1],
        [1e-9, 2e-9],
      ],
      [1, 2],
    ),
    leastSquares(
      [
        [1, 1e-9],
        [1, 2e-9],
      ],
      [1, 2],
    ),
    quadratic([
      [1, 0.999],
      [0.999, 1],
    ]),
    quadratic([
      [1, 1.001],
      [1.001, 1],
    ]),
  ];
  for (const objective of objectives) expect(matrixOf(rounded(objective, 6))).toBe(matrixOf(objective));
  const lower = rounded(
    quadratic(
      [
        [1, 1.000001],
        [1.000001, 1],
      ],
      [1, 0],
    ),
    6,
  );
  expect((await solve({ lower, upper: squaredNorm() })).status).toBe('unbounded');
  expect(() => rounded(squaredNorm(), 6)).toThrow(/a fit or a quadratic/);
  expect(() => rounded(objectives[0], 2.5)).toThrow(/whole number/);
});

describe('a file', () => {
  const table = (rows, digits) => ({ name: 't.csv', data: rows.map(cut(digits)).join('\n') });

  it.each([20, 3000])('of %i rows is told to pass the flag only if its rank hangs on the last digit', async (rows) => {
    const { matrix } = planted(rows, 6);
    const warningsOf = async (...given) => (await readProblem(...(given as [never]))).warnings.join();
    expect(await warningsOf(table(matrix, 6), { target: 1 })).toMatch(/pass --digits 6/);
    expect(await warningsOf(table(matrix, 6), { target: 1, digits: 6 })).toBe('');
    expect(await warningsOf(table(matrix, 6), { target: 1, drop: [2, 3] })).toBe('');
    expect(await warningsOf(table(matrix, 17), { target: 1 })).toBe('');
  });

  it('of float32 has that precision', async () => {
    const { matrix, x } = planted(20, 8);
    const head = Buffer.from(writeNpy([20, 8], new Float64Array(0)))
      .toString('latin1')
      .replace('<f8', '<f4');
    const data = Buffer.concat([Buffer.from(head, 'latin1'), Buffer.from(Float32Array.from(matrix.flat()).buffer)]);
    const rhs = { name: 'b.csv', data: matrix.map((row) => dot(row, x)).join('\n') };
    const errorWith = async (digits?) =>
      errorOf((await readProblem({ name: 'a.npy', data }, { rhs, digits })).problem, x);
    expect(await errorWith()).toBeLessThan(1e-6);
    expect(await errorWith(17)).toBeGreaterThan(0.01);
  });
});
