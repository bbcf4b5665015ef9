/**
 * The judge of a fit with no set, under a squared distance. Its conditions are linear, so refinement forms the very
 * products that it needs, for a whole batch at once.
 */
import { TOLERANCES } from '../../core/tolerances.js';
import { apply, isZero, transposed } from '../../device/resident.js';
import { noise } from '../../linalg/noise.js';
import { filled, minus, norm, plus, ratio, times } from '../../linalg/vector.js';
import { Multipliers, type Answer, type LevelAnswer } from '../../model/answer.js';
import { sumOf } from '../../model/built-in.js';
import type { LeastSquares, Norm } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Residuals } from '../../model/result.js';
import { recorded } from '../findings.js';
import type { Fit } from './fit.js';
import { sumLength, weightedLength } from './lengths.js';
import { accurateSum, centred, type Instance, type Iterate } from './measure.js';

/** An x that is nothing beside the data is judged against this share of the data instead. */
export const NEGLIGIBLE = 1e-6;
const MOST_PROBING_ROUNDS = 12;

/** The largest slope along a column of unit length. */
function steepest(gradient: Float64Array, columnLengths: Float64Array): number {
  if (isZero(gradient)) return 0;
  let slope = 0;
  for (let j = 0; j < gradient.length; j++) {
    const size = Math.abs(gradient[j]);
    const length = columnLengths[j] || 1;
    // NaN gets through too, and then stays.
    if (!(size <= slope * length)) slope = Math.max(slope, size / length);
  }
  return slope;
}

export interface Scales {
  /** Of the terms in Ax − b, at the centre. */
  readonly dataSize: number;
  readonly leastLength: number;
}

export function scalesOf(fit: Fit, { rhs, near }: Instance): Scales {
  const rhsSize = fit.means ? norm(centred(rhs)) + Number.EPSILON * norm(rhs) : norm(rhs);
  const { length, reach } = fit.sizeOf(near);
  return { dataSize: rhsSize + reach, leastLength: NEGLIGIBLE * (length + rhsSize / (fit.longestColumn || Infinity)) };
}

export function distanceOf(fit: Fit, { x, instance: { near } }: Iterate): number {
  return isZero(near) ? fit.sizeOf(x).length : sumLength(x, near, -1);
}

/** The terms of Ax count up to `mostTerms`. */
export function lowerResidual(
  fit: Fit,
  { x, gradient, misfitGap }: Iterate,
  { dataSize }: Scales,
  mostTerms = Infinity,
): number {
  return ratio(
    steepest(gradient, fit.columnLengths) + norm(misfitGap),
    dataSize + Math.min(fit.sizeOf(x).reach, mostTerms),
  );
}

/** Unless `isExact`, the rounding of Aᵀy counts against it. */
export function upperResidual(
  fit: Fit,
  iterate: Iterate,
  { leastLength }: Scales,
  isExact = iterate.isExtended,
): number {
  const { x, y, rangeGap } = iterate;
  const rounding = isExact ? 0 : Number.EPSILON * weightedLength(y, fit.rowLengths);
  const span = Math.max(distanceOf(fit, iterate), fit.sizeOf(x).length) + leastLength;
  return ratio((isZero(rangeGap) ? 0 : norm(rangeGap)) + rounding, span);
}

const independent = new WeakSet<Fit>();

/** Columns are independent if a random vector is some Aᵀw. `solve` is asked for that w, and is not trusted. */
export function testIndependence(fit: Fit, solve: (target: Float64Array) => Float64Array): void {
  const { columnLengths, rowLengths, means } = fit;
  let target: Float64Array = noise(columnLengths.length, 0).map((share, j) => share * (columnLengths[j] || 1));
  const isMet = (residual: Float64Array): boolean => steepest(residual, columnLengths) <= TOLERANCES.probed;
  for (let round = 0; round < MOST_PROBING_ROUNDS && !independent.has(fit); round++) {
    const w = solve(target);
    const rounding = filled(target.length, Number.EPSILON * weightedLength(w, rowLengths));
    const missed = isMet(rounding)
      ? minus(target, apply(transposed(fit.resident), [w])[0])
      : fit.accurateTransposedResidual(w, target);
    target = means ? plus(missed, means, accurateSum(w)) : missed;
    if (isMet(target)) independent.add(fit);
  }
}

/** The iterate as an answer, whose findings are then on record. */
export function examinedFit(problem: CheckedProblem, fit: Fit, iterate: Iterate): Answer {
  const [lower, upper] = [problem.lower as LeastSquares, problem.upper as Norm];
  const [term] = sumOf(lower, problem.dimension).terms;
  const levelOf = (level: LeastSquares | Norm, y: Float64Array, factor: number): LevelAnswer => {
    const multipliers = new Multipliers().weigh(level, 1);
    multipliers.rows.set(term, factor === 1 ? y : times(y, factor));
    return { steps: [{ multipliers }] };
  };
  const { x, r, y, instance } = iterate;
  const answer = { x, levels: [levelOf(lower, r, 1 / fit.scale), levelOf(upper, y, upper.l2 * fit.scale)] };
  const scales = scalesOf(fit, instance);
  const residuals: Residuals = {
    feasibility: 0,
    lower: lowerResidual(fit, iterate, scales),
    upper: independent.has(fit) ? 0 : upperResidual(fit, iterate, scales),
  };
  recorded(problem, instance.index, answer, { residuals, gaps: [], widestTie: 0 });
  return answer;
}
