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
import { REDUCED_GRADIENT } from './settings.js';

const { kinks: SETTINGS } = REDUCED_GRADIENT;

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
  let left = Math.min(
    SETTINGS.samples.most,
    SETTINGS.samples.least + SETTINGS.samples.perDirection * dot(isMoved, isMoved),
  );
  for (const radius of SETTINGS.radii) {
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
      if (!best && radius === SETTINGS.radii.at(-1)) return undefined;
      if (!best) break;
      const gradient = scaled(best.slopes);
      sizes = sizes.map((size, j) => Math.max(size, Math.abs(gradient[j])));
      if (best.slope > SETTINGS.descent * dot(shortest, direction)) {
        cuts.push({ gradient, error: 0 });
        continue;
      }
      for (
        let count = 0;
        low < longest && high - low > Math.max(radius / 2, low * 2 ** -SETTINGS.bisections);
        count++
      ) {
        if (count > SETTINGS.doublings + SETTINGS.bisections) return undefined;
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
