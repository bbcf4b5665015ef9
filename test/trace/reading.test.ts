/** What is read from a function, against the function itself. */
import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { record } from '../../src/trace/graph/record.js';
import { traceLevel } from '../../src/trace/level.js';
import { randomSource } from '../solvers/least-squares/planted.js';
import { pointFrom, tangentsOf } from './planted.js';
import { DIMENSION, LOSSES, MAPS, SPELLINGS } from './spellings.js';

const STEP = 1e-7;

const traced = (written, batch) => traceLevel(written, record(written, batch, DIMENSION));

function gradientOf(read, x, instance) {
  const valueWith = (j, entry) => read.valueAt(x.with(j, entry), instance);
  return x.map((at, j) => (valueWith(j, at + STEP) - valueWith(j, at - STEP)) / (2 * STEP));
}

test('a random expression has the value and the gradient of the terms read from it', () => {
  const summand = fc.record({
    maps: fc.array(fc.constantFrom(...Object.keys(MAPS)), { maxLength: 3 }),
    spelling: fc.nat(SPELLINGS.length - 1),
    weight: fc.constantFrom(0.25, 1, 3),
  });
  const expression = fc.array(summand, { minLength: 1, maxLength: 3 });
  const property = fc.property(expression, fc.integer({ min: 1, max: 3 }), fc.nat(1000), (summands, batch, seed) => {
    const valueOf = (x, { maps, spelling, weight }) =>
      SPELLINGS[spelling].loss(maps.reduce((y, name) => MAPS[name](y), x)).mul(weight);
    const written = (x) => tf.addN(summands.map((part) => valueOf(x, part)));
    const read = traced(written, batch);
    const random = randomSource(seed);
    const points = Array.from({ length: batch }, () => Float64Array.from(pointFrom(random)));
    tangentsOf(written, points).forEach(({ value, gradient }, instance) => {
      const x = points[instance];
      const size = 1 + Math.abs(value);
      expect(Math.abs(read.valueAt(x, instance) - value)).toBeLessThan(1e-12 * size);
      gradientOf(read, x, instance).forEach((slope, j) =>
        expect(Math.abs(slope - gradient[j])).toBeLessThan(1e-6 * (size + Math.abs(slope))),
      );
    });
  });
  fc.assert(property, { seed: 15, numRuns: 150 });
});

describe.each(Object.entries(LOSSES))('%s', (name, spellings) => {
  test.each(Object.entries(spellings))('is recognised when written with %s', (_, loss) => {
    const { each } = traced((x) => loss(MAPS.matMul(x)), 2);
    expect(each.map((read) => read.name.replace(' + a linear cost', ''))).toEqual([name]);
  });
});

test.each([
  ['a concave term', (x) => x.abs().sqrt().sum(1)],
  ['a difference of norms', (x) => x.abs().sum(1).sub(x.norm(2, 1))],
  ['a minimum', (x) => x.min(1)],
  ['a capped loss', (x) => tf.minimum(x.square(), 1).sum(1)],
  ['a sine', (x) => x.sin().sum(1)],
  ['a look at the values', (x) => x.square().sum(1).mul(Math.abs(x.dataSync()[0]))],
])('%s is not read', (_, written) => {
  expect(() => traced(written, 1)).toThrow(/uses|has a term|reads/);
});
