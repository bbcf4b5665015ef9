import * as tf from '@tensorflow/tfjs';
import { randomLcg, randomNormal } from 'd3-random';
import { describe, expect, test } from 'vitest';
import * as bilevel from '../../src/index.js';

tf.enableProdMode();
const { atLeast, atMost, equal, layer, linear, leastSquares, squaredNorm, solve } = bilevel;

/** Multiples of 2⁻¹² are exact in float32, and fine enough that no solution is on a kink. */
function randoms(seed) {
  const normal = randomNormal.source(randomLcg(seed / 997))();
  const number = (mean = 0, spread = 1) => Math.round(4096 * (mean + spread * normal())) / 4096;
  const vector = (length, ...rest) => Array.from({ length }, () => number(...rest));
  return { number, vector, matrix: (rows, columns) => Array.from({ length: rows }, () => vector(columns)) };
}

const mapped = (value, change) => (Array.isArray(value) ? value.map((own) => mapped(own, change)) : change(value));
const dot = (a, b) => a.reduce((total, value, k) => total + value * b[k], 0);
const STEP = 1e-4;

/** Along a random change of all the data, beside central differences of `solve`. */
async function expectSlopes(make, data, random, digits = 3) {
  const names = Object.keys(data);
  const through = layer(make(data));
  const weights = random.vector((await solve(make(data))).x.length);
  const loss = (...inputs) => {
    const outputs = Object.values(through(Object.fromEntries(names.map((name, k) => [name, inputs[k]]))));
    return tf.dot(tf.concat(outputs.map((output) => output.flatten())), weights);
  };
  const found = tf.tidy(() =>
    tf
      .grads(loss)(names.map((name) => tf.tensor(data[name])))
      .map((g) => g.arraySync()),
  );
  const change = names.map((name) => mapped(data[name], () => random.number()));
  const flat = (values) => [values].flat(Infinity);
  const lossAt = async (step) => {
    const shares = flat(change);
    const moved = names.map((name) => [name, mapped(data[name], (value) => value + step * shares.shift())]);
    const { status, x } = await solve(make(Object.fromEntries(moved)));
    expect(status).toBe('optimal');
    return dot(weights, x);
  };
  const wanted = ((await lossAt(STEP)) - (await lossAt(-STEP))) / (2 * STEP);
  const scale = Math.max(1, Math.abs(wanted));
  expect(dot(flat(found), flat(change)) / scale).toBeCloseTo(wanted / scale, digits);
}

const SEEDS = Array.from({ length: Number(process.env.LAYER_SEEDS ?? 1) }, (_, k) => k + 1);

function eachCase(cases) {
  test.each(Object.keys(cases))('%s', async (name) => {
    for (const seed of SEEDS) {
      const random = randoms(31 * seed + name.length);
      const [data, make, digits] = cases[name](random);
      await expectSlopes(make, data, random, digits);
    }
  });
}

describe('built-in levels and sets', () => {
  const fit = (r, rows = 2) => ({ matrix: r.matrix(rows, 5), rhs: r.vector(rows), near: r.vector(5) });
  const nearestFit = (set) => (d) => ({
    lower: leastSquares(d.matrix, d.rhs),
    upper: squaredNorm({ near: d.near }),
    set: set?.(d),
  });
  const under = (upper) => (d) => ({ lower: leastSquares(d.matrix, d.rhs), upper: upper(d) });
  const over = (lower, rest) => (d) => ({ lower: lower(d), upper: squaredNorm({ near: d.near }), ...rest?.(d) });
  const onSimplex = (r) => ({ cost: r.vector(5, 3), near: r.vector(5, 0, 0.3), total: 2 });
  const cheapest = (rest) =>
    over(
      (d) => linear(d.cost),
      (d) => ({ set: bilevel.simplex(d.total), ...rest(d) }),
    );
  eachCase({
    'no set': (r) => [fit(r), nearestFit()],
    'a tall fit': (r) => [fit(r, 8), nearestFit()],
    box: (r) => [
      { ...fit(r), min: r.vector(5, -0.5, 0.1), max: r.vector(5, 0.5, 0.1) },
      nearestFit((d) => bilevel.box(d.min, d.max)),
    ],
    'one bound for all': (r) => [{ ...fit(r), max: 0.25 }, nearestFit((d) => bilevel.box(-1, d.max))],
    simplex: (r) => [{ ...fit(r), total: 2 }, nearestFit((d) => bilevel.simplex(d.total))],
    'l1 ball': (r) => [{ ...fit(r), radius: 1.5 }, nearestFit((d) => bilevel.l1Ball(d.radius))],
    'l2 ball': (r) => [{ ...fit(r), radius: 1 }, nearestFit((d) => bilevel.l2Ball(d.radius))],
    'half-space': (r) => [fit(r), nearestFit(() => bilevel.halfSpace([1, 2, 3, 4, 5], -9))],
    'affine set': (r) => [
      fit(r),
      (d) => ({ lower: linear(0), upper: squaredNorm({ near: d.near }), set: bilevel.affineSet(d.matrix, d.rhs) }),
    ],
    polyhedron: (r) => [
      {
        matrix: r.matrix(3, 5),
        rowMin: r.vector(3, -1, 0.1),
        rowMax: r.vector(3, 1, 0.1),
        cost: r.vector(5),
        near: r.vector(5),
      },
      over(
        (d) => linear(d.cost, { maximize: true }),
        (d) => ({ set: bilevel.polyhedron({ matrix: d.matrix, rowMin: d.rowMin, rowMax: d.rowMax, min: -1, max: 1 }) }),
      ),
    ],
    'right-hand sides of rows': (r) => [
      { rhs: r.vector(2, 1, 0.1), near: r.vector(3, 2) },
      over(
        () => linear([1, 1, 0]),
        (d) => ({
          set: bilevel.polyhedron({
            matrix: [
              [1, 1, 0],
              [1, 0, 1],
            ],
            rowMin: [d.rhs[0], -Infinity],
            rowMax: [Infinity, d.rhs[1]],
          }),
        }),
      ),
    ],
    quadratic: (r) => [
      { matrix: r.matrix(3, 3).map((row, i) => row.with(i, 6)), cost: r.vector(3, 0, 5) },
      over(
        (d) => bilevel.quadratic(d.matrix, d.cost),
        () => ({ set: bilevel.box(-1, 1) }),
      ),
    ],
    lasso: (r) => [{ ...fit(r, 4), l1Weight: 0.25 }, over((d) => bilevel.lasso(d.matrix, d.rhs, d.l1Weight))],
    'absolute loss': (r) => [fit(r, 8), over((d) => bilevel.absoluteLoss(d.matrix, d.rhs))],
    intercept: (r) => [fit(r, 3), over((d) => leastSquares(d.matrix, d.rhs, { intercept: true }))],
    logistic: (r) => [
      { matrix: r.matrix(4, 5), near: r.vector(5) },
      over(
        (d) => bilevel.logistic(d.matrix, [1, 0, 0, 1]),
        () => ({ set: bilevel.l2Ball(1) }),
      ),
    ],
    violation: (r) => [
      { matrix: r.matrix(6, 5), rowMin: r.vector(6, 1, 0.1), rowMax: r.vector(6, 2, 0.1), near: r.vector(5) },
      over((d) => bilevel.leastViolation(d.matrix, { min: d.rowMin, max: d.rowMax })),
    ],
    l1: (r) => [fit(r), under((d) => bilevel.l1Norm({ near: d.near }))],
    elastic: (r) => [
      { ...fit(r), weights: r.vector(5, 2, 0.3) },
      under(({ near, weights }) => bilevel.elasticNet(1, { near, weights })),
    ],
    smooth: (r) => [fit(r), under((d) => bilevel.smoothNorm({ near: d.near }))],
    'a list that shares its point': (r) => [
      fit(r),
      under(({ near }) => [{ objective: bilevel.l1Norm({ near }), slack: { relative: 0.05 } }, squaredNorm({ near })]),
    ],
    entropy: (r) => [
      { matrix: [r.vector(4, 1, 0.2)], rhs: r.vector(1, 3, 0.2), near: r.vector(4, 1, 0.2) },
      under((d) => bilevel.entropy({ near: d.near })),
    ],
    slack: (r) => [{ ...onSimplex(r), slack: 0.25 }, cheapest((d) => ({ slack: { absolute: d.slack } }))],
    'relative slack': (r) => [
      { ...onSimplex(r), relativeSlack: 0.125 },
      cheapest((d) => ({ slack: { relative: d.relativeSlack } })),
    ],
    noise: (r) => [{ ...fit(r, 3), noise: 0.125 }, (d) => ({ ...nearestFit()(d), noise: d.noise })],
  });
});

describe('written levels and constraints', () => {
  const residual = ({ x }, { A, b }) => A.dot(x).sub(b);
  const squares = (...given) =>
    residual(...given)
      .square()
      .sum();
  const nearest = ({ x }, { near }) => x.sub(near).square().sum();
  const cone = ({ x }, { c }) => atMost(x.slice(1).norm(), x.slice(0, 1).mul(c.mean()));
  const written = (rows, parts, digits) => (r) => [
    { A: r.matrix(rows, 6), b: r.vector(rows), near: r.vector(6), c: r.vector(6, 2, 0.3) },
    (data) => ({ data, variables: { x: [6] }, lower: squares, upper: nearest, ...parts }),
    digits,
  ];
  eachCase({
    'a norm': written(3, { lower: (...given) => residual(...given).norm() }),
    'a squared norm': written(3, {
      lower: (...given) =>
        residual(...given)
          .norm()
          .square(),
    }),
    'a greatest error': written(9, {
      lower: (...given) =>
        residual(...given)
          .abs()
          .max(),
    }),
    'squared hinges': written(5, {
      lower: (...given) =>
        residual(...given)
          .relu()
          .square()
          .sum(),
    }),
    'a loss that is written with where': written(9, {
      lower: (...given) => {
        const r = residual(...given);
        return tf.where(r.greater(0), r.mul(0.25), r.mul(-0.75)).sum();
      },
    }),
    Huber: written(12, { lower: ({ x }, { A, b }) => tf.losses.huberLoss(b, A.dot(x), undefined, 0.5) }),
    'log-sum-exp': written(3, { upper: ({ x }, { c }) => tf.logSumExp(tf.concat([x.mul(c), x.neg()])) }),
    'group norms': written(2, { upper: ({ x }, { near }) => x.sub(near).reshape([3, 2]).norm(2, 1).sum() }),
    'weights that are a function of the data': written(3, {
      upper: ({ x }, { c }) => x.square().mul(c.tanh().exp()).sum(),
    }),
    'three levels': written(2, { upper: [({ x }, { c }) => x.dot(c).sub(1).square(), nearest] }),
    'a slack on each of two levels': written(2, {
      slack: { absolute: 0.125 },
      upper: [{ objective: ({ x }, { c }) => x.mul(c).abs().sum(), slack: { relative: 0.125 } }, nearest],
    }),
    'rows with data as factors': written(2, {
      constraints: { total: ({ x }, { c }) => equal(x.dot(c), 1), floor: ({ x }, { c }) => atLeast(x, c.mul(-0.25)) },
    }),
    'an l1 constraint': written(2, { constraints: { size: ({ x }, { c }) => atMost(x.abs().sum(), c.mean()) } }),
    'a cone': written(1, { constraints: { cone } }),
    'a cone with slack': written(3, { slack: { absolute: 0.25 }, constraints: { cone } }),
    'a cone under three levels': written(2, {
      upper: [({ x }, { c }) => x.mul(c).max(), nearest],
      constraints: { cone },
    }),
    'a ball for each pair, with slack on a linear cost': written(2, {
      lower: ({ x }, { c }) => x.dot(c),
      slack: { relative: 0.125 },
      constraints: { pairs: ({ x }, { c }) => atMost(x.reshape([3, 2]).norm(2, 1), c.slice(0, 3).mul(0.25)) },
    }),
    'an ellipsoid': written(3, { constraints: { size: ({ x }, { c }) => atMost(x.square().mul(c).sum(), 0.5) } }),
    'an exponential cone': written(3, { constraints: { growth: ({ x }, { c }) => atMost(x.exp().dot(c), 6) } }),
    'a hinge of a norm': written(3, {
      lower: (...given) =>
        residual(...given)
          .norm()
          .sub(0.25)
          .relu(),
    }),
    'an opaque level': written(
      3,
      { upper: ({ x }, { near }) => x.sub(near).square().sum().add(x.square().sum().square()) },
      2,
    ),
  });

  test('variables in very different units', async () => {
    const scaled = ({ x }) => ({ x: x.mul([1e4, 1, 1, 1e-3, 1]) });
    const make = (data) => ({
      data,
      variables: { x: [5] },
      lower: (variables, own) => squares(scaled(variables), own).mul(1e-6),
      upper: (variables, own) => nearest(scaled(variables), own),
      constraints: { floor: (variables) => atLeast(scaled(variables).x, -0.25) },
    });
    for (const r of [83, 96, 187].map(randoms))
      await expectSlopes(make, { A: r.matrix(2, 5), b: r.vector(2), near: r.vector(5) }, r);
  });

  test('a float32 matrix of low rank', async () => {
    for (const r of [1, 2, 3, 4, 5, 6].map(randoms)) {
      const matrix = tf.tensor(r.matrix(24, 10)).div(3).matMul(r.matrix(10, 26));
      const make = ({ rhs }) => ({ lower: leastSquares(matrix, rhs), upper: squaredNorm(), set: bilevel.box(-1, 1) });
      await expectSlopes(make, { rhs: r.vector(24) }, r);
    }
  });

  // The lower level's solutions are a ray of the cone, which turns with the data.
  test('ties along a ray', async () => {
    const make = (data) => ({
      data,
      variables: { x: [2], t: { shape: [], min: 0 } },
      lower: ({ x }, { a }) => x.norm().mul(a.norm()).sub(x.dot(a)),
      upper: ({ x, t }, { near }) => x.sub(near).square().sum().add(t.sub(1).square()),
    });
    const [a, near] = [tf.tensor([3, 4]), tf.tensor([2, 1])];
    const through = layer(make({ a, near }));
    const projection = (a, near) => a.mul(a.dot(near).div(a.dot(a)));
    const [found, wanted] = [(a, near) => through({ a, near }).x, projection].map((f) =>
      tf.concat(tf.grads((...inputs) => f(...inputs).dot([1, -2]))([a, near])).arraySync(),
    );
    found.forEach((slope, k) => expect(slope).toBeCloseTo(wanted[k], 4));
  });
});

describe('large problems', () => {
  const nearest = ({ x }, { near }) => x.sub(near).square().sum();
  eachCase({
    'a simplex of 2,500 variables': (r) => [
      { near: r.vector(2500), total: 2000 },
      (data) => ({
        data,
        variables: { x: { shape: [2500], min: -8 } },
        lower: ({ x }, { total }) => x.sum().sub(total).square(),
        upper: nearest,
      }),
    ],
    'ties along 700 rays': (r) => [
      { near: r.matrix(700, 3).map((row) => row.map((value) => 5 + value)) },
      (data) => ({
        data,
        variables: { x: [700, 3] },
        lower: ({ x }) =>
          x
            .norm(2, 1)
            .sum()
            .mul(13)
            .sub(x.mul([3, 4, 12]).sum()),
        upper: nearest,
      }),
    ],
    'a sparse matrix of 3,000 × 6,000': (r) => {
      const places = Array.from({ length: 9000 }, (_, k) => k);
      const matrix = bilevel.sparseMatrix(3000, 6000, {
        rowIndices: places.map((k) => Math.floor(k / 3)),
        columnIndices: places.map((k) => (k - Math.floor(k / 3)) % 6000),
        values: r.vector(9000, 2, 0.3),
      });
      return [{ rhs: r.vector(3000) }, ({ rhs }) => ({ lower: leastSquares(matrix, rhs), upper: squaredNorm() })];
    },
  });
});

describe('at zero', () => {
  const gap = ({ x }, { a }) => x.sub(a);
  const squares = ({ x }) => x.square().sum();
  test.each([
    [
      'a fourth power',
      {
        lower: (...given) =>
          gap(...given)
            .pow(4)
            .sum(),
      },
      [1, 2],
    ],
    [
      'a power of 1.5',
      {
        lower: (...given) =>
          gap(...given)
            .abs()
            .pow(1.5)
            .sum(),
      },
      [1, 2],
    ],
    [
      'a fourth power beside a square',
      {
        lower: (...given) =>
          gap(...given)
            .pow(4)
            .sum()
            .add(squares(...given)),
      },
      [0, 0],
    ],
    ['a norm in a later level', { upper: ({ x }) => x.norm().add(squares({ x })) }, [1, 2]],
    [
      "a cone's apex",
      {
        variables: { x: [2], t: [] },
        lower: (variables, data) => squares({ x: gap(variables, data) }).add(variables.t.add(1).square()),
        constraints: { cone: ({ x, t }) => atMost(x.norm(), t) },
      },
      [0, 0],
    ],
  ])('%s', (_, parts, wanted) => {
    const lower = (...given) => squares({ x: gap(...given) });
    const through = layer({ variables: { x: [2] }, data: { a: [0, 0] }, lower, upper: squares, ...parts });
    const found = tf.grad((a) => through({ a }).x.dot([1, 2]))(tf.zeros([2]));
    expect(found.arraySync()).toEqual(wanted.map((slope) => expect.closeTo(slope, 5)));
  });
});

describe('a layer', () => {
  const split = {
    variables: { share: { shape: [2], min: 0 }, spare: [] },
    data: { total: 2, near: [0, 0] },
    lower: ({ share }, { total }) => share.sum().sub(total).square(),
    upper: ({ share, spare }, { near, total }) => share.sub(near).square().sum().add(spare.sub(total).square()),
  };

  test('gives a batch an axis, and sums the gradients of what it shares', () => {
    const through = layer(split);
    expect(through().share.arraySync()).toEqual([1, 1]);
    const [total, near] = [tf.tensor([4, 6, 0.5]), tf.tensor([1, 0])];
    const { share, spare } = through({ total, near });
    expect([share.arraySync(), spare.arraySync()]).toEqual([
      [
        [2.5, 1.5],
        [3.5, 2.5],
        [0.5, 0],
      ],
      [4, 6, 0.5],
    ]);
    const first = (total, near) => through({ total, near }).share.slice([0, 0], [3, 1]).sum();
    expect(
      tf
        .grads(first)([total, near])
        .map((g) => g.arraySync()),
    ).toEqual([
      [0.5, 0.5, 1],
      [1, -1],
    ]);
  });

  test('gives each instance of a batch its own matrices, at every level', () => {
    const r = randoms(5);
    const data = { J: r.matrix(1, 4), K: r.matrix(1, 4), L: r.matrix(4, 4) };
    const task =
      (name) =>
      ({ x }, own) =>
        own[name].dot(x).sub(1).square().sum();
    const through = layer({ data, variables: { x: [4] }, lower: task('J'), upper: [task('K'), task('L')] });
    const slopes = tf.grads((J, K, L) => through({ J, K, L }).x.square().sum());
    const each = [0, 1].map(() => Object.values(data).map((own) => tf.tensor(mapped(own, () => r.number()))));
    const together = slopes([0, 1, 2].map((k) => tf.stack(each.map((inputs) => inputs[k]))));
    each.forEach((inputs, i) =>
      slopes(inputs).forEach((alone, k) =>
        expect(alone.sub(tf.unstack(together[k])[i]).norm().arraySync()).toBeLessThan(1e-5),
      ),
    );
  });

  test('trains a variable, and leaks no tensor', () => {
    const [through, total, optimizer] = [layer(split), tf.variable(tf.scalar(1)), tf.train.sgd(0.5)];
    const step = () => optimizer.minimize(() => through({ total }).share.sub(3).square().sum(), false, [total]);
    const { numTensors } = tf.memory();
    for (let k = 0; k < 20; k++) step();
    expect(tf.memory().numTensors).toBe(numTensors);
    expect(total.arraySync()).toBeCloseTo(6, 4);
  });

  test('at a kink, takes the side whose multipliers have the right sign', () => {
    const through = layer({
      variables: { x: [] },
      data: { low: 1, high: 1 },
      lower: ({ x }) => x,
      upper: ({ x }) => x.square(),
      constraints: { high: ({ x }, { high }) => atMost(x, high), low: ({ x }, { low }) => atLeast(x, low) },
    });
    const slopes = tf.grads((low, high) => through({ low, high }).x)([tf.scalar(1), tf.scalar(1)]);
    expect(slopes.map((slope) => slope.arraySync() + 0)).toEqual([1, 0]);
  });

  test('at a vertex with a constraint to spare, takes a basis whose multipliers are positive', () => {
    const through = layer({
      variables: { x: [2] },
      data: { b: [0, 0, 0] },
      lower: ({ x }) => x.dot([1, 3]),
      upper: ({ x }) => x.square().sum(),
      // prettier-ignore
      constraints: { rows: ({ x }, { b }) => atLeast(tf.tensor([[1, 0], [1, 1], [1, 4]]).dot(x), b) },
    });
    const slopes = tf.grad((b) => through({ b }).x.dot([1, 3]))(tf.zeros([3]));
    // The first two rows would need the multipliers −2 and 3.
    expect([
      [3, 0, 9],
      [0, 4, 8],
    ]).toContainEqual(slopes.arraySync().map((slope) => Math.round(12 * slope) + 0));
  });

  test('refuses a gradient in a tensor that is no input, and only if it is asked for', () => {
    const [shift, total] = [tf.variable(tf.scalar(1)), tf.variable(tf.scalar(2))];
    const through = layer({ ...split, lower: ({ share }, data) => share.sum().sub(data.total).sub(shift).square() });
    const loss = () => through({ total }).share.sum();
    expect(tf.variableGrads(loss, [total]).grads[total.name].arraySync()).toBeCloseTo(1, 6);
    expect(() => tf.variableGrads(loss, [total, shift])).toThrow('closes over a tensor that needs a gradient');
    const copied = layer({ ...split, data: { ...split.data, total } });
    expect(() => tf.variableGrads(() => copied().share.sum().add(total), [total])).toThrow('total needs a gradient');
  });

  test('differentiates the functions as they were in the forward pass', () => {
    let factor = 1;
    const through = layer({ ...split, lower: ({ share }, { total }) => share.sum().sub(total.mul(factor)).square() });
    const sumAt = (total, own) => ((factor = own), through({ total }).share.sum());
    expect(
      tf
        .grad((total) => sumAt(total, 2).add(sumAt(total, 3)))(tf.scalar(1))
        .arraySync(),
    ).toBeCloseTo(5, 6);
  });

  test('with a slack on tied costs, gives the slope of one side', () => {
    const through = layer({
      lower: linear([1, 1, 2]),
      slack: { absolute: 0.25 },
      upper: squaredNorm(),
      set: bilevel.simplex(),
    });
    const slopes = tf
      .grad((cost) => through({ cost }).x.dot([0, 0, 1]))(tf.tensor([1, 1, 2]))
      .arraySync();
    // x = (⅜, ⅜, ¼) has cost · x = ¼ + the least cost, which follows one of the two that tie.
    expect([slopes.slice(0, 2).toSorted((a, b) => a - b), slopes[2]]).toEqual([[-0.375, 0.625], -0.25]);
  });

  test('follows least squares from an exact fit, under a norm too', () => {
    for (const loss of [(r) => r.square().sum(), (r) => r.norm(), (r) => tf.losses.huberLoss(r.zerosLike(), r)]) {
      const through = layer({
        variables: { x: [] },
        data: { b: [1, 1, 1, 1] },
        lower: ({ x }, { b }) => loss(b.sub(x)),
        upper: ({ x }) => x.square(),
      });
      expect(
        tf
          .grad((b) => through({ b }).x)(tf.ones([4]))
          .arraySync(),
      ).toEqual([0.25, 0.25, 0.25, 0.25]);
    }
  });

  test('names the instance that is not optimal, and the input that is wrong', () => {
    const through = layer({ ...split, constraints: { cap: ({ share }, { total }) => atMost(share.sum(), total) } });
    expect(() => through({ total: tf.tensor([1, -1]) })).toThrow('instance 2 of the layer is infeasible');
    expect(() => through({ near: tf.zeros([3]) })).toThrow(
      'near has the shape [3], but must have [2], or [instances, 2]',
    );
    expect(() => through({ naer: tf.zeros([2]) })).toThrow('unknown input "naer"');
    expect(() => through({ near: tf.zeros([3, 2]), total: tf.zeros([2]) })).toThrow(
      '2 instances, but the input near has 3',
    );
  });

  test('says why it has no gradient', () => {
    const slope = (problem, name = 'total') => tf.grad((input) => layer(problem)({ [name]: input }).share.dot([1, 2]));
    const two = tf.scalar(2);
    expect(() => slope({ ...split, upper: ({ spare }) => spare.square() })(two)).toThrow('its last level leaves a tie');
    const sorted = ({ share, spare }) => tf.topk(share, 1).values.sum().add(spare.square());
    expect(() => slope({ ...split, upper: sorted })(two)).toThrow('uses TopK');
    const point = { ...split, constraints: { point: ({ share }, { total }) => atMost(share.norm(), total) } };
    expect(() => slope(point)(tf.scalar(0))).toThrow('holds a norm at zero');
    expect(() => slope(split, 'slack')(tf.scalar(0))).toThrow('slack is 0');
    expect(() => tf.grad(slope(split))(two)).toThrow('no second derivatives');
  });
});
