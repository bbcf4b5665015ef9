/**
 * Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992) with Gondzio's centrality correctors (Comput. Optim.
 * Appl. 6, 1996). It ends near the centre of the solution set, where every multiplier that can be non-zero is.
 */
import type { Task } from '../../core/task.js';
import { ROUNDING, TOLERANCES } from '../../core/tolerances.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import {
  absolute,
  clamp,
  concatenate,
  dot,
  maxAbs,
  minus,
  norm,
  ratio,
  rootMeanSquare,
  sum,
  times,
  zeroVectors,
} from '../../linalg/vector.js';
import { gradientAt, reducedCostTerms, rowTerms, type Point, type Program } from '../../model/program.js';
import type { KktSystem, Sizes } from './kkt.js';
import { finiteSides, Trend, type Partition, type Sides } from './partition.js';
import { INTERIOR_POINT } from './settings.js';

interface Direction {
  /** The change in x, then the change in −y. */
  solution: Float64Array;
  slacks: Float64Array;
  duals: Float64Array;
  primalStep: number;
  dualStep: number;
}

/** The largest share of its value that an entry loses. */
export function largestFall(values: Float64Array, changes: Float64Array): number {
  let most = 0;
  for (let s = 0; s < values.length; s++)
    if (!(-changes[s] <= most * values[s])) most = Math.max(most, -changes[s] / values[s]);
  return most;
}

export class InteriorPoint {
  /** The largest of the relative primal residual, dual residual and duality gap. */
  error = Infinity;
  sizes: Sizes = { primal: 1, dual: 1 };
  private readonly columns: number;
  private readonly min: Float64Array;
  private readonly max: Float64Array;
  private readonly sides: Sides;
  private x: Float64Array;
  private y: Float64Array;
  private readonly slacks: Float64Array;
  private readonly duals: Float64Array;
  /** Fresh arrays for each direction would cost a wide program more than its arithmetic does. */
  private readonly work: { rhs: Float64Array; products: Float64Array; pairs: Float64Array[][] };
  private readonly trend: Trend;
  /** The residuals of each side's slack, and by place those of the dual conditions and the equations. */
  private readonly slackResiduals: Float64Array;
  private readonly residuals: Float64Array;
  /** By place, the sum of dual / slack over its sides. */
  private readonly barrierCurvature: Float64Array;
  /** The weight of the proximal term. It keeps multipliers from drifting, but slows down long moves. */
  private regularisation: number;
  private readonly leastRegularisation: number;
  private solveGoal = 0;
  private steps = 0;
  private patience = INTERIOR_POINT.patience.usual;
  /** The largest primal and dual residuals that the last step should have left. */
  private readonly due = { primal: Infinity, dual: Infinity };
  private firstGap = 0;
  /** The shares of the first primal and dual residuals that are left, and of those that the present step removes. */
  private readonly left = { primal: 1, dual: 1 };
  private removed = { primal: 1, dual: 1 };
  private readonly record = { merit: Infinity, infeasibility: Infinity, step: 0 };

  constructor(
    private readonly program: Program,
    private readonly kkt: KktSystem,
    /** Where an earlier run has failed: the sizes at its end. */
    private readonly reached?: Sizes,
  ) {
    const { first, least } = INTERIOR_POINT.regularisation[kkt.isExtended ? 'extended' : reached ? 'again' : 'plain'];
    [this.regularisation, this.leastRegularisation] = [first, least];
    this.columns = program.cost.length;
    this.min = concatenate([program.min, program.rowMin]);
    this.max = concatenate([program.max, program.rowMax]);
    this.sides = finiteSides(this.min, this.max);
    this.x = new Float64Array(this.columns);
    this.y = new Float64Array(program.matrix.rows);
    [this.slacks, this.duals, this.slackResiduals] = [0, 0, 0].map(() => new Float64Array(this.sides.places.length));
    [this.residuals, this.barrierCurvature] = [0, 0].map(() => new Float64Array(this.min.length));
    const count = this.slacks.length;
    const [rhs, products] = zeroVectors(this.min.length, count);
    this.work = { rhs, products, pairs: [zeroVectors(count, count), zeroVectors(count, count)] };
    this.trend = new Trend(this.sides, this.slacks, this.duals);
  }

  partition(): Partition {
    return this.trend.partition(this.min, this.max);
  }

  point(): Point {
    return { x: this.x.slice(), y: this.y.slice() };
  }

  /** The point, with each slack or multiplier that is as good as zero made exactly so. Ties are read from those zeros. */
  onFace(): Point {
    const { columns, slacks, duals, sizes } = this;
    const { places, signs, bounds } = this.sides;
    const { x, y } = this.point();
    places.forEach((k, s) => {
      const [slack, dual] = [slacks[s] / sizes.primal, duals[s] / sizes.dual];
      if (k < columns && slack < INTERIOR_POINT.vanished * dual) x[k] = bounds[s];
      if (k >= columns && dual < INTERIOR_POINT.vanished * slack && signs[s] * y[k - columns] > 0) y[k - columns] = 0;
    });
    return { x, y };
  }

  /** Steps until the error meets the goal (true) or stops falling (false). It can be called again with a finer goal. */
  *advance(goal: number, afterStep: () => Task): Task<boolean> {
    if (this.steps === 0) yield* this.start();
    while (!(this.error <= goal)) {
      if (
        this.steps >= INTERIOR_POINT.mostSteps ||
        this.steps > this.record.step + this.patience ||
        Number.isNaN(this.error)
      )
        return false;
      yield 1;
      yield* this.step();
      this.steps++;
      this.assess();
      yield* afterStep();
    }
    return true;
  }

  /** Least-squares estimates of x and y, with slacks and duals pushed well inside. */
  private *start(): Task {
    const { program, kkt, columns, min, max, slacks, duals } = this;
    const { places, signs, bounds } = this.sides;
    yield* kkt.factor(
      min.map((bound, k) => (bound === max[k] ? 1e-8 : 1)),
      this.sizes,
    );
    this.x = kkt
      .solve(
        min.map((bound, k) => clamp(0, bound, max[k])),
        0,
        1e-4,
      )
      .slice(0, columns);
    const gradient = gradientAt(program, this.x);
    this.y = kkt.solve(concatenate([gradient, this.y]), 0, 1e-4).slice(columns);
    const values = concatenate([this.x, multiply(program.matrix, this.x)]);
    const multipliers = concatenate([minus(gradient, multiplyTransposed(program.matrix, this.y)), this.y]);

    let primalPush = Math.max(1, rootMeanSquare(this.x));
    places.forEach((k, s) => (primalPush = Math.max(primalPush, 1.5 * signs[s] * (bounds[s] - values[k]))));
    const widened = (push: number, size: number): number => clamp(size, push, INTERIOR_POINT.widerStart.most * push);
    const { primal = 0, dual = 0 } = this.reached ?? {};
    primalPush = widened(primalPush, primal);
    const curved = primalPush * rootMeanSquare(kkt.curvatures);
    const dualPush = widened(
      Math.max(1, rootMeanSquare(gradient), 0.1 * maxAbs(multipliers), curved),
      INTERIOR_POINT.widerStart.dual * dual,
    );
    places.forEach((k) => k >= columns && (this.y[k - columns] = 0));
    places.forEach((k, s) => {
      slacks[s] = Math.max(0, signs[s] * (values[k] - bounds[s])) + primalPush;
      duals[s] = (Math.max(0, signs[s] * multipliers[k]) + dualPush) * Math.min(1, (10 * primalPush) / slacks[s]);
      if (k >= columns) this.y[k - columns] += signs[s] * duals[s];
    });
    this.steps++;
    this.assess();
  }

  private assess(): void {
    const { program, columns, x, y, min, max, slacks, duals, slackResiduals, residuals, barrierCurvature } = this;
    const { places, signs, bounds } = this.sides;
    const gradient = gradientAt(program, x);
    const activities = multiply(program.matrix, x);
    residuals.set(minus(multiplyTransposed(program.matrix, y), gradient));
    for (let k = columns; k < min.length; k++) residuals[k] = min[k] === max[k] ? min[k] - activities[k - columns] : 0;
    barrierCurvature.fill(0);
    const primal = Math.max(1, rootMeanSquare(x));
    let primalError = maxAbs(residuals.subarray(columns)) / primal;
    for (let s = 0; s < places.length; s++) {
      const k = places[s];
      slackResiduals[s] = signs[s] * ((k < columns ? x[k] : activities[k - columns]) - bounds[s]) - slacks[s];
      primalError = Math.max(primalError, Math.abs(slackResiduals[s]) / (primal + slacks[s]));
      barrierCurvature[k] += duals[s] / slacks[s];
      if (k < columns) residuals[k] += signs[s] * duals[s];
    }
    if (this.kkt.isExtended) this.dropRounding();
    const dual = Math.max(1, rootMeanSquare(gradient), rootMeanSquare(y));
    const dualError = maxAbs(residuals.subarray(0, columns)) / dual;
    let objectiveTerms = 1;
    for (let j = 0; j < columns; j++) objectiveTerms += Math.abs(gradient[j] * x[j]);
    this.trend.note();
    const gap = dot(slacks, duals);
    // With rounding dropped, what is left is real, and may be all of a small column's slope.
    const noise = this.kkt.isExtended ? 0 : 1e-12;
    const lags = (error: number, size: number, due: number): boolean =>
      error > noise && error > (INTERIOR_POINT.lag * gap) / objectiveTerms && error * size > 3 * due;
    if (lags(primalError, primal, this.due.primal) || lags(dualError, dual, this.due.dual)) {
      this.regularisation = Math.max(this.leastRegularisation, this.regularisation / 30);
    }
    Object.assign(this.due, { primal: primalError * primal, dual: dualError * dual });
    this.sizes = { primal, dual };
    // From here on only the gap can still fall.
    const isRounded = Math.max(primalError, dualError) <= TOLERANCES.rounding;
    this.error = Math.max(isRounded ? 0 : Math.max(primalError, dualError), gap / objectiveTerms);
    if (this.error <= TOLERANCES.rounding) this.patience = INTERIOR_POINT.patience.atEnd;
    const infeasibility = Math.max(norm(residuals.subarray(0, columns)) / dual, primalError);
    this.solveGoal = 1e-3 * Math.max(infeasibility, gap / (places.length || 1) / primal / dual);
    // The relative gap can stay near 1 for a long time while the objective falls, so progress is judged without it.
    const merit = isRounded ? gap : primalError * primal + dualError * dual + gap;
    const { record, steps: step } = this;
    if (merit < 0.8 * record.merit) Object.assign(record, { merit, step });
    if (primalError > 1e-10 && primalError < 0.7 * record.infeasibility)
      Object.assign(record, { infeasibility: primalError, step });
  }

  /** An exact solve would chase the residuals' rounding, and divide it by slacks that are smaller still. */
  private dropRounding(): void {
    const { program, x, y, slacks, slackResiduals, residuals } = this;
    const terms = concatenate([absolute(x), rowTerms(program, x)]);
    const kept = (residual: number, size: number): number =>
      Math.abs(residual) <= ROUNDING.unit * size ? 0 : residual;
    this.sides.places.forEach((k, s) => (slackResiduals[s] = kept(slackResiduals[s], terms[k] + slacks[s])));
    terms.set(reducedCostTerms(program, { x, y }));
    terms.forEach((size, k) => (residuals[k] = kept(residuals[k], size)));
  }

  private *step(): Task {
    const { columns, slacks, duals, barrierCurvature, sizes } = this;
    const weight = sizes.dual / sizes.primal;
    const additions = new Float64Array(barrierCurvature.length);
    for (let k = 0; k < columns; k++) additions[k] = barrierCurvature[k] + this.regularisation * weight;
    for (let k = columns; k < barrierCurvature.length; k++) {
      additions[k] = (barrierCurvature[k] && 1 / barrierCurvature[k]) + this.regularisation / weight;
    }
    yield* this.kkt.factor(additions, sizes);

    const count = slacks.length;
    const changes = times(slacks, duals);
    for (let s = 0; s < count; s++) changes[s] = -changes[s];
    this.removed = { primal: 1, dual: 1 };
    yield 0;
    const predictor = this.direction(changes);
    const gap = dot(slacks, duals);
    const predictedGap = sum(this.productsAfter(predictor, 0));
    const target = (clamp(predictedGap / gap, 0.01, 1) ** 3 * gap) / count;
    this.firstGap ||= gap;
    const least = count && (target * count) / this.firstGap / INTERIOR_POINT.lead;
    const shareOf = (left: number): number => Math.max(0, 1 - ratio(least, left));
    this.removed = { primal: shareOf(this.left.primal), dual: shareOf(this.left.dual) };
    // After a very short predictor, its second-order term says more about the obstacle than about the path.
    const trust = Math.min(1, 10 * Math.min(predictor.primalStep, predictor.dualStep));
    for (let s = 0; s < count; s++) changes[s] += target - trust * predictor.slacks[s] * predictor.duals[s];

    yield 0;
    let best = this.direction(changes);
    for (let round = 0; round < INTERIOR_POINT.correctors && Math.min(best.primalStep, best.dualStep) < 0.7; round++) {
      const products = this.productsAfter(best, 0.3);
      for (let s = 0; s < count; s++)
        changes[s] += Math.max(clamp(products[s], 0.1 * target, 10 * target) - products[s], -10 * target);
      yield 0;
      const corrected = this.direction(changes, best);
      if (!(corrected.primalStep + corrected.dualStep > 1.01 * (best.primalStep + best.dualStep))) break;
      best = corrected;
    }
    this.move(best);
  }

  /** Each side's slack times its dual, after steps that go some way beyond the longest allowed. Valid until the next call. */
  private productsAfter({ slacks, duals, primalStep, dualStep }: Direction, beyond: number): Float64Array {
    const { products } = this.work;
    const [primal, dual] = [Math.min(1, primalStep + beyond), Math.min(1, dualStep + beyond)];
    for (let s = 0; s < products.length; s++)
      products[s] = (this.slacks[s] + primal * slacks[s]) * (this.duals[s] + dual * duals[s]);
    return products;
  }

  /** The Newton direction that removes the residuals and changes each slack × dual by the given amount. Only `kept` stays valid beside it. */
  private direction(changes: Float64Array, kept?: Direction): Direction {
    const { columns, slackResiduals, barrierCurvature, residuals, removed } = this;
    const { places, signs } = this.sides;
    const { rhs, pairs } = this.work;
    for (let k = 0; k < rhs.length; k++) rhs[k] = (k < columns ? removed.dual : removed.primal) * residuals[k];
    for (let s = 0; s < places.length; s++) {
      const term = (signs[s] * (changes[s] - this.duals[s] * removed.primal * slackResiduals[s])) / this.slacks[s];
      rhs[places[s]] += places[s] < columns ? term : term / barrierCurvature[places[s]];
    }
    const solution = this.kkt.solve(rhs, this.solveGoal, 1e-15);
    const [slacks, duals] = pairs[Number(kept?.slacks === pairs[0][0])];
    for (let s = 0; s < places.length; s++) {
      const k = places[s];
      const moved = k < columns ? solution[k] : rhs[k] + solution[k] / barrierCurvature[k];
      slacks[s] = signs[s] * moved + removed.primal * slackResiduals[s];
      duals[s] = (changes[s] - this.duals[s] * slacks[s]) / this.slacks[s];
    }
    // Where a row's slack is under its residual, that sum has cancelled, and the multiplier's change is the one to trust.
    for (let s = places.length - 1; s >= 0 && places[s] >= columns; s--) {
      const k = places[s];
      const isDominant = 2 * this.duals[s] > barrierCurvature[k] * this.slacks[s];
      if (!(isDominant && this.slacks[s] < Math.abs(slackResiduals[s]))) continue;
      const other = places[s - 1] === k ? duals[s - 1] : places[s + 1] === k ? duals[s + 1] : 0;
      duals[s] = other - signs[s] * solution[k];
      slacks[s] = (changes[s] - this.slacks[s] * duals[s]) / this.duals[s];
    }
    let [primalLoad, dualLoad] = [largestFall(this.slacks, slacks), largestFall(this.duals, duals)];
    if (this.program.hessian) primalLoad = dualLoad = Math.max(primalLoad, dualLoad);
    const stepFor = (load: number): number =>
      Math.min(1, clamp(1 / load, INTERIOR_POINT.toBoundary.least, INTERIOR_POINT.toBoundary.most) / load);
    return { solution, slacks, duals, primalStep: stepFor(primalLoad), dualStep: stepFor(dualLoad) };
  }

  private move({ solution, slacks, duals, primalStep, dualStep }: Direction): void {
    const { x, y, columns, barrierCurvature } = this;
    const { places, signs } = this.sides;
    for (const shares of [this.left, this.due]) {
      shares.primal *= 1 - primalStep * this.removed.primal;
      shares.dual *= 1 - dualStep * this.removed.dual;
    }
    for (let j = 0; j < columns; j++) x[j] += primalStep * solution[j];
    for (let i = 0; i < y.length; i++)
      y[i] = barrierCurvature[columns + i] ? 0 : y[i] - dualStep * solution[columns + i];
    for (let s = 0; s < places.length; s++) {
      this.slacks[s] += primalStep * slacks[s];
      this.duals[s] += dualStep * duals[s];
      if (places[s] >= columns) y[places[s] - columns] += signs[s] * this.duals[s];
    }
  }
}
