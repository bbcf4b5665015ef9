/** Answers the requests of a batch of routines. A round gives each of them one evaluation. */
import { Scheduler } from '../../core/scheduler.js';
import type { Task } from '../../core/task.js';
import type { Oracle } from './oracle.js';
import type { Request, Routine } from './routine.js';

const BRIEF_ROUNDS = 4;

export type Routines<Outcome = void> = Scheduler<Request, Outcome>;
type Filter = (request: Request, row: number) => boolean;

export function hasRequest({ requests }: Routines<unknown>, isDue: Filter): boolean {
  return requests.some((request, row) => request && isDue(request, row));
}

function dueIn({ requests }: Routines<unknown>, isDue: Filter): (Request | undefined)[] {
  return requests.map((request, row) => (request && isDue(request, row) ? request : undefined));
}

const isProjection: Filter = ({ wanted }) => wanted === 'projection';

function* projections(routines: Routines<unknown>, oracle: Oracle): Task {
  while (hasRequest(routines, isProjection)) {
    const asked = dueIn(routines, isProjection);
    const pointOf = oracle.problem.set && (yield* oracle.project(asked));
    asked.forEach((request, row) => request && routines.resume(row, pointOf ? pointOf(row) : request.x));
  }
}

/** Requests that are not due wait. */
export function* round(routines: Routines<unknown>, oracle: Oracle, isDue?: Filter, projector = oracle): Task {
  yield* projections(routines, projector);
  if (routines.running === 0) return;
  const due = isDue ? dueIn(routines, isDue) : routines.requests;
  const sampleOf = yield* oracle.evaluate(due);
  due.forEach((request, row) => request && routines.resume(row, sampleOf(row, request.x)));
  yield* projections(routines, projector);
}

/** Runs the routines to their ends, without counting steps. Brief ones are not interrupted. */
export function* runAll<Outcome>(oracle: Oracle, each: readonly (Routine<Outcome> | undefined)[]): Task<Outcome[]> {
  const routines = new Scheduler(each).start();
  for (let rounds = 1; routines.running > 0; rounds++) {
    yield* round(routines, oracle);
    if (rounds > BRIEF_ROUNDS) yield 0;
  }
  return routines.outcomes as Outcome[];
}
