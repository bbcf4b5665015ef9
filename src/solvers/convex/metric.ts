/** BFGS estimates H of the inverse Hessian. Each step makes H (change of gradient) = step, as in `two-loop.ts`. */
import type { DenseMatrix } from '../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { dot, filled, times } from '../../linalg/vector.js';
import { inverseHessianTimes, SINGLE_VECTORS, type Pair } from './two-loop.js';
import { CONVEX } from './settings.js';

const { metric: SETTINGS } = CONVEX;

export interface Metric {
  /** −H · gradient */
  descent(gradient: Float64Array): Float64Array;
  /** For a step of `length` times the latest descent, along which the gradient changed as given. */
  update(descent: Float64Array, length: number, change: Float64Array): void;
  /** Drops all updates. False if there were none. */
  restart?(): boolean;
}

/** matrix += left rightᵀ */
export function addOuter({ rows, columns, values }: DenseMatrix, left: Float64Array, right: Float64Array): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) values[i * columns + j] += left[i] * right[j];
}

/** Keeps H as F Fᵀ, which stays positive definite under the extreme conditioning that kinks cause. */
function fullMetric(size: number, stepSize: number): Metric {
  const factor: DenseMatrix = { kind: 'dense', rows: size, columns: size, values: new Float64Array(size * size) };
  for (let j = 0; j < size; j++) factor.values[j * size + j] = Math.sqrt(stepSize);
  let inner = filled(size, 0);
  return {
    descent(gradient) {
      inner = multiplyTransposed(factor, gradient);
      return times(multiply(factor, inner), -1);
    },
    update(descent, length, change) {
      const curvature = dot(descent, change);
      const scale = Math.sqrt(length / curvature) / Math.sqrt(dot(inner, inner));
      if (!(scale > 0 && scale < Infinity)) return;
      const row = multiplyTransposed(factor, change);
      for (let j = 0; j < size; j++) row[j] = -row[j] / curvature - scale * inner[j];
      addOuter(factor, descent, row);
    },
  };
}

export class LimitedMetric implements Metric {
  protected readonly pairs: Pair<Float64Array, number>[] = [];

  constructor(
    private readonly memory: number,
    public stepSize: number,
  ) {}

  descent(gradient: Float64Array): Float64Array {
    return inverseHessianTimes(SINGLE_VECTORS, this.pairs, (q) => times(q, this.stepSize), times(gradient, -1));
  }

  update(descent: Float64Array, length: number, change: Float64Array): void {
    const step = times(descent, length);
    const product = dot(step, change);
    if (!(product > 0)) return;
    if (this.pairs.unshift({ step, change, weight: 1 / product }) > this.memory) this.pairs.pop();
    this.stepSize = product / dot(change, change);
  }
}

/** Starts as the step size times the identity. */
export function createMetric(size: number, stepSize: number): Metric {
  if (size <= SETTINGS.largestFull) return fullMetric(size, stepSize);
  return new LimitedMetric(Math.max(10, Math.floor(SETTINGS.storedNumbers / size)), stepSize);
}
