/**
 * Minimises a level f(x, Kx) by proximal steps, each solved through its dual: the scheme of Li, Sun and Toh's SSNAL
 * (SIAM J. Optim. 28, 2018). A strongly convex level needs no proximal term, and its rounds only refine one dual solve.
 * Each round forms its residuals in float64, wherever its descent then runs.
 */
import {
  residualsOf,
  scaledSize,
  smallCurvedSlope,
  smallSlope,
  type LevelResiduals,
  type Sized,
  type Units,
} from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { clamp, norm, ratio } from '../../linalg/vector.js';
import type { Level } from '../../model/level.js';
import type { Pieces } from '../../model/pieces.js';
import { damped } from '../damping.js';
import { completePoint, emptySized, writeMultipliers } from './iterate.js';
import { holdsWhereFaint } from '../newton/faint.js';
import type { Gradient } from '../newton/smooth-term.js';
import { Progress } from '../progress.js';
import { ProximalStep } from './proximal-step.js';
import { descend, type Routine } from './routine.js';
import { shapeOf } from './step-size.js';

export interface Start {
  readonly x: Float64Array;
  readonly y?: Float64Array;
}

/** Its arrays change from round to round. */
export interface Iterate extends Start {
  readonly y: Float64Array;
  readonly pieces: Pieces;
  readonly point: Sized;
  readonly multipliers: Sized;
  readonly residuals: LevelResiduals;
  /** Marks the entries at which a curve is straight to the last digit, as exp is far to the left. */
  readonly isFlat?: Uint8Array;
}

export interface Minimum extends Iterate {
  /** Whether it meets the goals. If not, it is the last iterate. */
  readonly isSolved: boolean;
  /** The estimated relative error in x. */
  readonly error: number;
  /** The size of the terms whose curvature `pieces` leave out. */
  readonly curvedTerms?: number;
}

export interface Goals {
  /** Names the level, among those that are solved with one operator. */
  readonly level: string;
  readonly units: Units;
  /** For the worst residual. */
  readonly residual: number;
  /** For the estimated relative error in x. */
  readonly error: number;
  /** What will do for those two where Newton steps gain no more, as at a degenerate kink. */
  readonly enough?: { readonly residual: number; readonly error: number };
  /** The operator's entries, for Newton steps. Undefined if they are too many. */
  entries?(): SparseMatrix | undefined;
  /** Of a smooth term that the level has besides its atoms. Only Newton steps take one. */
  readonly smooth?: Gradient;
  /** Set where the rows may well have no solution, so that the steps give up early. */
  readonly isTentative?: boolean;
  /** Hears of every iterate, and may have work of its own to do. */
  observe?(iterate: Iterate): Routine<unknown> | undefined;
}

/** A descent may take this many steps, or as many as all before it. */
const LEAST_STEPS = 120;
/** The first is cut short sooner, since a guess may be wrong. */
const FIRST_STEPS = 32;
/** Steps without progress after which a guess is dropped, float32 is left, or the level is given up. */
const PATIENCE = { tentative: 200, single: 320, usual: 4000 };
/** Rounds without progress after which float32 is left, or the level is given up: near rounding, and far from it. */
const IDLE_ROUNDS = { single: 4, near: 12, far: 240 };
/** A proximal step is solved to this share of its first gradient, or further where the rows lag this far behind. */
const INEXACTNESS = 0.03;
const LAG = 30;
/** The first descent of a strongly convex level mostly finds the active set, which the next is preconditioned for. */
const FIRST_REDUCTION = 1e-2;
const GREATEST_REDUCTION = 1e-12;
/** A descent aims this far beyond the goal, so that one more is seldom needed. */
const OVERSHOOT = 3;
/** The step size grows while the steps shrink by less than this. */
const CONTRACTION = 0.3;
const GROWTH = 3;
const MOST_GROWTH = 1e10;
/** Rounding may halt the steps this far short of the goal. */
const NEAR_GOAL = 10;
/** Rows that may have no solution are taken to have one once their residual is under this. */
const SMALL = 1e-6;
/** Where the rows have no solution, the multipliers soon price their violation at this many times the level itself. */
const DIVERGENCE = 30;

/** ‖(a − b) / units‖, over the entries of a. */
function distance(a: Float64Array, b: Float64Array, units?: Units): number {
  let squares = 0;
  for (let k = 0; k < a.length; k++) {
    const gap = units ? (a[k] - b[k]) / units[k] : a[k] - b[k];
    squares += gap * gap;
  }
  return Math.sqrt(squares);
}

/**
 * The error that no residual shows, as a share of x. A curved variable carries the rounding of Kᵀy. Any other is known
 * only through the rows, so one with a faint column can be far off while they hold.
 */
function hiddenError({ pieces: { curvature, min, max }, x, point, multipliers }: Iterate, residual: number): number {
  let squares = 0;
  for (let j = 0; j < x.length; j++) {
    if (x[j] <= min[j] || x[j] >= max[j] || x[j] === 0) continue;
    const error =
      curvature[j] > 0
        ? (Number.EPSILON * multipliers.sizes[j]) / curvature[j]
        : (residual * point.sizes[j]) / TOLERANCES.sizeFloor;
    squares += error * error;
  }
  return ratio(Math.sqrt(squares), norm(x));
}

function isDiverging({ pieces: { curvature, cost, weight, min, max }, point: { values }, x, y }: Iterate): boolean {
  let price = 0;
  let worth = 0;
  for (let k = 0; k < values.length; k++) {
    const z = values[k];
    if (k >= x.length) price += y[k - x.length] * (clamp(z, min[k], max[k]) - z);
    worth += Math.abs(z) * (Math.abs(curvature[k] * z) + Math.abs(cost[k]) + weight[k]);
  }
  return Math.abs(price) > DIVERGENCE * worth;
}

class Minimiser implements Iterate {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly point: Sized;
  readonly multipliers: Sized;
  pieces: Pieces;
  residuals!: LevelResiduals;
  error = Infinity;
  private readonly small: number;
  private readonly overall = new Progress();
  private readonly rows = new Progress();
  private steps = 0;
  /** How far the last round moved x, for each unit of the residual that it started from. */
  private magnification = 1;

  constructor(
    private readonly level: Level,
    start: Start,
    private readonly goals: Goals,
  ) {
    const { units } = goals;
    [this.point, this.multipliers] = [emptySized(units.length), emptySized(units.length)];
    this.pieces = level.piecesAt(this.point.values);
    this.small = smallSlope(this.pieces, units);
    this.x = this.point.values.subarray(0, start.x.length);
    this.y = start.y?.slice() ?? new Float64Array(units.length - start.x.length);
    this.moveTo(start.x);
  }

  /** Whether the goals were met. */
  *run(): Routine<boolean> {
    const { level, goals, x, y, point } = this;
    const { units } = goals;
    yield* this.measure();
    if (this.isSolved()) return true;
    const { firstStep, isSloped, isStronglyConvex } = shapeOf(this.pieces, point.values, units, x.length);
    const isExact = isStronglyConvex && !isSloped && !level.isModelled;
    const exactFrom = level.isModelled ? Infinity : isSloped ? x.length : 0;
    const centre = isExact ? point.values : point.values.slice();
    const step = new ProximalStep(this.pieces, centre, firstStep, units, x.length, exactFrom);

    for (let lastPull = 0; !this.isStuck();) {
      const needsDouble = this.overall.isStalled(PATIENCE.single) || this.overall.idleRounds > IDLE_ROUNDS.single;
      const problem = yield* step.subproblemAt(
        this.multipliers.values,
        this.residuals.worst,
        !goals.isTentative || this.residuals.primal < SMALL,
      );
      const miss = this.missOf(problem.gradient);
      const reduction = this.reductionFor(miss, isExact);
      const { steps, isComplete } = yield* descend({
        ...problem,
        y,
        level: goals.level,
        miss,
        reduction,
        noise: TOLERANCES.rounding / miss,
        needsDouble,
        mostSteps: this.steps ? Math.max(LEAST_STEPS, this.steps) : FIRST_STEPS,
      });
      this.steps += steps;
      this.magnification = ratio(ratio(distance(problem.x, x), norm(problem.x)), this.residuals.worst);
      this.moveTo(problem.x);
      yield* this.measure();
      if (this.isSolved()) return true;
      if (isExact || !isComplete) continue;

      // A longer step helps while the slopes lag. A shorter one does where it magnifies their rounding into the rows.
      const pull = distance(x, centre, units) / step.stepSize;
      const { primal, dual } = this.residuals;
      const isSlow = !(pull > 0 && pull < CONTRACTION * lastPull);
      if (isSlow && dual > primal) step.stepSize = Math.min(GROWTH * step.stepSize, MOST_GROWTH * firstStep);
      else if (this.overall.idleRounds > 0 && primal > GROWTH ** 2 * dual)
        step.stepSize = Math.max(step.stepSize / GROWTH, firstStep);
      lastPull = pull;
      const [next, model] = level.isModelled
        ? damped(level, step.pieces, centre, point.values)
        : [point.values, this.pieces];
      centre.set(next);
      step.pieces = model;
    }
    return false;
  }

  private moveTo(target: Float64Array): void {
    const {
      x,
      pieces: { min, max },
    } = this;
    for (let j = 0; j < x.length; j++) x[j] = target[j] < min[j] ? min[j] : target[j] > max[j] ? max[j] : target[j];
  }

  private *measure(): Routine {
    const { point, multipliers, goals } = this;
    const [columns, units] = [this.x.length, goals.units];
    // The multipliers' sizes are about to be formed anew.
    yield* completePoint(point, this.pieces, units, multipliers.sizes.subarray(0, columns));
    const pieces = (this.pieces = this.level.piecesAt(point.values));
    const small = Math.min(this.small, smallCurvedSlope(pieces, point, columns, units));
    yield* writeMultipliers(multipliers, this.y, pieces, units, small);
    const { primal, dual } = (this.residuals = residualsOf(pieces, point, multipliers, columns));
    this.overall.record(Math.max(primal, dual), this.steps);
    this.rows.record(primal, this.steps);
    yield* goals.observe?.(this) ?? [];
  }

  private isSolved(): boolean {
    const {
      goals,
      residuals: { worst },
    } = this;
    if (!(worst <= goals.residual * (this.overall.idleRounds > 1 ? NEAR_GOAL : 1))) return false;
    this.error = Math.max(this.magnification * worst, hiddenError(this, worst + Number.EPSILON));
    return this.error <= goals.error;
  }

  private isStuck(): boolean {
    const {
      goals,
      overall,
      residuals: { worst, primal, dual },
    } = this;
    const mayHaveNoSolution = goals.isTentative && this.steps > 0;
    if (
      mayHaveNoSolution &&
      ((primal > goals.error && this.rows.isStalled(PATIENCE.tentative)) ||
        isDiverging(this) ||
        hiddenError(this, 0) > goals.error)
    )
      return true;
    const isIdle = overall.idleRounds > IDLE_ROUNDS[Math.max(primal, dual) < goals.error ? 'near' : 'far'];
    return worst === Infinity || isIdle || overall.isStalled(PATIENCE.usual);
  }

  private missOf(gradient: Float64Array): number {
    const { units } = this.goals;
    const miss = scaledSize(gradient, units.subarray(this.x.length), 0, gradient.length);
    return Math.min(1, miss / scaledSize(this.point.sizes, units, this.x.length, units.length));
  }

  private reductionFor(miss: number, isExact: boolean): number {
    const { worst, primal, dual } = this.residuals;
    const exact = miss > 10 * FIRST_REDUCTION ? FIRST_REDUCTION : 0;
    const wanted = isExact
      ? exact
      : Math.min(INEXACTNESS, this.steps > 0 && dual > Number.EPSILON * 10 ? (LAG * dual) / miss : 1);
    const enough = (this.goals.residual * Math.min(1, Math.max(primal, dual) / worst)) / OVERSHOOT / miss;
    return Math.min(CONTRACTION, Math.max(wanted, enough || 0, GREATEST_REDUCTION));
  }
}

export function* minimise(level: Level, start: Start, goals: Goals): Routine<Minimum> {
  const minimiser = new Minimiser(level, start, goals);
  const isSolved =
    (yield* minimiser.run()) && (!level.isModelled || (yield* holdsWhereFaint(level, minimiser.x, goals)));
  const { x, y, pieces, point, multipliers, residuals, error } = minimiser;
  return { x, y, pieces, point, multipliers, residuals, error, isSolved };
}
