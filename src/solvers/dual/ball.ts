/** Minimises a level on a Euclidean ball, through the ridge that is its multiplier. */
import { clamp, norm } from '../../linalg/vector.js';
import { squares } from '../../model/atoms/squares.js';
import type { Level } from '../../model/level.js';
import { minimiseByNewton } from '../newton/minimise.js';
import { nextRidge, type Trial } from '../ridge.js';
import { minimise as minimiseByDual, type Goals, type Minimum, type Start } from './minimise.js';
import type { Routine } from './routine.js';

export interface Ball {
  /** The variables that it holds, which come first. */
  readonly dimension: number;
  readonly radius: number;
}

export interface OnBall extends Minimum {
  /** Positive where the ball binds. It is strictly convex, so the solution is then the only one. */
  readonly ridge: number;
}

/** Ever stronger ridges that still leave x outside show that the level's domain misses the ball. */
const MOST_TRIALS = { all: 60, outside: 2 };
/** A gap that keeps this share of itself as the ridge shrinks suggests that the ball does not bind. */
const LEVELLED = 0.9;
/** A trial far from the root is solved only to this share of its distance from it. */
const SHARE_OF_GAP = 1e-4;
/** The gap carries each solve's error, so it cannot be made as small as a residual. */
const GAP_ALLOWANCE = 100;

/** A ridge that pulls as hard at the radius as the level does at z. */
function* strongRidge(level: Level, z: Float64Array, columns: number, { dimension, radius }: Ball): Routine<number> {
  const { cost, curvature, weight } = level.piecesAt(z);
  const slopes = z.map((value, k) => cost[k] + curvature[k] * value);
  const pulled = new Float64Array(columns);
  yield { kind: 'adjoint', plain: [slopes.subarray(columns), pulled] };
  return norm(pulled.subarray(0, dimension).map((pull, j) => Math.abs(pull + slopes[j]) + weight[j])) / radius || 1;
}

function hasLevelled(trials: readonly Trial[]): boolean {
  const [last, before] = trials.toReversed();
  const isZeroUntried = trials.every(({ ridge, gap }) => ridge > 0 && gap >= 0);
  return isZeroUntried && before && last.gap > LEVELLED * before.gap && last.ridge < before.ridge / 2;
}

/** `isBounded` says that the level likely has a minimiser without the ball, so that is tried first. */
export function* minimiseOnBall(
  level: Level,
  ball: Ball,
  start: Start & { ridge?: number },
  goals: Goals,
  isBounded: boolean,
): Routine<OnBall> {
  const { dimension, radius } = ball;
  const minimise = level.proximal.length > 0 || goals.smooth ? minimiseByNewton : minimiseByDual;
  if (radius === Infinity) return { ...(yield* minimise(level, start, goals)), ridge: 0 };
  const gapOf = ({ x }: Start): number => radius / norm(x.subarray(0, dimension)) - 1;
  const inside: Goals['observe'] = (iterate) => (gapOf(iterate) >= 0 ? goals.observe?.(iterate) : undefined);
  const solveAt = (ridge: number, from: Start, residual: number): Routine<Minimum> =>
    ridge === 0
      ? minimise(level, from, { ...goals, observe: inside })
      : minimise(level.plus({ atom: squares(ridge, 0), first: 0, end: dimension }), from, {
          ...goals,
          residual,
          error: Math.max(goals.error, Math.sqrt(residual)),
          // Less than that would leave the gap unknown.
          enough: goals.enough && {
            ...goals.enough,
            residual: Math.min(goals.enough.residual, (GAP_ALLOWANCE * residual) / 10),
          },
          observe: undefined,
        });

  const columns = start.x.length;
  let ridge = start.ridge || (isBounded ? 0 : yield* strongRidge(level, level.blank.cost, columns, ball));
  const trials: Trial[] = [];
  for (let nearest = 1, from: Start = start; ;) {
    const found = yield* solveAt(ridge, from, Math.max(goals.residual, SHARE_OF_GAP * nearest ** 2));
    if (!found.isSolved && trials.length === 0 && ridge === 0 && gapOf(found) < 0) {
      // Without the ball the level may fall for ever.
      trials.push({ ridge, gap: -1 });
      ridge = yield* strongRidge(level, level.blank.cost, columns, ball);
      continue;
    }
    const missesBall =
      trials.length >= MOST_TRIALS.outside &&
      trials.every(({ gap }) => gap < 0) &&
      gapOf(found) < LEVELLED * trials[trials.length - 1].gap;
    if (!found.isSolved || missesBall || trials.length === MOST_TRIALS.all) return { ...found, isSolved: false, ridge };
    from = found;
    const gap = gapOf(found);
    const isExact = found.residuals.worst <= GAP_ALLOWANCE * goals.residual;
    if (ridge === 0 ? gap >= 0 : isExact && Math.abs(gap) <= GAP_ALLOWANCE * goals.residual) return { ...found, ridge };
    const worst = clamp(Math.abs(gap), found.residuals.worst, 1);
    if (!isBounded) yield* goals.observe?.({ ...found, residuals: { ...found.residuals, worst } }) ?? [];
    nearest = Math.min(nearest, Math.abs(gap));
    trials.push({ ridge, gap });
    if (trials.length === 1 && ridge === 0) ridge = yield* strongRidge(level, found.point.values, columns, ball);
    else ridge = hasLevelled(trials) ? 0 : nextRidge(trials);
  }
}
