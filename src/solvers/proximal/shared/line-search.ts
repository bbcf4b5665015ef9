/**
 * The root of a convex function's slope along a direction, for every instance at once. The slope rises and is piecewise linear, so
 * Newton steps inside a bracket find it, usually in one trial. A trial needs no product with the operator.
 */
import type { Arithmetic, Space } from '../../../device/space.js';
import { HUGE } from '../../batched/ramps.js';
import { SETTINGS } from './settings.js';

/** How far the slope has risen at a length, and how fast it rises there. */
export type Probe<N> = (length: N) => [rise: N, curvature: N];

const { trials, nearlyLevel, nearlyStraight, trusted, growth } = SETTINGS.lineSearch;

/** For one instance on the host. */
export const SCALARS: Arithmetic<number> & { allZero(value: number): boolean } = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  times: (a, b) => a * b,
  over: (a, b) => (b > 0 ? a / b : 0),
  min: Math.min,
  abs: Math.abs,
  sqrt: Math.sqrt,
  ifLess: (a, b, then, otherwise) => (a < b ? then : otherwise),
  allZero: (value) => value === 0,
};

/** `fall` is minus the slope at 0, and 0 for an instance that is not to move. Also gives the next search's guess. */
export function lineSearch<N>(
  on: Arithmetic<N> & Pick<Space<unknown, N>, 'allZero'>,
  probe: Probe<N>,
  fall: N,
  guess: N,
): { length: N; guess: N } {
  let open = on.ifLess(0, fall, 1, 0);
  let low = on.times(open, 0);
  let high = on.add(low, HUGE);
  let length = guess;
  for (let left = on.allZero ? trials.adaptive : trials.fixed; left > 0 && !on.allZero?.(open); left--) {
    const [rise, curvature] = probe(length);
    const slope = on.subtract(rise, fall);
    const isShort = on.ifLess(slope, 0, open, 0);
    low = on.ifLess(0, isShort, length, low);
    high = on.ifLess(0, isShort, high, length);

    const farthest = on.min(high, on.times(length, growth));
    const fallback = on.ifLess(high, HUGE, on.times(on.add(low, high), 0.5), farthest);
    const newton = on.subtract(length, on.over(slope, curvature));
    const isInside = on.ifLess(0, curvature, on.ifLess(newton, low, 0, on.ifLess(farthest, newton, 0, 1)), 0);

    const deviation = on.abs(on.subtract(rise, on.times(length, curvature)));
    const isNear = on.ifLess(newton, on.times(length, trusted), 1, 0);
    const isStraight = on.ifLess(deviation, on.times(on.min(rise, fall), nearlyStraight), isNear, 0);
    const isFound = on.times(isInside, on.ifLess(on.abs(slope), on.times(fall, nearlyLevel), isNear, isStraight));
    length = on.ifLess(0, open, on.ifLess(0, isInside, newton, fallback), length);
    open = on.ifLess(0, isFound, 0, open);
  }
  return { length: on.ifLess(0, open, low, on.ifLess(0, fall, length, 0)), guess: length };
}
