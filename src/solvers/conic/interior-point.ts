/**
 * Mehrotra's predictor-corrector method with second-order cones and smooth convex functions. It has only to get near the
 * centre of the solution set, from where Newton steps see which bounds, caps and cones hold.
 */
import { Arena } from '../../../kernels/wasm/heap.js';
import type { Task } from '../../core/task.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { clamp, dot, filled, maxAbs, minus, plus, rootMeanSquare, sum, times } from '../../linalg/vector.js';
import { gradientAt, type Point } from '../../model/program.js';
import type { ConicPoint, ConicProgram } from '../../reductions/conic-form.js';
import type { Sizes } from '../program/kkt.js';
import { finiteSides, type Sides } from '../program/partition.js';
import { determinant, innerProduct, largestFall, loadOf, Scaling, tailNorm } from './cones.js';
import { CONIC } from './settings.js';
import { standardForm, type StandardForm } from './standard-form.js';
import { StepSystem } from './system.js';

const { interior: SETTINGS } = CONIC;

interface Direction extends Point {
  readonly gaps: Float64Array;
  readonly duals: Float64Array;
  readonly coneDuals: Float64Array;
  /** The reciprocal of the longest step that stays inside. */
  readonly load: number;
}

class InteriorPoint {
  /** The largest of the relative primal residual, dual residual and duality gap. */
  error = Infinity;
  /** Their sum in absolute terms, which falls while the relative gap may not. */
  merit = Infinity;
  x: Float64Array;
  y: Float64Array;
  private readonly sides: Sides;
  private readonly scaling: Scaling;
  /** Each finite bound's distance and multiplier, and the cones' multipliers in their variables' places. */
  private gaps: Float64Array;
  private duals: Float64Array;
  private coneDuals: Float64Array;
  /** Each cone's weight in the barrier. */
  private readonly degrees: Float64Array;
  private readonly jets: Record<'values' | 'slopes' | 'curvatures', Float64Array>;
  /** b − Ax − curves, and the Lagrangian's gradient without the bounds' and the cones' part. */
  private residuals!: { rows: Float64Array; columns: Float64Array };
  private curvatures!: Float64Array;
  sizes: Sizes = { primal: 1, dual: 1 };
  private gap = 0;
  /** What the curves' residuals are worth in the objective's units. */
  private lag = 0;

  constructor(
    private readonly form: StandardForm,
    private readonly system: StepSystem,
  ) {
    const { program, cones, curves } = form;
    const { min, max, matrix } = program;
    this.sides = finiteSides(min, max);
    this.scaling = new Scaling(cones, min.length);
    this.x = min.map((bound, j) => clamp(0, bound, max[j]));
    this.y = filled(matrix.rows, 0);
    this.gaps = this.duals = filled(this.sides.places.length, 0);
    this.coneDuals = filled(min.length, 0);
    const share = Math.max(1, (SETTINGS.coneShare * this.gaps.length) / cones.length);
    this.degrees = Float64Array.from(cones, ({ first, end }) => Math.min(end - first, share));
    const [values, slopes, curvatures] = [0, 0, 0].map(() => filled(curves.length, 0));
    this.jets = { values, slopes, curvatures };
  }

  /** From the nearest point that meets the rows, moved well inside, with every product equal. */
  *start(reached: Sizes): Task {
    const { form, system, scaling, sides } = this;
    const { program, cones, curves, capCount } = form;
    const { min, max } = program;
    for (const { column, inside } of curves) this.x[column] = inside;
    const identity = filled(min.length, 0);
    for (const { first } of cones) identity[first] = 1;
    scaling.update(identity, identity);
    this.assess();
    const none = times(this.jets.slopes, 0);
    yield* system.factor(filled(min.length, 1), none, scaling, SETTINGS.regularisation.most, this.sizes);
    const x = (this.x = plus(this.x, system.solve(times(identity, 0), this.residuals.rows, scaling.axes, 1e-6)[0]));
    const gapsAt = (): Float64Array => this.gaps.map((_, s) => sides.signs[s] * (x[sides.places[s]] - sides.bounds[s]));
    const margin = gapsAt().reduce(
      (most, gap) => Math.max(most, -1.5 * gap),
      Math.max(reached.primal, rootMeanSquare(x)),
    );
    for (let j = 0; j < x.length; j++) {
      const inset = Math.min(margin, (max[j] - min[j]) / 2);
      x[j] = clamp(x[j], min[j] + inset, max[j] - inset);
    }
    for (const cone of cones) x[cone.first] = Math.max(x[cone.first], margin + tailNorm(x, cone));
    for (const { column, inside, jetAt } of curves) {
      const isMild = (): boolean =>
        Math.abs(jetAt(x[column])[1]) <= SETTINGS.steepestStart * (1 + Math.abs(jetAt(inside)[1]));
      while (!isMild() && x[column] !== inside) x[column] = inside + (x[column] - inside) / 4;
    }
    this.gaps = gapsAt();
    this.assess();
    const product = margin * Math.max(reached.dual, maxAbs(this.residuals.columns));
    this.duals = this.gaps.map((gap) => product / gap);
    for (const [c, cone] of cones.entries()) {
      const factor = (this.degrees[c] * product) / determinant(x, cone);
      for (let j = cone.first; j < cone.end; j++) this.coneDuals[j] = (j === cone.first ? factor : -factor) * x[j];
    }
    for (let cap = 0; cap < capCount; cap++) this.y[cap] = -this.weightOf(cap);
    this.assess();
  }

  *step(): Task {
    const { system, scaling, gaps, duals, gap } = this;
    const count = gaps.length + sum(this.degrees);
    scaling.update(this.x, this.coneDuals);
    const { least, most } = SETTINGS.regularisation;
    yield* system.factor(this.curvatures, this.jets.slopes, scaling, clamp(this.error / 100, least, most), this.sizes);
    const predictor = this.direction(0);
    const trial = Math.min(1, 1 / predictor.load);
    const reached =
      dot(plus(gaps, predictor.gaps, trial), plus(duals, predictor.duals, trial)) +
      dot(plus(this.x, predictor.x, trial), plus(this.coneDuals, predictor.coneDuals, trial));
    // The gap must not outrun what the curves have yet to settle, or the steps would jam at the boundary.
    const target = Math.max(clamp(reached / gap, 0, 1) ** 3 * gap, Math.min(gap, this.lag) / 10) / count;
    yield 0;
    const direction = count > 0 ? this.direction(target, predictor, Math.min(1, 10 * trial)) : predictor;
    let length = Math.min(1, SETTINGS.toBoundary / direction.load);
    for (let left = SETTINGS.backtracking.most; left > 0 && !this.followsModel(direction.x, length); left--)
      length *= SETTINGS.backtracking.factor;
    for (const part of ['x', 'y', 'gaps', 'duals', 'coneDuals'] as const)
      this[part] = plus(this[part], direction[part], length);
    // A gap has digits that its variable loses beside a bound that is not zero.
    const { places, signs, bounds } = this.sides;
    places.forEach((j, s) => this.gaps[s] < Math.abs(this.x[j]) && (this.x[j] = bounds[s] + signs[s] * this.gaps[s]));
    this.assess();
  }

  /** The point, with each gap that is as good as zero made exactly so. Ties are read from those zeros. */
  onFace(): Point & { error: number } {
    const [x, { gaps, duals, sizes, y, error }] = [this.x.slice(), this];
    const { places, bounds } = this.sides;
    places.forEach(
      (j, s) => gaps[s] / sizes.primal < (SETTINGS.vanished * duals[s]) / sizes.dual && (x[j] = bounds[s]),
    );
    // At a cone's apex, every variable may vanish, and then none gives the rest a size.
    if (this.form.cones.length > 0 && maxAbs(x) < SETTINGS.origin) x.fill(0);
    return { x, y, error };
  }

  /** A cap's multiplier is its slack's, which stays positive. */
  private weightOf(cap: number | undefined): number {
    return cap === undefined ? 1 : this.duals[this.duals.length - this.form.capCount + cap];
  }

  private assess(): void {
    const { form, x, y, gaps, duals, coneDuals, jets } = this;
    const { program, cones, curves, capCount } = form;
    const { places, signs } = this.sides;
    const gradient = gradientAt(program, x);
    const rows = minus(program.rowMin, multiply(program.matrix, x));
    const columns = minus(gradient, multiplyTransposed(program.matrix, y));
    const curvatures = (this.curvatures = filled(x.length, 0));
    let terms = 1;
    for (let j = 0; j < x.length; j++) terms += Math.abs(gradient[j] * x[j]);
    curves.forEach(({ column, cap, jetAt }, k) => {
      const [value, slope, curvature] = jetAt(x[column]);
      [jets.values[k], jets.slopes[k], jets.curvatures[k]] = [value, slope, curvature];
      columns[column] += cap === undefined ? slope : -y[cap] * slope;
      curvatures[column] = this.weightOf(cap) * Math.max(0, curvature);
      if (cap === undefined) terms += Math.abs(slope * x[column]);
      else rows[cap] -= value;
    });
    this.residuals = { rows, columns };
    const dualResidual = minus(columns, coneDuals);
    for (let s = 0; s < places.length; s++) {
      dualResidual[places[s]] -= signs[s] * duals[s];
      curvatures[places[s]] += duals[s] / gaps[s];
    }
    const [primal, dual] = [Math.max(1, rootMeanSquare(x)), Math.max(1, rootMeanSquare(gradient), rootMeanSquare(y))];
    this.sizes = { primal, dual };
    this.lag = 0;
    for (const { column } of curves) {
      // Where a curve is steep, a tiny move mends its slope.
      const move = dualResidual[column] / (curvatures[column] + dual / primal);
      this.lag += move * dualResidual[column];
      dualResidual[column] = (move * dual) / primal;
    }
    for (let cap = 0; cap < capCount && curves.length > 0; cap++) this.lag += Math.abs(y[cap] * rows[cap]);
    this.gap = dot(gaps, duals) + cones.reduce((total, cone) => total + innerProduct(x, coneDuals, cone), 0);
    this.error = Math.max(maxAbs(rows) / primal, maxAbs(dualResidual) / dual, this.gap / terms);
    this.merit = maxAbs(rows) + maxAbs(dualResidual) + this.gap;
  }

  /** Newton's direction towards this product of each gap and its multiplier. */
  private direction(target: number, earlier?: Direction, share = 1): Direction {
    const { form, scaling, gaps, duals, residuals } = this;
    const { places, signs } = this.sides;
    const aims = gaps.map((gap, s) => (target - (earlier ? share * earlier.gaps[s] * earlier.duals[s] : 0)) / gap);
    const rhs = filled(this.x.length, 0);
    scaling.aim(times(this.degrees, target), rhs, earlier && { s: earlier.x, z: earlier.coneDuals, share });
    for (let s = 0; s < places.length; s++) rhs[places[s]] += signs[s] * aims[s];
    const goal = (1e-3 * Math.min(1, this.error)) / Math.sqrt(1 + gaps.length);
    const [x, y] = this.system.solve(minus(rhs, residuals.columns), residuals.rows, scaling.axes, goal);
    const gapChanges = gaps.map((_, s) => signs[s] * x[places[s]]);
    const dualChanges = aims.map((aim, s) => aim - duals[s] - (duals[s] * gapChanges[s]) / gaps[s]);
    let load = Math.max(largestFall(gaps, gapChanges), largestFall(duals, dualChanges));
    // A cone's multiplier is taken from its variables' own conditions, since W⁻² would magnify the error in x.
    const coneDuals = filled(x.length, 0);
    const images = form.cones.length > 0 ? multiplyTransposed(form.program.matrix, y) : coneDuals;
    for (const cone of form.cones) {
      for (let j = cone.first; j < cone.end; j++) coneDuals[j] = residuals.columns[j] - images[j] - this.coneDuals[j];
      load = Math.max(load, loadOf(this.x, x, cone), loadOf(this.coneDuals, coneDuals, cone));
    }
    return { x, y, gaps: gapChanges, duals: dualChanges, coneDuals, load };
  }

  /** Whether the curves stay near their quadratic models, and no cap's row strays far from its tangent. */
  private followsModel(change: Float64Array, length: number): boolean {
    const { form, x, jets, residuals } = this;
    const strays = filled(form.capCount, 0);
    let [remainder, quadratic] = [0, 0];
    form.curves.forEach(({ column, cap, jetAt }, k) => {
      const step = length * change[column];
      const [value] = jetAt(x[column] + step);
      const [rise, modelled] = [value - jets.values[k] - jets.slopes[k] * step, (jets.curvatures[k] * step * step) / 2];
      const rounding = 8 * Number.EPSILON * (Math.abs(value) + Math.abs(jets.slopes[k] * x[column]));
      remainder += this.weightOf(cap) * Math.max(0, rise - modelled - rounding);
      quadratic += this.weightOf(cap) * modelled;
      if (cap !== undefined) strays[cap] += rise;
    });
    const roomOf = (cap: number): number =>
      x[x.length - form.capCount + cap] + Math.abs(residuals.rows[cap]) + this.sizes.primal;
    return (
      remainder <= quadratic + this.gap / 2 && sum(strays.map((stray, cap) => Number(!(stray <= roomOf(cap))))) === 0
    );
  }
}

export interface Approach {
  readonly point: ConicPoint;
  /** Its error, which is small if the program has a solution. */
  readonly error: number;
  /** Where the steps ended. If the program is unbounded, that is far along a ray. */
  readonly last?: Float64Array;
}

type Observer = (approach: Approach) => Task<unknown>;

/** The best point of one run, and the sizes at its end. */
function* run(form: StandardForm, system: StepSystem, from: Sizes, observe?: Observer): Task<[Approach, Sizes]> {
  const steps = new InteriorPoint(form, system);
  yield* steps.start(from);
  let best = steps.onFace();
  let last: Point = best;
  const { goal, mostSteps, patience, nearEnough } = SETTINGS;
  for (let count = 0, idle = 0, merit = Infinity; count < mostSteps && !(best.error <= goal); count++) {
    if (idle++ >= (best.error <= nearEnough.error ? nearEnough.patience : patience)) break;
    yield 1;
    yield* steps.step();
    if (Number.isNaN(steps.error)) break;
    last = { x: steps.x, y: steps.y };
    if (steps.merit < 0.8 * merit) [merit, idle] = [steps.merit, 0];
    if (steps.error >= best.error) continue;
    best = steps.onFace();
    if (observe) yield* observe({ point: form.restore(best), error: best.error });
  }
  return [{ point: form.restore(best), error: best.error, last: form.restore(last).z }, steps.sizes];
}

/** The best point that the steps reach. Undefined if the program is too costly to factor. */
export function* interiorSteps(conic: ConicProgram, observe?: Observer): Task<Approach | undefined> {
  const form = yield* standardForm(conic);
  const arena = new Arena();
  try {
    const system = form && (yield* StepSystem.create(form, arena));
    if (!system) return undefined;
    const [first, { primal, dual }] = yield* run(form, system, { primal: 1, dual: 1 }, observe);
    if (first.error <= SETTINGS.hopeless) return first;
    const widened = (size: number): number => Math.min(SETTINGS.mostWidening, 100 * size) || 1;
    const [second] = yield* run(form, system, { primal: widened(primal), dual: widened(dual) }, observe);
    return second.error < first.error ? second : first;
  } finally {
    arena.dispose();
  }
}
