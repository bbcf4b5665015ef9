/** For rounded data that are too large to test for ties and dependence: an answer must stay where it is when they change. */
import { allowedError } from '../../certify/certificate.js';
import type { Verdict } from '../../certify/claim.js';
import { NotConvexError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { ROUNDED_DATA } from '../../core/tolerances.js';
import type { CheckedProblem } from '../../model/problem.js';
import { isPlainFit } from '../../model/ranks.js';
import { shapeOf } from '../../model/sets.js';
import { perturbed } from '../../reductions/rounding/perturbed.js';
import { runApart, type Engine, type Job } from '../../solvers/job.js';
import { distanceFrom, referenceAnswer, type ChooseRoute } from './reference.js';

/** Undefined also where the change has made a singular Hessian indefinite. */
function* answerOf(job: Job, problem: CheckedProblem, auto: ChooseRoute): Task<Float64Array | undefined> {
  try {
    return yield* referenceAnswer(job, problem, auto);
  } catch (error) {
    if (error instanceof NotConvexError) return undefined;
    throw error;
  }
}

function* isStable(job: Job, x: Float64Array, auto: ChooseRoute): Task<boolean> {
  const { problem, settings } = job;
  const allowed = Math.max(ROUNDED_DATA.followed, allowedError(problem, settings.tol));
  // A dependence shows under any change, and a broken tie only under one of two opposite ones.
  const mayTie = !isPlainFit(problem.lower) || shapeOf(problem).rows !== undefined || problem.secondary !== undefined;
  for (const sign of mayTie ? ([1, -1] as const) : ([1] as const)) {
    const other = yield* answerOf(job, perturbed(problem, sign), auto);
    if (!other || !(distanceFrom(other, x) <= allowed)) return false;
  }
  return true;
}

/** Notes in `problem.stableInstances` whether the ending passes, after any other second look. It changes no status itself. */
export function testingStability(x: Float64Array, given: Verdict, auto: ChooseRoute, before?: Engine): Engine {
  return {
    batched: false,
    defaultIterations: 0,
    *run(job): Task {
      const [instance] = job.instances;
      const { estimate, verdict = given } = before ? yield* runApart(before, job) : {};
      if (estimate) job.report(instance, estimate);
      if (verdict.status === 'optimal' && (yield* isStable(job, estimate?.x ?? x, auto)))
        job.problem.stableInstances?.add(instance);
      job.finish(instance, verdict);
    },
  };
}
