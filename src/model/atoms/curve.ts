/** Σ φ(t), for any strictly convex φ on an interval: entropy, exp, −log, a power. */
import { TOLERANCES } from '../../core/tolerances.js';
import { clamp } from '../../linalg/vector.js';
import { applied, ARGUMENT, jetOf, shiftedBy, type Expression } from '../expression.js';
import { entryOf, type Atom, type Tails, type Domain } from './atom.js';
import { helperColumns, singletons } from './groups.js';
import { interval } from './interval.js';
import { smoothAtom } from './scalar-prox.js';

const FAR = 1e150;
/** The share of the way from an edge of the domain to its inside that counts as clear of the edge. */
const CLEARANCE = 1e-6;

/** The limit of φ′ on one side. It is taken to be infinite unless the tangent and the secant agree far out. */
function finalSlope(expression: Expression, k: number, side: number, inner: number): number {
  const [value, slope] = jetOf(expression, k, side * FAR);
  const difference = Math.abs(value / (side * FAR) - slope);
  if (!(difference <= TOLERANCES.rounding * Math.abs(slope - inner) && difference < Infinity)) return side * Infinity;
  // Where they agree only in that both are tiny, as for −log, the limit is zero.
  return difference > TOLERANCES.linearity * Math.abs(slope) ? 0 : slope;
}

function tailsAt(expression: Expression, domain: Domain, k: number): Tails {
  const [low, high, inside] = [domain.low, domain.high, domain.inside].map((entries) => entryOf(entries, k));
  const [, inner] = jetOf(expression, k, inside);
  const left = low > -Infinity ? -Infinity : finalSlope(expression, k, -1, inner);
  const right = high < Infinity ? Infinity : finalSlope(expression, k, 1, inner);
  const clearOf = (edge: number): number => (Number.isFinite(edge) ? edge + CLEARANCE * (inside - edge) : edge);
  // An entry that is flat to the last digit at the origin, as a masked logit is, has nothing to gain.
  const [, atOrigin] = jetOf(expression, k, 0);
  const isFlat = Number.isFinite(atOrigin) && (atOrigin === left || atOrigin === right);
  return { left, right, inner: isFlat ? atOrigin : inner, finiteOn: [clearOf(low), clearOf(high)] };
}

export function curve(expression: Expression, domain: Domain): Atom {
  const within = (t: number, k: number): number => clamp(t, entryOf(domain.low, k), entryOf(domain.high, k));
  return {
    value: (t) => t.reduce((total, value, k) => total + jetOf(expression, k, within(value, k))[0], 0),
    ...smoothAtom((k, t) => jetOf(expression, k, t), domain),
    tails: (k) => tailsAt(expression, domain, k),
  };
}

/**
 * A curve that is constant from `flat.low` to `flat.high`, as a power of a hinge is. It is the least ψ(t − h) over the h
 * of that interval, where ψ is the curve with its flat part cut out.
 */
export function flatCurve(expression: Expression, domain: Domain, flat: Record<'low' | 'high', Float64Array>): Atom {
  const finite = (ends: Float64Array, other: Float64Array): Float64Array =>
    ends.map((end, k) => (Number.isFinite(end) ? end : other[k]));
  const [low, high] = [finite(flat.low, flat.high), finite(flat.high, flat.low)];
  const [least, most] = (['low', 'high'] as const).map((side) =>
    flat[side].map((end, k) => (Number.isFinite(end) ? entryOf(domain[side], k) - end : 0)),
  );
  const inside = least.map((edge, k) => (most[k] > 0 ? Math.min(1, most[k] / 2) : Math.max(-1, edge / 2)));
  const beyond = (ends: Float64Array): Expression => shiftedBy(expression, ends);
  const whole = curve(expression, domain);
  return {
    value: whole.value,
    // It reaches its least value, so no direction shows that it falls for ever.
    tails: (k) => ({ ...tailsAt(expression, domain, k), inner: undefined }),
    lifting: {
      matrix: helperColumns(singletons(low.length)),
      rows: curve(applied('select', ARGUMENT, beyond(high), beyond(low)), { low: least, high: most, inside }),
      helpers: interval(flat.low, flat.high),
      bestAt: (t) => t.map((value, k) => clamp(value, flat.low[k], flat.high[k])),
    },
  };
}
