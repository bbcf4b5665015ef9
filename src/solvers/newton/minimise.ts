/**
 * Minimises a level whose atoms are known by their prox: Rockafellar's proximal method of multipliers, with each round
 * solved by semismooth Newton steps. A round minimises the augmented Lagrangian plus ρ/2 ‖x − centre‖². Its step and ρ
 * then shrink, so the rounds converge ever faster.
 */
import {
  residualsOf,
  scaledSize,
  smallCurvedSlope,
  smallSlope,
  type LevelResiduals,
  type Sized,
} from '../../certify/optimality.js';
import { FUNCTION_TOLERANCES, TOLERANCES } from '../../core/tolerances.js';
import type { Arithmetic } from '../../device/space.js';
import { noise } from '../../linalg/noise.js';
import {
  absolute,
  clamp,
  dot,
  maxAbs,
  minus,
  norm,
  plus,
  ratio,
  rootMeanSquare,
  times,
  zeroVectors,
} from '../../linalg/vector.js';
import type { Level } from '../../model/level.js';
import { withParts, type Pieces } from '../../model/pieces.js';
import { completePoint, emptySized, writeMultipliers } from '../dual/iterate.js';
import { lineSearch } from '../dual/line-search.js';
import type { Goals, Iterate, Minimum, Start } from '../dual/minimise.js';
import type { Routine } from '../dual/routine.js';
import { NewtonDirection } from './direction.js';
import { Lagrangian } from './envelope.js';
import { refineFaint } from './faint.js';
import { MOST_NEWTON_STEPS, Schedule } from './schedule.js';
import { SmoothTerm } from './smooth-term.js';

/** The least share of all slopes that the ridge is measured against. */
const LEAST_ACTIVE = 1e-8;
const SEARCHES = 4;
/** A step is halved while the slope at its end is uphill by more than this share of the first. */
const BACKTRACKING = { overshoot: 0.5, most: 50 };
/** A round ends when its gradient is this share of what it has moved. */
const INEXACTNESS = 0.1;
/** The least of the atoms' slopes that the residuals are to resolve, as a share of a typical one. */
const SLOPE_RANGE = 1e-4;

const SCALARS: Arithmetic<number> & { allZero(value: number): boolean } = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  times: (a, b) => a * b,
  over: (a, b) => (b > 0 ? a / b : 0),
  min: Math.min,
  abs: Math.abs,
  ifLess: (a, b, then, otherwise) => (a < b ? then : otherwise),
  allZero: (value) => value === 0,
};

class Minimiser implements Iterate {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly point: Sized;
  readonly multipliers: Sized;
  pieces: Pieces;
  residuals!: LevelResiduals;
  error = Infinity;
  curvedTerms = 0;
  readonly direction: NewtonDirection;
  private readonly lagrangian: Lagrangian;
  private readonly smooth?: SmoothTerm;
  /** The square of each variable's unit, or 0 where it is fixed. */
  private readonly weights: Float64Array;
  /** z is base + move, where the base is the round's centre. */
  private readonly base: Float64Array;
  private readonly move: Float64Array;
  private readonly slopes: Float64Array;
  private readonly wobble: Float64Array;
  /** The sizes of z and of the slopes, in the units. */
  private size = 1;
  private slope = 1;
  /** The slopes that act at the last point, which a steep wall far away is not among. */
  private activeSlope = 1;
  /** Whether each direction was measured against its own terms. */
  private isChecked = false;

  constructor(
    private readonly level: Level,
    private readonly start: Start,
    private readonly goals: Goals,
  ) {
    const { units } = goals;
    const columns = start.x.length;
    this.lagrangian = new Lagrangian(level, units);
    const { min, max } = (this.pieces = this.lagrangian.pieces);
    [this.point, this.multipliers] = [emptySized(units.length), emptySized(units.length)];
    [this.base, this.move, this.slopes, this.y] = zeroVectors(
      units.length,
      units.length,
      units.length,
      units.length - columns,
    );
    this.x = this.point.values.subarray(0, columns);
    start.x.forEach((value, j) => (this.base[j] = clamp(value, min[j], max[j])));
    if (start.y) this.slopes.set(times(start.y, -1), columns);
    this.weights = start.x.map((_, j) => (min[j] < max[j] ? units[j] ** 2 : 0));
    this.wobble = noise(units.length, 0).map((share) => (share + Math.sign(share)) / 2);
    this.smooth = goals.smooth && new SmoothTerm(goals.smooth, units.subarray(0, columns));
    this.direction = new NewtonDirection(this.lagrangian, this.weights, goals.entries, this.smooth);
  }

  /** Whether the goals were met. */
  *run(): Routine<boolean> {
    const { lagrangian, goals, base, move, x } = this;
    yield* this.findScales();
    for (const schedule = new Schedule(goals); ;) {
      lagrangian.setSteps((schedule.step * this.size) / this.slope);
      const ridge = (schedule.ridge * this.activeSlope) / this.sizeOfX;
      const steps = yield* this.solveRound(ridge);
      const before = this.point.values.slice();
      yield* this.measure();
      const held = goals.level === 'upper' && schedule.isRidgeSmall ? yield* this.heldBack(ridge) : 0;
      const ending = schedule.after({ steps, residuals: this.residuals, moved: this.movedSince(before), held });
      this.error = schedule.error;
      // So far out, a slope that never ends is too small for any residual to show.
      if (scaledSize(x, goals.units, 0, x.length) > FUNCTION_TOLERANCES.divergence * this.size) return false;
      if (ending) return ending === 'solved';
      for (let j = 0; j < x.length; j++) base[j] += move[j];
    }
  }

  /** Checks the directions that the steepest terms may have hidden, and moves along them. Whether the goals are then met. */
  *refine(isSolved: boolean): Routine<boolean> {
    const { lagrangian, level, goals, base, move, slopes, x } = this;
    const { enough = goals } = goals;
    if (!isSolved && goals.isTentative) return false;
    const from = isSolved || this.residuals.feasibility <= TOLERANCES.polishGoal ? x : this.start.x;
    const found = yield* refineFaint(
      level,
      from,
      goals,
      this.size * maxAbs(goals.units.subarray(0, x.length)),
      !isSolved,
    );
    if (found.status === 'unresolved') return false;
    this.isChecked = found.status !== 'unchecked';
    if (found.status !== 'moved') {
      this.error = Math.max(this.error, found.error);
      return isSolved;
    }
    base.set(found.z);
    slopes.set(found.multipliers);
    move.fill(0);
    // A step this short leaves every entry where it is.
    lagrangian.setSteps((Number.EPSILON * this.size) / (maxAbs(times(slopes, goals.units)) || 1));
    lagrangian.evaluate(base, move, slopes);
    yield* this.measure();
    this.error = found.error;
    // Steep multipliers cancel only to their rounding, which the reduced slopes are free of. Those leave out a norm's kink.
    const { feasibility, worst } = this.residuals;
    if (worst < Infinity && lagrangian.groups.length === 0)
      this.residuals = { ...this.residuals, worst: Math.max(feasibility, Math.min(worst, found.error)) };
    return this.residuals.worst <= enough.residual;
  }

  /** Rounding over the ridge moves x along the solution set, so the ridge has to follow an x that proves small. */
  private get sizeOfX(): number {
    const present = scaledSize(this.point.values, this.goals.units, 0, this.x.length) || this.size;
    return clamp(present, TOLERANCES.sizeFloor * this.size, this.size);
  }

  /** As a share of x. A move that changes no row and no atom is rounding along a lower level's solutions, and no error. */
  private movedSince(before: Float64Array): number {
    const { x, point, goals } = this;
    const { across } = this.lagrangian.envelope;
    const change = minus(point.values, before);
    const isUnseen = (move: number, k: number): boolean =>
      (k < x.length && across[k] === 0) || Math.abs(move) <= TOLERANCES.rounding * point.sizes[k];
    if (goals.level === 'lower' && change.every(isUnseen)) return TOLERANCES.rounding;
    return this.shareOfX(change.subarray(0, x.length));
  }

  private shareOfX(change: Float64Array): number {
    const { x, goals } = this;
    return ratio(norm(change), norm(x) || this.size * norm(goals.units.subarray(0, x.length)));
  }

  /** How far the variables would go on, each by itself, if the ridge let go of them. As a share of x. */
  private *heldBack(ridge: number): Routine<number> {
    const { lagrangian, smooth, weights, move, x } = this;
    const { across } = lagrangian.envelope;
    const curvatures = new Float64Array(x.length);
    yield { kind: 'adjoint', squared: [across.subarray(x.length), curvatures] };
    const rest = curvatures.map((bend, j) => {
      const pull = weights[j] && (ridge / weights[j]) * Math.abs(move[j]);
      return ratio(pull, bend + across[j] + (smooth?.curvatures[j] ?? 0));
    });
    return this.shareOfX(rest);
  }

  flatEntries(): Uint8Array {
    const { across } = this.lagrangian.envelope;
    const least = this.isChecked ? Number.MIN_VALUE : (TOLERANCES.flatCurve * this.slope) / this.size;
    return Uint8Array.from(this.goals.units, (unit, k) => Number(across[k] * unit * unit < least));
  }

  private *findScales(): Routine {
    const { lagrangian, base, weights, wobble, pieces, smooth } = this;
    const { units } = this.goals;
    const columns = weights.length;
    const reach = new Float64Array(base.length);
    yield {
      kind: 'apply',
      plain: [base.subarray(0, columns), base.subarray(columns)],
      squared: [weights, reach.subarray(columns)],
    };
    lagrangian.findIdle(reach);
    const { min, max, cost, curvature } = pieces;
    const nearest = base.map((z, k) => clamp(z || (curvature[k] && -cost[k] / curvature[k]), min[k], max[k]));
    this.size = scaledSize(nearest, units, 0, base.length) || lagrangian.sizeOfCentres(units) || 1;
    const spread = wobble.map((share, k) => share * this.size * units[k]);
    // A curve may have flattened out at that distance.
    const [far, near] = [spread, times(spread, TOLERANCES.sizeFloor)].map((reach) =>
      lagrangian.slopesAround(nearest, reach, Number.EPSILON * this.size),
    );
    const slopes = far.map((value, k) => Math.max(value, near[k]));
    if (smooth && (yield* smooth.moveTo(base.subarray(0, columns)))) {
      smooth.leastSize = TOLERANCES.sizeFloor * this.size;
      yield* smooth.measureCurvatures();
      smooth.curvatures.forEach((bend, j) => (slopes[j] += Math.abs(smooth.gradient[j]) + bend * Math.abs(spread[j])));
    }
    const all = slopes.map(
      (value, k) => (value + pieces.weight[k] + Math.abs(cost[k] + curvature[k] * (nearest[k] + spread[k]))) * units[k],
    );
    const sorted = all.filter((value) => value > 0 && value < Infinity).sort();
    this.slope = this.activeSlope = sorted[sorted.length >> 1] ?? 1;
  }

  /** Gives the Newton steps that it took. */
  private *solveRound(ridge: number): Routine<number> {
    const { lagrangian, direction, base, move, slopes, weights, smooth } = this;
    const { envelope, steps: stepSizes } = lagrangian;
    const { change } = direction;
    const { units } = this.goals;
    const columns = weights.length;
    const [gradient, predicted, trial, bent] = zeroVectors(columns, base.length, base.length, base.length);
    const pullOf = (v: Float64Array, w: Float64Array): number =>
      weights.reduce((total, weight, j) => total + (weight && (ridge / weight) * v[j] * w[j]), 0);
    yield { kind: 'apply', plain: [base.subarray(0, columns), base.subarray(columns)] };
    move.fill(0);
    predicted.set(slopes);
    if (smooth && !(yield* smooth.moveTo(base.subarray(0, columns)))) return 0;
    let steps = 0;
    for (let least = Infinity, idle = 0; ; steps++) {
      lagrangian.evaluate(base, move, slopes);
      yield { kind: 'adjoint', plain: [envelope.slope.subarray(columns), gradient] };
      if (smooth) gradient.set(plus(gradient, smooth.gradient));
      let [left, moved] = [0, 0];
      for (let j = 0; j < columns; j++) {
        gradient[j] = weights[j] && gradient[j] + envelope.slope[j] + (ridge / weights[j]) * move[j];
        left += weights[j] * gradient[j] ** 2;
        moved += weights[j] && ((ridge * move[j]) / units[j] / this.slope) ** 2;
      }
      for (let k = 0; k < base.length; k++)
        moved += ((stepSizes[k] * (envelope.slope[k] - slopes[k])) / units[k] / this.size) ** 2;
      left = Math.sqrt(left) / this.slope;
      const isRounding = left <= TOLERANCES.tie && (idle = left < least / 2 ? 0 : idle + 1) > 1;
      least = Math.min(least, left);
      if (steps === MOST_NEWTON_STEPS || isRounding || (steps > 0 && !(left > INEXACTNESS * Math.sqrt(moved)))) break;

      yield { kind: 'step' };
      lagrangian.stiffen(predicted);
      yield* smooth?.measureCurvatures() ?? [];
      if (smooth?.isKinked) break;
      yield* direction.find(gradient, ridge);
      const fall = -dot(gradient, change);
      if (!(fall > 0)) break;
      const first = envelope.slope.slice();
      lagrangian.multiply(change, predicted);
      const moveOfX = change.subarray(0, columns);
      const modelled = smooth ? Math.max(0, dot(moveOfX, yield* smooth.multiply(moveOfX))) : 0;
      const stiffness = pullOf(change, change) + modelled;
      const probe = (length: number): [number, number] => {
        for (let k = 0; k < trial.length; k++) trial[k] = move[k] + length * change[k];
        lagrangian.evaluate(base, trial, slopes);
        lagrangian.multiply(change, bent);
        let rise = length * stiffness;
        for (let k = 0; k < trial.length; k++) rise += (envelope.slope[k] - first[k]) * change[k];
        return [rise, dot(bent, change) + stiffness];
      };
      let [length, guess] = [0, 1];
      // Where only the ridge curves, the direction may be too long by more than one search can take back.
      for (let left = SEARCHES; left > 0 && length === 0; left--)
        ({ length, guess } = lineSearch(SCALARS, probe, fall, guess));
      if (smooth) length = yield* this.shortened(smooth, length, fall, (at) => probe(at)[0] - at * modelled);
      for (let k = 0; k < move.length; k++) {
        move[k] += length * change[k];
        predicted[k] = first[k] + Math.min(1, length) * predicted[k];
      }
    }
    lagrangian.evaluate(base, move, slopes);
    slopes.set(envelope.slope);
    return steps;
  }

  /** The search knew the smooth term by a parabola. This moves the term itself, and gives the length that it bears. */
  private *shortened(
    smooth: SmoothTerm,
    length: number,
    fall: number,
    riseOfOthers: (length: number) => number,
  ): Routine<number> {
    const from = plus(this.base, this.move).subarray(0, this.x.length);
    const change = this.direction.change.subarray(0, from.length);
    const { gradient } = smooth;
    for (let left = BACKTRACKING.most; left > 0; left--, length /= 2) {
      if (!(yield* smooth.moveTo(plus(from, change, length)))) continue;
      const rise = riseOfOthers(length) + dot(change, minus(smooth.gradient, gradient));
      if (rise <= (1 + BACKTRACKING.overshoot) * fall) return length;
    }
    yield* smooth.moveTo(from);
    return 0;
  }

  /** At the point that the variables' own atoms allow. */
  private *measure(): Routine {
    const { lagrangian, point, multipliers, goals, x, y, wobble, smooth } = this;
    const [{ units }, columns] = [goals, x.length];
    x.set(lagrangian.envelope.point.subarray(0, columns));
    for (let i = 0; i < y.length; i++) y[i] = -this.slopes[columns + i];
    const isDefined = !smooth || (yield* smooth.moveTo(x));
    yield* smooth?.measureCurvatures() ?? [];
    const pieces = (this.pieces = smooth?.addedTo(lagrangian.tangents()) ?? lagrangian.tangents());
    yield* completePoint(point, pieces, units, multipliers.sizes.subarray(0, columns));
    const typical = scaledSize(point.values, units, 0, columns);
    // An answer at the origin has no size of its own.
    const floor = TOLERANCES.sizeFloor * Math.max(typical, TOLERANCES.polishedFloor * this.size);
    for (let k = 0; k < units.length; k++)
      if (k < columns || pieces.min[k] !== lagrangian.pieces.min[k])
        point.sizes[k] = Math.max(point.sizes[k], floor * units[k]);
    const spread = wobble.map((share, k) => TOLERANCES.sizeFloor * share * point.sizes[k]);
    const nearby = lagrangian.slopesAround(
      lagrangian.envelope.point,
      spread,
      (Number.EPSILON * this.size) / this.slope,
    );
    // At an atom's own minimum its tangent is flat, and would leave the gap nothing to be measured against.
    this.curvedTerms = dot(nearby, absolute(spread));
    if (goals.level === 'upper') {
      const active = this.slopes.map(
        (slope, k) => (Math.abs(slope) + nearby[k] + pieces.curvature[k] * point.sizes[k]) * units[k],
      );
      this.activeSlope = clamp(rootMeanSquare(active) || this.slope, LEAST_ACTIVE * this.slope, this.slope);
    }
    const ofAtoms = Math.max(
      smallSlope(withParts(this.lagrangian.pieces, { cost: nearby, weight: new Float64Array(nearby.length) }), units),
      SLOPE_RANGE * rootMeanSquare(times(nearby, units).filter((value) => value > 0)),
    );
    const small = Math.min(
      ofAtoms,
      smallSlope(lagrangian.pieces, units),
      smallCurvedSlope(pieces, point, columns, units),
    );
    yield* writeMultipliers(multipliers, y, pieces, units, small);
    this.residuals = residualsOf(pieces, point, multipliers, columns);
    if (!isDefined || smooth?.isKinked) this.residuals = { ...this.residuals, worst: Infinity };
    yield* goals.observe?.(this) ?? [];
  }
}

export function* minimiseByNewton(level: Level, start: Start, goals: Goals): Routine<Minimum> {
  const minimiser = new Minimiser(level, start, goals);
  try {
    const isSolved = yield* minimiser.refine(yield* minimiser.run());
    const { x, y, pieces, point, multipliers, residuals, error, curvedTerms } = minimiser;
    return {
      x,
      y,
      pieces,
      point,
      multipliers,
      residuals,
      error,
      curvedTerms,
      isSolved,
      isFlat: minimiser.flatEntries(),
    };
  } finally {
    minimiser.direction.dispose();
  }
}
