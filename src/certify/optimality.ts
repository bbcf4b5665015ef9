/**
 * The optimality conditions of pieces f at z = (x, Kx), with the multipliers v = (Kᵀy, −y): v must be a subgradient of f
 * at z. The residual of an entry is how far a proximal step from z along v moves it, with z and v each measured against
 * the terms that are present in that entry. A residual of ε says that data which differ by about ε make the point exact.
 */
import { TOLERANCES } from '../core/tolerances.js';
import { clamp } from '../linalg/vector.js';
import { linearSlope, type Pieces } from '../model/pieces.js';

/** z or v, with the size against which each entry is judged. */
export interface Sized {
  readonly values: Float64Array;
  readonly sizes: Float64Array;
}

/** The natural size of each entry of z, up to one common factor. A multiplier's is the inverse. */
export type Units = Float64Array;

export interface LevelResiduals {
  /** The worst row's violation. */
  readonly feasibility: number;
  /** The worst entry's residual, which includes its violation. */
  readonly worst: number;
  /**
   * Root mean squares, which show progress long before the worst entry does. The first is for the rows' values, and the
   * second for the slopes.
   */
  readonly primal: number;
  readonly dual: number;
}

/** Large multipliers may raise the floor only to this many times the level's own small slopes. */
export const MULTIPLIER_RANGE = 1e3;
/** Multipliers can grow only to cancel, so their terms count up to this many times the level's own slopes. */
const MOST_TERMS = 1e4;
/** Keeps zero out of zero from being NaN. */
const SMALLEST = 1e-300;
/** A few freak values are passed over: the low end is taken one place in for every this many. */
const ONE_IN = 100;
const MOST_PASSED_OVER = 8;

/** The root mean square of some entries of z, in the units. */
export function scaledSize(values: Float64Array, units: Units, first: number, end: number): number {
  let squares = 0;
  for (let k = first; k < end; k++) squares += (values[k] / units[k]) * (values[k] / units[k]);
  return Math.sqrt(squares / (end - first));
}

/**
 * Sets the variables' sizes, and writes the squares that the rows' terms are to be formed from. A variable on a bound or
 * a kink is exact, so its floor must not reach the rows: a huge entry there would hide any violation.
 */
export function sizeVariables(
  { values, sizes }: Sized,
  { min, max, weight, kink }: Pieces,
  units: Units,
  squares: Float64Array,
): void {
  const floor = TOLERANCES.sizeFloor * scaledSize(values, units, 0, squares.length);
  for (let j = 0; j < squares.length; j++) {
    const x = values[j];
    const size = Math.abs(x) + floor * units[j];
    const isFree = x > min[j] && x < max[j] && !(weight[j] > 0 && x === kink[j]);
    sizes[j] = size;
    squares[j] = isFree ? size * size : x * x;
  }
}

/** Turns the rows' sizes from Σ Kᵢⱼ² squaresⱼ into what they are judged against. */
export function sizeRows({ values, sizes }: Sized, columns: number): void {
  for (let k = columns; k < values.length; k++) sizes[k] = Math.sqrt(sizes[k]) + Math.abs(values[k]);
}

/** The same for the multipliers, from the size of their terms. `small` is one of the level's smallest slopes. */
export function sizeMultipliers(
  { values, sizes }: Sized,
  columns: number,
  pieces: Pieces,
  units: Units,
  small: number,
): void {
  let squares = 0;
  for (let j = 0; j < columns; j++) squares += (sizes[j] * units[j]) ** 2;
  const typical = Math.sqrt(squares / columns);
  const floor = TOLERANCES.sizeFloor * (small < Infinity ? clamp(typical, small, MULTIPLIER_RANGE * small) : typical);
  for (let k = 0; k < values.length; k++) {
    const terms = k < columns ? sizes[k] : Math.abs(values[k]);
    const own = linearSlope(pieces, k);
    sizes[k] = Math.min(terms, MOST_TERMS * (own + small / units[k])) + own + floor / units[k];
  }
}

/** Keeps the smallest positive numbers that it is shown. */
class LowEnd {
  private readonly least = new Float64Array(MOST_PASSED_OVER).fill(Infinity);
  private count = 0;

  add(value: number): void {
    if (!(value > 0)) return;
    this.count++;
    for (let k = MOST_PASSED_OVER - 1; k >= 0 && value < this.least[k]; k--) {
      this.least[k] = k > 0 ? Math.max(value, this.least[k - 1]) : value;
    }
  }

  /** Infinity if there were none. */
  get value(): number {
    return this.least[Math.min(MOST_PASSED_OVER - 1, Math.floor(this.count / ONE_IN))];
  }
}

/** One of the smallest costs and ℓ1 weights that can still move x, in the units. Infinity if there are none. */
export function smallSlope(pieces: Pieces, units: Units): number {
  const low = new LowEnd();
  for (let k = 0; k < units.length; k++) if (pieces.min[k] < pieces.max[k]) low.add(linearSlope(pieces, k) * units[k]);
  return low.value;
}

/** The same for the slopes of the curved rows, each of which is a difference of terms of about this size. */
export function smallCurvedSlope({ curvature, cost }: Pieces, { sizes }: Sized, columns: number, units: Units): number {
  const low = new LowEnd();
  const floor = TOLERANCES.sizeFloor * scaledSize(sizes, units, 0, columns);
  for (let k = columns; k < units.length; k++) {
    if (curvature[k] > 0) low.add((curvature[k] * (sizes[k] + floor * units[k]) + Math.abs(cost[k])) * units[k]);
  }
  return low.value;
}

/** For the entries from `first` on. */
export function residualsOf(
  pieces: Pieces,
  point: Sized,
  multipliers: Sized,
  columns: number,
  first = 0,
): LevelResiduals {
  const { curvature, cost, weight, kink, min, max } = pieces;
  const { values, sizes } = point;
  const { values: slopes, sizes: slopeSizes } = multipliers;
  let feasibility = 0;
  let worst = 0;
  let primal = 0;
  let dual = 0;
  let allSizes = 0;
  for (let k = first; k < values.length; k++) {
    const z = values[k];
    const perSize = 1 / (sizes[k] + SMALLEST);
    const perSlope = 1 / (curvature[k] * sizes[k] + slopeSizes[k] + SMALLEST);
    const slope = slopes[k] - cost[k] - curvature[k] * z;
    const w = weight[k];
    const free =
      w > 0 ? clamp((kink[k] - z) * perSize, (slope - w) * perSlope, (slope + w) * perSlope) : slope * perSlope;
    const low = (min[k] - z) * perSize;
    const high = (max[k] - z) * perSize;
    const move = free < low ? low : free > high ? high : free;
    const residual = Math.abs(move) > 1 ? 1 : Math.abs(move);
    if (low > feasibility || -high > feasibility) feasibility = Math.max(low, -high);
    if (residual > worst) worst = residual;
    if (k >= columns && (move !== free || curvature[k] > 0)) primal += residual * residual;
    else dual += residual * residual;
    allSizes += sizes[k] + slopeSizes[k];
  }
  // An overflow would make any residual look small.
  if (!Number.isFinite(allSizes + primal + dual)) {
    return { feasibility: Infinity, worst: Infinity, primal: Infinity, dual: Infinity };
  }
  return {
    feasibility: Math.min(1, feasibility),
    worst,
    primal: Math.sqrt(primal / Math.max(1, values.length - columns)),
    dual: Math.sqrt(dual / columns),
  };
}

/**
 * Whether what is left of a fit may lie along a faint singular direction. An error δ there leaves the misfit σδ, but
 * only the gradient σ²δ, which can pass for rounding.
 */
export function mayHideError(misfit: number, size: number): boolean {
  return misfit > TOLERANCES.doubtfulMisfit[0] * size && misfit < TOLERANCES.doubtfulMisfit[1] * size;
}
