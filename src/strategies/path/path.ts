/**
 * `auto` for functions of unknown structure. The minimisers x(ε) of lower + ε upper form a path that ends at the answer
 * as ε → 0. Rounding hides the upper level long before ε is small enough, so the end is extrapolated, and then checked
 * by a descent on the lower level alone.
 */
import { call } from '../../core/scheduler.js';
import { DIVERGED, UNMEASURED, worstResidual, type Verdict } from '../../certify/claim.js';
import { FUNCTION_TOLERANCES, ROUGH_ROUNDING, ROUNDING } from '../../core/tolerances.js';
import { minus, norm } from '../../linalg/vector.js';
import type { Residuals } from '../../model/result.js';
import { Lagrangian, type Augmented, type Solved, type Subproblem } from '../../solvers/convex/lagrangian.js';
import { createSampler, type Sampler } from '../../solvers/convex/sampler.js';
import { violationOf } from '../../solvers/convex/terms.js';
import { undefinedPart, type Instance } from '../../solvers/oracle/instance.js';
import { project, type Routine, type Sample } from '../../solvers/oracle/routine.js';
import { localScales, measureScales, xScaleOf, type LocalScales } from '../../solvers/oracle/scales.js';
import { UNRESOLVED } from '../../solvers/reduced-gradient/refine.js';
import { Extrapolation, SHRINK, type Forecast } from './extrapolation.js';
import { refineLevels } from './faint.js';
import { gradientRounding, leastViolation, solveLower, type LowerSolution } from './lower-level.js';

export interface Finding {
  at: Sample;
  residuals: Residuals;
}

export interface Ending extends Finding {
  verdict: Verdict;
}

/** The units of length and gradient at a point of the path. */
interface LocalUnits {
  xScale: number;
  scales: LocalScales;
  /** The unit of gradients: the slope of ε upper. */
  slope: number;
  /** The share of that slope which rounding in the lower level's gradient may amount to. */
  rounding: number;
}

const { allowance, divergence, infeasibleRadius, innerShare, pathNoise, pathPoint } = FUNCTION_TOLERANCES;
const { refutation, stalledDivergence, suspectViolation } = FUNCTION_TOLERANCES;
/** The path is followed at least this accurately, whatever `tol` is, since extrapolation magnifies errors. */
const LOOSEST = 1e-4;
/** A path within this share of the typical length is at the origin, and says nothing of the size of x. */
const AT_ORIGIN = 1e-7;
/** Float32 steps aim at this accuracy. They end with the last ε whose slope is `margin` times their rounding. */
const ROUGH = { rtol: 1e-5, margin: 10 };
const STAGES = 60;
const STEPS_BETWEEN_REPORTS = 20;
const EARLY_REPORTS = [2, 8];
const NO_MULTIPLIERS =
  "The constraints could not be met to the tolerance. They may leave no interior (Slater's condition): if they describe an equation, state it as a set.";

type Forecasts = Record<'x' | 'multipliers', Forecast>;

function newTrends(): Record<keyof Forecasts, Extrapolation> {
  return { x: new Extrapolation(true), multipliers: new Extrapolation(false) };
}

export class Path {
  private readonly sampler: Sampler;
  private readonly rtol: number;
  private readonly allowance: number;
  private lagrangian: Lagrangian;
  private trends = newTrends();
  private epsilon = 1;
  private length = 1;
  /** The last point of the path, or the last iterate until there is one. */
  private latest: Finding;
  /** An iterate on the way to the next point that is better already. */
  private ahead?: Finding;
  /** The best point that has been through the descent on the lower level. */
  private best?: Finding;
  private refuted?: { limit: Float64Array; epsilon: number; upper: number };
  private steps = 0;

  constructor(
    private readonly instance: Instance,
    private readonly start: Sample,
    private readonly tol: number,
    private readonly report?: (finding: Finding) => void,
  ) {
    this.sampler = createSampler(instance, { watchesConvexity: true });
    this.rtol = Math.max(innerShare * Math.min(tol, LOOSEST), ROUNDING.sum);
    this.allowance = Math.min(allowance.timesTol * tol, allowance.most);
    this.lagrangian = new Lagrangian(this.sampler);
    this.latest = { at: start, residuals: UNMEASURED };
  }

  *follow(): Routine<Ending> {
    const scales = yield* call(measureScales(this.instance, this.start));
    this.length = scales.length;
    this.epsilon = (0.1 * scales.lower.curvature) / scales.upper.curvature;
    let [from, farthest, failures, divergences] = [this.start, 0, 0, 0];
    let units = yield* this.unitsAt(from, Math.max(norm(from.x), scales.length));
    for (let stage = 0; stage < STAGES && failures < 3; stage++) {
      const solved = yield* this.minimise(yield* this.roughlyMinimised(from, units), units);
      if (solved.hasDiverged || norm(solved.at.x) > divergence * scales.length) {
        // Too heavy an upper level can outweigh a lower one that grows only linearly.
        if (++divergences > 6) return yield* this.diverged();
        this.restart(this.epsilon / 100);
        units = yield* this.unitsAt(from);
        continue;
      }
      const { sample } = solved.at;
      farthest = Math.max(farthest, norm(sample.x));
      if (farthest > AT_ORIGIN * scales.length) this.length = Math.min(scales.length, farthest);
      units = yield* this.unitsAt(sample);
      if (solved.residual > Math.max(this.tol, suspectViolation) * units.xScale) {
        const least = yield* leastViolation(this.sampler, this.start, scales.length);
        const verdict: Verdict = { status: 'infeasible', certificate: { level: 'lower' } };
        if (least.radius > infeasibleRadius) return { at: least.at, residuals: UNMEASURED, verdict };
      }
      const balanced = (0.1 * units.scales.lower.terms) / units.scales.upper.terms;
      if (stage === 0 && balanced > 1e4 * this.epsilon && balanced < Infinity) {
        // The upper level was far steeper at the start than it is here.
        this.restart(balanced);
        [from, units] = [sample, yield* this.unitsAt(sample)];
        continue;
      }

      const { trends, lagrangian } = this;
      const forecasts = { x: trends.x.add(sample.x), multipliers: trends.multipliers.add(lagrangian.multipliers) };
      const isTrusted = yield* this.judge(solved, forecasts, units);
      if (this.best && worstResidual(this.best.residuals) <= this.tol) return yield* this.refined(this.best);
      failures = isTrusted ? 0 : failures + 1;
      if (units.rounding > pathNoise) break;
      this.epsilon /= SHRINK;
      from = yield* this.predicted(forecasts, sample);
      units = this.weighted(units.xScale, units.scales, sample);
    }
    return yield* this.stalled(farthest > stalledDivergence * scales.length);
  }

  /** The residuals are shares of each level's steepest slopes, so the directions that are far fainter get their own check. */
  private *refined(found: Finding): Routine<Ending> {
    const { status, x } = yield* call(refineLevels(this.instance, found.at, this.tol, this.length));
    if (status === 'unresolved')
      return { ...found, verdict: { status: 'stalled', cause: 'precision', message: UNRESOLVED } };
    const at = status === 'moved' ? yield* this.sampler.at(yield* project(x)) : found.at;
    return { ...found, at, verdict: { status: 'optimal' } };
  }

  private restart(epsilon: number): void {
    this.epsilon = epsilon;
    this.lagrangian = new Lagrangian(this.sampler);
    this.trends = newTrends();
    this.ahead = undefined;
  }

  private *unitsAt(at: Sample, xScale = xScaleOf(at.x, this.length)): Routine<LocalUnits> {
    return this.weighted(xScale, yield* localScales(this.instance, at, xScale), at);
  }

  private weighted(xScale: number, scales: LocalScales, at: Sample): LocalUnits {
    const slope = this.epsilon * scales.upper.slope || scales.lower.terms || 1;
    return { xScale, scales, slope, rounding: gradientRounding(scales.lower, at.lower.value, xScale) / slope };
  }

  private subproblem(units: LocalUnits, accuracy: { rtol: number; atol: number; isRough: boolean }): Subproblem {
    const { xScale, scales, slope } = units;
    const { epsilon, length } = this;
    return {
      weights: { upper: epsilon, lower: 1 },
      goal: { slope, xScale, ...accuracy },
      curvature: (scales.lower.terms + epsilon * scales.upper.terms || slope) / xScale,
      length,
      watch: (point) => (this.isReportDue() ? this.reportIterate(point, units, accuracy.isRough) : undefined),
    };
  }

  private minimise(from: Sample, units: LocalUnits): Routine<Solved> {
    const atol = units.slope * Math.max(ROUNDING.unit / 2, Math.min(units.rounding, this.allowance) / 4);
    return this.lagrangian.solve(this.subproblem(units, { rtol: this.rtol, atol, isRough: false }), from);
  }

  /** As near to x(ε) as a GPU gets. The curvature and the multipliers that it finds serve the steps in float64. */
  private *roughlyMinimised(from: Sample, units: LocalUnits): Routine<Sample> {
    const { instance } = this;
    const { scales, slope } = units;
    const atol = ROUGH_ROUNDING.gradient * (scales.lower.terms + this.epsilon * scales.upper.terms);
    instance.takesRoughSteps &&= slope > ROUGH.margin * atol;
    if (!instance.takesRoughSteps) return from;
    const { multipliers } = this.lagrangian;
    const solved = yield* this.lagrangian.solve(
      this.subproblem(units, { rtol: ROUGH.rtol, atol, isRough: true }),
      from,
    );
    instance.takesRoughSteps = solved.isStationary;
    const at = solved.hasDiverged ? undefined : yield* this.sampler.at(solved.at.x);
    if (at && !undefinedPart(at)) return at;
    instance.takesRoughSteps = false;
    this.lagrangian = new Lagrangian(this.sampler);
    this.lagrangian.multipliers = multipliers;
    return from;
  }

  private isReportDue(): boolean {
    const steps = ++this.steps;
    return this.report !== undefined && (steps % STEPS_BETWEEN_REPORTS === 0 || EARLY_REPORTS.includes(steps));
  }

  /** The point to return if the solve ends now. */
  private standing(): Finding {
    const { best, latest, ahead = latest } = this;
    return best && worstResidual(best.residuals) < worstResidual(latest.residuals) ? best : ahead;
  }

  /** An iterate replaces the last point once it is as feasible, and lower + ε upper is less there. */
  private *reportIterate({ sample, gradient }: Augmented, units: LocalUnits, isRough: boolean): Routine {
    const { instance, epsilon, latest, ahead = latest } = this;
    const at = yield* this.projected(sample, isRough);
    if (at && latest.residuals === UNMEASURED) this.latest = { at, residuals: UNMEASURED };
    else if (at) {
      const merit = (of: Sample): number =>
        instance.whole('lower', of).value + epsilon * instance.whole('upper', of).value;
      const feasibility = (yield* violationOf(instance, at, units.xScale)) / units.xScale;
      if (merit(at) < merit(ahead.at) && feasibility <= Math.max(latest.residuals.feasibility, this.tol)) {
        const upper = Math.max(latest.residuals.upper, norm(gradient) / units.slope);
        this.ahead = { at, residuals: { feasibility, lower: this.lowerResidual(norm(gradient), units), upper } };
      }
    }
    this.report?.(this.standing());
  }

  /** Undefined where a function is. */
  private *projected(from: Sample, isRough = false): Routine<Sample | undefined> {
    const x = yield* project(from.x);
    const at = x === from.x ? from : yield* this.sampler.at(x, isRough);
    return undefinedPart(at) ? undefined : at;
  }

  /** Where the gradient of lower + ε upper has this norm, that of the lower level is within the slope of ε upper of it. */
  private lowerResidual(gradientNorm: number, { scales }: LocalUnits): number {
    return Math.min(1, (gradientNorm + this.epsilon * scales.upper.slope) / scales.lower.terms) || 0;
  }

  /** False if this point of the path was not found accurately enough to build on. */
  private *judge({ at, bound, residual }: Solved, forecasts: Forecasts, units: LocalUnits): Routine<boolean> {
    const { xScale, slope, rounding } = units;
    const excused = Math.min(rounding, this.allowance);
    const stationarity = Math.max(0, Math.max(bound.slope, bound.error / xScale) / slope - excused, residual / xScale);
    // At a kink the minimum is found from values, not gradients, which fixes only half the digits of x.
    const resolution = bound.spread > 0 ? this.allowance : excused;
    const upperResidual = (distance: number): number => Math.max(stationarity, distance / xScale - resolution);
    const { limit, error } = forecasts.x;
    let upper = upperResidual(error + norm(minus(limit, at.x)));
    // x(ε) may stay at a kink of the upper level for several stages. One check of that limit serves them all.
    const { refuted, epsilon } = this;
    const isRefuted =
      refuted && epsilon > refuted.epsilon / 500 && norm(minus(limit, refuted.limit)) <= this.tol * xScale;
    if (isRefuted) upper = refuted.upper;
    else if (upperResidual(error) <= (rounding > this.allowance ? LOOSEST : this.tol)) {
      const corrected = yield* this.corrected(forecasts, slope);
      const checked = corrected ? upperResidual(error + norm(minus(corrected.at.x, limit))) : Infinity;
      if (corrected)
        this.offer(corrected.at, { feasibility: corrected.feasibility, lower: corrected.residual, upper: checked });
      if (checked > refutation) this.refuted = { limit, epsilon, upper: checked };
      upper = Math.max(upper, checked);
    }
    const inside = yield* this.projected(at.sample);
    const residuals = { feasibility: residual / xScale, lower: this.lowerResidual(0, units), upper };
    if (inside) [this.latest, this.ahead] = [{ at: inside, residuals }, undefined];
    this.report?.(this.standing());
    return stationarity <= Math.max(pathPoint.timesTol * this.tol, pathPoint.least);
  }

  private *corrected({ x, multipliers }: Forecasts, fallbackSlope: number): Routine<LowerSolution | undefined> {
    const { sampler, length, rtol } = this;
    const from = yield* sampler.at(yield* project(x.limit));
    if (undefinedPart(from)) return undefined;
    const corrected = yield* solveLower(sampler, from, { length, rtol, fallbackSlope, multipliers: multipliers.limit });
    return undefinedPart(corrected.at) || corrected.hasDiverged ? undefined : corrected;
  }

  private offer(at: Sample, residuals: Residuals): void {
    if (worstResidual(residuals) < worstResidual(this.best?.residuals ?? UNMEASURED)) this.best = { at, residuals };
  }

  private *predicted({ x, multipliers }: Forecasts, last: Sample): Routine<Sample> {
    if (x.error === Infinity) return last;
    const at = yield* this.sampler.at(x.next);
    if (undefinedPart(at)) return last;
    this.lagrangian.multipliers = multipliers.next;
    return at;
  }

  private *diverged(): Routine<Ending> {
    const given = { length: this.length, rtol: this.rtol, fallbackSlope: 1 };
    const { hasDiverged } = yield* solveLower(this.sampler, this.start, given);
    return { ...this.latest, verdict: { status: 'stalled', ...DIVERGED[hasDiverged ? 'lower' : 'upper'] } };
  }

  private *stalled(hasGrown: boolean): Routine<Ending> {
    if (hasGrown && !this.best) return yield* this.diverged();
    const finding = this.standing();
    const isHeldBack = this.instance.problem.constraints.length > 0 && finding.residuals.feasibility > this.tol;
    return {
      ...finding,
      verdict: { status: 'stalled', ...(isHeldBack && { cause: 'domain', message: NO_MULTIPLIERS }) },
    };
  }
}
