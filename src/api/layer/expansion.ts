/**
 * A tape's values and derivatives at one point. A maximum at which candidates tie becomes a variable of its own, above
 * each of them. What is left is smooth, so that kinks and constraints are one and the same to the optimality conditions.
 */
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { maxAbs } from '../../linalg/vector.js';
import { zeros } from './scratch.js';
import { CURVES, type Curve, type Tape } from './tape.js';

/** `plus` − `minus` ≤ 0, or = 0, in registers. */
export interface Constraint {
  readonly plus: number;
  readonly minus?: number;
  readonly isEquation?: boolean;
  /** The first stage at which it holds. */
  readonly from?: number;
}

/** A second derivative: the slope of `register` in `operand` changes with `other`. */
interface Curvature {
  readonly register: number;
  readonly operand: number;
  readonly other: number;
  readonly second: number;
  readonly third: number;
}

export class Expansion {
  readonly values: Float64Array;
  /** The size of the terms that make up each value, against which it is small or not. */
  readonly sizes: Float64Array;
  /** The registers that count as variables. */
  readonly columns: number[];
  /** For each operand. */
  readonly slopes: Float64Array;
  readonly curvatures: Curvature[] = [];
  private readonly ties = new Map<number, Set<number>>();
  private readonly atPoles = new Set<number>();

  constructor(
    readonly tape: Tape,
    x: Float64Array,
    data: Float64Array,
    readonly tolerance: number,
  ) {
    const { operations, dimension, inputs, factors } = tape;
    this.values = this.zeros();
    this.values.set(x);
    this.values.set(data, dimension);
    this.sizes = this.zeros();
    // A variable's error follows the largest one's only so far, since their units may differ. A tiny one is all error.
    const largest = maxAbs(x);
    for (let j = 0; j < dimension; j++) {
      const own = Math.abs(x[j]);
      this.sizes[j] = Math.min(largest, own * (own > tolerance * largest ? GRADIENT_TOLERANCES.spread : 2 / tolerance));
    }
    for (let j = dimension; j < inputs; j++) this.sizes[j] = Math.abs(this.values[j]);
    this.slopes = zeros(factors.length);
    this.slopes.set(tape.constantSlopes);
    this.columns = [];
    for (let j = 0; j < dimension; j++) this.columns.push(j);
    for (let i = inputs; i < operations.length; i++) this.evaluate(i);
  }

  zeros(): Float64Array {
    return zeros(this.tape.operations.length);
  }

  /** Whether the register is at the bound or above, as far as the tolerance can tell. */
  reaches(register: number, bound = 0): boolean {
    const value = this.values[register];
    return Number.isFinite(value) && value >= bound - this.tolerance * this.sizes[register];
  }

  /** Gives the constraints that stand for the kinks on the way to these registers. Call it once, before any derivative. */
  liftKinks(objectives: readonly number[], binding: readonly Constraint[]): Constraint[] {
    if (this.ties.size + this.atPoles.size === 0) return [];
    const { slopes, tape } = this;
    const { operations, starts, operands, varies } = tape;
    const constraints: Constraint[] = [];
    // With the first stage that each register matters to.
    const [weights, stages] = [this.zeros(), this.zeros().fill(Infinity)];
    for (const { plus, from = 0 } of [...objectives.map((own, stage) => ({ plus: own, from: stage })), ...binding]) {
      weights[plus] = 1;
      stages[plus] = Math.min(stages[plus], from);
    }
    for (let i = operations.length - 1; i >= tape.inputs; i--) {
      if (stages[i] === Infinity || !varies[i]) continue;
      const tied = this.ties.get(i);
      const isChoice = operations[i] !== 'linear' && operations[i] !== 'curve' && operations[i] !== 'product';
      for (let k = starts[i]; k < starts[i + 1]; k++) {
        const slope = operations[i] !== 'absolute' && tied?.has(operands[k]) ? 1 : slopes[k];
        if (slope !== 0) weights[operands[k]] += slope * weights[i];
        if (slope !== 0 || !isChoice) stages[operands[k]] = Math.min(stages[operands[k]], stages[i]);
      }
      // A norm at zero stays there, and so does the argument of x log x or of |x|^1.5.
      if (this.atPoles.has(i) && (weights[i] !== 0 || tape.curves[i] === CURVES.Log))
        for (const plus of tape.poles.get(i) ?? []) constraints.push({ plus, isEquation: true, from: stages[i] });
      // A function of |u| that has no slope at 0, such as its square, is smooth.
      if (!tied || (operations[i] !== 'maximum' && weights[i] === 0)) continue;
      slopes.fill(0, starts[i], starts[i + 1]);
      this.columns.push(i);
      for (const plus of tied) constraints.push({ plus, minus: i });
    }
    return constraints;
  }

  /** Whether any of these constraints bounds a norm that is zero. */
  boundsZeroNorm(constraints: readonly Constraint[]): boolean {
    if (this.atPoles.size === 0) return false;
    const seeds = this.zeros();
    for (const { plus } of constraints) seeds[plus] = 1;
    this.pull(seeds);
    return [...this.atPoles].some((pole) => seeds[pole] > 0 && this.tape.curves[pole] === CURVES.Sqrt);
  }

  /** The u that are zero in terms such as u⁴, which have no curvature there and yet hold u in place. */
  flatMinima(adjoints: Float64Array): Constraint[] {
    const held = [...this.tape.flatPowers].filter(([i]) => adjoints[i] > 0 && this.values[i] === 0);
    return held.flatMap(([, bases]) => bases.map((plus) => ({ plus, isEquation: true })));
  }

  /** The entries of a vector over the registers that belong to variables. */
  onColumns(all: Float64Array): Float64Array {
    const { columns } = this;
    const own = zeros(columns.length);
    for (let j = 0; j < own.length; j++) own[j] = all[columns[j]];
    return own;
  }

  /** Reverse mode, in place: from weights on registers to the gradient of their weighted sum. */
  pull(adjoints: Float64Array): Float64Array {
    const { slopes } = this;
    const { starts, operands, inputs } = this.tape;
    for (let i = adjoints.length - 1; i >= inputs; i--) {
      const adjoint = adjoints[i];
      if (adjoint !== 0) for (let k = starts[i]; k < starts[i + 1]; k++) adjoints[operands[k]] += slopes[k] * adjoint;
    }
    return adjoints;
  }

  /** Forward mode: every register's rate of change along a direction. */
  tangentsOf(direction: Float64Array): Float64Array {
    const tangents = this.zeros();
    for (let j = 0; j < direction.length; j++) tangents[this.columns[j]] = direction[j];
    return this.push(tangents);
  }

  /** The size of the terms in each entry of the gradient of a weighted sum, with those that cancel in a residual. */
  gradientSizes(weights: Float64Array): Float64Array {
    const { slopes, sizes, curvatures } = this;
    const { starts, operands, inputs } = this.tape;
    const terms = this.zeros();
    for (let i = 0; i < terms.length; i++) terms[i] = Math.abs(weights[i]);
    for (let i = terms.length - 1, at = curvatures.length - 1; i >= inputs; i--) {
      for (; at >= 0 && curvatures[at].register >= i; at--) {
        const { register, operand, other, second } = curvatures[at];
        if (terms[register] !== 0) terms[operand] += terms[register] * Math.abs(second) * sizes[other];
      }
      if (terms[i] !== 0)
        for (let k = starts[i]; k < starts[i + 1]; k++) terms[operands[k]] += Math.abs(slopes[k]) * terms[i];
    }
    return this.onColumns(terms);
  }

  /** Whether the function with these adjoints is curved only as a sum of convex functions of fixed linear rows. */
  isCurvedInFixedRows(adjoints: Float64Array): boolean {
    const { varies, isAffine } = this.tape;
    return this.curvatures.every(
      ({ register, operand, other, second }) =>
        adjoints[register] === 0 ||
        !varies[operand] ||
        (operand === other && isAffine[operand] && adjoints[register] * second > 0),
    );
  }

  /** The derivative of a gradient along a direction, given by its tangents. */
  along(adjoints: Float64Array, tangents: Float64Array): Float64Array {
    const seeds = this.zeros();
    for (const { register, operand, other, second } of this.curvatures)
      if (adjoints[register] !== 0) seeds[operand] += adjoints[register] * second * tangents[other];
    return this.pull(seeds);
  }

  /** Its second derivative along two directions. */
  alongBoth(adjoints: Float64Array, first: Float64Array, second: Float64Array): Float64Array {
    const [mixed, seeds] = [this.zeros(), this.zeros()];
    for (const own of this.curvatures) mixed[own.register] += own.second * first[own.operand] * second[own.other] || 0;
    this.push(mixed);
    const [byFirst, bySecond] = [this.along(adjoints, first), this.along(adjoints, second)];
    for (const { register: i, operand, other, second: curvature, third } of this.curvatures) {
      if (adjoints[i] === 0 && byFirst[i] === 0 && bySecond[i] === 0) continue;
      const rate = adjoints[i] * mixed[other] + byFirst[i] * second[other] + bySecond[i] * first[other];
      seeds[operand] += curvature * rate + adjoints[i] * third * first[other] * second[other];
    }
    return this.pull(seeds);
  }

  private push(tangents: Float64Array): Float64Array {
    const { slopes } = this;
    const { starts, operands, inputs } = this.tape;
    for (let i = inputs; i < tangents.length; i++) {
      let total = tangents[i];
      for (let k = starts[i]; k < starts[i + 1]; k++) {
        const tangent = tangents[operands[k]];
        if (tangent !== 0 && slopes[k] !== 0) total += slopes[k] * tangent;
      }
      tangents[i] = total;
    }
    return tangents;
  }

  private evaluate(i: number): void {
    const { values, sizes, slopes, tape, curvatures } = this;
    const { starts, operands } = tape;
    const first = starts[i];
    const end = starts[i + 1];
    const operation = tape.operations[i];
    const a = operands[first];
    if (operation === 'linear') {
      let value = tape.offsets[i];
      for (let k = first; k < end; k++) value += slopes[k] * values[operands[k]];
      values[i] = value;
    } else if (operation === 'product') {
      const b = operands[first + 1];
      values[i] = values[a] * values[b];
      slopes[first] = values[b];
      slopes[first + 1] = values[a];
      if (tape.varies[b]) curvatures.push({ register: i, operand: a, other: b, second: 1, third: 0 });
      if (tape.varies[a]) curvatures.push({ register: i, operand: b, other: a, second: 1, third: 0 });
    } else if (operation === 'curve') {
      if (tape.poles.get(i)?.every((pole) => this.isZero(pole))) this.atPoles.add(i);
      else {
        const [value, slope, second, third] = (tape.curves[i] as Curve)(values[a]);
        values[i] = value;
        slopes[first] = slope;
        const isFlat = value === 0 && tape.flatPowers.has(i);
        if (tape.varies[a] && !isFlat) curvatures.push({ register: i, operand: a, other: a, second, third });
      }
    } else if (operation === 'positive') values[i] = Number(values[a] > 0);
    else this.choose(i, operation === 'select' ? this.selected(i) : this.greatest(i));
    let size = Math.abs(values[i]);
    for (let k = first; k < end; k++) if (slopes[k] !== 0) size += Math.abs(slopes[k]) * sizes[operands[k]];
    sizes[i] = size;
  }

  private choose(i: number, operand: number): void {
    const isZero = this.tape.operations[i] === 'absolute' && this.ties.has(i);
    this.values[i] = isZero ? 0 : this.values[this.tape.operands[operand]];
    this.slopes[operand] = 1;
  }

  /** The place of the branch that is taken. Where its condition is about to change, a convex function has a maximum. */
  private selected(i: number): number {
    const { operands, starts } = this.tape;
    const [condition, ...branches] = operands.slice(starts[i], starts[i + 1]);
    if (this.isSwitching(condition)) this.ties.set(i, new Set(branches));
    return starts[i] + (this.values[condition] ? 1 : 2);
  }

  private isSwitching(condition: number): boolean {
    const { operations, operands, starts, varies } = this.tape;
    if (!varies[condition]) return false;
    const own = operands.slice(starts[condition], starts[condition + 1]);
    return operations[condition] === 'positive' ? this.isZero(own[0]) : own.some((part) => this.isSwitching(part));
  }

  private isZero(register: number): boolean {
    return Math.abs(this.values[register]) <= this.tolerance * this.sizes[register];
  }

  /** The place of a maximum's greatest operand. It notes any tie. */
  private greatest(i: number): number {
    const { values, sizes } = this;
    const { starts, operands, varies } = this.tape;
    let best = starts[i];
    for (let k = best + 1; k < starts[i + 1]; k++) if (values[operands[k]] > values[operands[best]]) best = k;
    const top = operands[best];
    const tied = operands
      .slice(starts[i], starts[i + 1])
      .filter(
        (own) => values[own] > -Infinity && values[top] - values[own] <= this.tolerance * (sizes[top] + sizes[own]),
      );
    if (tied.length > 1 && varies[i]) this.ties.set(i, new Set(tied));
    return best;
  }
}
