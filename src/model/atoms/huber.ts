/**
 * A sum of squares whose slopes are capped: each entry has the slope clamp(weight · (t − centre), −below, above). With
 * one cap infinite and the other zero, it is a squared hinge. For one entry it is
 *
 *   min over s of ½ weight (t − s − centre)² + below · max(−s, 0) + above · max(s, 0).
 */
import { clamp } from '../../linalg/vector.js';
import type { Atom } from './atom.js';
import { helperColumns, singletons } from './groups.js';
import { hinge } from './hinge.js';
import { squares, squaresTrend } from './squares.js';

/** The caps are given, and not the places where they begin, whose rounding would break a tie between two tails. */
export function huber(weight: Float64Array, centre: Float64Array, below: Float64Array, above: Float64Array): Atom {
  const tails = hinge(below, above, 0);
  const isUncapped = (cap: number): boolean => cap === 0 || cap === Infinity;
  const ends = (caps: Float64Array, open: number): Float64Array => centre.map((at, k) => (caps[k] ? at : open));
  return {
    separable:
      below.every(isUncapped) && above.every(isUncapped)
        ? { curvature: weight, low: ends(below, -Infinity), high: ends(above, Infinity) }
        : undefined,
    value: (t) =>
      t.reduce((total, value, k) => {
        const slope = clamp(weight[k] * (value - centre[k]), -below[k], above[k]);
        return total + slope * (value - centre[k] - slope / weight[k] / 2);
      }, 0),
    lifting: {
      matrix: helperColumns(singletons(weight.length)),
      rows: squares(weight, centre),
      helpers: tails,
      bestAt: (t) =>
        t.map((value, k) => value - centre[k] - clamp(value - centre[k], -below[k] / weight[k], above[k] / weight[k])),
    },
    trend(d, terms) {
      const curved = d.map((change, k) => (Number.isFinite(change < 0 ? below[k] : above[k]) ? 0 : change));
      return { ...tails.trend?.(d, terms, false), ...squaresTrend(curved, terms) };
    },
  };
}
