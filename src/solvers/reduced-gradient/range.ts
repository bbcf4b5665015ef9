/** How far a function's slopes differ in size at a point, as products with the matrix alone can show it. */
import { REFINEMENT } from '../../core/tolerances.js';
import { forEachEntry, type SparseMatrix } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { magnitudes, multiply, multiplyTransposed } from '../../linalg/products.js';
import { absolute, clamp, concatenate, dot, maxAbs, minus, norm, plus, times } from '../../linalg/vector.js';
import { type SlopesAt } from './survey.js';
import { REDUCED_GRADIENT } from './settings.js';

const { range: SETTINGS } = REDUCED_GRADIENT;

/** A convex function of z = (x, Kx), within bounds on z. */
export interface Smooth<P> {
  readonly matrix: SparseMatrix;
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly slopesAt: SlopesAt<P>;
  /** 1 for the entries in which it is known to be strictly convex. */
  readonly isCurved?: Uint8Array;
  /** The relative error of the matrix, where that is more than rounding. */
  readonly rowError?: number;
}

export interface Range {
  /** The steepest slope in a variable, at or near the point. Solvers measure their residuals against it. */
  readonly steepest: number;
  /** The faintest slopes that a free variable has, as a share of the steepest. */
  readonly ofVariables: number;
  /** Whether a direction may be too faint for a solver. */
  readonly isWide: boolean;
}

/** The change of each slope where the variables move at random by up to these steps. Zeros outside the domain. */
export function* changesAround<P>(
  { matrix, min, max, slopesAt }: Smooth<P>,
  z: Float64Array,
  slopes: Float64Array,
  steps: Float64Array,
  seed = 0,
): Generator<P, Float64Array> {
  const move = noise(steps.length, seed).map((value, j) => {
    const step = (steps[j] * (value + Math.sign(value))) / 2;
    return min[j] === max[j] ? step : clamp(step, (min[j] - z[j]) / 2, (max[j] - z[j]) / 2);
  });
  const nearby = yield* slopesAt(plus(z, concatenate([move, multiply(matrix, move)])));
  return nearby ? minus(nearby, slopes) : times(z, 0);
}

/** An opaque function's steep terms may each reach every variable. Its slopes then change along a few vectors alone. */
function* hasFewSteepTerms<P>(
  smooth: Smooth<P>,
  z: Float64Array,
  slopes: Float64Array,
  steps: Float64Array,
): Generator<P, boolean> {
  const basis: Float64Array[] = [];
  for (let seed = 0; seed < SETTINGS.combinations; seed++) {
    const change = yield* changesAround(smooth, z, slopes, steps, seed);
    const left = basis.reduce((rest, unit) => plus(rest, unit, -dot(rest, unit)), change);
    if (norm(left) <= REFINEMENT.wideRange * (REDUCED_GRADIENT.survey.probes.wide * norm(slopes) + norm(change)))
      return norm(change) > 0;
    basis.push(times(left, 1 / norm(left)));
  }
  return false;
}

/** For each equation that only defines a curved variable, as a loss's outputs are defined: that variable. */
function outputsOf<P>({ matrix, min, max, isCurved }: Smooth<P>): Map<number, number> {
  const { columns } = matrix;
  const uses = new Int32Array(columns);
  for (const j of matrix.columnIndices) uses[j]++;
  const [outputs, shared] = [new Map<number, number>(), new Set<number>()];
  forEachEntry(matrix, (i, j) => {
    if (!isCurved?.[j] || uses[j] > 1 || min[columns + i] < max[columns + i]) return;
    if (outputs.has(columns + i)) shared.add(columns + i);
    outputs.set(columns + i, j);
  });
  for (const row of shared) outputs.delete(row);
  return outputs;
}

export function* rangeAt<P>(smooth: Smooth<P>, z: Float64Array, slopes: Float64Array): Generator<P, Range> {
  const { matrix, min, max } = smooth;
  const { columns } = matrix;
  const own = absolute(z.subarray(0, columns));
  const sorted = own.filter(Boolean).sort();
  const lower = sorted[sorted.length >> 2] ?? 1;
  const steps = own.map((size) => REDUCED_GRADIENT.survey.probes.wide * Math.max(size, lower));
  const changes = absolute(yield* changesAround(smooth, z, slopes, steps));
  const [near, far] = [1, 1 / REDUCED_GRADIENT.survey.probes.wide].map((factor) =>
    plus(absolute(slopes), changes, factor),
  );
  const outputs = outputsOf(smooth);
  const isFixed = Uint8Array.from(min, (bound, k) => Number(bound === max[k]));
  for (const [row, j] of outputs) [far[row], far[j], isFixed[row]] = [far[j], 0, 0];
  const isOutput = new Set(outputs.values());
  const sizes = magnitudes(matrix);
  const summed = (all: Float64Array): Float64Array =>
    plus(all.subarray(0, columns), multiplyTransposed(sizes, all.subarray(columns)));
  // A mean over the entries that a variable is in does not depend on the units of its column.
  const counts = summed(far.map(Math.sign));
  const means = summed(far).map((total, j) =>
    total > 0 && !isFixed[j] && !isOutput.has(j) ? total / counts[j] : Infinity,
  );
  const top = maxAbs(near);
  const ofVariables = means.reduce((least, mean) => Math.min(least, mean / top), 1);
  let [faint, others] = [0, 0];
  far.forEach((size, k) => {
    if (isFixed[k] || size >= REFINEMENT.wideRange * top) others++;
    else if (size > 0) faint++;
  });
  const isWide =
    ofVariables < REFINEMENT.wideRange ||
    (faint > 0 && others < SETTINGS.covering * (columns - outputs.size)) ||
    (!smooth.isCurved && columns > SETTINGS.combinations && (yield* hasFewSteepTerms(smooth, z, slopes, steps)));
  return { steepest: maxAbs(summed(near)), ofVariables, isWide };
}
