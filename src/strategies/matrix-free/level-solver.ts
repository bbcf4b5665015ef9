/** The chain's solver for levels that are known by products alone. */
import { smallSlope } from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { maxAbs } from '../../linalg/vector.js';
import type { Step } from '../../model/answer.js';
import type { Cap } from '../../model/cap.js';
import { hasSlack, levelsOf } from '../../model/ranks.js';
import { padded } from '../../model/region.js';
import { goalOf } from '../../model/slack.js';
import { emptySized, writeMultipliers } from '../../solvers/batched/iterate.js';
import type { Goals, LevelProblem, Measured, Minimum, Start } from '../../solvers/batched/problem.js';
import type { Request, Routine } from '../../solvers/batched/routine.js';
import { minimiseByPdhg, termsForPdhg } from '../../solvers/pdhg/level.js';
import type { Failure } from '../../solvers/failure.js';
import { minimise, needsNewton } from '../../solvers/proximal/minimise.js';
import type { LevelSolver, Minimiser, Restricted } from '../chain.js';
import { goalsFor, type Context, type Starts } from './context.js';
import { cancellation, isPlainFit, mayFitExactly } from './fits.js';
import { problemOn, withCap, type Remaining } from './remaining.js';
import type { Reporter } from './reporter.js';
import { solutionsOf, type Dual } from './solutions.js';

export interface Found extends Minimiser {
  /** Absent where the set was one point. */
  readonly dual?: Dual;
  /** The multipliers of K's rows. */
  readonly y?: Float64Array;
}

/** An iterate with residuals under this is worth going on from, after its guess has failed. */
const NEARLY_FITS = 1e-2;

export class MatrixFree implements LevelSolver<Remaining, Found, Request> {
  /** Set once a set has been taken on trust. */
  hasPresumed = false;
  /** The last iterate on such a set, if it nearly met the rows. */
  nearFit?: Start;

  constructor(
    private readonly context: Context,
    /** Read for the starts, and then kept up to date. */
    private readonly starts: Starts,
    private readonly reporter: Reporter,
    /** Whether to guess the lower level's multipliers, and to take it that some point reaches a goal. */
    private readonly mayPresume: boolean,
  ) {}

  *minimise(rank: number, within: Remaining): Routine<Found | Failure> {
    const { context, starts } = this;
    const { levels, model, origin, tol } = context;
    if (within.first && within.isUnique) return this.foundAt(within.first.values, []);
    const guessed = rank === 0 && (yield* this.guess(within));
    if (guessed) return guessed;
    const problem = problemOn(levels[rank], within);
    if (!problem) return { status: 'stalled', x: origin };
    const isLast = rank === levels.length - 1;
    const observe = (iterate: Measured): undefined => {
      const { x, y, weights, residuals, point } = iterate;
      starts.levels[rank] = { x, y, weights };
      const isNear = within.isPresumed && residuals.primal < NEARLY_FITS;
      const isSound = isNear && within.conditions.every(({ hiddenAt }) => hiddenAt(point) <= tol * NEARLY_FITS);
      this.nearFit = isSound ? { x } : undefined;
      this.reporter.observe(rank, within, iterate);
    };
    const goals = {
      ...goalsFor(context, `level ${rank}`, isLast, within.caps.length > 0),
      isTentative: within.isPresumed,
      observe,
    };
    // Under caps alone the answer may be the origin itself, which no sequence of steps reaches exactly.
    const first = within.conditions.length > 0 ? within.first : undefined;
    const start = starts.levels[rank] ?? { x: first?.values.subarray(0, model.columns) ?? origin };
    const minimum = yield* this.solve(problem, start, goals);
    const { x, y, weights, pieces, point, multipliers } = minimum;
    if (!minimum.isSolved || (!isLast && cancellation(levels[rank].piecesAt(), point, model.columns) > tol))
      return { status: 'stalled', x };
    const step = this.stepOf(rank, y);
    within.caps.forEach(({ name }, i) => step.multipliers.weigh(name, weights[i]));
    return {
      ...this.foundAt(point.values, [step]),
      y,
      dual: { pieces, multipliers, minimum, isZero: maxAbs(y) === 0 },
    };
  }

  *restrict(rank: number, within: Remaining, { x, y, dual, steps }: Found): Routine<Restricted<Remaining> | Failure> {
    if (!dual) return { status: 'solved', set: within, steps };
    const all = yield* solutionsOf(this.context, rank, within, dual);
    if (!all) return { status: 'stalled', x };
    const { levels, units } = this.context;
    const isLinear = maxAbs(dual.pieces.curvature) === 0 && !levels[0].isModelled && levels[0].proximal.length === 0;
    if (rank === 0 && !dual.minimum?.weights.some(Boolean) && (dual.isZero ? isPlainFit(levels[0], units) : isLinear))
      this.starts.guess = y;
    return { status: 'solved', set: all.set, steps: [...steps, ...all.steps] };
  }

  // eslint-disable-next-line require-yield -- it needs no product
  *capped(rank: number, within: Remaining, cap: Cap, found?: Found): Routine<Remaining | undefined> {
    if (!found && (!this.mayPresume || within.isUnique)) return undefined;
    this.hasPresumed ||= !found;
    const { levels, problem } = this.context;
    const set = withCap(within, { ...cap, level: levels[rank], name: levelsOf(problem)[rank], isSlack: true });
    return { ...set, isPresumed: !found, first: found?.dual?.minimum?.point ?? within.first };
  }

  *valueAt(rank: number, x: Float64Array): Routine<number> {
    const { units, model, valueAt } = this.context;
    const z = padded(x, units.length);
    yield { kind: 'apply', plain: [z.subarray(0, model.columns), z.subarray(model.columns)] };
    return valueAt(rank, z);
  }

  private *solve(problem: LevelProblem, start: Start, goals: Goals): Routine<Minimum> {
    const { describe } = this.context;
    const terms = termsForPdhg(problem, start.x.length);
    if (terms) describe('primal-dual steps');
    const early = terms && (yield* minimiseByPdhg(problem, terms, start, goals));
    if (early?.isSolved) return early;
    describe(needsNewton(problem) ? 'augmented Lagrangian Newton steps' : 'matrix-free dual steps');
    return yield* minimise(problem, early && early.residuals.worst < Infinity ? early : start, goals);
  }

  /** Zero multipliers, which ask for an exact fit, or those of an earlier solve. They give the level no value to relax. */
  private *guess(within: Remaining): Routine<Found | undefined> {
    const { context, starts } = this;
    const { problem, index, model, units, origin } = context;
    if (!this.mayPresume || hasSlack(problem.slack, index) || goalOf(problem, 0, index)) return undefined;
    const level = context.levels[0].within(within.bounds);
    const isExact = !starts.levels[0] && mayFitExactly(level, units, model.columns);
    const y = starts.guess ?? (isExact ? new Float64Array(model.rows) : undefined);
    if (!y) return undefined;
    this.hasPresumed = true;
    const [pieces, isZero, zeros] = [level.piecesAt(), maxAbs(y) === 0, level.blank.cost];
    const multipliers = isZero ? { values: zeros, sizes: zeros } : emptySized(units.length);
    if (!isZero) yield* writeMultipliers(multipliers, y, pieces, units, smallSlope(pieces, units));
    return { ...this.foundAt(origin, [this.stepOf(0, y)]), y, dual: { pieces, multipliers, isZero } };
  }

  private stepOf(rank: number, y: Float64Array): Step {
    const { model, problem } = this.context;
    return { multipliers: model.multipliersOf(y).weigh(levelsOf(problem)[rank], 1) };
  }

  private foundAt(z: Float64Array, steps: Step[]): Found {
    const { model } = this.context;
    return {
      status: 'solved',
      x: model.joined(z).subarray(0, model.ownColumns),
      steps,
      rounding: 10 * TOLERANCES.rounding,
    };
  }
}
