/** The points that a limit has stopped are solved again once it is raised. */
import { engineFor } from '../../api/sweep/batches.js';
import type { Plan } from '../../api/sweep/plan.js';
import type { SweepPoint } from '../../api/sweep/run.js';
import type { Outcome } from './records.js';

const STATED_LIMIT = / The limit was (\S+) s\.$/;

/** `seconds` may be far beyond the limit. The message holds it, since a CSV that is resumed can get no new column. */
export function messageWithLimit({ status, message }: SweepPoint, { options }: Plan): string {
  return status === 'time-limit' ? `${message} The limit was ${options.timeLimit} s.` : message;
}

/** The releases that did not state it had one limit for a whole file, and the soonest stop shows that best. */
function timeLimitsOf(outcomes: readonly Outcome[]): Map<number, number> {
  const stopped = outcomes.filter(({ status }) => status === 'time-limit');
  const stated = stopped.map(({ message }) => STATED_LIMIT.exec(message)?.[1]);
  const soonest = stopped.reduce((least, { seconds }, k) => (stated[k] ? least : Math.min(least, seconds)), Infinity);
  return new Map(stopped.map(({ index }, k) => [index, Number(stated[k] ?? soonest)]));
}

/** Without those that were stopped at a lower limit than this run's. */
export async function finishedAmong(earlier: ReadonlyMap<number, Outcome>, plan: Plan): Promise<Map<number, Outcome>> {
  const finished = new Map(earlier);
  for (const [index, limit] of timeLimitsOf([...earlier.values()]))
    if (limit < (plan.options.timeLimit ?? Infinity)) finished.delete(index);
  for (const group of plan.groups) {
    let { maxIterations } = plan.optionsOf(group.slice(0, 1));
    for (const { index, status, iterations } of group.flatMap((index) => earlier.get(index) ?? [])) {
      if (status !== 'iteration-limit') continue;
      maxIterations ??= (await engineFor(plan, [index]))?.defaultIterations ?? Infinity;
      if (iterations < maxIterations) finished.delete(index);
    }
  }
  return finished;
}
