/** Cones in awkward units and degenerate positions. Each answer is in closed form, or meets conditions that are checked here. */
import { expect, test } from 'vitest';
import { opaque } from '../../../bench/problems/opaque.mjs';
import {
  box,
  constant,
  entropy,
  l1Norm,
  leastSquares,
  linear,
  nonNegative,
  solve,
  squaredNorm,
  verify,
} from '../../../src/index.js';

const part = (x, first, count = 1) => x.slice([0, first], [-1, count]);
const cone = (x) => part(x, 0, 2).norm(2, 1).sub(part(x, 2).sum(1));
const pairs = (x) => x.reshape([-1, 2, 2]).norm(2, 2).sum(1);

/** With no help from the solvers for opaque functions. */
async function expectAnswer(problem, expected, unit = 1) {
  const { status, x, plan } = await solve(problem);
  expect(status).toBe('optimal');
  expect(plan).not.toMatch(/stalled|misread/);
  expected.forEach((value, j) => expect(x[j] / unit).toBeCloseTo(value, 6));
}

test('a minimum at a cone’s apex is the origin', () =>
  expectAnswer(
    { dimension: 3, lower: linear([0.3, 0, 1]), upper: squaredNorm({ near: [1, 1, 5] }), constraints: [cone] },
    [0, 0, 0],
  ));

test('a ray inside a cone, but outside its ℓ1 cone, proves that a level is unbounded', async () => {
  const problem = { dimension: 3, lower: linear([-0.6, -0.8, 0.8]), upper: squaredNorm(), constraints: [cone] };
  const { status, certificate } = await solve(problem);
  expect(status).toBe('unbounded');
  const [a, b, c] = certificate.direction;
  expect(Math.hypot(a, b)).toBeLessThanOrEqual(c * (1 + 1e-14));
  expect(0.6 * a + 0.8 * b).toBeGreaterThan(0.8 * c);
});

test.each([1e-5, 1, 1e7])('caps with a slope of zero in one variable hold in units of %d', (unit) =>
  expectAnswer(
    {
      dimension: 4,
      lower: linear([-1.8, -2.4, 0, -5]),
      upper: squaredNorm(),
      constraints: [(x) => pairs(x).sub(6 * unit), (x) => x.norm(2, 1).sub(unit * Math.sqrt(20))],
    },
    [1.2, 1.6, 0, 4],
    unit,
  ),
);

test('a level of norms that can all be zero leaves those points', () =>
  expectAnswer(
    {
      lower: leastSquares([[1, 1, 1, 1, 1, 1]], [3]),
      upper: [(x) => pairs(part(x, 0, 4).sub(constant([0.1, 0.2, 0.3, 0.4]))), squaredNorm()],
      constraints: [(x) => x.norm(2, 1).sub(9)],
    },
    [0.1, 0.2, 0.3, 0.4, 1, 1],
  ));

test('a cap that is far away changes nothing', () =>
  expectAnswer(
    {
      dimension: 2,
      lower: linear([-1, 0]),
      slack: { absolute: 1e-4 },
      upper: squaredNorm({ near: [0, 2] }),
      constraints: [(x) => x.norm(2, 1).sub(1), (x) => x.sub(1).square().sum(1).sub(1e12)],
    },
    [1 - 1e-4, Math.sqrt(2e-4 - 1e-8)],
  ));

test('a sum of decays is fitted within a small noise', async () => {
  const rates = Array.from({ length: 30 }, (_, j) => 10 ** (j / 15 - 0.5));
  const matrix = Array.from({ length: 25 }, (_, i) => rates.map((rate) => Math.exp((-i / 25) * rate)));
  const targets = matrix.map((row, i) => row[3] + row[17] + 1e-4 * Math.sin(i * i));
  const { status, x } = await solve({
    lower: leastSquares(matrix, targets),
    noise: 1e-4,
    set: nonNegative(),
    upper: squaredNorm(),
  });
  expect(status).toBe('optimal');
  const misfits = matrix.map((row, i) => row.reduce((total, value, j) => total - value * x[j], targets[i]));
  expect(Math.hypot(...misfits) / 5e-4).toBeCloseTo(1, 6);
  // x is a multiple of the positive part of Aᵀ(b − Ax).
  const slopes = rates.map((_, j) =>
    Math.max(
      0,
      misfits.reduce((total, misfit, i) => total + misfit * matrix[i][j], 0),
    ),
  );
  slopes.forEach((slope, j) => expect(slope / Math.hypot(...slopes)).toBeCloseTo(x[j] / Math.hypot(...x), 5));
});

test('a slack that the rounding of a fixed misfit swallows is not taken for none', async () => {
  const fit = (misfit) => ({
    lower: leastSquares(
      [
        [1, 0],
        [1, 0],
        [0, 1],
      ],
      [misfit, -misfit, 3],
    ),
    slack: { absolute: 0.5 },
    upper: squaredNorm(),
  });
  await expectAnswer(fit(100), [0, 2]);
  expect(await solve(fit(1e8))).toMatchObject({ status: 'stalled', message: expect.stringMatching(/slack is lost/) });
});

test('an opaque level’s flat part is not taken for a point, however far it is from the origin', async () => {
  const [centre, radius] = [1e4, 0.01];
  const { status, x } = await solve({
    dimension: 2,
    lower: opaque((v) =>
      v
        .sub(centre)
        .square()
        .sum(1)
        .sub(radius ** 2)
        .relu(),
    ),
    upper: [squaredNorm({ near: [0, centre] }), l1Norm()],
    start: [centre, centre],
  });
  expect(status !== 'optimal' || Math.abs(x[0] - (centre - radius)) < 1e-4).toBe(true);
});

test('an opaque cap that holds nothing back leaves an entropy its own answer', () =>
  expectAnswer(
    {
      lower: leastSquares([[1, 1, 1]], [8]),
      set: box(0, 10),
      upper: entropy({ near: [1, 3, 1e-12] }),
      constraints: [opaque((x) => x.square().sum(1).sub(100))],
    },
    [2, 6, 0],
  ));

test('a cap holds small variables beside many huge ones that are fixed', () =>
  expectAnswer(
    {
      lower: linear([0, 0, 0, 0, 0]),
      set: box([1e4, 1e4, 1e4, -9, -9], [1e4, 1e4, 1e4, 9, 9]),
      upper: squaredNorm({ near: [1e4, 1e4, 1e4, 3, 4] }),
      constraints: [
        (x) =>
          x
            .square()
            .sum(1)
            .sub(3e8 + 1),
      ],
    },
    [1e4, 1e4, 1e4, 0.6, 0.8],
  ));

test.each([
  [[3, 5], 'optimal'],
  [[4, 4], 'not-optimal'],
  [[2, 6], 'not-optimal'],
])('verify takes an entropy under a constraint: %j', async (point, status) => {
  const constraints = [(x) => x.square().sum(1).sub(34)];
  const problem = { lower: leastSquares([[1, 1]], [8]), upper: entropy({ near: [1, 3] }), constraints };
  expect((await verify(problem, point)).status).toBe(status);
});
