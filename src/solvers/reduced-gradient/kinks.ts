/**
 * Goldstein's method, for directions with kinks. A point is stationary if some convex combination of the slopes within a
 * small radius is zero. Otherwise the shortest combination gives a direction to search. It reads no values.
 */
import { REFINEMENT } from '../../core/tolerances.js';
import { absolute, dot, maxAbs, plus, times } from '../../linalg/vector.js';
import { aggregate, type Cut } from '../convex/simplex-qp.js';
import { longestStep } from './basis.js';
import type { Stepped } from './step.js';
import type { Survey } from './survey.js';

/** The radii, as shares of the directions' lengths. A wide one first sees kinks before they block the steps. */
const RADII = [1e-2, 1e-4, 1e-6, REFINEMENT.kinkRadius];
const SAMPLES = { least: 200, perDirection: 40, most: 3000 };
/** A sample that keeps this share of the predicted fall starts a search. */
const DESCENT = 0.5;
const [DOUBLINGS, BISECTIONS] = [60, 12];

/** With the slope along the search. */
type Sampled = Stepped & { readonly slope: number };

/** `isMoved` is 1 for the directions that take part. Undefined unless it ends at a stationary point, or else on a new bound. */
export function* pastKinks<P>(
  survey: Survey<P>,
  isMoved: Float64Array,
): Generator<P, (Stepped & { isStationary: boolean }) | undefined> {
  const { site } = survey;
  const { tableau, min, max, slopesAt } = site;
  const units = times(survey.lengths, isMoved);
  const scaled = (slopes: Float64Array): Float64Array => times(tableau.reduce(slopes), units);
  let here: Stepped = { z: site.z, slopes: site.slopes };
  let left = Math.min(SAMPLES.most, SAMPLES.least + SAMPLES.perDirection * dot(isMoved, isMoved));
  for (const radius of RADII) {
    let [cuts, weights]: [Cut[], Float64Array?] = [[{ gradient: scaled(here.slopes), error: 0 }]];
    for (let sizes = absolute(cuts[0].gradient); ;) {
      const least = aggregate(cuts, 1, weights);
      const shortest = least.gradient;
      weights = least.weights;
      if (
        shortest.every(
          (slope, j) => Math.abs(slope) <= REFINEMENT.cancelledSlopes * sizes[j] + survey.tieOf(j) * units[j],
        )
      )
        break;
      if (left-- === 0) return undefined;
      const direction = times(shortest, -1 / maxAbs(shortest));
      const change = tableau.expand(times(direction, units));
      const [longest, blocker] = longestStep({ z: here.z, min, max }, change);
      const from = here.z;
      function* sampleAt(length: number): Generator<P, Sampled | undefined> {
        const z = plus(from, change, length);
        if (length === longest) z[blocker] = (change[blocker] > 0 ? max : min)[blocker];
        const slopes = yield* slopesAt(z);
        return slopes && { z, slopes, slope: dot(scaled(slopes), direction) };
      }
      let [low, high] = [Math.min(radius, longest), Infinity];
      let best = low > 0 ? yield* sampleAt(low) : undefined;
      if (!best && radius === RADII.at(-1)) return undefined;
      if (!best) break;
      const gradient = scaled(best.slopes);
      sizes = sizes.map((size, j) => Math.max(size, Math.abs(gradient[j])));
      if (best.slope > DESCENT * dot(shortest, direction)) {
        cuts.push({ gradient, error: 0 });
        continue;
      }
      for (let count = 0; low < longest && high - low > Math.max(radius / 2, low * 2 ** -BISECTIONS); count++) {
        if (count > DOUBLINGS + BISECTIONS) return undefined;
        const length = high < Infinity ? (low + high) / 2 : Math.min(2 * low, longest);
        const trial: Sampled | undefined = yield* sampleAt(length);
        if (trial && trial.slope < 0) [low, best] = [length, trial];
        else high = length;
      }
      here = best;
      if (low === longest) return { ...here, isStationary: false };
      [cuts, weights] = [[{ gradient: scaled(here.slopes), error: 0 }], undefined];
    }
  }
  return { ...here, isStationary: true };
}
