/**
 * Newton's direction, from (ρ + Jᵀ H J) d = −g with J = (I, K), by conjugate gradients. They are preconditioned by the
 * diagonal, and once that has cost as much as factoring would, by a factorisation.
 */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { dot, plus, zeroVectors } from '../../linalg/vector.js';
import { perform, type Routine } from '../dual/routine.js';
import type { Lagrangian } from './envelope.js';
import { Factor } from './factor.js';
import type { SmoothTerm } from './smooth-term.js';

/** With this few entries in z, factoring is tried at once. */
const SMALL = 2 ** 14;
/** The steps after which the diagonal has failed, and the most that are taken. */
const STEPS = { diagonal: 60, most: 500, factored: 30 };
/** A step costs about as much for each entry of z or of K as this many operations of a factorisation. */
const OPERATIONS = { line: 40, entry: 4 };
/** The share of the gradient that may be left. */
const FORCING = { diagonal: 0.03, factored: 1e-4 };
/** Without pivoting, a factorisation needs this share of the whole diagonal in each variable's own pivot. */
const LEAST_PIVOT = 1e-13;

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
    private readonly lagrangian: Lagrangian,
    /** The square of each variable's unit, or 0 where it is fixed. */
    private readonly weights: Float64Array,
    private readonly entries?: () => SparseMatrix | undefined,
    private readonly smooth?: SmoothTerm,
  ) {
    const [size, columns] = [lagrangian.steps.length, weights.length];
    [this.change, ...this.scratch] = zeroVectors(size, size, size, columns, columns, columns, columns);
  }

  /** `ridge` is ρ, in the units. */
  *find(gradient: Float64Array, ridge: number): Routine {
    const { lagrangian, weights, change, smooth } = this;
    const [search, image, rest, preconditioned, pulled, diagonal] = this.scratch;
    const { length: columns } = weights;
    const factor = yield* this.precondition(diagonal, ridge);
    const sizeOfRest = (): number => rest.reduce((total, value, j) => total + weights[j] * value * value, 0);
    for (let j = 0; j < columns; j++) rest[j] = weights[j] && -gradient[j];
    const goal = FORCING[factor && !smooth ? 'factored' : 'diagonal'] ** 2 * sizeOfRest();
    // The factors know a smooth term's Hessian only by its diagonal.
    const factored = Math.min(STEPS.most, STEPS.factored + (smooth ? columns : 0));
    const most = factor ? factored : this.isAnalysed ? Math.min(STEPS.most, this.worth) : STEPS.diagonal;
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
      yield { kind: 'adjoint', plain: [image.subarray(columns), pulled] };
      if (smooth) pulled.set(plus(pulled, yield* smooth.multiply(search.subarray(0, columns))));
      for (let j = 0; j < columns; j++)
        pulled[j] = weights[j] && pulled[j] + image[j] + (ridge / weights[j]) * search[j];
      const length = alignment / dot(pulled, search);
      if (!Number.isFinite(length) || (smooth && length < 0)) break;
      for (let k = 0; k < change.length; k++) change[k] += length * search[k];
      for (let j = 0; j < columns; j++) rest[j] -= length * pulled[j];
      lastAlignment = alignment;
    }
    this.longest = Math.max(this.longest, steps);
  }

  dispose(): void {
    this.factor?.dispose();
  }

  /** Writes the diagonal, and gives the factorisation if that is to be used. */
  private *precondition(diagonal: Float64Array, ridge: number): Routine<Factor | undefined> {
    const { lagrangian, weights } = this;
    const { across, along, axis } = lagrangian.envelope;
    const curvatures = across.map((value, k) => value + (along[k] - value) * axis[k] * axis[k]);
    yield { kind: 'adjoint', squared: [curvatures.subarray(weights.length), diagonal] };
    const own = weights.map((weight, j) => across[j] + ridge / weight + LEAST_PIVOT * diagonal[j]);
    if (this.smooth) own.set(plus(own, this.smooth.curvatures));
    for (let j = 0; j < own.length; j++) diagonal[j] += own[j];
    if (!this.isAnalysed && (across.length <= SMALL || this.longest >= STEPS.diagonal)) {
      this.isAnalysed = true;
      const matrix = this.entries?.();
      this.factor = matrix && (yield* perform(Factor.create(lagrangian, matrix)));
      const step = OPERATIONS.line * across.length + OPERATIONS.entry * (matrix?.values.length ?? 0);
      if (this.factor) this.worth = Math.floor(Math.min(STEPS.most, this.factor.work / step));
    }
    if (!this.factor || Math.max(this.longest, STEPS.diagonal) < this.worth) return undefined;
    yield* perform(this.factor.refresh(own));
    return this.factor;
  }
}
