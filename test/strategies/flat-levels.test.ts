/** Levels whose solution sets are easily cut short: by the error of differences, or by a slope that all but vanishes. */
import { expect, test } from 'vitest';
import { box, constant, linear, polyhedron, solve, squaredNorm } from '../../src/index.js';
import { inner, randomSource, relativeError } from '../solvers/least-squares/planted.js';

const times = (x, rows) => x.matMul(constant(rows), false, true);

/** Among the u ≥ 0 it is least at u = 0 and v = log(1 + exp(gap)). The tanh is 1, and only makes it opaque. */
const logits = (rows, shifts, gap) => (x) =>
  times(x, [...rows, rows[0].map(() => 0)])
    .add(constant([shifts[0] + gap, shifts[1], 0]))
    .logSumExp(1)
    .sub(times(x, [rows[1]]).sum(1).div(2))
    .add(x.sum(1).add(1e3).tanh());

test('an opaque middle level keeps its line of solutions where its first one is near the origin', async () => {
  const rows = [
    [1, 0, 0],
    [0, 1, -0.6],
  ];
  const upper = [logits(rows, [0, 0], -8), squaredNorm({ near: [1, 1, -1] })];
  const { status, x } = await solve({ lower: linear([0, 0, 0]), upper, set: box([0, -3, -3], [1, 3, 3]) });
  const move = (Math.log1p(Math.exp(-8)) - 1.6) / 1.36;
  expect(status).toBe('optimal');
  expect(relativeError(x, [0, 1 + move, -1 - 0.6 * move])).toBeLessThan(1e-6);
});

test('an opaque middle level that curves across a facet keeps the whole of it', async () => {
  let solved = 0;
  for (let seed = 1; seed <= 12; seed++) {
    const random = randomSource(seed);
    const [rows, point, gap] = [random.table(2, 7), random.vector(7), -10 * random.uniform()];
    const [[u, v], last] = [rows.map((row) => inner(row, point)), squaredNorm({ near: random.vector(7) })];
    const lower = linear(point.map(() => 0));
    const within = (rowMin, rowMax) => polyhedron({ matrix: rows, rowMin, rowMax, min: -5, max: 5 });
    const wanted = await solve({ lower, upper: last, set: within([u, v], [u, v]) });
    const middle = logits(rows, [-u, Math.log1p(Math.exp(gap)) - v], gap);
    const { status, x } = await solve({ lower, upper: [middle, last], set: within([u, -Infinity], Infinity) });
    if (status !== 'optimal') continue;
    expect(relativeError(x, [...wanted.x]), `seed ${seed}`).toBeLessThan(1e-5);
    solved++;
  }
  expect(solved).toBeGreaterThanOrEqual(9);
});

test('a fourth power at its minimum is found beside one whose slope a cost cancels', async () => {
  // At (1, 0.25) the first power is 0, and the second has the slope 4 along its row.
  const rows = [
    [1, 1],
    [1, 0.9375],
  ];
  const lower = (x) =>
    times(x, rows)
      .sub([1.25, 0.234375])
      .square()
      .square()
      .sum(1)
      .sub(times(x, [rows[1]]).sum(1).mul(4));
  const { status, x } = await solve({ dimension: 2, lower, upper: squaredNorm(), set: box(-2, 2) });
  expect(status).toBe('optimal');
  // The last digit of the cost moves the first row by 1e-5, and x by 20 times that.
  expect(Math.abs(x[0] + x[1] - 1.25)).toBeLessThan(2e-5);
});
