/**
 * A solver measures a level against its steepest slopes, and those may belong to a term that cannot move. This takes its
 * point, and measures each feasible direction against that direction's own terms. Where faint ones are not at their
 * minimum, it goes on by Murtagh and Saunders' reduced-gradient method, with Newton steps from the steepest directions down.
 */
import { REFINEMENT, ROUNDING } from '../../core/tolerances.js';
import { magnitudes, multiply } from '../../linalg/products.js';
import { absolute, concatenate, indicesWhere, maxAbs, minus, plus, ratio, times } from '../../linalg/vector.js';
import { chooseBasis, isOnBound, unblock, type Position } from './basis.js';
import { newtonStep } from './step.js';
import { pastKinks } from './kinks.js';
import { changesAround, rangeAt, type Smooth } from './range.js';
import { Survey } from './survey.js';
import { Tableau } from './tableau.js';
import { hasFalseTie } from './ties.js';
import { REDUCED_GRADIENT } from './settings.js';

const { refine: SETTINGS } = REDUCED_GRADIENT;

export interface Goal {
  /** The relative error in x to aim at, and the most that is allowed. */
  readonly tol: number;
  readonly allowed: number;
  /** A typical size of x, for an answer at the origin. */
  readonly size: number;
  /** Set where no solver vouches for the steep directions. */
  readonly isUnsolved?: boolean;
  /** Set where the solver has failed. The steps take over only if the range of the slopes explains that. */
  readonly hasStalled?: boolean;
  /** Set where curved constraints, which the function leaves out, may hold a direction that looks straight. */
  readonly hasHiddenCurvature?: boolean;
}

export type Refined =
  /** No faint direction is off its minimum, or there is no telling at a bearable cost and no sign of one. */
  | { readonly status: 'confirmed' | 'unchecked'; readonly error: number }
  | { readonly status: 'moved'; readonly error: number; readonly z: Float64Array; readonly multipliers: Float64Array }
  | { readonly status: 'unresolved'; readonly z: Float64Array; readonly isEndless?: boolean };

export const UNRESOLVED =
  'Some terms of a level are so much steeper than the rest that they hide its minimum. Leave out the terms that ' +
  'cannot change, or rescale the variables.';

const UNCHECKED = { status: 'unchecked', error: 0 } as const;

class Refiner<P> implements Position {
  z: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
  private readonly sizes: Float64Array;
  private readonly leastSize: number;
  private readonly rowError: number;
  private readonly columns: number;
  private tableau!: Tableau;
  private slopes!: Float64Array;
  /** The slope that the solver measured against. */
  private steepest = 0;
  private kinkError = 0;
  private workAtPause = 0;

  constructor(
    private readonly smooth: Smooth<P>,
    x: Float64Array,
    private readonly goal: Goal,
  ) {
    const { matrix, min, max, rowError = ROUNDING.unit } = smooth;
    [this.columns, this.rowError] = [x.length, rowError];
    this.leastSize = REFINEMENT.leastSize * (Math.max(goal.size, maxAbs(x)) || 1);
    const own = x.map((value) => Math.abs(value) + this.leastSize);
    const sizes = (this.sizes = concatenate([own, multiply(magnitudes(matrix), own)]));
    const z = (this.z = concatenate([x, multiply(matrix, x)]));
    // A bound that the point meets or misses by the solver's error is moved onto it.
    const isMet = (gap: number, k: number): boolean => min[k] === max[k] || gap <= REFINEMENT.onBound * sizes[k];
    this.min = min.map((bound, k) => (isMet(z[k] - bound, k) ? z[k] : bound));
    this.max = max.map((bound, k) => (isMet(bound - z[k], k) ? z[k] : bound));
  }

  *run(): Generator<P, Refined> {
    const { goal, columns, z: start } = this;
    const slopes = yield* this.smooth.slopesAt(start);
    if (!slopes) return UNCHECKED;
    this.slopes = slopes;
    const { matrix } = this.smooth;
    const { steepest, ofVariables, isWide } = yield* rangeAt(this.smooth, start, slopes);
    const isCostly = SETTINGS.overhead * (matrix.values.length + start.length) > SETTINGS.work.always;
    if (!isWide && (isCostly || (goal.hasStalled && ofVariables > REFINEMENT.faint))) return UNCHECKED;
    this.steepest = steepest;
    this.tableau = new Tableau(matrix, Math.max(REFINEMENT.cancelled, REFINEMENT.cancelledPerError * this.rowError));
    let survey = yield* this.survey(isWide ? SETTINGS.work.wide : SETTINGS.work.always);
    if (!survey) return ofVariables < REFINEMENT.hidden ? { status: 'unresolved', z: start } : UNCHECKED;

    const first = survey;
    const faint = this.openIn(first).filter((j) => goal.isUnsolved || this.isFaint(first, j));
    if (yield* hasFalseTie(first, faint)) return { status: 'unresolved', z: start };
    const error = this.errorOf(first, faint);
    if (!goal.isUnsolved && faint.every((j) => first.stepOf(j) <= goal.tol && !first.isKinked(j)))
      return error <= goal.allowed ? { status: 'confirmed', error } : { status: 'unresolved', z: start };
    // The solver saw these slopes and left them, so a kink or a constraint that is not known here holds them.
    const isFaint = new Set(faint);
    this.hold(
      this.openIn(first).filter((j) => !isFaint.has(j) && (first.isKinked(j) || first.stepOf(j) > REFINEMENT.held)),
    );

    const most = SETTINGS.iterations.least + SETTINGS.iterations.perDirection * columns;
    for (let count = 0, idle = 0; count < most && idle < SETTINGS.iterations.idle; count++) {
      if (!(survey = yield* this.survey(SETTINGS.work.steps))) break;
      const [now, band] = [survey, this.bandOf(survey)];
      if (band?.some((flag, j) => flag && now.terms[j] > 0 && now.terms[j] < REFINEMENT.underflow)) break;
      if (band?.some((flag, j) => flag && now.isKinked(j))) {
        const past = yield* pastKinks(now, band);
        if (!past) break;
        [this.z, this.slopes] = [past.z, past.slopes];
        const settled = this.openIn(now).filter((j) => band[j] && past.isStationary);
        this.hold(settled);
        const errorOf = (j: number): number => ratio(now.tieOf(j), now.curvatureOf(j) * now.lengths[j] || Infinity);
        this.kinkError = Math.max(this.kinkError, REFINEMENT.kinkRadius, ...settled.map(errorOf));
        continue;
      }
      const stepped = band && (yield* newtonStep(now, band));
      if (stepped && 'beyond' in stepped) return { status: 'unresolved', z: stepped.beyond, isEndless: true };
      const isShort = (k: number): boolean =>
        !stepped || Math.abs(stepped.z[k] - this.z[k]) <= goal.tol * this.sizes[k];
      idle = this.z.every((_, k) => isShort(k)) ? idle + 1 : 0;
      if (!stepped || idle === SETTINGS.iterations.idle) return yield* this.ending(now, start);
      [this.z, this.slopes] = [stepped.z, stepped.slopes];
    }
    return { status: 'unresolved', z: this.z };
  }

  private *ending(survey: Survey<P>, start: Float64Array): Generator<P, Refined> {
    const { z, goal, tableau } = this;
    const open = this.openIn(survey);
    const error = this.errorOf(survey, open);
    if (!(error <= goal.allowed) || (yield* hasFalseTie(survey, open))) return { status: 'unresolved', z };
    const moved = maxAbs(minus(z, start).map((change, k) => (k < this.columns ? change / this.sizes[k] : 0)));
    if (moved <= goal.tol && !goal.isUnsolved) return { status: 'confirmed', error: error + moved };
    const multipliers = this.slopes.slice();
    tableau.nonbasic.forEach((k, j) => (multipliers[k] -= survey.reduced[j]));
    return { status: 'moved', error, z, multipliers };
  }

  private hold(directions: readonly number[]): void {
    for (const k of directions.map((j) => this.tableau.nonbasic[j])) this.min[k] = this.max[k] = this.z[k];
  }

  private openIn({ isOpen }: Survey<P>): number[] {
    return indicesWhere(isOpen.length, (j) => isOpen[j] === 1);
  }

  private errorOf(survey: Survey<P>, directions: readonly number[]): number {
    return directions.reduce((most, j) => Math.max(most, survey.stepOf(j), survey.blurOf(j)), this.kinkError);
  }

  /** The slope of a direction at the point and over its length, for a unit move of the variables. */
  private steepnessOf(survey: Survey<P>, j: number, curvature = survey.curvatureOf(j)): number {
    return (Math.abs(survey.reduced[j]) + curvature * survey.lengths[j]) / survey.norms[j];
  }

  private isFaint(survey: Survey<P>, j: number): boolean {
    const held = this.goal.hasHiddenCurvature ? survey.terms[j] / survey.norms[j] : 0;
    return this.steepnessOf(survey, j, survey.wideCurvatures[j]) + held < REFINEMENT.faint * this.steepest;
  }

  /** A call for the slopes is the caller's chance to stop. */
  private *pauseIfDue(): Generator<P> {
    if (this.tableau.work - this.workAtPause < SETTINGS.work.betweenPauses) return;
    this.workAtPause = this.tableau.work;
    yield* this.smooth.slopesAt(this.z);
  }

  /** Undefined if it takes more work than this. */
  private *survey(mostWork: number): Generator<P, Survey<P> | undefined> {
    const { tableau, z, min, max, slopes, sizes, leastSize, rowError } = this;
    const { slopesAt, isCurved } = this.smooth;
    const steps = times(sizes.subarray(0, this.columns), REDUCED_GRADIENT.survey.probes.near);
    const changes = yield* changesAround({ ...this.smooth, min, max }, z, slopes, steps);
    const weights = plus(absolute(slopes), absolute(changes), 1 / REDUCED_GRADIENT.survey.probes.near);
    const ranking = { weights: plus(weights, absolute(slopes), REDUCED_GRADIENT.basis.slopeShare - 1), sizes };
    if (!(yield* chooseBasis(tableau, this, ranking, mostWork, () => this.pauseIfDue()))) return undefined;
    while (tableau.work <= mostWork) {
      yield* this.pauseIfDue();
      const survey = new Survey({
        tableau,
        z,
        min,
        max,
        slopes,
        weights,
        slopesAt,
        sizes,
        leastSize,
        rowError,
        isCurved,
      });
      tableau.work += SETTINGS.overhead * z.length;
      const signs = survey.reduced.map((slope, j) =>
        survey.isOpen[j] && isOnBound(this, tableau.nonbasic[j]) ? -slope : 0,
      );
      if (unblock(tableau, this, signs.map(Math.sign))) continue;
      yield* survey.measureCurvatures();
      return survey;
    }
    return undefined;
  }

  /** 1 for the directions that are to step next. Undefined if all are at their minimum. */
  private bandOf(survey: Survey<P>): Float64Array | undefined {
    const open = this.openIn(survey);
    const due = open.filter(
      (j) =>
        survey.isKinked(j) ||
        survey.stepOf(j) > Math.max(SETTINGS.finalStep * this.goal.tol, ROUNDING.solve, survey.blurOf(j)),
    );
    if (due.length === 0) return undefined;
    const top = due.reduce((most, j) => Math.max(most, this.steepnessOf(survey, j)), 0);
    const band = new Float64Array(this.columns);
    for (const j of open) {
      const share = this.steepnessOf(survey, j) / top;
      band[j] = Number(
        share >= SETTINGS.band.below &&
          share <= SETTINGS.band.above &&
          (survey.curvatures[j] > 0 || survey.stepOf(j) > 0),
      );
    }
    return band;
  }
}

/** x must be feasible, and a minimiser as far as the level's steep terms go. */
export function refine<P>(smooth: Smooth<P>, x: Float64Array, goal: Goal): Generator<P, Refined> {
  return new Refiner(smooth, x, goal).run();
}
