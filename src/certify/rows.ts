/** Checks against a set's own rows and bounds, each at its own scale: of a point, a ray, and Farkas's multipliers. */
import { TOLERANCES } from '../core/tolerances.js';
import { accurateResidual } from '../linalg/compensated.js';
import { forEachEntry, toSparse, transpose, type Matrix } from '../linalg/matrix.js';
import { roundingOf } from '../linalg/precision.js';
import { maxAbs, ratio, sum } from '../linalg/vector.js';
import type { Rows } from '../model/sets.js';

/** Ax, and the size of the terms that each row sums. Plain sums are right to a few units of those terms' last digit. */
export function productsOf(matrix: Matrix, x: Float64Array, floor = 0): { values: Float64Array; terms: Float64Array } {
  const { rows, columns, values: entries } = matrix;
  const sparse = matrix.kind === 'sparse' ? matrix : undefined;
  const [values, terms] = [new Float64Array(rows), new Float64Array(rows)];
  for (let i = 0, k = 0; i < rows; i++) {
    const end = sparse ? sparse.rowStarts[i + 1] : k + columns;
    let value = 0;
    let size = 0;
    let least = Infinity;
    for (let j = 0; k < end; j++, k++) {
      const entry = entries[k];
      const term = entry * x[sparse ? sparse.columnIndices[k] : j];
      value += term;
      size += Math.abs(term);
      if (entry !== 0 && Math.abs(entry) < least) least = Math.abs(entry);
    }
    values[i] = value;
    terms[i] = size + (least < Infinity ? floor * least : 0);
  }
  return { values, terms };
}

/** The worst violation, as a share of that row's terms and bound. */
export function violationOf(
  { matrix, rowMin, rowMax, min, max }: Rows,
  x: Float64Array,
  floor = TOLERANCES.rowFloor * maxAbs(x),
): number {
  let worst = 0;
  const check = (value: number, low: number, high: number, terms: number): void => {
    const bound = value < low ? low : high;
    if (!(value >= low && value <= high)) worst = Math.max(worst, Math.abs(value - bound) / (terms + Math.abs(bound)));
  };
  for (let j = 0; j < x.length; j++) check(x[j], min[j], max[j], Math.abs(x[j]) + floor);
  const { values, terms } = productsOf(matrix, x, floor);
  for (let i = 0; i < values.length; i++) check(values[i], rowMin[i], rowMax[i], terms[i]);
  return Number.isNaN(worst) ? Infinity : worst;
}

/** The directions in which the set goes on for ever. */
export function recessionCone<M extends Matrix>({ matrix, rowMin, rowMax, min, max }: Rows<M>): Rows<M> {
  const receded = (bounds: Float64Array): Float64Array => bounds.map((bound) => (Number.isFinite(bound) ? 0 : bound));
  return { matrix, rowMin: receded(rowMin), rowMax: receded(rowMax), min: receded(min), max: receded(max) };
}

/**
 * With these weights the rows ask for `excess` more than any x within its bounds gives, from terms of `size`. `defect` is the largest share
 * of its terms that is left in a column which has no bound to pay for it.
 */
export function contradictionOf(rows: Rows, weights: Float64Array): { excess: number; size: number; defect: number } {
  const reduced = accurateResidual(transpose(toSparse(rows.matrix)), weights);
  const terms = new Float64Array(reduced.length);
  forEachEntry(rows.matrix, (i, j, value) => (terms[j] += Math.abs(value * weights[i])));
  const gains = Array.from(weights, (weight, i) => weight && weight * (weight > 0 ? rows.rowMin : rows.rowMax)[i]);
  let defect = 0;
  reduced.forEach((weight, j) => {
    const bound = (weight > 0 ? rows.min : rows.max)[j];
    // A distant bound would turn the weights' rounding into a gain.
    if (Number.isFinite(bound) && Math.abs(weight) > 8 * Number.EPSILON * terms[j]) gains.push(weight * bound);
    else defect = Math.max(defect, ratio(Math.abs(weight), terms[j]));
  });
  return { excess: sum(Float64Array.from(gains)), size: sum(Float64Array.from(gains, Math.abs)), defect };
}

/** Whether x misses a row by more than a solve's rounding, or by what is no rounding beside whole numbers. */
export function missesRows(rows: Rows, x: Float64Array): boolean {
  if (violationOf(rows, x, TOLERANCES.sizeFloor * maxAbs(x)) > TOLERANCES.tight) return true;
  if (maxAbs(x) * TOLERANCES.tight < TOLERANCES.wholeViolation) return false;
  const [below, above] = [rows.rowMin, rows.rowMax].map((bounds) => accurateResidual(rows.matrix, x, bounds));
  return below.some((shortfall, i) => Math.max(shortfall, -above[i]) > TOLERANCES.wholeViolation);
}

/** Whether the contradiction that these weights give is more than the last digits of its data explain, near x. */
export function isBeyondRounding(rows: Rows, weights: Float64Array, x: Float64Array): boolean {
  const errorOf = (value: number): number => Math.abs(value) * Math.min(roundingOf(value), TOLERANCES.widestRounding);
  let explained = 0;
  weights.forEach(
    (weight, i) => (explained += weight && Math.abs(weight) * errorOf((weight > 0 ? rows.rowMin : rows.rowMax)[i])),
  );
  forEachEntry(rows.matrix, (i, j, value) => (explained += weights[i] && Math.abs(weights[i] * x[j]) * errorOf(value)));
  accurateResidual(transpose(toSparse(rows.matrix)), weights).forEach((weight, j) => {
    const bound = (weight > 0 ? rows.min : rows.max)[j];
    explained += Math.abs(weight) * (Number.isFinite(bound) ? errorOf(bound) : Math.abs(x[j]));
  });
  const { excess, size } = contradictionOf(rows, weights);
  return excess > explained + Number.EPSILON * size;
}
