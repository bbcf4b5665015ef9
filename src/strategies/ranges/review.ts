/** The second look at ranges: every end again, by refinement. */
import type { Estimate, Verdict } from '../../certify/claim.js';
import { defectOfRay } from '../../certify/rays.js';
import { given, type Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { linear } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { upperRank } from '../../model/ranks.js';
import { rowsOf } from '../../model/sets.js';
import { isRefinable } from '../../model/structure.js';
import type { Engine, Job, Reviewer } from '../../solvers/job.js';
import type { Survey } from '../review/refinement.js';
import { isUnproved, workFor } from '../review/reviewer.js';
import { improving } from '../review/second-look.js';
import type { RangeTable, Tables } from './table.js';

/** Settles every end of the table. */
function surveyFor(table: RangeTable, { problem, instances: [instance] }: Job): Survey {
  const bounds = rowsOf(problem, instance);
  return function* (first, leastFor) {
    table.reach(first, bounds);
    // One variable's greatest value tends to put the others on their lower bounds, which settles those ends.
    for (const end of table.ends.toSorted((a, b) => a.index - b.index)) {
      if (table.isSettled(end)) continue;
      const cost = table.costOf(end);
      const found = yield* leastFor(cost);
      if (!found) return false;
      if ('direction' in found) {
        const direction = found.direction.subarray(0, problem.dimension);
        const defect = defectOfRay({ ...problem, upper: linear(cost) }, instance, upperRank(problem), direction);
        if (!(defect <= TOLERANCES.rayDefect)) return false;
        table.leave(end, direction);
      } else {
        table.reach(found.x, bounds);
        table.settle(end, found.x);
      }
    }
    return true;
  };
}

function again(at: Estimate, verdict: Verdict, work: number, tables: Tables): Engine {
  return {
    batched: false,
    defaultIterations: 0,
    *run(job): Task {
      const [instance] = job.instances;
      const table = tables.blank(instance);
      const finish: typeof job.finish = (_, ending) => {
        if (ending.status === 'optimal' && ending.proof?.isExtended) tables.keep(instance, table);
        job.finish(instance, ending);
      };
      yield* improving(at, verdict, work, surveyFor(table, job)).run({ ...job, finish });
    },
  };
}

export function rangesReviewer(problem: CheckedProblem, tables: Tables): Reviewer | undefined {
  if (!isRefinable(problem)) return undefined;
  return {
    wants: isUnproved,
    // Every end costs a solve, so they share what is spent on ranges that would stand without it.
    engineFor: (at, verdict, judgement) =>
      given(again(at, verdict, workFor(verdict, judgement) / (2 * problem.dimension), tables)),
  };
}
