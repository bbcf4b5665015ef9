import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import {
  box,
  distance,
  entropy,
  l1Ball,
  l1Norm,
  l2Ball,
  leastSquares,
  linear,
  polyhedron,
  prepare,
  projectionSet,
  quadratic,
  simplex,
  solve,
  solveBatch,
  squaredNorm,
  verify,
} from '../../src/index.js';
import { apply, inner, randomSource } from '../solvers/least-squares/planted.js';
import { expectAnswer } from '../strategies/engines.js';
import { askPeer, capped, randomProgram } from '../strategies/factoring/peer.js';
import { opaque } from '../support/opaque.js';

const entry = (x, j) => tf.sum(tf.slice(x, [0, j], [-1, 1]), 1);

function peerInStages(costs, slacks, region) {
  const values = [];
  for (const [rank, cost] of costs.entries()) {
    const { status, value } = askPeer(cost, region);
    if (status !== 'optimal') return { status, rank };
    values.push(value + Math.max(slacks[rank].absolute, slacks[rank].relative * Math.abs(value)));
    region = capped(region, cost, values[rank]);
  }
  return { status: 'optimal', values };
}

test('four random linear levels, some with slack, agree with HiGHS in stages', async () => {
  const random = randomSource(16);
  const seen = new Set();
  for (let trial = 0; trial < 50; trial++) {
    const { cost, region } = randomProgram(random);
    const costs = [cost, ...random.table(3, cost.length, 1)];
    const slacks = costs.map((_, rank) => {
      const size = trial % 2 && rank < 3 ? Math.abs(random.whole(1)) : 0;
      return { absolute: size * 0.25, relative: size * 0.1 };
    });
    const [secondary, ...upper] = [1, 2, 3].map((rank) => ({ objective: linear(costs[rank]), slack: slacks[rank] }));
    const result = await solve({
      lower: linear(cost),
      slack: slacks[0],
      secondary: [secondary],
      upper,
      set: polyhedron(region),
    });
    const peer = peerInStages(costs, slacks, region);
    seen.add(`${peer.status} ${peer.rank > 0}`);
    expect(result.status, `trial ${trial}`).toBe(peer.status);
    if (peer.status === 'unbounded') expect(result.certificate.rank).toBe(peer.rank);
    if (peer.status !== 'optimal') continue;
    expect(result.levels).toEqual(costs.map((each) => expect.closeTo(inner(each, [...result.x]), 9)));
    expect([result.lower, result.upper]).toEqual([result.levels[0], result.levels[2]]);
    expect(result.levels[3]).toBeCloseTo(peer.values[3], 6);
    result.levels.forEach((value, rank) => expect(value).toBeLessThan(peer.values[rank] + 1e-7));
  }
  expect([...seen]).toEqual(expect.arrayContaining(['optimal false', 'infeasible false', 'unbounded true']));
});

describe('a middle level', () => {
  // On x₁ + … + x₄ = 4 each of these asks for x₁ + x₂ = 3, and the last level then shares out both pairs.
  const [lower, last] = [leastSquares([[1, 1, 1, 1]], [4]), squaredNorm({ near: [1, 0, 0, 2] })];
  const miss = (x) => tf.sub(tf.add(entry(x, 0), entry(x, 1)), 3);
  const cosh = (x) => tf.add(tf.exp(miss(x)), tf.exp(tf.neg(miss(x))));
  test.each([
    ['a fit', leastSquares([[1, 1, 0, 0]], [3]), 0],
    [
      'a quadratic',
      quadratic(
        [
          [1, 1, 0, 0],
          [1, 1, 0, 0],
          [0, 0, 0, 0],
          [0, 0, 0, 0],
        ],
        [-3, -3, 0, 0],
      ),
      -4.5,
    ],
    ['a recognised kink', (x) => tf.add(tf.mul(tf.abs(miss(x)), 2), 5), 5],
    ['a recognised curve', cosh, 2],
    ['an opaque curve', opaque(cosh), 2],
  ])('may be %s', async (_, middle, value) => {
    const result = await solve({ lower, upper: [middle, last] });
    expectAnswer(result, [2, 1, -0.5, 1.5]);
    expect(result.levels).toEqual([0, value, 1.25].map((each) => expect.closeTo(each, 7)));
  });

  test('that is opaque is not trusted where it ends at a kink, or is flat only nearby', async () => {
    const ramp = opaque((x) => tf.square(tf.relu(tf.neg(miss(x)))));
    const band = opaque((x) => tf.square(tf.relu(tf.sub(tf.abs(tf.add(miss(x), 1)), 0.1))));
    for (const [middle, near, answer] of [
      [ramp, [9, 9, 0, 0], [5.5, 5.5, -3.5, -3.5]],
      [band, [9, 9, 0, 0], [1.05, 1.05, 0.95, 0.95]],
    ]) {
      const result = await solve({ lower, upper: [middle, squaredNorm({ near })] });
      if (result.status !== 'stalled') expectAnswer(result, answer);
    }
  });

  test('that is strictly convex leaves no choice', async () => {
    expectAnswer(await solve({ lower, upper: [entropy({ near: [1, 1, 2, 4] }), last] }), [0.5, 0.5, 1, 2]);
  });

  test('tells a small preference from a tie beside a huge cost', async () => {
    const upper = [linear([1e9 + 1, 1e9, 1e9]), linear([0, 1, 1]), squaredNorm()];
    expectAnswer(await solve({ lower: linear(0), set: simplex(), upper }), [0, 0.5, 0.5]);
  });
});

test('every level may be opaque', async () => {
  const total = opaque((x) => tf.square(tf.sub(tf.sum(x, 1), 3)));
  const first = opaque((x) => tf.square(tf.sub(entry(x, 0), 2)));
  const short = opaque((x) => tf.sum(tf.square(x), 1));
  expectAnswer(await solve({ dimension: 3, lower: total, upper: [first, short] }), [2, 0.5, 0.5]);
});

test.each([
  ['l2', l2Ball(Math.sqrt(3)), [1, 1, 1]],
  ['l1', l1Ball(3), [1, 1, 1]],
])('an %s ball holds at every level', async (_, set, answer) => {
  const upper = [leastSquares([[0, 1, 0]], [1]), linear([0, 0, -1])];
  expectAnswer(await solve({ lower: leastSquares([[1, 0, 0]], [1]), upper, set }), answer);
});

test('a batch has data and a slack of its own at each level, also when prepared', async () => {
  const upper = [
    linear([
      [1, 0, 0],
      [0, 1, 0],
    ]),
    squaredNorm(),
  ];
  const problem = { lower: linear([0, 0, 1]), slack: { absolute: [0, 0.2] }, set: simplex(), upper };
  const [first, second] = await solveBatch(problem);
  expectAnswer(first, [0, 1, 0]);
  expectAnswer(second, [0.8, 0, 0.2]);
  const prepared = prepare(problem);
  expectAnswer(await prepared.solve({ instance: 2, slack: 0.3 }), [0.7, 0, 0.3]);
  expectAnswer(await prepared.solve({ instance: 1 }), [0, 1, 0]);
  prepared.dispose();
});

test('a new point holds for every level that measured from the old one', async () => {
  const prepared = prepare({ lower: leastSquares([[1, 1]], [2]), upper: [l1Norm(), squaredNorm()] });
  expectAnswer(await prepared.solve({ near: [1, 0] }), [1.5, 0.5]);
  prepared.dispose();
});

test('verify and distance go by every level and its slack', async () => {
  const problem = {
    lower: linear([0, 0, 1]),
    slack: { absolute: 0.2 },
    set: simplex(),
    upper: [linear([1, 0, 0]), squaredNorm()],
  };
  const points = [
    [0, 0.8, 0.2],
    [0, 0.9, 0.1],
    [0, 0.7, 0.3],
    [0, 0.9, 0.2],
  ];
  const found = await Promise.all(points.map((point) => verify(problem, point)));
  expect(
    found.map(({ isFeasible, solvesLower, solvesUpper }) =>
      [isFeasible, solvesLower, solvesUpper].map(Number).join(''),
    ),
  ).toEqual(['111', '110', '100', '000']);
  expect((await distance(problem, [0.35, 0.35, 0.3])).distance).toBeCloseTo(Math.sqrt(0.015), 9);
});

describe('vertex', () => {
  test('is asked for where l1 ties, and then gives as few entries as there are rows', async () => {
    const random = randomSource(3);
    const rows = [Array(12).fill(1), ...random.table(2, 12)];
    const problem = { lower: leastSquares(rows, apply(rows, Array(12).fill(1))), upper: l1Norm() };
    const [dense, sparse] = [await solve(problem), await solve(problem, { vertex: true })];
    expect(dense.selection.isDenseTie).toBe(true);
    expect([sparse.status, sparse.selection.isDenseTie]).toEqual(['optimal', undefined]);
    expect(sparse.levels).toEqual([expect.closeTo(0, 12), expect.closeTo(12, 9)]);
    expect(sparse.x.filter(Boolean)).toHaveLength(3);
  });

  test('is not asked for where l1 has one minimiser', async () => {
    const { selection } = await solve({ lower: leastSquares([[1, 2, 3]], [3]), upper: l1Norm() });
    expect(selection.isDenseTie).toBeUndefined();
  });

  test('is found on a face without end, and its absence is told', async () => {
    const level = { lower: linear(0), upper: linear(0) };
    const cone = polyhedron({
      matrix: [
        [-1, 1],
        [-1, -1],
      ],
      rowMin: [1, -3],
    });
    expectAnswer(await solve({ ...level, set: cone }, { vertex: true }), [1, 2]);
    const line = await solve({ ...level, set: box([1, -Infinity], Infinity) }, { vertex: true });
    expect([line.status, line.x[0], line.warnings]).toEqual(['optimal', 1, [expect.stringContaining('no vertex')]]);
  });
});

test.each([
  [{ upper: [] }, {}, 'at least one level'],
  [{ upper: [l1Norm(), 3] }, {}, 'upper[1] must be'],
  [{ upper: [l1Norm(), linear([1, 2, 3])] }, {}, "level 3's cost gives 3 variables"],
  [
    {
      upper: [
        l1Norm(),
        quadratic([
          [-1, 0],
          [0, 1],
        ]),
      ],
    },
    {},
    'level 3 is not convex',
  ],
  [{ slack: 0.1 }, {}, 'slack must be { absolute }'],
  [{ slack: { relative: -1 } }, {}, 'slack.relative must be at least 0'],
  [{ slack: { absolute: [1, 2] }, batch: 3 }, {}, '2 instances'],
  [{ slack: { absolute: 1 }, noise: 1 }, {}, 'either noise or slack'],
  [{ noise: NaN }, {}, 'noise must be a finite number'],
  [{ noise: 1, lower: linear([1, 1]) }, {}, 'noise needs a least-squares fit'],
  [{ noise: 1 }, { method: 'solodov' }, 'solodov does not take noise'],
  [{ noise: 1, set: projectionSet((x) => x) }, {}, 'the set must be built in'],
  [{}, { vertex: 1 }, 'vertex must be true or false'],
])('refuses %j %j', async (fields, options, complaint) => {
  const problem = { lower: leastSquares([[1, 1]], [2]), upper: squaredNorm(), ...fields };
  await expect(solveBatch(problem, options)).rejects.toThrow(complaint);
});

test('entropy leaves a variable that it does not weigh to the next level', async () => {
  const upper = [entropy({ near: [2, 1, 1], weights: [1, 0, 0] }), squaredNorm({ near: [0, 5, 1] })];
  const { status, x } = await solve({
    lower: leastSquares([[1, 1, 1]], [10]),
    set: box(0, Infinity),
    upper,
  });
  expect([status, ...x]).toEqual(['optimal', ...[2, 6, 2].map((value) => expect.closeTo(value, 6))]);
});
