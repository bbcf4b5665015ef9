/**
 * Σ over groups of weight · (the sum of the `count` largest entries of u = t + offset). For a group that is
 *
 *   min over s of count · s + Σ max(u − s, 0),   and for a count of 1, the least s with u ≤ s.
 */
import { clamp, plus, sum, times } from '../../linalg/vector.js';
import type { Atom } from './atom.js';
import { eachGroup, helperColumns, overGroups, ownersOf, type Grouped } from './groups.js';
import { hinge } from './hinge.js';
import { linear } from './linear.js';

/** Enough to find a number between 0 and 1 to the last digit. */
const BISECTIONS = 54;

/** Overwrites u with the point nearest to u / step whose entries lie in [0, 1] and sum to `count`. */
function share(u: Float64Array, step: number, count: number): void {
  const last = u.toSorted()[u.length - count];
  for (let k = 0; k < u.length; k++) u[k] = (u[k] - last) / step;
  let lift = 0;
  for (let width = 0.5, left = BISECTIONS; left > 0; width /= 2, left--) {
    let total = 0;
    for (let k = 0; k < u.length; k++) total += clamp(u[k] + lift + width, 0, 1);
    if (total <= count) lift += width;
  }
  for (let k = 0; k < u.length; k++) u[k] = clamp(u[k] + lift, 0, 1);
}

export function maximum(data: Grouped, count: Float64Array): Atom {
  const { starts, weight, offset } = data;
  const largest = (u: Float64Array, g: number): number => sum(u.sort().subarray(u.length - count[g]));
  const slopes = Float64Array.from(ownersOf(starts), (g) => (count[g] > 1 ? weight[g] : Infinity));
  const unshifted = { ...data, offset: times(offset, 0) };
  return {
    value: (t) => overGroups(data, t, largest),
    groups: starts,
    envelopeSlopes(p, steps) {
      const all = plus(p, offset);
      weight.forEach((most, g) => {
        const group = all.subarray(starts[g], starts[g + 1]);
        share(group, steps[starts[g]] * most, count[g]);
        for (let k = 0; k < group.length; k++) group[k] *= most;
      });
      return all;
    },
    lifting: {
      matrix: helperColumns(starts),
      rows: hinge(0, slopes, times(offset, -1)),
      helpers: linear(times(weight, count), 0, 0),
      bestAt: (t) => eachGroup(data, t, (u, g) => u.sort()[u.length - count[g]]),
    },
    trend: (d, terms) => ({ slope: overGroups(unshifted, d, largest), size: overGroups(unshifted, terms, largest) }),
  };
}
