/**
 * The prox of pieces f, as a function of the multipliers v. From a centre c and with a penalty ρ for each entry,
 *
 *   z(v) = argmin f(z) + ρ/2 ‖z − c‖² − v · z
 *
 * is piecewise linear in v: one ramp on each side of the kink. A device is given the ramps around the present v, and
 * works on changes alone. Its rounding is then relative to those, and float32 steps refine a float64 point.
 */
import type { Ramp, Space } from '../../device/space.js';
import { zeroVectors } from '../../linalg/vector.js';
import { isUnused, type Pieces } from '../../model/pieces.js';

export type Ramps = readonly Ramp<Float64Array>[];

/** Stands in for infinity, which shaders need not support. */
export const HUGE = 1e30;

export interface Prox {
  readonly pieces: Pieces;
  readonly centre: Float64Array;
  /** With the curvature they must be positive, except on rows that are to be left out. */
  readonly penalties: Float64Array;
}

export function emptyRamp(length: number): Ramp<Float64Array> {
  const [slope, from, to] = zeroVectors(length, length, length);
  return { slope, from, to };
}

/** The variables' or the rows' part of z(v). */
export class Response {
  readonly ramps: Ramp<Float64Array>[] = [];
  readonly values: Float64Array;
  /** The slope of z(v). */
  readonly slopes: Float64Array;
  /** How many entries are off their bounds and kinks. */
  free = 0;

  constructor(
    private readonly first: number,
    length: number,
    /** −1 for the rows, whose multiplier is −y and whose entry is subtracted from Kx. That mirrors their ramps. */
    private readonly sign: number,
  ) {
    [this.values, this.slopes] = zeroVectors(length, length);
    if (sign > 0) this.ramps.push(emptyRamp(length));
  }

  /** On a bound or a kink, `slopes` gets the share `activeShare` of the slope beside it. */
  update({ pieces, centre, penalties }: Prox, multipliers: Float64Array, activeShare: number): void {
    const { curvature, cost, weight, kink, min, max } = pieces;
    const { first, values, slopes } = this;
    // A cap's kink comes and goes with its weight.
    this.ramps[1]?.slope.fill(0);
    let free = 0;
    for (let at = 0, k = first; at < values.length; at++, k++) {
      const low = min[k];
      const high = max[k];
      if (low === high || (penalties[k] === 0 && isUnused(pieces, k))) {
        values[at] = low;
        slopes[at] = 0;
        continue;
      }
      const slope = 1 / (curvature[k] + penalties[k]);
      const w = weight[k];
      const unkinked = centre[k] + slope * (multipliers[k] - cost[k] - curvature[k] * centre[k]);
      const corner = w > 0 ? Math.min(high, Math.max(low, kink[k])) : low;
      const above = unkinked - slope * w;
      const below = unkinked + slope * w;
      const shrunk = above > corner ? above : below < corner ? below : corner;
      const isFree = shrunk > low && shrunk < high && shrunk !== corner;
      values[at] = shrunk < low ? low : shrunk > high ? high : shrunk;
      slopes[at] = isFree ? slope : activeShare * slope;
      if (isFree) free++;
      if (corner < high) this.setRamp(0, at, slope, corner - above, high - above);
      if (corner > low) this.setRamp(corner < high ? 1 : 0, at, slope, low - below, corner - below);
    }
    this.free = free;
  }

  /** `from` and `to` are distances in z. */
  setRamp(which: number, at: number, slope: number, from: number, to: number): void {
    const ramp = (this.ramps[which] ??= emptyRamp(this.values.length));
    const per = this.sign / slope;
    ramp.slope[at] = slope;
    ramp.from[at] = (per > 0 ? from : to) * per;
    ramp.to[at] = (per > 0 ? to : from) * per;
  }
}

export function timesBounded(values: Float64Array, factor: number): Float64Array {
  return values.map((value) => Math.max(-HUGE, Math.min(HUGE, value * factor)));
}

/** For inputs and outputs that are measured in these units. */
export function rescaled(ramps: Ramps, input: number, output: number): Ramps {
  return ramps.map(({ slope, from, to }) => ({
    slope: timesBounded(slope, input / output),
    from: timesBounded(from, 1 / input),
    to: timesBounded(to, 1 / input),
  }));
}

/** Each instance's list of records, on a device. Zeros fill up the lists that are shorter than the longest. */
export function uploaded<V, Part extends string>(
  on: Pick<Space<V, unknown>, 'vectors'>,
  lists: readonly (readonly Record<Part, Float64Array>[])[],
): Record<Part, V>[] {
  const longest = lists.reduce((a, b) => (b.length > a.length ? b : a));
  return longest.map((record, k) => {
    const parts = (Object.keys(record) as Part[]).map((part) => [
      part,
      on.vectors(lists.map((list) => list[k]?.[part] ?? new Float64Array(record[part].length))),
    ]);
    return Object.fromEntries(parts) as Record<Part, V>;
  });
}
