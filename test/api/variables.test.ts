import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import { flatten } from '../../src/api/variables/flatten.js';
import { cpuDevice } from '../../src/device/tensor/device.js';
import * as bilevel from '../../src/index.js';
import { noise } from '../../src/linalg/noise.js';

tf.enableProdMode();
const { atLeast, atMost, equal, prepare, solve, solveBatch, sweep } = bilevel;

function expectClose(found, wanted, digits = 7) {
  const rounded = (value) => (Array.isArray(value) ? value.map(rounded) : expect.closeTo(value, digits));
  expect(found).toEqual(rounded(wanted));
}

/** The first town is cheapest from the first depot, which runs out. The second costs the same from the other two. */
const shipping = {
  variables: { flow: { shape: [3, 2], min: 0 } },
  data: {
    cost: [
      [1, 5],
      [3, 2],
      [4, 2],
    ],
    supply: [3, 10, 10],
    demand: [5, 4],
  },
  lower: ({ flow }, { cost }) => flow.mul(cost).sum(),
  upper: ({ flow }) => flow.square().sum(),
  constraints: {
    supply: ({ flow }, { supply }) => atMost(flow.sum(1), supply),
    demand: ({ flow }, { demand }) => equal(flow.sum(0), demand),
  },
};
const flowFor = ([first, second]) => [
  [Math.min(3, first), 0],
  [Math.max(0, first - 3), second / 2],
  [0, second / 2],
];

const toTarget = {
  variables: { x: [2] },
  data: { target: [3, 4] },
  lower: ({ x }, { target }) => x.sub(target).square().sum(),
  upper: ({ x }) => x.square().sum(),
};

describe('a result', () => {
  test('has values, names and prices in the declared shapes', async () => {
    const { values, prices, names, lower, duals } = await solve(shipping);
    expectClose(values.flow, flowFor([5, 4]));
    expectClose([prices.supply, prices.demand, lower], [[-2, 0, 0], [3, 2], 17]);
    expect(names.slice(0, 3)).toEqual(['flow[0,0]', 'flow[0,1]', 'flow[1,0]']);
    expect(duals.rowNames).toEqual(['supply[0]', 'supply[1]', 'supply[2]', 'demand[0]', 'demand[1]']);
  });

  test.each([
    ['atMost', ({ x }) => atMost(x, [1, Infinity]), [-4, 0]],
    ['atLeast', ({ x }) => atLeast(x.sum(), 9), 2],
    ['equal', ({ x }) => equal(5, x.sum()), 2],
    ['a maximum', ({ x }) => atMost(x.abs(), 2), [-2, -4]],
    ['a norm', ({ x }) => atMost(x.norm(), 1), -8],
  ])('prices %s under a fit by its right side', async (_, limit, wanted) => {
    expectClose((await solve({ ...toTarget, constraints: { limit } })).prices.limit, wanted, 4);
  });

  const curved = {
    ball: ({ x }, { b }) => atMost(x.norm(), b.sum()),
    squares: ({ x }, { b }) => atMost(x.square(), b),
    logarithms: ({ x }, { b }) => atLeast(x.neg().add(5).log(), b),
    exponentials: ({ x }, { b }) => atMost(x.exp().sum(), b.sum().add(3)),
  };
  const levels = {
    'a fit': {},
    'a fit with slack': { slack: { absolute: 0.5 } },
    'a norm': { lower: ({ x }) => x.sub([3, 4]).norm() },
    'a profit with slack': { lower: bilevel.linear([3, 4], { maximize: true }), slack: { relative: 0.1 } },
  };
  test.each(Object.keys(levels))('prices curved constraints under %s as differences do', async (name) => {
    for (const [key, limit] of Object.entries(curved)) {
      const at = (b, rest) =>
        solve({ ...toTarget, ...levels[name], data: { target: [3, 4], b }, constraints: { limit }, ...rest });
      const optimumAt = async (step) => (await at([1 + step, 1.25 + 2 * step], { slack: undefined })).lower;
      const result = await at([1, 1.25]);
      const [first, second = first] = [result.prices.limit].flat();
      expect(first + 2 * second, key).toBeCloseTo(((await optimumAt(1e-4)) - (await optimumAt(-1e-4))) / 2e-4, 4);
      expect(Object.getOwnPropertySymbols(result)).toEqual([]);
    }
  });

  test('names a curved constraint among the duals', async () => {
    const constraints = { squares: ({ x }) => atMost(x.square(), 1) };
    const { duals } = await solve({ ...toTarget, lower: ({ x }) => x.sum(), constraints });
    expect(duals.rowNames).toEqual(['squares[0]', 'squares[1]']);
  });

  test('follows what a function closes over from one solve to the next', () => {
    let shift = 0;
    const problem = { ...toTarget, lower: ({ x }) => x.sub(shift).square().sum() };
    for (shift of [1, 2, 1]) expectClose(bilevel.solveSync(problem).values.x, [shift, shift]);
  });

  test('gives the shapes that a failing function took', () => {
    const lower = ({ x }, { target }) => x.mul(target).sum();
    expect(() => bilevel.solveSync({ ...toTarget, data: { target: [1, 2, 3] }, lower })).toThrow(
      'x has the shape [2], target has the shape [3]',
    );
  });

  test('orders the variables as declared, with bounds that broadcast', () => {
    const { values, x } = bilevel.solveSync({
      variables: { top: [], grid: { shape: [2, 2], min: [[1], [2]] } },
      lower: ({ top }) => top,
      upper: bilevel.squaredNorm(),
      constraints: { top: ({ top, grid }) => atLeast(top, grid) },
    });
    expectClose(
      [values.top, values.grid, [...x]],
      [
        2,
        [
          [1, 1],
          [2, 2],
        ],
        [2, 1, 1, 2, 2],
      ],
    );
  });

  test('serves as a start, and as the point of distance and verify', async () => {
    const { values } = await solve(shipping);
    expectClose((await solve({ ...shipping, start: values })).values.flow, values.flow);
    expect((await bilevel.verify(shipping, values)).status).toBe('optimal');
    const lopsided = [
      [3, 0],
      [2, 4],
      [0, 0],
    ];
    expect((await bilevel.verify(shipping, { flow: lopsided })).status).toBe('not-optimal');
    expectClose((await bilevel.distance(shipping, { flow: lopsided.with(0, [3, 1]) })).distance, 1);
    expectClose((await bilevel.ranges(shipping)).high, [3, 0, 2, 4, 0, 4]);
    expectClose((await solve({ ...shipping, upper: bilevel.squaredNorm({ near: lopsided }) })).values.flow, lopsided);
  });

  test('sees data in double precision', async () => {
    const target = [1e9 + 0.25, 1 / 3];
    expectClose((await solve({ ...toTarget, data: { target } })).values.x, target, 6);
  });
});

describe('data that change', () => {
  const demands = [
    [5, 4],
    [2, 6],
    [4, 1],
  ];

  test('make a batch through instances', async () => {
    const results = await solveBatch({ ...shipping, instances: { demand: demands } });
    expectClose(
      results.map(({ values }) => values.flow),
      demands.map(flowFor),
    );
    expectClose(
      results.map(({ prices }) => prices.demand[0]),
      [3, 1, 3],
    );
  });

  test('may be costs, and factors in rows', async () => {
    const results = await solveBatch({
      variables: { x: { shape: [2], min: 0 } },
      instances: {
        cost: [
          [1, 3],
          [3, 1],
        ],
        gain: [
          [2, 1],
          [1, 4],
        ],
      },
      lower: ({ x }, { cost }) => x.dot(cost).add(cost.sum()),
      upper: ({ x }) => x.square().sum(),
      constraints: { enough: ({ x }, { gain }) => atLeast(x.dot(gain), 8) },
    });
    expectClose(
      results.map(({ values, lower, prices }) => [values.x, lower, prices.enough]),
      [
        [[4, 0], 8, 0.5],
        [[0, 2], 6, 0.25],
      ],
    );
  });

  test('are settings of a sweep, whose points share one reading', async () => {
    let calls = 0;
    const lower = (...given) => (calls++, shipping.lower(...given));
    const many = Array.from({ length: 40 }, (_, k) => [1 + k / 8, 2]);
    const points = await sweep({ ...shipping, lower }, { grid: { demand: many, 'demand[1]': [6] } });
    expectClose(
      points.map(({ values }) => values.flow),
      many.map(([first]) => flowFor([first, 6])),
    );
    expect(calls).toBeLessThan(5);
  });

  test('are settings of prepare, which also sees what the functions close over', async () => {
    let cap = 10;
    const prepared = prepare({ ...toTarget, constraints: { cap: ({ x }) => atMost(x, cap) } });
    expectClose((await prepared.solve({ target: tf.tensor([1, 7]) })).values.x, [1, 7]);
    cap = 2;
    expectClose((await prepared.solve({ target: [1, 7] })).values.x, [1, 2]);
    expectClose((await prepared.solve()).values.x, [2, 2]);
    await expect(prepared.solve({ target: [1] })).rejects.toThrow(
      "target has the shape [1], but the problem's target has [2]",
    );
    prepared.dispose();
  });

  test('may change the matrices of a prepared problem', async () => {
    const prepared = prepare({
      variables: { x: [2] },
      data: { A: [[1, 0]], b: [2] },
      lower: ({ x }, { A, b }) => A.dot(x).sub(b).square().sum(),
      upper: ({ x }) => x.square().sum(),
    });
    const found = [];
    for (const settings of [{}, { b: [3] }, { A: [[0, 2]] }, {}]) found.push((await prepared.solve(settings)).values.x);
    expectClose(found, [
      [2, 0],
      [3, 0],
      [0, 1],
      [2, 0],
    ]);
  });

  test('reach a named method', async () => {
    const results = await solveBatch(
      { ...toTarget, instances: { target: demands } },
      { method: 'big-sam', maxIterations: 2000 },
    );
    expectClose(
      results.map(({ values }) => values.x),
      demands,
      1,
    );
  });
});

test.each(
  Object.entries({
    products: ({ m }, { d }) =>
      tf
        .matMul(m, d, false, true)
        .matMul(tf.ones([2, 3]).cumsum(1))
        .add(
          tf
            .tensor([
              [1, 2],
              [3, 5],
            ])
            .matMul(m),
        ),
    'turned products': ({ m }) =>
      tf
        .matMul(
          m,
          tf.tensor([
            [1, 2],
            [3, 5],
          ]),
          true,
        )
        .add(tf.matMul(tf.ones([2, 3]).cumsum(1), m, true).slice([0, 1])),
    broadcasts: ({ m, s }, { d }) =>
      m
        .mul(s)
        .add(d.sum(0))
        .sub([[1], [2]])
        .maximum(s),
    layouts: ({ m }) =>
      tf
        .concat([m.transpose().reverse(0), tf.ones([1, 2])])
        .pad(
          [
            [1, 0],
            [0, 1],
          ],
          2,
        )
        .tile([1, 2])
        .slice(1),
    indices: ({ m }) =>
      tf.stack([...tf.unstack(m.gather([2, 0], 1)), ...tf.split(m.flatten().stridedSlice([0], [4]), 2)], 1),
    reductions: ({ m }, { d }) => tf.addN([m.max(1), m.mean(-1), m.cumsum(1, true).min(1), tf.logSumExp(m.mul(d), 1)]),
    choices: ({ m }, { d }) => tf.where(m.greater(d), m, 0.5).add(tf.topk(m, 1).values),
    images: ({ m }) => tf.conv2d(m.reshape([2, 3, 1]), tf.ones([2, 2, 1, 2]), 1, 'same').maxPool(2, 1, 'valid'),
  }),
)('a batch runs %s as each instance does alone', (_, written) => {
  const weighted = (...given) => {
    const flat = written(...given).flatten();
    return flat.dot(tf.range(1, flat.size + 1));
  };
  const [points, all] = [noise(21, 1), tf.tensor([...noise(18, 2)], [3, 2, 3])];
  const { lower } = flatten({
    variables: { s: [], m: [2, 3] },
    instances: { d: all },
    lower: weighted,
    upper: weighted,
  });
  cpuDevice().run(() => {
    const x = cpuDevice().tensor(points, [3, 7]);
    const alone = tf
      .unstack(x)
      .map((row, k) =>
        weighted({ s: row.slice(0, 1).asScalar(), m: row.slice(1).reshape([2, 3]) }, { d: tf.unstack(all)[k] }),
      );
    expectClose(lower(x).arraySync(), tf.stack(alone).arraySync(), 10);
  });
});

test('a batch runs no more kernels than two instances do', async () => {
  const kernelsFor = async (batch) => {
    const fit = ({ w }, { y }) =>
      tf
        .ones([4, 3])
        .matMul(w)
        .matMul(tf.ones([2, 1]))
        .sub(y)
        .norm();
    const { lower } = flatten({ variables: { w: [3, 2] }, instances: { y: tf.ones([batch, 4, 1]) }, lower: fit });
    const x = tf.ones([batch, 6]);
    return (await tf.profile(() => lower(x))).kernels.length;
  };
  expect(await kernelsFor(50)).toBe(await kernelsFor(2));
});

test.each([
  [{ variables: { x: 2 } }, 'the variable x needs a shape such as [3, 5]'],
  [{ variables: { x: { shape: [2], min: [0, 0, 0] } } }, 'the min of x has the shape [3], but x has [2]'],
  [{ start: { x: [[1, 2]] } }, 'x in start has the shape [1, 2], but the variable has [2]'],
  [{ data: { target: [[1], [2, 3]] } }, 'data.target[1] has the shape [2], but data.target[0] has [1]'],
  [{ instances: { target: [[1, 2, 3]] } }, 'each of instances.target has the shape [3], but data.target has [2]'],
  [{ lower: ({ y }) => y.sum() }, '"y" is not among the variables, which are x'],
  [{ lower: ({ x }) => x }, 'lower must return one float32 number'],
  [{ constraints: { cap: ({ x }) => x.sum() } }, 'the constraint cap must return atMost'],
  [{ constraints: { cap: ({ x }) => atMost(x, [1, 2, 3]) } }, 'atMost cannot compare the shapes [2] and [3]'],
  [{ constraints: { far: ({ x }) => atLeast(x.norm(), 9) } }, 'the constraint far is not convex'],
  [{ constraints: { ring: ({ x }) => equal(x.norm(), 1) } }, 'ring is an equation, so both sides must be affine'],
])('refuses %j', async (change, message) => {
  await expect(solve({ ...toTarget, ...change })).rejects.toThrow(message);
});

test('without variables, a matrix in the wrong place gets advice', async () => {
  const fit = { lower: bilevel.leastSquares([[1, 2, 3, 4]], [1]), upper: bilevel.squaredNorm() };
  expect(() => bilevel.leastSquares([[1], [2], [3]], tf.ones([3, 2]))).toThrow('transpose it');
  await expect(solve({ ...fit, dimension: [2, 2] })).rejects.toThrow('variables: { x: [2, 2] }');
  await expect(solve({ ...fit, start: tf.ones([2, 2]) })).rejects.toThrow('give `variables` with its shape');
});
