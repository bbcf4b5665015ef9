/** Badly scaled problems with too many variables for the dense kernel. */
import { describe, expect, test } from 'vitest';
import { finish } from '../../src/core/task.js';
import * as bilevel from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';
import { refined } from '../../src/strategies/review/refinement.js';
import { apply, flip, randomSource, relativeError } from '../solvers/least-squares/planted.js';

const { box, l1Norm, leastSquares, linear, polyhedron, quadratic, solve, sparseMatrix, squaredNorm } = bilevel;
const times = (length, make) => Array.from({ length }, (_, k) => make(k));
const upper = squaredNorm();
const N = 900;

/** Each row maps columns to their entries. */
function matrixOf(rows, columns = N) {
  const entries = rows.flatMap((row, i) => Object.entries(row).map(([j, value]) => [i, Number(j), value]));
  const [rowIndices, columnIndices, values] = flip(entries);
  return sparseMatrix(rows.length, columns, { rowIndices, columnIndices, values });
}

async function expectAnswer(problem, answer) {
  const { status, x } = await solve({ upper, ...problem });
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-8);
}

test.each([0.25, 0.03])('a saving of %d decides between two suppliers, beside a huge fee', (saving) => {
  const matrix = matrixOf(times(N / 2, (k) => ({ [2 * k]: 1, [2 * k + 1]: 1 })));
  const cost = times(N, (j) => 4e9 + (j % 4 === 0 ? saving : 0));
  const answer = times(N, (j) => [0, 6, 3, 3][j % 4]);
  return expectAnswer({ lower: linear(cost), set: polyhedron({ matrix, rowMin: 6, min: 0 }) }, answer);
});

describe('beside a huge fee, a saving of cents', () => {
  const matrix = matrixOf(times(N / 2, (k) => ({ [2 * k]: 1, [2 * k + 1]: 1 })));
  const model = {
    lower: linear(times(N, (j) => 4e9 + (j % 4 === 0 ? 0.03 : 0))),
    set: polyhedron({ matrix, rowMin: 6, min: 0 }),
  };
  const answer = times(N, (j) => [0, 6, 3, 3][j % 4]);

  test('counts under entropy, which no refinement takes', () =>
    expectAnswer({ ...model, upper: bilevel.entropy() }, answer));

  test('narrows the ranges', async () => {
    const { status, low, high } = await bilevel.ranges(model);
    expect([status, low.slice(0, 4), high.slice(0, 4)]).toEqual(['optimal', [0, 6, 0, 0], [0, 6, 6, 6]]);
  });

  test('is seen by verify', async () => {
    const statusOf = async (x) => (await bilevel.verify({ ...model, upper }, x)).status;
    expect([await statusOf(answer), await statusOf(times(N, () => 3))]).toEqual(['optimal', 'not-optimal']);
  });
});

test('classes that overlap by a hair are not called separable', async () => {
  const core = [
    [-2e-11, 1],
    [-2e-11, 1e-11],
    [4e-11, -2],
    [4, 4],
    [-5, -5],
  ];
  const blocks = 50;
  const matrix = matrixOf(
    times(5 * blocks, (i) => ({
      [2 * Math.floor(i / 5)]: core[i % 5][0],
      [2 * Math.floor(i / 5) + 1]: core[i % 5][1],
    })),
  );
  const lower = bilevel.logistic(
    matrix,
    times(5 * blocks, (i) => [0, 1, 1, 0, 0][i % 5]),
    { intercept: true },
  );
  expect(['optimal', 'stalled']).toContain((await solve({ lower, upper })).status);
});

test('faint curvature beside heavy curvature still fixes x', () => {
  // (I + w 11ᵀ) x on blocks of three, with the cost that makes (1, 2, 6) least.
  const w = 2 ** 37;
  const hessian = matrixOf(
    times(N, (j) => Object.fromEntries(times(3, (k) => [j - (j % 3) + k, w + Number(j % 3 === k)]))),
  );
  const answer = times(N, (j) => [1, 2, 6][j % 3]);
  return expectAnswer(
    {
      lower: quadratic(
        hessian,
        answer.map((value) => -(9 * w + value)),
      ),
    },
    answer,
  );
});

describe.each([N, 6])('a schedule of %i steps in Unix milliseconds', (steps) => {
  const scheduled = (gap, spare) => {
    const matrix = matrixOf(
      times(steps - 1, (k) => ({ [k]: -1, [k + 1]: 1 })),
      steps,
    );
    const set = polyhedron({ matrix, rowMin: gap, min: 1.8e12, max: 1.8e12 + gap * (steps - 1) + spare });
    return solve({ lower: linear(1), upper, set });
  };

  test('is infeasible if it is short by one', async () =>
    expect((await scheduled(1000, -1)).status).toBe('infeasible'));

  test('is solved if it just fits', async () => {
    const { status, x } = await scheduled(1000, 0);
    expect([status, x[steps - 1] - x[0]]).toEqual(['optimal', expect.closeTo(1000 * (steps - 1), 1)]);
  });
});

test('rows that all but contradict each other are not called infeasible', async () => {
  const rows = times(N, (i) => ({ [i - (i % 2)]: 1, [i - (i % 2) + 1]: -1 - (i % 2) * 2 ** -39 }));
  const sides = times(N, (i) => 3 * (1 - (i % 2)));
  const set = polyhedron({ matrix: matrixOf(rows), rowMin: sides, rowMax: sides, min: 0 });
  const { status, x } = await solve({ lower: linear(1), upper, set });
  expect(status === 'stalled' || (status === 'optimal' && Math.abs(x[1] / (3 * 2 ** 39) - 1) < 1e-6), status).toBe(
    true,
  );
});

describe('refinement alone', () => {
  const alone = (problem) =>
    finish(refined({ problem: checkProblem({ upper, ...problem }), instances: [0], settings: { tol: 1e-8 } }, 1e8));

  test('find the planted nearest fit in a box, whether or not the data are exact', () => {
    const random = randomSource(3);
    for (let k = 0; k < 12; k++) {
      const rows = random.table(5, 14).map((row) => row.map((entry) => entry * (k % 2 ? 0.1 : 1)));
      const x = apply(flip(rows), random.vector(5, 2)).map((value) => Math.min(3, Math.max(0, value)));
      const found = alone({ lower: leastSquares([...rows, rows[0]], apply([...rows, rows[0]], x)), set: box(0, 3) });
      expect(relativeError(found.x, x), `case ${k}`).toBeLessThan(1e-9);
    }
  });

  test('keep a tie that only rounding breaks, through further levels', () => {
    const set = polyhedron({ matrix: [[1, 3, 1]], rowMin: 10, min: 0 });
    const found = alone({ lower: linear([0.1, 0.3, 0.1]), upper: [l1Norm({ near: [0, 1, 0] }), upper], set });
    expect(relativeError(found.x, [0, 10 / 3, 0])).toBeLessThan(1e-12);
    expect(relativeError(alone({ lower: linear([0.1, 0.3, 0.1]), set }).x, [10 / 11, 30 / 11, 10 / 11])).toBeLessThan(
      1e-12,
    );
  });

  test('prove that there is no answer', () => {
    const ray = alone({ lower: linear([1, -1]), set: box(0, Infinity) });
    expect([ray.status, ray.rank, ...ray.direction.map(Math.sign)]).toEqual(['unbounded', 0, 0, 1]);
    const empty = alone({ lower: linear(1), set: polyhedron({ matrix: [[1, 1]], rowMax: -1, min: 0 }) });
    expect([empty.status, ...empty.rowWeights.map(Math.sign)]).toEqual(['infeasible', -1]);
  });
});

test('a task whose inequalities can all be met is solved', () => {
  const matrix = matrixOf(times(N / 2, (k) => ({ [2 * k]: 0.1, [2 * k + 1]: 0.3 })));
  return expectAnswer(
    { lower: bilevel.leastViolation(matrix, { min: 0.7 }) },
    times(N, (j) => [0.7, 2.1][j % 2]),
  );
});

test.each([1e11, 1e12])('cents decide beside fees of %d', (fee) => {
  const matrix = matrixOf(times(N / 4, (k) => Object.fromEntries(times(4, (j) => [4 * k + j, 1]))));
  const lower = linear(times(N, (j) => fee * (1 + ((j >> 2) % 3)) + (j % 2) * 0.25));
  return expectAnswer(
    { lower, set: polyhedron({ matrix, rowMin: 2, rowMax: 2, min: 0 }) },
    times(N, (j) => 1 - (j % 2)),
  );
});

test.each([
  [2, 1e12],
  [N / 3, 1e10],
])('among %i, a slack is not exceeded beside a fee of %d', async (size, fee) => {
  const model = {
    lower: linear(times(size, (j) => fee + (j % 2))),
    set: bilevel.simplex(),
    slack: { absolute: 0.25 },
  };
  const answer = times(size, (j) => [1.5, 0.5][j % 2] / size);
  const [{ status, x }, ranges] = [await solve({ ...model, upper }), await bilevel.ranges(model)];
  expect([status, ranges.status, ranges.high[1]]).toEqual(['optimal', 'optimal', expect.closeTo(0.25, 5)]);
  expect(relativeError(x, answer)).toBeLessThan(1e-5);
  const even = times(size, () => 1 / size);
  expect((await bilevel.verify({ ...model, upper }, even)).status).toBe('not-optimal');
});

test.each([1e10, 1e12, 1e14])('a slack that is no binary fraction is met exactly beside a fee of %d', async (fee) => {
  const near = times(N, (j) => 5 * (j % 2));
  const onRow = { lower: linear(times(N, (j) => fee + (j % 2))), set: bilevel.simplex() };
  const onBound = {
    lower: linear(times(N, (j) => (j ? j % 2 : fee))),
    set: box(
      times(N, (j) => Number(j === 0)),
      9,
    ),
  };
  for (const model of [onRow, onBound]) {
    const { status, x } = await solve({ ...model, slack: { absolute: 0.3 }, upper: bilevel.squaredNorm({ near }) });
    expect([status, x[1] * (N / 2)]).toEqual(['optimal', expect.closeTo(0.3, 10)]);
  }
});

test('a box that is 1e-8 wide beside a free variable does not stop refinement', () => {
  // Both rows share the free x₀, so only the narrow x₁ and x₂ tell them apart. The cost on x₃ is all but lost.
  const [width, faint] = [2 ** -26, 2 ** -40];
  const set = polyhedron({
    matrix: [[1, 1, 0, 1, 1], [1, 0, 1, 1, 1], [1, 0, 0, 0, 0]], // prettier-ignore
    rowMin: [3, 3 + width / 2, 1],
    rowMax: [3, 3 + width / 2, 1],
    min: [-Infinity, 0, 0, 0, 0],
    max: [Infinity, width, width, 9, 9],
  });
  const problem = checkProblem({ lower: linear([0, 0, 1, 1 + faint, 1]), upper, set });
  const { x } = finish(refined({ problem, instances: [0], settings: { tol: 1e-8 } }, Infinity));
  // Raising x₁ raises x₂ and lowers x₄ alike, which ties, and the norm then wants x₄ small.
  expect([...x]).toEqual([1, width / 2, width, 0, 2 - width / 2]);
});

test('a quadratic with a few rows that weigh 1e12 times more is solved', async () => {
  // Each pair has the weighted square of its sum less 6, so the nearest solution splits that evenly.
  const weightOf = (j) => ((j >> 1) % 10 === 0 ? 2 ** 40 : 1);
  const hessian = matrixOf(times(N, (j) => ({ [j - (j % 2)]: weightOf(j), [j - (j % 2) + 1]: weightOf(j) })));
  const lower = bilevel.quadratic(
    hessian,
    times(N, (j) => -6 * weightOf(j)),
  );
  const problem = checkProblem({ lower, upper, set: box(0, 4) });
  const { x } = finish(refined({ problem, instances: [0], settings: { tol: 1e-8 } }, Infinity));
  expect(
    relativeError(
      x,
      times(N, () => 3),
    ),
  ).toBeLessThan(1e-14);
});

test('curvature that is 1e-14 of a heavy square stops a ray', async () => {
  // Each pair has 1e13 (2x − y)² + (x − 5)².
  const rowOf = (j) => (j % 2 ? { [j - 1]: -4e13, [j]: 2e13 } : { [j]: 8e13 + 2, [j + 1]: -4e13 });
  const lower = bilevel.quadratic(
    matrixOf(times(N, rowOf)),
    times(N, (j) => (j % 2 ? 0 : -10)),
  );
  const { status, x } = await solve({ lower, upper });
  expect([status, x[0], x[N - 1]]).toEqual(['optimal', expect.closeTo(5, 6), expect.closeTo(10, 6)]);
});
