/** The answer that `auto` finds for one instance, inside another engine's job and outside its count of steps. */
import { judge, type Judgement } from '../../certify/certificate.js';
import { recounted, type Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { Workspace } from '../../core/workspace.js';
import { minus, norm, ratio } from '../../linalg/vector.js';
import { DEFAULT_TOLERANCE, type Settings } from '../../model/options.js';
import type { CheckedProblem } from '../../model/problem.js';
import { enginesOf, runApart, type Job, type Route } from '../../solvers/job.js';
import { refined } from './refinement.js';
import { REVIEW } from './settings.js';

export type ChooseRoute = (problem: CheckedProblem, settings: Settings) => Task<Route>;

export function distanceFrom(answer: Float64Array, x: Float64Array, least = 0): number {
  return ratio(norm(minus(x, answer)), Math.max(norm(answer), least));
}

/** It is refined where the judge cannot vouch for it. Undefined unless it ends with one of these grades. */
export function* referenceAnswer(
  job: Job,
  problem: CheckedProblem,
  choose: ChooseRoute,
  grades: readonly Judgement['grade'][] = ['proved', 'plausible', 'suspect'],
): Task<Float64Array | undefined> {
  const [instance] = job.instances;
  const tol = Math.min(job.settings.tol, DEFAULT_TOLERANCE);
  const settings: Settings = { ...job.settings, method: 'auto', parameters: {}, backend: 'cpu', tol };
  const workspace = new Workspace();
  const quiet = { stepsLeft: () => Infinity, warn: () => undefined, describe: () => undefined };
  const inner: Job = { ...job, ...quiet, problem, settings, workspace, gpu: undefined };
  let found: Float64Array | undefined;
  try {
    for (const load of enginesOf(yield* choose(problem, settings))) {
      const { estimate, verdict } = yield* recounted(runApart(yield* load(), inner), () => 0);
      const isClaimed = estimate && verdict?.status === 'optimal';
      const grade = isClaimed && judge(problem, instance, estimate, verdict, settings).grade;
      if (isClaimed && grade && grades.includes(grade)) found = estimate.x;
      if (found && grade !== 'suspect') return found;
      if (found) break;
    }
    const better = yield* refined(inner, found ? REVIEW.optionalWork : Infinity);
    return better?.status === 'optimal' && better.error <= TOLERANCES.roundingError ? better.x : found;
  } finally {
    workspace.dispose();
  }
}
