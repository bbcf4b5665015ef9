import { expect, test } from 'vitest';
import { hessianImageOf, isConvex } from '../../src/reductions/curvature.js';
import { withRows } from '../../src/model/region.js';
import {
  apply,
  expectNear,
  finish,
  freeRegion,
  gram,
  inner,
  plantRank,
  randomSource,
  range,
  rankOf,
  regionOf,
  sparse,
  tableOf,
} from './planted.js';

const convex = (rows, region = freeRegion(rows.length)) => finish(isConvex(sparse(rows), region));
const determined = (rows, region = freeRegion(rows.length)) => finish(hessianImageOf(sparse(rows), region));

test('a singular RᵀR is convex, and is not once a flat direction bends down, in any units', () => {
  for (const seed of range(30)) {
    const random = randomSource(seed);
    const {
      rows,
      nulls: [flat],
    } = plantRank(random, 4, 6, 4);
    const units = random.vector(6, 6).map((power) => 10 ** power);
    const bent = (by) =>
      gram(rows).map((row, i) =>
        row.map((entry, j) => (entry - (by * flat[i] * flat[j]) / inner(flat, flat)) * (units[i] * units[j])),
      );
    expect([convex(bent(0)), convex(bent(1e-3))], `seed ${seed}`).toEqual([true, false]);
  }
});

test.each([
  [
    'no curvature in one variable',
    [
      [1, 0],
      [0, 0],
    ],
    true,
  ],
  [
    'a tiny negative diagonal',
    [
      [1, 0],
      [0, -1e-30],
    ],
    false,
  ],
  [
    'a product with no square',
    [
      [1, 1e-9],
      [1e-9, 0],
    ],
    false,
  ],
  [
    'a negative eigenvalue that is rounding',
    [
      [1, 1 + 1e-12],
      [1 + 1e-12, 1],
    ],
    true,
  ],
  [
    'a negative eigenvalue that is more',
    [
      [1, 1 + 1e-6],
      [1 + 1e-6, 1],
    ],
    false,
  ],
])('convexity with %s', (_, rows, wanted) => expect(convex(rows)).toBe(wanted));

test('a fixed variable does not count', () => {
  const region = regionOf({ min: [0, 2], max: [1, 2] });
  const saddle = [
    [1, 3],
    [3, -1],
  ];
  expect([convex(saddle), convex(saddle, region)]).toEqual([false, true]);
  expect(
    determined(
      [
        [1, 1],
        [1, 1],
      ],
      region,
    ),
  ).toMatchObject({ fixed: [0], rows: undefined });
});

test('definite blocks are fixed, and each singular one gets rows of its own with its null space', () => {
  // The blocks are interleaved, and variable 5 is in none.
  const blocks = [
    { at: [0, 3, 6, 9], rank: 2 },
    { at: [1, 7], rank: 2 },
    { at: [2, 8, 10], rank: 1 },
    { at: [4], rank: 1 },
  ];
  for (const seed of range(20)) {
    const random = randomSource(seed);
    const [root, nulls] = [[], [range(11).map((j) => Number(j === 5))]];
    for (const { at, rank } of blocks) {
      const spread = (row) => range(11).map((j) => row[at.indexOf(j)] ?? 0);
      const planted = plantRank(random, rank, at.length, rank);
      root.push(...planted.rows.map(spread));
      nulls.push(...planted.nulls.map(spread));
    }
    const { fixed, rows, isTruncated } = determined(gram(root));
    const found = rows ? tableOf(rows) : [];
    expect(fixed).toEqual(expect.arrayContaining([1, 7, 4]));
    expect(isTruncated).toBe(false);
    const equations = [...found, ...fixed.map((k) => range(11).map((j) => Number(j === k)))];
    expect([equations.length, rankOf(equations)]).toEqual([6, 6]);
    for (const direction of nulls) expectNear(apply(equations, direction), Array(6).fill(0));
    for (const row of found) expect(blocks.filter(({ at }) => at.some((j) => row[j]))).toHaveLength(1);
  }
});

test('weak curvature still fixes its block, and weaker is dropped, and both are reported', () => {
  const nearlyFlat = (gap) =>
    determined([
      [1, 1 - gap],
      [1 - gap, 1],
    ]);
  expect(nearlyFlat(0.5)).toMatchObject({ fixed: [0, 1], condition: 1 });
  expect(nearlyFlat(1e-8).fixed).toEqual([0, 1]);
  expect(nearlyFlat(1e-8).condition).toBeGreaterThanOrEqual(1e8);
  expect(nearlyFlat(1e-12)).toMatchObject({ fixed: [], rows: { rows: 1 }, isTruncated: true });
});

test('an equation that crosses the flat direction of (x − y)² makes it firm, and one along it does not', () => {
  const hessian = sparse([
    [1, -1],
    [-1, 1 + 1e-12],
  ]);
  const under = (row, most = 0) =>
    finish(
      hessianImageOf(hessian, withRows(freeRegion(2), sparse([row]), Float64Array.of(0), Float64Array.of(most)), 1e6),
    ).condition;
  expect([under([1, 1]), under([1e-9, 1e-9])]).toEqual([1e6, 1e6]);
  expect([under([1, -1]), under([1, -1 + 1e-7]), under([1, 1], 1)]).toEqual([Infinity, Infinity, Infinity]);
});
