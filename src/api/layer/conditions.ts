/**
 * The optimality conditions of every level at a solution, as one triangular system. They are found from the point alone,
 * so it does not matter which solver gave it.
 *
 * Each level holds the constraints that it needs with a positive multiplier, and then the directions in which its
 * Lagrangian is curved. The next level moves in what is left. A constraint that binds with no multiplier is let go,
 * which at a kink of the solution picks one side.
 */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { absolute, concatenate, dot, maxAbs, times } from '../../linalg/vector.js';
import { Directions, type Pivot } from './directions.js';
import { NoDerivative } from './errors.js';
import type { Constraint, Expansion } from './expansion.js';
import { Jacobian, type Row } from './jacobian.js';
import { positiveSupport } from './nonnegative.js';
import { addTo, copyOf, normalised, zeros } from './scratch.js';

/** The work grows as the cube of this. */
const MOST_COLUMNS = 2048;

/** A constraint that the point is on. */
export interface Active extends Constraint {
  /** The first stage at which it holds. */
  readonly from?: number;
}

interface Step {
  readonly pivot: Pivot;
  /** Absent for a direction in which the stage's Lagrangian is curved. */
  readonly constraint?: Active;
  readonly stage: number;
}

interface Stage {
  /** The gradient of its Lagrangian, over all registers. */
  readonly adjoints: Float64Array;
  readonly multipliers: ReadonlyMap<Active, number>;
  /** By earlier stage, the w for which that stage's Hessian times w is part of the gradient. */
  readonly shifts: ReadonlyMap<number, Float64Array>;
  /** Whether the directions in which it is flat may change with the point or the data. */
  readonly mayTurn: boolean;
}

function seed(seeds: Float64Array, { plus: added, minus }: Constraint, weight: number): Float64Array {
  seeds[added] += weight;
  if (minus !== undefined) seeds[minus] -= weight;
  return seeds;
}

function sizeAlong(direction: Float64Array, sizes: Float64Array): number {
  let total = 0;
  for (let j = 0; j < sizes.length; j++) if (direction[j] !== 0) total += Math.abs(direction[j]) * sizes[j];
  return total;
}

/** The multiplier that clears the gradient along the step's direction. It updates the gradient. */
function clear(gradient: Float64Array, { pivot: { normal, direction, rate } }: Step): number {
  const multiplier = -dot(gradient, direction) / rate;
  addTo(gradient, normal, multiplier);
  return multiplier;
}

export class Conditions {
  readonly stages: Stage[] = [];
  private readonly directions: Directions;
  private readonly jacobian: Jacobian;
  private readonly steps: Step[] = [];
  /** The inequalities that bind and are not yet held, with their gradients. */
  private readonly loose = new Map<Active, Row>();

  /** `objectives` are the registers of the levels that are minimised exactly. Throws if the point does not solve them. */
  constructor(
    readonly point: Expansion,
    objectives: readonly number[],
    binding: readonly Active[],
  ) {
    const kinks = point.liftKinks([...objectives, ...binding.map((constraint) => constraint.plus)]);
    if (point.columns.length > MOST_COLUMNS)
      throw new NoDerivative(`it has more than ${MOST_COLUMNS} variables and kinks, for a dense adjoint solve`);
    this.directions = new Directions(point.columns.length);
    this.jacobian = new Jacobian(point);
    for (const constraint of [...binding, ...kinks]) {
      this.loose.set(constraint, this.jacobian.normalOf(constraint));
      if (constraint.isEquation) this.hold(constraint);
    }
    for (const objective of objectives) this.minimise(objective);
  }

  /** Whether a function with this gradient has one value on all the solutions. */
  determines(gradient: Float64Array): boolean {
    const own = this.point.onColumns(gradient);
    return this.directions.free.every(
      (direction) =>
        Math.abs(dot(own, direction)) <= GRADIENT_TOLERANCES.dependence * sizeAlong(direction, absolute(own)),
    );
  }

  /** Whether the last level has no curvature, and many solutions. */
  endsInLinearTie(): boolean {
    const last = this.stages.length - 1;
    return (
      this.directions.free.length > 0 && !this.steps.some(({ constraint, stage }) => !constraint && stage === last)
    );
  }

  /**
   * The adjoint solve, from the last level back to the first. It turns a function's gradient at the point into that of
   * its value at the solution, in place, and gives the rate at which that value changes with each constraint's excess.
   */
  pullBack(total: Float64Array): Map<Active, number> {
    const { point, steps } = this;
    const rates = new Map<Active, number>();
    const seeds = point.zeros();
    const gradient = point.onColumns(total);
    for (let at = steps.length - 1; at >= 0;) {
      const { constraint, stage } = steps[at];
      if (constraint) {
        rates.set(constraint, clear(gradient, steps[at--]));
        seed(seeds, constraint, rates.get(constraint) as number);
        continue;
      }
      const [rest, move] = [copyOf(gradient), zeros(gradient.length)];
      for (; at >= 0 && !steps[at].constraint && steps[at].stage === stage; at--)
        addTo(move, steps[at].pivot.direction, clear(rest, steps[at]));
      const tangents = point.tangentsOf(move);
      const { adjoints, shifts } = this.stages[stage];
      const change = point.along(adjoints, tangents);
      // The earlier levels' solution sets turn as the data change.
      for (const [earlier, shift] of shifts) {
        const { adjoints: own, mayTurn } = this.stages[earlier];
        if (mayTurn) addTo(change, point.alongBoth(own, tangents, point.tangentsOf(shift)));
      }
      addTo(total, change);
      addTo(gradient, point.onColumns(change));
    }
    addTo(total, point.pull(seeds));
    return rates;
  }

  private hold(constraint: Active): void {
    const pivot = this.directions.hold(this.loose.get(constraint) as Row);
    this.loose.delete(constraint);
    if (pivot) this.steps.push({ pivot, constraint, stage: this.stages.length });
  }

  /** The loose constraints that the free directions can change, each with its rates as a unit vector. */
  private candidates(units?: Float64Array): [Active[], Float64Array[]] {
    const [constraints, columns]: [Active[], Float64Array[]] = [[], []];
    for (const [constraint, normal] of this.loose) {
      const rates = (constraint.from ?? 0) <= this.stages.length && this.directions.ratesOf(normal);
      if (!rates) continue;
      constraints.push(constraint);
      for (let k = 0; units && k < rates.length; k++) rates[k] /= units[k];
      columns.push(normalised(rates));
    }
    return [constraints, columns];
  }

  private minimise(objective: number): void {
    const { point, directions, steps } = this;
    const seeds = seed(point.zeros(), { plus: objective }, 1);
    const gradient = point.onColumns(point.pull(copyOf(seeds)));
    this.holdNeeded(gradient, point.gradientSizes(objective));
    this.holdImplicitEquations();
    const [multipliers, shifts] = [new Map<Active, number>(), new Map<number, Float64Array>()];
    for (let at = steps.length - 1; at >= 0; at--) {
      const step = steps[at];
      const { constraint, stage, pivot } = step;
      const multiplier = clear(gradient, step);
      if (constraint) {
        multipliers.set(constraint, multiplier);
        seed(seeds, constraint, multiplier);
      } else shifts.set(stage, addTo(shifts.get(stage) ?? zeros(gradient.length), pivot.direction, multiplier));
    }
    const adjoints = point.pull(seeds);
    const hessian = directions.free.length > 0 && this.jacobian.hessianOf(adjoints, this.stages.length);
    for (const pivot of hessian ? directions.holdCurved(hessian) : [])
      steps.push({ pivot, constraint: undefined, stage: this.stages.length });
    this.stages.push({ adjoints, multipliers, shifts, mayTurn: !point.isCurvedInFixedRows(adjoints) });
  }

  /** Holds the constraints whose multipliers make up the gradient. Each direction is measured by its own terms. */
  private holdNeeded(gradient: Float64Array, sizes: Float64Array): void {
    const { free } = this.directions;
    const [descent, units] = [zeros(free.length), zeros(free.length)];
    free.forEach((direction, k) => (units[k] = sizeAlong(direction, sizes)));
    const largest = maxAbs(units);
    if (!(largest < Infinity)) throw new NoDerivative('a level has no finite slope at the solution');
    if (largest === 0) return;
    free.forEach((direction, k) => {
      units[k] = Math.max(units[k] || largest, GRADIENT_TOLERANCES.leastUnit * largest);
      descent[k] = -dot(gradient, direction) / units[k];
    });
    if (maxAbs(descent) <= this.point.tolerance) return;
    const [constraints, columns] = this.candidates(units);
    const support = positiveSupport(columns, descent, this.point.tolerance);
    if (!support) throw new NoDerivative('no multipliers meet its optimality conditions at the solution');
    for (const k of support) this.hold(constraints[k]);
  }

  /** Inequalities that leave each other no room, as x ≥ a and x ≤ a do, bind even with no multiplier. */
  private holdImplicitEquations(): void {
    for (;;) {
      const [constraints, columns] = this.candidates();
      if (columns.length < 2) return;
      const mean = columns.reduce((total, column) => addTo(total, column), zeros(columns[0].length));
      if (columns.every((column) => dot(column, mean) > GRADIENT_TOLERANCES.dependence)) return;
      const lifted = columns.map((column) => times(concatenate([column, [1]]), Math.SQRT1_2));
      const support = positiveSupport(lifted, concatenate([times(mean, 0), [1]]), GRADIENT_TOLERANCES.cancellation);
      if (!support?.length) return;
      for (const k of support) this.hold(constraints[k]);
    }
  }
}
