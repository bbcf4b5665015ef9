import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { allocationCount } from '../../../kernels/wasm/heap.js';
import { toSparse } from '../../../src/linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../src/linalg/products.js';
import { maxAbs, minus, plus } from '../../../src/linalg/vector.js';
import { primalDualSteps } from '../../../src/solvers/pdhg/program.js';
import { scalingOf } from '../../../src/solvers/pdhg/scaling.js';

vi.mock('../../../src/solvers/pdhg/scaling.js', { spy: true });

const vector = (length, entry) => Float64Array.from({ length }, (_, i) => entry(i));

/** A program built around a known solution, with every kind of bound. */
function planted(seed, rows, columns, curvature) {
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const sparse = (m, n) =>
    toSparse({
      kind: 'dense',
      rows: m,
      columns: n,
      values: vector(m * n, () => (random() < 0.5 ? 0 : 2 * random() - 1)),
    });
  const around = (values) => {
    const multipliers = values.map(() => [0, 0, 1, -1][Math.floor(4 * random())] * (0.5 + random()));
    const room = () => [0, 1, Infinity][Math.floor(3 * random())];
    const min = values.map((value, i) => (multipliers[i] > 0 ? value : value - room()));
    const max = values.map((value, i) => (multipliers[i] < 0 ? value : value + room()));
    return { multipliers, min, max };
  };
  const matrix = sparse(rows, columns);
  const x = vector(columns, () => 4 * random() - 2);
  const [own, row] = [around(x), around(multiply(matrix, x))];
  const factor = sparse(2, columns);
  const entry = (i, j) => {
    const unit = (k) => vector(columns, (at) => Number(at === k));
    if (curvature === 'general') return multiplyTransposed(factor, multiply(factor, unit(i)))[j] + Number(i === j) / 8;
    return curvature === 'diagonal' && i === j ? 1 + (i % 3) : 0;
  };
  const values = vector(columns * columns, (k) => entry(Math.floor(k / columns), k % columns));
  const hessian = toSparse({ kind: 'dense', rows: columns, columns, values });
  const cost = minus(plus(own.multipliers, multiplyTransposed(matrix, row.multipliers)), multiply(hessian, x));
  const program = { matrix, cost, min: own.min, max: own.max, rowMin: row.min, rowMax: row.max };
  return { x, random, program: curvature === 'none' ? program : { ...program, hessian } };
}

const programs = fc
  .tuple(
    fc.integer({ min: 1000, max: 1e9 }),
    fc.integer({ min: 0, max: 21 }),
    fc.integer({ min: 1, max: 24 }),
    fc.constantFrom('none', 'diagonal', 'general'),
  )
  .map((choices) => planted(...choices));

function drive(program, isGoodEnough, limit = 1e6, mostSteps = Infinity) {
  const outcome = { steps: 0, offers: [] };
  const job = { stepsLeft: () => limit - outcome.steps };
  const accept = function* (point, error) {
    yield 0;
    outcome.offers.push({ ...point, error });
    return isGoodEnough(error);
  };
  for (const steps of primalDualSteps(program, undefined, job, accept, mostSteps)) {
    if ((outcome.steps += steps) > limit) break;
  }
  return outcome;
}

test('the solver reaches the planted optimum of linear and quadratic programs', () => {
  const property = fc.property(programs, ({ program, x }) => {
    const allocations = allocationCount();
    const found = drive(program, (error) => error < 1e-11).offers.at(-1);
    const value = (point) => point.reduce((total, entry, j) => total + entry * program.cost[j], 0);
    expect(found.error).toBeLessThan(1e-11);
    if (program.hessian) expect(maxAbs(minus(found.x, x))).toBeLessThan(1e-7);
    else expect(value(found.x)).toBeCloseTo(value(x), 8);
    expect(allocationCount()).toBe(allocations);
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test("it shortens its steps where the matrix's norm was underestimated", () => {
  const { program } = planted(12345, 10, 20, 'none');
  vi.mocked(scalingOf).mockImplementationOnce(function* (matrix) {
    const scaling = yield* scalingOf(matrix);
    return { ...scaling, norm: scaling.norm / 3 };
  });
  expect(drive(program, (error) => error < 1e-11, 20_000).offers.at(-1).error).toBeLessThan(1e-11);
});

test('it gives up at the rounding floor, and offers the point at the iteration limit', () => {
  const { program } = planted(12345, 10, 20, 'none');
  const refused = drive(program, () => false);
  expect(refused.steps).toBeLessThan(1e5);
  expect(refused.offers.at(-1).error).toBeLessThan(1e-13);
  expect(drive(program, () => false, 10).offers).toHaveLength(1);
  expect(drive(program, () => false, 1e6, 64)).toMatchObject({ steps: 64, offers: { length: 1 } });
});
