/**
 * Brackets a length t that meets the weak Wolfe conditions on φ(t) = function(x + t direction):
 *
 *   φ(t) ≤ φ(0) + SETTINGS.decrease t φ′(0)   and   φ′(t) ≥ SETTINGS.curvature φ′(0).
 *
 * Near a minimum the values differ by less than their rounding, so there the slopes stand in for the first condition.
 */
import { ROUNDING } from '../../core/tolerances.js';
import { clamp, dot, norm } from '../../linalg/vector.js';
import type { Evaluation } from '../oracle/routine.js';
import { CONVEX } from './settings.js';

const { lineSearch: SETTINGS } = CONVEX;

/** Where a search stands. */
export interface Position<T> {
  readonly here: T;
  /** The length that distances are measured against. */
  readonly xScale: number;
  /** Values that differ by less than this cannot be told apart. */
  readonly rounding: number;
  isTooFar(x: Float64Array): boolean;
}

/** `P` is what an evaluation yields: a routine's request, or a task's pause. */
export interface Line<T, P> {
  readonly direction: Float64Array;
  /** A segment may end before the curvature condition holds, so on one the search only backtracks from length 1. */
  readonly isSegment?: boolean;
  /** Undefined where the step is plainly too long, as outside the function's domain. */
  at(length: number): Generator<P, T | undefined>;
}

interface Step<T> {
  length: number;
  slope: number;
  trial?: T;
}

function nextLength<T>(short: Step<T>, long: Step<T> | undefined, first: number, trials: number): number {
  if (!long) return short.length * clamp(short.slope > first ? first / (first - short.slope) : Infinity, 1.5, 10);
  const secant = long.trial ? short.slope / (short.slope - long.slope) : 0.25;
  // Secants crawl where the slope jumps, so every other trial halves the bracket.
  const share =
    short.length === 0 ? clamp(secant, 1e-3, trials > 1 ? 0.2 : 0.9) : trials % 2 ? 0.5 : clamp(secant, 0.1, 0.9);
  return short.length + share * (long.length - short.length);
}

/** Where no length meets both conditions, it gives the longest that descends, if any does. */
export function* lineSearch<T extends Evaluation, P>(from: Position<T>, line: Line<T, P>): Generator<P, Step<T>> {
  const { here, rounding, xScale } = from;
  const first = dot(here.gradient, line.direction);
  const size = norm(line.direction);
  const { trials: most, overshoot } = line.isSegment ? SETTINGS.limits.segment : SETTINGS.limits.ray;
  let length = line.isSegment ? 1 : Math.min(1, (1e3 * xScale) / size);
  let short: Step<T> = { length: 0, slope: first };
  let long: Step<T> | undefined;
  for (let trials = 0; trials < most && first < 0; trials++) {
    const trial = yield* line.at(length);
    const step = { length, trial, slope: trial ? dot(trial.gradient, line.direction) : Infinity };
    if (trial && step.slope < SETTINGS.curvature * first) {
      short = step;
      if (line.isSegment || from.isTooFar(trial.x)) break;
    } else {
      const hasFallen = trial && trial.value < here.value + SETTINGS.decrease * length * first - rounding;
      const seemsLevel = trial && step.slope <= -overshoot * first && trial.value <= here.value + 1e3 * rounding;
      if (step.slope <= 0 || hasFallen || seemsLevel) return step;
      long = step;
    }
    if (long && (long.length - short.length) * size <= ROUNDING.unit * xScale) break;
    length = line.isSegment ? length / 2 : nextLength(short, long, first, trials);
  }
  return short;
}
