/** A level that is opaque, or lies under an opaque cap. */
import { allowedError } from '../../../certify/certificate.js';
import { given, type Task } from '../../../core/task.js';
import { tangentsAt } from '../../../device/evaluation/point-function.js';
import { minus, norm, plus } from '../../../linalg/vector.js';
import { opaqueExcess, type Capped } from '../../../model/cap.js';
import { pick } from '../../../model/data.js';
import { subgradientAt, valueAt } from '../../../model/evaluate.js';
import type { Objective } from '../../../model/objectives.js';
import { levelsOf, rankName } from '../../../model/ranks.js';
import { isSplit } from '../../../model/split.js';
import { hasKinks } from '../../../model/structure.js';
import { constraintName } from '../../../model/traits.js';
import type { Job } from '../../../solvers/job.js';
import type { Tangent } from '../../../solvers/oracle/routine.js';
import type { Failure } from '../../../solvers/failure.js';
import { shareMoved } from '../../../solvers/reduced-gradient/constrained.js';
import { UNRESOLVED } from '../../../solvers/reduced-gradient/refine.js';
import { allMinimisers, minimiseBuiltIn } from '../built-in.js';
import type { Stage } from '../minimise.js';
import type { Found, Remaining, Selected } from '../remaining.js';
import { byBundleNewton, type Parts } from './bundle-newton.js';
import { minimiseFunction, minimiseSplit } from './descent.js';
import { refineOn } from './faint.js';
import { byMultipliers } from './multipliers.js';
import { weightsAt } from './projection.js';
import type { PointFunction } from './restriction.js';
import { aroundMinimiser } from './solution-set.js';

/** For a job of one instance. `level` is what the function is part of. */
export function functionOf(objective: Objective, job: Job, level = objective): PointFunction {
  const { problem } = job;
  const [instance] = job.instances;
  if (typeof objective !== 'function')
    return (x) => given({ value: valueAt(objective, x, instance), gradient: subgradientAt(objective, x, instance) });
  const rank = levelsOf(problem).lastIndexOf(level);
  const name = rank >= 0 ? rankName(problem, rank) : constraintName(problem.constraints.indexOf(objective));
  return (x) => job.gather({ instance, x }, (all) => tangentsAt(problem, objective, name, all));
}

function sumOf(parts: readonly (readonly [PointFunction | undefined, weight: number])[]): PointFunction {
  return function* (x) {
    let total: Tangent = { value: 0, gradient: new Float64Array(x.length) };
    for (const [part, weight] of parts) {
      const own = part && (yield* part(x));
      if (own)
        total = { value: total.value + weight * own.value, gradient: plus(total.gradient, own.gradient, weight) };
    }
    return total;
  };
}

/** Known kinks stay exact beside the smooth rest, where Newton steps can take them. */
function* minimiseWith(objective: Objective, set: Remaining, stage: Stage, penalty?: PointFunction): Task<Selected> {
  const { job, instance } = stage;
  const withPenalty = (own?: PointFunction): PointFunction =>
    own && !penalty
      ? own
      : sumOf([
          [own, 1],
          [penalty, 1],
        ]);
  if (isSplit(objective)) {
    const rest = functionOf(objective.rest, job, objective);
    return yield* minimiseSplit(pick(objective.sharp, instance), withPenalty(rest), set, stage);
  }
  if (typeof objective !== 'function' && hasKinks(objective, job.problem.dimension, instance)) {
    const found = yield* minimiseSplit(objective, withPenalty(), set, stage);
    if (found.status === 'solved') return found;
  }
  return yield* minimiseFunction(withPenalty(functionOf(objective, job)), set, stage);
}

function* solutionsAround(
  objective: Objective,
  found: Found,
  before: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  const { job } = stage;
  const weighted = ([cap, weight]: readonly [Capped, number]): PointFunction =>
    sumOf([[functionOf(cap.objective, job), weight]]);
  const total = (parts: readonly PointFunction[]): PointFunction => sumOf(parts.map((part) => [part, 1]));
  const isOpaque = (cap: Capped): boolean => typeof cap.objective === 'function';
  const own = typeof objective === 'function' ? [functionOf(objective, job)] : [];
  const weights = new Map(found.weights);
  const set = {
    ...before,
    first: found.point.x.slice(0, before.first.length),
    caps: before.caps.filter((cap) => !isOpaque(cap)),
  };
  // Under a built-in level, the caps that are built in too stay exact.
  const builtIn = own.length > 0 ? yield* weightsAt(total([...own, ...[...weights].map(weighted)]), set, stage) : [];
  if (!builtIn) return { status: 'stalled', x: set.first };
  for (const [cap, weight] of builtIn) weights.set(cap, weight);
  const caps = [...weights].map(weighted);
  const rest = { ...set, caps: set.caps.filter((cap) => !weights.has(cap)) };
  const all =
    typeof objective !== 'function' && caps.length === 0
      ? yield* allMinimisers(objective, rest, stage)
      : yield* aroundMinimiser(
          { level: own[0] ?? objective, caps, opaquePart: total([...own, ...caps]) },
          found,
          rest,
          stage,
        );
  return all.status === 'solved'
    ? { ...all, caps: [...all.caps, ...before.caps.filter((cap) => isOpaque(cap) && !weights.has(cap))] }
    : all;
}

function partsOf(objective: Objective, { job, instance }: Stage): Parts {
  if (typeof objective !== 'function') return { known: objective };
  if (!isSplit(objective)) return { rest: functionOf(objective, job) };
  return { known: pick(objective.sharp, instance), rest: functionOf(objective.rest, job, objective) };
}

/** Both methods end just outside. By convexity, a share of the way to a point inside mends that. */
function* movedInside(
  found: Found,
  caps: ReadonlyMap<Capped, PointFunction>,
  first: Float64Array,
  { job }: Stage,
): Task<Found> {
  const { dimension } = job.problem;
  const [point, x] = [first.length, dimension].map((length) => found.point.x.slice(0, length));
  let [share, { feasibility }] = [0, found.residuals];
  for (const [cap, tangentAt] of caps) {
    const [here, there] = [yield* tangentAt(x), yield* tangentAt(first.subarray(0, dimension))];
    const needed = (here.value - cap.most) / (here.value - there.value);
    const isShort = needed > 0 && needed * norm(minus(x, first)) <= job.settings.tol * norm(x);
    if (here.value > cap.most && isShort) share = Math.max(share, needed);
    else feasibility = Math.max(feasibility, opaqueExcess(cap, x, here));
  }
  return {
    ...found,
    point: { ...found.point, x: plus(point, minus(first, point), share) },
    residuals: { ...found.residuals, feasibility },
  };
}

/** Each may change which caps hold. */
const FAINT_ROUNDS = 4;

/**
 * The bundle's proximal steps are sized by the steepest slope, which may belong to a term that cannot move. So its point
 * stands only once the Lagrangian's faint directions leave it in place.
 */
function* byCheckedBundle(
  objective: Objective,
  caps: ReadonlyMap<Capped, PointFunction>,
  set: Remaining,
  stage: Stage,
): Task<Selected | undefined> {
  const { job } = stage;
  let { first } = set;
  for (let round = 0; round < FAINT_ROUNDS; round++) {
    const found = yield* byBundleNewton(partsOf(objective, stage), caps, { ...set, first }, stage);
    if (found?.status !== 'solved') return found;
    const weighted = [...(found.weights ?? [])].map(([cap, weight]) => [caps.get(cap), weight] as const);
    const lagrangian = sumOf([[functionOf(objective, job), 1], ...weighted]);
    const start = found.point.x.slice(0, first.length);
    const { status, x } = yield* refineOn(lagrangian, set, start, stage, false, caps);
    if (status === 'unresolved') break;
    if (shareMoved(start, x) <= allowedError(job.problem, job.settings.tol)) return found;
    first = x;
  }
  return { status: 'stalled', x: first, cause: 'precision', message: UNRESOLVED };
}

/** A built-in level's own minimiser, if the caps leave it. It is exact, and takes one solve. */
function* despiteCaps(
  objective: Objective,
  caps: ReadonlyMap<Capped, PointFunction>,
  set: Remaining,
  stage: Stage,
): Task<Found | undefined> {
  if (typeof objective === 'function') return undefined;
  const job = { ...stage.job, describe: () => undefined };
  const found = yield* minimiseBuiltIn(objective, set, { ...stage, job, observe: undefined, warm: undefined });
  if (found.status !== 'solved') return undefined;
  const x = found.point.x.slice(0, job.problem.dimension);
  for (const [cap, tangentAt] of caps) if (!((yield* tangentAt(x)).value <= cap.most)) return undefined;
  return { status: 'solved', point: found.point, residuals: found.residuals, error: found.error };
}

function* underCaps(
  objective: Objective,
  caps: ReadonlyMap<Capped, PointFunction>,
  set: Remaining,
  stage: Stage,
): Task<Selected> {
  const free = yield* despiteCaps(objective, caps, set, stage);
  if (free) return free;
  let found = yield* byCheckedBundle(objective, caps, set, stage);
  const solveWith = (penalty: PointFunction): Task<Selected> =>
    minimiseWith(objective, set, { ...stage, observe: undefined }, penalty);
  found ??= yield* caps.size === 0
    ? minimiseWith(objective, set, stage)
    : byMultipliers(functionOf(objective, stage.job), caps, solveWith, set.first, stage);
  return found.status === 'solved' ? yield* movedInside(found, caps, set.first, stage) : found;
}

export function* minimiseOpaque(objective: Objective, before: Remaining, stage: Stage): Task<Selected> {
  const opaque = before.caps.filter((cap) => typeof cap.objective === 'function');
  const set = { ...before, caps: before.caps.filter((cap) => !opaque.includes(cap)) };
  const caps = new Map(opaque.map((cap) => [cap, functionOf(cap.objective, stage.job)]));
  // A descent projects at each step, which is cheap on rows and a ball, and a whole solve under other caps.
  const isPlain = before.caps.every(({ owner }) => owner === 'ball');
  const found = yield* isPlain ? minimiseWith(objective, set, stage) : underCaps(objective, caps, set, stage);
  if (found.status !== 'solved') return found;
  return {
    ...found,
    steps: undefined,
    solutions: () => solutionsAround(objective, found, before, { ...stage, observe: undefined }),
  };
}
