/** ½ Σ weight · (t − centre)² */
import { maxAbs, ratio, sum } from '../../linalg/vector.js';
import { addEntries, entryOf, type Atom, type Entries, type Trend } from './atom.js';

/** A square is straight only where d is zero, or with an intercept where it has one value. */
export function squaresTrend(d: Float64Array, terms: Float64Array, hasIntercept = false): Trend {
  const [level, size] = hasIntercept ? [d[0], terms[0]] : [0, 0];
  return { growth: maxAbs(d.map((value, k) => ratio(Math.abs(value - level), terms[k] + size))) };
}

export function squares(weight: Entries, centre: Entries): Atom {
  return {
    separable: { curvature: weight, low: centre, high: centre },
    value(t) {
      let total = 0;
      for (let k = 0; k < t.length; k++) total += entryOf(weight, k) * (t[k] - entryOf(centre, k)) ** 2;
      return total / 2;
    },
    addTo(draft, first, { length }) {
      addEntries(draft.edit('curvature'), first, length, weight);
      if (centre === 0) return;
      const cost = draft.edit('cost');
      for (let k = 0; k < length; k++) cost[first + k] -= entryOf(weight, k) * entryOf(centre, k);
    },
    trend: squaresTrend,
    // A fit with an intercept weighs its rows alike.
    bestShift: (t) => sum(t.map((value, k) => entryOf(centre, k) - value)) / t.length,
    onTensors: {
      data: [weight, centre],
      evaluate(tf, t, [weights, centres]) {
        const residuals = tf.sub(t, centres);
        const slopes = tf.mul(residuals, weights);
        return [tf.mul(tf.mul(residuals, slopes), 0.5), slopes];
      },
      bestShift: (tf, t, [, centres]) => tf.mean(tf.sub(centres, t), 1, true),
    },
  };
}
