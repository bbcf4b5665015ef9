/** Before the matrix-free steps: looks for a ray along which a curved lower level falls for ever. */
import { UNMEASURED } from '../certify/claim.js';
import { defectOfRay } from '../certify/rays.js';
import type { Task } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import type { Capped } from '../model/cap.js';
import type { BuiltInObjective } from '../model/objectives.js';
import { levelsOf, upperRank } from '../model/ranks.js';
import { conicForm } from '../reductions/conic-form.js';
import { domainOf } from '../reductions/formulate.js';
import { mayFade } from '../solvers/conic/rays.js';
import { unboundedness } from '../solvers/conic/solve-conic.js';
import type { Engine, Job } from '../solvers/job.js';
import { verdictOf } from './factoring/findings.js';
import { valueOf } from './factoring/level.js';
import { fadingMessage } from './findings.js';

function* finishIfUnbounded(job: Job, instance: number): Task {
  const { problem } = job;
  const { dimension, lower } = problem;
  const { region, caps } = domainOf(problem, instance);
  const conic = conicForm(lower as BuiltInObjective, region, caps as Capped<BuiltInObjective>[], dimension, instance);
  const ray = mayFade(conic) ? yield* unboundedness(conic, { job }) : undefined;
  if (ray?.status !== 'unbounded') return;
  if (!(defectOfRay(problem, instance, 0, ray.direction.subarray(0, dimension)) <= TOLERANCES.rayDefect)) return;
  const x = ray.x.slice(0, dimension);
  const levels: number[] = [];
  for (const level of levelsOf(problem))
    levels.push(yield* valueOf(level, x, { job: { ...job, instances: [instance] } }));
  job.describe('a search for a ray');
  job.report(instance, { x, lower: levels[0], upper: levels[upperRank(problem)], levels, residuals: UNMEASURED });
  job.finish(instance, verdictOf({ ...ray, message: fadingMessage(false) }, 0, problem));
}

/** For a lower level with atoms that are known by their prox. It leaves open the instances in which it finds no ray. */
export const raySearch: Engine = {
  batched: true,
  defaultIterations: 5_000_000,
  *run(job) {
    for (const instance of job.instances) yield* finishIfUnbounded(job, instance);
  },
};
