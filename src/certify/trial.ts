/** Checks one level's steps at a point, and narrows the face by each. */
import { TOLERANCES } from '../core/tolerances.js';
import { noise } from '../linalg/noise.js';
import { norm, ratio, times } from '../linalg/vector.js';
import { Multipliers, type Step } from '../model/answer.js';
import type { Model } from '../model/model.js';
import { padded } from '../model/region.js';
import { distanceFrom, excessOf, sensitivityOf, violationOf, type Capped } from './caps.js';
import { conditionsOf, slopesOf, withFaintAsRounding, type Slopes } from './conditions.js';
import { missesOf, type Face } from './face.js';
import type { Gap } from './gap.js';
import { Lagrangian, valueOf, type Part } from './lagrangian.js';
import type { Sized, Units } from './optimality.js';
import type { Products, Waiting } from './products.js';

/** The random cost by which a step shows that these columns cannot move. No solver has a say in it. */
export function probeOf({ columns }: Model, units: Units, constant: readonly number[]): Float64Array {
  const [shares, cost] = [noise(columns, 0), new Float64Array(columns)];
  for (const j of constant) cost[j] = shares[j] / units[j];
  return cost;
}

/** What all levels of an examination share. */
export interface Setting<P> {
  readonly model: Model;
  readonly products: Products<P>;
  readonly caps: readonly Capped[];
  readonly tol: number;
}

export class Trial<P> {
  residual: number;
  widestTie = 0;
  /** Set once a step has minimised the level. */
  gap?: Gap;

  constructor(
    private readonly setting: Setting<P>,
    private readonly part: Part,
    private readonly point: Sized,
    private readonly face: Face,
    /** What later levels rest on: its solutions, its value alone, or nothing. */
    private readonly passesOn: 'solutions' | 'value' | 'nothing',
  ) {
    this.residual = violationOf(face, setting.caps, point);
  }

  /** A level that no step is about has zero multipliers, unless the face is one point. */
  *run(steps: readonly Step[]): Waiting<P, void> {
    for (const { multipliers, constant, opposite } of steps) {
      if (this.isPoint || (this.gap && this.passesOn !== 'solutions')) return;
      if (constant) yield* this.holdConstant(constant, opposite ? [multipliers, opposite] : [multipliers]);
      else if (multipliers.weights.size === 0) yield* this.reduce(multipliers);
      else yield* this.minimise(multipliers);
    }
    if (!this.gap && !this.isPoint) yield* this.minimise(new Multipliers().weigh(this.part.name, 1));
  }

  private get isPoint(): boolean {
    return this.face.isPoint(this.setting.model.dimension);
  }

  /** Whether the face holds the part at its present value, and its tangent describes it there. */
  private isAffine(part: Part): boolean {
    return this.face.held.has(part) && part.level.proximal.every(({ atom }) => atom.norms || !atom.face);
  }

  /** A cap has a weight only where it is met with equality, and a negative one only where the face holds it there. */
  private weightsOf({ weights }: Multipliers): Map<Part, number> {
    const { caps, tol } = this.setting;
    const met = caps.filter((cap) => weights.has(cap.part.name) && excessOf(cap, this.point) >= -tol);
    const all = [this.part, ...met.map(({ part }) => part)].map((part) => [part, weights.get(part.name) ?? 0] as const);
    return new Map(all.filter(([part, weight]) => weight > 0 || (weight < 0 && this.isAffine(part))));
  }

  private *check(face: Face, sum: Lagrangian, multipliers: Multipliers): Waiting<P, [Slopes, Gap]> {
    const { model, products } = this.setting;
    const slopes = yield* slopesOf(multipliers, sum, face.hessians, model, products);
    const { residual, gap } = conditionsOf(sum, face.indicators, this.point, slopes, model, products.units);
    this.residual = Math.max(this.residual, residual);
    return [slopes, gap];
  }

  private *minimise(multipliers: Multipliers, weights = this.weightsOf(multipliers)): Waiting<P, void> {
    const [{ part: own, point, face }, { model, products, tol }] = [this, this.setting];
    if ([...weights.keys()].some(({ level }) => level.proximal.length > 0)) yield* this.fixIdleRows();
    const sum = new Lagrangian(point, face);
    for (const [part, weight] of weights) {
      if (weight > 0 && !(this.isAffine(part) && part.level.proximal.length > 0)) sum.add(part, weight);
      else sum.addTangent(part, weight, face);
      if (part === own) sum.markLeading(products.units);
    }
    // Zero multipliers prove a constant, which has no terms to measure any others' rounding against.
    const isConstant = sum.proximal.length === 0 && !sum.slopes.some(Boolean) && !sum.pieces.curvature.some(Boolean);
    const [slopes, gap] = yield* this.check(face, sum, isConstant ? new Multipliers() : multipliers);
    // A huge weight, as where a cap leaves no interior, turns the least violation into a change of the level.
    for (const cap of this.setting.caps) {
      const worth = Math.abs(weights.get(cap.part) ?? 0) * (weights.has(cap.part) ? distanceFrom(cap, point) : 0);
      if (weights.has(own))
        this.residual = Math.max(this.residual, ratio(worth, sum.leadingTerms + Math.abs(valueOf(own, point.values))));
    }
    if (weights.has(own) && !((this.gap?.share ?? -1) >= gap.share)) this.gap = gap;
    if (this.gap && this.passesOn === 'nothing') return;

    const misses = missesOf(sum, point, slopes, tol);
    const whole = weights.size > 1 ? norm(times(slopes.sizes.subarray(0, model.columns), point.sizes)) : 0;
    const least = (TOLERANCES.clearOfNoise * misses.noise + Number.EPSILON) * whole;
    // A cap whose weight is lost in the noise holds nothing in place.
    const clear = [...weights].filter(
      ([part, weight]) => part === own || face.held.has(part) || weight * sensitivityOf(part, point) > least,
    );
    if (clear.length < weights.size) return yield* this.minimise(multipliers, new Map(clear));
    // A Hessian's slopes also carry what a later level's solve has left in Hx.
    const isTelling =
      weights.size === 1 && sum.proximal.length === 0 && (!own.form || misses.tie > TOLERANCES.ambiguousTie);
    if (isTelling && this.passesOn !== 'value') this.widestTie = Math.max(this.widestTie, misses.tie);
    face.expose(sum, point, yield* withFaintAsRounding(slopes, sum, model, products, tol), misses.noise, tol);
    // A constant's own multipliers may still show bounds that the whole set lies on.
    if (isConstant) yield* this.reduce(multipliers);
    for (const [part, weight] of weights) {
      const norms = face.held.has(part) ? [] : part.level.proximal.filter(({ atom }) => atom.norms);
      const tangent = norms.length > 0 && new Float64Array(slopes.values.length);
      for (const { first, end } of norms)
        if (tangent) tangent.set(times(slopes.values.subarray(first, end), 1 / weight), first);
      if (tangent) face.tangents.set(part, tangent);
      face.held.add(part);
    }
  }

  /** Facial reduction. It claims nothing about the point, and holds only the bounds that its misses leave in no doubt. */
  private *reduce(multipliers: Multipliers): Waiting<P, void> {
    const [{ point, face }, { model, products, tol }] = [this, this.setting];
    const sum = new Lagrangian(point, face);
    const found = yield* slopesOf(multipliers, sum, face.hessians, model, products);
    // What presses on a bound has to outweigh every residual, however large the terms of either.
    const slopes = { ...found, sizes: products.units.map((unit) => 1 / unit) };
    face.expose(sum, point, slopes, TOLERANCES.forcing * missesOf(sum, point, slopes, tol).noise, tol);
  }

  /** A row of fixed variables may be at the edge of a curve's domain, where it has no slope. If it is fixed too, so is its helper. */
  private *fixIdleRows(): Waiting<P, void> {
    const [{ point, face }, { model, products }] = [this, this.setting];
    const open = products.units.slice(0, model.columns).map((unit, j) => (face.min[j] < face.max[j] ? unit : 0));
    if (model.columns > model.dimension) {
      const ofVariables = yield* products.terms(padded(open.subarray(0, model.dimension), open.length), false);
      const isFixed = (i: number): boolean => face.min[model.columns + i] >= face.max[model.columns + i];
      const held = yield* products.terms(
        ofVariables.map((size, i) => Number(size === 0 && isFixed(i))),
        true,
      );
      for (let j = model.dimension; j < model.columns; j++) {
        if (held[j] === 0) continue;
        face.fix(j, point.values[j]);
        open[j] = 0;
      }
    }
    const terms = yield* products.terms(open, false);
    for (let k = model.columns; k < face.min.length; k++)
      if (terms[k - model.columns] === 0) face.fix(k, point.values[k]);
  }

  /** With multipliers for one sign of the cost alone, they may rest only on equations. */
  private *holdConstant(constant: readonly number[], sides: readonly Multipliers[]): Waiting<P, void> {
    const [{ point, face }, { model, products }] = [this, this.setting];
    const open = constant.filter((j) => face.min[j] < face.max[j]);
    if (open.length === 0) return;
    const within = sides.length > 1 ? face : face.hull();
    for (const [side, multipliers] of sides.entries()) {
      const sum = new Lagrangian(point, within);
      sum.addCost(probeOf(model, products.units, constant), side === 0 ? 1 : -1);
      sum.markLeading(products.units);
      for (const [part, weight] of this.weightsOf(multipliers)) {
        if (part === this.part) continue;
        if (this.isAffine(part)) sum.addTangent(part, weight, face);
        else if (sides.length > 1) sum.add(part, weight);
      }
      yield* this.check(within, sum, multipliers);
    }
    for (const j of open) face.fix(j, point.values[j]);
  }
}
