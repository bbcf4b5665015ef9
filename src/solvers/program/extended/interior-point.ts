/**
 * Mehrotra's interior-point method with the iterates and the residuals in double-double. The steps go on until they show
 * an active set that solves the program exactly, however faint its multipliers are, so no scale has to be guessed.
 */
import type { Task } from '../../../core/task.js';
import { EXTENDED_TOLERANCES as TOLERANCES } from '../../../core/tolerances.js';
import { addProduct, sumError, zerosOf, type Extended } from '../../../linalg/compensated.js';
import { dot, filled, gather, maxAbs, plus } from '../../../linalg/vector.js';
import { finiteSides, type Partition, type Sides } from '../partition.js';
import { solveOnPartition, type Solution } from './active-set.js';
import { SETTINGS, type Regularisation } from './settings.js';
import type { System } from './system.js';

interface Direction {
  /** The open variables, and then minus the rows' multipliers. */
  readonly point: Extended;
  readonly slacks: Float64Array;
  readonly duals: Float64Array;
}

function longestStep(values: Float64Array, changes: Float64Array): number {
  let step = 1 / SETTINGS.toBoundary;
  for (let k = 0; k < values.length; k++) if (values[k] + step * changes[k] < 0) step = -values[k] / changes[k];
  return SETTINGS.toBoundary * step;
}

export class ExtendedInteriorPoint {
  private point: Extended;
  private readonly sides: Sides;
  private readonly slacks: Float64Array;
  private duals: Float64Array = new Float64Array(0);
  /** The largest change in a variable that the last step aimed at. */
  private lastMove = 1;
  private residuals = zerosOf(0);

  constructor(
    private readonly system: System,
    private readonly regularisation: Regularisation,
  ) {
    const { program, open } = system;
    this.point = system.origin();
    this.sides = finiteSides(gather(program.min, open), gather(program.max, open));
    this.slacks = new Float64Array(this.sides.places.length);
  }

  /** The start is `width` times as far inside the bounds as the data suggest. */
  *run(width: number): Task<Solution | undefined> {
    const { system, slacks } = this;
    const none = new Int8Array(system.open.length);
    if (slacks.length === 0) return yield* solveOnPartition(system, this.point, { held: none, binding: none });
    yield* this.start(width);
    let [least, idle] = [Infinity, 0];
    let tried: { held: Int8Array; mean: number } = { held: none, mean: Infinity };
    for (let steps = 1; ; steps++, idle++) {
      const mean = dot(slacks, this.duals) / slacks.length;
      if (!(mean > 0 && mean < Infinity) || system.ldl.isExhausted) return undefined;
      if (mean < least / 2) [least, idle] = [mean, 0];
      yield* this.linearise(mean);
      const affine = this.directionTo(filled(slacks.length, 0), 1);
      const { isSettled, ...partition } = this.partitionBy(affine);
      const isLast =
        steps === SETTINGS.mostSteps || idle > SETTINGS.mostIdleSteps || mean < SETTINGS.leastBarrierParameter;
      const isDue = mean * SETTINGS.fallBetweenTrials < tried.mean && (isSettled || mean < SETTINGS.trialsFrom);
      const isNew = isSettled && partition.held.some((side, k) => side !== tried.held[k]);
      const from = this.point;
      this.step(affine, mean);
      if (isLast || isDue || isNew) {
        const solution = yield* solveOnPartition(system, from, partition);
        if (solution || isLast) return solution;
        tried = { held: partition.held, mean };
      }
      yield 0;
    }
  }

  /** From the nearest point that meets the rows, moved well inside the bounds, with every product equal. */
  private *start(width: number): Task {
    const { system, point, slacks } = this;
    const { open, program } = system;
    const { high, low } = point;
    const residuals = system.residualsAt(point);
    for (const part of [residuals.high, residuals.low]) part.fill(0, 0, open.length);
    yield* system.factor(filled(open.length, 1), SETTINGS.regularisation.coarse);
    const move = system.newtonStep(residuals).high;
    open.forEach((j, place) => (high[j] += move[place]));
    this.measureSlacks();
    const margin = width * slacks.reduce((most, slack) => Math.max(most, -2 * slack), 1);
    for (const j of open) {
      const inset = Math.min(margin, (program.max[j] - program.min[j]) / 2);
      const within = (bound: number, sign: number): void => {
        if (sign * (high[j] - bound) >= inset) return;
        high[j] = bound + sign * inset;
        low[j] = sumError(bound, sign * inset, high[j]);
      };
      within(program.min[j], 1);
      within(program.max[j], -1);
    }
    this.measureSlacks();
    const slope = width * Math.max(1, maxAbs(system.residualsAt(point).high.subarray(0, open.length)));
    this.lastMove = margin;
    this.duals = slacks.map((slack) => (margin * slope) / slack);
  }

  private measureSlacks(): void {
    const [{ open }, { high, low }, { places, signs, bounds }] = [this.system, this.point, this.sides];
    for (let s = 0; s < places.length; s++)
      this.slacks[s] = signs[s] * (high[open[places[s]]] - bounds[s] + low[open[places[s]]]);
  }

  /** Forms the residuals and factors. A residual that is mere rounding is dropped, or the multipliers would drift after it. */
  private *linearise(mean: number): Task {
    const { system, point, slacks, duals } = this;
    const { places, signs } = this.sides;
    const residuals = (this.residuals = system.residualsAt(point));
    const barrier = new Float64Array(system.open.length);
    for (let k = 0; k < barrier.length; k++)
      barrier[k] = (SETTINGS.proximalShare * mean) / (1 + Math.abs(point.high[system.open[k]])) / this.lastMove;
    for (let s = 0; s < places.length; s++) {
      addProduct(residuals, places[s], -signs[s], duals[s]);
      barrier[places[s]] += duals[s] / slacks[s];
    }
    const { high, low, rounding, sizes } = residuals;
    for (let k = 0; k < high.length; k++)
      if (Math.abs(high[k]) <= rounding[k] + TOLERANCES.arithmetic * sizes[k]) high[k] = low[k] = 0;
    yield* system.factor(barrier, this.regularisation);
  }

  /** Newton's direction towards these products of the slacks and their multipliers, less a share of the residuals. */
  private directionTo(products: Float64Array, share: number): Direction {
    const { slacks, duals } = this;
    const { places, signs } = this.sides;
    const { high, low } = this.residuals;
    const rhs = zerosOf(high.length);
    for (let k = 0; k < high.length; k++) addProduct(rhs, k, share, high[k], low[k]);
    for (let s = 0; s < places.length; s++) addProduct(rhs, places[s], -signs[s], products[s] / slacks[s] - duals[s]);
    const point = this.system.newtonStep(rhs);
    const direction = { point, slacks: new Float64Array(places.length), duals: new Float64Array(places.length) };
    for (let s = 0; s < places.length; s++) {
      direction.slacks[s] = signs[s] * point.high[places[s]];
      direction.duals[s] = (products[s] - duals[s] * direction.slacks[s]) / slacks[s] - duals[s];
    }
    return direction;
  }

  /**
   * Tapia's indicators. The share of its slack that the affine step leaves tends to 0 where a bound binds, to 1 where it is
   * loose, and to ½ where the slack and the multiplier both vanish.
   */
  private partitionBy(affine: Direction): Partition & { isSettled: boolean } {
    const { places, signs } = this.sides;
    const { open, program } = this.system;
    const [held, binding] = [new Int8Array(open.length), new Int8Array(open.length)];
    let isSettled = true;
    for (let s = 0; s < places.length; s++) {
      const share = 1 + affine.slacks[s] / this.slacks[s];
      // A linear program has a strictly complementary solution.
      const limit = program.hessian ? Math.round(2 * share) / 2 : Math.round(share);
      if (limit < 1) held[places[s]] = signs[s];
      if (limit <= 0) binding[places[s]] = signs[s];
      isSettled &&= limit >= 0 && limit <= 1 && Math.abs(share - limit) < SETTINGS.settled;
    }
    return { held, binding, isSettled };
  }

  private step(affine: Direction, mean: number): void {
    const { slacks, duals } = this;
    const lengthOf = (direction: Direction): number =>
      Math.min(longestStep(slacks, direction.slacks), longestStep(duals, direction.duals));
    const trial = lengthOf(affine);
    const reached = dot(plus(slacks, affine.slacks, trial), plus(duals, affine.duals, trial)) / slacks.length;
    const centring = Math.min(SETTINGS.mostCentring, (reached / mean) ** 3);
    const products = new Float64Array(slacks.length);
    for (let s = 0; s < slacks.length; s++) products[s] = centring * mean - trial * affine.slacks[s] * affine.duals[s];
    // The residuals fall in step with the products, or multipliers would grow where the region has no interior.
    const direction = this.directionTo(products, 1 - centring);
    const length = lengthOf(direction);
    this.point = this.system.moved(this.point, direction.point, length);
    this.duals = plus(duals, direction.duals, length);
    this.lastMove = Math.max(maxAbs(direction.point.high.subarray(0, this.system.open.length)), mean / maxAbs(duals));
    this.measureSlacks();
  }
}
