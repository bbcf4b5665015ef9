/** ½ Σ distance(t, [min, max])², which for one entry is the least of ½ (t − s)² over min ≤ s ≤ max. */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { clamp } from '../../linalg/vector.js';
import { entryOf, type Atom, type Entries } from './atom.js';
import { interval } from './interval.js';
import { squares, squaresTrend } from './squares.js';

/** `helpers` subtracts one variable from each entry. */
export function violation(min: Entries, max: Entries, helpers: SparseMatrix): Atom {
  const nearest = (value: number, k: number): number => clamp(value, entryOf(min, k), entryOf(max, k));
  return {
    separable: { curvature: 1, low: min, high: max },
    value: (t) => t.reduce((total, value, k) => total + (value - nearest(value, k)) ** 2, 0) / 2,
    lifting: { matrix: helpers, rows: squares(1, 0), helpers: interval(min, max), bestAt: (t) => t.map(nearest) },
    trend: (d, terms) =>
      squaresTrend(
        d.map((change, k) => (Number.isFinite(entryOf(change < 0 ? min : max, k)) ? change : 0)),
        terms,
      ),
    onTensors: {
      data: [min, max],
      evaluate(tf, t, [lows, highs]) {
        const slopes = tf.sub(t, tf.minimum(tf.maximum(t, lows), highs));
        return [tf.mul(tf.square(slopes), 0.5), slopes];
      },
    },
  };
}
