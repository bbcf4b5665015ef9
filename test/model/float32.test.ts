/** Literals mean what was typed, and float32 data carry seven digits. Every answer is a closed form. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { readSingles } from '../../kernels/float64/singles.js';
import { functionMatrix } from '../../src/device/function-matrix.js';
import { cpuDevice } from '../../src/device/tensor/device.js';
import * as bilevel from '../../src/index.js';

const { box, constant, leastSquares, linear, polyhedron, rounded, solve, solveBatch, squaredNorm } = bilevel;

async function expectAnswer(problem, x, digits = 5) {
  const result = await solve({ upper: squaredNorm(), ...problem });
  expect(result.status).toBe('optimal');
  x.forEach((value, j) => expect(result.x[j]).toBeCloseTo(value, digits));
}

describe('a literal', () => {
  it.each([
    ['number', () => tf.ones([1]).mul(1 / 3)],
    ['array', () => tf.zeros([1, 1]).add([[1 / 3]])],
    ['scalar', () => tf.scalar(1 / 3)],
    ['slope', () => tf.leakyRelu(tf.scalar(-1), 1 / 3).neg()],
  ])('keeps its digits as a %s', (_, make) => {
    expect(cpuDevice().run(() => make().dataSync()[0])).toBe(1 / 3);
  });

  it('leaves Float32Array as it was, also after a throw', () => {
    const before = Float32Array;
    const work = () => {
      const array = new Float32Array([1 / 3, 2]);
      expect([array instanceof before, array[0]]).toEqual([true, Math.fround(1 / 3)]);
      expect(new Float32Array(array.buffer, Float32Array.BYTES_PER_ELEMENT, 1)[0]).toBe(2);
      expect(tf.tensor(array.fill(5)).dataSync()[0]).toBe(5);
      throw new RangeError('mine');
    };
    expect(() => cpuDevice().run(work)).toThrow('mine');
    expect(Float32Array).toBe(before);
    expect(tf.scalar(1 / 3).dataSync()[0]).toBe(Math.fround(1 / 3));
  });
});

it.each([
  [[1, -3, 2 ** -10, 1 + 2 ** -14], 'binary'],
  [[0.1, 2e-7, 123456, 7e12], 'decimal'],
  [[0.1, Math.fround(1 / 3)].map(Math.fround), 'rounded'],
])('float32 numbers %j are %s', (meant, origin) => {
  const values = new Float64Array(meant.length);
  expect([readSingles(Float32Array.from(meant), values), [...values]]).toEqual([origin, meant]);
});

describe('a cost that is a multiple of a row ties', () => {
  const set = polyhedron({ matrix: [[1, 3]], rowMin: 10, rowMax: 10, min: 0 });
  const [typed, computed] = [tf.tensor1d([0.1, 0.3]), tf.tensor1d([1, 3]).div(Math.PI)];

  it.each([
    ['literals', (x) => x.mul([1 / 7, 3 / 7]).sum(1)],
    ['typed tensor', linear(typed)],
    ['computed tensor', linear(computed)],
    ['typed tensor in a function', (x) => x.mul(typed).sum(1)],
    ['computed tensor in a function', (x) => x.matMul(computed.reshape([2, 1]).mul(2)).sum(1)],
  ])('as %s', (_, lower) => expectAnswer({ lower, set }, [1, 3]));
});

describe('a column that was computed in float32', () => {
  const column = [1, 2, 4, 7].map(Math.sqrt);
  const rows = column.map((value) => [value, value * Math.SQRT1_2]);
  const [tensor, targets] = [tf.tensor2d(rows), column.map((value, i) => 3 * value + [column[1], -1, 0, 0][i])];
  const answer = [2, Math.SQRT2];

  it.each([
    ['a tensor', leastSquares(tensor, targets)],
    ['typed arrays', leastSquares(bilevel.denseMatrix(4, 2, Float32Array.from(rows.flat())), targets)],
    ['a linear function', leastSquares((x) => x.matMul(tensor, false, true), targets)],
    ['a function', (x) => x.matMul(tensor.transpose()).sub(targets).square().sum(1)],
  ])('is dependent in %s', (_, lower) => expectAnswer({ dimension: 2, lower }, answer));

  it('is dependent in each matrix of a batch, and in a new one', async () => {
    const problem = { lower: leastSquares(tf.stack([tensor, tensor.neg()]), targets), upper: squaredNorm() };
    const prepared = bilevel.prepare({ ...problem, lower: leastSquares(rows, targets) });
    const results = [...(await solveBatch(problem)), await prepared.solve({ matrix: tensor })];
    prepared.dispose();
    results.forEach(({ x }, k) => expect(x[0]).toBeCloseTo(k === 1 ? -2 : 2, 5));
  });

  it('is independent where it is said to be exact', async () => {
    for (const lower of [
      rounded(leastSquares(tensor, targets), 17),
      leastSquares(constant(tensor.arraySync()), targets),
    ])
      expect(Math.abs((await solve({ lower, upper: squaredNorm() })).x[0])).toBeGreaterThan(1e4);
  });
});

it('a sweep gets each point after its ties are restored', async () => {
  const set = polyhedron({ matrix: [[1, 3]], rowMin: 10, rowMax: 10, min: 0 });
  const problem = { lower: linear(tf.tensor1d([1, 3]).div(Math.PI)), upper: squaredNorm(), set };
  const points = await bilevel.sweep(problem, { grid: { rhs: [10, 20, 30] } });
  expect(points.map(({ x }) => Number(x[0].toFixed(5)))).toEqual([1, 2, 3]);
});

it('whole numbers stay exact beside a rounded column', () => {
  const rows = [0, 1, 2].map((k) => [1, 16e6 + k, [Math.PI, 0, Math.E][k]]);
  return expectAnswer({ lower: leastSquares(tf.tensor2d(rows), [0, 1, 2]) }, [-16e6, 1, 0], 1);
});

describe('data that are too large to test', () => {
  const n = 3000;
  const diagonal = Array.from({ length: n - 2 }, (_, k) => k + 2);
  const withCorner = (corner) =>
    bilevel.sparseMatrix(n, n, {
      rowIndices: [0, 0, 1, 1, ...diagonal],
      columnIndices: [0, 1, 0, 1, ...diagonal],
      values: Float32Array.from([...corner, ...diagonal.map(() => 1)]),
    });
  const dependent = withCorner([1, Math.PI, Math.E, Math.PI * Math.E]);

  it('are not optimal where the fit follows their rounding', async () => {
    const { status, x } = await solve({ lower: leastSquares(dependent, 1), upper: squaredNorm() });
    expect(status === 'optimal' && Math.abs(x[0]) > 1).toBe(false);
  });

  it('nor where x stays small, since the targets lie in the range', async () => {
    const targets = [1 + Math.PI, Math.E * (1 + Math.PI), ...diagonal.map(() => 0)];
    const { status, x } = await solve({ lower: leastSquares(dependent, targets), upper: squaredNorm() });
    const nearest = (1 + Math.PI) / (1 + Math.PI ** 2);
    expect(status === 'stalled' || Math.abs(x[0] - nearest) < 1e-5, `${status} at ${x[0]}`).toBe(true);
  });

  it('are solved, with no warning, where the answer does not hang on them', async () => {
    const { status, x, warnings } = await solve({
      lower: leastSquares(withCorner([Math.PI, 0, 0, Math.E]), 1),
      upper: squaredNorm(),
    });
    expect([status, x[0], warnings]).toEqual(['optimal', expect.closeTo(1 / Math.PI, 6), []]);
  });

  it('are solved where they are an operator in a sum', async () => {
    const mixing = tf.tensor2d([Math.PI, 0, 0, Math.E], [2, 2]);
    const lower = (x) => {
      const misfit = x.reshape([-1, 2]).matMul(mixing).reshape([-1, n]).sub(1);
      return misfit.add(misfit.mean(1, true)).square().add(x.sub(9).relu()).sum(1);
    };
    const { status, x, warnings } = await solve({ dimension: n, lower, upper: squaredNorm() });
    expect([status, x[0], warnings]).toEqual(['optimal', expect.closeTo(1 / Math.PI, 6), []]);
  });

  it('change an operator’s rows in the last digits, for the test of the answer', () => {
    const operator = functionMatrix('K', (x) => x.cumsum(1), 2).withColumns(2);
    const [image] = operator
      .withRowsChanged(Float64Array.of(2 ** -30, -(2 ** -31)))
      .multiply([Float64Array.of(1, 1)], false);
    expect([...image]).toEqual([1 + 2 ** -30, 2 - 2 ** -30]);
  });

  it.each([
    [3, 'stalled'],
    [4, 'optimal'],
  ])('with costs in the ratio %i, a model whose rows tie at 3 is %s', async (ratio, expected) => {
    const pairs = Array.from({ length: 2 * n }, (_, j) => j);
    const values = pairs.map((j) => (j % 2 ? 3 : 1));
    const matrix = bilevel.sparseMatrix(n, 2 * n, {
      rowIndices: pairs.map((j) => j >> 1),
      columnIndices: pairs,
      values,
    });
    const lower = linear(Float32Array.from(pairs, (j) => (j % 2 ? ratio : 1) / Math.PI));
    const { status } = await solve({ lower, upper: squaredNorm(), set: polyhedron({ matrix, rowMin: 10, min: 0 }) });
    expect(status).toBe(expected);
  });
});

it('bounds that came equal stay equal', () => {
  const set = box(tf.tensor1d([0.7, 0.1]), tf.tensor1d([0.7, Math.PI]));
  return expectAnswer({ lower: linear(0), set }, [0.7, 0.1], 12);
});

it('--digits covers the rows and costs of a model', async () => {
  const data =
    'Minimize\n 0.1428571 a + 0.4285714 b\nSubject To\n 0.3333333 a + b = 3.333333\n a + 3 b <= 9.999999\nEnd';
  const { problem } = await bilevel.readProblem({ name: 'm.lp', data }, { digits: 7 });
  await expectAnswer(problem, [1, 3]);
});

describe.each([2, 1500])('crossed bounds on %i variables', (n) => {
  const min = Array.from({ length: n }, (_, j) => (j === 1 ? 4 : 0));
  const matrix = [min.map(() => 1)];

  it.each([
    ['a cost', { lower: linear(1) }, {}],
    ['an opaque function', { lower: (x) => x.cosh().sum(1).log() }, {}],
    ['three levels', { lower: linear(1), upper: [bilevel.l1Norm(), squaredNorm()] }, {}],
    ['a named method', { lower: linear(1) }, { method: 'solodov' }],
  ])('are infeasible under %s', async (_, levels, options) => {
    for (const set of [polyhedron({ matrix, min, max: 3 }), polyhedron({ matrix, rowMin: 2, rowMax: 1 })])
      expect((await solve({ upper: squaredNorm(), set, ...levels } as never, options as never)).status).toBe(
        'infeasible',
      );
  });

  it('have no ranges', async () => {
    const set = polyhedron({ matrix, min, max: 3 });
    expect((await bilevel.ranges({ lower: linear(1), set })).status).toBe('infeasible');
  });
});
