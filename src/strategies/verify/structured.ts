/** `verify` for a built-in lower level: each level's solutions are described exactly, and the point is held against them. */
import { hiddenErrors } from '../../certify/cancellation.js';
import { allowedError, holds, ignoresPreference } from '../../certify/certificate.js';
import { UNMEASURED, type Estimate } from '../../certify/claim.js';
import { examinerOf } from '../../certify/examiner.js';
import { infeasibility } from '../../certify/program-residuals.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { concatenate, norm } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import { valueAt } from '../../model/evaluate.js';
import { linear, type BuiltInObjective } from '../../model/objectives.js';
import { DEFAULT_TOLERANCE } from '../../model/options.js';
import { withoutCost } from '../../model/program.js';
import { boxRegion, padded } from '../../model/region.js';
import type { Residuals } from '../../model/result.js';
import { crossedBounds } from '../../model/sets.js';
import { isNearestFit, isPolyhedral, isProximal } from '../../model/structure.js';
import type { Evidence } from '../../model/verification.js';
import { domainOf, type Domain } from '../../reductions/formulate.js';
import { scale } from '../../reductions/scaling.js';
import type { Engine, Job } from '../../solvers/job.js';
import { allMinimisers } from '../factoring/built-in.js';
import { dualsOf, upperMultipliers } from '../factoring/duals.js';
import { freeFit } from '../factoring/free-fit.js';
import { proximalPoint } from '../factoring/hand-written/projection.js';
import { excessOn, instanceEngine, minimiseOn, valueOf } from '../factoring/level.js';
import { requireConvex, stageOf, type Stage } from '../factoring/minimise.js';
import { stepsSince, within, type Remaining } from '../factoring/remaining.js';
import type { SolutionSet } from '../factoring/solution-set.js';
import { projectionOnto, refined } from '../review/refinement.js';
import { distanceFrom } from '../review/reference.js';

/** The residual of a level that has no solution at all. */
export const FAR = 1;
/** Rows that hold within the tolerance can leave a point this many times as far from a solution. */
const DISAGREEMENT = 100;

type Shape = Pick<Domain, 'region' | 'caps'>;

function nearestPoint({ region, caps }: Shape, x: Float64Array, job: Job): Task<{ x: Float64Array } | undefined> {
  return proximalPoint(withoutCost(region), x, caps, job);
}

/** Row by row, so that a large variable cannot hide a fault in a small one. Infinity if it cannot be told. */
export function* violationOf(domain: Shape, x: Float64Array, job: Job): Task<number> {
  const { region, caps } = domain;
  const nearest = region.min.length > x.length ? yield* nearestPoint({ region, caps: [] }, x, job) : { x };
  if (!nearest) return Infinity;
  const { program, units } = yield* scale(withoutCost(region));
  const lifted = concatenate([x, nearest.x.subarray(x.length)]).map((value, j) => value / units.x[j]);
  let worst = infeasibility(program, lifted, TOLERANCES.sizeFloor);
  for (const cap of caps) worst = Math.max(worst, yield* excessOn({ ...cap, least: undefined }, x, { job }));
  return worst;
}

export function deviationFrom(best: Float64Array, x: Float64Array, job: Job): Task<number> {
  const point = best.subarray(0, x.length);
  return violationOf({ region: boxRegion(point, point), caps: [] }, x, job);
}

function* judgeUpper(
  solutions: Remaining,
  x: Float64Array,
  stage: Stage,
): Task<[residual: number, evidence?: Evidence, best?: SolutionSet]> {
  const { job } = stage;
  const { problem } = job;
  if (isNearestFit(problem)) {
    const best = yield* freeFit(problem.lower, stage, problem.upper);
    return [best.status === 'optimal' ? yield* deviationFrom(best.x, x, job) : Infinity];
  }
  if (typeof problem.upper !== 'function') {
    const best = yield* allMinimisers(problem.upper, solutions, stage);
    if (best.status === 'solved' && !best.doubt) {
      const evidence = solutions.minimum && best.minimum && upperMultipliers(problem, solutions.minimum, best.minimum);
      return [yield* violationOf(best, x, job), evidence, { ...best, steps: stepsSince(best, solutions) }];
    }
    if (!isProximal(problem.upper, problem.dimension)) return [best.status === 'unbounded' ? FAR : Infinity];
  }
  // These minimisers cannot be described, but a descent from one of them stays where it is.
  const nearest = yield* nearestPoint(solutions, x, job);
  const best = nearest && (yield* minimiseOn(problem.upper, { ...solutions, first: nearest.x }, stage));
  if (best?.status !== 'solved') return [Infinity];
  const deviation = yield* deviationFrom(best.point.x, x, job);
  // At a kink the descent finds x only to the square root of its tolerance.
  return [
    problem.nonsmooth && deviation > job.settings.tol * 100 && deviation < Math.sqrt(job.settings.tol)
      ? Infinity
      : deviation,
  ];
}

/** Whether the judge doubts the sets, at their own point or at an `x` that lies in the lower level's. */
function* areInDoubt(sets: readonly SolutionSet[], job: Job, x?: Float64Array): Task<boolean> {
  const [{ problem }, [instance], { tol }] = [job, job.instances, job.settings];
  const [{ first, residualsAt }, last] = [sets[0], sets[sets.length - 1]];
  const examiner = examinerOf(sets.length > 1 ? problem : { ...problem, upper: linear(0) }, instance, tol);
  const [levels, noise] = [sets.map(({ steps = [] }) => ({ steps })), residualsAt(first).stationarity];
  const own = yield* examiner.examine({ x: last.first.slice(0, problem.dimension), levels });
  if (sets.some(({ worstError = 0 }) => worstError > allowedError(problem, tol))) return true;
  const hidden = hiddenErrors(problem, instance, {
    x: last.first.slice(0, problem.dimension),
    residuals: own.residuals,
  });
  if (Math.max(hidden.curved, hidden.slack) > tol) return true;
  if (!holds(own, tol) || ignoresPreference(problem, instance, own, noise)) return true;
  // A curved level's slopes change with the error that x may have, so only a straight one's ties are read there.
  if (!x || !isPolyhedral(problem.lower, problem.dimension, instance)) return false;
  return ignoresPreference(problem, instance, yield* examiner.examine({ x, levels }), noise);
}

function* verifyInstance(given: Job, lower: BuiltInObjective): Task<Evidence & { isInDoubt?: boolean }> {
  const { problem, settings, instances } = given;
  const [instance] = instances;
  const job = { ...given, settings: { ...settings, tol: Math.min(settings.tol, DEFAULT_TOLERANCE) } };
  const stage = stageOf(job);
  const x = fieldAt(problem.start ?? 0, instance, problem.dimension);
  const values = { x, upper: yield* valueOf(problem.upper, x, stage), lower: valueAt(lower, x, instance) };
  let residuals = UNMEASURED;
  const meets = (condition: keyof typeof residuals, residual: number): boolean => {
    residuals = { ...residuals, [condition]: residual };
    job.report(instance, { ...values, residuals });
    return residual <= settings.tol;
  };
  meets('feasibility', Infinity);

  const domain = domainOf(problem, instance);
  yield* requireConvex(domain.region, job);
  if (!meets('feasibility', crossedBounds(problem, instance) ? FAR : yield* violationOf(domain, x, job))) return {};
  const whole = within({}, { status: 'solved', ...domain, first: padded(x, domain.region.min.length) }, []);
  const found = yield* allMinimisers(lower, whole, stage);
  const solutions = found.status === 'solved' ? { ...found, steps: stepsSince(found, whole) } : found;
  if (solutions.status !== 'solved') {
    meets('lower', solutions.status === 'stalled' ? Infinity : FAR);
    return {};
  }
  if (solutions.doubt) return { isInDoubt: true };
  const duals = solutions.minimum && dualsOf(problem, solutions.minimum).duals;
  if (!meets('lower', yield* violationOf(solutions, x, job)))
    return { duals, isInDoubt: yield* areInDoubt([solutions], job) };
  const [residual, evidence, best] = yield* judgeUpper(solutions, x, stage);
  const isInDoubt = yield* areInDoubt(best ? [solutions, best] : [solutions], job, x);
  return meets('upper', residual) ? { duals, ...evidence, isInDoubt } : { duals, isInDoubt };
}

/** The point nearest to x among the solutions of the first `count` levels, in extended precision. */
export function* refinedProjection(job: Job, count: number, x: Float64Array): Task<Float64Array | undefined> {
  const settings = { ...job.settings, tol: Math.min(job.settings.tol, DEFAULT_TOLERANCE) };
  const found = yield* refined({ ...job, settings }, Infinity, projectionOnto(job.problem, count, x));
  return found?.status === 'optimal' ? found.x : undefined;
}

/**
 * Double precision can describe the wrong set, so a verdict that is in doubt is held against the nearest solutions of
 * each level in extended precision. They overrule it only where they clearly disagree with it.
 */
function* secondOpinion(job: Job, x: Float64Array, residuals: Residuals): Task<Residuals> {
  const { problem, settings } = job;
  const revised = { ...residuals };
  for (const [rank, level] of (['lower', 'upper'] as const).entries()) {
    if (typeof problem[level] === 'function') break;
    const nearest = yield* refinedProjection(job, rank + 1, x);
    if (!nearest) return { ...revised, [level]: Infinity, upper: Infinity };
    const [distance, deviation] = [distanceFrom(nearest, x, norm(x)), yield* deviationFrom(nearest, x, job)];
    if (distance > DISAGREEMENT * settings.tol)
      revised[level] = revised[level] <= settings.tol || revised[level] === Infinity ? distance : revised[level];
    else if (deviation <= settings.tol && !(revised[level] <= settings.tol)) revised[level] = deviation;
    if (!(revised[level] <= settings.tol)) return level === 'lower' ? { ...revised, upper: Infinity } : revised;
  }
  return revised;
}

export function structuredVerifier(lower: BuiltInObjective): Engine {
  return instanceEngine(function* (job) {
    const [instance] = job.instances;
    let latest!: Estimate;
    const report: Job['report'] = (_, estimate) => job.report(instance, (latest = estimate));
    const { isInDoubt = false, ...evidence } = yield* verifyInstance({ ...job, report }, lower);
    const { x, residuals } = latest;
    if (isInDoubt && residuals.feasibility <= job.settings.tol)
      report(instance, { ...latest, residuals: yield* secondOpinion(job, x, residuals) });
    job.finish(instance, { status: 'stalled', ...evidence });
  });
}
