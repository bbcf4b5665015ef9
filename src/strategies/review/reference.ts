/** The answer that `auto` finds for one instance, inside another engine's job and outside its count of steps. */
import { judge, type Judgement } from '../../certify/certificate.js';
import { recounted, type Task } from '../../core/task.js';
import { Workspace } from '../../core/workspace.js';
import { DEFAULT_TOLERANCE, type Settings } from '../../model/options.js';
import type { CheckedProblem } from '../../model/problem.js';
import { runApart, type Engine, type Job } from '../../solvers/job.js';

export type ChooseEngine = (problem: CheckedProblem, settings: Settings) => Task<Engine>;

/** Undefined unless it is certified with one of these grades. */
export function* referenceAnswer(
  job: Job,
  problem: CheckedProblem,
  choose: ChooseEngine,
  grades: readonly Judgement['grade'][] = ['proved', 'plausible', 'suspect'],
): Task<Float64Array | undefined> {
  const [instance] = job.instances;
  const tol = Math.min(job.settings.tol, DEFAULT_TOLERANCE);
  const settings: Settings = { ...job.settings, method: 'auto', parameters: {}, backend: 'cpu', tol };
  const workspace = new Workspace();
  const quiet = { stepsLeft: () => Infinity, warn: () => undefined, describe: () => undefined };
  const inner: Job = { ...job, ...quiet, problem, settings, workspace, gpu: undefined };
  try {
    for (let engine: Engine | undefined = yield* choose(problem, settings); engine;) {
      const { estimate, verdict } = yield* recounted(runApart(engine, inner), () => 0);
      const isClaimed = estimate && verdict?.status === 'optimal';
      if (isClaimed && grades.includes(judge(problem, instance, estimate, verdict, settings).grade)) return estimate.x;
      engine = engine.successor && (yield* engine.successor());
    }
    return undefined;
  } finally {
    workspace.dispose();
  }
}
