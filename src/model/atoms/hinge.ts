/**
 * Σ below · max(kink − t, 0) + above · max(t − kink, 0), where below + above ≥ 0. An infinite slope is a bound, whose
 * value counts as zero. A level has at most one kink on any entry.
 */
import { clamp } from '../../linalg/vector.js';
import { entryOf, type Atom, type Entries } from './atom.js';

const isBound = (slopes: Entries): boolean =>
  typeof slopes === 'number' ? slopes === Infinity : slopes.includes(Infinity);

export function hinge(below: Entries, above: Entries, kink: Entries): Atom {
  const riseAt = (k: number, offset: number): number => {
    const slope = entryOf(offset < 0 ? below : above, k);
    return slope < Infinity ? slope * Math.abs(offset) : 0;
  };
  return {
    separable: isBound(below) || isBound(above) ? undefined : { below, above, kink },
    value(t) {
      let total = 0;
      for (let k = 0; k < t.length; k++) total += riseAt(k, t[k] - entryOf(kink, k));
      return total;
    },
    addTo(draft, first, { length }) {
      const weights = draft.edit('weight');
      if (typeof kink !== 'number') draft.edit('kink').set(kink, first);
      else if (kink !== 0) draft.edit('kink').fill(kink, first, first + length);
      for (let k = 0, at = first; k < length; k++, at++) {
        const [left, right] = [entryOf(below, k), entryOf(above, k)];
        if (left + right < Infinity) weights[at] = (left + right) / 2;
        else draft.edit(left < Infinity ? 'max' : 'min')[at] = entryOf(kink, k);
        const cost = left === Infinity ? right : right === Infinity ? -left : (right - left) / 2;
        if (cost !== 0) draft.edit('cost')[at] += cost;
      }
    },
    envelopeSlopes: (p, steps) =>
      p.map((value, k) => clamp((value - entryOf(kink, k)) / steps[k], -entryOf(below, k), entryOf(above, k))),
    tails: (k) => ({ left: -entryOf(below, k), right: entryOf(above, k) }),
    trend: (d, terms) => ({
      slope: d.reduce((total, change, k) => total + riseAt(k, change), 0),
      size: d.reduce((total, change, k) => total + Math.abs(riseAt(k, Math.sign(change) * terms[k])), 0),
    }),
  };
}

/** weight · Σ |t − centre| */
export function absolute(weight: number, centre: Entries): Atom {
  return hinge(weight, weight, centre);
}
