/** Minimises a level under a cap that holds it back, by a search for the cap's multiplier λ. */
import { staysLevel } from '../../../certify/rays.js';
import type { Task } from '../../../core/task.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { minus, norm, plus, ratio } from '../../../linalg/vector.js';
import { excessOver, gapAt } from '../../../model/cap.js';
import type { Failure } from '../../../solvers/program/solve-program.js';
import { nextRidge, type Trial } from '../../../solvers/ridge.js';
import type { Stage } from '../minimise.js';
import { valueOf, type Found, type Selected } from '../upper-level.js';
import type { Capped } from './remaining.js';

const MOST_TRIALS = 200;
const FIRST_TRIES = 4;
const RETREAT = 1e5;

export interface Bound extends Found {
  readonly multiplier: number;
  /** Set where the capped level's value jumps across the cap at that multiplier. */
  readonly isJump: boolean;
}

/** A minimiser of level + λ · capped level, or a ray along which that falls. */
interface Probe extends Trial {
  readonly found?: Found;
  readonly ray?: Float64Array;
  readonly value: number;
}

/** The distance between two points' variables, as a share of their size. */
export function apart(a: Float64Array, b: Float64Array, dimension: number): number {
  const x = a.subarray(0, dimension);
  return ratio(norm(minus(x, b)), norm(x));
}

function boundAt({ ridge }: Probe, x: Float64Array, miss: number, from: readonly Found[]): Bound {
  const worst = (part: keyof Found['residuals']): number => Math.max(...from.map(({ residuals }) => residuals[part]));
  return {
    status: 'solved',
    point: { x, y: from[0].point.y },
    residuals: { feasibility: worst('feasibility'), stationarity: Math.max(worst('stationarity'), miss) },
    steps: from[0].steps,
    error: from[0].error,
    multiplier: ridge,
    isJump: from.length > 1,
  };
}

/** Minimisers for nearly one λ span a segment of minimisers, on which the capped level is linear. */
function* across(cap: Capped, outside: Probe, inside: Probe, stage: Stage): Task<Bound | undefined> {
  if (!inside.found) return undefined;
  const { x } = inside.found.point;
  const far = outside.found?.point.x ?? plus(x, outside.ray ?? x);
  const share = (cap.most - inside.value) / ((yield* valueOf(cap.objective, far, stage)) - inside.value);
  const between = plus(x, minus(far, x), share);
  const excess = excessOver(cap, yield* valueOf(cap.objective, between, stage));
  const miss = Math.max(Math.abs(excess), Math.abs(inside.ridge / outside.ridge - 1));
  return boundAt(inside, between, miss, [inside.found, outside.found ?? inside.found]);
}

export function* searchMultiplier(
  cap: Capped,
  guess: number,
  solveAt: (multiplier: number) => Task<Selected>,
  first: Float64Array,
  stage: Stage,
): Task<Bound | Failure> {
  const { problem, settings } = stage.job;
  const goal = Math.min(TOLERANCES.multiplierSearch, settings.tol / 10);
  const probes: Probe[] = [];
  let [inside, outside, best]: (Probe | undefined)[] = [];
  const missOf = (probe?: Probe): number => (probe ? Math.abs(excessOver(cap, probe.value)) : Infinity);
  // Where the slack is tiny the value is blurred by rounding, but the points on both sides of the cap agree.
  const spread = (): number =>
    inside?.found && outside?.found ? apart(inside.found.point.x, outside.found.point.x, problem.dimension) : Infinity;
  for (
    let ridge = guess, failures = 0;
    probes.length < MOST_TRIALS;
    ridge = probes.length ? nextRidge(probes) : guess
  ) {
    if (!(ridge > 0 && ridge < Infinity) || probes.some((probe) => probe.ridge === ridge)) break;
    const found = yield* solveAt(ridge);
    let probe: Probe;
    if (found.status === 'solved') {
      const value = yield* valueOf(cap.objective, found.point.x, stage);
      probe = { ridge, gap: gapAt(cap, value), value, found };
    } else if (found.status === 'unbounded') {
      if (staysLevel(cap.objective, found.direction.subarray(0, problem.dimension), stage.instance)) return found;
      probe = { ridge, gap: -1, value: Infinity, ray: found.direction };
    } else if (probes.length === 0 && ++failures < FIRST_TRIES) {
      // A guess that is far too large buries the level in the other's rounding.
      guess = ridge / RETREAT;
      continue;
    } else break;
    probes.push(probe);
    if (probe.gap < 0) outside = probe;
    else inside = probe;
    if (missOf(probe) < missOf(best)) best = probe;
    if (probe.found && probe === inside && stage.observe) {
      yield* stage.observe(boundAt(probe, probe.found.point.x, Math.min(1, missOf(probe)), [probe.found]));
    }
    if (Math.min(missOf(best), spread(), Math.abs((inside?.ridge ?? 0) / (outside?.ridge ?? Infinity) - 1)) <= goal)
      break;
  }
  if (best?.found && missOf(best) <= settings.tol) return boundAt(best, best.found.point.x, missOf(best), [best.found]);
  if (inside?.found && spread() <= settings.tol) return boundAt(inside, inside.found.point.x, spread(), [inside.found]);
  const between = inside && outside && (yield* across(cap, outside, inside, stage));
  return between && between.residuals.stationarity <= settings.tol ? between : { status: 'stalled', x: first };
}
