/**
 * Σ over groups of weight · √(‖u‖² + smoothing), with u = t + offset. The prox keeps u's direction, and shortens it to
 * the r with r + step · weight · r / √(r² + smoothing) = ‖u‖.
 */
import { dot, norm, times } from '../../linalg/vector.js';
import type { Atom } from './atom.js';
import { overGroups, type Grouped } from './groups.js';

const MOST_STEPS = 60;
/** A multiplier this near to its bound may be on it. Taking it to be leaves too many points, which a later check sees. */
const NEARLY_ACTIVE = 1e-5;

/** The equation's left side is concave in r, so Newton steps from below rise to the root. */
function shortened(length: number, threshold: number, smoothing: number): number {
  let r = Math.max(0, length - threshold);
  for (let steps = 0; smoothing > 0 && steps < MOST_STEPS; steps++) {
    const root = Math.sqrt(r * r + smoothing);
    const move = (length - r - (threshold * r) / root) / (1 + (threshold * smoothing) / (root * root * root));
    r += move;
    if (move <= 1e-9 * r) break;
  }
  return r;
}

/** The indicator of u = a multiple, of at least `least`, of the group's direction, which has length 1 or 0. */
function rays(data: Grouped, directions: Float64Array, least = 0): Atom {
  const { starts, offset } = data;
  return {
    groups: starts,
    hull: least === 0 ? rays(data, directions, -Infinity) : undefined,
    value: () => 0,
    prox(p, steps, { point, slope, across, along, axis }) {
      for (let g = 0; g + 1 < starts.length; g++) {
        let reach = 0;
        for (let k = starts[g]; k < starts[g + 1]; k++) reach += (p[k] + offset[k]) * directions[k];
        for (let k = starts[g]; k < starts[g + 1]; k++) {
          point[k] = Math.max(least, reach) * directions[k] - offset[k];
          slope[k] = (p[k] - point[k]) / steps[k];
          across[k] = 1 / steps[k];
          along[k] = reach > least ? 0 : across[k];
          axis[k] = directions[k];
        }
      }
    },
  };
}

export function groupNorm(data: Grouped, smoothing: Float64Array): Atom {
  const { starts, weight, offset } = data;
  return {
    groups: starts,
    norms: { ...data, smoothing },
    trend(d, terms) {
      const [slope, size] = [d, terms].map((u) => overGroups({ ...data, offset: times(offset, 0) }, u, norm));
      return { slope, size };
    },
    value: (t) => overGroups(data, t, (u, g) => (smoothing[g] ? Math.sqrt(dot(u, u) + smoothing[g]) : norm(u))),
    prox(p, steps, { point, slope, across, along, axis }) {
      for (let g = 0; g < weight.length; g++) {
        const first = starts[g];
        const end = starts[g + 1];
        const step = steps[first];
        let squares = 0;
        for (let k = first; k < end; k++) squares += (p[k] + offset[k]) * (p[k] + offset[k]);
        const length = Math.sqrt(squares);
        const r = shortened(length, step * weight[g], smoothing[g]);
        const root = Math.sqrt(r * r + smoothing[g]);
        const sideways = 1 / (step + root / weight[g]);
        const radial = root > 0 ? 1 / (step + (root * root * root) / (weight[g] * smoothing[g])) : sideways;
        for (let k = first; k < end; k++) {
          axis[k] = length && (p[k] + offset[k]) / length;
          point[k] = r * axis[k] - offset[k];
          slope[k] = sideways * (p[k] + offset[k]);
          across[k] = sideways;
          along[k] = radial;
        }
      }
    },
    // A smoothed norm is strictly convex. A plain one is straight along each ray from its kink.
    face(slopes) {
      if (smoothing[0] > 0) return undefined;
      const directions = new Float64Array(slopes.length);
      weight.forEach((most, g) => {
        const [u, v] = [directions, slopes].map((all) => all.subarray(starts[g], starts[g + 1]));
        const isActive = norm(v) >= (1 - NEARLY_ACTIVE) * most;
        const length = norm(v);
        v.forEach((value, k) => (u[k] = isActive ? value / length : 0));
      });
      return rays(data, directions);
    },
  };
}
