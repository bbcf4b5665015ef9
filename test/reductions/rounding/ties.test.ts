/** Rounded data must give the answer of the data before they were rounded. */
import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { rounded, solve } from '../../../src/index.js';
import { PLANTED, randomOf } from './planted.js';

const SEEDS = 8;
const same = (part) => part;
const cut = (data) => (Array.isArray(data) ? data.map(cut) : Number(data.toPrecision(8)));

describe.each([
  ['float32 tensors', (data) => tf.tensor(data), same],
  ['eight stated digits', cut, (part) => rounded(part, 8)],
])('with %s', (_, data, mark) => {
  it.each(Object.entries(PLANTED))('%s', async (_name, make) => {
    const faults: string[] = [];
    for (let seed = 1; seed <= SEEDS; seed++) {
      const exact = await solve(make(randomOf(seed), same, same) as never);
      const { status, x, message } = await solve(make(randomOf(seed), data, mark) as never);
      const error = Math.hypot(...x.map((value, j) => value - exact.x[j])) / (1 + Math.hypot(...exact.x));
      if (status !== exact.status || (status === 'optimal' && error > 1e-4))
        faults.push(`seed ${seed}: ${status} for ${exact.status}, off by ${error}. ${message.slice(0, 40)}`);
    }
    expect(faults).toEqual([]);
  });
});
