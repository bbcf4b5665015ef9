/** The indicator of min ≤ t ≤ max. Its value counts as zero, since violations are measured apart. */
import { entryOf, type Atom, type Entries } from './atom.js';

/** Raises the bounds to the entries, or with the sign −1 lowers them. */
function tighten(bounds: Float64Array, entries: Entries, sign: number): void {
  for (let k = 0; k < bounds.length; k++) bounds[k] = sign * Math.max(sign * bounds[k], sign * entryOf(entries, k));
}

export function interval(min: Entries, max: Entries): Atom {
  return {
    separable: { low: min, high: max },
    value: () => 0,
    addTo(draft, first, { length }) {
      if (min !== -Infinity) tighten(draft.edit('min').subarray(first, first + length), min, 1);
      if (max !== Infinity) tighten(draft.edit('max').subarray(first, first + length), max, -1);
    },
  };
}
