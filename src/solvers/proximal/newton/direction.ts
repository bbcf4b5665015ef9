/**
 * Newton's direction, from (ρ + Jᵀ H J) d = −g with J = (I, K), by conjugate gradients. They are preconditioned by the
 * diagonal, and once that has cost as much as factoring would, by a factorisation.
 */
import type { SparseMatrix } from '../../../linalg/matrix.js';
import { dot, plus, zeroVectors } from '../../../linalg/vector.js';
import { perform, type Routine } from '../../batched/routine.js';
import type { AugmentedLagrangian } from '../shared/lagrangian.js';
import { SETTINGS } from '../shared/settings.js';
import { Factor } from './factor.js';
import type { SmoothTerm } from './smooth-term.js';

const { small, steps: limits, operations, forcing, leastPivot } = SETTINGS.newton.direction;

export class NewtonDirection {
  /** (d, Kd) */
  readonly change: Float64Array;
  private readonly scratch: Float64Array[];
  private factor?: Factor;
  private isAnalysed = false;
  /** The steps of the diagonal that one factorisation is worth, and the most that a direction has taken. */
  private worth = Infinity;
  private longest = 0;

  constructor(
    private readonly lagrangian: AugmentedLagrangian,
    /** The square of each variable's unit, or 0 where it is fixed. */
    private readonly metric: Float64Array,
    private readonly entries?: () => SparseMatrix | undefined,
    private readonly smooth?: SmoothTerm,
  ) {
    const [size, columns] = [lagrangian.steps.length, metric.length];
    [this.change, ...this.scratch] = zeroVectors(size, size, size, columns, columns, columns, columns);
  }

  /** `ridge` is ρ, in the units. */
  *find(gradient: Float64Array, ridge: number): Routine {
    const { lagrangian, metric, change, smooth } = this;
    const [search, image, rest, preconditioned, product, diagonal] = this.scratch;
    const { length: columns } = metric;
    const factor = yield* this.precondition(diagonal, ridge);
    const sizeOfRest = (): number => rest.reduce((total, value, j) => total + metric[j] * value * value, 0);
    for (let j = 0; j < columns; j++) rest[j] = metric[j] && -gradient[j];
    const goal = forcing[factor && !smooth ? 'factored' : 'diagonal'] ** 2 * sizeOfRest();
    // The factors know a smooth term's Hessian only by its diagonal.
    const factored = Math.min(limits.most, limits.factored + (smooth ? columns : 0));
    const most = factor ? factored : this.isAnalysed ? Math.min(limits.most, this.worth) : limits.diagonal;
    change.fill(0);
    let steps = 0;
    for (let lastAlignment = Infinity; steps < most && sizeOfRest() > goal; steps++) {
      if (factor) factor.solve(rest, preconditioned);
      else for (let j = 0; j < columns; j++) preconditioned[j] = rest[j] / diagonal[j];
      const alignment = dot(rest, preconditioned);
      const kept = alignment / lastAlignment;
      for (let j = 0; j < columns; j++) search[j] = preconditioned[j] + (kept && kept * search[j]);
      yield { kind: 'apply', plain: [search.subarray(0, columns), search.subarray(columns)] };
      lagrangian.multiply(search, image);
      yield { kind: 'adjoint', plain: [image.subarray(columns), product] };
      if (smooth) product.set(plus(product, yield* smooth.multiply(search.subarray(0, columns))));
      for (let j = 0; j < columns; j++)
        product[j] = metric[j] && product[j] + image[j] + (ridge / metric[j]) * search[j];
      const length = alignment / dot(product, search);
      if (!Number.isFinite(length) || (smooth && length < 0)) break;
      for (let k = 0; k < change.length; k++) change[k] += length * search[k];
      for (let j = 0; j < columns; j++) rest[j] -= length * product[j];
      lastAlignment = alignment;
    }
    this.longest = Math.max(this.longest, steps);
  }

  dispose(): void {
    this.factor?.dispose();
  }

  /** Writes the diagonal, and gives the factorisation if that is to be used. */
  private *precondition(diagonal: Float64Array, ridge: number): Routine<Factor | undefined> {
    const { lagrangian, metric } = this;
    const { across, along, axis } = lagrangian.envelope;
    const curvatures = across.map((value, k) => value + (along[k] - value) * axis[k] * axis[k]);
    yield { kind: 'adjoint', squared: [curvatures.subarray(metric.length), diagonal] };
    const own = metric.map((square, j) => across[j] + ridge / square + leastPivot * diagonal[j]);
    if (this.smooth) own.set(plus(own, this.smooth.curvatures));
    for (let j = 0; j < own.length; j++) diagonal[j] += own[j];
    if (!this.isAnalysed && (across.length <= small || this.longest >= limits.diagonal)) {
      this.isAnalysed = true;
      const matrix = this.entries?.();
      this.factor = matrix && (yield* perform(Factor.create(lagrangian, matrix)));
      const step = operations.line * across.length + operations.entry * (matrix?.values.length ?? 0);
      if (this.factor) this.worth = Math.floor(Math.min(limits.most, this.factor.work / step));
    }
    if (!this.factor || Math.max(this.longest, limits.diagonal) < this.worth) return undefined;
    yield* perform(this.factor.refresh(own), this.factor.work);
    return this.factor;
  }
}
