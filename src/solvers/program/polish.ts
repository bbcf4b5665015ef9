/**
 * Turns a rough solution into one that sits exactly on its active bounds, by the proximal method of multipliers
 * (Rockafellar, Math. Oper. Res. 1, 1976) with semismooth Newton steps. The active set is first guessed, and then
 * revised by an exact line search until it agrees with the step that it gives.
 */
import type { Task } from '../../core/task.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { concatenate, dot, maxAbs, minus, plus, rootMeanSquare, times, withoutRounding } from '../../linalg/vector.js';
import { clipped, gradientAt, reducedCostsAndTerms, rowTerms, type Point, type Program } from '../../model/program.js';
import type { KktSystem, Sizes } from './kkt.js';
import { POLISH } from './settings.js';

/**
 * One proximal subproblem, in differences from its centre, which keeps rounding small beside the step. Arrays run over
 * places: the columns, then the rows.
 */
class Subproblem {
  private readonly columns: number;
  /** From each place's value at the centre to its bounds. */
  private readonly toMin: Float64Array;
  private readonly toMax: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly dualResidual: Float64Array;
  /** The weights of the proximal terms on the multipliers and on x. */
  private readonly dualRegularisation: number;
  private readonly primalRegularisation: number;
  private moved: Float64Array;
  /** 1 at the lower bound, −1 at the upper one, else 0. */
  private active: Int8Array;

  constructor(
    private readonly program: Program,
    private readonly kkt: KktSystem,
    private readonly centre: Point,
    private readonly sizes: Sizes,
    regularisation: number,
  ) {
    const { matrix, min, max, rowMin, rowMax } = program;
    const { x, y } = centre;
    this.columns = x.length;
    this.dualRegularisation = (regularisation * sizes.primal) / sizes.dual;
    this.primalRegularisation = (regularisation * sizes.dual) / sizes.primal;
    // Rows that hold up to rounding count as exact: dependent ones would otherwise contradict each other.
    const terms = rowTerms(program, x);
    const negatedRows = accurateResidual(matrix, x);
    const toRows = (bounds: Float64Array): Float64Array =>
      withoutRounding(plus(bounds, negatedRows), terms, POLISH.rounding);
    this.toMin = concatenate([minus(min, x), toRows(rowMin)]);
    this.toMax = concatenate([minus(max, x), toRows(rowMax)]);

    const { reduced, terms: costTerms } = reducedCostsAndTerms(program, centre);
    this.multipliers = concatenate([reduced, y]);
    this.moved = new Float64Array(this.multipliers.length);
    this.active = new Int8Array(this.multipliers.length);
    for (let k = 0; k < this.active.length; k++) {
      this.active[k] = this.sideAt(k, 0, sizes.primal / sizes.dual);
      if (k < this.columns && !this.active[k]) this.multipliers[k] = 0;
    }
    this.dualResidual = withoutRounding(minus(reduced, this.multipliers), costTerms, POLISH.rounding);
  }

  /** Returns the next centre and the number of Newton steps taken. */
  *solve(maxSteps: number): Task<[Point, number]> {
    for (let step = 1; ; step++) {
      yield 1;
      const [direction, changes] = yield* this.newtonDirection();
      const whole = plus(this.moved, direction);
      if (this.agreesWith(whole, changes)) return [this.pointAt(whole, changes), step];
      const length = this.lineSearch(direction);
      this.moved = plus(this.moved, direction, length);
      const sides = this.active.map((_, k) => this.sideAt(k, this.moved[k], this.dualRegularisation));
      const revised = sides.reduce((count, side, k) => count + Number(side !== this.active[k]), 0);
      this.active = sides;
      if (step >= maxSteps || revised === 0) {
        return [
          this.pointAt(
            this.moved,
            this.moved.map((move, k) => this.changeAt(k, move)),
          ),
          step,
        ];
      }
    }
  }

  private sideAt(k: number, move: number, dualRegularisation: number): number {
    const pushed = move - dualRegularisation * this.multipliers[k];
    if (pushed < this.toMin[k] || this.toMin[k] === this.toMax[k]) return 1;
    return pushed > this.toMax[k] ? -1 : 0;
  }

  /** The change in a place's multiplier that goes with a move. */
  private changeAt(k: number, move: number): number {
    const side = this.sideAt(k, move, this.dualRegularisation);
    return side ? ((side > 0 ? this.toMin[k] : this.toMax[k]) - move) / this.dualRegularisation : -this.multipliers[k];
  }

  private curvatureTimes(move: Float64Array): Float64Array {
    const x = move.subarray(0, this.columns);
    return this.program.hessian
      ? plus(multiply(this.program.hessian, x), x, this.primalRegularisation)
      : times(x, this.primalRegularisation);
  }

  /** The step to the minimiser for the present active set, and the multipliers' changes there. */
  private *newtonDirection(): Task<[Float64Array, Float64Array]> {
    const { program, columns, active, moved, multipliers, dualRegularisation } = this;
    const additions = new Float64Array(active.length);
    const gaps = new Float64Array(active.length);
    const changes = new Float64Array(active.length);
    for (let k = 0; k < active.length; k++) {
      if (k < columns) additions[k] = active[k] ? 1 / dualRegularisation : this.primalRegularisation;
      else additions[k] = active[k] ? dualRegularisation : POLISH.inactive;
      if (active[k]) gaps[k] = (active[k] > 0 ? this.toMin[k] : this.toMax[k]) - moved[k];
      else changes[k] = -multipliers[k];
    }
    yield* this.kkt.factor(additions, this.sizes);
    const slope = plus(this.dualResidual, this.curvatureTimes(moved));
    const released = multiplyTransposed(program.matrix, changes.subarray(columns));
    const rhs = gaps.slice();
    for (let j = 0; j < columns; j++) rhs[j] = released[j] + changes[j] - slope[j] + gaps[j] / dualRegularisation;

    const direction = this.kkt.solve(rhs, 1e-20, 1e-12);
    const rowMoves = multiply(program.matrix, direction.subarray(0, columns));
    for (let k = columns; k < active.length; k++) {
      if (active[k]) changes[k] = -direction[k];
      // Taken from the multiplier, since dividing a product's rounding by the regularisation would swamp it.
      direction[k] = active[k] ? gaps[k] - dualRegularisation * changes[k] : rowMoves[k - columns];
    }
    for (let j = 0; j < columns; j++) if (active[j]) changes[j] = (gaps[j] - direction[j]) / dualRegularisation;
    return [direction, changes];
  }

  /** Whether, up to rounding, every active multiplier has its side's sign and every other bound holds. */
  private agreesWith(moved: Float64Array, changes: Float64Array): boolean {
    const { toMin, toMax, multipliers, sizes } = this;
    const primalNoise = 1e-10 * maxAbs(moved.subarray(0, this.columns)) + 1e-18 * sizes.primal;
    const dualNoise = 1e-10 * maxAbs(changes) + 1e-18 * sizes.dual;
    return this.active.every((side, k) =>
      side
        ? side * (multipliers[k] + changes[k]) >= -dualNoise || toMin[k] === toMax[k]
        : moved[k] >= toMin[k] - primalNoise && moved[k] <= toMax[k] + primalNoise,
    );
  }

  /** The root of the slope along a direction, which is increasing and straight between changes of the active set. */
  private lineSearch(direction: Float64Array): number {
    const { moved, multipliers, dualRegularisation } = this;
    const start = dot(plus(this.dualResidual, this.curvatureTimes(moved)), direction);
    const rise = dot(this.curvatureTimes(direction), direction);
    const slopeAt = (length: number): number => {
      let slope = start + length * rise;
      for (let k = 0; k < moved.length; k++) slope -= direction[k] * this.changeAt(k, moved[k] + length * direction[k]);
      return slope;
    };
    const found = [0];
    for (let k = 0; k < moved.length; k++) {
      if (this.toMin[k] === this.toMax[k]) continue;
      const offset = dualRegularisation * multipliers[k] - moved[k];
      const [atMin, atMax] = [(this.toMin[k] + offset) / direction[k], (this.toMax[k] + offset) / direction[k]];
      if (atMin > 0 && atMin < 2) found.push(atMin);
      if (atMax > 0 && atMax < 2) found.push(atMax);
    }
    const kinks = Float64Array.from([...found, 2]).sort();
    let [low, high] = [0, kinks.length - 1];
    let [lowSlope, highSlope] = [slopeAt(0), slopeAt(2)];
    if (!(lowSlope < 0)) return 0;
    if (highSlope <= 0) return 2;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      const slope = slopeAt(kinks[middle]);
      if (slope < 0) [low, lowSlope] = [middle, slope];
      else [high, highSlope] = [middle, slope];
    }
    return kinks[low] + ((kinks[high] - kinks[low]) * lowSlope) / (lowSlope - highSlope);
  }

  private pointAt(moved: Float64Array, changes: Float64Array): Point {
    const { program, centre, columns, active, toMin, toMax } = this;
    const x = clipped(program, plus(centre.x, moved));
    for (let j = 0; j < columns; j++) if (active[j]) x[j] = active[j] > 0 ? program.min[j] : program.max[j];
    const y = centre.y.map((multiplier, i) => {
      const k = columns + i;
      const next = multiplier + changes[k];
      return active[k] * next > 0 || toMin[k] === toMax[k] ? next : 0;
    });
    return { x, y };
  }
}

function sizesAt(program: Program, { x, y }: Point): Sizes {
  return {
    primal: Math.max(1, rootMeanSquare(x)),
    dual: Math.max(1, rootMeanSquare(gradientAt(program, x)), rootMeanSquare(y)),
  };
}

/** Hands each point to `judge`, which returns its error, until that meets the goal or stops falling. */
export function* polish(
  program: Program,
  kkt: KktSystem,
  start: Point,
  limits: { goal: number; enough: number; steps: number },
  judge: (point: Point) => Task<number>,
): Task {
  const sizes = sizesAt(program, start);
  let [point, regularisation, last, best, idle] = [start, POLISH.firstRegularisation, Infinity, Infinity, 0];
  for (let left = limits.steps; left > 0 && idle < 6;) {
    const [next, steps] = yield* new Subproblem(program, kkt, point, sizes, regularisation).solve(
      Math.min(left, POLISH.newtonSteps),
    );
    const error = yield* judge((point = next));
    if (error <= limits.goal || error === Infinity) return;
    if (best <= limits.enough && error > best / 2) return;
    if (error > 0.03 * last && steps < POLISH.newtonSteps)
      regularisation = Math.max(POLISH.leastRegularisation, regularisation / 100);
    idle = error < 0.5 * best ? 0 : idle + 1;
    [last, best] = [error, Math.min(best, error)];
    if (idle > 0 || error > POLISH.nearlyThere) left -= steps;
  }
}
