/** The indicator of min ≤ t ≤ max. Its value counts as zero, since violations are measured apart. */
import { entryOf, type Atom, type Entries } from './atom.js';

export function interval(min: Entries, max: Entries): Atom {
  return {
    separable: { low: min, high: max },
    value: () => 0,
    addTo(draft, first, { length }) {
      const lows = min === -Infinity ? undefined : draft.edit('min');
      const highs = max === Infinity ? undefined : draft.edit('max');
      for (let k = 0; lows && k < length; k++) lows[first + k] = Math.max(lows[first + k], entryOf(min, k));
      for (let k = 0; highs && k < length; k++) highs[first + k] = Math.min(highs[first + k], entryOf(max, k));
    },
  };
}
