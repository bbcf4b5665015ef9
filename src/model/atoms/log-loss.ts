/** Σ weight · log(1 + exp(−sign · (t − centre))), for signs ±1. */
import { maxAbs } from '../../linalg/vector.js';
import { entryOf, type Atom, type Entries, type TensorForm, type Trend, type Jet } from './atom.js';
import { smoothAtom } from './scalar-prox.js';

/** On a device their number is fixed, so that nothing is read back. */
const INTERCEPT_STEPS = { host: 200, device: 30 };

export function softplus(t: number): number {
  return Math.max(t, 0) + Math.log1p(Math.exp(-Math.abs(t)));
}

export function sigmoid(t: number): number {
  return 1 / (1 + Math.exp(-t));
}

/** The root of the slope in the intercept, by Newton steps kept inside a bracket. The rows weigh alike, and have no centre. */
function bestShift(t: Float64Array, signs: Entries): number {
  let high = maxAbs(t) + 40;
  let [low, shift] = [-high, 0];
  for (let step = 0; step < INTERCEPT_STEPS.host; step++) {
    let [slope, curvature] = [0, 0];
    for (let k = 0; k < t.length; k++) {
      const wrong = sigmoid(-entryOf(signs, k) * (t[k] + shift));
      slope += entryOf(signs, k) * wrong;
      curvature += wrong * (1 - wrong);
    }
    [low, high] = slope < 0 ? [low, shift] : [shift, high];
    const newton = shift + slope / curvature;
    if (slope === 0 || Math.abs(newton - shift) <= 1e-15 * (1 + Math.abs(shift))) break;
    shift = newton > low && newton < high ? newton : (low + high) / 2;
  }
  return shift;
}

const bestShifts: TensorForm['bestShift'] = (tf, t, [signs]) => {
  let high = tf.add(tf.max(tf.abs(t), 1, true), 40);
  let [low, shift] = [tf.neg(high), tf.neg(tf.mean(t, 1, true))];
  for (let step = 0; step < INTERCEPT_STEPS.device; step++) {
    const wrong = tf.sigmoid(tf.neg(tf.mul(signs, tf.add(t, shift))));
    const slope = tf.sum(tf.mul(signs, wrong), 1, true);
    const isHigh = tf.less(slope, 0);
    [low, high] = [tf.where(isHigh, low, shift), tf.where(isHigh, shift, high)];
    const newton = tf.add(shift, tf.div(slope, tf.sum(tf.mul(wrong, tf.sub(1, wrong)), 1, true)));
    const isInside = tf.logicalAnd(tf.greaterEqual(newton, low), tf.lessEqual(newton, high));
    shift = tf.where(isInside, newton, tf.mul(tf.add(low, high), 0.5));
  }
  return shift;
};

/** The loss fades along a direction that harms no row's margin and helps some. */
function trendOf(d: Float64Array, terms: Float64Array, hasIntercept: boolean, signs: Entries): Trend {
  const extreme = (sign: number): number =>
    d.reduce((at, value, k) => (entryOf(signs, k) === sign && !(sign * d[at] <= sign * value) ? k : at), -1);
  const [lowest, highest] = [extreme(1), extreme(-1)];
  if (hasIntercept && Math.min(lowest, highest) < 0) return { isFading: true };
  const [threshold, size] = hasIntercept ? [d[highest], terms[highest]] : [0, 0];
  const margins = d.map((value, k) => (entryOf(signs, k) * (value - threshold)) / (terms[k] + size) || 0);
  return {
    growth: maxAbs(margins.map((margin) => Math.min(0, margin))),
    isFading: margins.some((margin) => margin > 0),
  };
}

export function logLoss(signs: Entries, weight: Entries, centre: Entries = 0): Atom {
  const errorAt = (t: Float64Array, k: number): number => entryOf(signs, k) * (entryOf(centre, k) - t[k]);
  const jetAt = (k: number, t: number): Jet => {
    const [sign, factor] = [entryOf(signs, k), entryOf(weight, k)];
    const error = sign * (entryOf(centre, k) - t);
    return [factor * softplus(error), -factor * sign * sigmoid(error), factor * sigmoid(error) * sigmoid(-error)];
  };
  return {
    isModelled: true,
    ...smoothAtom(jetAt, { low: -Infinity, high: Infinity, inside: centre }),
    value(t) {
      let total = 0;
      for (let k = 0; k < t.length; k++) total += entryOf(weight, k) * softplus(errorAt(t, k));
      return total;
    },
    addTo(draft, first, t) {
      const [curvature, cost] = [draft.edit('curvature'), draft.edit('cost')];
      for (let k = 0; k < t.length; k++) {
        const sign = entryOf(signs, k);
        const wrong = sigmoid(errorAt(t, k));
        // A badly missed row has slope but next to no curvature, and would send the step far away.
        const second = entryOf(weight, k) * Math.max(wrong * Math.max(1 - wrong, 1e-3), 1e-300);
        curvature[first + k] += second;
        cost[first + k] -= entryOf(weight, k) * sign * wrong + second * t[k];
      }
    },
    trend: (d, terms, hasIntercept) => trendOf(d, terms, hasIntercept, signs),
    tails(k) {
      const slope = -entryOf(signs, k) * entryOf(weight, k);
      return { left: Math.min(0, slope), right: Math.max(0, slope), inner: slope / 2 };
    },
    bestShift: (t) => bestShift(t, signs),
    onTensors: {
      data: [signs, weight, centre],
      evaluate(tf, t, [labels, weights, centres]) {
        const errors = tf.mul(labels, tf.sub(centres, t));
        return [tf.mul(tf.softplus(errors), weights), tf.mul(tf.sigmoid(errors), tf.neg(tf.mul(labels, weights)))];
      },
      bestShift: bestShifts,
    },
  };
}
