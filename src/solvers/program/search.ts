/** Looks for a point that meets a program's optimality conditions, by whichever steps suit it, and keeps the best. */
import { Arena } from '../../../kernels/wasm/heap.js';
import { measure, worstDualResidual, worstOf, type ProgramResiduals } from '../../certify/program-residuals.js';
import { OnDemand, recounted, type Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { clipped, type Point, type Program } from '../../model/program.js';
import { presolve } from '../../reductions/presolve.js';
import { fromScaled, scale, toScaled, type Scaled } from '../../reductions/scaling.js';
import type { Job } from '../job.js';
import { InteriorPoint } from './interior-point.js';
import { KktSystem, type Sizes } from './kkt.js';
import { polish } from './polish.js';
import { SEARCH } from './settings.js';

export interface Solution {
  readonly point: Point;
  readonly residuals: ProgramResiduals;
}

export interface Context {
  readonly job: Job;
  /** Set where the start is better than what interior points would find, so that it is polished for long. */
  readonly trustsStart?: boolean;
  /** The residual to which points are polished, where the usual goal is too coarse. */
  readonly polishTo?: number;
  /** Set where the objective is bounded below and, up to rounding, the region has a point. */
  readonly isLikelySolvable?: boolean;
  /** Whether a point with small residuals would also pass the certificate's other checks. */
  wouldPass?(point: Point, scaled: Scaled): boolean;
  /** Told of each better point along the way. */
  observe?(solution: Solution): Task<unknown>;
}

/** Asked when the steps are not converging. True ends the search. */
export type IsHopeless = (signs: {
  /** False while another attempt is more likely to help than a proof that none can. */
  readonly isFarOff: boolean;
  /** The steps' last multipliers. Where there is no feasible point, they grow along a proof of that. */
  readonly y?: Float64Array;
}) => Task<boolean>;

/** Without what is left of a zero after rounding, in scaled units. The same array if there is none of that. */
function snapped(values: Float64Array): Float64Array {
  let out = values;
  for (let k = 0; k < values.length; k++) {
    if (values[k] === 0 || !(Math.abs(values[k]) < 1e-14)) continue;
    if (out === values) out = values.slice();
    out[k] = 0;
  }
  return out;
}

/** The program that the steps work on, with the ways there and back. */
interface Reduced {
  program: Program;
  into(point: Point): Point;
  outOf(point: Point): Point;
}

export const PRIMAL_DUAL = new OnDemand(() => import('../pdhg/program.js'));

export class Search {
  private best?: Solution & { readonly isSound: boolean };
  private readonly goal: number;
  /** Rounding often halts the polish just short of the goal. */
  private readonly enough: number;
  /** Above this, the judge asks for a second look. */
  private readonly exact: number;
  private isExhausted = false;
  private nextCheck = 0;
  private firstOrderSteps = 0;
  /** The sizes at which the first attempt's steps ended. */
  private reached?: Sizes;

  constructor(
    readonly scaled: Scaled,
    private readonly context: Context,
  ) {
    this.goal = Math.min(TOLERANCES.polishGoal, context.job.settings.tol);
    this.exact = Math.min(TOLERANCES.exactTie, this.goal);
    this.enough = Math.min(100 * TOLERANCES.polishGoal, context.job.settings.tol);
  }

  solution(): Solution {
    if (!this.best) throw new Error('no point has been tried');
    return { point: fromScaled(this.scaled, this.best.point), residuals: this.best.residuals };
  }

  get error(): number {
    return this.best ? worstOf(this.best.residuals) : Infinity;
  }

  /** The dual residual that remains after all attempts must be within the tolerance in sum, and not just entry by entry. */
  get isSolved(): boolean {
    const { best } = this;
    const { tol } = this.context.job.settings;
    if (!best || !(this.error <= tol)) return false;
    return !this.isExhausted || worstDualResidual(this.scaled.program, best.point) <= tol;
  }

  private isWithin(limit: number): boolean {
    return this.best?.isSound === true && this.error <= limit;
  }

  /** Residuals that are small but not down to rounding can still hide a way down, or a wide duality gap. */
  private isSound({ point, residuals }: Solution): boolean {
    const { scaled, context } = this;
    const error = worstOf(residuals);
    if (error <= this.goal) return true;
    if (!(error <= context.job.settings.tol) || worstDualResidual(scaled.program, point) > 0) return false;
    return context.wouldPass?.(fromScaled(scaled, point), scaled) ?? true;
  }

  *run(start: Point | undefined, isHopeless: IsHopeless): Task {
    const { program } = this.scaled;
    const given = start && toScaled(this.scaled, start);
    yield* this.judge(given ?? { x: new Float64Array(program.min.length), y: new Float64Array(program.matrix.rows) });
    if (this.error <= (this.context.polishTo ?? this.goal)) return;
    for (const { isThorough, sweeps, heedsCurvature } of SEARCH.attempts) {
      const arena = new Arena();
      try {
        const isSettled = yield* this.attempt(
          yield* this.reduce(sweeps, heedsCurvature),
          isThorough,
          arena,
          given,
          isHopeless,
        );
        if (isSettled || this.isWithin(this.context.job.settings.tol)) return;
      } finally {
        arena.dispose();
      }
      this.context.job.struggle?.(Infinity);
    }
    this.isExhausted = true;
  }

  private *reduce(sweeps: number | undefined, heedsCurvature: boolean): Task<Reduced> {
    yield 0;
    const presolved = presolve(this.scaled.program, sweeps);
    const rescaled = yield* scale(presolved.program, heedsCurvature);
    return {
      program: rescaled.program,
      into: (point) => toScaled(rescaled, presolved.reduce(point)),
      outOf: (point) => presolved.restore(fromScaled(rescaled, point)),
    };
  }

  /** True if another attempt would be of no use. */
  private *attempt(
    reduced: Reduced,
    isThorough: boolean,
    arena: Arena,
    given: Point | undefined,
    isHopeless: IsHopeless,
  ): Task<boolean> {
    const { program } = reduced;
    const judge = (point: Point): Task<number> => this.judge(reduced.outOf(point));
    if (program.min.length === 0) {
      return (
        (yield* judge({ x: program.min, y: program.rowMin })) <= this.goal || (yield* isHopeless({ isFarOff: true }))
      );
    }
    const kkt = yield* KktSystem.create(program, arena, AFFORDABLE_WORK, isThorough);
    const start = given && reduced.into(given);
    if (!kkt) {
      yield* this.stepFirstOrder(program, start, judge, isHopeless, undefined);
      return true;
    }
    this.context.job.describe('factoring');
    const { polishTo } = this.context;
    const polished = (point: Point, steps: number): Task =>
      polish(program, kkt, point, { goal: polishTo ?? this.goal, enough: polishTo ?? this.enough, steps }, judge);
    const { trustsStart, job } = this.context;
    if (start) yield* polished(start, trustsStart ? SEARCH.polishSteps.patient : SEARCH.polishSteps.quick);
    if (trustsStart && this.isWithin(job.settings.tol)) return true;
    if (this.context.job.gpu && this.error > this.enough && this.firstOrderSteps < SEARCH.gpuHeadStart) {
      yield* this.stepFirstOrder(program, start, judge, isHopeless, (point) =>
        polished(point, SEARCH.polishSteps.quick),
      );
    }

    const interior = new InteriorPoint(program, kkt, arena, isThorough ? this.reached : undefined);
    let closest: [error: number, point: Point] | undefined;
    const afterStep = function* (this: Search): Task {
      if (!closest || interior.error < closest[0])
        closest = [interior.error, interior.error <= SEARCH.interiorGoals[1] ? interior.onFace() : interior.point()];
      job.struggle?.(kkt.corrections / SEARCH.solvesPerStep);
      kkt.corrections = 0;
      if (this.isCheckDue()) yield* judge(closest[1]);
    }.bind(this);
    const isCheap = !kkt.isExtended && program.matrix.values.length <= SEARCH.entriesCheckedEachStep;
    let lastError = 0;
    for (const [round, goal] of SEARCH.interiorGoals.entries()) {
      // A residual that the judge would doubt is worth further rounds while they gain, since refinement costs far more.
      const isMet = this.isWithin(round === 0 || round > SEARCH.firstPolished ? this.enough : this.goal);
      if (isMet && (this.error <= this.exact || this.error > lastError / 3)) return true;
      lastError = this.error;
      const hasConverged = yield* interior.advance(goal, afterStep);
      const [error, point] = (closest ??= [interior.error, interior.point()]);
      if (error > SEARCH.hopeless) {
        yield* judge(point);
        break;
      }
      yield* judge(yield* interior.onPartition());
      if (this.error <= this.exact) return true;
      if (round > 0) yield* judge(point);
      const isLast = !hasConverged || round === SEARCH.interiorGoals.length - 1;
      const isDue =
        round === SEARCH.firstPolished || (round > SEARCH.firstPolished && (isCheap || this.error <= job.settings.tol));
      if (this.error > this.goal && (isLast || isDue))
        yield* polished(point, isLast || isCheap ? SEARCH.polishSteps.quick : SEARCH.polishSteps.trial);
      if (!hasConverged) break;
    }
    if (this.isWithin(this.enough)) return true;
    this.reached ??= interior.sizes;
    const isSolved = this.isWithin(job.settings.tol);
    const isFarOff = isThorough || !(this.context.isLikelySolvable || (closest && closest[0] <= SEARCH.hopeless));
    if (!isSolved && (yield* isHopeless({ isFarOff, y: reduced.outOf(interior.point()).y }))) return true;
    if (closest && (isThorough || isSolved)) yield* polished(closest[1], SEARCH.polishSteps.patient);
    return false;
  }

  /** Without a polish, the steps go on until they meet the tolerance themselves. */
  private *stepFirstOrder(
    program: Program,
    start: Point | undefined,
    judge: (point: Point) => Task<number>,
    isHopeless: IsHopeless,
    polished: ((point: Point) => Task) | undefined,
  ): Task {
    const { job } = this.context;
    job.describe('primal-dual steps');
    const { primalDualSteps } = yield* PRIMAL_DUAL.load();
    const accept = function* (this: Search, point: Point, error: number): Task<boolean> {
      yield* judge(point);
      if (polished) {
        if (error <= SEARCH.hopeless) yield* polished(point);
        return this.error <= this.goal;
      }
      const isSlow = this.firstOrderSteps > SEARCH.firstOrderPatience && error > SEARCH.hopeless;
      return this.error <= job.settings.tol / 10 || (isSlow && (yield* isHopeless({ isFarOff: true })));
    }.bind(this);
    const task = primalDualSteps(program, start, job, accept, polished ? SEARCH.gpuHeadStart : Infinity);
    yield* recounted(task, (steps) => {
      this.firstOrderSteps += steps;
      return steps;
    });
  }

  private isCheckDue(): boolean {
    const { job, observe } = this.context;
    if (!observe) return false;
    const isSmall = this.scaled.program.matrix.values.length <= SEARCH.entriesCheckedEachStep;
    return (isSmall && Boolean(job.settings.history)) || job.stepsLeft() === 0 || performance.now() >= this.nextCheck;
  }

  private *judge(candidate: Point): Task<number> {
    yield 0;
    const startedAt = performance.now();
    const { program } = this.scaled;
    const solutionAt = (x: Float64Array, y: Float64Array): Solution => {
      const point = { x: clipped(program, x), y };
      return { point, residuals: measure(program, point) };
    };
    const [x, y] = [snapped(candidate.x), snapped(candidate.y)];
    let found = solutionAt(x, y);
    if ((x !== candidate.x || y !== candidate.y) && !(worstOf(found.residuals) <= this.goal)) {
      const plain = solutionAt(candidate.x, candidate.y);
      if (!(worstOf(found.residuals) <= worstOf(plain.residuals))) found = plain;
    }
    const error = worstOf(found.residuals);
    // Far from a solution the residuals all sit near 1, and the latest point is the best guess.
    const isCloser = error <= this.error || (this.error > 0.1 && error < Infinity);
    const isSound = (isCloser || !this.best?.isSound) && this.isSound(found);
    if (!this.best || isSound || (isCloser && !this.best.isSound)) {
      this.best = { ...found, isSound };
      // The caller reports a final point itself.
      if (this.context.observe && (error > this.goal || this.context.job.settings.history))
        yield* this.context.observe(this.solution());
    }
    const now = performance.now();
    const usual = Math.min(
      SEARCH.millisecondsBetweenChecks,
      1e3 * SEARCH.shareForChecks * this.context.job.settings.timeLimit,
    );
    this.nextCheck = now + Math.max(usual, (now - startedAt) / SEARCH.shareForChecks);
    return error;
  }
}
