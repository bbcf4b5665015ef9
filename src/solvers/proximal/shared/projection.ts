/**
 * The weights μ ≥ 0 at which the prox of f + Σ μ · cap lies within the caps, and meets those that have a weight. They
 * maximise a concave function whose gradient is the caps' excess, so damped Newton steps find them, with no product.
 */
import { dot, plus } from '../../../linalg/vector.js';
import type { Cap } from '../../batched/caps.js';
import { SETTINGS } from './settings.js';

/** The caps at the prox for some weights. */
export interface AtWeights {
  /** Each cap's value, less its most. */
  readonly excess: Float64Array;
  /** The size of the terms in that. */
  readonly sizes: Float64Array;
  /** Minus the derivative of the excess in the weights, row by row. It is positive definite. */
  readonly curvature: readonly Float64Array[];
}

/** Solves the part of the system that lies in the given rows and columns, by elimination. The other entries are zero. */
export function solveWithin(
  matrix: readonly Float64Array[],
  rhs: Float64Array,
  within: readonly number[],
): Float64Array {
  const rows: Float64Array[] = within.map((i) => Float64Array.of(...within.map((j) => matrix[i][j]), rhs[i]));
  rows.forEach((_, k) => {
    const pivot = rows[k];
    rows.forEach((row, i) => (rows[i] = i === k ? row : plus(row, pivot, -row[k] / pivot[k])));
  });
  const solution = new Float64Array(rhs.length);
  within.forEach((i, k) => (solution[i] = rows[k][within.length] / rows[k][k]));
  return solution;
}

/** Changes the weights in place. The last call of `evaluate` is at them. False if no point seems to meet the caps. */
export function project(
  caps: readonly Pick<Cap, 'isEquation'>[],
  weights: Float64Array,
  evaluate: () => AtWeights,
): boolean {
  const { mostSteps, mostCuts, overshoot, rounding, nearRounding } = SETTINGS.projection;
  const isAtZero = (i: number): boolean => weights[i] === 0 && !caps[i].isEquation;
  let at = evaluate();
  for (let steps = 0, last = Infinity; steps < mostSteps; steps++) {
    const { excess, sizes, curvature } = at;
    let open = [...caps.keys()].filter((i) => !isAtZero(i) || excess[i] > 0);
    const residual = Math.max(0, ...open.map((i) => Math.abs(excess[i]) / sizes[i]));
    if (residual <= rounding || (residual <= nearRounding && residual > last / 2)) return true;
    last = residual;

    let direction = solveWithin(curvature, excess, open);
    while (open.some((i) => isAtZero(i) && direction[i] < 0)) {
      open = open.filter((i) => !isAtZero(i) || direction[i] >= 0);
      direction = solveWithin(curvature, excess, open);
    }
    const [from, slope] = [weights.slice(), dot(excess, direction)];
    if (!(slope < Infinity)) return false;
    const toZero = direction.map((change, i) => (change < 0 && !caps[i].isEquation ? -from[i] / change : Infinity));
    for (let cuts = 0, length = Math.min(1, ...toZero); cuts < mostCuts; cuts++, length /= 2) {
      direction.forEach((change, i) => (weights[i] = length === toZero[i] ? 0 : from[i] + length * change));
      at = evaluate();
      if (residual <= nearRounding || dot(at.excess, direction) >= -overshoot * slope) break;
    }
  }
  return false;
}
