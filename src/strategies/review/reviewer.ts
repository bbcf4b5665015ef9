/**
 * Which endings get a second look. Double precision cannot tell some wrong points from answers, so a small problem
 * always gets one, and a larger one does where its certificate is not tight.
 */
import type { Judgement } from '../../certify/certificate.js';
import type { Verdict } from '../../certify/claim.js';
import { end, OnDemand, relay, type Task } from '../../core/task.js';
import { sumOf } from '../../model/built-in.js';
import { squaredNorm, type Objective } from '../../model/objectives.js';
import type { Status } from '../../model/result.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasMoreLevels, levelsOf } from '../../model/ranks.js';
import { shapeOf } from '../../model/sets.js';
import {
  hasProximalLevel,
  isModelled,
  isNearestFit,
  isProximal,
  isRefinable,
  isStructured,
  matricesOf,
} from '../../model/structure.js';
import type { Engine, Job, Reviewer } from '../../solvers/job.js';
import type { ChooseEngine } from './reference.js';

/**
 * A tableau's entries times its pivots: what is spent on any instance, on a whole batch, and on an instance that is in
 * doubt. A unit takes about 30 ns where the tableau is full.
 */
const WORK = { instance: 3e4, batch: 1e6, plausible: 2e7, suspect: 3e8, refuted: 3e8, verify: 6e7 };
const NEWTON_STEPS = 4;
const MOST_ENTRIES = 2 ** 22;
/** A start that is far off takes this many times the predicted work. */
const WORK_ALLOWANCE = 30;

/** What one step of refinement may cost, in operations of about 2 ns. An ending that would fall has no limit. */
const OPTIONAL_WORK = 2e7;
/** An engine that has taken so many steps on an instance is struggling: by factoring, and by products. */
const STEPS_BEFORE_EARLY_LOOK = { alone: 80, batched: 4000 };

const isInDoubt = (status: Status, grade: Judgement['grade']): boolean =>
  status === 'stalled' || grade === 'refuted' || grade === 'suspect';

const isCurvedOrOpaque = (level: Objective, dimension: number): boolean =>
  typeof level === 'function' || isProximal(level, dimension);

export const SECOND_LOOK = new OnDemand(() => import('./second-look.js'));

function tableauWork(problem: CheckedProblem): number {
  const { lower, dimension } = problem;
  if (hasProximalLevel(problem)) return Infinity;
  const terms = levelsOf(problem).flatMap((level) =>
    typeof level === 'function' ? [] : sumOf(level, dimension).terms,
  );
  const helpers = terms.reduce((total, { atom }) => total + (atom(0)?.lifting?.matrix.columns ?? 0), 1);
  const columns = dimension * (shapeOf(problem).ball?.norm === 1 ? 2 : 1) + helpers;
  const entries = columns * matricesOf(problem).reduce((total, { rows }) => total + rows, columns);
  return entries > MOST_ENTRIES ? Infinity : entries * columns * (isModelled(lower, dimension) ? NEWTON_STEPS : 1);
}

function allowanceFor(work: number): number {
  return work <= WORK.refuted ? Math.min(WORK_ALLOWANCE * Math.max(work, WORK.batch), 3 * WORK.refuted) : 0;
}

export function reviewingWork(problem: CheckedProblem): number {
  return allowanceFor(tableauWork(problem));
}

/** What `verify` may spend on each level. A plain fit's own engine needs no second opinion. */
export function verifyingWork(problem: CheckedProblem): number {
  const work = tableauWork(problem);
  return isNearestFit(problem) ? 0 : Math.min(allowanceFor(work), WORK.verify);
}

/** A named method keeps its own point, as does a solve under a function. Their distance from the answer is measured. */
export function reviewerOf(
  problem: CheckedProblem,
  isNamed: boolean,
  auto?: ChooseEngine,
  count = problem.batch,
): Reviewer | undefined {
  if (!isStructured(problem) || problem.caps || problem.goals) return undefined;
  if (hasMoreLevels(problem) && levelsOf(problem).some((level) => typeof level === 'function')) return undefined;
  const work = tableauWork(problem);
  const isCheap = work <= WORK.instance || work * count <= WORK.batch;
  const mayImprove = !isNamed && !isCurvedOrOpaque(problem.upper, problem.dimension);
  const mayRefine = !isNamed && isRefinable(mayImprove ? problem : { ...problem, upper: squaredNorm() });
  return {
    wants({ status }: Verdict, { grade }: Judgement): boolean {
      if (status === 'time-limit' || status === 'cancelled') return false;
      if (status === 'iteration-limit') return isCheap;
      if (isNamed) return isCheap || status === 'optimal';
      // A plain fit's own engine refines in extended precision already.
      if (isNearestFit(problem) && grade !== 'refuted') return false;
      if (mayRefine && (mayImprove ? isInDoubt(status, grade) : status === 'optimal' && grade === 'refuted'))
        return true;
      return isCheap || (grade !== 'proved' && work <= WORK[status === 'stalled' ? 'refuted' : grade]);
    },
    *engineFor(at, verdict, { grade }) {
      const { measuring, improving } = yield* SECOND_LOOK.load();
      const limit = allowanceFor(work);
      const stands = verdict.status === 'optimal' && grade !== 'refuted';
      const stepWork = !mayRefine ? 0 : stands ? OPTIONAL_WORK : Infinity;
      return mayImprove && verdict.status !== 'iteration-limit'
        ? improving(at, verdict, limit, undefined, stepWork)
        : measuring(at, verdict, limit, isNamed && !isCheap ? auto : undefined, stepWork);
    },
  };
}

function* lookingEarly(engine: Engine, job: Job): Task {
  const task = engine.run(job);
  let steps = STEPS_BEFORE_EARLY_LOOK[engine.batched ? 'batched' : 'alone'];
  try {
    for (let next = task.next(); !next.done; next = yield* relay(task, next.value)) {
      if (typeof next.value !== 'number' || steps <= 0 || (steps -= next.value) > 0) continue;
      yield* (yield* SECOND_LOOK.load()).lookEarly(job, OPTIONAL_WORK);
      if (!job.isActive(job.instances[0])) return;
    }
  } finally {
    end(task);
  }
}

/** An instance on which the engine struggles gets its second look at once. If that finds no answer, the engine goes on. */
export function withEarlyLook(engine: Engine, problem: CheckedProblem): Engine {
  // A plain fit's own engine goes on from products to a factorisation.
  if (!isRefinable(problem) || isNearestFit(problem)) return engine;
  const { successor } = engine;
  return {
    ...engine,
    run: (job) => (job.instances.length === 1 && !job.settings.vertex ? lookingEarly(engine, job) : engine.run(job)),
    successor:
      successor &&
      function* () {
        return withEarlyLook(yield* successor(), problem);
      },
  };
}
