/** The second look at ranges: all ends again in extended precision, on one tableau. */
import type { Estimate, Verdict } from '../../certify/claim.js';
import { given, type Task } from '../../core/task.js';
import type { CheckedProblem } from '../../model/problem.js';
import { rowsOf, shapeOf } from '../../model/sets.js';
import type { Engine, Reviewer } from '../../solvers/job.js';
import type { Survey } from '../review/extended.js';
import { reviewerOf, reviewingWork } from '../review/reviewer.js';
import { improving } from '../review/second-look.js';
import type { RangeTable, Tables } from './table.js';

function again(at: Estimate, verdict: Verdict, tables: Tables): Engine {
  return {
    batched: false,
    defaultIterations: 0,
    *run(job): Task {
      const [instance] = job.instances;
      let complete: RangeTable | undefined;
      const survey: Survey = function* (leastFor) {
        const [table, bounds] = [tables.blank(instance), rowsOf(job.problem, instance)];
        for (const end of table.ends) {
          if (table.isSettled(end)) continue;
          const found = yield* leastFor(table.costOf(end));
          if (!found) return false;
          table.reach(found.x, bounds);
          if (found.direction) table.leave(end, found.direction);
          else table.settle(end, found.x);
        }
        complete = table;
        return true;
      };
      const finish: typeof job.finish = (_, ending) => {
        if (complete && ending.proof?.isExtended) tables.keep(instance, complete);
        job.finish(instance, ending);
      };
      yield* improving(at, verdict, reviewingWork(job.problem), survey).run({ ...job, finish });
    },
  };
}

export function rangesReviewer(problem: CheckedProblem, tables: Tables): Reviewer | undefined {
  const usual = shapeOf(problem).ball?.norm === 2 ? undefined : reviewerOf(problem, false);
  return (
    usual && {
      // Every end costs a descent, so ranges that passed their checks get it only where any problem does.
      wants: (verdict, { grade }) =>
        verdict.status !== 'iteration-limit' &&
        usual.wants(verdict, { grade: verdict.status === 'optimal' && grade === 'plausible' ? 'proved' : grade }),
      engineFor: (at, verdict) => given(again(at, verdict, tables)),
    }
  );
}
