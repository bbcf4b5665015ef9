/** A level that is opaque, or lies under an opaque cap. */
import { given, type Task } from '../../../core/task.js';
import { tangentsAt } from '../../../device/evaluation/point-function.js';
import { plus } from '../../../linalg/vector.js';
import type { Capped } from '../../../model/cap.js';
import { pick } from '../../../model/data.js';
import { subgradientAt, valueAt } from '../../../model/evaluate.js';
import type { Objective } from '../../../model/objectives.js';
import { levelsOf, rankName } from '../../../model/ranks.js';
import { isSplit } from '../../../model/split.js';
import { hasKinks } from '../../../model/structure.js';
import { constraintName } from '../../../model/traits.js';
import type { Job } from '../../../solvers/job.js';
import type { Tangent } from '../../../solvers/oracle/routine.js';
import type { Failure } from '../../../solvers/program/solve-program.js';
import { allMinimisers } from '../built-in.js';
import type { Stage } from '../minimise.js';
import type { Found, Remaining, Selected } from '../remaining.js';
import { minimiseFunction, minimiseSplit } from './descent.js';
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

/** The level's minimisers are those of its Lagrangian at which the caps that hold it back are met. */
function* solutionsAround(
  objective: Objective,
  found: Found,
  before: Remaining,
  stage: Stage,
): Task<Remaining | Failure> {
  const { job } = stage;
  const lagrangianOf = (weights: Iterable<readonly [Capped, number]>): PointFunction =>
    sumOf([
      [functionOf(objective, job), 1],
      ...Array.from(weights, ([cap, weight]) => [functionOf(cap.objective, job), weight] as const),
    ]);
  const opaque = [...(found.weights ?? [])];
  const first = found.point.x.slice(0, before.first.length);
  const set = { ...before, first, caps: before.caps.filter((cap) => typeof cap.objective !== 'function') };
  if (opaque.length === 0 && typeof objective !== 'function') {
    const all = yield* allMinimisers(objective, set, stage);
    const left = before.caps.filter((cap) => !set.caps.includes(cap));
    return all.status === 'solved' ? { ...all, caps: [...all.caps, ...left] } : all;
  }
  const builtIn = yield* weightsAt(lagrangianOf(opaque), set, stage);
  if (!builtIn) return { status: 'stalled', x: first };
  const weights = new Map([...opaque, ...builtIn]);
  const active = [...weights.keys()].map((cap) => ({ ...cap, tangentAt: functionOf(cap.objective, job) }));
  const rest = { ...before, caps: before.caps.filter((cap) => !weights.has(cap)) };
  return yield* aroundMinimiser(lagrangianOf(weights), active, found, rest, stage);
}

export function* minimiseOpaque(objective: Objective, before: Remaining, stage: Stage): Task<Selected> {
  const { job } = stage;
  const opaque = before.caps.filter((cap) => typeof cap.objective === 'function');
  const set = { ...before, caps: before.caps.filter((cap) => !opaque.includes(cap)) };
  const found =
    opaque.length === 0
      ? yield* minimiseWith(objective, set, stage)
      : yield* byMultipliers(
          functionOf(objective, job),
          new Map(opaque.map((cap) => [cap, functionOf(cap.objective, job)])),
          (penalty) => minimiseWith(objective, set, { ...stage, observe: undefined }, penalty),
          before.first,
          stage,
        );
  if (found.status !== 'solved') return found;
  return {
    ...found,
    steps: undefined,
    solutions: () => solutionsAround(objective, found, before, { ...stage, observe: undefined }),
  };
}
