/**
 * Both levels of one instance, where the lower has slack or noise. It minimises upper + λ · lower, and searches for the
 * λ at which the lower level meets its cap. Each solve starts from the last, and is only as exact as the search needs.
 */
import { TOLERANCES } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { dot, minus, norm, plus, ratio } from '../../linalg/vector.js';
import type { Instance } from '../../model/model.js';
import { linearSlope, type Pieces } from '../../model/pieces.js';
import { noiseLimit, type Ranking } from '../../model/ranks.js';
import { excessOver, gapAt, type Cap } from '../../model/cap.js';
import { minimiseOnBall, type OnBall } from '../../solvers/dual/ball.js';
import type { Goals, Iterate, Start } from '../../solvers/dual/minimise.js';
import type { Routine } from '../../solvers/dual/routine.js';
import { nextRidge, type Trial } from '../../solvers/ridge.js';
import { allowanceOf, beyondNoise, nudged } from '../../model/slack.js';
import { goalsFor, Levels, type Context, type Solved } from './levels.js';

const MOST_TRIALS = 60;
/** A trial far from the root is solved only to this share of its squared gap. */
const SHARE_OF_GAP = 1e-4;
/** A fit that keeps this share of its excess while λ grows this much may never get under the cap. */
const LEVELLED = { excess: 0.97, growth: 4 };
/** The search ends this far within the tolerance. */
const MARGIN = 0.1;

export interface Relaxed extends Pick<Solved, 'estimate' | 'dual' | 'error'> {
  /** The answer without slack, where that was found. */
  readonly strict?: Solved;
  /** Set where that answer stands. */
  readonly isStrict?: boolean;
  readonly warning?: string;
}

interface Probe extends Trial, Required<Start> {
  readonly excess: number;
}

/** Near the root the solutions are nearly linear in λ. */
function startAt(ridge: number, probes: readonly Probe[]): Start | undefined {
  const [last, before] = probes.toReversed();
  const share = before ? (ridge - last.ridge) / (last.ridge - before.ridge) : NaN;
  if (!(Math.abs(share) < 1)) return last;
  const along = (part: 'x' | 'y'): Float64Array => plus(last[part], minus(last[part], before[part]), share);
  return { x: along('x'), y: along('y') };
}

function hasLevelled(probes: readonly Probe[]): boolean {
  const [last, before] = probes.toReversed();
  const isFlat = before && last.excess > LEVELLED.excess * before.excess && last.ridge > LEVELLED.growth * before.ridge;
  return isFlat && probes.every(({ gap }) => gap < 0);
}

/** How far x has yet to move as the gap closes, as a share of its size. */
function driftOf(probes: readonly Probe[]): number {
  const [last, before] = probes.toReversed();
  if (!before || last.excess === 0) return Math.abs(last.excess);
  return ratio(norm(minus(last.x, before.x)), norm(last.x)) * Math.min(1, Math.abs(last.gap / (last.gap - before.gap)));
}

export class RelaxedLevels {
  private readonly goals: Goals;
  /** Whether the upper level surely has a minimiser on the set, without any ball. */
  private readonly isBounded: boolean;
  private strict?: Solved;

  constructor(
    private readonly problem: Ranking,
    private readonly index: number,
    private readonly instance: Instance,
    private readonly context: Context,
  ) {
    this.goals = goalsFor(context, 'upper');
    const { cost, curvature, weight, min, max } = instance.upper.within(instance.lower.piecesAt()).piecesAt();
    this.isBounded = cost.every(
      (slope, k) => curvature[k] > 0 || Math.abs(slope) <= weight[k] || Number.isFinite((slope > 0 ? min : max)[k]),
    );
  }

  /** Undefined unless both levels' conditions hold. */
  *solve(): Routine<Relaxed | undefined> {
    const { problem, index, instance } = this;
    if (!instance.upper.canTake(instance.lower) || instance.radius === 0) return undefined;
    const most = noiseLimit(problem, index);
    if (most > 0) {
      // An ill-posed fit is far easier to bring under the cap than to minimise.
      const found = yield* this.under({ most, least: 0 });
      if (found) return found;
    }
    const strict = (this.strict = yield* new Levels(instance, this.context).solve());
    if (!strict) return undefined;
    const least = strict.estimate.lower;
    const exact = { ...strict, strict, isStrict: true };
    if (most > 0)
      return least < most ? yield* this.under({ most, least }) : { ...exact, warning: beyondNoise(problem, least) };
    const allowance = allowanceOf(
      problem,
      0,
      index,
      least,
      instance.figuresAt(nudged(strict.z, this.goals.residual * 10)).lower,
    );
    return least + allowance === least ? exact : yield* this.under({ most: least + allowance, least });
  }

  private *under(cap: Cap): Routine<Relaxed | undefined> {
    const { instance, context, goals } = this;
    const observe = (iterate: Iterate): undefined => void this.report(cap, iterate);
    const { starts, origin, tol } = context;
    const free = yield* this.unhindered();
    if (free && excessOver(cap, instance.figuresAt(free.point.values).lower) <= 0) return this.ending(free, 0, 0, 0);
    const first = starts.capped ?? free ?? { x: origin };
    let ridge = starts.capped?.multiplier ?? (yield* this.firstMultiplier(cap, free));
    const probes: Probe[] = [];
    for (let nearest = 1; probes.length < MOST_TRIALS; ridge = nextRidge(probes)) {
      const residual = Math.max(goals.residual, SHARE_OF_GAP * nearest ** 2);
      const level = instance.upper.plusTimes(instance.lower, ridge);
      const found = yield* this.minimise(level, startAt(ridge, probes) ?? first, residual, observe);
      if (!found.isSolved) return undefined;
      const lower = this.report(cap, found);
      const [gap, excess] = [gapAt(cap, lower), excessOver(cap, lower)];
      // An earlier trial's error may have put it on the wrong side of the root.
      const sound = probes.filter(
        (probe) => (probe.ridge - ridge) * (probe.gap - gap) > 0 || Math.abs(probe.gap) > 0.1,
      );
      probes.splice(0, probes.length, ...sound, { ridge, gap, excess, x: found.x, y: found.y });
      starts.capped = { x: found.x, y: found.y, multiplier: ridge };
      const miss = Math.max(Math.abs(excess), driftOf(probes));
      const isIdle = Math.abs(gap) >= nearest;
      if (residual === goals.residual && miss <= (isIdle ? 1 : MARGIN) * tol)
        return this.ending(found, ridge, excess, miss);
      if (!this.strict && hasLevelled(probes)) return undefined;
      nearest = Math.min(nearest, Math.abs(gap));
    }
    return undefined;
  }

  /** Returns the lower level's value. One trial may outlast a time limit, so its iterates are reported too. */
  private report(cap: Cap, { point, residuals: { feasibility, worst } }: Iterate): number {
    const figures = this.instance.figuresAt(point.values);
    const excess = excessOver(cap, figures.lower);
    const upper = Math.min(1, Math.max(worst, Math.abs(excess)));
    this.context.report({ ...figures, residuals: { feasibility, lower: Math.max(0, excess), upper } });
    return figures.lower;
  }

  private minimise(
    level: Instance['upper'],
    from: Start,
    residual: number,
    observe?: Goals['observe'],
  ): Routine<OnBall> {
    const { goals, context, instance } = this;
    const error = residual > goals.residual ? Math.max(goals.error, Math.sqrt(residual)) : goals.error;
    const ball = { dimension: context.dimension, radius: instance.radius };
    return minimiseOnBall(level, ball, from, { ...goals, residual, error, observe }, this.isBounded);
  }

  /** The upper level's own minimiser on the set, unless it may have none. */
  private *unhindered(): Routine<OnBall | undefined> {
    const { instance, context, goals } = this;
    const level = instance.upper.within(instance.lower.piecesAt());
    if (!this.isBounded && instance.radius === Infinity) return undefined;
    const found = yield* this.minimise(level, { x: context.origin }, goals.residual);
    return found.isSolved ? found : undefined;
  }

  /** What the upper level loses for each unit that the lower gains, on a step down the lower level's gradient. */
  private *firstMultiplier(cap: Cap, free?: OnBall): Routine<number> {
    const { instance } = this;
    const z = free?.point.values ?? instance.lower.blank.cost;
    const [lower, upper] = [instance.lower.piecesAt(z), instance.upper.piecesAt(z)];
    const gradient = yield* this.gradientOf(z.map((value, k) => lower.cost[k] + lower.curvature[k] * value));
    const gain = instance.figuresAt(z).lower - (cap.least ?? 0);
    const length = (2 * gain) / dot(gradient, gradient);
    const lossAt = (step: number, j: number): number =>
      step * ((upper.curvature[j] * step) / 2 + linearSlope(upper, j));
    const loss = gradient.reduce((total, slope, j) => total + lossAt(Math.abs(slope) * length, j), 0);
    const multiplier = loss / gain + (yield* this.multiplierForRows(cap, lower, upper));
    return multiplier > 0 && multiplier < Infinity ? multiplier : 1;
  }

  /**
   * That step does not see the upper level's slopes on rows, as in total variation. This λ balances them against a misfit
   * that uses up the slack, where neither has any pattern.
   */
  private *multiplierForRows({ most, least = 0 }: Cap, lower: Pieces, upper: Pieces): Routine<number> {
    const columns = this.context.origin.length;
    const shares = noise(lower.cost.length, 1);
    const slopes = shares.map((share, k) => (k < columns ? 0 : share * linearSlope(upper, k)));
    const curved = lower.curvature.reduce((count, curvature) => count + Math.sign(curvature), 0);
    if (curved === 0 || norm(slopes) === 0) return 0;
    const misfits = shares.map((share, k) => share * Math.sqrt((2 * (most - least) * lower.curvature[k]) / curved));
    return norm(yield* this.gradientOf(slopes)) / norm(yield* this.gradientOf(misfits));
  }

  /** In x, from the slopes in x and in Kx. */
  private *gradientOf(slopes: Float64Array): Routine<Float64Array> {
    const pulled = new Float64Array(this.context.origin.length);
    yield { kind: 'adjoint', plain: [slopes.subarray(pulled.length), pulled] };
    return pulled.map((pull, j) => pull + slopes[j]);
  }

  private ending(found: OnBall, weight: number, excess: number, drift: number): Relaxed {
    const { strict, instance } = this;
    const { y, ridge, point, residuals } = found;
    const lower = Math.max(excess, strict?.estimate.residuals.lower ?? 0);
    const upper = Math.max(residuals.worst, Math.abs(excess));
    return {
      estimate: {
        ...instance.figuresAt(point.values),
        residuals: { feasibility: residuals.feasibility, lower, upper },
      },
      dual: { y, ridge, weight },
      error: Math.max(found.error, drift, TOLERANCES.rounding),
      strict,
    };
  }
}
