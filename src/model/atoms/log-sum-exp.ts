/**
 * Σ over groups of weight · log Σ exp(u), with u = t + offset. For a group that is
 *
 *   min over s of s − 1 + Σ exp(u − s).
 */
import { maxAbs, sum } from '../../linalg/vector.js';
import { ARGUMENT, applied, constantOf } from '../expression.js';
import type { Atom, Trend } from './atom.js';
import { curve } from './curve.js';
import { eachGroup, helperColumns, overGroups, ownersOf, type Grouped } from './groups.js';
import { linear } from './linear.js';

function softMaximum(u: Float64Array): number {
  const largest = u.reduce((a, b) => Math.max(a, b));
  return largest + Math.log(sum(u.map((value) => Math.exp(value - largest))));
}

/** Far out it is the maximum. An entry that lags behind that falls away, unless a mask has removed it already. */
function trendOf({ starts, weight, offset }: Grouped, d: Float64Array, terms: Float64Array): Trend {
  const trend = { slope: 0, size: 0, fall: 0 };
  weight.forEach((factor, g) => {
    const [changes, sizes, offsets] = [d, terms, offset].map((all) => all.subarray(starts[g], starts[g + 1]));
    const [largest, level] = [changes.reduce((a, b) => Math.max(a, b)), softMaximum(offsets)];
    const present = changes.filter((_, k) => Math.exp(offsets[k] - level) > 0);
    trend.slope += factor * largest;
    trend.size += factor * maxAbs(sizes);
    trend.fall += factor * (largest - sum(present) / present.length);
  });
  return { ...trend, fallSize: trend.size };
}

export function logSumExp(data: Grouped): Atom {
  const { starts, weight, offset } = data;
  const weights = constantOf(Float64Array.from(ownersOf(starts), (g) => weight[g]));
  const terms = applied('times', weights, applied('exp', applied('plus', ARGUMENT, constantOf(offset))));
  return {
    value: (t) => overGroups(data, t, softMaximum),
    trend: (d, sizes) => trendOf(data, d, sizes),
    lifting: {
      matrix: helperColumns(starts),
      rows: curve(terms, { low: -Infinity, high: Infinity, inside: offset.map((value) => -value) }),
      helpers: linear(weight, 1, 0),
      bestAt: (t) => eachGroup(data, t, softMaximum),
    },
  };
}
