/** Errors in x that small residuals hide where huge costs cancel, as fees and distant centres do. */
import { TOLERANCES } from '../core/tolerances.js';
import { diagonalOf } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { absolute, dot, maxAbs, minus, plus } from '../linalg/vector.js';
import { sumOf } from '../model/built-in.js';
import { fieldAt } from '../model/data.js';
import { piecesOf } from '../model/level.js';
import type { BuiltInObjective } from '../model/objectives.js';
import type { Bounds } from '../model/pieces.js';
import { costOf } from '../model/precision.js';
import type { CheckedProblem } from '../model/problem.js';
import { hasSlack, ranksOf } from '../model/ranks.js';
import { rowsOf } from '../model/sets.js';
import { allowanceOf } from '../model/slack.js';
import { isStructured } from '../model/structure.js';
import type { Estimate } from './claim.js';

/**
 * The largest cost of a variable that is off its bounds, over the steepest slope that curvature gives at x's size. Rows
 * take up such a cost, as they do a fee or a distant centre, and residuals that are measured against it hide so many times
 * their share of x. Zero where the level has no curvature in x.
 */
function cancellationIn(level: BuiltInObjective, instance: number, x: Float64Array, { min, max }: Bounds): number {
  const { terms, form } = sumOf(level, x.length);
  const atoms = terms.flatMap(({ matrix, atom }) => (matrix ? [] : (atom(instance) ?? [])));
  if (atoms.length === 0 && !form) return 0;
  let { cost, curvature } = piecesOf(
    atoms.filter(({ addTo }) => addTo),
    x.length,
  );
  if (form) {
    cost = minus(cost, multiply(form.hessian, fieldAt(form.centre, instance, x.length)));
    curvature = plus(curvature, diagonalOf(form.hessian));
  }
  let largest = 0;
  for (let j = 0; j < x.length; j++) if (x[j] > min[j] && x[j] < max[j]) largest = Math.max(largest, Math.abs(cost[j]));
  const slope = maxAbs(curvature) * maxAbs(x);
  return slope > 0 ? largest / slope : 0;
}

/** The share of x by which it is misplaced where a slack is measured from a value that doubles round. */
function errorOfSlack(problem: CheckedProblem, rank: number, instance: number, x: Float64Array): number {
  const { objective, slack } = ranksOf(problem)[rank];
  if (!hasSlack(slack, instance)) return 0;
  const cost = costOf(objective as BuiltInObjective, x.length, instance);
  const sorted = absolute(cost).sort();
  const gaps = sorted
    .map((size, k) => size - (sorted[k - 1] ?? 0))
    .filter(Boolean)
    .sort();
  // The reduced costs, which trade the slack for x, are about as large as the costs' usual difference.
  const traded = (gaps[(gaps.length - 1) >> 1] ?? 0) * maxAbs(x);
  const allowance = allowanceOf(problem, rank, instance, dot(cost, x), dot(cost, x));
  return (Number.EPSILON * dot(absolute(cost), absolute(x))) / Math.max(allowance, traded) || 0;
}

/** As a share of x: at worst through a curved level's residuals, and surely through a slack. */
export function hiddenErrors(
  problem: CheckedProblem,
  instance: number,
  { x, residuals }: Pick<Estimate, 'x' | 'residuals'>,
): { curved: number; slack: number } {
  const errors = { curved: 0, slack: 0 };
  const ranks = isStructured(problem) ? ranksOf(problem) : [];
  ranks.forEach(({ objective }, rank) => {
    if (typeof objective === 'function') return;
    const isLast = rank === ranks.length - 1;
    const factor = cancellationIn(objective, instance, x, rowsOf(problem, instance));
    // The last level's duality gap bounds its error, but for rounding.
    const residual = Math.max(Number.EPSILON, isLast ? 0 : residuals.lower);
    if (factor > TOLERANCES.cancelledCosts) errors.curved = Math.max(errors.curved, factor * residual);
    if (!isLast) errors.slack = Math.max(errors.slack, errorOfSlack(problem, rank, instance, x));
  });
  return errors;
}
