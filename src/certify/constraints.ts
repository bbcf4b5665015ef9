/** The proof that no point meets a convex constraint. */
import { finish } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { linear } from '../model/objectives.js';
import type { CheckedProblem } from '../model/problem.js';
import { worstResidual, type Unmet } from './claim.js';
import { examinerOf } from './examiner.js';
import type { Findings } from './findings.js';

/** The point must minimise the constraint, and violate it by far more than it may be from doing so. */
export function provesUnmet(
  problem: CheckedProblem,
  instance: number,
  { constraint, answer }: Unmet,
  tol: number,
): boolean {
  const { dimension, batch, set, names, nonsmooth, caps = [] } = problem;
  const own = caps[constraint];
  const bare = { dimension, batch, set, names, nonsmooth, constraints: [], lower: linear(0), upper: linear(0) };
  const examine = (asked: CheckedProblem): Findings => finish(examinerOf(asked, instance, tol).examine({ ...answer }));
  const { residuals, gaps } = examine({ ...bare, lower: own.objective, caps: caps.slice(0, constraint) });
  const error = Math.max(worstResidual(residuals), ...gaps.map(({ share }) => share), TOLERANCES.rounding);
  const excess = examine({ ...bare, set: undefined, caps: [own] }).residuals.feasibility;
  return error <= tol && excess > error / TOLERANCES.cancelledTerms;
}
