/** Curved losses that fall for ever, and near relatives that have a minimiser in closed form. */
import * as tf from '@tensorflow/tfjs';
import { expect, test } from 'vitest';
import { defectOfRay } from '../../src/certify/rays.js';
import { box, constant, nonNegative, solve, solveBatch, squaredNorm } from '../../src/index.js';
import { checkProblem } from '../../src/model/problem.js';
import { formsFrom, Recognition } from '../../src/trace/forms.js';
import { randomSource, relativeError } from '../solvers/least-squares/planted.js';

const total = (x) => x.sum(1);
const groups = constant([[1, 1, 1, 1], [0, 0, 1, 1]]); // prettier-ignore
const poisson = (counts) => (x) =>
  total(
    x
      .matMul(groups)
      .exp()
      .sub(x.matMul(groups).mul(constant(counts))),
  );

/** Three classes along a line. The first lies this far to the left of the others, which overlap. */
function softmaxLoss(distance) {
  const random = randomSource(5);
  const classes = Array.from({ length: 90 }, (_, i) => i % 3);
  const features = constant(classes.map((c) => [1, random.uniform() - (c ? 0 : distance), 1e3 * random.uniform()]));
  return (x) => tf.losses.softmaxCrossEntropy(tf.oneHot(classes, 3), features.matMul(x.reshape([3, 3])));
}

test.each([
  ['a group of zero counts', { lower: poisson([2, 3, 0, 0]) }],
  ['a class that a line separates', { dimension: 9, lower: softmaxLoss(1.01) }],
  ['an exponential loss', { lower: (x) => total(x.matMul([[1, 2], [1, -1]]).neg().exp()) }], // prettier-ignore
  ['a logarithm', { lower: (x) => total(x.sub(3).log()).neg(), set: nonNegative() }],
  ['a curve beside a norm', { lower: (x) => x.mul([1, 0]).norm(2, 1).add(total(x).exp()) }],
  ['a curve beside a kink', { lower: (x) => total(x.abs().div(2).add(x.exp()).add(x.div(2))) }],
])('%s is unbounded, and falls along its direction', async (_, problem) => {
  const { status, x, certificate } = await solve({ dimension: 2, upper: squaredNorm(), ...problem });
  expect(status).toBe('unbounded');
  const valueAt = (t) => problem.lower(constant([x.map((at, j) => at + t * certificate.direction[j])])).dataSync()[0];
  const values = [0, 1, 4].map(valueAt);
  expect(values[1]).toBeLessThan(values[0]);
  expect(values[2]).toBeLessThan(values[1]);
});

test.each([
  ['a rare count', { lower: poisson([2, 2, 0, 2e-3]) }, [Math.log(2), Math.log(5e-4)]],
  [
    'a bound in the way',
    { lower: poisson([2, 2, 0, 0]), set: box([-Infinity, -1], Infinity) },
    [Math.log(2 / (1 + Math.exp(-1))), -1],
  ],
])('%s leaves a minimiser', async (_, problem, answer) => {
  const { status, x } = await solve({ dimension: 2, upper: squaredNorm(), ...problem });
  expect(status).toBe('optimal');
  expect(relativeError(x, answer)).toBeLessThan(1e-6);
});

test('classes that overlap have a minimiser', async () => {
  expect((await solve({ dimension: 9, lower: softmaxLoss(0.5), upper: squaredNorm() })).status).toBe('optimal');
});

test('each instance has its own verdict', async () => {
  const lower = poisson([[2, 3, 0, 0], [2, 3, 0, 1]]); // prettier-ignore
  const results = await solveBatch({ dimension: 2, batch: 2, lower, upper: squaredNorm() });
  expect(results.map(({ status }) => status)).toEqual(['unbounded', 'optimal']);
});

test.each([
  ['a faint slope that rises', (x) => total(x.exp().sub(x.mul(1e-12))), [-1, -1]],
  ['a shift that changes nothing', (x) => x.logSumExp(1).sub(x.mean(1)), [1, 1 + 1e-12]],
])('the judge refuses %s', (_, lower, direction) => {
  const given = checkProblem({ dimension: 2, lower, upper: squaredNorm() });
  const [{ problem }] = formsFrom(new Recognition(given), given)[0].substitutes;
  expect(defectOfRay(problem, 0, 0, Float64Array.from(direction))).toBeGreaterThan(1e-9);
});
