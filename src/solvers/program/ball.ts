/** A Euclidean ball is no region. Where it binds, the program is solved for a series of ridges. */
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { clamp, norm } from '../../linalg/vector.js';
import type { Point } from '../../model/program.js';
import { nextRidge, type Trial } from '../ridge.js';
import type { Context } from './search.js';
import type { Failure, Solved } from './solve-program.js';

const MAX_SOLVES = 200;

/** For a problem whose minimisers without the ball all lie outside it. */
export function* onSphere<Found extends Solved>(
  radius: number,
  dimension: number,
  solveAt: (ridge: number, start?: Point) => Task<Found | Failure>,
  observe?: Context['observe'],
): Task<(Found & { ridge: number }) | Failure> {
  const trials: Trial[] = [];
  let [solved, least] = [yield* solveAt(1), Infinity];
  if (solved.status !== 'solved') return solved;
  let best = { ...solved, ridge: 1 };
  for (let ridge = 1; solved.status === 'solved'; solved = yield* solveAt(ridge, best.point)) {
    const { point, residuals } = solved;
    const gap = radius / norm(point.x.subarray(0, dimension)) - 1;
    if (Math.abs(gap) < least) [best, least] = [{ ...solved, ridge }, Math.abs(gap)];
    // A point inside is feasible, and as far from optimal as it is from the sphere.
    const stationarity = clamp(gap, residuals.stationarity, 1);
    if (observe && gap >= 0) yield* observe({ point, residuals: { ...residuals, stationarity } });
    if (trials.push({ ridge, gap }) === MAX_SOLVES || least <= TOLERANCES.rounding) break;
    ridge = nextRidge(trials);
    if (trials.some((trial) => trial.ridge === ridge)) break;
  }
  return { ...best, residuals: { ...best.residuals, feasibility: Math.max(best.residuals.feasibility, least) } };
}
