/** The multipliers of an LP or QP, under the user's names. */
import type { Verdict } from '../../certify/claim.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { concatenate, plus, withoutRounding } from '../../linalg/vector.js';
import type { CheckedProblem } from '../../model/problem.js';
import { reducedCostsAndTerms, type Region } from '../../model/program.js';
import type { Duals } from '../../model/result.js';
import { hasDuals, namedDuals, statedDuals, withPrices } from '../findings.js';
import type { FactoredLink } from './level-solver.js';
import type { Minimum } from './minimise.js';

/** The multipliers of the region's columns, and then of its rows. What is only rounding is zero. */
function multipliersOn({ matrix }: Region, { program, point }: Minimum): Float64Array {
  const { reduced, terms } = reducedCostsAndTerms(program, point);
  withoutRounding(reduced, terms, TOLERANCES.rounding);
  return concatenate([reduced.subarray(0, matrix.columns), point.y.subarray(0, matrix.rows)]);
}

export function dualsOf(problem: CheckedProblem, minimum: Minimum): Pick<Verdict, 'duals'> {
  const multipliers = multipliersOn(minimum.program, minimum);
  return statedDuals(problem, multipliers, multipliers.subarray(problem.dimension));
}

export function dualsIn(
  problem: CheckedProblem,
  [{ found: optimum }]: readonly FactoredLink[],
  instance: number,
): Pick<Verdict, 'duals'> {
  const { minimum, steps = [] } = optimum?.found ?? {};
  const { duals } = minimum && problem.constraints.length === 0 ? dualsOf(problem, minimum) : {};
  return withPrices(problem, duals, steps, instance);
}

/**
 * For a linear lower level, the least λ and the μ with ∇upper + λ ∇lower = Aᵀμ + reduced costs, both levels as
 * minimised. On the face a multiplier may have either sign, and enough of the lower level's puts that right.
 */
export function upperMultipliers(
  problem: CheckedProblem,
  lower: Minimum,
  upper: Minimum,
): { multiplier: number; upperDuals?: Duals } | undefined {
  const { program } = lower;
  if (program.hessian || lower.model) return undefined;
  const [first, second] = [lower, upper].map((level) => multipliersOn(program, level));
  const isClosed = ({ min, max, rowMin, rowMax }: Region, k: number): boolean =>
    k < program.min.length ? min[k] === max[k] : rowMin[k - program.min.length] === rowMax[k - program.min.length];
  const multiplier = first.reduce(
    (least, own, k) =>
      isClosed(upper.program, k) && !isClosed(program, k) && own ? Math.max(least, -second[k] / own) : least,
    0,
  );
  const both = plus(second, first, multiplier);
  const upperDuals = hasDuals(problem) ? namedDuals(problem, both, both.subarray(problem.dimension)) : undefined;
  return { multiplier, upperDuals };
}
