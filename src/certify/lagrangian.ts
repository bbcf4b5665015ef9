/** A weighted sum of levels near a point, as pieces on the entries of z = (x, Kx). */
import { TOLERANCES } from '../core/tolerances.js';
import { accurateResidual } from '../linalg/compensated.js';
import type { SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { absolute, dot, filled, minus, plus, times, zeroVectors } from '../linalg/vector.js';
import { emptyEnvelope } from '../model/atoms/atom.js';
import { scaled } from '../model/atoms/scaled.js';
import type { Level, Placed } from '../model/level.js';
import type { Objective } from '../model/objectives.js';
import { linearSlope, withParts, type Bounds, type Pieces } from '../model/pieces.js';
import { sizesOf } from '../model/program.js';
import { padded } from '../model/region.js';
import { smallSlope, type Sized, type Units } from './optimality.js';

/** A level, or the norm that a ball bounds. Its curves are known by their prox. */
export interface Part {
  readonly name: Objective | 'ball';
  readonly level: Level;
  /** Unless it is diagonal, and so among the pieces. */
  readonly form?: { readonly hessian: SparseMatrix; readonly centre: Float64Array };
}

export function valueOf({ level, form }: Part, z: Float64Array): number {
  const offset = form && minus(z.subarray(0, form.centre.length), form.centre);
  return level.valueAt(z) + (offset ? dot(offset, multiply(form.hessian, offset)) / 2 : 0);
}

/** The side of a kink that z is on. Where its bounds keep it to one side, rounding cannot put it on the other. */
function sideOf(kink: number, z: number, min: number, max: number): number {
  return min >= kink ? 1 : max <= kink ? -1 : Math.sign(z - kink);
}

/** A prox with a step this short stays at its point, and gives the slope there. */
const NO_STEP = 1e-100;

/** The smaller and the larger size of an atom's slopes a little to each side. One beyond the edge of its domain is left out. */
function slopesNear({ atom, first, end }: Placed, { values, sizes }: Sized): Record<'least' | 'most', Float64Array> {
  const [left, right] = [-1, 1].map((side) => {
    const out = emptyEnvelope(end - first);
    const p = plus(values.subarray(first, end), sizes.subarray(first, end), side * TOLERANCES.sizeFloor);
    atom.prox?.(p, filled(p.length, NO_STEP), out);
    return absolute(out.slope);
  });
  const [least, most] = zeroVectors(left.length, left.length);
  left.forEach((slope, k) => {
    const inside = [slope, right[k]].filter((size) => size < NO_STEP ** -0.5);
    if (inside.length > 0) [least[k], most[k]] = [Math.min(...inside), Math.max(...inside)];
  });
  return { least, most };
}

export class Lagrangian {
  /** Its arrays may be a level's or the face's own. */
  pieces: Pieces;
  /** The size of each entry's own slopes, near the point. */
  readonly slopes: Float64Array;
  /** For the entries of smooth curves: the larger of their slopes a little to each side. */
  readonly steepest: Float64Array;
  /** The atoms that the pieces leave out. */
  readonly proximal: Placed[] = [];
  /** The Hessians that the pieces hold only by their tangent. */
  readonly hessians: SparseMatrix[] = [];
  /** The size of the terms whose curvature the pieces leave out. */
  curvedTerms = 0;
  /** One of the smallest slopes of what is minimised. The caps do not count, since their weights may be mere rounding. */
  small = Infinity;
  /** The size of its first-order terms. */
  leadingTerms = 0;
  private isEmpty = true;

  constructor(
    readonly point: Sized,
    { min, max }: Bounds,
  ) {
    const [zeros, slopes, steepest] = zeroVectors(min.length, min.length, min.length);
    this.pieces = { curvature: zeros, cost: zeros, weight: zeros, kink: zeros, min, max };
    [this.slopes, this.steepest] = [slopes, steepest];
  }

  /** The slopes as the costs of a straight level. */
  get straight(): Pieces {
    const zeros = new Float64Array(this.slopes.length);
    return withParts(this.pieces, { cost: this.slopes, curvature: zeros, weight: zeros });
  }

  markLeading(units: Units): void {
    this.small = smallSlope(this.straight, units);
    this.leadingTerms = dot(this.slopes, this.point.sizes);
  }

  addCost(cost: Float64Array, factor: number): void {
    this.pieces = withParts(this.pieces, { cost: plus(this.pieces.cost, padded(cost, this.slopes.length), factor) });
    for (let k = 0; k < cost.length; k++) this.slopes[k] += Math.abs(factor * cost[k]);
    this.isEmpty = false;
  }

  /** For a part that is affine within these bounds. The factor may have either sign. */
  addTangent(part: Part, factor: number, bounds: Bounds & { tangents: ReadonlyMap<Part, Float64Array> }): void {
    const [{ level, form }, ofNorms] = [part, bounds.tangents.get(part)];
    if (ofNorms) this.addCost(ofNorms, factor);
    const { cost, curvature, weight, kink } = level.piecesAt();
    const slopeAt = (z: number, k: number): number =>
      cost[k] + curvature[k] * z + weight[k] * sideOf(kink[k], z, bounds.min[k], bounds.max[k]);
    this.addCost(this.point.values.map(slopeAt), factor);
    if (form) this.addForm(form, factor);
  }

  /** The factor is positive. */
  add({ level, form }: Part, factor: number): void {
    const own = level.piecesAt();
    const [{ slopes }, { sizes }] = [this, this.point];
    let squares = 0;
    for (let k = 0; k < sizes.length; k++) {
      slopes[k] += factor * (linearSlope(own, k) + own.curvature[k] * sizes[k]);
      squares += own.curvature[k] * sizes[k] * sizes[k];
    }
    // A square whose argument cancels to zero would leave the gap nothing to be measured against.
    this.curvedTerms += factor * TOLERANCES.rounding * squares;
    if (this.isEmpty && factor === 1) this.pieces = withParts(own, { min: this.pieces.min, max: this.pieces.max });
    else this.merge(own, factor);
    this.isEmpty = false;
    for (const placed of level.proximal) {
      const weighted = { ...placed, atom: scaled(placed.atom, factor) };
      const { least: near, most } = slopesNear(weighted, this.point);
      if (placed.atom.smooth) this.steepest.set(most, placed.first);
      this.proximal.push(weighted);
      this.slopes.set(near, placed.first);
      this.curvedTerms += TOLERANCES.sizeFloor * dot(near, sizes.subarray(placed.first, placed.end));
    }
    if (!form) return;
    this.addForm(form, factor);
    this.hessians.push(form.hessian);
  }

  /** An entry has room for one kink. The nearer stays, and the other is straight at the point. */
  private merge(own: Pieces, factor: number): void {
    const { min, max } = this.pieces;
    const [cost, curvature] = [
      plus(this.pieces.cost, own.cost, factor),
      plus(this.pieces.curvature, own.curvature, factor),
    ];
    const [weight, kink] = [this.pieces.weight.slice(), this.pieces.kink.slice()];
    this.point.values.forEach((z, k) => {
      if (own.weight[k] === 0) return;
      const at = own.kink[k];
      if (kink[k] !== at && (weight[k] === 0 || Math.abs(z - at) < Math.abs(z - kink[k]))) {
        cost[k] += weight[k] * sideOf(kink[k], z, min[k], max[k]);
        weight[k] = 0;
        kink[k] = at;
      }
      if (kink[k] === at) weight[k] += factor * own.weight[k];
      else cost[k] += factor * own.weight[k] * sideOf(at, z, min[k], max[k]);
    });
    this.pieces = { curvature, cost, weight, kink, min, max };
  }

  private addForm({ hessian, centre }: NonNullable<Part['form']>, factor: number): void {
    const [x, sizes] = [this.point.values, this.point.sizes].map((entries) => entries.subarray(0, centre.length));
    const offset = minus(x, centre);
    const gradient = accurateResidual(hessian, times(offset, -1));
    const terms = multiply(sizesOf(hessian), sizes);
    this.addCost(gradient, factor);
    terms.forEach((size, j) => (this.slopes[j] += Math.abs(factor) * size));
    this.curvedTerms +=
      Math.abs(factor) * (Math.abs(dot(offset, gradient)) + TOLERANCES.cancelledTerms * dot(sizes, terms));
  }
}
