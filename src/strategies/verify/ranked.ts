/** Holds a point against a problem with further levels or slack: by its distance from what the levels leave. */
import { hiddenErrors } from '../../certify/cancellation.js';
import { allowedError, ignoresPreference } from '../../certify/certificate.js';
import { UNMEASURED } from '../../certify/claim.js';
import { examinerOf } from '../../certify/examiner.js';
import type { Task } from '../../core/task.js';
import { fieldAt } from '../../model/data.js';
import { squaredNorm } from '../../model/objectives.js';
import { hasUnresolvedCosts } from '../../model/precision.js';
import { padded } from '../../model/region.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import { crossedBounds } from '../../model/sets.js';
import { isStructured } from '../../model/structure.js';
import { DEFAULT_TOLERANCE } from '../../model/options.js';
import { domainOf } from '../../reductions/formulate.js';
import type { Engine, Job } from '../../solvers/job.js';
import { InstanceSolver } from '../factoring/factoring-engine.js';
import { requireConvex, stageOf, type Stage } from '../factoring/minimise.js';
import { answerAt } from '../chain.js';
import { factoredChain, type FactoredChain, type FactoredLink } from '../factoring/level-solver.js';
import { instanceEngine, minimiseOn } from '../factoring/level.js';
import { projectionOnto } from '../review/refinement.js';
import { FAR, deviationFrom, refinedProjection, violationOf } from './structured.js';

/** Whether the judge doubts what the links leave, at a point of it. */
function* isInDoubt(links: readonly FactoredLink[], x: Float64Array, { job, instance }: Stage): Task<boolean> {
  const [{ worstError = 0, residualsAt, first }, { tol }] = [links[links.length - 1].set, job.settings];
  if (worstError > allowedError(job.problem, tol)) return true;
  if (!isStructured(job.problem)) return false;
  // The levels after the links have no multipliers.
  const problem = projectionOnto(job.problem, links.length, x);
  const findings = yield* examinerOf(problem, instance, tol).examine(answerAt(x, links));
  const hidden = hiddenErrors(problem, instance, { x, residuals: findings.residuals });
  return (
    Math.max(hidden.curved, hidden.slack) > allowedError(problem, tol) ||
    hasUnresolvedCosts(problem, instance) ||
    ignoresPreference(problem, instance, findings, residualsAt(first).stationarity)
  );
}

function* deviationFromChain(chain: FactoredChain, x: Float64Array, stage: Stage): Task<number> {
  if (chain.status !== 'solved') return chain.status === 'stalled' ? Infinity : FAR;
  const remaining = chain.links[chain.links.length - 1].set;
  const nearest = remaining.doubt ? undefined : yield* minimiseOn(squaredNorm({ near: x }), remaining, stage);
  if (nearest?.status !== 'solved') return Infinity;
  const point = nearest.point.x;
  let unproved = remaining.residualsAt(point).stationarity;
  for (const { confirm } of remaining.conditions) if (confirm) unproved = Math.max(unproved, yield* confirm(point));
  const isSound =
    unproved <= stage.job.settings.tol && !(yield* isInDoubt(chain.links, point.slice(0, x.length), stage));
  return isSound ? yield* deviationFrom(point, x, stage.job) : Infinity;
}

function* verifyInstance(given: Job): Task {
  const { problem, settings, instances } = given;
  const [instance] = instances;
  const job = { ...given, settings: { ...settings, tol: Math.min(settings.tol, DEFAULT_TOLERANCE) } };
  const [stage, solver, domain] = [stageOf(job), new InstanceSolver(job), domainOf(problem, instance)];
  const x = fieldAt(problem.start ?? 0, instance, problem.dimension);
  let residuals = UNMEASURED;
  const holds = function* (condition: keyof typeof residuals, residual: number): Task<boolean> {
    yield* solver.report(x, (residuals = { ...residuals, [condition]: residual }));
    return residual <= settings.tol;
  };
  const deviationFromFirst = function* (count: number): Task<number> {
    const chain = yield* factoredChain(count, domain, padded(x, domain.region.min.length), () => stage);
    const deviation = yield* deviationFromChain(chain, x, stage);
    const nearest = deviation < Infinity ? undefined : yield* refinedProjection(job, count, x);
    return nearest ? yield* deviationFrom(nearest, x, job) : deviation;
  };
  yield* holds('feasibility', Infinity);
  yield* requireConvex(domain.region, job);
  const isFeasible = yield* holds(
    'feasibility',
    crossedBounds(problem, instance) ? FAR : yield* violationOf(domain, x, job),
  );
  if (isFeasible && (yield* holds('lower', yield* deviationFromFirst(upperRank(problem)))))
    yield* holds('upper', yield* deviationFromFirst(levelsOf(problem).length));
  given.finish(instance, { status: 'stalled', cause: 'verification' });
}

export const rankedVerifier: Engine = instanceEngine(verifyInstance);
