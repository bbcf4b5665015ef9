/** A separable atom's recession function, max(left · d, right · d) in each entry (Rockafellar, Convex Analysis, §8). */
import { ratio } from '../../linalg/vector.js';
import { entryOf, type Atom, type Tails, type Trend } from './atom.js';

/** An atom that says nothing may rise in any direction. */
export function tailsOf({ tails, separable }: Atom, k: number): Tails {
  if (tails) return tails(k);
  if (!separable) return { left: -Infinity, right: Infinity };
  const { cost = 0, below = 0, above = 0, low = -Infinity, high = Infinity, curvature } = separable;
  const isHeld = (end: number): boolean =>
    Number.isFinite(end) && (curvature === undefined || entryOf(curvature, k) > 0);
  return {
    left: isHeld(entryOf(low, k)) ? -Infinity : entryOf(cost, k) - entryOf(below, k),
    right: isHeld(entryOf(high, k)) ? Infinity : entryOf(cost, k) + entryOf(above, k),
  };
}

export function trendOfTails(atom: Atom, d: Float64Array, terms: Float64Array): Trend {
  const trend = { slope: 0, size: 0, growth: 0, fall: 0, fallSize: 0 };
  d.forEach((change, k) => {
    if (change === 0) return;
    const { left, right, inner } = tailsOf(atom, k);
    const slope = change < 0 ? left : right;
    if (!Number.isFinite(slope)) return void (trend.growth = Math.max(trend.growth, ratio(Math.abs(change), terms[k])));
    trend.slope += slope * change;
    trend.size += Math.abs(slope) * terms[k];
    if (inner === undefined) return;
    trend.fall += (slope - inner) * change;
    trend.fallSize += Math.abs(slope - inner) * terms[k];
  });
  return trend;
}
