/** All levels of one instance: first on a guess, and where that fails by solving each. */
import type { Estimate } from '../../certify/claim.js';
import type { Sized } from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { norm } from '../../linalg/vector.js';
import type { Step } from '../../model/answer.js';
import type { Minimum } from '../../solvers/batched/problem.js';
import type { Routine } from '../../solvers/batched/routine.js';
import { SETTINGS } from '../../solvers/proximal/shared/settings.js';
import { chainOf, type Link } from '../chain.js';
import { goalsFor, type Context, type Starts } from './context.js';
import { conditioningError } from './fits.js';
import { MatrixFree, type Found } from './level-solver.js';
import type { Remaining } from './remaining.js';
import { estimateAt, residualsOn, type Reporter } from './reporter.js';

export interface Solved {
  readonly estimate: Estimate;
  readonly point: Sized;
  /** What each level before the last leaves. */
  readonly links: readonly Link<Remaining, Found>[];
  /** The last level's. */
  readonly steps: readonly Step[];
  /** The estimated relative error in x. */
  readonly error: number;
}

/** Whether the last level's solve shows nearly dependent rows in a fit, which only factoring can resolve. */
function isIllConditioned(context: Context, links: Solved['links'], last: Minimum): boolean {
  if (last.weights.length > 0) return false;
  // A primal residual that stays far above the dual one lies along a singular value too small for the steps.
  const { primal, dual } = last.residuals;
  const goal = Math.max(dual, goalsFor(context, 'upper', true).residual);
  const hasStagnated = primal > SETTINGS.nearGoal * goal && primal < TOLERANCES.doubtfulMisfit[1];
  return links.some(({ found, isRelaxed }) => {
    const { pieces, minimum } = found?.dual ?? {};
    if (isRelaxed || !pieces?.curvature.subarray(last.x.length).some(Boolean)) return false;
    return (
      hasStagnated ||
      (minimum !== undefined && conditioningError(minimum, last, context.units) > TOLERANCES.worstCaseError)
    );
  });
}

function* throughLevels(solver: MatrixFree, context: Context, whole: Remaining): Routine<Solved | undefined> {
  const { problem, index: instance, levels, model, tol } = context;
  const count = levels.length - 1;
  const chain = yield* chainOf(solver, { problem, instance, count }, whole);
  if (chain.status !== 'solved') return undefined;
  const { links } = chain;
  const { set } = links[count - 1];
  const found = yield* solver.minimise(count, set);
  if (found.status !== 'solved') return undefined;
  const minimum = found.dual?.minimum;
  const point = minimum?.point ?? (set.first as Sized);
  const { feasibility, lower } = residualsOn(set, point);
  if (!(Math.max(feasibility, lower, ...set.conditions.map(({ hiddenAt }) => hiddenAt(point))) <= tol))
    return undefined;
  if (minimum && isIllConditioned(context, links, minimum)) return undefined;
  const upper = minimum ? Math.max(minimum.residuals.worst, minimum.capResidual) : 0;
  const estimate = estimateAt(context, point.values, { feasibility, lower, upper });
  // Errors are shares of all the columns, of which an intercept may be far the largest.
  const share = Math.max(1, norm(point.values.subarray(0, model.columns)) / (norm(estimate.x) || Infinity));
  const error = share * Math.max(Number.EPSILON, set.error, minimum?.error ?? 0);
  return { estimate, point, links, steps: found.steps, error };
}

/** Undefined unless every level's conditions hold. `whole` is the problem's set. */
export function* solveInstance(
  context: Context,
  whole: Remaining,
  starts: Starts,
  reporter: Reporter,
): Routine<Solved | undefined> {
  const hopeful = new MatrixFree(context, starts, reporter, true);
  const solved = yield* throughLevels(hopeful, context, whole);
  if (solved || !hopeful.hasPresumed) return solved;
  // Going on from a near fit keeps the later levels' work, in case the solve is stopped.
  starts.levels.splice(0, Infinity, starts.levels[0] ?? hopeful.nearFit);
  starts.guess = undefined;
  return yield* throughLevels(new MatrixFree(context, starts, reporter, false), context, whole);
}
