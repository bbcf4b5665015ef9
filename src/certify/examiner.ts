/**
 * Recomputes an answer's optimality conditions from the problem, x and the multipliers. It takes the built-in levels in
 * their order, up to the first opaque one. Each is checked on what the multipliers of those before it leave.
 */
import type { Pause } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { isDiagonal } from '../linalg/matrix.js';
import { noise } from '../linalg/noise.js';
import { concatenate, norm, plus, ratio, times } from '../linalg/vector.js';
import { Multipliers, type Answer, type Step } from '../model/answer.js';
import { absolute } from '../model/atoms/hinge.js';
import { squares } from '../model/atoms/squares.js';
import { formTerm, setTerms, sumOf } from '../model/built-in.js';
import type { Cap } from '../model/cap.js';
import { fieldAt, pick } from '../model/data.js';
import { Level } from '../model/level.js';
import { Model } from '../model/model.js';
import type { BuiltInObjective } from '../model/objectives.js';
import type { Operator } from '../model/operator.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf, noiseLimit } from '../model/ranks.js';
import { padded } from '../model/region.js';
import { shapeOf } from '../model/sets.js';
import { allowanceOf } from '../model/slack.js';
import { conditionsOf, slopesOf, type Slopes } from './conditions.js';
import { Face, missesOf } from './face.js';
import { recorded, type Findings } from './findings.js';
import type { Gap } from './gap.js';
import { Lagrangian, valueOf, type Part } from './lagrangian.js';
import { scaledSize, type Sized } from './optimality.js';
import { accurateProducts, type Products, type Waiting } from './products.js';

/** A part whose value is held under a cap. */
interface Capped extends Cap {
  readonly part: Part;
}

/** One level's share of an examination. */
interface Trial {
  readonly part: Part;
  readonly point: Sized;
  readonly face: Face;
  readonly caps: readonly Capped[];
  /** Set where no later level depends on the face. */
  readonly isFinal: boolean;
  residual: number;
  widestTie: number;
  gap?: Gap;
}

/** The share of their sizes by which entries are moved, to see how much a value depends on them. */
const NUDGE = 2 ** -26;

function leadingBuiltIns(problem: CheckedProblem): BuiltInObjective[] {
  const levels = levelsOf(problem);
  const end = levels.findIndex((level) => typeof level === 'function');
  return (end < 0 ? levels : levels.slice(0, end)) as BuiltInObjective[];
}

/** The size of the terms in the part's first-order change. */
function sensitivityOf(part: Part, { values, sizes }: Sized): number {
  const moved = plus(values, times(sizes, noise(values.length, 1)), NUDGE);
  return Math.abs(valueOf(part, moved) - valueOf(part, values)) / NUDGE || 0;
}

/** Positive above the cap. */
function excessOf({ part, most, least }: Capped, point: Sized): number {
  const value = valueOf(part, point.values);
  const excess = Math.max(0, Math.abs(value - most) - TOLERANCES.capRounding * Math.abs(most));
  return Math.sign(value - most) * ratio(excess, most - least + sensitivityOf(part, point));
}

/** The worst violation of the face's bounds and the caps. */
function violationOf({ min, max }: Face, caps: readonly Capped[], point: Sized): number {
  let worst = Math.max(0, ...caps.map((cap) => excessOf(cap, point)));
  point.values.forEach((z, k) => {
    if (!(z >= min[k] && z <= max[k])) worst = Math.max(worst, Math.max(min[k] - z, z - max[k]) / point.sizes[k]);
  });
  return Number.isNaN(worst) ? Infinity : worst;
}

export class Examiner<P = Pause> {
  private readonly model: Model;
  private readonly set: Level;
  private readonly parts: Part[];
  private ownProducts?: Products<P>;

  constructor(
    private readonly problem: CheckedProblem,
    private readonly instance: number,
    private readonly tol: number,
    private readonly productsWith: (operator: Operator) => Products<P>,
  ) {
    const { dimension } = problem;
    const objectives = leadingBuiltIns(problem);
    const sums = objectives.map((objective) => sumOf(objective, dimension));
    const later = sums.map(({ terms, form }) =>
      form && isDiagonal(form.hessian) ? [...terms, formTerm(form)] : terms,
    );
    const { terms } = setTerms(problem, instance, false);
    this.model = new Model({ dimension, lower: [], upper: [], later, set: { terms } });
    const levels = this.model.instance(instance);
    this.set = levels.lower;
    this.parts = sums.map(({ form }, rank) => ({
      name: objectives[rank],
      level: levels.later[rank].withoutModels(),
      form:
        form && !isDiagonal(form.hessian) ? { ...form, centre: fieldAt(form.centre, instance, dimension) } : undefined,
    }));
  }

  /** The variables, any intercept, and the helpers of lifted atoms. */
  get columns(): number {
    return this.model.columns;
  }

  /** The random cost by which a step shows that these columns cannot move. No solver has a say in it. */
  probe(constant: readonly number[]): Float64Array {
    const [shares, cost] = [noise(this.model.columns, 0), new Float64Array(this.model.columns)];
    for (const j of constant) cost[j] = shares[j] / this.products.units[j];
    return cost;
  }

  *examine(answer: Answer): Waiting<P, Findings> {
    const { problem, instance, tol, parts } = this;
    const point = yield* this.pointAt(answer.x);
    const face = new Face(this.set.piecesAt());
    const caps = this.ballOn(face);
    const residuals = { feasibility: violationOf(face, caps, point), lower: 0, upper: 0 };
    const gaps: Findings['gaps'] = [];
    let widestTie = 0;
    for (const [rank, part] of parts.entries()) {
      const { steps = [], x } = answer.levels[rank] ?? {};
      const name = rank < levelsOf(problem).length - 1 ? 'lower' : 'upper';
      face.intersect(part.level.piecesAt());
      const noisy = rank === 0 ? { part, most: noiseLimit(problem, instance), least: 0 } : undefined;
      if (noisy?.most && (steps.length === 0 || excessOf(noisy, point) < -tol)) {
        caps.push(noisy);
        continue;
      }
      const at = x ? yield* this.pointAt(x) : point;
      const cap = name === 'lower' ? this.capFrom(rank, at, x ? TOLERANCES.rounding : tol) : undefined;
      const isFinal = cap !== undefined || name === 'upper';
      const trial: Trial = {
        part,
        point: cap ? at : point,
        face: cap ? face.copy() : face,
        caps,
        isFinal,
        residual: 0,
        widestTie: 0,
      };
      yield* this.prove(trial, steps);
      residuals[name] = Math.max(residuals[name], trial.residual);
      widestTie = Math.max(widestTie, trial.widestTie);
      if (trial.gap) gaps.push({ ...trial.gap, level: name });
      if (cap) caps.push(cap);
    }
    residuals.lower = Math.max(residuals.lower, violationOf(face, caps, point));
    return recorded(problem, instance, answer, { residuals, gaps, widestTie });
  }

  private get products(): Products<P> {
    return (this.ownProducts ??= this.productsWith(this.model.operator()));
  }

  /** A ball is a cap on a norm. */
  private ballOn(face: Face): Capped[] {
    const { dimension } = this.problem;
    const { ball } = shapeOf(this.problem);
    const radius = ball ? pick(ball.radius, this.instance) : Infinity;
    if (radius === 0) face.intersect({ min: new Float64Array(dimension), max: new Float64Array(dimension) });
    if (radius === 0 || radius === Infinity) return [];
    const [atom, most] = ball?.norm === 1 ? [absolute(1, 0), radius] : [squares(1, 0), radius ** 2 / 2];
    return [
      {
        part: { name: 'ball', level: new Level(this.set.blank, [{ atom, first: 0, end: dimension }]) },
        most,
        least: 0,
      },
    ];
  }

  /** Undefined where the level has no slack, at a minimiser that is known to this share. */
  private capFrom(rank: number, point: Sized, error: number): Capped | undefined {
    const part = this.parts[rank];
    const least = valueOf(part, point.values);
    const nearby = valueOf(part, plus(point.values, times(point.sizes, noise(point.sizes.length, 1)), error));
    const most = least + allowanceOf(this.problem, rank, this.instance, least, nearby);
    return most > least ? { part, least, most } : undefined;
  }

  private *pointAt(x: Float64Array): Waiting<P, Sized> {
    const { model, products } = this;
    const { units } = products;
    const floor = TOLERANCES.sizeFloor * this.typicalSize(x);
    const own = padded(
      x.map((value, j) => Math.abs(value) + floor * units[j]),
      model.columns,
    );
    const values = concatenate([padded(x, model.columns), yield* products.values(padded(x, model.columns), false)]);
    const sizes = concatenate([own, yield* products.terms(own, false)]);
    for (let k = model.columns; k < sizes.length; k++) sizes[k] ||= floor * units[k];
    model.complete(values, sizes, this.instance);
    return { values, sizes };
  }

  /** A point that is the rounding of the origin has no size of its own, and takes one from the levels' centres. */
  private typicalSize(x: Float64Array): number {
    const { units } = this.products;
    const own = scaledSize(x, units, 0, x.length);
    const centres = this.parts.map(({ level }) => {
      const { cost, curvature, kink } = level.piecesAt();
      return scaledSize(
        kink.map((at, k) => (curvature[k] > 0 ? cost[k] / curvature[k] : at)),
        units,
        0,
        units.length,
      );
    });
    const data = Math.max(0, ...centres);
    return own > TOLERANCES.rounding * data ? own : TOLERANCES.polishedFloor * data;
  }

  /** A level that no step is about has zero multipliers, unless the face is one point. */
  private *prove(trial: Trial, steps: readonly Step[]): Waiting<P, void> {
    const { part, face, caps, point } = trial;
    trial.residual = violationOf(face, caps, point);
    for (const step of steps) {
      if (face.isPoint(this.problem.dimension) || (trial.gap && trial.isFinal)) return;
      if (!step.constant && step.multipliers.weights.size === 0) yield* this.reduce(trial, step.multipliers);
      else
        yield* step.constant ? this.holdConstant(trial, step, step.constant) : this.minimise(trial, step.multipliers);
    }
    if (!trial.gap && !face.isPoint(this.problem.dimension))
      yield* this.minimise(trial, new Multipliers().weigh(part.name, 1));
  }

  /** The weights that the face and the point allow. A cap has one only where it is met with equality. */
  private weightsOf({ part: own, face, caps, point }: Trial, { weights }: Multipliers): Map<Part, number> {
    const allowed = new Map<Part, number>();
    const met = caps.filter((cap) => weights.has(cap.part.name) && excessOf(cap, point) >= -this.tol);
    for (const part of [own, ...face.held, ...met.map((cap) => cap.part)]) {
      const weight = weights.get(part.name) ?? 0;
      const isAffine = face.held.has(part) && part.level.proximal.length === 0;
      if (weight > 0 || (weight < 0 && isAffine)) allowed.set(part, weight);
    }
    return allowed;
  }

  private *check(trial: Trial, face: Face, sum: Lagrangian, multipliers: Multipliers): Waiting<P, [Slopes, Gap]> {
    const { model, products } = this;
    const slopes = yield* slopesOf(multipliers, sum, face.hessians, model, products);
    const { residual, gap } = conditionsOf(sum, face.indicators, trial.point, slopes, model, products.units);
    trial.residual = Math.max(trial.residual, residual);
    return [slopes, gap];
  }

  private *minimise(
    trial: Trial,
    multipliers: Multipliers,
    weights = this.weightsOf(trial, multipliers),
  ): Waiting<P, void> {
    const { part: own, point, face } = trial;
    if ([...weights.keys()].some(({ level }) => level.proximal.length > 0)) yield* this.fixIdleRows(trial);
    const sum = new Lagrangian(point, face);
    for (const [part, weight] of weights) {
      if (weight > 0) sum.add(part, weight);
      else sum.addTangent(part, weight, face);
      if (part === own) sum.markLeading();
    }
    // Zero multipliers prove a constant, which has no terms to measure any others' rounding against.
    const isConstant = sum.proximal.length === 0 && !sum.slopes.some(Boolean) && !sum.pieces.curvature.some(Boolean);
    const [slopes, gap] = yield* this.check(trial, face, sum, isConstant ? new Multipliers() : multipliers);
    if (weights.has(own) && !((trial.gap?.share ?? -1) >= gap.share)) trial.gap = gap;
    if (trial.gap && trial.isFinal) return;

    const { noise, tie } = missesOf(sum, point, slopes, this.tol);
    const whole = norm(times(slopes.sizes.subarray(0, this.model.columns), point.sizes));
    const least = (TOLERANCES.clearOfNoise * noise + Number.EPSILON) * whole;
    // A cap whose weight is lost in the noise holds nothing in place.
    const clear = [...weights].filter(
      ([part, weight]) => part === own || face.held.has(part) || weight * sensitivityOf(part, point) > least,
    );
    if (clear.length < weights.size) return yield* this.minimise(trial, multipliers, new Map(clear));
    // A Hessian's slopes also carry what a later level's solve has left in Hx.
    const isTelling = weights.size === 1 && sum.proximal.length === 0 && (!own.form || tie > TOLERANCES.doubtfulTie);
    if (isTelling) trial.widestTie = Math.max(trial.widestTie, tie);
    face.expose(sum, point, slopes, noise, this.tol);
    for (const part of weights.keys()) face.held.add(part);
  }

  /** Facial reduction. It claims nothing about the point, and holds only the bounds that its misses leave in no doubt. */
  private *reduce({ point, face }: Trial, multipliers: Multipliers): Waiting<P, void> {
    const sum = new Lagrangian(point, face);
    const found = yield* slopesOf(multipliers, sum, face.hessians, this.model, this.products);
    // What presses on a bound has to outweigh every miss, however large the terms of either.
    const slopes = { ...found, sizes: this.products.units.map((unit) => 1 / unit) };
    face.expose(sum, point, slopes, TOLERANCES.forcing * missesOf(sum, point, slopes, this.tol).noise, this.tol);
  }

  /** A row of fixed variables may be at the edge of a curve's domain, where it has no slope. */
  private *fixIdleRows({ face, point }: Trial): Waiting<P, void> {
    const { columns } = this.model;
    const open = this.products.units.slice(0, columns).map((unit, j) => (face.min[j] < face.max[j] ? unit : 0));
    (yield* this.products.terms(open, false)).forEach(
      (size, i) => size === 0 && face.fix(columns + i, point.values[columns + i]),
    );
  }

  private *holdConstant(trial: Trial, { multipliers, opposite }: Step, constant: readonly number[]): Waiting<P, void> {
    const { point, face } = trial;
    const open = constant.filter((j) => face.min[j] < face.max[j]);
    const within = opposite ? face : face.hull();
    for (const [side, given] of open.length > 0 ? [multipliers, opposite ?? []].flat().entries() : []) {
      const sum = new Lagrangian(point, within);
      sum.addCost(this.probe(constant), side === 0 ? 1 : -1);
      sum.markLeading();
      for (const [part, weight] of this.weightsOf(trial, given)) {
        // Only what is the same all over the face may be added, so kinks and curves count by their tangents.
        if (face.held.has(part) && part.level.proximal.length === 0) sum.addTangent(part, weight, face);
      }
      yield* this.check(trial, within, sum, given);
    }
    for (const j of open) face.fix(j, point.values[j]);
  }
}

export function examinerOf(problem: CheckedProblem, instance: number, tol: number): Examiner {
  return new Examiner(problem, instance, tol, accurateProducts);
}
