/** Which endings get a second look: those that the judge cannot vouch for, at any size, and those of the named methods. */
import type { Judgement } from '../../certify/certificate.js';
import { worstResidual, type Verdict } from '../../certify/claim.js';
import { end, mapped, OnDemand, relay, type Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { entryCount } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasMoreLevels, levelsOf } from '../../model/ranks.js';
import { isNearestFit, isProximal, isRefinable, isStructured, matricesOf } from '../../model/structure.js';
import { linear } from '../../model/objectives.js';
import type { Engine, Job, Reviewer, Route, Setback } from '../../solvers/job.js';
import type { ChooseRoute } from './reference.js';
import { REVIEW } from './settings.js';

export const SECOND_LOOK = new OnDemand(() => import('./second-look.js'));

export function isUnproved({ status }: Verdict, { grade }: Judgement): boolean {
  return status === 'stalled' || grade === 'refuted' || grade === 'suspect';
}

/** What one step of refinement may cost. There is no limit for an ending that would otherwise fall. */
export function workFor({ status }: Verdict, { grade }: Judgement): number {
  return status === 'stalled' || grade === 'refuted' ? Infinity : REVIEW.optionalWork;
}

/** A named method keeps its own point, as does a solve under a function. Their distance from the answer is measured. */
function refining(problem: CheckedProblem, isNamed: boolean, auto: ChooseRoute, count: number): Reviewer | undefined {
  const { upper, dimension } = problem;
  if (!isStructured(problem) || problem.caps || problem.goals) return undefined;
  if (hasMoreLevels(problem) && levelsOf(problem).some((level) => typeof level === 'function')) return undefined;
  const mayImprove = !isNamed && typeof upper !== 'function' && !isProximal(upper, dimension);
  const mayRefine = isRefinable(mayImprove ? problem : { ...problem, upper: linear(0) });
  const size = matricesOf(problem).reduce((total, matrix) => total + entryCount(matrix), dimension);
  return {
    wants(verdict: Verdict, judgement: Judgement): boolean {
      const { status } = verdict;
      if (status === 'time-limit' || status === 'cancelled') return false;
      if (isNamed && status === 'optimal') return true;
      if (isNamed || status === 'iteration-limit') return mayRefine && size * count <= REVIEW.cheapSize;
      // A plain fit's own engine refines in extended precision already.
      if (isNearestFit(problem) && judgement.grade !== 'refuted') return false;
      const { grade, residuals } = judgement;
      const isLoose = residuals ? worstResidual(residuals) > TOLERANCES.tight : grade === 'plausible';
      const isWorthIt = isUnproved(verdict, judgement) || (isLoose && size <= REVIEW.cheapSize);
      return mayRefine && isWorthIt && (mayImprove || status === 'optimal');
    },
    *engineFor(at, verdict, judgement) {
      const { measuring, improving } = yield* SECOND_LOOK.load();
      const work = workFor(verdict, judgement);
      return mayImprove && verdict.status !== 'iteration-limit'
        ? improving(at, verdict, work)
        : measuring(at, verdict, work, isNamed && verdict.status === 'optimal' ? auto : undefined);
    },
  };
}

/** For so many open instances. */
export function reviewerOf(
  problem: CheckedProblem,
  isNamed: boolean,
  auto: ChooseRoute,
  count: number,
): Reviewer | undefined {
  const usual = refining(problem, isNamed, auto, count);
  if (!problem.stableInstances) return usual;
  return {
    wants: (verdict, judgement) => verdict.status === 'optimal' || usual?.wants(verdict, judgement) === true,
    *engineFor(at, verdict, judgement) {
      const before = usual?.wants(verdict, judgement) ? yield* usual.engineFor(at, verdict, judgement) : undefined;
      return (yield* SECOND_LOOK.load()).testingStability(at.x, verdict, auto, before);
    },
  };
}

function* lookingEarly(engine: Engine, job: Job): Task<Setback | undefined> {
  let stepsLeft: number = REVIEW.stepsBeforeEarlyLook[engine.batched ? 'products' : 'factoring'];
  let hasLooked = false;
  const task = engine.run({ ...job, struggle: (steps) => (stepsLeft -= steps) }) as Task<Setback | undefined>;
  try {
    for (let next = task.next(); ; next = yield* relay(task, next.value)) {
      if (next.done) return next.value;
      if (typeof next.value !== 'number' || hasLooked || (stepsLeft -= next.value) > 0) continue;
      hasLooked = true;
      yield* (yield* SECOND_LOOK.load()).lookEarly(job, REVIEW.optionalWork);
      if (!job.isActive(job.instances[0])) return;
    }
  } finally {
    end(task);
  }
}

/** An instance on which the engine struggles gets its second look at once. If that finds no answer, the engine goes on. */
export function withEarlyLook(route: Route, problem: CheckedProblem): Route {
  if (!isRefinable(problem)) return route;
  const watched = (engine: Engine): Engine => ({
    ...engine,
    run: (job) => (job.instances.length === 1 && !job.settings.vertex ? lookingEarly(engine, job) : engine.run(job)),
  });
  return { first: watched(route.first), later: route.later.map((load) => () => mapped(load(), watched)) };
}
