/** Small programs of the kinds that defeat a first run of interior points, each with a planted answer. */
import { expect, test } from 'vitest';
import { linear, polyhedron, quadratic, solve, sparseMatrix, squaredNorm } from '../../../src/index.js';
import { withoutCost } from '../../../src/model/program.js';
import { analyseKkt } from '../../../src/solvers/program/kkt.js';
import { finish } from '../../reductions/planted.js';
import { flip, randomSource, relativeError } from '../least-squares/planted.js';

const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));

function sparseOf(rows, columns, triples) {
  const [rowIndices, columnIndices, values] = flip(triples);
  return sparseMatrix(rows, columns, { rowIndices, columnIndices, values });
}

test('a convex sequence is fitted although its multipliers are a million times its size', async () => {
  // With data = answer − Aᵀy for second differences A and y > 0, every row is active, and the answer is straight.
  const length = 8000;
  const triples = range(length - 2, (i) => [1, -2, 1].map((value, k) => [i, i + k, value])).flat();
  const y = range(length - 2, (i) => 2e5 * Math.sin((Math.PI * i) / length) ** 2 + 0.1 * (1.1 + Math.sin(i)));
  const answer = range(length, (j) => j / length);
  const data = answer.slice();
  for (const [i, j, value] of triples) data[j] -= value * y[i];
  const set = polyhedron({ matrix: sparseOf(length - 2, length, triples), rowMin: 0 });
  const lower = quadratic(
    sparseOf(
      length,
      length,
      range(length, (j) => [j, j, 1]),
    ),
    data.map((value) => -value),
  );
  const { status, x } = await solve({ lower, upper: linear(0), set });
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
});

test('columns of tiny entries keep their curvature in scale', async () => {
  const length = 2000;
  const rows = [3, 6].map((power) => range(length, (j) => ((j + 1) / length) ** power));
  const answer = range(length, (j) => Math.max(0, rows[0][j] - 1.5 * rows[1][j]));
  const totals = rows.map((row) => row.reduce((total, value, j) => total + value * answer[j], 0));
  const lower = quadratic(
    sparseOf(
      length,
      length,
      range(length, (j) => [j, j, 1]),
    ),
  );
  const set = polyhedron({ matrix: rows, rowMin: totals, rowMax: totals, min: 0 });
  const { status, x } = await solve({ lower, upper: squaredNorm(), set });
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
});

/** Both levels have many bounds that hold with no multiplier, and the Hessian's weights are uneven. */
function degenerateQp(seed, columns) {
  const { uniform } = randomSource(seed);
  const upTo = (most) => Math.floor(uniform() * (most + 1));
  const answer = range(columns, () => upTo(1) * (1 + upTo(8)));
  const [cost, near] = [range(columns, () => 0), answer.slice()];
  const shortRow = () => {
    const first = upTo(columns - 12);
    return range(3, (k) => [first + 4 * k + upTo(3), [-2, -1, 1, 3][upTo(3)]]);
  };
  const valueOf = (row) => row.reduce((total, [j, entry]) => total + entry * answer[j], 0);
  const press = (row, lower, upper) => {
    for (const [j, entry] of row) [cost[j], near[j]] = [cost[j] + lower * entry, near[j] - upper * entry];
  };
  const hold = (row) => (upTo(1) ? press(row, 2 ** upTo(20), upTo(6) - 3) : press(row, 0, upTo(2)));
  const rows = range(columns / 2, shortRow);
  const rowMin = rows.map((row) => valueOf(row) - upTo(1));
  rows.forEach((row, i) => rowMin[i] === valueOf(row) && hold(row));
  answer.forEach((value, j) => value === 0 && hold([[j, 1]]));
  const squares = range(columns / 5, shortRow).flatMap((row) => {
    const weight = 2 ** upTo(10);
    press(row, -weight * valueOf(row), upTo(4) - 2);
    return row.flatMap(([i, a]) => row.map(([j, b]) => [i, j, weight * a * b]));
  });
  const triples = rows.flatMap((row, i) => row.map((entry) => [i, ...entry]));
  const set = polyhedron({ matrix: sparseOf(rows.length, columns, triples), rowMin, min: 0 });
  const lower = quadratic(sparseOf(columns, columns, squares), cost);
  return { problem: { lower, upper: squaredNorm({ near }), set }, answer };
}

test.each([1, 2, 3, 4])('a large degenerate QP is solved (seed %d)', async (seed) => {
  const { problem, answer } = degenerateQp(seed, 800);
  const { status, x } = await solve(problem);
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-8);
});

test('a tall covering program is factored through its columns', () => {
  const [rows, columns] = [2000, 150];
  const random = randomSource(1);
  const triples = range(rows, (i) => range(4, () => [i, Math.floor(random.uniform() * columns), 1])).flat();
  const program = withoutCost({ matrix: sparseOf(rows, columns, triples), min: new Float64Array(columns) });
  expect(finish(analyseKkt(program, Infinity)).analysis.work).toBeLessThan(columns ** 3);
});

test('a wide partitioning program is factored at once, in few steps', async () => {
  // The columns of a planted partition cost what their rows are worth, and every other one costs more.
  const [rows, columns] = [40, 20_000];
  const { uniform } = randomSource(1);
  const worth = range(rows, () => 1 + Math.floor(100 * uniform()));
  const members = range(columns, (j) =>
    j < rows / 5 ? range(5, (k) => 5 * j + k) : [...new Set(range(7, () => Math.floor(rows * uniform())))],
  );
  const answer = range(columns, (j) => Number(j < rows / 5));
  const cost = members.map((set, j) => set.reduce((total, i) => total + worth[i], answer[j] ? 0 : 1 + 99 * uniform()));
  const triples = members.flatMap((set, j) => set.map((i) => [i, j, 1]));
  const set = polyhedron({ matrix: sparseOf(rows, columns, triples), rowMin: 1, rowMax: 1, min: 0 });
  const { status, x, plan, iterations } = await solve({ lower: linear(cost), upper: squaredNorm(), set });
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-9);
  expect(plan).not.toContain('matrix-free');
  expect(iterations).toBeLessThan(40);
});

/** With x₁ ≤ x₂ ≤ …, raising all by one gains 1, from costs far larger. Each column's share of that is under 1e-9. */
function chain(length, cost, max) {
  const triples = range(length - 1, (i) => [-1, 1].map((value, k) => [i, i + k, value])).flat();
  const costs = range(length + 1, (j) => (j === 0 ? -cost - 1 : j === length - 1 ? cost : 0));
  const set = polyhedron({ matrix: sparseOf(length - 1, length + 1, triples), rowMin: 0, min: 0, max });
  // The last variable is apart from the chain.
  const curved = quadratic(sparseOf(length + 1, length + 1, [[length, length, 1]]), costs);
  return { lowers: { LP: linear(costs), QP: curved }, set };
}

test.each([
  ['LP', 1000],
  ['LP', Infinity],
  ['QP', 1000],
])('a slope that is spread over a long chain is no tie (%s, cap %d)', async (kind, cap) => {
  const length = 3000;
  const { lowers, set } = chain(length, 1e6, cap);
  const { status, x } = await solve({ lower: lowers[kind], upper: squaredNorm(), set });
  expect(status).toBe(cap < Infinity ? 'optimal' : 'unbounded');
  if (cap < Infinity) expect(relativeError(x, [...Array(length).fill(cap), 0])).toBeLessThan(1e-9);
});

test('a thin slope towards a cap that the steps cannot reach is not called optimal', async () => {
  // A constant upper level stays where the steps end, so no later check can see the slope.
  const [length, cap] = [1000, 1e15];
  const { lowers, set } = chain(
    length,
    1e7,
    range(length + 1, (j) => (j === length - 1 ? cap : Infinity)),
  );
  const { status, x } = await solve({ lower: lowers.QP, upper: linear(0), set });
  expect(status !== 'optimal' || x[0] > 0.999 * cap).toBe(true);
});
