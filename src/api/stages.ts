/** The two stages of an attempt: the dense kernel, and then the engines of its route. */
import type { Task } from '../core/task.js';
import type { Attempt } from './ledger.js';

/** Each solves the open instances of an attempt, and adds the attempts that it makes to the set. */
export type Stages = Record<'dense' | 'general', (attempt: Attempt, attempts: Set<Attempt>) => Task>;

export function* runStages(attempt: Attempt, attempts: Set<Attempt>, stages: Stages): Task {
  yield* stages.dense(attempt, attempts);
  yield* stages.general(attempt, attempts);
}
