/**
 * Both levels of one instance. Multipliers that are feasible for the lower level's dual describe a set of points, and
 * if that set has a point at all, it is the solution set. So a guess at them is tried first: zero, which asks for an
 * exact fit, or a neighbour's. Where no guess holds, the lower level is solved for them.
 */
import type { Estimate } from '../../certify/claim.js';
import { mayHideError, residualsOf, smallSlope, type Sized, type Units } from '../../certify/optimality.js';
import { tieFor, TOLERANCES } from '../../core/tolerances.js';
import { absolute, clamp, dot, maxAbs, norm, ratio, times } from '../../linalg/vector.js';
import type { Placed } from '../../model/level.js';
import type { Instance } from '../../model/model.js';
import type { Bounds, Pieces } from '../../model/pieces.js';
import { solutionSet } from '../../reductions/solution-set.js';
import { minimiseOnBall, type OnBall } from '../../solvers/dual/ball.js';
import { emptySized, uncertaintyOf, writeMultipliers } from '../../solvers/dual/iterate.js';
import type { Goals, Iterate, Start } from '../../solvers/dual/minimise.js';
import type { Routine } from '../../solvers/dual/routine.js';
import { withDeterminedFixed, type Determined, type Probe } from './determined.js';
import { facesOf, piecesOnFaces, withoutBoundsOn } from './faces.js';

/** Where each level ended, for a later solve to start from. */
export interface Starts {
  lower?: Start & { ridge?: number };
  upper?: Start & { ridge?: number };
  /** With slack or noise: the last point of the search, and its weight on the lower level. */
  capped?: Start & { multiplier: number };
  /** Multipliers that proved the solution set, and may do so for other data too. */
  guess?: Float64Array;
}

export interface Context {
  readonly dimension: number;
  readonly units: Units;
  readonly tol: number;
  /** The relative error in x that the certificate allows. */
  readonly mostError: number;
  readonly matrix: Goals['entries'];
  readonly origin: Float64Array;
  readonly probe: Probe;
  /** Read for the starts, and then kept up to date. */
  readonly starts: Starts;
  report(estimate: Estimate): void;
}

/** The multipliers of one solve: for the rows, the Euclidean ball, and the lower level's cap. */
export interface Dual {
  readonly y: Float64Array;
  readonly ridge?: number;
  readonly weight?: number;
}

/** The lower level's multipliers, and the set that they describe. */
export interface Solutions {
  readonly dual: Dual;
  /** The residual to which it was solved. */
  readonly noise?: number;
  readonly determined?: Determined['proof'];
  readonly multipliers: Sized;
  readonly bounds: Bounds;
  /** One solution, where the lower level was solved alone. */
  readonly first?: Sized;
  /** Its estimated relative error. */
  readonly error?: number;
  /** Set where that is proved to be the only one. */
  readonly isUnique?: boolean;
  /** The pieces at `first`, where the level's own are not all of it: with a ball's ridge, or with tangents. */
  readonly pieces?: Pieces;
  /** What holds the entries that the bounds cannot describe. */
  readonly faces?: readonly Placed[];
}

export interface Solved {
  readonly estimate: Estimate;
  readonly z: Float64Array;
  readonly solutions: Solutions;
  /** The upper level's, unless it had no choice. */
  readonly dual?: Dual;
  /** The estimated relative error in x. */
  readonly error: number;
}

const NEAR_MISS = 1e-2;

export function goalsFor(context: Context, level: string): Goals {
  const { units, tol, mostError, matrix: entries } = context;
  const residual = Math.max(TOLERANCES.rounding, TOLERANCES.dualMargin * tol);
  const enough = { residual: level === 'upper' ? tol : Math.min(tol, TOLERANCES.tie), error: mostError };
  return { level, units, residual, error: tol, enough, entries };
}

export class Levels {
  private readonly columns: number;
  private readonly rows: number;
  private readonly pieces: Pieces;
  /** Whether the upper level's last iterate nearly met the rows. */
  private isNearMiss = false;

  constructor(
    private readonly instance: Instance,
    private readonly context: Context,
  ) {
    this.columns = context.origin.length;
    this.rows = context.units.length - this.columns;
    this.pieces = instance.lower.piecesAt();
  }

  /** Undefined unless both levels' conditions hold. */
  *solve(): Routine<Solved | undefined> {
    const { starts } = this.context;
    if (this.pieces.min.some((bound, k) => bound > this.pieces.max[k]) || this.instance.radius === 0) return undefined;
    const guess = starts.guess ?? (!starts.lower && this.mayFitExactly() ? new Float64Array(this.rows) : undefined);
    const guessed = guess && (yield* this.describe(guess));
    const solved = guessed && (yield* this.select(guessed));
    if (solved) return solved;
    // Going on from a near miss keeps the upper level's work, in case the solve is stopped.
    if (starts.upper && this.isNearMiss) starts.lower ??= { x: starts.upper.x };
    if (guessed) starts.upper = undefined;
    starts.guess = undefined;
    const solutions = yield* this.solveLower();
    return solutions && (yield* this.select(solutions));
  }

  /** Whether the lower level is least at zero multipliers, if its rows can be met. */
  private get isPlainFit(): boolean {
    const { isModelled, proximal } = this.instance.lower;
    return !isModelled && proximal.length === 0 && smallSlope(this.pieces, this.context.units) === Infinity;
  }

  private mayFitExactly(): boolean {
    const fitted = this.pieces.curvature.reduce((count, curvature) => count + Math.sign(curvature), 0);
    return this.isPlainFit && fitted <= this.columns;
  }

  private *describe(y: Float64Array, found?: Iterate): Routine<Solutions | undefined> {
    const { units, tol, starts } = this.context;
    const pieces = found?.pieces ?? this.pieces;
    const small = smallSlope(pieces, units);
    const isZero = maxAbs(y) === 0;
    const zeros = this.instance.lower.blank.cost;
    const multipliers = found?.multipliers ?? (isZero ? { values: zeros, sizes: zeros } : emptySized(units.length));
    if (!found && !isZero) yield* writeMultipliers(multipliers, y, pieces, units, small);
    const uncertainty = isZero ? zeros : yield* uncertaintyOf(multipliers, pieces, this.columns, TOLERANCES.tie);
    const ties = {
      share: tieFor(tol),
      noise: TOLERANCES.multiplierNoise * Math.max(1, (found?.residuals.worst ?? 0) / TOLERANCES.polishGoal),
      uncertainty,
      units,
      small,
      columns: this.columns,
    };
    const bounds = solutionSet(pieces, multipliers, ties, found?.point);
    if (bounds && found && this.instance.lower.proximal.length > 0) {
      const faces = facesOf(this.instance.lower, found, bounds);
      return { dual: { y }, multipliers, bounds: withoutBoundsOn(faces, bounds), pieces, faces };
    }
    if (isZero ? this.isPlainFit : maxAbs(pieces.curvature) === 0) starts.guess = y;
    return bounds && { dual: { y }, multipliers, bounds };
  }

  private *solveLower(): Routine<Solutions | undefined> {
    const { instance, context, columns } = this;
    const { starts, dimension, origin } = context;
    const observe = ({ point, residuals, x, y }: Iterate): undefined => {
      starts.lower = { x, y };
      const figures = this.figuresInBall(point.values);
      context.report({
        ...figures,
        residuals: { feasibility: residuals.feasibility, lower: residuals.worst, upper: Infinity },
      });
    };
    const goals = { ...goalsFor(this.context, 'lower'), residual: TOLERANCES.rounding, observe };
    const ball = { dimension, radius: instance.radius };
    const found = yield* minimiseOnBall(instance.lower, ball, starts.lower ?? { x: origin }, goals, false);
    if (!found.isSolved || this.cancellation(found.point) > context.tol) return undefined;
    const { x, y, ridge, point, multipliers, error } = found;
    starts.lower = { x, y, ridge };
    const first = point;
    if (ridge > 0)
      return {
        dual: { y, ridge },
        multipliers,
        bounds: { min: first.values, max: first.values },
        first,
        error,
        isUnique: true,
        pieces: found.pieces,
      };
    const solutions = yield* this.describe(y, found);
    if (!solutions) return undefined;
    const {
      bounds,
      condition = 1,
      proof,
    } = yield* withDeterminedFixed(solutions.bounds, x, context.probe, {
      ...goalsFor(this.context, 'equations'),
      residual: TOLERANCES.rounding,
      isTentative: true,
    });
    const isUnique = bounds.min.every((bound, k) => k >= columns || bound === bounds.max[k]);
    if (!isUnique && this.hasDoubtfulMisfit(found)) return undefined;
    // A fit's gradient sees an error through the square of its matrix.
    const magnification = condition ** (maxAbs(found.pieces.curvature) > 0 ? 2 : 1) * Math.sqrt(columns);
    const hidden = magnification * (found.residuals.worst + Number.EPSILON);
    return {
      ...solutions,
      noise: found.residuals.worst,
      determined: proof,
      bounds,
      first,
      error: Math.max(error, hidden),
      isUnique,
    };
  }

  private hasDoubtfulMisfit({ pieces: { curvature, cost }, point: { values } }: Iterate): boolean {
    const misfits = values.map((z, k) => curvature[k] && z + cost[k] / curvature[k]);
    return this.isPlainFit && mayHideError(norm(misfits), norm(values.map((z, k) => curvature[k] && z)));
  }

  /** Errors are shares of all the columns, of which an intercept may be far the largest. */
  private shareOfVariables(error: number, z: Float64Array, x: Float64Array): number {
    return Math.max(Number.EPSILON, error) * Math.max(1, norm(z.subarray(0, this.columns)) / (norm(x) || Infinity));
  }

  /** A point on the way that lies outside the ball is reported where its ray meets the sphere. */
  private figuresInBall(z: Float64Array): ReturnType<Instance['figuresAt']> {
    const { instance } = this;
    const share = instance.radius / (instance.radius < Infinity ? norm(z.subarray(0, this.context.dimension)) : 1);
    return instance.figuresAt(share < 1 ? times(z, share) : z);
  }

  private lowerPiecesAt({ values }: Sized, { pieces, faces = [] }: Solutions): Pieces {
    return pieces ? piecesOnFaces(pieces, faces, values) : this.instance.lower.piecesAt(values);
  }

  private estimateAt(point: Sized, solutions: Solutions, upper: number, from = 0): Estimate {
    const { instance, columns } = this;
    const pieces = this.lowerPiecesAt(point, solutions);
    const { feasibility, worst } = residualsOf(pieces, point, solutions.multipliers, columns, from);
    const figures = instance.figuresAt(point.values);
    const outside = clamp(1 - instance.radius / norm(figures.x), 0, 1) || 0;
    return { ...figures, residuals: { feasibility: Math.max(feasibility, outside), lower: worst, upper } };
  }

  /** What a fit's residuals may hide, as a share of its targets: a huge x fits anything to within its own rounding. */
  private cancellation({ sizes }: Sized): number {
    const { curvature, cost } = this.pieces;
    let terms = 0;
    let targets = 0;
    for (let k = this.columns; k < sizes.length; k++) {
      terms += (curvature[k] * sizes[k]) ** 2;
      targets += cost[k] ** 2;
    }
    return targets && TOLERANCES.rounding * Math.sqrt(terms / targets);
  }

  private *select(solutions: Solutions): Routine<Solved | undefined> {
    const { instance, context } = this;
    const { starts, dimension, origin, tol } = context;
    const { first } = solutions;
    let point: Sized;
    let [residual, error] = [0, solutions.error ?? 0];
    let dual: Dual | undefined;
    if (first && solutions.isUnique) point = first;
    else {
      const observe = ({ point, residuals, x, y }: Iterate): undefined => {
        starts.upper = { x, y };
        this.isNearMiss = residuals.primal < NEAR_MISS && this.cancellation(point) <= tol * NEAR_MISS;
        // The variables stay within the solution set's bounds, so on the way only the rows can be off.
        context.report(this.estimateAt(point, solutions, residuals.worst, this.columns));
      };
      const start = starts.upper ?? { x: first?.values.subarray(0, this.columns) ?? origin };
      const goals = { ...goalsFor(this.context, 'upper'), isTentative: !first, observe };
      const level = instance.upper.within(solutions.bounds).plus(...(solutions.faces ?? []));
      const found: OnBall = yield* minimiseOnBall(level, { dimension, radius: instance.radius }, start, goals, true);
      if (!found.isSolved) return undefined;
      dual = { y: found.y, ridge: found.ridge };
      starts.upper = { x: found.x, ...dual };
      [point, residual] = [found.point, found.residuals.worst];
      error = Math.max(error, found.error);
    }
    const estimate = this.estimateAt(point, solutions, residual);
    const { feasibility, lower } = estimate.residuals;
    const pieces = this.lowerPiecesAt(point, solutions);
    // A face may be a little too wide, and then the lower level rises along it.
    const least = first && solutions.faces?.length ? instance.figuresAt(first.values).lower : estimate.lower;
    const rise = ratio(
      Math.max(0, estimate.lower - least),
      Math.abs(least) + TOLERANCES.cancelledTerms * dot(absolute(pieces.cost), point.sizes),
    );
    return Math.max(feasibility, lower, rise, this.cancellation(point)) <= tol
      ? {
          estimate,
          z: point.values,
          solutions,
          dual,
          error: this.shareOfVariables(error, point.values, estimate.x),
        }
      : undefined;
  }
}
