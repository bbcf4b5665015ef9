/** Minimises the augmented Lagrangian plus ρ/2 ‖x − centre‖², by semismooth Newton steps with an exact line search. */
import type { Units } from '../../../certify/optimality.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { dot, minus, plus, zeroVectors } from '../../../linalg/vector.js';
import type { Goals } from '../../batched/problem.js';
import type { Routine } from '../../batched/routine.js';
import type { AugmentedLagrangian } from '../shared/lagrangian.js';
import { lineSearch, SCALARS } from '../shared/line-search.js';
import { SETTINGS } from '../shared/settings.js';
import { NewtonDirection } from './direction.js';
import type { SmoothTerm } from './smooth-term.js';

const settings = SETTINGS.newton;

export class NewtonSubproblem {
  /** z is base + move, where the base is the round's centre. */
  readonly base: Float64Array;
  readonly move: Float64Array;
  /** The multipliers λ. */
  readonly slopes: Float64Array;
  /** The square of each variable's unit, or 0 where it is fixed. */
  readonly metric: Float64Array;
  readonly direction: NewtonDirection;
  /** Set where the caps leave no point. */
  isEmpty = false;
  private readonly units: Units;

  constructor(
    private readonly lagrangian: AugmentedLagrangian,
    columns: number,
    { units, entries }: Goals,
    private readonly smooth?: SmoothTerm,
  ) {
    const { min, max } = lagrangian.own;
    this.units = units;
    [this.base, this.move, this.slopes] = zeroVectors(units.length, units.length, units.length);
    this.metric = units.slice(0, columns).map((unit, j) => (min[j] < max[j] ? unit ** 2 : 0));
    this.direction = new NewtonDirection(lagrangian, this.metric, entries, smooth);
  }

  /** Gives the steps that it took. `size` and `slope` are typical of z and of the slopes, in the units. */
  *solve(ridge: number, size: number, slope: number): Routine<number> {
    const { lagrangian, direction, base, move, slopes, metric, smooth } = this;
    const { envelope, steps: stepSizes } = lagrangian;
    const { change } = direction;
    const { units } = this;
    const columns = metric.length;
    const [gradient, predicted, trial, product] = zeroVectors(columns, base.length, base.length, base.length);
    const ridgeProduct = (v: Float64Array, w: Float64Array): number =>
      metric.reduce((total, square, j) => total + (square && (ridge / square) * v[j] * w[j]), 0);
    yield { kind: 'apply', plain: [base.subarray(0, columns), base.subarray(columns)] };
    move.fill(0);
    predicted.set(slopes);
    if (smooth && !(yield* smooth.moveTo(base.subarray(0, columns)))) return 0;
    let steps = 0;
    for (let least = Infinity, idle = 0; ; steps++) {
      this.isEmpty = !lagrangian.evaluate(base, move, slopes);
      if (this.isEmpty) return steps;
      yield { kind: 'adjoint', plain: [envelope.slope.subarray(columns), gradient] };
      if (smooth) gradient.set(plus(gradient, smooth.gradient));
      let [left, moved] = [0, 0];
      for (let j = 0; j < columns; j++) {
        gradient[j] = metric[j] && gradient[j] + envelope.slope[j] + (ridge / metric[j]) * move[j];
        left += metric[j] * gradient[j] ** 2;
        moved += metric[j] && ((ridge * move[j]) / units[j] / slope) ** 2;
      }
      for (let k = 0; k < base.length; k++)
        moved += ((stepSizes[k] * (envelope.slope[k] - slopes[k])) / units[k] / size) ** 2;
      left = Math.sqrt(left) / slope;
      const isRounding = left <= TOLERANCES.tie && (idle = left < least / 2 ? 0 : idle + 1) > 1;
      least = Math.min(least, left);
      if (
        steps === settings.mostSteps ||
        isRounding ||
        (steps > 0 && !(left > settings.inexactness * Math.sqrt(moved)))
      )
        break;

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
      const curvature = ridgeProduct(change, change) + modelled;
      const probe = (length: number): [number, number] => {
        for (let k = 0; k < trial.length; k++) trial[k] = move[k] + length * change[k];
        lagrangian.evaluate(base, trial, slopes);
        lagrangian.multiply(change, product);
        let rise = length * curvature;
        for (let k = 0; k < trial.length; k++) rise += (envelope.slope[k] - first[k]) * change[k];
        return [rise, dot(product, change) + curvature];
      };
      let [length, guess] = [0, 1];
      for (let left = settings.searches; left > 0 && length === 0; left--)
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
    const from = plus(this.base, this.move).subarray(0, this.metric.length);
    const change = this.direction.change.subarray(0, from.length);
    const { gradient } = smooth;
    for (let left = settings.backtracking.most; left > 0; left--, length /= 2) {
      if (!(yield* smooth.moveTo(plus(from, change, length)))) continue;
      const rise = riseOfOthers(length) + dot(change, minus(smooth.gradient, gradient));
      if (rise <= (1 + settings.backtracking.overshoot) * fall) return length;
    }
    yield* smooth.moveTo(from);
    return 0;
  }
}
