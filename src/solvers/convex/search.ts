/** The state that the steps of one unconstrained convex minimisation share. */
import { FUNCTION_TOLERANCES, ROUGH_ROUNDING, ROUNDING } from '../../core/tolerances.js';
import { norm, plus } from '../../linalg/vector.js';
import { isFiniteTangent, type Pause, type Routine, type Evaluation } from '../oracle/routine.js';
import type { Line } from './line-search.js';
import type { Descent } from './quasi-newton.js';
import { CONVEX } from './settings.js';

const { search: SETTINGS } = CONVEX;

/** A convex function. Outside its domain the value or the gradient is not finite. */
export type Convex<T extends Evaluation> = (x: Float64Array) => Routine<T>;

export interface Goal {
  /** The units of gradients and of distances: a typical gradient's norm, and the size of x. */
  slope: number;
  xScale: number;
  /** The gradient that is small enough, as a share of the slope. */
  rtol: number;
  /** A gradient this small is only rounding. */
  atol: number;
  /** Go on to `atol` where the steps allow it: a direction that is nearly flat shows only then. */
  isThorough?: boolean;
  /** Evaluate in float32, and take quasi-Newton steps only. The end is just a start for a search in float64. */
  isRough?: boolean;
}

/** Hears of each point that a search moves to. */
export type Watch<T> = (point: T) => Routine | undefined;

/** An ε-subgradient's bound: function(z) ≥ its value at the point − error − slope ‖z − point‖. */
export interface Bound {
  slope: number;
  error: number;
  /** The mean distance to the points whose cuts it combines. 0 where it is the point's own gradient. */
  spread: number;
}

export class Search<T extends Evaluation> implements Descent<T, Pause> {
  /** The latest finite evaluations, which start a bundle. */
  readonly recent: T[];
  readonly capacity: number;
  /** The gradient's norm and the value when each last fell markedly, and the quasi-Newton steps since either did. */
  private readonly progress = { slope: Infinity, value: Infinity, idle: 0 };

  constructor(
    private readonly convex: Convex<T>,
    readonly goal: Goal,
    public here: T,
    private readonly watch?: Watch<T>,
  ) {
    this.recent = [here];
    this.capacity = here.x.length <= 300 ? 2 * here.x.length + 20 : 60;
  }

  *evaluate(x: Float64Array): Routine<T | undefined> {
    const point = yield* this.convex(x);
    if (!isFiniteTangent(point)) return undefined;
    if (this.recent.push(point) > this.capacity) this.recent.shift();
    return point;
  }

  /** Whether the gradient alone meets the goal. */
  get isStationary(): boolean {
    return norm(this.here.gradient) <= this.goal.rtol * this.goal.slope + this.goal.atol;
  }

  // eslint-disable-next-line require-yield -- without a set there is nothing to project
  *lineFor(direction: Float64Array): Routine<Line<T, Pause> | 'done'> {
    const { here, goal, progress } = this;
    const slope = norm(here.gradient);
    if (slope < progress.slope / 2) [progress.idle, progress.slope] = [0, slope];
    if (here.value < progress.value - 10 * this.rounding) [progress.idle, progress.value] = [0, here.value];
    const patience = 15 + (goal.isRough ? 0 : 2 * Math.min(here.x.length, 200));
    if (progress.idle++ > patience || this.isTooFar()) return 'done';
    // Where the function is flat a small gradient proves little, so the step must be short too.
    const isClose = this.isStationary && !goal.isThorough && norm(direction) <= goal.rtol * this.xScale;
    if (isClose || slope <= goal.atol) return 'done';
    return { direction, at: (length) => this.evaluate(plus(here.x, direction, length)) };
  }

  *moveTo(point: T): Routine {
    this.here = point;
    const watching = this.watch?.(point);
    if (watching) yield* watching;
  }

  isTooFar(x = this.here.x): boolean {
    return norm(x) > 10 * FUNCTION_TOLERANCES.divergence * this.goal.xScale;
  }

  get xScale(): number {
    return Math.max(this.goal.xScale, norm(this.here.x));
  }

  get rounding(): number {
    const { value, gradient } = this.here;
    return (
      (this.goal.isRough ? ROUGH_ROUNDING : ROUNDING).value *
      (Math.abs(value) + (norm(gradient) + this.goal.slope) * this.xScale)
    );
  }

  /** At most 1 for a bound that meets the goal. */
  residualOf({ slope, error }: Bound): number {
    const { rtol, atol, slope: unit } = this.goal;
    const allowedError = (SETTINGS.errorShare * rtol * unit + atol) * this.xScale + 8 * this.rounding;
    return Math.max(slope / (rtol * unit + atol), error / allowedError);
  }
}
