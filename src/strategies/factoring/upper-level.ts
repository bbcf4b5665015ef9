/** A level of one instance that is minimised on a solution set, built in or hand-written, behind one face. */
import { OnDemand, type Task } from '../../core/task.js';
import type { Step } from '../../model/answer.js';
import { alone, blended, isBuiltIn, type Blend } from '../../model/blend.js';
import { subgradientAt, valueAt } from '../../model/evaluate.js';
import type { BuiltInObjective, Objective } from '../../model/objectives.js';
import { holding } from '../../model/region.js';
import { isProximal } from '../../model/structure.js';
import type { Engine, Job } from '../../solvers/job.js';
import type { Tangent } from '../../solvers/oracle/routine.js';
import type { Solution } from '../../solvers/program/search.js';
import type { Failure } from '../../solvers/program/solve-program.js';
import { minimise, type Minimum, type Stage } from './minimise.js';
import { solutionSet, type SolutionSet } from './solution-set.js';
import { stepOf } from './steps.js';

export interface Found extends Solution, Partial<Omit<Minimum, keyof Solution>> {
  readonly status: 'solved';
  /** They prove that it minimises a built-in level. */
  readonly steps?: readonly Step[];
  /** The estimated relative error in x. */
  readonly error?: number;
}
export type Selected = Found | Failure;

export interface UpperLevel {
  valueAt(x: Float64Array): Task<number>;
  tangentAt(x: Float64Array): Task<Tangent>;
  minimiseOn(solutions: SolutionSet, stage: Stage): Task<Selected>;
}

export const PROXIMAL_UPPER = new OnDemand(() => import('./proximal-upper.js'));
export const HAND_WRITTEN_UPPER = new OnDemand(() => import('./hand-written/upper-level.js'));

/* eslint-disable require-yield -- only a hand-written level waits for its value */
function builtIn(objective: BuiltInObjective, { problem: { dimension }, instances: [instance] }: Job): UpperLevel {
  return {
    *valueAt(point) {
      return valueAt(objective, point.subarray(0, dimension), instance);
    },
    *tangentAt(x) {
      return { value: valueAt(objective, x, instance), gradient: subgradientAt(objective, x, instance) };
    },
    *minimiseOn(solutions, stage) {
      if (isProximal(objective, dimension))
        return yield* (yield* PROXIMAL_UPPER.load()).minimiseProximal(objective, solutions, stage);
      if (solutions.radius === Infinity) {
        let found = yield* minimise(objective, solutions.region, {
          ...stage,
          isLikelySolvable: objective.kind === 'norm',
          wouldPass: ({ x }) => solutions.residualsAt(x).feasibility <= stage.job.settings.tol,
        });
        // Values fixed at the first solution's rounding can contradict a row. The caller checks the true rows again.
        if (found.status !== 'solved' && found.status !== 'unbounded')
          found = yield* minimise(objective, holding(solutions.region, solutions.first), stage);
        return found.status === 'solved' ? { ...found, steps: [stepOf(objective, found, solutions)] } : found;
      }
      const best = yield* solutionSet(objective, solutions, stage);
      if (best.status !== 'solved') return best;
      if (best.doubt) return { status: 'stalled', x: best.first, message: best.doubt };
      return {
        status: 'solved',
        point: { x: best.first, y: new Float64Array(0) },
        residuals: best.residualsAt(best.first),
        steps: best.steps,
      };
    },
  };
}
/* eslint-enable require-yield */

/** For a job of one instance. */
export function* levelOf(blend: Blend, job: Job): Task<UpperLevel> {
  if (isBuiltIn(blend)) return builtIn(blended(blend, job.problem.dimension, job.instances[0]), job);
  return (yield* HAND_WRITTEN_UPPER.load()).handWritten(job, blend);
}

/** The point may go on past the problem's variables. */
export function* valueOf(objective: Objective, point: Float64Array, { job }: Pick<Stage, 'job'>): Task<number> {
  return yield* (yield* levelOf(alone(objective), job)).valueAt(point);
}

/** An engine that takes the instances one by one. */
export function instanceEngine(work: (job: Job) => Task): Engine {
  return { batched: false, defaultIterations: 5_000_000, run: work };
}
