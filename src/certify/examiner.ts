/**
 * Recomputes an answer's optimality conditions from the problem, x and the multipliers. It takes the built-in levels in
 * their order, up to the first opaque one. Each is checked on what the multipliers of those before it leave.
 */
import type { Pause } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { isDiagonal } from '../linalg/matrix.js';
import { zeroVectors } from '../linalg/vector.js';
import type { Answer } from '../model/answer.js';
import { absolute } from '../model/atoms/hinge.js';
import { squares } from '../model/atoms/squares.js';
import { formTerm, setTerms, sumOf } from '../model/built-in.js';
import { fieldAt, pick } from '../model/data.js';
import { Level } from '../model/level.js';
import { Model } from '../model/model.js';
import type { BuiltInObjective } from '../model/objectives.js';
import type { Operator } from '../model/operator.js';
import type { Pieces } from '../model/pieces.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import { shapeOf } from '../model/sets.js';
import { allowanceOf, goalOf } from '../model/slack.js';
import { excessOf, valueNear, violationOf, type Capped } from './caps.js';
import { Face } from './face.js';
import { recorded, type Findings } from './findings.js';
import { valueOf, type Part } from './lagrangian.js';
import { scaledSize, type Sized, type Units } from './optimality.js';
import { accurateProducts, type Products, type Waiting } from './products.js';
import { probeOf, Trial } from './trial.js';

function leadingBuiltIns(problem: CheckedProblem): BuiltInObjective[] {
  const levels = levelsOf(problem);
  const end = levels.findIndex((level) => typeof level === 'function');
  return (end < 0 ? levels : levels.slice(0, end)) as BuiltInObjective[];
}

/** Of the squares and the kinks, in the units. */
function farthestCentre({ cost, curvature, kink }: Pieces, units: Units): number {
  let most = 0;
  for (let k = 0; k < units.length; k++)
    most = Math.max(most, Math.abs(curvature[k] > 0 ? cost[k] / curvature[k] : kink[k]) / units[k]);
  return most;
}

export class Examiner<P = Pause> {
  private readonly model: Model;
  private readonly set: Level;
  private readonly parts: Part[];
  private readonly constraints: Capped[];
  private ownProducts?: Products<P>;

  constructor(
    private readonly problem: CheckedProblem,
    private readonly instance: number,
    private readonly tol: number,
    private readonly productsWith: (operator: Operator) => Products<P>,
  ) {
    const { dimension, caps = [] } = problem;
    const objectives = [...leadingBuiltIns(problem), ...caps.map(({ objective }) => objective)];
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
    const held = this.parts.splice(objectives.length - caps.length);
    this.constraints = caps.map(({ most }, k) => ({ part: held[k], most: pick(most, instance) }));
  }

  /** The variables, any intercept, and the helpers of lifted atoms. */
  get columns(): number {
    return this.model.columns;
  }

  probe(constant: readonly number[]): Float64Array {
    return probeOf(this.model, this.products.units, constant);
  }

  *examine(answer: Answer): Waiting<P, Findings> {
    const { problem, instance, tol, parts, model, products } = this;
    const point = yield* this.pointAt(answer.x);
    const face = new Face(this.set.piecesAt());
    const caps = [...this.ballOn(face), ...this.constraints];
    for (const { part } of this.constraints) face.intersect(part.level.piecesAt());
    const residuals = { feasibility: violationOf(face, caps, point), lower: 0, upper: 0 };
    const gaps: Findings['gaps'] = [];
    let widestTie = 0;
    for (const [rank, part] of parts.entries()) {
      const { steps = [], x } = answer.levels[rank] ?? {};
      const name = rank < levelsOf(problem).length - 1 ? 'lower' : 'upper';
      face.intersect(part.level.piecesAt());
      const goal = name === 'lower' ? goalOf(problem, rank, instance) : undefined;
      if (goal && (steps.length === 0 || excessOf({ ...goal, part }, point) < -tol)) {
        caps.push({ ...goal, part });
        continue;
      }
      const at = x ? yield* this.pointAt(x) : point;
      const cap = name === 'lower' ? this.capFrom(rank, at, x ? TOLERANCES.rounding : tol) : undefined;
      const passesOn = name === 'upper' ? 'nothing' : cap ? 'value' : 'solutions';
      const trial = new Trial(
        { model, products, caps, tol },
        part,
        cap ? at : point,
        cap ? face.copy() : face,
        passesOn,
      );
      yield* trial.run(steps);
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
    const most = least + allowanceOf(this.problem, rank, this.instance, least, valueNear(part, point, error));
    return most > least ? { part, least, most } : undefined;
  }

  private *pointAt(x: Float64Array): Waiting<P, Sized> {
    const { model, products } = this;
    const { units } = products;
    const floor = TOLERANCES.sizeFloor * this.typicalSize(x);
    const [values, sizes] = zeroVectors(units.length, units.length);
    values.set(x);
    for (let j = 0; j < x.length; j++) sizes[j] = Math.abs(x[j]) + floor * units[j];
    values.set(yield* products.values(values.subarray(0, model.columns), false), model.columns);
    sizes.set(yield* products.terms(sizes.subarray(0, model.columns), false), model.columns);
    for (let k = model.columns; k < sizes.length; k++) sizes[k] ||= floor * units[k];
    model.complete(values, sizes, this.instance);
    return { values, sizes };
  }

  /** A point that is the rounding of the origin has no size of its own, and takes one from the levels' centres. */
  private typicalSize(x: Float64Array): number {
    const { units } = this.products;
    const own = scaledSize(x, units, 0, x.length);
    const data = Math.max(0, ...this.parts.map(({ level }) => farthestCentre(level.piecesAt(), units)));
    return own > TOLERANCES.rounding * data ? own : TOLERANCES.polishedFloor * data;
  }
}

export function examinerOf(problem: CheckedProblem, instance: number, tol: number): Examiner {
  return new Examiner(problem, instance, tol, accurateProducts);
}
