/**
 * Mehrotra's predictor-corrector method (SIAM J. Optim. 2, 1992) with Gondzio's centrality correctors (Comput. Optim.
 * Appl. 6, 1996). It ends near the centre of the solution set, where every multiplier that can be non-zero is.
 */
import type { Address, Arena } from '../../../kernels/wasm/heap.js';
import { programKernels } from '../../../kernels/wasm/program.js';
import { vectorKernels } from '../../../kernels/wasm/vector.js';
import type { Task } from '../../core/task.js';
import { ROUNDING, TOLERANCES } from '../../core/tolerances.js';
import { normAt } from '../../linalg/gmres.js';
import { absolute, clamp, concatenate, ratio, rootMeanSquare } from '../../linalg/vector.js';
import { gradientAt, reducedCostTerms, rowTerms, type Point, type Program } from '../../model/program.js';
import { Iterate, type Direction } from './iterate.js';
import type { KktSystem, Sizes } from './kkt.js';
import { onPartition } from './on-partition.js';
import { Trend } from './partition.js';
import { INTERIOR_POINT } from './settings.js';

const rootMeanSquareAt = (length: number, values: Address): number =>
  length && normAt(length, values) / Math.sqrt(length);

export class InteriorPoint {
  /** The largest of the relative primal residual, dual residual and duality gap. */
  error = Infinity;
  sizes: Sizes = { primal: 1, dual: 1 };
  private readonly columns: number;
  private readonly iterate: Iterate;
  private readonly trend: Trend;
  private gap = 0;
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
    arena: Arena,
    /** Where an earlier run has failed: the sizes at its end. */
    private readonly reached?: Sizes,
  ) {
    const { first, least } = INTERIOR_POINT.regularisation[kkt.isExtended ? 'extended' : reached ? 'again' : 'plain'];
    [this.regularisation, this.leastRegularisation] = [first, least];
    this.columns = program.cost.length;
    this.iterate = new Iterate(program, kkt, arena);
    this.trend = new Trend(this.iterate.sides, () => [this.iterate.view('slacks'), this.iterate.view('duals')]);
  }

  onPartition(): Task<Point> {
    const { iterate } = this;
    return onPartition(iterate, this.kkt, this.sizes, this.trend.partition(iterate.min, iterate.max));
  }

  point(): Point {
    const both = this.iterate.view('point');
    return { x: both.slice(0, this.columns), y: both.slice(this.columns) };
  }

  /** The point, with each slack or multiplier that is as good as zero made exactly so. Ties are read from those zeros. */
  onFace(): Point {
    const { columns, iterate, sizes } = this;
    const { places, signs, bounds } = iterate.sides;
    const [slacks, duals, { x, y }] = [iterate.view('slacks'), iterate.view('duals'), this.point()];
    for (let s = 0; s < places.length; s++) {
      const k = places[s];
      const slack = slacks[s] * sizes.dual;
      const dual = duals[s] * sizes.primal;
      if (k < columns && slack < INTERIOR_POINT.vanished * dual) x[k] = bounds[s];
      if (k >= columns && dual < INTERIOR_POINT.vanished * slack && signs[s] * y[k - columns] > 0) y[k - columns] = 0;
    }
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
    const { program, kkt, columns, iterate } = this;
    const { min, max, at, address } = iterate;
    const { assessPlaces, largestAbs, largestExcess, pushInside } = programKernels();
    const [additions, nearest] = [new Float64Array(min.length), new Float64Array(min.length)];
    for (let k = 0; k < min.length; k++) {
      additions[k] = min[k] === max[k] ? 1e-8 : 1;
      nearest[k] = clamp(0, min[k], max[k]);
    }
    yield* kkt.factor(additions, this.sizes);
    const x = kkt.solve(nearest, 0, 1e-4).subarray(0, columns);
    const gradient = gradientAt(program, x);
    const both = kkt.solve(concatenate([gradient, new Float64Array(min.length - columns)]), 0, 1e-4);
    both.set(x);
    iterate.view('point').set(both);
    assessPlaces(address);

    const widened = (push: number, size: number): number => clamp(size, push, INTERIOR_POINT.widerStart.most * push);
    const { primal = 0, dual = 0 } = this.reached ?? {};
    const primalPush = widened(Math.max(1, rootMeanSquare(x), 1.5 * largestExcess(address)), primal);
    const multiplier = Math.max(
      largestAbs(columns, at.residuals),
      largestAbs(min.length - columns, at.point + 8 * columns),
    );
    const dualPush = widened(
      Math.max(1, rootMeanSquare(gradient), 0.1 * multiplier, primalPush * rootMeanSquare(kkt.curvatures)),
      INTERIOR_POINT.widerStart.dual * dual,
    );
    pushInside(address, primalPush, dualPush);
    this.steps++;
    this.assess();
  }

  private assess(): void {
    const { columns, iterate } = this;
    const { at, address } = iterate;
    const { places } = iterate.sides;
    const { assessPlaces, assessSides, largestAbs } = programKernels();
    assessPlaces(address);
    const [gradientSquares, gradientTerms, ofEquations] = iterate.figures();
    const primal = Math.max(1, rootMeanSquareAt(columns, at.point));
    const primalError = Math.max(ofEquations / primal, assessSides(address, primal));
    if (this.kkt.isExtended) this.dropRounding();
    const ofRows = rootMeanSquareAt(this.program.matrix.rows, at.point + 8 * columns);
    const dual = Math.max(1, Math.sqrt(gradientSquares / columns), ofRows);
    const dualError = largestAbs(columns, at.residuals) / dual;
    const objectiveTerms = 1 + gradientTerms;
    const gap = (this.gap = vectorKernels().dot(places.length, at.slacks, at.duals));
    this.trend.note(gap);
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
    const infeasibility = Math.max(normAt(columns, at.residuals) / dual, primalError);
    this.solveGoal = INTERIOR_POINT.solveShare * Math.max(infeasibility, gap / (places.length || 1) / primal / dual);
    // The relative gap can stay near 1 for a long time while the objective falls, so progress is judged without it.
    const merit = isRounded ? gap : primalError * primal + dualError * dual + gap;
    const { record, steps: step } = this;
    if (merit < 0.8 * record.merit) Object.assign(record, { merit, step });
    if (primalError > 1e-10 && primalError < 0.7 * record.infeasibility)
      Object.assign(record, { infeasibility: primalError, step });
  }

  /** An exact solve would chase the residuals' rounding, and divide it by slacks that are smaller still. */
  private dropRounding(): void {
    const [{ program, iterate }, { x, y }] = [this, this.point()];
    const [slacks, slackResiduals, residuals] = (['slacks', 'slackResiduals', 'residuals'] as const).map((name) =>
      iterate.view(name),
    );
    const terms = concatenate([absolute(x), rowTerms(program, x)]);
    const kept = (residual: number, size: number): number =>
      Math.abs(residual) <= ROUNDING.unit * size ? 0 : residual;
    iterate.sides.places.forEach((k, s) => (slackResiduals[s] = kept(slackResiduals[s], terms[k] + slacks[s])));
    terms.set(reducedCostTerms(program, { x, y }));
    terms.forEach((size, k) => (residuals[k] = kept(residuals[k], size)));
  }

  private *step(): Task {
    const { iterate, sizes, gap } = this;
    const { address, directions } = iterate;
    const { startStep, gapAfter, aimAtTarget, aimAtCentre } = programKernels();
    const weight = sizes.dual / sizes.primal;
    startStep(address, this.regularisation * weight, this.regularisation / weight);
    yield* this.kkt.factorAt(iterate.at.rhs, sizes);

    const count = iterate.sides.places.length;
    this.removed = { primal: 1, dual: 1 };
    yield 0;
    const predictor = this.direction(directions[0]);
    const predictedGap = gapAfter(address, predictor.address, predictor.primalStep, predictor.dualStep);
    const target = (clamp(predictedGap / gap, 0.01, 1) ** 3 * gap) / count;
    this.firstGap ||= gap;
    const least = count && (target * count) / this.firstGap / INTERIOR_POINT.lead;
    const shareOf = (left: number): number => Math.max(0, 1 - ratio(least, left));
    this.removed = { primal: shareOf(this.left.primal), dual: shareOf(this.left.dual) };
    // After a very short predictor, its second-order term says more about the obstacle than about the path.
    const trust = Math.min(1, 10 * Math.min(predictor.primalStep, predictor.dualStep));
    aimAtTarget(address, predictor.address, target, trust);

    yield 0;
    let best = this.direction(directions[0]);
    for (let round = 0; round < INTERIOR_POINT.correctors && Math.min(best.primalStep, best.dualStep) < 0.7; round++) {
      aimAtCentre(address, best.address, Math.min(1, best.primalStep + 0.3), Math.min(1, best.dualStep + 0.3), target);
      yield 0;
      const corrected = this.direction(directions[Number(best === directions[0])]);
      if (!(corrected.primalStep + corrected.dualStep > 1.01 * (best.primalStep + best.dualStep))) break;
      best = corrected;
    }
    this.move(best);
  }

  /** Writes the Newton direction that removes the residuals and makes the changes that are aimed at. */
  private direction(out: Direction): Direction {
    const { iterate, removed } = this;
    programKernels().formRhs(iterate.address, removed.primal, removed.dual);
    this.kkt.solveAt(iterate.at.rhs, out.solution, this.solveGoal, 1e-15);
    programKernels().completeDirection(iterate.address, out.address, removed.primal);
    let [primalLoad, dualLoad] = iterate.figures();
    if (this.program.hessian) primalLoad = dualLoad = Math.max(primalLoad, dualLoad);
    const stepFor = (load: number): number =>
      Math.min(1, clamp(1 / load, INTERIOR_POINT.toBoundary.least, INTERIOR_POINT.toBoundary.most) / load);
    return Object.assign(out, { primalStep: stepFor(primalLoad), dualStep: stepFor(dualLoad) });
  }

  private move({ address, primalStep, dualStep }: Direction): void {
    for (const shares of [this.left, this.due]) {
      shares.primal *= 1 - primalStep * this.removed.primal;
      shares.dual *= 1 - dualStep * this.removed.dual;
    }
    programKernels().moveAlong(this.iterate.address, address, primalStep, dualStep);
  }
}
