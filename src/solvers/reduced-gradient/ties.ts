/** Tells directions that are truly straight from those whose curvature a steep term has rounded off. */
import { REFINEMENT, ROUNDING } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { dot, minus, plus, scatter, times } from '../../linalg/vector.js';
import type { Survey } from './survey.js';
import { REDUCED_GRADIENT } from './settings.js';

const { ties: SETTINGS } = REDUCED_GRADIENT;

/** A hidden term shows further out, and emerges from rounding gradually. The end of a true tie comes at once. */
function* showsFurtherOut<P>({ site, lengths, terms }: Survey<P>, tied: readonly number[]): Generator<P, boolean> {
  const { tableau, z, slopes, slopesAt, rowError } = site;
  const pattern = noise(tied.length, 0).map((value, k) => (value + Math.sign(value)) * lengths[tied[k]]);
  const steps = scatter(times(lengths, 0), tied, pattern);
  const [move, sizes] = [tableau.expand(steps), steps.map(Math.abs)];
  const total = dot(terms, sizes);
  /** How much the slope along the pattern has risen, or 0 if that is rounding. */
  function* riseAt(distance: number): Generator<P, number> {
    const there = yield* slopesAt(plus(z, move, distance));
    if (!there) return NaN;
    const change = minus(there, slopes);
    const rise = Math.sign(distance) * dot(tableau.reduce(change), steps);
    return rise > SETTINGS.clear * (ROUNDING.unit * total + rowError * dot(tableau.reduce(change, true), sizes))
      ? rise
      : 0;
  }
  for (const side of [1, -1]) {
    let [distance, rise] = [(side * SETTINGS.ladder.first) / SETTINGS.ladder.ratio, 0];
    while (rise === 0 && Math.abs(distance) < SETTINGS.ladder.last)
      rise = yield* riseAt((distance *= SETTINGS.ladder.ratio));
    let isGrowing = rise > 0 && rise < REFINEMENT.gradualRise * total;
    for (let count = 0; isGrowing && count < SETTINGS.doublings; count++) {
      const next = yield* riseAt((distance *= 2));
      isGrowing = !(next < SETTINGS.ladder.ratio * rise);
      rise = next;
    }
    if (isGrowing) return true;
  }
  return false;
}

/**
 * Whether some of the directions only seem to be tied. Where the function's curves are known, those that move one do.
 * An opaque function's do if it shows terms as faint as their rounding elsewhere, or a curvature further out.
 */
export function* hasFalseTie<P>(survey: Survey<P>, directions: readonly number[]): Generator<P, boolean> {
  const { site, isOpen, wideCurvatures, lengths, norms, terms, movesCurve } = survey;
  const tied = directions.filter((j) => !survey.isCurvedNearby(j) && survey.stepOf(j) === 0);
  if (site.isCurved) return tied.some((j) => movesCurve[j] === 1);
  const faintest = wideCurvatures.reduce(
    (least, curvature, j) =>
      isOpen[j] && curvature > 0 ? Math.min(least, (curvature * lengths[j]) / norms[j]) : least,
    Infinity,
  );
  const cancelling = tied.filter((j) => terms[j] > 0);
  if (tied.some((j) => survey.tieOf(j) > REFINEMENT.faint * faintest * norms[j])) return true;
  return cancelling.length > 0 && (yield* showsFurtherOut(survey, cancelling));
}
