/**
 * A block of a conic program near a point. An atom is expanded at its prox of t + step · slope, so a norm whose multiplier
 * is inside its ball is held at zero, and a steep curve follows its multiplier.
 */
import { ROUNDING, TOLERANCES } from '../../core/tolerances.js';
import { clamp, dot, filled, maxAbs, minus, norm, plus, rootMeanSquare, times } from '../../linalg/vector.js';
import { emptyEnvelope, entryOf, type Atom, type Envelope } from '../../model/atoms/atom.js';
import { raiseToLargest } from '../../model/atoms/groups.js';
import { piecesOf } from '../../model/level.js';
import type { Block } from '../../reductions/conic-form.js';
import { CONIC } from './settings.js';

/** A prox with so short a step gives the atom's own curvature. Beyond the second, it holds its entry instead. */
const [SHORT_STEP, HELD] = [1e-300, 1e280];

/** A block's value, and its slope and curvatures in each row, where it is expanded. None is weighted. */
interface Expansion {
  readonly value: number;
  readonly point: Float64Array;
  readonly slope: Float64Array;
  /** Infinite where the row is held. */
  readonly across: Float64Array;
  /** How far the rows are from `point`, where they are not expanded at themselves. */
  readonly offsets?: Float64Array;
  readonly along?: Float64Array;
  readonly axis?: Float64Array;
}

/** A small misfit has more digits in its multiplier than in the difference that it is. */
export function expandSquares(
  { atom, cap }: Block,
  t: Float64Array,
  sizes: Float64Array,
  slopes?: Float64Array,
): Expansion {
  const { curvature, cost } = piecesOf([atom], t.length);
  const centres = cost.map((slope, k) => slope && -slope / curvature[k]);
  const misfits = minus(t, centres).map((misfit, k) => {
    const implied = slopes && curvature[k] > 0 && t[k] !== 0 ? slopes[k] / curvature[k] : misfit;
    return Math.abs(implied - misfit) <= CONIC.newton.agreement * sizes[k] ? implied : misfit;
  });
  const slope = times(curvature, misfits);
  // The objective's squares are exact about their own centres.
  if (cap === undefined)
    return { value: 0, point: centres, slope: times(slope, 0), across: curvature, offsets: misfits };
  return { value: dot(slope, misfits) / 2, point: plus(centres, misfits), slope, across: curvature };
}

/**
 * A long step tells best which norms are at their apex. But it would lengthen a short group by its multiplier's error,
 * and so hide its curvature. Each of the others is therefore expanded with a step of its own length.
 */
function withOwnSteps(atom: Atom, t: Float64Array, slopes: Float64Array, steps: Float64Array, near: Envelope): void {
  const { starts, offset, weight } = atom.norms as NonNullable<Atom['norms']>;
  const lengthOf = (values: Float64Array, g: number): number =>
    norm(plus(values.subarray(starts[g], starts[g + 1]), offset.subarray(starts[g], starts[g + 1])));
  const [short, closer] = [steps.slice(), emptyEnvelope(t.length)];
  weight.forEach((own, g) => {
    const step = steps[starts[g]];
    short.fill(clamp(lengthOf(t, g) / own || 0, CONIC.newton.leastNormStep * step, step), starts[g], starts[g + 1]);
  });
  atom.prox?.(plus(t, times(short, slopes)), short, closer);
  weight.forEach((_, g) => {
    if (lengthOf(near.point, g) === 0 || lengthOf(closer.point, g) === 0) return;
    for (const part of ['point', 'slope', 'axis'] as const)
      near[part].set(closer[part].subarray(starts[g], starts[g + 1]), starts[g]);
  });
}

/**
 * Just beyond a curve's flat part, rounding passes for a slope, and would hold x at that part's end. So such rows and
 * their slopes are set to zero.
 */
export function snapToFlat({ atom, tighten }: Block, t: Float64Array, sizes: Float64Array, slopes: Float64Array): void {
  if (!tighten || !atom.smooth) return;
  const { jetAt, domain } = atom.smooth;
  const slopeAt = (k: number, at: number): number =>
    Math.abs(jetAt(k, clamp(at, entryOf(domain.low, k), entryOf(domain.high, k)))[1]);
  sizes.forEach((size, k) => {
    // A loss with an intercept also has `tighten`, but no flat part.
    if (slopeAt(k, 0) > 0) return;
    const beside = [-1, 1].map((side) => slopeAt(k, side * TOLERANCES.sizeFloor * size));
    const faint = CONIC.newton.noSlope * Math.max(0, ...beside.filter(Number.isFinite));
    const isFlat = Math.abs(t[k]) <= ROUNDING.sum * size || slopeAt(k, t[k]) <= faint;
    if (isFlat && Math.abs(slopes[k]) <= faint) t[k] = slopes[k] = 0;
  });
}

/** `slopes` are absent where the block has no weight yet. `isIdle` marks the rows that no open variable reaches. */
export function expandAtom(
  { atom, tighten, cap }: Block,
  t: Float64Array,
  sizes: Float64Array,
  isIdle: (k: number) => boolean,
  slopes?: Float64Array,
): Expansion {
  const { norms } = atom;
  const typical = (slopes && rootMeanSquare(slopes)) || 1;
  const scales = t.map((_, k) => typical + Math.abs(slopes?.[k] ?? 0));
  norms?.weight.forEach((weight, g) => scales.fill(weight || 1, norms.starts[g], norms.starts[g + 1]));
  if (norms) raiseToLargest(sizes, norms.starts);
  const longest = norms && maxAbs(plus(t, norms.offset));
  const reachOf = (size: number): number =>
    longest === undefined ? CONIC.newton.smoothStep * size : clamp(longest, CONIC.newton.leastNormStep * size, size);
  const steps = sizes.map((size, k) => (slopes && size > 0 ? reachOf(size) / scales[k] : SHORT_STEP));
  const [near, own] = [emptyEnvelope(t.length), emptyEnvelope(t.length)];
  near.point.set(t);
  atom.prox?.(slopes ? plus(t, times(steps, slopes)) : t, steps, near);
  if (norms && slopes) withOwnSteps(atom, t, slopes, steps, near);
  const isFree = cap === undefined && slopes?.every((slope, k) => Math.abs(slope) <= CONIC.newton.noSlope * scales[k]);
  own.point.set(near.point);
  atom.prox?.(near.point, filled(t.length, SHORT_STEP), own);
  for (let k = 0; k < t.length; k++) {
    const most = (CONIC.newton.mostCurvature * scales[k]) / sizes[k];
    own.across[k] = norms && own.across[k] >= HELD ? Infinity : Math.min(own.across[k], most);
    // At an apex, the row's rounding is no slope.
    if (slopes && own.across[k] === Infinity) near.slope[k] = isFree ? 0 : slopes[k];
    // On a flat part a helper takes up any move, and one beyond it must cost something.
    if (tighten && own.across[k] === 0) own.across[k] = scales[k] / (sizes[k] || 1);
    if (!norms && isIdle(k)) [near.point[k], near.slope[k], own.across[k]] = [t[k], 0, scales[k] / (sizes[k] || 1)];
  }
  return { ...near, value: atom.value(near.point), across: own.across, along: own.along };
}
