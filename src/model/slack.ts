/** From a level's optimum to the most that its slack allows. */
import { TOLERANCES } from '../core/tolerances.js';
import { noise } from '../linalg/noise.js';
import type { Cap } from './cap.js';
import { pick } from './data.js';
import type { LeastSquares } from './objectives.js';
import { hasSlack, noiseLimit, ranksOf, type Ranking } from './ranks.js';

/** The largest t at which a rising function is at most the bound. It is infinite where that holds for all t, or for none. */
export function largestUnder(bound: number, rising: (t: number) => number): number {
  let [low, high] = [-1, 1];
  while (rising(high) <= bound && high < Infinity) high *= 2 ** 16;
  while (!(rising(low) <= bound) && low > -Infinity) low *= 2 ** 16;
  if (high === Infinity || low === -Infinity) return low === -Infinity ? low : high;
  for (let middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    if (rising(middle) <= bound) low = middle;
    else high = middle;
  }
  // What underflows to zero is zero.
  return Math.abs(low) < Math.sqrt(Number.MIN_VALUE) ? 0 : low;
}

/** The point moved by its own error. Values that differ no more than theirs do cannot be told apart. */
export function nudged(x: Float64Array, error: number = TOLERANCES.rounding): Float64Array {
  const shares = noise(x.length, 1);
  return x.map((value, j) => value * (1 + error * shares[j]));
}

/** How far the level, as it is minimised, may lie above its optimum. `nearby` is its value at the nudged point. */
export function allowanceOf(problem: Ranking, rank: number, instance: number, optimum: number, nearby: number): number {
  const { slack } = ranksOf(problem)[rank];
  if (!hasSlack(slack, instance)) return 0;
  const valueFrom = problem.valuesFrom?.[rank];
  const [stated, moved] = [optimum, nearby].map((value) => valueFrom?.(value, instance) ?? value);
  // An exact fit leaves rounding, and a share of that is no slack.
  const size = Math.abs(stated) > Math.abs(moved - stated) ? Math.abs(stated) : 0;
  const allowance = Math.max(pick(slack.absolute, instance), pick(slack.relative, instance) * size);
  if (!valueFrom || allowance === 0) return allowance;
  return largestUnder(stated + allowance, (rise) => valueFrom(optimum + rise, instance));
}

/** The cap under which every point solves the level: its noise's, or its goal's with any slack. */
export function goalOf(problem: Ranking, rank: number, instance: number): Cap | undefined {
  const [limit, goals] = [rank === 0 ? noiseLimit(problem, instance) : 0, problem.goals?.[rank]];
  if (limit > 0) return { most: limit, least: 0 };
  const goal = goals && pick(goals, instance);
  return goal === undefined ? undefined : { most: goal + allowanceOf(problem, rank, instance, goal, goal) };
}

/** For a fit whose least value lies above the noise's limit. */
export function beyondNoise({ lower }: Ranking, least: number): string {
  const misfit = Math.sqrt((2 * least) / (lower as LeastSquares).matrix.rows);
  return (
    `No x fits within the noise: the best fits miss by ${Number(misfit.toPrecision(3))} a row, as a root mean square. ` +
    'The choice was made among those.'
  );
}
