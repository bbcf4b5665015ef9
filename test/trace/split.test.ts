/** Levels that hold an opaque term beside recognised ones, against planted answers and closed forms. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, test } from 'vitest';
import { box, constant, leastSquares, prepare, solve, solveBatch, squaredNorm, verify } from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';
import { formsFrom, Recognition } from '../../src/trace/forms.js';
import { apply, flip, randomSource, relativeError } from '../solvers/least-squares/planted.js';
import { opaque } from '../support/opaque.js';
import { asLower, asUpper } from './planted.js';
import { LOSSES, MAPS } from './spellings.js';

const SHARP = ['l1', 'hinge', 'norms', 'smoothed norms', 'maxima'];
const BESIDE = '(recognised) + a function';

const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));
const shrunk = (value, by) => Math.sign(value) * Math.max(0, Math.abs(value) - by);
const halfSquares = opaque((x) => x.square().sum(1).div(2));

function expectSplit({ status, x, plan }, answer) {
  expect({ status, plan }).toEqual({ status: 'optimal', plan: expect.stringContaining(BESIDE) });
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
}

describe.each(Object.keys(LOSSES))('beside an opaque term, %s', (atom) => {
  test.each(Object.keys(LOSSES[atom]))('written as %s has the planted minimiser', async (spelling) => {
    // The ℓ1 term has the level split, whatever the other is.
    const others = (x) => halfSquares(x).add(x.reverse(1).abs().sum(1));
    const { problem, point } = asUpper((x) => LOSSES[atom][spelling](MAPS.shift(x)).add(others(x)), randomSource(1));
    expectSplit(await solve(problem), point);
  });
});

test.each(SHARP)('%s beside an opaque term keeps its ties as the lower level', async (atom) => {
  const [loss] = Object.values(LOSSES[atom]);
  const flat = opaque((x) => x.sum(1).div(4).cosh());
  const { problem, point } = asLower((x) => loss(MAPS.shift(x)).add(flat(x)), randomSource(2));
  expectSplit(await solve(problem), point);
});

/** x = shrink(Aᵀy) has the least ‖x‖₁ + ½‖x‖² on Ax = b, and most of its entries are on a kink. */
function sparseSystem(rows, columns, batch = 1) {
  const random = randomSource(3);
  const table = random.table(rows, columns);
  const answers = range(batch, () => apply(flip(table), random.vector(rows)).map((value) => shrunk(value, 1)));
  const upper = (x) => x.abs().sum(1).add(halfSquares(x));
  return { table, targets: answers.map((x) => apply(table, x)), upper, answers };
}

test('hundreds of kinks are solved over a built-in lower level', async () => {
  const { table, targets, upper, answers } = sparseSystem(20, 400, 3);
  const before = tf.memory().numTensors;
  const results = await solveBatch({ lower: leastSquares(table, targets), upper });
  expect(tf.memory().numTensors).toBe(before);
  results.forEach((result, k) => expectSplit(result, answers[k]));
  expect(results[0].plan).toContain('the upper level has an opaque term, since it uses Select');
});

test('and over an opaque one', async () => {
  const { table, targets, upper, answers } = sparseSystem(20, 150, 2);
  const lower = opaque((x) => x.matMul(constant(table), false, true).sub(constant(targets)).square().sum(1));
  const results = await solveBatch({ dimension: 150, batch: 2, lower, upper });
  results.forEach((result, k) => expectSplit(result, answers[k]));
});

test('recognised kinks stay so under an opaque constraint', async () => {
  const targets = range(100, (j) => 3 * Math.sin(j));
  const direction = targets.map((value) => shrunk(value, 2));
  const lower = (x) =>
    x
      .abs()
      .mul(2)
      .sub(x.mul(constant(targets)))
      .sum(1);
  const constraints = [opaque((x) => x.square().sum(1).sub(1))];
  const result = await solve({ dimension: 100, lower, upper: squaredNorm(), constraints });
  expectSplit(
    result,
    direction.map((value) => value / Math.hypot(...direction)),
  );
});

test('a step with its own gradient is such a term', async () => {
  const { table, targets, answers } = sparseSystem(5, 60);
  const own = (x, save) => {
    save([x]);
    const values = x.arraySync().map((row) => row.reduce((total, value) => total + (value * value) / 2, 0));
    return { value: constant(values), gradFunc: (dy, [at]) => at.mul(dy.expandDims(1)) };
  };
  const result = await solve({
    lower: leastSquares(table, targets),
    upper: (x) => tf.customGrad(own)(x).add(x.norm(1, 1)),
  });
  expectSplit(result, answers[0]);
  expect(result.plan).toContain('brings its own gradient');
});

test('each instance may have matrices of its own', async () => {
  const weights = [range(4, (j) => j / 2), range(4, (j) => 2 - j / 2)];
  const lower = (x) =>
    x
      .mul(constant(weights))
      .abs()
      .sum(1)
      .add(halfSquares(x.sub(1.25)));
  const results = await solveBatch({ dimension: 4, batch: 2, lower, upper: squaredNorm() });
  results.forEach((result, k) =>
    expectSplit(
      result,
      weights[k].map((weight) => shrunk(1.25, weight)),
    ),
  );
});

test.each(['lower', 'upper'])(
  'a kink that the opaque term of the %s level takes back holds no point',
  async (level) => {
    // ½|x₀| is left, which the pull of ¾ overcomes. All of |x₀| would hold x₀ at 0.
    const takenBack = opaque((x) => x.square().mul(1e4).sub(x.abs().div(2)).sum(1));
    const written = (x) =>
      x
        .abs()
        .sub(x.mul([0.75, 0]))
        .sum(1)
        .add(takenBack(x))
        .add(x.mul([0, 1]).sum(1).sub(1).square().mul(1e4));
    const others = { lower: leastSquares([[0, 0]], [0]), upper: squaredNorm() };
    const { status, x } = await solve({ ...others, [level]: written, dimension: 2, start: [-1e-9, 0] });
    expect(status).toBe('optimal');
    expect(x[0]).toBeCloseTo(0.25 / 2e4, 6);
  },
);

test('a claim is refused on a kink of the opaque term that bends downwards, and stands beside it', () => {
  const upper = (x) =>
    x
      .abs()
      .sum(1)
      .add(opaque((at) => at.square().mul(1e4).sub(at.abs().div(2)).sum(1))(x));
  const problem = checkProblem({ lower: leastSquares([[0, 0]], [0]), upper });
  const [{ failuresAt }] = formsFrom(new Recognition(problem), problem);
  expect(failuresAt(new Map([[0, Float64Array.of(-1e-10, 1)]]))).toEqual([0]);
  expect(failuresAt(new Map([[0, Float64Array.of(0.1, 1)]]))).toEqual([]);
});

test('an opaque term that is not convex is not called optimal at a maximum', async () => {
  const upper = (x) =>
    x
      .mul([0, 1])
      .abs()
      .sum(1)
      .add(opaque((at) => at.mul([1, 0]).sum(1).cos())(x));
  const outcome = await solve({ lower: leastSquares([[0, 0]], [0]), upper, set: box(-2, 2) }).catch((error) => error);
  expect(outcome.message).toMatch(/not convex/);
});

test('a prepared problem follows a variable in the opaque term, and leaves no tensor behind', async () => {
  const centre = tf.variable(tf.tensor1d([3, -0.5, 2]));
  const before = tf.memory().numTensors;
  const upper = (x) =>
    x
      .abs()
      .sum(1)
      .add(halfSquares(x.sub(centre)));
  const prepared = await prepare({ lower: leastSquares([[0, 0, 1]], [5]), upper });
  expectSplit(await prepared.solve(), [2, 0, 5]);
  tf.tidy(() => centre.assign(tf.tensor1d([0.5, -4, 2])));
  expectSplit(await prepared.solve(), [0, -3, 5]);
  prepared.dispose();
  expect(tf.memory().numTensors).toBe(before);
});

test.each([true, false])('verify tells the answer from another solution (opaque lower level: %s)', async (isOpaque) => {
  const written = opaque((x) => x.mul([1, 2]).sum(1).sub(7).square());
  const problem = {
    dimension: 2,
    lower: isOpaque ? written : leastSquares([[1, 2]], [7]),
    upper: (x) => x.abs().sum(1).add(halfSquares(x)),
  };
  expect((await verify(problem, [1, 3])).status).toBe('optimal');
  expect(await verify(problem, [1.4, 2.8])).toMatchObject({ solvesLower: true, solvesUpper: false });
});

describe('with x₀ + x₁ = 2 and a bowl around (1, 1, 1)', () => {
  const lower = leastSquares([[1, 1, 0, 0]], [2]);
  const last = (x) => x.gather(3, 1);
  const bowl = (x) => x.gather([0, 1, 2], 1).sub(1).square().sum(1).add(1).square();
  const withKink = (term) => (x) =>
    x
      .gather(0, 1)
      .sub(1)
      .abs()
      .add(bowl(x))
      .add(term(last(x)));

  test.each([1e-8, 1e-4])('a steep wall far away hides no weak preference, at a tolerance of %s', async (tol) => {
    const wall = (x) => x.sub(100).relu().sum(1).mul(1e8);
    const upper = (x) => wall(x).add(bowl(x)).add(last(x).sub(5).square().mul(1e-9));
    expectSplit(await solve({ lower, upper }, { tol }), [1, 1, 1, 5]);
  });

  test.each([8, 12])('a minimum that is flat at the start is followed (power %i)', async (power) => {
    expectSplit(await solve({ lower, upper: withKink((t) => t.sub(2 ** -6).pow(power)) }), [1, 1, 1, 2 ** -6]);
  });

  test.each([
    ['a faint slope', (t) => t.mul(-1e-8)],
    ['a logarithm', (t) => t.add(1).log().neg()],
  ])('%s that falls for ever is not called optimal', async (_, term) => {
    const result = await solve({ lower, upper: withKink(term), set: box(0, Infinity) });
    expect(result).toMatchObject({ status: 'stalled', message: expect.stringContaining('keeps falling') });
  });

  test('a kink in the opaque term ends the Newton steps early', async () => {
    const ridge = (t) => tf.maximum(t.sub(3).square(), t.sub(5).square()).mul(100);
    const { status, x, iterations } = await solve({ lower, upper: withKink(opaque(ridge)) });
    expect(status).toBe('optimal');
    expect(relativeError(x, [1, 1, 1, 4])).toBeLessThan(1e-4);
    expect(iterations).toBeLessThan(5000);
  });
});
