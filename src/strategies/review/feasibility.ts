/** Whether rows that a point all but meets can be met at all. */
import type { Verdict } from '../../certify/claim.js';
import { isBeyondRounding, missesRows } from '../../certify/rows.js';
import { recounted, type Task } from '../../core/task.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { toSparse } from '../../linalg/matrix.js';
import { minus } from '../../linalg/vector.js';
import { withoutCost } from '../../model/program.js';
import { rowsOf } from '../../model/sets.js';
import { scale } from '../../reductions/scaling.js';
import type { Job } from '../../solvers/job.js';
import { analyseKkt } from '../../solvers/program/kkt.js';
import { diagnose } from '../../solvers/program/solve-program.js';
import { verdictOf } from '../factoring/findings.js';

/**
 * One step of iterative refinement (Gleixner, Steffy and Wolter, 2016). With the origin moved to x, large values cancel
 * exactly, and the miss that is left is scaled up to order one.
 */
export function* contradictionAt(
  job: Job,
  x: Float64Array,
  { status }: Verdict,
  work: number,
): Task<Verdict | undefined> {
  const rows = rowsOf(job.problem, job.instances[0]);
  if (status !== 'optimal' || !missesRows(rows, x)) return undefined;
  const [rowMin, rowMax] = [rows.rowMin, rows.rowMax].map((bounds) => accurateResidual(rows.matrix, x, bounds));
  const moved = { matrix: toSparse(rows.matrix), rowMin, rowMax, min: minus(rows.min, x), max: minus(rows.max, x) };
  if (!(yield* analyseKkt(moved, Math.min(work, AFFORDABLE_WORK)))) return undefined;
  const inner = { ...job, gpu: undefined, stepsLeft: () => Infinity };
  const failure = yield* recounted(diagnose(yield* scale(withoutCost(moved)), { job: inner }), () => 0);
  const isReal = failure?.status === 'infeasible' && isBeyondRounding(rows, failure.rowWeights, x);
  return isReal ? verdictOf(failure, 0, job.problem) : undefined;
}
