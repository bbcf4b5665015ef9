/** What any strategy reports besides x, in the result's terms. */
import type { Verdict } from '../certify/claim.js';
import { TOLERANCES } from '../core/tolerances.js';
import { concatenate, minus, norm, plus } from '../linalg/vector.js';
import type { Step } from '../model/answer.js';
import { pick } from '../model/data.js';
import { asStated } from '../model/objectives.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Duals, Selection } from '../model/result.js';
import { crossedBounds, rowNamesOf, shapeOf } from '../model/sets.js';

/** Undefined unless some variable's or row's own bounds cross. */
export function emptySetVerdict(problem: CheckedProblem, instance: number): Verdict | undefined {
  const crossed = crossedBounds(problem, instance);
  if (!crossed) return undefined;
  const { name, isRow, min, max } = crossed;
  const message = `The lower level is infeasible: ${isRow ? 'row ' : ''}${name} must be at least ${min} and at most ${max}.`;
  return { status: 'infeasible', message, certificate: { level: 'lower', rows: isRow ? [name] : [] } };
}

/** Only an LP or QP has duals, and not on a ball. */
export function hasDuals(problem: CheckedProblem): boolean {
  return typeof problem.lower !== 'function' && problem.lower.kind === 'quadratic' && !shapeOf(problem).ball;
}

/** Either vector may go on past the user's variables or rows. */
export function namedDuals(problem: CheckedProblem, reducedCosts: Float64Array, rows: Float64Array): Duals {
  const rowNames = rowNamesOf(problem);
  return { rowNames, rows: rows.slice(0, rowNames.length), reducedCosts: reducedCosts.slice(0, problem.dimension) };
}

/** From the multipliers of the lower level as it is minimised. */
export function statedDuals(
  problem: CheckedProblem,
  reducedCosts: Float64Array,
  rows: Float64Array,
): Pick<Verdict, 'duals'> {
  const stated = (rates: Float64Array): Float64Array =>
    plus(new Float64Array(rates.length), rates, asStated(problem.lower, 1));
  return hasDuals(problem) ? { duals: namedDuals(problem, stated(reducedCosts), stated(rows)) } : {};
}

/** A constraint that was read counts as one more row, with its bound as the right side. The steps are the lower level's. */
export function withPrices(
  problem: CheckedProblem,
  duals: Duals | undefined,
  steps: readonly Step[],
  instance: number,
): Pick<Verdict, 'duals'> {
  if (!duals || !problem.caps) return duals ? { duals } : {};
  const prices = problem.caps.map(
    ({ objective, rate }) =>
      0 - asStated(problem.lower, steps[0].multipliers.weights.get(objective) ?? 0) * pick(rate, instance),
  );
  const rowNames = [...duals.rowNames, ...problem.caps.map(({ name }) => name)];
  return { duals: { ...duals, rowNames, rows: concatenate([duals.rows, prices]) } };
}

/** Says nothing of uniqueness unless the two solutions differ. */
export function selectionOf(x: Float64Array, first: Float64Array, gain: number): Selection {
  const distance = norm(minus(x, first));
  const isDistinct = distance > TOLERANCES.distinctPoints * Math.max(norm(x), norm(first));
  return { distance, gain: Math.max(0, gain), ...(isDistinct && { unique: false }) };
}

/** For a lower level that falls for ever along a ray without reaching its infimum. */
export function fadingMessage(isLogistic: boolean): string {
  return isLogistic
    ? 'The logistic loss has no minimiser: some or all rows can be separated by class, so it falls for ever as x grows. ' +
        'Add a bounded set, such as an l2-ball.'
    : 'The lower level has no minimiser: it falls for ever along a feasible direction, as a loss does where a class can be ' +
        'separated or a group has only zero counts. Add a ridge, or a bounded set.';
}
