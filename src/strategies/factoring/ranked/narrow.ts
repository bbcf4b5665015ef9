/** One level on what remains: one of its minimisers, or all of them. Caps are taken off one at a time, the last first. */
import { worstOf } from '../../../certify/program-residuals.js';
import type { Task } from '../../../core/task.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { capAt, inTurn } from '../../../model/answer.js';
import { alone, blended, isBuiltIn, type Blend } from '../../../model/blend.js';
import { subgradientAt } from '../../../model/evaluate.js';
import { squaredNorm, type Quadratic } from '../../../model/objectives.js';
import { explicit } from '../../../model/operator.js';
import { holding, withRowAtMost } from '../../../model/region.js';
import { isProximal } from '../../../model/structure.js';
import { dot, norm } from '../../../linalg/vector.js';
import { hessianImageOf } from '../../../reductions/curvature.js';
import { excessOver } from '../../../model/cap.js';
import type { Failure } from '../../../solvers/program/solve-program.js';
import type { Stage } from '../minimise.js';
import { solutionSet } from '../solution-set.js';
import { ofHessian, withImage } from '../steps.js';
import { levelOf, valueOf, type Found, type Selected } from '../upper-level.js';
import { RecentStarts } from '../warm-start.js';
import { aroundMinimiser } from './curved-set.js';
import { apart, searchMultiplier, type Bound } from './multiplier.js';
import { conditionOf, solvedBy, stepsSince, within, type Capped, type Condition, type Remaining } from './remaining.js';

/** Ridges, as shares of a fit's mean squared column, under which a point within a cap is looked for. */
const RIDGES = [1e-4, 1e-8, 1e-12];

const withoutLastCap = (remaining: Remaining): Remaining => ({ ...remaining, caps: remaining.caps.slice(0, -1) });

function isFixed({ region: { min, max } }: Remaining, dimension: number): boolean {
  return min.subarray(0, dimension).every((bound, j) => bound === max[j]);
}

/** An ill-posed fit is far easier to bring under a cap than to minimise. */
export function* ridgedPointUnder(cap: Capped, remaining: Remaining, stage: Stage): Task<Found | undefined> {
  const { objective } = cap;
  if (typeof objective === 'function' || objective.kind !== 'least-squares') return undefined;
  const columnSize = norm(explicit(objective.matrix).values) ** 2 / objective.matrix.columns || 1;
  for (const ridge of RIDGES) {
    const blend = [...alone(squaredNorm()), { objective, weight: 1 / (ridge * columnSize) }];
    const found = yield* minimiseOn(blend, remaining, stage);
    if (found.status !== 'solved') return undefined;
    if ((yield* valueOf(objective, found.point.x, stage)) < cap.most) return found;
  }
  return undefined;
}

/** The level's minimisers without the last cap, where some of them meet it. */
function* unhindered(blend: Blend, remaining: Remaining, stage: Stage): Task<Remaining | undefined> {
  const cap = remaining.caps[remaining.caps.length - 1];
  const all = yield* narrow(blend, withoutLastCap(remaining), stage);
  if (all.status !== 'solved' || all.doubt !== remaining.doubt) return undefined;
  let { first } = all;
  const meetsCap = function* (): Task<boolean> {
    return excessOver(cap, yield* valueOf(cap.objective, first, stage)) <= TOLERANCES.multiplierSearch;
  };
  if (!(yield* meetsCap())) {
    if (isFixed(all, stage.job.problem.dimension)) return undefined;
    const least = (yield* ridgedPointUnder(cap, all, stage)) ?? (yield* minimiseOn(alone(cap.objective), all, stage));
    if (least.status !== 'solved') return undefined;
    first = least.point.x.slice(0, first.length);
    if (!(yield* meetsCap())) return undefined;
  }
  return { ...all, first, caps: [...all.caps, cap] };
}

function* bound(blend: Blend, remaining: Remaining, stage: Stage, free: Selected): Task<Bound | Failure> {
  const cap = remaining.caps[remaining.caps.length - 1];
  const quiet = { ...stage, observe: undefined, warm: new RecentStarts() };
  let guess = 1;
  if (free.status === 'solved') {
    // The slope of the chord between the two levels' own minimisers.
    const rise = function* (level: Blend): Task<number> {
      const { valueAt } = yield* levelOf(level, stage.job);
      return (yield* valueAt(remaining.first)) - (yield* valueAt(free.point.x));
    };
    const chord = -(yield* rise(blend)) / (yield* rise(alone(cap.objective)));
    if (chord > 0 && chord < Infinity) guess = chord;
  }
  const solveAt = (weight: number): Task<Selected> =>
    minimiseOn([...blend, { objective: cap.objective, weight }], withoutLastCap(remaining), quiet);
  return yield* searchMultiplier(cap, guess, solveAt, remaining.first, stage);
}

/** What a narrowing added to the conditions, as the ending of a solve at its first point. */
function* atFirstPoint(all: Remaining, before: Remaining): Task<Found> {
  const { first, conditions } = all;
  const own = conditions.slice(before.conditions.length);
  let stationarity = 0;
  for (const { residualsAt, confirm } of own) {
    stationarity = Math.max(stationarity, residualsAt ? worstOf(residualsAt(first)) : 0);
    if (confirm) stationarity = Math.max(stationarity, yield* confirm(first));
  }
  return {
    status: 'solved',
    point: { x: first, y: new Float64Array(0) },
    residuals: { feasibility: 0, stationarity },
    steps: stepsSince(all, before),
  };
}

export function* minimiseOn(blend: Blend, remaining: Remaining, stage: Stage): Task<Selected> {
  const cap = remaining.caps.at(-1);
  if (!cap) return yield* (yield* levelOf(blend, stage.job)).minimiseOn(remaining, stage);
  const quiet = { ...stage, observe: undefined };
  const free = yield* minimiseOn(blend, withoutLastCap(remaining), quiet);
  if (free.status === 'solved') {
    if (excessOver(cap, yield* valueOf(cap.objective, free.point.x, stage)) <= 0) return free;
    const all = yield* unhindered(blend, remaining, quiet);
    if (all) return yield* atFirstPoint(all, remaining);
  }
  return yield* bound(blend, remaining, stage, free);
}

function* withoutCaps(blend: Blend, remaining: Remaining, stage: Stage): Task<Remaining | Failure> {
  const { dimension } = stage.job.problem;
  const objective = isBuiltIn(blend) ? blended(blend, dimension, stage.instance) : undefined;
  if (objective && !isProximal(objective, dimension)) {
    let set = yield* solutionSet(objective, remaining, stage);
    // Values fixed at an earlier solution's rounding can contradict a row. The true rows are checked again at the end.
    if (set.status !== 'solved' && set.status !== 'unbounded' && remaining.conditions.length > 0)
      set = yield* solutionSet(objective, { ...remaining, region: holding(remaining.region, remaining.first) }, stage);
    return set.status === 'solved' ? within(remaining, set, [conditionOf(set)]) : set;
  }
  const found = yield* minimiseOn(blend, remaining, stage);
  return found.status === 'solved' ? yield* aroundMinimiser(objective ?? blend, found, remaining, stage) : found;
}

/** The answers under a quadratic's cap all have one Hx. With that fixed at the given one's, the cap is a row. */
function* flattened(cap: Quadratic, found: Found, remaining: Remaining, stage: Stage): Task<Remaining> {
  const { dimension } = stage.job.problem;
  const first = found.point.x.slice(0, remaining.region.min.length);
  const x = first.subarray(0, dimension);
  const image = cap.hessian ? yield* hessianImageOf(cap.hessian, remaining.region) : { fixed: [] };
  const slopes = subgradientAt(cap, x, stage.instance);
  const proved = { ...remaining, steps: found.steps ?? [] };
  const { region, postsolve, steps } = yield* withImage(proved, image, ofHessian(cap, dimension), first, stage);
  return {
    ...within(remaining, remaining, [{ steps }]),
    first,
    region: withRowAtMost(region, slopes, dot(slopes, x)),
    postsolve: inTurn(postsolve, capAt(region.matrix.rows, cap)),
  };
}

export function* narrow(blend: Blend, remaining: Remaining, stage: Stage): Task<Remaining | Failure> {
  const cap = remaining.caps.at(-1);
  if (!cap) return yield* withoutCaps(blend, remaining, stage);
  const quiet = { ...stage, observe: undefined };
  const free = yield* minimiseOn(blend, withoutLastCap(remaining), quiet);
  const unbound = free.status === 'solved' ? yield* unhindered(blend, remaining, quiet) : undefined;
  if (unbound) return unbound;
  const found = yield* bound(blend, remaining, stage, free);
  if (found.status !== 'solved') return found;
  const { objective } = cap;
  const onCap: Condition = {
    residualsAt: solvedBy(found).residualsAt,
    *confirm(point) {
      const excess = excessOver(cap, yield* valueOf(objective, point, stage));
      return Math.min(Math.abs(excess), apart(found.point.x, point, stage.job.problem.dimension));
    },
  };
  const rest = withoutLastCap(remaining);
  // Of the weighted sum's minimisers, those on the cap minimise the level. Unless it jumps, all of them are on it.
  const all = yield* found.isJump && typeof objective !== 'function' && objective.kind === 'quadratic'
    ? narrow(blend, yield* flattened(objective, found, rest, stage), stage)
    : narrow([...blend, { objective, weight: found.multiplier }], rest, stage);
  return all.status === 'solved' ? within(all, all, [onCap]) : all;
}
