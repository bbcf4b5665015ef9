/** Convex constraints beside every other feature, on problems with an answer in closed form. */
import { describe, expect, test } from 'vitest';
import { opaque } from '../../../bench/problems/opaque.mjs';
import * as bilevel from '../../../src/index.js';

const { box, constant, entropy, leastSquares, linear, nonNegative, squaredNorm } = bilevel;

function expectNear(actual, expected, digits = 6) {
  expect(actual).toHaveLength(expected.length);
  expected.forEach((value, j) => expect(actual[j]).toBeCloseTo(value, digits));
}

const disc = (x) => x.norm(2, 1).sub(1);
/** The slack leaves the cap x₁ ≥ 0.8 of the disc, whose corners are (0.8, ±0.6). */
const capOf = (constraint, near = [0, 2]) => ({
  dimension: 2,
  constraints: [constraint],
  lower: linear([-1, 0]),
  slack: { absolute: 0.2 },
  upper: squaredNorm({ near }),
});

describe.each([
  ['a recognised', disc],
  ['an opaque', opaque((x) => x.square().sum(1).sub(1))],
])('%s disc', (_, constraint) => {
  test('takes a slack', async () => {
    const { status, x } = await bilevel.solve(capOf(constraint));
    expect(status).toBe('optimal');
    expectNear(x, [0.8, 0.6]);
  });

  test('takes a third level', async () => {
    const { status, x } = await bilevel.solve({
      dimension: 3,
      constraints: [constraint],
      lower: leastSquares([[1, 0, 0]], [0.6]),
      upper: [leastSquares([[0, 1, 0]], [0.64]), linear([0, 0, 1])],
    });
    expect(status).toBe('optimal');
    expectNear(x, [0.6, 0.64, -0.48]);
  });

  test('takes a batch', async () => {
    const points = [
      [0, 2],
      [0.9, 0.1],
      [12, -5],
    ];
    const results = await bilevel.solveBatch(capOf(constraint, points));
    expect(results.map(({ status }) => status)).toEqual(['optimal', 'optimal', 'optimal']);
    expectNear(
      results.flatMap(({ x }) => [...x]),
      [0.8, 0.6, 0.9, 0.1, 12 / 13, -5 / 13],
    );
  });

  test('is prepared', async () => {
    const prepared = await bilevel.prepare(capOf(constraint));
    expectNear((await prepared.solve()).x, [0.8, 0.6]);
    expectNear((await prepared.solve({ near: [0, -3] })).x, [0.8, -0.6]);
    prepared.dispose();
  });

  test('has ranges', async () => {
    const { status, low, high } = await bilevel.ranges(capOf(constraint));
    expect(status).toBe('optimal');
    expectNear([...low, ...high], [0.8, -0.6, 1, 0.6]);
  });

  test.each([
    [
      [0.8, 0.6],
      [true, true, true],
    ],
    [
      [0.8, 0.5],
      [true, true, false],
    ],
    [
      [0.6, 0.8],
      [true, false, false],
    ],
    [
      [0.9, 0.6],
      [false, false, false],
    ],
  ])('verifies %j', async (point, answers) => {
    const { isFeasible, solvesLower, solvesUpper } = await bilevel.verify(capOf(constraint), point);
    expect([isFeasible, solvesLower, solvesUpper]).toEqual(answers);
  });

  test('that misses the set is infeasible', async () => {
    const { status } = await bilevel.solve({ ...capOf(constraint), set: box(0.8, 2) });
    expect(status).toBe('infeasible');
  });
});

test("a constraint's price is the slope of the lower level's optimum in its bound", async () => {
  // The least of 3x₁ + 4x₂ on a disc of radius r is −5r.
  const { duals } = await bilevel.solve({ constraints: [disc], lower: linear([3, 4]), upper: squaredNorm() });
  expectNear(duals.rows, [-5]);
});

test('two discs that touch leave their one common point', async () => {
  const beside = (x) => disc(x.sub(constant([2, 0])));
  const { status, x } = await bilevel.solve({
    constraints: [disc, beside],
    lower: linear([0, 1]),
    upper: squaredNorm(),
  });
  expect(status).toBe('optimal');
  expectNear(x, [1, 0]);
});

test.each([1.5, 2, 3])('a hinge to the power %d is as good as zero wherever it is met', async (power) => {
  const { status, x } = await bilevel.solve({
    dimension: 2,
    lower: (x) =>
      x
        .sub(constant([1, -1]))
        .relu()
        .pow(power)
        .sum(1),
    upper: squaredNorm({ near: [3, -2] }),
  });
  expect(status).toBe('optimal');
  expectNear(x, [1, -2], 8);
});

test('a goal that cannot be met is missed by as little as the set allows', async () => {
  const goal = (x) => disc(x).relu();
  const { status, x } = await bilevel.solve({
    set: box([3, -9], 9),
    lower: goal,
    upper: squaredNorm({ near: [5, 5] }),
  });
  expect(status).toBe('optimal');
  expectNear(x, [3, 0]);
});

test('cells that the prior leaves empty stay empty', async () => {
  const { status, x } = await bilevel.solve({
    set: nonNegative(),
    lower: leastSquares([[1, 1, 1]], [8]),
    upper: entropy({ near: [1, 0, 3] }),
  });
  expect(status).toBe('optimal');
  expectNear(x, [2, 0, 6], 8);
});

test('a blur with tails down to underflow is fitted within its noise', async () => {
  const blur = Array.from({ length: 60 }, (_, i) =>
    Array.from({ length: 60 }, (_, j) => Math.exp(-((i - j) ** 2) / 8)),
  );
  // With b = Ax + r and x = 50 Aᵀr, x is the shortest point whose misfit is no larger than r.
  const misfit = blur.map((_, i) => 0.01 * Math.sin(i / 3));
  const apply = (vector) => blur.map((row) => row.reduce((total, entry, j) => total + entry * vector[j], 0));
  const answer = apply(misfit).map((value) => 50 * value);
  const data = apply(answer).map((value, i) => value + misfit[i]);
  const noise = Math.hypot(...misfit) / Math.sqrt(60);
  const { status, x } = await bilevel.solve({ lower: leastSquares(blur, data), upper: squaredNorm(), noise });
  expect(status).toBe('optimal');
  expectNear(x, answer);
});

test('a fixed term that is far steeper than the rest does not hide them, under a constraint', async () => {
  const { status, x } = await bilevel.solve({
    lower: leastSquares(
      [
        [1, 0, 0],
        [0, 1, 1],
      ],
      [3e4, 6],
    ),
    upper: (x) => x.sub([0, 2, 0]).pow(4).sum(1),
    constraints: [opaque((x) => x.slice([0, 1]).square().sum(1).sub(100))],
    slack: { absolute: 0 },
  });
  expect(status).toBe('optimal');
  expectNear(x, [3e4, 4, 2], 4);
});

test('an entropy takes an opaque constraint, and an opaque lower level', async () => {
  const total = (x) => x.sum(1).sub(8).square();
  const upper = entropy({ near: [1, 3] });
  const held = await bilevel.solve({
    lower: total,
    upper,
    constraints: [opaque((x) => x.slice([0, 1]).square().sum(1).sub(25))],
  });
  const free = await bilevel.solve({ lower: opaque(total), upper });
  expect([held.status, free.status]).toEqual(['optimal', 'optimal']);
  expectNear([...held.x, ...free.x], [3, 5, 2, 6]);
});

test('variables that only a quadratic constraint holds are zero, under a minimax level', async () => {
  const { status, x } = await bilevel.solve({
    dimension: 4,
    set: box(-1, 2),
    constraints: [(x) => x.square().mul(2).sum(1).sub(4)],
    lower: (x) => x.slice([0, 0], [-1, 2]).sub(3).abs().max(1),
    upper: [{ objective: (x) => x.max(1), slack: { absolute: 0.125 } }, squaredNorm({ near: [0, 1, 1, -1] })],
  });
  expect(status).toBe('optimal');
  expectNear(x, [1, 1, 0, 0]);
});

test('a middle level that reaches zero takes a slack', async () => {
  const { status, x } = await bilevel.solve({
    constraints: [disc],
    lower: leastSquares([[1, 0, 0]], [0.1]),
    upper: [{ objective: leastSquares([[0.3, 0.7, 0]], [0.38]), slack: { absolute: 0.00245 } }, squaredNorm()],
  });
  expect(status).toBe('optimal');
  expectNear(x, [0.1, 0.4, 0]);
});

test('a cone that is least along a ray, and fails there, is infeasible', async () => {
  // ‖(x₁, x₂)‖ ≤ x₃ − 1 and x₃ ≤ x₁ ask for x₁ ≤ x₁ − 1.
  const { status, certificate } = await bilevel.solve({
    lower: linear([0, 0, 1]),
    upper: squaredNorm(),
    set: bilevel.polyhedron({ matrix: [[-1, 0, 1]], rowMax: 0, min: [1, -Infinity, -Infinity] }),
    constraints: [
      (x) =>
        x
          .slice([0, 0], [-1, 2])
          .norm(2, 1)
          .sub(x.slice([0, 2]).sum(1))
          .add(1),
    ],
  });
  expect([status, certificate?.rows]).toEqual(['infeasible', ['constraints[0]']]);
});

test('a friction cone whose contact is lifted keeps its price at the apex', async () => {
  // The second contact costs more, and gives nothing sideways that is worth it.
  const friction = (first) => (x) =>
    x
      .slice([0, first], [-1, 2])
      .norm(2, 1)
      .sub(
        x
          .slice([0, first + 2], [-1, 1])
          .sum(1)
          .mul(0.5),
      );
  const { status, x } = await bilevel.solve({
    set: bilevel.affineSet(
      [
        [1, 0, 0, 1, 0, 0],
        [0, 1, 0, 0, 1, 0],
      ],
      [3, 4],
    ),
    constraints: [friction(0), friction(3)],
    lower: linear([0, 0, 1, 0, 0, 1.5]),
    upper: squaredNorm(),
  });
  expect(status).toBe('optimal');
  expectNear(x, [3, 4, 10, 0, 0, 0]);
});

test('verify decides under a slack and two further levels', async () => {
  const near = [3, 0];
  const problem = { ...capOf(disc), upper: [bilevel.l1Norm({ near: [0.9, 2] }), squaredNorm({ near })] };
  const statuses = [];
  for (const point of [
    [0.8, 0.6],
    [1, 0],
  ])
    statuses.push((await bilevel.verify(problem, point)).status);
  expect(statuses).toEqual(['optimal', 'not-optimal']);
});
