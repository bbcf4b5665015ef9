/**
 * For atoms that are known by their prox, and smooth terms. A round minimises the augmented Lagrangian in x, and takes
 * its gradient as the next multipliers. The step and the ridge then shrink, so the rounds converge ever faster.
 */
import { scaledSize, smallSlope, type Sized } from '../../../certify/optimality.js';
import { FUNCTION_TOLERANCES, TOLERANCES } from '../../../core/tolerances.js';
import { noise } from '../../../linalg/noise.js';
import { clamp, maxAbs, minus, norm, ratio, rootMeanSquare, times } from '../../../linalg/vector.js';
import { withParts } from '../../../model/pieces.js';
import type { Iterate, Local } from '../../batched/iterate.js';
import type { Goals, LevelProblem } from '../../batched/problem.js';
import type { Routine } from '../../batched/routine.js';
import { refineFaint } from '../shared/faint.js';
import type { Conclusion, InnerSolver } from '../shared/inner.js';
import { AugmentedLagrangian } from '../shared/lagrangian.js';
import { SETTINGS } from '../shared/settings.js';
import type { Round } from '../shared/termination.js';
import { Schedule } from './schedule.js';
import { SmoothTerm } from './smooth-term.js';
import { NewtonSubproblem } from './subproblem.js';

const settings = SETTINGS.newton;

export class NewtonSolver implements InnerSolver {
  private readonly lagrangian: AugmentedLagrangian;
  private readonly smooth?: SmoothTerm;
  private readonly subproblem: NewtonSubproblem;
  private readonly schedule: Schedule;
  private readonly first: Float64Array;
  /** Random shares that are far from zero. */
  private readonly perturbation: Float64Array;
  /** The sizes of z and of the slopes, in the units. */
  private size = 1;
  private slope = 1;
  /** The slopes that act at the last point, which a steep wall far away is not among. */
  private activeSlope = 1;
  /** Of the last round. */
  private last!: { readonly steps: number; readonly ridge: number; readonly from: Float64Array };
  /** Whether the point is in the smooth term's domain. */
  private isDefined = true;

  constructor(
    private readonly problem: LevelProblem,
    private readonly iterate: Iterate,
    private readonly goals: Goals,
  ) {
    const [{ units }, { x, y, weights }] = [goals, iterate];
    this.lagrangian = new AugmentedLagrangian(problem.level, problem.caps, weights, units);
    this.smooth = problem.smooth && new SmoothTerm(problem.smooth, units.subarray(0, x.length));
    this.subproblem = new NewtonSubproblem(this.lagrangian, x.length, goals, this.smooth);
    this.subproblem.base.set((this.first = x.slice()));
    this.subproblem.slopes.set(times(y, -1), x.length);
    this.schedule = new Schedule(goals);
    this.perturbation = noise(units.length, 0).map((share) => (share + Math.sign(share)) / 2);
    x.fill(0);
  }

  *start(): Routine {
    yield* this.findScales();
    yield* this.nextRound();
  }

  *nextRound(): Routine {
    const { lagrangian, subproblem, schedule, iterate } = this;
    const { base, move } = subproblem;
    for (let j = 0; j < iterate.x.length; j++) base[j] += move[j];
    lagrangian.setSteps((schedule.step * this.size) / this.slope);
    const ridge = (schedule.ridge * this.activeSlope) / this.sizeOfX;
    const steps = yield* subproblem.solve(ridge, this.size, this.slope);
    this.last = { steps, ridge, from: iterate.point.values.slice() };
    yield* this.moveIterate();
  }

  localAt(point: Sized): Local {
    const { lagrangian, goals, iterate } = this;
    const [{ units }, { pieces }, columns] = [goals, iterate, iterate.x.length];
    const typical = scaledSize(point.values, units, 0, columns);
    // An answer at the origin has no size of its own.
    const floor = TOLERANCES.sizeFloor * Math.max(typical, TOLERANCES.polishedFloor * this.size);
    for (let k = 0; k < units.length; k++)
      if (k < columns || pieces.min[k] !== lagrangian.own.min[k])
        point.sizes[k] = Math.max(point.sizes[k], floor * units[k]);
    const spread = this.perturbation.map((share, k) => TOLERANCES.sizeFloor * share * point.sizes[k]);
    const nearby = lagrangian.slopesAround(
      lagrangian.envelope.point,
      spread,
      (Number.EPSILON * this.size) / this.slope,
    );
    if (goals.isLast) {
      const active = this.subproblem.slopes.map(
        (slope, k) => (Math.abs(slope) + nearby[k] + pieces.curvature[k] * point.sizes[k]) * units[k],
      );
      this.activeSlope = clamp(rootMeanSquare(active) || this.slope, settings.leastActive * this.slope, this.slope);
    }
    const ofAtoms = Math.max(
      smallSlope(withParts(lagrangian.own, { cost: nearby, weight: new Float64Array(nearby.length) }), units),
      settings.slopeRange * rootMeanSquare(times(nearby, units).filter((value) => value > 0)),
    );
    return { pieces, small: Math.min(ofAtoms, smallSlope(lagrangian.own, units)) };
  }

  *assess(): Routine<Round> {
    const { schedule, goals, iterate, smooth } = this;
    const { steps, ridge, from } = this.last;
    this.rejectUndefined();
    const remaining = goals.isLast && schedule.isRidgeSmall ? yield* this.remainingMove(ridge) : 0;
    const round = schedule.after({ steps, residuals: iterate.residuals, moved: this.movedSince(from), remaining });
    // So far out, a slope that never ends is too small for any residual to show.
    if (scaledSize(iterate.x, goals.units, 0, iterate.x.length) > FUNCTION_TOLERANCES.divergence * this.size)
      return { ...round, error: Infinity, isHopeless: true };
    const isKinked = smooth !== undefined && schedule.exhaustedRounds === settings.kinkedRounds;
    return { ...round, isHopeless: isKinked || this.subproblem.isEmpty };
  }

  /** It also moves along those directions, which may solve a level on which the rounds have stalled. */
  *conclude(isSolved: boolean, error: number): Routine<Conclusion> {
    const { lagrangian, problem, goals, iterate, subproblem } = this;
    const [{ base, move, slopes }, { x, weights }] = [subproblem, iterate];
    if (!isSolved && (goals.isTentative || subproblem.isEmpty)) return { isSolved, error };
    const from = isSolved || iterate.residuals.feasibility <= TOLERANCES.polishGoal ? x : this.first;
    const size = this.size * maxAbs(goals.units.subarray(0, x.length));
    const found = yield* refineFaint(problem, weights, from, goals, size, !isSolved);
    if (found.status === 'unresolved') return { isSolved: false, error };
    if (found.status !== 'moved')
      return { isSolved, error: Math.max(error, found.error), isFlat: this.flatEntries(found.status !== 'unchecked') };
    base.set(found.z);
    slopes.set(found.multipliers);
    move.fill(0);
    // A step this short leaves every entry where it is.
    lagrangian.setSteps((Number.EPSILON * this.size) / (maxAbs(times(slopes, goals.units)) || 1));
    lagrangian.evaluateAtWeights(base, move, slopes);
    yield* this.moveIterate();
    yield* iterate.measure((point) => this.localAt(point));
    this.rejectUndefined();
    yield* goals.observe?.(iterate) ?? [];
    // Steep multipliers cancel only to their rounding, which the reduced slopes are free of. Those leave out a norm's kink.
    const { feasibility, worst } = iterate.residuals;
    if (worst < Infinity && lagrangian.groups.length === 0)
      iterate.residuals = { ...iterate.residuals, worst: Math.max(feasibility, Math.min(worst, found.error)) };
    return {
      isSolved: iterate.residuals.worst <= (goals.enough ?? goals).residual && iterate.capResidual <= goals.error,
      error: found.error,
      isFlat: this.flatEntries(true),
    };
  }

  dispose(): void {
    this.subproblem.direction.dispose();
  }

  /** To the point that the variables' own atoms allow. */
  private *moveIterate(): Routine {
    const { lagrangian, iterate, smooth } = this;
    const { x, y } = iterate;
    x.set(lagrangian.envelope.point.subarray(0, x.length));
    for (let i = 0; i < y.length; i++) y[i] = -this.subproblem.slopes[x.length + i];
    iterate.clearFaintWeights();
    this.isDefined = !smooth || (yield* smooth.moveTo(x));
    yield* smooth?.measureCurvatures() ?? [];
    iterate.pieces = smooth?.addedTo(lagrangian.tangents()) ?? lagrangian.tangents();
  }

  /** Residuals mean nothing outside the smooth term's domain, or at a kink of it. */
  private rejectUndefined(): void {
    const { iterate } = this;
    if (!this.isDefined || this.smooth?.isKinked) iterate.residuals = { ...iterate.residuals, worst: Infinity };
  }

  /** Rounding over the ridge moves x along the solution set, so the ridge has to follow an x that proves small. */
  private get sizeOfX(): number {
    const { x } = this.iterate;
    const present = scaledSize(x, this.goals.units, 0, x.length) || this.size;
    return clamp(present, TOLERANCES.sizeFloor * this.size, this.size);
  }

  /** As a share of x. A move that changes no row and no atom is rounding along a lower level's solutions, and no error. */
  private movedSince(before: Float64Array): number {
    const { x, point } = this.iterate;
    const { across } = this.lagrangian.envelope;
    const change = minus(point.values, before);
    const isUnseen = (move: number, k: number): boolean =>
      (k < x.length && across[k] === 0) || Math.abs(move) <= TOLERANCES.rounding * point.sizes[k];
    if (!this.goals.isLast && change.every(isUnseen)) return TOLERANCES.rounding;
    return this.shareOfX(change.subarray(0, x.length));
  }

  private shareOfX(change: Float64Array): number {
    const { x } = this.iterate;
    return ratio(norm(change), norm(x) || this.size * norm(this.goals.units.subarray(0, x.length)));
  }

  /** The coordinate-wise Newton step without the proximal term, as a share of x. */
  private *remainingMove(ridge: number): Routine<number> {
    const [{ metric, move }, { across }] = [this.subproblem, this.lagrangian.envelope];
    const curvatures = new Float64Array(metric.length);
    yield { kind: 'adjoint', squared: [across.subarray(metric.length), curvatures] };
    const steps = curvatures.map((ofRows, j) => {
      const gradient = metric[j] && (ridge / metric[j]) * Math.abs(move[j]);
      return ratio(gradient, ofRows + across[j] + (this.smooth?.curvatures[j] ?? 0));
    });
    return this.shareOfX(steps);
  }

  /** `isChecked` says that each direction was measured against its own terms. */
  private flatEntries(isChecked: boolean): Uint8Array {
    const { across } = this.lagrangian.envelope;
    const least = isChecked ? Number.MIN_VALUE : (TOLERANCES.flatCurve * this.slope) / this.size;
    return Uint8Array.from(this.goals.units, (unit, k) => Number(across[k] * unit * unit < least));
  }

  private *findScales(): Routine {
    const { lagrangian, perturbation, smooth } = this;
    const [{ base, metric }, { pieces }] = [this.subproblem, lagrangian];
    const { units } = this.goals;
    const columns = metric.length;
    const freedom = new Float64Array(base.length);
    yield {
      kind: 'apply',
      plain: [base.subarray(0, columns), base.subarray(columns)],
      squared: [metric, freedom.subarray(columns)],
    };
    lagrangian.findIdle(freedom);
    const { min, max, cost, curvature } = pieces;
    const used = lagrangian.usedPieces();
    const centreOf = (k: number): number => used.curvature[k] && -used.cost[k] / used.curvature[k];
    const nearest = base.map((z, k) => clamp(z || centreOf(k), min[k], max[k]));
    this.size = scaledSize(nearest, units, 0, base.length) || lagrangian.sizeOfCentres(units) || 1;
    const spread = perturbation.map((share, k) => share * this.size * units[k]);
    // A curve may have flattened out at that distance.
    const [far, near] = [spread, times(spread, TOLERANCES.sizeFloor)].map((radii) =>
      lagrangian.slopesAround(nearest, radii, Number.EPSILON * this.size),
    );
    const slopes = far.map((value, k) => Math.max(value, near[k]));
    if (smooth && (yield* smooth.moveTo(base.subarray(0, columns)))) {
      smooth.leastSize = TOLERANCES.sizeFloor * this.size;
      yield* smooth.measureCurvatures();
      smooth.curvatures.forEach((own, j) => (slopes[j] += Math.abs(smooth.gradient[j]) + own * Math.abs(spread[j])));
    }
    const all = slopes.map(
      (value, k) => (value + pieces.weight[k] + Math.abs(cost[k] + curvature[k] * (nearest[k] + spread[k]))) * units[k],
    );
    const sorted = all.filter((value) => value > 0 && value < Infinity).sort();
    this.slope = this.activeSlope = sorted[sorted.length >> 1] ?? 1;
  }
}
