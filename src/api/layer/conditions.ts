/**
 * The optimality conditions of every level at a solution, as one block triangular system.
 *
 * Each level holds the constraints that it needs with a positive multiplier, and then the directions in which its
 * Lagrangian is curved. The next level moves in what is left. A constraint that binds with no multiplier is let go,
 * which at a kink of the solution picks one side. That takes basic multipliers, which interior points do not give, so
 * they are solved for with the factors that the adjoint solve needs anyway.
 */
import { Arena } from '../../../kernels/wasm/heap.js';
import { GRADIENT_TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { maxAbs } from '../../linalg/vector.js';
import { dependentRows, Tableau, type Inexact } from './degeneracy.js';
import { Elimination, solveLower, type Block } from './elimination.js';
import { NoDerivative } from './errors.js';
import type { Constraint, Expansion } from './expansion.js';
import { Jacobian, type Row } from './jacobian.js';
import { addCurved, type Curved } from './reduced-hessian.js';
import { addTo, copyOf, Scratch, zeros } from './scratch.js';

/** Multipliers that are each only rounding may together be so many times more. */
const DROPPED = 100;

interface Binding {
  readonly constraint: Constraint;
  readonly normal: Row;
  isLoose: boolean;
  multiplier: number;
}

/** Constraints that are held together, one for each of the block's rows. */
interface Held {
  readonly block: Block;
  readonly held: readonly Binding[];
}

type Step = Held | (Curved & { readonly stage: number });

interface Stage {
  /** The gradient of its Lagrangian, over all registers. */
  readonly adjoints: Float64Array;
  /** By earlier stage, the tangents of the w for which that stage's Hessian times w is part of the gradient. */
  readonly shifts: readonly (Float64Array | undefined)[];
  /** Whether the directions in which it is flat may change with the point or the data. */
  readonly mayTurn: boolean;
}

/** What the points of a batch use in turn. Only the latest `Conditions` in it is valid. */
export class Room {
  private elimination?: Elimination;
  private probes: Float64Array[] = [];
  private readonly scratch = new Scratch();
  readonly arena = new Arena();

  /** For the work on one point, of which nothing may be kept. */
  lend<T>(work: () => T): T {
    try {
      return this.scratch.lend(work);
    } finally {
      this.arena.dispose();
    }
  }

  /** With random vectors, whose images under a linear map show by how much it magnifies errors. */
  ofSize(size: number): [Elimination, probes: readonly Float64Array[]] {
    if (this.elimination?.size !== size) this.elimination = new Elimination(size);
    if (!(this.probes[0]?.length >= size)) this.probes = [noise(size, 1), noise(size, 2)];
    return [this.elimination, this.probes];
  }
}

export class Conditions {
  private readonly stages: Stage[] = [];
  private readonly elimination: Elimination;
  private readonly probes: readonly Float64Array[];
  private readonly jacobian: Jacobian;
  private readonly steps: Step[] = [];
  private readonly binding: readonly Binding[];

  /** `objectives` are the registers of the levels that are minimised exactly. Throws if the point does not solve them. */
  constructor(
    readonly point: Expansion,
    objectives: readonly number[],
    binding: readonly Constraint[],
    private readonly room: Room,
  ) {
    const kinks = point.liftKinks(objectives, binding);
    [this.elimination, this.probes] = room.ofSize(point.columns.length);
    this.jacobian = new Jacobian(point);
    this.binding = binding.concat(kinks).map((constraint) => this.bindingOf(constraint));
    const flat = this.binding.filter(({ constraint, normal }) => !constraint.isEquation && normal.columns.length === 0);
    if (point.boundsZeroNorm(flat.map(({ constraint }) => constraint)))
      throw new NoDerivative(
        'a constraint holds a norm at zero, where it has no multiplier: state that as an equation',
      );
    this.elimination.reset(this.binding.map(({ normal }) => normal));
    objectives.forEach((objective, stage) => {
      if (stage > 0) this.holdCurved(false);
      this.hold(this.binding.filter(({ constraint: { isEquation, from = 0 } }) => isEquation && from === stage));
      this.minimise(objective);
    });
  }

  /** Those of the last level. After `pullBack` they are the adjoint's: its value's rates of change with the excesses. */
  multipliers(): Map<Constraint, number> {
    return new Map(this.binding.map(({ constraint, multiplier }) => [constraint, multiplier]));
  }

  /** Holds the latest level's curved directions. The last level's are needed for its solution, but not for its optimum. */
  holdCurved(isLast: boolean): void {
    const { elimination, stages } = this;
    const stage = stages.length - 1;
    const { adjoints } = stages[stage];
    if (elimination.rank === elimination.size) return;
    const terms = this.jacobian.hessianOf(adjoints);
    const curved = terms.length > 0 && addCurved(elimination, terms, isLast, this.room.arena);
    if (curved && curved.block.owners.length > 0) this.steps.push({ block: curved.block, solve: curved.solve, stage });
    this.hold(this.point.flatMinima(adjoints).map((constraint) => this.bindingOf(constraint)));
  }

  /** Whether a function with this gradient has one value on all the solutions. */
  determines(gradient: Float64Array): boolean {
    if (this.elimination.rank === this.elimination.size) return true;
    const own = this.point.onColumns(gradient);
    return this.isStationary(this.eliminated(own, own.map(Math.abs)), GRADIENT_TOLERANCES.dependence);
  }

  /** Whether the last level has no curvature, and many solutions. */
  endsInLinearTie(): boolean {
    const { elimination, stages } = this;
    const terms = this.jacobian.hessianOf(stages[stages.length - 1].adjoints);
    const { first, owners } = elimination.add(terms.map(({ left }) => left));
    elimination.truncate(first);
    return first < elimination.size && owners.length === 0;
  }

  /**
   * The adjoint solve, from the last level back to the first. It turns a function's gradient at the point into that of
   * its value at the solution, in place.
   */
  pullBack(total: Float64Array): void {
    const { point, stages } = this;
    const [seeds, gradient] = [point.zeros(), point.onColumns(total)];
    for (let at = this.steps.length - 1; at >= 0; at--) {
      const step = this.steps[at];
      if ('held' in step) {
        this.clear(gradient, step, seeds);
        continue;
      }
      const tangents = this.newtonStep(gradient, step);
      const { adjoints, shifts } = stages[step.stage];
      const change = point.along(adjoints, tangents);
      // The earlier levels' solution sets turn as the data change.
      shifts.forEach((shift, earlier) => {
        if (shift && stages[earlier].mayTurn) addTo(change, point.alongBoth(stages[earlier].adjoints, tangents, shift));
      });
      addTo(total, change);
      addTo(gradient, point.onColumns(change));
    }
    addTo(total, point.pull(seeds));
  }

  private bindingOf(constraint: Constraint): Binding {
    return { constraint, normal: this.jacobian.normalOf(constraint), isLoose: true, multiplier: 0 };
  }

  /** Minus the gradient's factors on the block. */
  private descentOn(gradient: Float64Array, block: Block): Float64Array {
    const { elimination } = this;
    const descent = addTo(zeros(gradient.length), gradient, -1);
    return elimination.factorsIn(elimination.eliminate(descent, 0, block.first + block.owners.length), block);
  }

  /** Finds the multipliers that clear the gradient on the block, and adds them to the gradient and the seeds. */
  private clear(gradient: Float64Array, { block, held }: Held, seeds: Float64Array): void {
    const multipliers = solveLower(block, this.descentOn(gradient, block));
    for (let k = 0; k < multipliers.length; k++) {
      const own = held[block.owners[k]];
      const { constraint, normal } = own;
      own.multiplier = multipliers[k];
      seeds[constraint.plus] += multipliers[k];
      if (constraint.minus !== undefined) seeds[constraint.minus] -= multipliers[k];
      for (let at = 0; at < normal.columns.length; at++)
        gradient[normal.columns[at]] += multipliers[k] * normal.values[at];
    }
  }

  /** The tangents of the move whose product with the Hessian clears the gradient on the block. */
  private newtonStep(gradient: Float64Array, { block, solve }: Curved): Float64Array {
    return this.point.tangentsOf(this.elimination.directionOf(block, solve(this.descentOn(gradient, block))));
  }

  private minimise(objective: number): void {
    const { point, stages, steps } = this;
    const seeds = point.zeros();
    seeds[objective] = 1;
    const gradient = point.onColumns(point.pull(copyOf(seeds)));
    if (this.elimination.rank < this.elimination.size) {
      const mayCancel = this.holdNeeded(gradient, seeds);
      if (mayCancel) while (this.holdImplicitEquations());
    }
    const shifts: Float64Array[] = [];
    for (let at = steps.length - 1; at >= 0; at--) {
      const step = steps[at];
      if ('held' in step) this.clear(gradient, step, seeds);
      else if (at > 0 || stages[step.stage].mayTurn) {
        shifts[step.stage] = this.newtonStep(gradient, step);
        addTo(gradient, point.onColumns(point.along(stages[step.stage].adjoints, shifts[step.stage])));
      }
    }
    const adjoints = point.pull(seeds);
    stages.push({ adjoints, shifts, mayTurn: !point.isCurvedInFixedRows(adjoints) });
  }

  private hold(held: readonly Binding[], added?: Block): void {
    if (held.length === 0) return;
    const block = added ?? this.elimination.add(held.map(({ normal }) => normal));
    for (const own of held) own.isLoose = false;
    if (block.owners.length > 0) this.steps.push({ block, held });
  }

  /** Adds all the inequalities that are not yet held, on trial. */
  private tryLoose(): [Binding[], Block] {
    const loose = this.binding.filter(({ constraint: { from = 0 }, isLoose }) => isLoose && from <= this.stages.length);
    return [loose, this.elimination.add(loose.map(({ normal }) => normal))];
  }

  /** The gradient after elimination, then the size of its terms, and then random errors of that size after the same. */
  private eliminated(gradient: Float64Array, sizes: Float64Array): Float64Array[] {
    const { elimination } = this;
    const errors = this.probes.map((probe) => {
      const error = zeros(sizes.length);
      for (let j = 0; j < sizes.length; j++) error[j] = probe[j] * sizes[j];
      return elimination.eliminate(error);
    });
    return [elimination.eliminate(copyOf(gradient)), sizes, ...errors];
  }

  /** Each free direction is measured by its own terms. */
  private isStationary([slopes, sizes, first, second]: Float64Array[], tolerance: number): boolean {
    for (let j = 0; j < slopes.length; j++) {
      const size = sizes[j] + Math.abs(first[j]) + Math.abs(second[j]);
      if (this.elimination.isFree(j) && !(Math.abs(slopes[j]) <= tolerance * size)) return false;
    }
    return true;
  }

  private sizesOf(weights: Float64Array): Float64Array {
    const sizes = this.point.gradientSizes(weights);
    const largest = maxAbs(sizes);
    if (!(largest < Infinity)) throw new NoDerivative('a level has no finite slope at the solution');
    for (let j = 0; j < sizes.length; j++) sizes[j] = Math.max(sizes[j], GRADIENT_TOLERANCES.leastUnit * largest);
    return sizes;
  }

  /** The same for the Lagrangian, with a block that is on trial. A curved constraint's normal is as inexact as x. */
  private lagrangianSizes(gradient: Float64Array, objective: Float64Array, trial: Held): Float64Array {
    const [rest, seeds] = [copyOf(gradient), copyOf(objective)];
    for (const step of [...this.steps, trial].reverse()) if ('held' in step) this.clear(rest, step, seeds);
    for (const own of trial.held) own.multiplier = 0;
    return this.sizesOf(seeds);
  }

  /** Holds the constraints whose multipliers make up the objective's gradient. False if the others are independent. */
  private holdNeeded(gradient: Float64Array, objective: Float64Array): boolean {
    const { elimination, point } = this;
    let sizes = this.sizesOf(objective);
    let eliminated = this.eliminated(gradient, sizes);
    if (this.isStationary(eliminated, point.tolerance)) return true;
    let [held, block] = this.tryLoose();
    for (const vector of eliminated) if (vector !== sizes) elimination.eliminate(vector, block.first);
    if (!this.isStationary(eliminated, point.tolerance)) {
      sizes = this.lagrangianSizes(gradient, objective, { held, block });
      eliminated = this.eliminated(gradient, sizes);
    }
    const dependent = dependentRows(block);
    // Each round solves afresh for the multipliers that the last one left positive. Most often all are so at once.
    for (let round = 0; this.isStationary(eliminated, point.tolerance * (round ? DROPPED : 1)); round++) {
      const [factors, first, second] = [0, 2, 3].map((k) =>
        solveLower(block, elimination.factorsIn(eliminated[k], block)),
      );
      const errorAt = (k: number): number => 2 * point.tolerance * (Math.abs(first[k]) + Math.abs(second[k]));
      if (block.owners.every((_, k) => -factors[k] > errorAt(k))) {
        this.hold(held, block);
        return round > 0 && dependent.length > 0;
      }
      const multipliers = new Map(block.owners.map((i, k): [number, Inexact] => [i, [-factors[k], errorAt(k)]]));
      const support = new Tableau(block, round ? [] : dependent).positiveSupport(multipliers);
      if (!support) break;
      elimination.truncate(block.first);
      const all = held;
      held = support.map((i) => all[i]);
      block = elimination.add(held.map(({ normal }) => normal));
      eliminated = this.eliminated(gradient, sizes);
    }
    throw new NoDerivative('no multipliers meet its optimality conditions at the solution');
  }

  /** Inequalities that leave each other no room, as x ≥ a and x ≤ a do, bind even with no multiplier. False if none do. */
  private holdImplicitEquations(): boolean {
    const [loose, block] = this.tryLoose();
    this.elimination.truncate(block.first);
    const dependent = dependentRows(block);
    if (dependent.length === 0) return false;
    const [tableau, found] = [new Tableau(block, dependent), new Set<number>()];
    for (const row of dependent) if (!found.has(row)) for (const i of tableau.cancelling(row)) found.add(i);
    this.hold([...found].map((i) => loose[i]));
    return found.size > 0;
  }
}
