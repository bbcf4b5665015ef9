/** What the steps so far leave of the entries z = (x, Kx). Multipliers that prove a minimum expose the face on which it is taken. */
import { TOLERANCES } from '../core/tolerances.js';
import type { SparseMatrix } from '../linalg/matrix.js';
import { clamp } from '../linalg/vector.js';
import type { Placed } from '../model/level.js';
import type { Bounds, Pieces } from '../model/pieces.js';
import type { Slopes } from './conditions.js';
import type { Lagrangian, Part } from './lagrangian.js';
import type { Sized } from './optimality.js';

/** The nearest bound or kink, if the entry is within `reach` of it. */
function snapped({ weight, kink, min, max }: Pieces, k: number, z: number, reach: number): number {
  const inside = clamp(z, min[k], max[k]);
  let nearest = inside - min[k] < max[k] - inside ? min[k] : max[k];
  if (weight[k] > 0 && Math.abs(kink[k] - inside) < Math.abs(nearest - inside)) nearest = kink[k];
  return Math.abs(nearest - inside) <= reach ? nearest : inside;
}

/** By how much the slope to one side of t exceeds the multiplier. Infinite where a bound closes that side. */
function marginOf(
  { curvature, cost, weight, kink, min, max }: Pieces,
  k: number,
  t: number,
  v: number,
  side: number,
): number {
  if (side > 0 ? t >= max[k] : t <= min[k]) return Infinity;
  return side * (cost[k] + curvature[k] * t + weight[k] * (Math.sign(t - kink[k]) || side) - v);
}

/** The largest share by which the multipliers miss the slopes that they must equal: at any entry, and at a straight one. */
export function missesOf(
  { pieces, proximal }: Lagrangian,
  point: Sized,
  slopes: Slopes,
  tol: number,
): { noise: number; tie: number } {
  const isProximal = new Uint8Array(point.values.length);
  for (const { first, end } of proximal) isProximal.fill(1, first, end);
  let [noise, tie] = [0, 0];
  for (let k = 0; k < isProximal.length; k++) {
    if (isProximal[k] || !(pieces.min[k] < pieces.max[k])) continue;
    const t = snapped(pieces, k, point.values[k], tol * point.sizes[k]);
    const v = slopes.values[k];
    const residual = -Math.min(marginOf(pieces, k, t, v, 1), marginOf(pieces, k, t, v, -1)) / slopes.sizes[k];
    if (residual > noise) noise = residual;
    if (residual > tie && pieces.curvature[k] === 0) tie = residual;
  }
  return { noise, tie };
}

export class Face implements Bounds {
  readonly min: Float64Array;
  readonly max: Float64Array;

  constructor(
    { min, max }: Bounds,
    /** Indicators, for the entries that bounds cannot describe. */
    readonly indicators: Placed[] = [],
    /** Those whose Hx is fixed. */
    readonly hessians = new Set<SparseMatrix>(),
    /** The parts that are affine on the face, and are held at their present value. */
    readonly held = new Set<Part>(),
    /** For those with norms: their slopes in the entries that they leave to move. */
    readonly tangents = new Map<Part, Float64Array>(),
  ) {
    [this.min, this.max] = [min.slice(), max.slice()];
  }

  copy(): Face {
    return new Face(this, [...this.indicators], new Set(this.hessians), new Set(this.held), new Map(this.tangents));
  }

  isPoint(dimension: number): boolean {
    return this.min.subarray(0, dimension).every((bound, j) => bound >= this.max[j]);
  }

  /** Bounds that cross by rounding close on one value. */
  intersect({ min, max }: Bounds): void {
    for (let k = 0; k < min.length; k++) {
      if (min[k] > this.min[k]) this.max[k] = Math.max(this.max[k], (this.min[k] = min[k]));
      if (max[k] < this.max[k]) this.min[k] = Math.min(this.min[k], (this.max[k] = max[k]));
    }
  }

  /** The same, with only its equations. */
  hull(): Face {
    const open = (end: number) => (bound: number, k: number) => (this.min[k] < this.max[k] ? end : bound);
    return new Face(
      { min: this.min.map(open(-Infinity)), max: this.max.map(open(Infinity)) },
      this.indicators.flatMap((placed) => (placed.atom.hull ? [{ ...placed, atom: placed.atom.hull }] : [])),
      this.hessians,
      this.held,
      this.tangents,
    );
  }

  fix(k: number, value: number): void {
    this.min[k] = this.max[k] = clamp(value, this.min[k], this.max[k]);
  }

  /** Curvature fixes an entry. A straight one keeps the piece on which its multiplier is a tie. */
  expose({ pieces, proximal, hessians }: Lagrangian, point: Sized, slopes: Slopes, noise: number, tol: number): void {
    const { curvature, weight, kink, min, max } = pieces;
    const isProximal = new Uint8Array(min.length);
    for (const { atom, first, end } of proximal) {
      isProximal.fill(1, first, end);
      const face = atom.face?.(slopes.values.subarray(first, end));
      if (face) this.indicators.push({ atom: face, first, end });
      else for (let k = first; k < end; k++) this.fix(k, point.values[k]);
    }
    for (const hessian of hessians) this.hessians.add(hessian);
    for (let k = 0; k < min.length; k++) {
      if (curvature[k] > 0) this.fix(k, point.values[k]);
      if (isProximal[k] || !(this.min[k] < this.max[k])) continue;
      const t = snapped(pieces, k, point.values[k], tol * point.sizes[k]);
      const v = slopes.values[k];
      // The slope is rounded once, and the cost once more where a kink adds to it.
      const rounding = slopes.rounding[k] + (weight[k] > 0 ? 1 : 0.5) * Number.EPSILON * Math.abs(v);
      const tie = TOLERANCES.clearOfNoise * noise * slopes.sizes[k] + rounding;
      const corner = weight[k] > tie ? kink[k] : NaN;
      this.max[k] = marginOf(pieces, k, t, v, 1) > tie ? t : corner > t ? Math.min(corner, max[k]) : max[k];
      this.min[k] = marginOf(pieces, k, t, v, -1) > tie ? t : corner < t ? Math.max(corner, min[k]) : min[k];
    }
  }
}
