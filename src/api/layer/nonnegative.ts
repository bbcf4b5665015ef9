/** Non-negative least squares, by the active-set method of Lawson and Hanson. */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { dot, maxAbs, norm } from '../../linalg/vector.js';
import { addTo, copyOf, normalised } from './scratch.js';

const MOST_STEPS_EACH = 4;
/** A column that keeps less of its length has lost a digit. */
const CANCELLED = 0.1;

/** The QR factors of the columns that are in use. */
class Factors {
  private readonly basis: Float64Array[] = [];
  private readonly triangle: number[][] = [];

  /** False if the column, of length 1, depends on those before it. */
  add(column: Float64Array): boolean {
    const rest = copyOf(column);
    const shares = this.basis.map(() => 0);
    // A second pass makes up for what the first lost to cancellation.
    for (let pass = 0; pass === 0 || (pass === 1 && norm(rest) < CANCELLED); pass++) {
      for (let k = 0; k < shares.length; k++) {
        const share = dot(this.basis[k], rest);
        shares[k] += share;
        addTo(rest, this.basis[k], -share);
      }
    }
    const length = norm(rest);
    if (!(length > GRADIENT_TOLERANCES.dependence)) return false;
    this.basis.push(normalised(rest));
    shares.push(length);
    this.triangle.push(shares);
    return true;
  }

  solve(target: Float64Array): number[] {
    const weights = this.basis.map((unit) => dot(unit, target));
    for (let k = weights.length - 1; k >= 0; k--) {
      weights[k] /= this.triangle[k][k];
      for (let i = 0; i < k; i++) weights[i] -= this.triangle[k][i] * weights[k];
    }
    return weights;
  }
}

/**
 * Independent columns that make up the target with positive weights, to within the tolerance. Undefined if there are
 * none. The columns have length 1.
 */
export function positiveSupport(
  columns: readonly Float64Array[],
  target: Float64Array,
  tolerance: number,
): number[] | undefined {
  let factors = new Factors();
  // Most often every constraint that binds is needed, so the search starts from all of them.
  let support = [...columns.keys()].filter((j) => factors.add(columns[j]));
  let weights = support.map(() => 0);
  const refused = new Set<number>();
  for (let steps = 0, entering = -1; steps <= MOST_STEPS_EACH * columns.length; steps++) {
    let wanted = factors.solve(target);
    while (wanted.some((weight) => weight <= 0)) {
      const shares = wanted.map((weight, k) => (weight > 0 ? Infinity : weights[k] / (weights[k] - weight) || 0));
      const step = Math.min(...shares);
      if (step > 0) refused.clear();
      else refused.add(entering);
      weights = weights.map((weight, k) => weight + step * (wanted[k] - weight)).filter((_, k) => shares[k] > step);
      support = support.filter((_, k) => shares[k] > step);
      factors = new Factors();
      for (const j of support) factors.add(columns[j]);
      wanted = factors.solve(target);
    }
    weights = wanted;
    const residual = support.reduce((rest, j, k) => addTo(rest, columns[j], -weights[k]), copyOf(target));
    if (maxAbs(residual) <= tolerance) return support.filter((_, k) => weights[k] > tolerance);
    const gains = columns.map((column, j) => (refused.has(j) || support.includes(j) ? 0 : dot(column, residual)));
    const steepest = [...gains.keys()].filter((j) => gains[j] > 0).sort((i, j) => gains[j] - gains[i]);
    entering = steepest.find((j) => factors.add(columns[j])) ?? -1;
    if (entering < 0) return undefined;
    support.push(entering);
    weights.push(0);
  }
  return undefined;
}
