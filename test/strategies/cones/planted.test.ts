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
