/** A level of one instance on what remains, built in or hand-written, behind one face. */
import { OnDemand, type Task } from '../../core/task.js';
import { excessAt, opaqueExcess, type Capped } from '../../model/cap.js';
import { valueAt } from '../../model/evaluate.js';
import type { BuiltInObjective, Objective } from '../../model/objectives.js';
import type { Engine, Job } from '../../solvers/job.js';
import { minimiseBuiltIn } from './built-in.js';
import type { Stage } from './minimise.js';
import type { Remaining, Selected } from './remaining.js';

export const HAND_WRITTEN = new OnDemand(() => import('./hand-written/level.js'));

/** The point may go on past the problem's variables. The job is of one instance. */
export function* valueOf(objective: Objective, point: Float64Array, { job }: Pick<Stage, 'job'>): Task<number> {
  const x = point.subarray(0, job.problem.dimension);
  if (typeof objective !== 'function') return valueAt(objective, x, job.instances[0]);
  return (yield* (yield* HAND_WRITTEN.load()).functionOf(objective, job)(x)).value;
}

export const hasOpaqueCaps = ({ caps }: Pick<Remaining, 'caps'>): boolean =>
  caps.some(({ objective }) => typeof objective === 'function');

export function* minimiseOn(objective: Objective, before: Remaining, stage: Stage): Task<Selected> {
  if (typeof objective !== 'function' && !hasOpaqueCaps(before))
    return yield* minimiseBuiltIn(objective, before, stage);
  return yield* (yield* HAND_WRITTEN.load()).minimiseOpaque(objective, before, stage);
}

/** An engine that takes the instances one by one. */
export function instanceEngine(work: (job: Job) => Task): Engine {
  return { batched: false, defaultIterations: 5_000_000, run: work };
}

/** By how much the point is over the cap, as a share of its slack or its terms. */
export function* excessOn(cap: Capped, point: Float64Array, { job }: Pick<Stage, 'job'>): Task<number> {
  const x = point.subarray(0, job.problem.dimension);
  if (typeof cap.objective !== 'function') return excessAt(cap as Capped<BuiltInObjective>, x, job.instances[0]);
  return opaqueExcess(cap, x, yield* (yield* HAND_WRITTEN.load()).functionOf(cap.objective, job)(x));
}
