/** Functions whose convexity is known from a textbook, through the rules, the search and `solve`. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import * as bilevel from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';
import { asGiven } from '../../src/model/restatement.js';
import { Examination } from '../../src/trace/convexity/examination.js';
import { Region } from '../../src/trace/convexity/region.js';
import { Convexity } from '../../src/trace/forms.js';
import { randomSource, relativeError } from '../solvers/least-squares/planted.js';
import { DIMENSION, MAPS, SPELLINGS } from './spellings.js';

const { box, constant, InputError, l2Ball, leastSquares, nonNegative, simplex, solve, squaredNorm, verify } = bilevel;

const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));
const total = (x) => x.sum(1);
const squares = (x) => total(x.square());
const entry = (x, j) => total(x.slice([0, j], [-1, 1]));
/** Nothing can be recorded of it. */
const hidden = (f) => (x) => (x.dataSync(), f(x));

/** 'proved', 'assumed' or the error's message, after searches from the start and from another point. */
function verdictOn(lower, more = {}) {
  const problem = checkProblem({ dimension: 3, upper: squaredNorm(), lower, ...more });
  try {
    const assumption = new Convexity(problem, false).require(asGiven(problem));
    assumption?.testAround(new Map([[0, new Float64Array(problem.dimension).fill(1 / problem.dimension)]]));
    return assumption ? 'assumed' : 'proved';
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
}

describe('the rules prove', () => {
  test.each([
    ['the square of a sum of squares', (x) => squares(x).square()],
    ['a hinge of a norm', (x) => x.norm(2, 1).sub(1).relu().pow(3)],
    [
      'a 3-norm',
      (x) =>
        total(x.abs().pow(3))
          .pow(1 / 3)
          .add(total(x)),
    ],
    ['a smooth maximum of squares', (x) => x.square().logSumExp(1)],
    ['a barrier', (x) => squares(x).neg().add(1).log().neg()],
    ['the reciprocal of a root', (x) => total(x.sqrt()).reciprocal()],
    ['a root of a whole level', (x) => total(x.abs()).add(squares(x).square()).sqrt()],
    ['a cube on the orthant', (x) => total(x.pow(3)), { set: nonNegative() }],
  ])('%s', (_, lower, more = {}) => expect(verdictOn(lower, more)).toBe('proved'));

  test('nothing that a chord refutes', () => {
    const random = randomSource(3);
    const choose = (list) => list[Math.floor(random.uniform() * list.length)];
    const weights = constant([[1, 2, 0], [0.5, 0, 1], [0, 1, 3]]); // prettier-ignore
    const steps = [
      ...'abs square sqrt relu exp log log1p expm1 softplus neg cosh reciprocal sigmoid'
        .split(' ')
        .map((op) => (u) => u[op]()),
      ...[3, 1.5, 0.3, -2, 4].map((p) => (u) => u.pow(p)),
      ...[(u) => u.sub(1), (u) => u.add(2), (u) => u.mul([1, -1, 2]), (u) => u.div(-2), (u) => u.matMul(weights)],
      ...[(u) => u.cumsum(1), (u) => u.minimum(1), (u) => u.logSumExp(1, true).tile([1, 3])],
      ...[(u, x) => u.add(x), (u, x) => u.maximum(x), (u, x) => u.mul(x), (u, x) => u.sub(x.square())],
    ];
    let proofs = 0;
    for (let trial = 0; trial < 300; trial++) {
      const chain = range(2 + (trial % 3), () => choose(steps));
      // The linear term keeps a root from counting as one of the whole level.
      const lower = (x) => total(chain.reduce((u, step) => step(u, x), x)).add(total(x));
      const problem = checkProblem({ dimension: 3, upper: squaredNorm(), lower });
      const examination = new Examination('it', lower, problem, true);
      if (!examination.isProved) continue;
      proofs++;
      examination.searchAround([new Float64Array(3)], new Region(problem, []), trial);
      expect(examination.refutation, chain.join(' ')).toBeUndefined();
    }
    expect(proofs).toBeGreaterThan(50);
  });
});

describe('the search does not refuse', () => {
  test.each([
    ['a loss whose digits run out', (x) => total(tf.sub(1, x.sigmoid()).log().neg())],
    ['a logarithm that underflows', (x) => total(x.softmax().log().neg())],
    ['terms that cancel', (x) => total(x.add(1e6).square().sub(x.mul(2e6)))],
    ['a hyperbola less its asymptote', (x) => total(x.square().add(1).sqrt().sub(x))],
    ['log cosh', (x) => total(x.cosh().log())],
    ['x sign x', (x) => total(x.mul(x.sign()))],
    [
      'pieces that meet in float32',
      (x) => total(tf.where(x.abs().less(0.1), x.square().div(2), x.abs().mul(0.1).sub(0.005))),
    ],
    ['a kink along a flat valley', (x) => entry(x, 0).sub(entry(x, 1)).abs()],
    ['a ratio, within its bounds', (x) => entry(x, 0).square().div(entry(x, 1)), { set: box([-9, 0, -9], 9) }],
    [
      'a ratio, within a constraint',
      (x) => entry(x, 0).square().div(entry(x, 1)),
      { constraints: [(x) => entry(x, 1).neg().add(0.25)] },
    ],
    ['a product, on a simplex', (x) => entry(x, 0).mul(entry(x, 1)).neg(), { dimension: 2, set: simplex() }],
    ['a cosine, on a ball', (x) => total(x.cos()).neg(), { set: l2Ball(1.5) }],
    ['a geometric mean', (x) => x.log().mean(1).exp().neg()],
    [
      'a semidefinite form in float32',
      (x) => total(x.matMul(tf.outerProduct([0.1, 0.7, 0.3], [0.1, 0.7, 0.3]).arraySync()).mul(x)),
    ],
    ['a shift that is read from x', (x) => { const top = Math.round(Math.max(...x.dataSync())); return total(x.sub(top).exp()).log().add(top); }], // prettier-ignore
  ])('%s', (_, lower, more = {}) => {
    expect(verdictOn(lower, more)).toMatch(/^(assumed|proved)$/);
    expect(verdictOn(hidden(lower), more)).toBe('assumed');
  });

  test('any spelling of a known term', () => {
    for (const { loss } of SPELLINGS)
      expect(
        verdictOn(
          hidden((x) => loss(MAPS.matMul(x))),
          { dimension: DIMENSION },
        ),
        `${loss}`,
      ).toBe('assumed');
  });
});

describe('an error names the level and the op of', () => {
  const upper = squaredNorm();
  const fit = (x) => squares(x.sub([1, 2, 3]));
  test.each([
    ['a count', (x) => fit(x).add(total(x.sign().square())), /convex.*Sign/],
    ['a count by comparison', (x) => fit(x).add(total(x.abs().greater(0).toFloat())), /convex.*Greater/],
    ['a count of changes', (x) => fit(x).add(total(x.sub([0.5, 7, -2]).sign().abs()).mul(9)), /convex.*Sign/],
    ['a fixed charge', (x) => fit(x).add(total(x.step()).mul(2)), /convex.*Step/],
    ['a cast', (x) => fit(x.toInt().toFloat()), /convex.*Cast/],
    ['a capped loss', (x) => total(x.sub(5000).abs().minimum(9000)), /convex.*Minimum/],
    ['the lesser of two parabolas', (x) => total(x.square().minimum(x.sub(777).square().sub(5))), /convex.*Minimum/],
    [
      'a narrow dip far away',
      (x) => total(x.square().div(1e6).sub(x.sub(1234).square().neg().exp().mul(9))),
      /convex.*Exp/,
    ],
    ['a Cauchy loss', (x) => total(x.sub([1, 2, 3]).square().log1p()), /convex.*Log1p/],
    ['a product of two factors', (x) => entry(x, 0).mul(entry(x, 1)).sub(1).square(), /convex.*Multiply/],
    ['an indefinite form', (x) => squares(x).add(entry(x, 0).mul(entry(x, 1)).mul(2.01)), /convex.*eigenvalue/],
    ['a square that is read in JavaScript', (x) => fit(x).add(x.arraySync()[0][2] ** 2), /gradient.*reads/],
    [
      'a wrong gradient',
      (x) => fit(x).add(tf.customGrad((y) => ({ value: squares(y), gradFunc: () => tf.zeros([1, 3]) }))(x)),
      /gradient/,
    ],
    ['dropout', (x) => fit(tf.dropout(x, 0.001)), /random.*convex/],
    ['faint noise', (x) => fit(x.add(tf.randomNormal([3], 0, 1e-12))), /random.*convex/],
    ['noise from outside tf.js', (x) => fit(x.add(Math.random())), /random.*convex/],
  ])('%s', async (_, lower, message) => {
    const error = await solve({ dimension: 3, lower, upper }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^the lower level/);
    expect(error.message).toMatch(message);
  });

  test('a saddle that falls in one direction of 300', () => {
    const direction = constant(range(300, (j) => [(j % 2 ? 1 : -1) / Math.sqrt(300)]));
    const lower = (x) => squares(x).add(total(x.matMul(direction).cos()).mul(2.2));
    expect(verdictOn(lower, { dimension: 300 })).toMatch(/not convex.*Cos/);
  });

  test('a quadratic whose one negative eigenvalue is faint', async () => {
    const diagonal = constant(range(200, (j) => (j ? 10 ** (-j / 50) : 0)));
    const pair = (x) =>
      entry(x, 0)
        .square()
        .add(entry(x, 0).mul(entry(x, 199)).mul(0.0206));
    const lower = (x) => total(x.square().mul(diagonal)).add(pair(x));
    await expect(solve({ dimension: 200, lower, upper })).rejects.toThrow(/^the lower level is not convex/);
  });

  test('a third level, under a named method, and in verify', async () => {
    const [lower, count] = [leastSquares([[1, 2, 3]], [6]), (x) => total(x.sign().abs())];
    await expect(solve({ lower, upper: [bilevel.linear(0), count] })).rejects.toThrow(/^level 3 is not convex/);
    const wells = (x) => squares(x.square().sub(1));
    await expect(solve({ lower, upper: wells }, { method: 'solodov' })).rejects.toThrow(/upper level is not convex/);
    await expect(verify({ lower, upper: wells }, [1, 1, 1])).rejects.toThrow(/upper level is not convex/);
  });
});

test('a capped upper level is not optimal in its worse well', async () => {
  const upper = (x) => total(entry(x, 1).expandDims(1).sub([0, 40, 40]).square().minimum(4));
  const { status, warnings } = await solve({ lower: leastSquares([[1, 1]], [0]), upper });
  expect({ status, warnings }).toEqual({ status: 'stalled', warnings: [expect.stringContaining('not convex')] });
});

test('the plan says which convexity was assumed', async () => {
  const upper = (x) => squares(x).add(total(x.sin()).div(4));
  const { status, plan } = await solve({ dimension: 2, lower: (x) => total(x).sub(2).square().square(), upper });
  expect(status).not.toBe('infeasible');
  expect(plan).toMatch(/; the convexity of the upper level was assumed$/);
});

test('seeded noise is a constant', async () => {
  const lower = (x) => squares(x.sub(tf.randomUniform([2], 0, 1, 'float32', 7)));
  const { x } = await solve({ dimension: 2, lower, upper: squaredNorm() });
  expect(relativeError(x, tf.randomUniform([2], 0, 1, 'float32', 7).dataSync())).toBeLessThan(1e-6);
});

test.each([
  ['the square of a root', (x) => total(x.add(4).sqrt().square())],
  ['a root that is masked', (x) => total(x.add(x.add(4).sqrt().mul(0)))],
])('%s keeps its domain', async (_, lower) => {
  const { status, x } = await solve({ dimension: 1, lower, upper: squaredNorm() });
  if (status !== 'stalled') expect([status, x[0]]).toEqual(['optimal', expect.closeTo(-4, 6)]);
});

describe('a guarded cross-entropy', () => {
  // Two groups, with 1 of 4 and 3 of 5 successes: each logit is that of its group's rate.
  const design = constant([[1, 1, 1, 1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1e4, 1e4, 1e4, 1e4, 1e4]]); // prettier-ignore
  const y = constant([[1, 0, 0, 0, 1, 1, 1, 0, 0]]);
  const entropyOf = (p, q) => total(y.mul(p.log()).add(tf.sub(1, y).mul(q.log()))).neg();
  const classes = tf.oneHot([1, 0, 0, 0, 1, 1, 1, 0, 0], 2).toFloat();
  const losses = {
    logLoss: (z) => tf.losses.logLoss(y, z.sigmoid()),
    clipByValue: (z) => ((p) => entropyOf(p, tf.sub(1, p)))(z.sigmoid().clipByValue(1e-7, 1 - 1e-7)),
    maximum: (z) => entropyOf(z.sigmoid().maximum(1e-12), z.neg().sigmoid().maximum(1e-12)),
    'clipped logits': (z) => tf.losses.logLoss(y, z.clipByValue(-30, 30).sigmoid(), undefined, 0),
    'a quotient': (z) => tf.losses.logLoss(y, tf.div(1, z.neg().exp().add(1))),
    binaryCrossentropy: (z) => tf.metrics.binaryCrossentropy(y, z.sigmoid()),
    categoricalCrossentropy: (z) => tf.metrics.categoricalCrossentropy(classes, z.reshape([9, 1]).pad([[0, 0], [1, 0]]).softmax()).sum(), // prettier-ignore
  };

  test.each(Object.keys(losses))('is logistic loss when written with %s', async (name) => {
    const lower = (x) => losses[name](x.matMul(design));
    const { status, x, plan } = await solve({ dimension: 2, lower, upper: squaredNorm() });
    expect([status, plan]).toEqual(['optimal', expect.stringContaining('(recognised)')]);
    expect(relativeError([x[0], 1e4 * x[1]], [Math.log(1 / 3), Math.log(3 / 2)])).toBeLessThan(1e-6);
  });

  test('is not optimal where the guard matters', async () => {
    const lower = (x) => losses.clipByValue(x.matMul(design));
    const outcome = await solve({ lower, upper: squaredNorm(), set: box([20, -1], [30, 1]) }).catch((error) => error);
    expect(outcome.status).not.toBe('optimal');
  });
});
