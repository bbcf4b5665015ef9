/** `verify` for any problem, from its functions' values and gradients alone. */
import { InputError } from '../../core/errors.js';
import { FUNCTION_TOLERANCES } from '../../core/tolerances.js';
import { norm } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import type { Evidence } from '../../model/verification.js';
import { createSampler } from '../../solvers/convex/sampler.js';
import { violationOf } from '../../solvers/convex/terms.js';
import { undefinedPart } from '../../solvers/oracle/instance.js';
import { project, type Routine } from '../../solvers/oracle/routine.js';
import { routineEngine } from '../../solvers/oracle/routine-engine.js';
import { localScales, measureScales, xScaleOf } from '../../solvers/oracle/scales.js';
import { residualBeside } from '../path/comparison.js';
import { Path } from '../path/path.js';
import { lowerMultipliers, proximalStep, upperMultiplier, type Site } from './multipliers.js';
import { checkSlater } from './slater.js';

/** A proximal step this long ends near the nearest solution, and its length never exceeds the distance to it. */
const LONG_STEP = 1e6;
/** The path that gives the reference answer may stall below half the digits, so it goes there only if `tol` does. */
const REFERENCE_TOL = 1e-8;

function* lowerResidual(site: Site): Routine<number> {
  const { solved, move } = yield* proximalStep(site, 'lower', LONG_STEP);
  // Without multipliers the step ends outside the constraints, and that alone may be why it moved.
  const uncertainty = Math.max(solved.residual, solved.slackness / (site.scales.lower.terms || 1)) / site.xScale;
  const isSolved = solved.bound.slope * LONG_STEP <= site.tol * (site.scales.lower.terms || 1);
  if (move <= site.tol) return isSolved ? move : Infinity;
  return move <= 10 * uncertainty ? Infinity : move;
}

function* upperResidual({ sampler: { instance }, at, xScale, tol }: Site): Routine<number> {
  const best = yield* new Path(
    instance,
    at,
    Math.max(FUNCTION_TOLERANCES.innerShare * tol, Math.min(tol, REFERENCE_TOL)),
  ).follow();
  return best.verdict.status === 'optimal' ? yield* residualBeside(instance, at, best.at, xScale, tol) : Infinity;
}

export const generalVerifier = routineEngine('optimality conditions', function* (job, instance) {
  const { problem, settings } = job;
  const { tol } = settings;
  const sampler = createSampler(instance);
  const at = yield* sampler.at(fieldAt(problem.start ?? 0, instance.index, problem.dimension));
  const residuals = { feasibility: Infinity, lower: Infinity, upper: Infinity };
  const report = (): void => job.report(instance.index, instance.estimate(at, { ...residuals }));
  report();
  const inside = yield* sampler.at(yield* project(at.x));
  const fault = undefinedPart(inside);
  if (fault) throw new InputError(`${fault} or its gradient is NaN or infinite at the point`);
  const xScale = norm(at.x) > 0 ? xScaleOf(at.x, (yield* measureScales(instance, inside)).length) : 1;
  const site = { sampler, at: inside, xScale, tol, scales: yield* localScales(instance, inside, xScale) };
  const evidence: Evidence = {};

  residuals.feasibility =
    (yield* violationOf(instance, undefinedPart(at) ? { ...inside, x: at.x } : at, xScale)) / xScale;
  report();
  if (residuals.feasibility <= tol) residuals.lower = yield* lowerResidual(site);
  report();
  if (problem.constraints.length > 0) {
    evidence.mpcc = { ...(yield* lowerMultipliers(site, residuals.feasibility)), slater: yield* checkSlater(site) };
  }
  if (residuals.lower <= tol) {
    residuals.upper = yield* upperResidual(site);
    if (residuals.upper <= tol) evidence.multiplier = yield* upperMultiplier(site);
  }
  report();
  job.finish(instance.index, { status: 'stalled', ...evidence });
});
