import { expect, onTestFinished, test } from 'vitest';
import { Arena } from '../../../kernels/wasm/heap.js';
import { MatrixBuilder } from '../../../src/linalg/matrix.js';
import { analyseKkt, KktSystem } from '../../../src/solvers/program/kkt.js';
import {
  apply,
  doubles,
  expectNear,
  finish,
  flip,
  plantProgram,
  randomSource,
  range,
  sparse,
  tableOf,
} from '../../reductions/planted.js';

const UNIT_SIZES = { primal: 1, dual: 1 };

function systemOf(program, allowedWork = Infinity, isExtended = false) {
  const arena = new Arena();
  onTestFinished(() => arena.dispose());
  return finish(KktSystem.create(program, arena, allowedWork, isExtended));
}

/** [H + P, Aᵀ; A, −D] */
function written({ matrix, hessian }, additions) {
  const [rows, curvature] = [tableOf(matrix), hessian && tableOf(hessian)];
  const whole = [
    ...flip(rows).map((column, j) => [...(curvature?.[j] ?? Array(matrix.columns).fill(0)), ...column]),
    ...rows.map((row) => [...row, ...Array(matrix.rows).fill(0)]),
  ];
  whole.forEach((row, k) => (row[k] += k < matrix.columns ? additions[k] : -additions[k]));
  return whole;
}

function solved(system, additions, rhs, sizes = UNIT_SIZES) {
  finish(system.factor(doubles(additions), sizes));
  return system.solve(doubles(rhs), 0, 1e-15);
}

test.each([
  { height: 8, width: 20, rank: 0 },
  { height: 20, width: 8, rank: 3 },
  { height: 15, width: 15, rank: 15 },
  { height: 60, width: 40, rank: 0, density: 1 },
])('planted answers are found as the diagonal changes: %o', (shape) => {
  const random = randomSource(shape.height);
  const { program } = plantProgram(random, shape);
  const system = systemOf(program);
  const size = shape.height + shape.width;
  for (const sizes of [UNIT_SIZES, { primal: 100, dual: 0.1 }, UNIT_SIZES]) {
    const additions = random.vector(size, 2).map((power) => 10 ** power);
    for (const answer of random.table(2, size))
      expectNear(solved(system, additions, apply(written(program, additions), answer), sizes), answer, 1e-9);
  }
});

test('a diagonal too small to factor is still the one that is solved with', () => {
  // Only the tiny diagonal decides the direction that the row leaves free.
  const program = { matrix: sparse([[1, 1]]), cost: doubles([0, 0]) };
  expectNear(solved(systemOf(program), [1e-14, 1e-14, 1], [1e-14, -1e-14, 0]), [1, -1, 0], 1e-9);
});

test('repeated rows with next to no diagonal give the right step', () => {
  for (const seed of range(10)) {
    const random = randomSource(seed);
    const rows = random.table(4, 9);
    const program = { matrix: sparse([...rows, ...rows]), cost: new Float64Array(9) };
    const additions = range(17).map((k) => (k < 9 ? 1 : 1e-18));
    const [whole, answer] = [written(program, additions), random.vector(17)];
    const found = solved(systemOf(program), additions, apply(whole, answer));
    // The multipliers are not unique, so they are judged by their image.
    expectNear(found.subarray(0, 9), answer.slice(0, 9), 1e-9);
    expectNear(apply(whole, found), apply(whole, answer), 1e-9);
  }
});

test('the analysis has the matrix without its diagonal, and is refused if too dear', () => {
  const { program } = plantProgram(randomSource(1), { height: 10, width: 12, rank: 12 });
  const whole = written(program, Array(22).fill(0));
  const { offDiagonal } = finish(analyseKkt(program, Infinity));
  expectNear(
    tableOf(offDiagonal).flat(),
    whole.flatMap((row, i) => row.with(i, 0)),
    0,
  );
  expectNear(
    systemOf(program).curvatures,
    range(12).map((j) => whole[j][j]),
    0,
  );
  expect(systemOf(program, 10)).toBeUndefined();
});

test('double-double keeps the digits that nearly dependent rows cost', () => {
  // The least x with these rows is Aᵀy. The normal equations have a condition number of 2⁶⁰.
  const rows = range(20).map((i) => range(40).map((j) => (j === 0 ? 1 : j === i + 1 ? 2 ** -30 : 0)));
  const x = range(40).map((j) => (j >= 1 && j <= 20 ? j - 10.5 : 0));
  const system = systemOf({ matrix: sparse(rows), cost: new Float64Array(40) }, Infinity, true);
  const additions = range(60).map((k) => (k < 40 ? 1 : 1e-40));
  expectNear(solved(system, additions, [...x.map(() => 0), ...apply(rows, x)]).subarray(0, 40), x, 1e-6);
});

test('the helpers of norms over a dense fit are eliminated after their variables', () => {
  // Weights [features, outputs] fit each sample, and each feature's weights are copied beside a helper.
  const [samples, features, outputs] = [40, 400, 10];
  const [weights, fits] = [features * outputs, samples * outputs];
  const entries = new MatrixBuilder();
  for (let j = 0; j < weights; j++) {
    for (let i = 0; i < samples; i++) entries.add(i * outputs + (j % outputs), j, 1);
    for (const column of [j, weights + j, 2 * weights + Math.floor(j / outputs)]) entries.add(fits + j, column, 1);
  }
  const { work } = finish(
    analyseKkt({ matrix: entries.build(fits + weights, 2 * weights + features) }, Infinity),
  ).analysis;
  // One full column for each helper, and the fits' own triangle.
  expect(work).toBeLessThan(1.2 * (features * fits ** 2 + fits ** 3 / 3));
});
