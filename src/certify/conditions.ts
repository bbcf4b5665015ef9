/** The optimality conditions of one Lagrangian, recomputed from a point and its multipliers. */
import { TOLERANCES } from '../core/tolerances.js';
import { addProduct, extendedResidual, zerosOf } from '../linalg/compensated.js';
import type { SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { absolute, filled, times, zeroVectors } from '../linalg/vector.js';
import type { Multipliers } from '../model/answer.js';
import { emptyEnvelope } from '../model/atoms/atom.js';
import { raiseToLargest } from '../model/atoms/groups.js';
import type { Placed } from '../model/level.js';
import type { Model } from '../model/model.js';
import { withParts, type Pieces } from '../model/pieces.js';
import { sizesOf } from '../model/program.js';
import { gapOf, type Gap } from './gap.js';
import type { Lagrangian } from './lagrangian.js';
import { residualsOf, sizeMultipliers, smallSlope, type Sized, type Units } from './optimality.js';
import type { Products, Waiting } from './products.js';

/** v = (Kᵀy, −y), with the size against which each entry is judged, and what its rounding may have left in it. */
export interface Slopes extends Sized {
  readonly rounding: Float64Array;
}

export interface Conditions {
  readonly residual: number;
  readonly gap: Gap;
}

/** What is left in an inactive constraint's multiplier matters only by what it does to the variables. */
function isInactive({ curvature, cost, weight, min, max }: Pieces, { values, sizes }: Sized, k: number): boolean {
  const room = Math.min(values[k] - min[k], max[k] - values[k]);
  return room > TOLERANCES.inactive * sizes[k] && room < Infinity && !(curvature[k] || cost[k] || weight[k]);
}

function addTo(target: Float64Array, values: Float64Array): void {
  for (let k = 0; k < values.length; k++) target[k] += values[k];
}

/** Overwrites the terms. Multipliers that grow only to cancel must not be able to excuse a real slope. */
function toRounding(terms: Float64Array, sizes: Float64Array, share: number): Float64Array {
  for (let k = 0; k < terms.length; k++) terms[k] = Math.min(share * terms[k], TOLERANCES.mostRounding * sizes[k]);
  return terms;
}

/** `hessians` are those whose Hx the earlier steps have fixed, so that their rows can have multipliers too. */
export function* slopesOf<P>(
  multipliers: Multipliers,
  sum: Lagrangian,
  hessians: ReadonlySet<SparseMatrix>,
  model: Model,
  products: Products<P>,
): Waiting<P, Slopes> {
  const [{ point, pieces, slopes: own }, { columns }, { units }, { low }] = [sum, model, products, multipliers];
  const [values, terms] = zeroVectors(own.length, own.length);
  const y = model.stacked(multipliers);
  for (let i = 0, k = columns; i < y.length; i++, k++) {
    if (y[i] !== 0 && isInactive(pieces, point, k)) y[i] = 0;
    values[k] = -y[i];
    terms[k] = Math.abs(y[i]);
  }
  // Hw and Kᵀy can be huge and cancel, so they go into one compensated sum.
  const sums = hessians.size > 0 ? zerosOf(columns) : undefined;
  terms.set(yield* products.terms(terms.subarray(columns), true));
  for (const hessian of hessians) {
    const w = multipliers.rows.get(hessian);
    if (!w || !sums) continue;
    const parts = { high: times(w, -1), low: times(low?.rows.get(hessian) ?? filled(w.length, 0), -1) };
    const image = extendedResidual(hessian, parts, filled(w.length, 0));
    image.high.forEach((high, j) => addProduct(sums, j, 1, high, image.low[j]));
    addTo(terms, multiply(sizesOf(hessian), absolute(w)));
  }
  values.set(yield* products.values(y, true, low && model.stacked(low), sums));
  // Such an atom's multiplier is checked to be its slope.
  for (const { first, end } of sum.proximal) addTo(own.subarray(first), terms.subarray(first, end));
  // A term that cannot move must not set the scale for the others.
  for (let k = columns; k < own.length; k++) if (!(pieces.min[k] < pieces.max[k])) own[k] = 0;
  addTo(own, yield* products.terms(own.subarray(columns), true));

  const [{ straight }, sizes] = [sum, terms.slice()];
  sizeMultipliers(
    { values, sizes },
    columns,
    straight,
    units,
    sum.small < Infinity ? sum.small : smallSlope(straight, units),
  );
  return {
    values,
    sizes,
    rounding: toRounding(terms, sizes, TOLERANCES.multiplierRounding * (low ? Number.EPSILON : 1)),
  };
}

/**
 * Where a curve is as flat as t⁴ at 0, a point within the tolerance fits any faint multiplier, and zero too. Such a one
 * proves no bound to hold, so it is added to the rounding.
 */
export function* withFaintAsRounding<P>(
  slopes: Slopes,
  { steepest, proximal }: Lagrangian,
  { columns }: Model,
  products: Products<P>,
  tol: number,
): Waiting<P, Slopes> {
  if (proximal.length === 0) return slopes;
  const faint = slopes.values.map((v, k) => (k >= columns && Math.abs(v) <= tol * steepest[k] ? 2 * Math.abs(v) : 0));
  if (!faint.some(Boolean)) return slopes;
  faint.set(yield* products.terms(faint.subarray(columns), true));
  addTo(faint, slopes.rounding);
  return { ...slopes, rounding: faint };
}

/** Holds the atom's entries at the point that a proximal step along v leads to, where v is all but a subgradient. */
function holdAtProx(
  { atom, first, end }: Placed,
  pieces: Pieces,
  point: Sized,
  slopes: Slopes,
  units: Units,
  isFace: boolean,
): void {
  const { cost, min, max } = pieces;
  const [lengths, rates] = [point, slopes].map(({ sizes }) => sizes.slice(first, end));
  for (const sizes of [lengths, rates]) if (atom.groups) raiseToLargest(sizes, atom.groups);
  // A constant level has no rates. A face is projected onto, so there any finite step will do.
  const steps = lengths.map((length, k) => (isFace && rates[k] === 0 ? 0 : length / rates[k]) || units[first + k] ** 2);
  const p = steps.map((step, k) => point.values[first + k] + step * (slopes.values[first + k] - cost[first + k]));
  const out = emptyEnvelope(end - first);
  out.point.set(point.values.subarray(first, end));
  atom.prox?.(p, steps, out);
  for (let k = first; k < end; k++) {
    if (min[k] < max[k]) min[k] = max[k] = out.point[k - first];
    point.sizes[k] = lengths[k - first];
  }
}

/** `faces` are indicators that the earlier steps have left. */
export function conditionsOf(
  { pieces: own, proximal, curvedTerms }: Lagrangian,
  faces: readonly Placed[],
  point: Sized,
  slopes: Slopes,
  { columns }: Model,
  units: Units,
): Conditions {
  const atoms = [...proximal, ...faces];
  const pieces = atoms.length > 0 ? withParts(own, { min: own.min.slice(), max: own.max.slice() }) : own;
  for (const [k, placed] of atoms.entries()) holdAtProx(placed, pieces, point, slopes, units, k >= proximal.length);
  return {
    residual: residualsOf(pieces, point, slopes, columns).worst,
    gap: gapOf({ pieces, point, multipliers: slopes.values, rounding: slopes.rounding, columns, curvedTerms }),
  };
}
