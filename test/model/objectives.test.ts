/** Weights, entropy, the absolute loss and bounded sets, against closed forms and HiGHS. */
import { randomInt, randomLcg } from 'd3-random';
import loadHighs from 'highs';
import { describe, expect, it } from 'vitest';
import * as library from '../../src/index.js';

const { absoluteLoss, affineSet, bounded, entropy, l1Ball, l1Norm, l2Ball, leastSquares, linear } = library;
const { nonNegative, prepare, simplex, solve, solveBatch, squaredNorm, verify } = library;
const highs = await loadHighs();

async function expectAnswer(problem, x, options = {}, digits = 6) {
  const result = await solve(problem, options);
  expect(result.status).toBe('optimal');
  expect(Array.from(result.x)).toEqual(x.map((value) => expect.closeTo(value, digits)));
  return result;
}

describe('weights', () => {
  const lower = leastSquares([[1, 1, 1]], [7]);

  it('share a total in inverse proportion under l2', async () => {
    const { upper } = await expectAnswer({ lower, upper: squaredNorm({ weights: [1, 2, 4] }) }, [4, 2, 1]);
    expect(upper).toBeCloseTo(14, 9);
  });

  it('move the cheapest variable alone under l1', async () => {
    const upper = l1Norm({ weights: [3, 2, 4], near: [1, 1, 1] });
    expect((await expectAnswer({ lower, upper }, [1, 5, 1])).upper).toBeCloseTo(8, 9);
    expect((await verify({ lower, upper }, [5, 1, 1])).status).not.toBe('optimal');
  });

  it('count under a function that is not understood', async () => {
    const opaque = (x) => (x.dataSync(), x.sum(1).sub(7).square());
    const result = await solve({ lower: opaque, upper: l1Norm({ weights: [3, 2, 4] }) }, { tol: 1e-6 });
    expect(Array.from(result.x)).toEqual([0, 7, 0].map((value) => expect.closeTo(value, 2)));
  });

  it('may differ between instances and between prepared solves', async () => {
    const results = await solveBatch({
      lower,
      upper: squaredNorm({
        weights: [
          [1, 2, 4],
          [4, 2, 1],
        ],
      }),
    });
    expect(results.map(({ x }) => x[0])).toEqual([expect.closeTo(4, 6), expect.closeTo(1, 6)]);
    const prepared = prepare({ lower, upper: squaredNorm({ weights: [1, 2, 4] }) });
    expect((await prepared.solve({ weights: [2, 1, 4] })).x[1]).toBeCloseTo(4, 6);
    await expect(prepared.solve({ weights: [2, -1, 4] })).rejects.toThrow(/at least 0/);
    prepared.dispose();
  });
});

describe('entropy', () => {
  it('rakes a table as iterative proportional fitting does', async () => {
    const [rows, columns] = [
      [30, 50, 20],
      [45, 5, 50],
    ];
    const near = [4, 0, 1e-3, 2, 7, 1, 300, 1, 5];
    const cells = [...near.keys()];
    const margins = [0, 1, 2].flatMap((k) => [
      { total: rows[k], row: cells.map((j) => Number(Math.floor(j / 3) === k)) },
      { total: columns[k], row: cells.map((j) => Number(j % 3 === k)) },
    ]);
    let x = near;
    for (let sweep = 0; sweep < 5000; sweep++) {
      for (const { total, row } of margins) {
        const sum = x.reduce((all, value, j) => all + value * row[j], 0);
        x = x.map((value, j) => (row[j] ? (value * total) / sum : value));
      }
    }
    const lower = leastSquares(
      margins.map(({ row }) => row),
      margins.map(({ total }) => total),
    );
    await expectAnswer({ lower, upper: entropy({ near }), set: nonNegative() }, x, {}, 5);
  });

  it('takes a row of a table whose total is 0', async () => {
    const matrix = [
      [1, 1, 1, 0, 0, 0],
      [0, 0, 0, 1, 1, 1],
      [1, 0, 0, 1, 0, 0],
      [0, 1, 0, 0, 1, 0],
      [0, 0, 1, 0, 0, 1],
    ].map((row, i) => [...row, Number(i === 1), Number(i === 1)]);
    const [rhs, upper] = [[0, 9, 1, 2, 3], entropy({ near: [5, 1, 2, 1, 1, 1, 1, 2] })];
    for (const lower of [{ lower: leastSquares(matrix, rhs) }, { lower: linear(0), set: affineSet(matrix, rhs) }]) {
      const { x } = await expectAnswer({ ...lower, upper }, [0, 0, 0, 1, 2, 3, 1, 2]);
      expect(Array.from(x.subarray(0, 3))).toEqual([0, 0, 0]);
    }
  });

  it('takes entries that the lower level holds at 0', async () => {
    const problem = { lower: linear([1, 0, 0]), upper: entropy({ near: [1, 1, 3] }), set: simplex(8) };
    expect((await expectAnswer(problem, [0, 2, 6])).upper).toBeCloseTo(8 * Math.LN2 - 3, 8);
  });

  it.each([
    [[[1, 1]], [-1]],
    [
      [
        [1, 0],
        [0, 1],
      ],
      [1, -1],
    ],
  ])('says when no solution is non-negative (%#)', async (matrix, rhs) => {
    const result = await solve({ lower: linear(0), set: affineSet(matrix, rhs), upper: entropy() });
    expect(result).toMatchObject({ status: 'stalled', message: expect.stringMatching(/Entropy needs x ≥ 0/) });
  });

  it('is refused by a method that would leave it out', () =>
    expect(solve({ lower: leastSquares([[1, 1]], [1]), upper: entropy() }, { method: 'solodov' })).rejects.toThrow(
      /auto/,
    ));
});

describe('the absolute loss', () => {
  it('chooses among the medians', async () => {
    const problem = { lower: absoluteLoss([[1], [1], [1], [1]], [1, 3, 8, 90]), upper: squaredNorm({ near: 20 }) };
    expect((await expectAnswer(problem, [8])).lower).toBeCloseTo(94, 9);
  });

  it('fits a line through all but the outlier, with an intercept', () => {
    const lower = absoluteLoss([[0], [1], [2], [3], [4]], [5, 7, 100, 11, 13], { intercept: true });
    return expectAnswer({ lower, upper: squaredNorm() }, [2, 5]);
  });

  it.each([1, 2, 3, 4])('agrees with HiGHS under weighted l1, on an l1 ball with bounds (seed %i)', async (seed) => {
    const draw = randomInt.source(randomLcg(seed / 7))(-4, 5);
    const vector = (length) => Array.from({ length }, () => draw());
    const [matrix, rhs, weights] = [[0, 1, 2].map(() => vector(6)), vector(3), vector(6).map((w) => w + 5)];
    const min = [0.25, -0.1, -0.1, -0.1, -0.1, -0.1];
    const sum = (factors, name) =>
      factors.map((factor, j) => `${factor < 0 ? '-' : '+'} ${Math.abs(factor)} ${name}${j}`).join(' ');
    const loss = 'e0 + e1 + e2';
    const rows = [
      ...matrix.flatMap((row, i) => [`${sum(row, 'x')} - e${i} <= ${rhs[i]}`, `${sum(row, 'x')} + e${i} >= ${rhs[i]}`]),
      ...min.flatMap((_, j) => [`t${j} - x${j} >= 0`, `t${j} + x${j} >= 0`]),
      `${sum(
        min.map(() => 1),
        't',
      )} <= 1.5`,
    ];
    const least = (cost, ...more) =>
      highs.solve(
        [
          'Minimize',
          cost,
          'Subject To',
          ...rows,
          ...more,
          'Bounds',
          ...min.map((low, j) => `x${j} >= ${low}`),
          'End',
        ].join('\n'),
      ).ObjectiveValue;
    const lower = least(loss);
    const upper = least(sum(weights, 't'), `${loss} <= ${lower + 1e-9}`);
    const problem = {
      lower: absoluteLoss(matrix, rhs),
      upper: l1Norm({ weights }),
      set: bounded(l1Ball(1.5), min, Infinity),
    };
    expect(await solve(problem)).toMatchObject({
      status: 'optimal',
      lower: expect.closeTo(lower, 6),
      upper: expect.closeTo(upper, 5),
    });
  });
});

describe('bounded', () => {
  const lower = leastSquares(
    [
      [1, 0],
      [0, 1],
    ],
    [10, 10],
  );

  it.each(['auto', 'projected-gradient'])('cuts a ball, for %s', async (method) => {
    const [max, upper] = [[3, Infinity], squaredNorm()];
    await expectAnswer({ lower, upper, set: bounded(l2Ball(5), -Infinity, max) }, [3, 4], { method });
    await expectAnswer({ lower, upper, set: bounded(l1Ball(8), -Infinity, max) }, [3, 5], { method });
  });

  it('cuts a simplex', () =>
    expectAnswer(
      { lower: linear([0, 0, 0]), upper: squaredNorm(), set: bounded(simplex(), [0.6, -1, 0], [1, 1, 0.1]) },
      [0.6, 0.3, 0.1],
    ));

  it.each([l1Ball, l2Ball])('claims no answer where a later setting empties the set (%#)', async (ball) => {
    const prepared = prepare({ lower, upper: squaredNorm(), set: bounded(ball(5), [1, 1], Infinity) });
    for (const radius of [0, 1]) expect((await prepared.solve({ radius })).status).not.toBe('optimal');
    prepared.dispose();
  });
});
