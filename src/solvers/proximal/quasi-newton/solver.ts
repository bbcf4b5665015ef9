/**
 * Solves each proximal step through its dual, which is smooth: the scheme of Li, Sun and Toh's SSNAL (SIAM J. Optim. 28,
 * 2018). A strongly convex level needs no proximal term, and its rounds only refine one dual solve.
 */
import { scaledSize, smallSlope, type Sized, type Units } from '../../../certify/optimality.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { gather, norm, ratio, scatter } from '../../../linalg/vector.js';
import { withUnweighted, withWeighted } from '../../batched/caps.js';
import type { Iterate, Local } from '../../batched/iterate.js';
import type { Goals, LevelProblem, Measured } from '../../batched/problem.js';
import { takeSteps, type Routine } from '../../batched/routine.js';
import { damped } from '../../damping.js';
import type { Progress } from '../../progress.js';
import { shareMoved } from '../../reduced-gradient/constrained.js';
import { refineFaint } from '../shared/faint.js';
import type { Conclusion, InnerSolver } from '../shared/inner.js';
import { SETTINGS } from '../shared/settings.js';
import { isDiverging, type Round } from '../shared/termination.js';
import { DESCENT } from './method.js';
import { ProximalStep } from './proximal-step.js';
import { shapeOf } from './step-size.js';
import { WorkingSet } from './working-set.js';

const settings = SETTINGS.quasiNewton;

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
function hiddenError({ pieces: { curvature, min, max }, x, point, multipliers }: Measured, residual: number): number {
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

export class QuasiNewtonSolver implements InnerSolver {
  private readonly small: number;
  private readonly working: WorkingSet;
  private step?: ProximalStep;
  private firstStep = 1;
  private steps = 0;
  /** Of the last round: whether its descent met its goal, and how far it moved x for each unit of the step size. */
  private isComplete = false;
  private lastMove = 0;
  /** How far it moved x, for each unit of the residual that it started from. */
  private magnification = 1;
  /** The largest share by which it changed a weight. */
  private weightChange = 1;
  private isEmpty = false;
  /** Until a descent fails to meet its goal, which shows a condition number that rough steps cannot bear. */
  private mayBeRough = true;

  constructor(
    private readonly problem: LevelProblem,
    private readonly iterate: Iterate,
    private readonly goals: Goals,
    private readonly progress: Progress,
  ) {
    this.small = smallSlope(iterate.pieces, goals.units);
    this.working = new WorkingSet(problem.caps.length);
  }

  /** The start may be the answer. */
  // eslint-disable-next-line require-yield -- it needs no product
  *start(): Routine {
    const caps = this.working.members.map((i) => this.problem.caps[i]);
    this.iterate.clearUnused(withUnweighted(this.problem.level.piecesAt(), caps));
    [this.step, this.isComplete] = [undefined, false];
  }

  *nextRound(): Routine {
    const { iterate, goals, progress } = this;
    const { x, y, weights, residuals } = iterate;
    if (this.step && this.working.update(weights, iterate.excess)) return yield* this.start();
    const step = (this.step ??= this.firstProximalStep());
    const before = weights.slice();
    if (step.settle() && this.isComplete) this.recentre(step);
    const subproblem = yield* step.subproblem(!goals.isTentative || residuals.primal < settings.nearlyMet);
    if (!subproblem) return void (this.isEmpty = true);
    const residual = this.relativeSize(subproblem.gradient);
    const [{ name }, reduction] = [goals, this.reductionFor(residual, step)];
    const needsDouble =
      progress.isStalled(settings.idleInSingle.steps) || progress.idleRounds > settings.idleInSingle.rounds;
    this.mayBeRough &&= !needsDouble;
    const expectedMove = Math.max(1, this.magnification) * residuals.worst;
    const roughMove = this.mayBeRough ? settings.rough.margin * expectedMove : undefined;
    const { steps, isComplete } = yield* takeSteps({
      method: DESCENT,
      problem: { ...subproblem, y, name, residual, reduction, roughMove, noise: TOLERANCES.rounding / residual },
      name,
      needsDouble,
      mostSteps: this.steps ? Math.max(settings.steps.least, this.steps) : settings.steps.first,
    });
    step.foldTangents();
    scatter(weights, this.working.members, step.weights);
    this.mayBeRough &&= isComplete || this.steps === 0;
    this.steps += steps;
    this.isComplete = isComplete;
    this.weightChange = Math.max(
      0,
      ...weights.map((weight, i) => ratio(Math.abs(weight - before[i]), Math.abs(weight) + Math.abs(before[i]))),
    );
    this.magnification = ratio(ratio(distance(subproblem.x, x), norm(subproblem.x)), residuals.worst);
    iterate.moveTo(subproblem.x);
    iterate.clearFaintWeights();
  }

  localAt({ values }: Sized): Local {
    const { level, caps } = this.problem;
    const pieces = withWeighted(level.piecesAt(values), caps, this.iterate.weights);
    // A weight may be mere rounding, so it sets the scale only where the level has no slopes of its own.
    const small = this.small < Infinity || caps.length === 0 ? this.small : smallSlope(pieces, this.goals.units);
    return { pieces, small };
  }

  // eslint-disable-next-line require-yield -- it needs no product
  *assess(): Routine<Round> {
    const { problem, iterate, goals, steps } = this;
    const { worst } = iterate.residuals;
    const error = Math.max(this.magnification * worst, hiddenError(iterate, worst + Number.EPSILON));
    const hasNoSolution =
      goals.isTentative && steps > 0 && (isDiverging(problem, iterate) || hiddenError(iterate, 0) > goals.error);
    const mayEnd = (goals.isLast || problem.caps.length > 0) && this.progress.idleRounds >= settings.slowRounds;
    return { steps, error, enough: mayEnd ? goals.enough : undefined, isHopeless: this.isEmpty || hasNoSolution };
  }

  /** These steps cannot go on from another solver's point, so a move that matters is a failure. */
  *conclude(isSolved: boolean, error: number): Routine<Conclusion> {
    const { problem, goals } = this;
    const { x, weights } = this.iterate;
    if (!isSolved || !problem.level.isModelled) return { isSolved, error };
    const found = yield* refineFaint(problem, weights, x, goals);
    if (found.status !== 'moved') return { isSolved: found.status !== 'unresolved', error };
    return { isSolved: shareMoved(x, found.z.subarray(0, x.length)) <= (goals.enough ?? goals).error, error };
  }

  private firstProximalStep(): ProximalStep {
    const [{ problem, iterate }, { units }, { members }] = [this, this.goals, this.working];
    const [{ level }, { x, point }] = [problem, iterate];
    const [caps, weights] = [members.map((i) => problem.caps[i]), gather(iterate.weights, members)];
    const model = problem.caps.length > 0 ? level.piecesAt(point.values) : iterate.pieces;
    const { firstStep, isSloped, isStronglyConvex } = shapeOf(model, caps, point.values, units, x.length);
    const isExact = isStronglyConvex && !isSloped && !level.isModelled && caps.length === 0;
    const exactFrom = level.isModelled ? Infinity : isSloped ? x.length : 0;
    const centre = isExact ? point.values : point.values.slice();
    return new ProximalStep(model, caps, weights, iterate, centre, (this.firstStep = firstStep), units, exactFrom);
  }

  /** A longer step helps while the slopes lag. A shorter one does where it magnifies their rounding into the rows. */
  private recentre(step: ProximalStep): void {
    const [{ level }, { x, point, residuals }, { firstStep }] = [this.problem, this.iterate, this];
    const { contraction, growth, mostGrowth } = settings.stepSize;
    if (step.centre === point.values) return;
    const move = distance(x, step.centre, this.goals.units) / step.stepSize;
    const { primal, dual } = residuals;
    const isSlow = !(move > 0 && move < contraction * this.lastMove);
    if (isSlow && dual > primal) step.stepSize = Math.min(growth * step.stepSize, mostGrowth * firstStep);
    else if (this.progress.idleRounds > 0 && primal > growth ** 2 * dual)
      step.stepSize = Math.max(step.stepSize / growth, firstStep);
    this.lastMove = move;
    const [centre, model] = level.isModelled
      ? damped(level, step.model, step.centre, point.values)
      : [point.values, step.model];
    step.centre.set(centre);
    step.model = model;
  }

  /** As a share of the rows' own size. */
  private relativeSize(gradient: Float64Array): number {
    const [{ units }, { x, point }] = [this.goals, this.iterate];
    const size = scaledSize(gradient, units.subarray(x.length), 0, gradient.length);
    return Math.min(1, size / scaledSize(point.sizes, units, x.length, units.length));
  }

  /** The share of its gradient that a descent is to leave. */
  private reductionFor(residual: number, step: ProximalStep): number {
    const { worst, primal, dual } = this.iterate.residuals;
    const { firstReduction, inexactness, lag, overshoot, greatestReduction } = settings;
    const exact = residual > 10 * firstReduction ? firstReduction : 0;
    const proximal = Math.min(inexactness, this.steps > 0 && dual > Number.EPSILON * 10 ? (lag * dual) / residual : 1);
    const forCaps = Math.min(settings.caps.inexactness, this.weightChange);
    const isExact = step.caps.length > 0 ? step.isExact : step.centre === this.iterate.point.values;
    const enough = (this.goals.residual * Math.min(1, Math.max(primal, dual) / worst)) / overshoot / residual;
    const wanted = Math.max(isExact ? exact : proximal, step.caps.length > 0 ? forCaps : 0, enough || 0);
    return Math.min(settings.leastReduction, Math.max(wanted, greatestReduction));
  }
}
