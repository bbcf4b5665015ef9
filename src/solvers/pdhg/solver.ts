/**
 * Restarted Halpern PDHG with reflection: Lu and Yang, "Restarted Halpern PDHG for linear programming" (2024). Runs of
 * steps alternate with checks in float64, and each run starts from the last check's residuals.
 */
import { clamp, minus } from '../../linalg/vector.js';
import { takeSteps, type Routine } from '../batched/routine.js';
import { Progress } from '../progress.js';
import { nextPrimalWeight, RestartRule } from './restarts.js';
import { Saddle, type Terms } from './saddle.js';
import type { Scaling } from './scaling.js';
import { SETTINGS } from './settings.js';
import { PDHG, type Pair } from './steps.js';

type Point = Pair<Float64Array>;

/** The steps move x and y in place. */
export interface Checked extends Point {
  /** (x, Kx), of which x is a view. */
  readonly z: Float64Array;
  /** (Kᵀy − Hx, −y) */
  readonly v: Float64Array;
}

export interface Tuning {
  readonly scaling: Scaling;
  /** The ratio of dual to primal sizes, in the scaling's units. */
  readonly weight: number;
  /** The first steps, which are over-relaxed and have no anchor. */
  readonly relaxedSteps: number;
}

const copyOf = ({ x, y }: Point): Point => ({ x: x.slice(), y: y.slice() });
const between = (a: Point, b: Point): Point => ({ x: minus(a.x, b.x), y: minus(a.y, b.y) });

/** Its caller forms z and v before each `advance`, and records each check's error in `progress`. */
export class Pdhg {
  readonly saddle: Saddle;
  readonly progress = new Progress(0.5);
  steps = 0;
  private norm: number;
  private weight: number;
  private anchor: Point;
  /** The input of the last step, and the point that the last run started from. */
  private last: Point;
  private base?: Float64Array;
  private epoch = { steps: 0, rule: new RestartRule(0) };

  constructor(
    terms: Terms,
    private readonly point: Checked,
    private readonly tuning: Tuning,
  ) {
    this.saddle = new Saddle(terms, point.x.length);
    [this.norm, this.weight] = [tuning.scaling.norm, tuning.weight];
    this.anchor = this.last = copyOf(point);
    this.setPenalties();
  }

  /** One run of steps. */
  *advance(): Routine {
    const { point, saddle, progress } = this;
    if (this.base && this.shortenFor(minus(point.z, this.base))) return;
    if (this.base) this.restartIfDue();
    const isRelaxed = this.steps < this.tuning.relaxedSteps;
    const leg = {
      ...saddle.legAt((this.base = point.z.slice()), point.v),
      point,
      from: between(this.last, point),
      anchor: between(this.anchor, point),
      last: (this.last = copyOf(point)),
      relaxation: isRelaxed ? SETTINGS.relaxed.factor : 2,
      anchorWeight: Number(!isRelaxed),
      count: this.epoch.steps,
    };
    const { share, least, most } = SETTINGS.run;
    const { steps } = yield* takeSteps({
      method: PDHG,
      problem: leg,
      name: 'PDHG',
      mostSteps: least * Math.floor(clamp(share * this.steps, least, most) / least),
      needsDouble: leg.curves !== undefined || progress.isStalled(SETTINGS.idleInSingle, 8),
    });
    this.steps += steps;
    this.epoch.steps += steps;
    saddle.clip(point.x, point.y);
  }

  private setPenalties(): void {
    const { penalties } = this.saddle;
    const [{ shape, curvatures }, { length }] = [this.tuning.scaling, this.point.x];
    for (let j = 0; j < length; j++) penalties[j] = (this.weight * this.norm) / shape[j] + (curvatures?.[j] ?? 0);
    for (let k = length; k < shape.length; k++) penalties[k] = this.weight / (this.norm * shape[k]);
  }

  /** The length of a part of z that starts at this entry, or with the power −1 of multipliers for it. */
  private lengthOf(values: Float64Array, first: number, power: 1 | -1 = 1): number {
    const { shape } = this.tuning.scaling;
    let squares = 0;
    for (let k = 0; k < values.length; k++)
      squares += values[k] * values[k] * (power > 0 ? 1 / shape[first + k] : shape[first + k]);
    return Math.sqrt(squares);
  }

  private lengthsOf({ x, y }: Point): [primal: number, dual: number] {
    return [this.lengthOf(x, 0), this.lengthOf(y, x.length, -1)];
  }

  /**
   * Steps that are too long blow up along the very direction that the estimate of the norm missed, so the moves soon
   * show it. If so, this goes back to the anchor.
   */
  private shortenFor(move: Float64Array): boolean {
    const { x, y } = this.point;
    const [primal, rows] = [
      this.lengthOf(move.subarray(0, x.length), 0),
      this.lengthOf(move.subarray(x.length), x.length),
    ];
    if (!(rows > this.norm * (primal + SETTINGS.weight.noise * this.lengthOf(x, 0)))) return false;
    this.norm = (SETTINGS.norm.margin * rows) / primal;
    this.setPenalties();
    x.set(this.anchor.x);
    y.set(this.anchor.y);
    [this.last, this.base, this.epoch.steps] = [this.anchor, undefined, 0];
    return true;
  }

  private restartIfDue(): void {
    const { point, epoch, steps, tuning } = this;
    const [primal, dual] = this.lengthsOf(between(point, this.last));
    const length = (): number => Math.sqrt(this.weight * primal ** 2 + dual ** 2 / this.weight);
    const isRelaxed = steps < tuning.relaxedSteps;
    if (!isRelaxed && !epoch.rule.isDue(length(), epoch.steps, steps)) return;
    const [moves, sizes] = [this.lengthsOf(between(point, this.anchor)), this.lengthsOf(point)];
    const [inX, inY] = moves.map((move, side) => move + SETTINGS.weight.noise * sizes[side]);
    this.weight = nextPrimalWeight(this.weight, tuning.weight, inX, inY);
    this.setPenalties();
    this.anchor = this.last = copyOf(point);
    this.epoch = { steps: 0, rule: new RestartRule(length()) };
  }
}
