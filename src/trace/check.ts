/** Compares what was read from a function with the function itself, so that a misreading never becomes an answer. */
import { FUNCTION_TOLERANCES, TOLERANCES } from '../core/tolerances.js';
import { requireValues } from '../device/evaluation/differentiate.js';
import { cpuDevice } from '../device/tensor/device.js';
import { noise } from '../linalg/noise.js';
import { concatenate, plus, rootMeanSquare, times } from '../linalg/vector.js';
import type { TensorFunction } from '../model/objectives.js';
import { isOutsideDomain } from './domain.js';
import { Unreadable, type Graph } from './graph/node.js';
import { record } from './graph/record.js';
import { areSameGraphs } from './graph/sameness.js';

/** A function, and its value as it was read. */
export interface Pair {
  readonly written: TensorFunction;
  readonly graph: Graph;
  /** The part of it that `valueAt` leaves out. */
  readonly rest?: TensorFunction;
  /** Set where it was read without its guards against log 0, so that the two agree only where those are idle. */
  readonly isGuarded?: boolean;
  valueAt(x: Float64Array, instance: number): number;
}

/** At random points this many instances are compared. At its answer every one is. */
const SAMPLED_INSTANCES = 8;
const NUDGE = 1e-3;
/** A function that is zero all around its answer shows the size of its terms only this far away. */
const FAR = 10;
/** Far beyond an answer's error, and so short that a kink outweighs any curvature. */
const ACROSS_KINKS = 1e-6;
const BEYOND = 1.02;

export function valuesAt(written: TensorFunction, points: readonly Float64Array[]): ArrayLike<number> {
  const device = cpuDevice();
  let values!: ArrayLike<number>;
  device.run(() => {
    const x = device.tensor(concatenate(points), [points.length, points[0].length]);
    values = requireValues(written(x as never), x, 'the function').dataSync();
  });
  return values;
}

const sizeOf = (value: number): number => (Number.isFinite(value) ? Math.abs(value) : 0);

/** Whether the guards change an instance's value at its point, or beyond it, where a clip that just binds shows. */
export function guardsMatter(
  written: TensorFunction,
  unguardedAt: (points: readonly Float64Array[]) => (instance: number) => number,
  points: readonly Float64Array[],
): (instance: number) => boolean {
  const pairs = [points, points.map((x) => times(x, BEYOND))].map(
    (rows) => [valuesAt(written, rows), unguardedAt(rows)] as const,
  );
  return (i) =>
    pairs.some(
      ([values, plain]) => !(Math.abs(values[i] - plain(i)) <= FUNCTION_TOLERANCES.guardEffect * sizeOf(values[i])),
    );
}

interface Beside {
  readonly values: ArrayLike<number>;
  read(instance: number): number;
}

export class Check {
  /** `sizes` has, for each instance, the size of the function at the random points. */
  constructor(
    private readonly pair: Pair,
    private readonly batch: number,
    private readonly dimension: number,
    readonly sizes: Float64Array = new Float64Array(batch),
  ) {}

  /** Values would miss a change that shows only far from the points that are tried, so the steps are compared. */
  isCurrent(): boolean {
    try {
      return areSameGraphs(this.pair.graph, record(this.pair.written, this.batch, this.dimension));
    } catch (error) {
      if (error instanceof Unreadable) return false;
      throw error;
    }
  }

  /** The second point is positive, for functions that are not defined elsewhere. */
  holdsAtRandom(): boolean {
    const { pair, batch, dimension, sizes } = this;
    if (pair.isGuarded) return true;
    const spreads = [(share: number) => share / Math.sqrt(dimension), (share: number) => (1 + share) / 2 / dimension];
    const points = spreads.map((spread, k) => Array.from(sizes, (_, i) => noise(dimension, 7 + 2 * i + k).map(spread)));
    const values = points.map((rows) => valuesAt(pair.written, rows));
    sizes.forEach((_, i) => (sizes[i] = sizeOf(values[0][i]) + sizeOf(values[1][i])));
    const read = points.map((rows) => this.readAt(rows));
    for (let i = batch - 1; i >= 0; i -= Math.ceil(batch / SAMPLED_INSTANCES)) {
      const agrees = (written: ArrayLike<number>, k: number): boolean =>
        !Number.isFinite(written[i]) || this.areClose(written[i], read[k](i), sizes[i], i);
      if (!values.every(agrees)) return false;
    }
    return true;
  }

  /** The instances at whose point the two differ. Where the function is not finite, as 0 log 0, a point beside it counts. */
  failuresAt(answers: ReadonlyMap<number, Float64Array>): number[] {
    const { pair, dimension } = this;
    const [any] = answers.values();
    const points = Array.from(this.sizes, (_, i) => answers.get(i) ?? any);
    if (pair.isGuarded)
      return [...answers.keys()].filter(guardsMatter(pair.written, (rows) => this.readAt(rows), points));
    const [here, readHere, bendsDown] = [valuesAt(pair.written, points), this.readAt(points), this.bendsDownAt(points)];
    // Each further call of the function only widens what is allowed, so it is made only for those that fail without it.
    let [beside, opposite, beyond]: [Beside?, Beside?, ArrayLike<number>?] = [];
    const agrees = (i: number): boolean => {
      const isFinite = Number.isFinite(here[i]);
      const readValue = readHere(i);
      if (isFinite && this.areClose(here[i], readValue, Math.abs(here[i]), i)) return true;
      beside ??= this.valuesBeside(points);
      const [value, read] = isFinite ? [here[i], readValue] : [beside.values[i], beside.read(i)];
      if (this.areClose(value, read, sizeOf(here[i]) + sizeOf(beside.values[i]), i)) return true;
      // On the edge of a flat part, the size of the terms shows to one side only.
      opposite ??= this.valuesBeside(points, -NUDGE);
      if (this.areClose(value, read, sizeOf(opposite.values[i]), i)) return true;
      if (value !== 0) return false;
      const farFrom = (x: Float64Array): Float64Array => plus(x, noise(dimension, 5), FAR * (rootMeanSquare(x) || 1));
      beyond ??= valuesAt(pair.written, points.map(farFrom));
      return Math.abs(read) <= TOLERANCES.rounding * sizeOf(beyond[i]);
    };
    return [...answers.keys()].filter((i) => bendsDown(i) || !agrees(i));
  }

  /** The instances whose points lie outside the function's domain. Each is tried in every row, and must fail in its own. */
  undefinedAt(points: ReadonlyMap<number, Float64Array>): number[] {
    const { graph, written } = this.pair;
    return [...points].flatMap(([instance, x]) => {
      const rows = new Array<Float64Array>(this.batch).fill(x);
      return isOutsideDomain(graph, rows) && Number.isNaN(valuesAt(written, rows)[instance]) ? [instance] : [];
    });
  }

  private valuesBeside(points: readonly Float64Array[], nudge = NUDGE): Beside {
    const shares = noise(this.dimension, 5).map((share) => (nudge * (2 + share)) / 3);
    const beside = points.map((x) => {
      const size = rootMeanSquare(x) || 1;
      return x.map((value, j) => value + shares[j] * (shares[j] * size - value) + (value === 0 ? shares[j] * size : 0));
    });
    return { values: valuesAt(this.pair.written, beside), read: this.readAt(beside) };
  }

  private readAt(points: readonly Float64Array[]): (instance: number) => number {
    const { pair } = this;
    const rest = pair.rest && valuesAt(pair.rest, points);
    return (i) => pair.valueAt(points[i], i) + (rest?.[i] ?? 0);
  }

  /** A kink in the rest that cancels part of a recognised one would let a point pass for stationary that is not. */
  private bendsDownAt(points: readonly Float64Array[]): (instance: number) => boolean {
    const { rest } = this.pair;
    if (!rest) return () => false;
    const direction = noise(this.dimension, 3);
    const [left, middle, right] = [-ACROSS_KINKS, 0, ACROSS_KINKS].map((share) =>
      valuesAt(
        rest,
        points.map((x) => plus(x, direction, share * (rootMeanSquare(x) || 1))),
      ),
    );
    return (i) => 2 * middle[i] - left[i] - right[i] > TOLERANCES.rounding * (Math.abs(middle[i]) + this.sizes[i]);
  }

  private areClose(written: number, read: number, size: number, instance: number): boolean {
    return Math.abs(written - read) <= FUNCTION_TOLERANCES.reading * size + TOLERANCES.rounding * this.sizes[instance];
  }
}
