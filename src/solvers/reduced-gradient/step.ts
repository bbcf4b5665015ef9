/** A Newton step along some directions of a tableau, from slopes alone: a huge constant term swamps the values. */
import { REFINEMENT } from '../../core/tolerances.js';
import { clamp, dot, maxAbs, over, plus, times } from '../../linalg/vector.js';
import { longestStep } from './basis.js';
import { type Survey } from './survey.js';
import { REDUCED_GRADIENT } from './settings.js';

const { step: SETTINGS } = REDUCED_GRADIENT;

/** By conjugate gradients, with the Hessian applied by differences. `isMoved` is 1 for the directions that take part. */
function* newtonSteps<P>(survey: Survey<P>, isMoved: Float64Array): Generator<P, Float64Array> {
  const { reduced, curvatures, lengths, probes, site } = survey;
  const diagonal = curvatures.map((curvature, j) => Math.max(curvature, Math.abs(reduced[j]) / lengths[j] || 0) || 1);
  const share = clamp(
    maxAbs(times(probes, isMoved)),
    REDUCED_GRADIENT.survey.probes.near,
    REDUCED_GRADIENT.survey.probes.wide,
  );
  const sizeOf = (steps: Float64Array): number => maxAbs(steps.map((step, j) => step && step / lengths[j]));
  const inside = (steps: Float64Array): Float64Array =>
    steps.map((step, j) => clamp(step, -survey.roomOf(j, -1), survey.roomOf(j, 1)));
  // A direction that leaves its bound can go only one way, so it takes its own step.
  const isFree = isMoved.map((flag, j) => Number(flag && survey.roomOf(j, 1) > 0 && survey.roomOf(j, -1) > 0));
  const plain = over(times(times(reduced, isMoved), -1), diagonal);
  let rest = times(times(reduced, isFree), -1);
  let search = over(rest, diagonal);
  let [steps, alignment] = [times(rest, 0), dot(rest, search)];
  const goal = SETTINGS.conjugateGradients.forcing ** 2 * alignment;
  for (let count = 0; count < SETTINGS.conjugateGradients.most && alignment > goal; count++) {
    const scale = share / sizeOf(search);
    const [change, probed = 0] = (yield* survey.difference(times(search, scale))) ?? [];
    if (!change) break;
    const image = times(times(site.tableau.reduce(change), isFree), 1 / (scale * probed));
    const length = alignment / dot(image, search);
    const isFlat = !(length > 0 && length * sizeOf(search) < 1);
    steps = plus(steps, search, isFlat ? 1 / sizeOf(search) : length);
    if (isFlat) break;
    rest = plus(rest, image, -length);
    const [preconditioned, before] = [over(rest, diagonal), alignment];
    alignment = dot(rest, preconditioned);
    search = plus(preconditioned, search, alignment / before);
  }
  const whole = steps.map((step, j) => (isFree[j] ? step : plain[j]));
  const clipped = inside(whole);
  const fall = -dot(reduced, clipped);
  return fall > 0 && fall >= -dot(reduced, inside(plain)) / SETTINGS.conjugateGradients.most ? clipped : inside(plain);
}

export interface Stepped {
  readonly z: Float64Array;
  readonly slopes: Float64Array;
}

/** Undefined if no step lowers the function, and a point far `beyond` if it is unbounded below. */
export function* newtonStep<P>(
  survey: Survey<P>,
  isMoved: Float64Array,
): Generator<P, Stepped | { beyond: Float64Array } | undefined> {
  const { site } = survey;
  const { tableau, min, max } = site;
  const steps = yield* newtonSteps(survey, isMoved);
  const [change, first] = [tableau.expand(steps), dot(survey.reduced, steps)];
  const [longest, blocker] = longestStep(site, change);
  if (!(first < 0 && longest > 0)) return undefined;
  let [low, high, lowSlope, highSlope] = [0, Infinity, first, Infinity];
  let best: Stepped | undefined;
  for (let count = 0, length = Math.min(1, longest); count < SETTINGS.search.most; count++) {
    const z = plus(site.z, change, length).map((value, k) => clamp(value, min[k], max[k]));
    if (length === longest) z[blocker] = (change[blocker] > 0 ? max : min)[blocker];
    const slopes = yield* site.slopesAt(z);
    const slope = slopes ? dot(tableau.reduce(slopes), steps) : Infinity;
    if (slope === 0 && lowSlope > SETTINGS.underflow * first && length < longest) return { beyond: z };
    if (slopes && slope <= -SETTINGS.search.flatness * first) best = { z, slopes };
    if (Math.abs(slope) <= -SETTINGS.search.flatness * first || (slope < 0 && length === longest)) return best;
    if (slope < 0) [low, lowSlope] = [length, slope];
    else [high, highSlope] = [length, slope];
    const secant = clamp(lowSlope / (lowSlope - highSlope) || 0.5, 0.1, 0.9);
    length = high < Infinity ? low + (count % 2 ? 0.5 : secant) * (high - low) : Math.min(2 * length, longest);
  }
  return high < Infinity ? best : { beyond: plus(site.z, change, Math.min(low, 1 / REFINEMENT.faint)) };
}
