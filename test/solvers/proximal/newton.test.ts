/** Newton steps on the augmented Lagrangian, where the curvature alone is a poor guide. */
import * as tf from '@tensorflow/tfjs';
import { expect, test, vi } from 'vitest';
import { given } from '../../../src/core/task.js';
import { constant, l2Ball, leastSquares, nonNegative, solve } from '../../../src/index.js';
import { Costs } from '../../../src/strategies/matrix-free/cost.js';
import { apply, flip, randomSource, relativeError } from '../least-squares/planted.js';

// Problems this small would be factored.
vi.spyOn(Costs.prototype, 'mayPay', 'get').mockReturnValue(true);
for (const name of ['pays', 'allows']) vi.spyOn(Costs.prototype, name).mockImplementation(() => given(true));

const range = (length, entry) => Array.from({ length }, (_, k) => entry(k));

function expectByNewton({ status, plan, x }, answer) {
  expect({ status, plan }).toEqual({ status: 'optimal', plan: expect.stringMatching(/Newton steps, on cpu$/) });
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
}

test.each([4, 6, 10])('a minimum as flat as the power %i is found beside a kink', async (power) => {
  const upper = (x) => x.gather(0, 1).sub(1).pow(power).add(x.gather(1, 1).abs());
  expectByNewton(await solve({ lower: leastSquares([[0, 0, 1]], [2]), upper }), [1, 0, 2]);
});

test.each([
  ['−log(1 + t)', (t) => t.add(1).log().neg()],
  ['exp(−t)', (t) => t.neg().exp()],
])('%s falls for ever beside a kink, and is not called optimal', async (_, tail) => {
  const upper = (x) =>
    x
      .gather(1, 1)
      .sub(3)
      .abs()
      .add(tail(x.gather(0, 1)));
  const result = await solve({ lower: leastSquares([[0, 0, 1]], [2]), upper, set: nonNegative() });
  expect(result).toMatchObject({ status: 'stalled', message: expect.stringContaining('keeps falling') });
});

test.each([1, 2, 3])('the sum of the largest entries does not hold up the line search (%i)', async (seed) => {
  const random = randomSource(seed);
  const answer = range(40, () => 4 * random.uniform() - 2);
  const [, second] = answer.map(Math.abs).sort((a, b) => b - a);
  const slopes = answer.map((value) => Math.sinh(value) + (Math.abs(value) >= second ? Math.sign(value) : 0));
  const rows = [slopes, ...random.table(10, 40)];
  const upper = (x) => tf.topk(x.abs(), 2).values.sum(1).add(x.cosh().sum(1));
  expectByNewton(await solve({ lower: leastSquares(rows, apply(rows, answer)), upper }), answer);
});

test.each([1, 2, 3])('a ball that holds the upper level back is met exactly (%i)', async (seed) => {
  const random = randomSource(seed);
  const answer = random.vector(40);
  // With the ball's multiplier of 1, the cost cancels all slopes at the answer.
  const cost = constant(answer.map((value) => value / Math.sqrt(value * value + 1e-4) + value));
  const rows = random.table(20, 40);
  const upper = (x) => x.square().add(constant(1e-4)).sqrt().sub(x.mul(cost)).sum(1);
  const set = l2Ball(Math.hypot(...answer));
  expectByNewton(await solve({ lower: leastSquares(rows, apply(rows, answer)), upper, set }), answer);
});

test('a blurred signal that is black in places is matched on x ≥ 0', async () => {
  const blur = range(150, (i) => range(302, (j) => ([1, 3, 3, 1][j - 2 * i] ?? 0) / 8));
  const multipliers = range(150, (i) => (i % 75 < 20 ? 2 + Math.sin(i) : -1));
  const answer = apply(flip(blur), multipliers).map((slope) => Math.asinh(Math.max(0, slope)));
  const problem = { lower: leastSquares(blur, apply(blur, answer)), upper: (x) => x.cosh().sum(1), set: nonNegative() };
  expectByNewton(await solve(problem), answer);
});

test('a smooth maximum with a line of minimisers does not drift along it', async () => {
  // The fit leaves x₀ − x₁ = 3 and x₂ + x₃ = 1. The upper level is least at x₂ − x₃ = −1, whatever x₀ + x₁ is.
  const lower = leastSquares([[3, -3, 1, 1], [1, -1, 7, 7]], [10, 10]); // prettier-ignore
  const spread = constant([[1, -1, 3, -3], [-1, 1, -3, 3]]); // prettier-ignore
  const upper = (x) => tf.matMul(x, spread, false, true).logSumExp(1);
  const { status, x } = await solve({ lower, upper }, { vertex: true });
  expect([status, x[0] - x[1], x[2], x[3]]).toEqual(['optimal', ...[3, 0, 1].map((value) => expect.closeTo(value, 6))]);
  expect(Math.abs(x[0])).toBeLessThan(10);
});
