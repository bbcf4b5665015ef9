import { describe, expect, test } from 'vitest';
import * as bilevel from '../../../src/index.js';
import { randomSource, relativeError } from '../../solvers/least-squares/planted.js';
import { plantedCones, SHAPES } from './planted.js';

describe.each(SHAPES)('planted constraints: %s', (shape) => {
  test.each([1, 2, 3, 4, 5, 6, 7, 8])('seed %i', async (seed) => {
    const { problem, x } = plantedCones(bilevel, randomSource(seed + 100 * SHAPES.indexOf(shape)).uniform, shape);
    const result = await bilevel.solve(problem);
    expect(result.status).toBe(x ? 'optimal' : 'infeasible');
    if (x) expect(relativeError(result.x, x)).toBeLessThan(1e-7);
  });
});

// Their lower levels' solutions reach a curve's flat part, or run along a ray to a cone's apex.
test.each([...[9, 42, 179, 180].map((seed) => ['hinges', seed]), ...[1, 30, 72].map((seed) => ['cone', seed])])(
  'a solution set on %s keeps its whole length (seed %i)',
  async (kind, seed) => {
    const { problem, x } = plantedCones(bilevel, randomSource(seed).uniform, 'interior', { kinds: [kind] });
    const result = await bilevel.solve(problem);
    expect(result.status).toBe('optimal');
    expect(relativeError(result.x, x)).toBeLessThan(1e-7);
  },
);
