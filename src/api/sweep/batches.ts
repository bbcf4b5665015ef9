/** Cuts a sweep's groups into batches. */
import { InputError } from '../../core/errors.js';
import { statesThatFit } from '../../device/backends/choose.js';
import { checkOptions } from '../../model/options.js';
import { isHandWritten } from '../../model/problem.js';
import { isStructured } from '../../model/structure.js';
import type { Engine } from '../../solvers/job.js';
import { Costs } from '../../strategies/matrix-free/cost.js';
import { chooseRoute } from '../../strategies/route.js';
import { finishWaiting } from '../../core/task.js';
import type { Plan } from './plan.js';

/** Keeps a batch's state to 256 MB of doubles. A step needs several times that while it runs. */
const MOST_VALUES = 2 ** 25;
/** Beyond this a batch gains nothing, and its first results come later. */
const MOST_POINTS = 1024;
/** So many points that are this quick stay together, so that the dense kernel can share them among threads. */
const QUICK = { points: 32, seconds: 0.05 };

/** For points of one group. Undefined if they would be refused. */
export async function engineFor(plan: Plan, indices: readonly number[]): Promise<Engine | undefined> {
  try {
    const problem = { ...plan.data.batchOf([plan.points[indices[0]]]), batch: indices.length };
    return (await finishWaiting(chooseRoute(problem, checkOptions(plan.optionsOf(indices))))).first;
  } catch (error) {
    // Running the point will report it.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

async function takesBatches({ problem }: Plan): Promise<boolean> {
  if (problem.naming || !isHandWritten(problem)) return true;
  return finishWaiting((await import('../../device/evaluation/independence.js')).keepsRowsApart(problem));
}

export interface Cutting {
  /** The most points in a batch, in place of the number that fits in memory. */
  batchSize?: number;
  /** Cuts each group into at least this many, so that as many workers have something to do. */
  leastBatches?: number;
  isDone?: (index: number) => boolean;
}

export async function batchesOf(plan: Plan, { batchSize, leastBatches = 1, isDone }: Cutting): Promise<number[][]> {
  const fitting = Math.min(MOST_POINTS, statesThatFit(plan.problem, MOST_VALUES));
  // Points that run in turn gain little from a batch: slow ones are better dealt out one by one.
  const isQuick =
    plan.points.length >= QUICK.points &&
    isStructured(plan.problem) &&
    new Costs(plan.problem, 1).isFactoredWithin(QUICK.seconds);
  const needsOwnBatch =
    (Number.isFinite(plan.options.timeLimit) && !isQuick) || (isHandWritten(plan.problem) && !plan.problem.naming);
  const mayShare = await takesBatches(plan);
  const batches: number[][] = [];
  for (const group of plan.groups) {
    const due = group.filter((index) => !isDone?.(index));
    if (due.length === 0) continue;
    const even = Math.ceil(due.length / Math.max(leastBatches, Math.ceil(due.length / fitting)));
    const isAlone = !mayShare || (needsOwnBatch && !(await engineFor(plan, due))?.batched);
    const size = isAlone ? 1 : (batchSize ?? even);
    for (let at = 0; at < due.length; at += size) batches.push(due.slice(at, at + size));
  }
  return batches;
}
