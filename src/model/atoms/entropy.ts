/** Σ weight · (t log(t / prior) − t + prior) on t ≥ 0. An entry whose prior is 0 must be 0. */
import { entryOf, type Atom, type Entries, type Jet } from './atom.js';
import { smoothAtom } from './scalar-prox.js';

/** The greatest value that each entry may take. */
export function entropyCeiling(prior: Entries): Entries {
  const ceiling = (value: number): number => (value > 0 ? Infinity : 0);
  return typeof prior === 'number' ? ceiling(prior) : prior.map(ceiling);
}

/** A face that is too wide, which a later check of the level makes up for. */
const ANYWHERE: Atom = {
  value: () => 0,
  prox(p, _, { point, slope, across, along }) {
    point.set(p);
    for (const rates of [slope, across, along]) rates.fill(0);
  },
};

/** It is not strictly convex if an entry that can move has no weight. */
export function entropy(weight: Entries, prior: Entries, isStrict = true): Atom {
  const jetAt = (k: number, t: number): Jet => {
    const [w, p] = [entryOf(weight, k), entryOf(prior, k)];
    if (p === 0 || w === 0) return [0, 0, 0];
    const slope = Math.log(t / p);
    return [w * (t > 0 ? t * slope - (t - p) : p), w * slope, w / t];
  };
  return {
    value: (t) => t.reduce((total, value, k) => total + jetAt(k, value)[0], 0),
    ...smoothAtom(jetAt, { low: 0, high: entropyCeiling(prior), inside: prior }),
    face: isStrict ? undefined : () => ANYWHERE,
  };
}
