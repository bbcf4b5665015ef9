/**
 * A level's augmented Lagrangian in the entries z = (x, Kx), which is its Moreau envelope at z + step · λ:
 *
 *   min over w of f(w) + λ · (z − w) + Σ (z − w)² / 2 step.
 *
 * Its gradient is a subgradient of f at the best w, and becomes the next λ.
 */
import type { Units } from '../../certify/optimality.js';
import { clamp, over, zeroVectors } from '../../linalg/vector.js';
import { emptyEnvelope, type Envelope } from '../../model/atoms/atom.js';
import { raiseToLargest } from '../../model/atoms/groups.js';
import type { Level, Placed } from '../../model/level.js';
import { withParts, type Pieces } from '../../model/pieces.js';

const LONG_STEP = 1e12;

function partOf({ point, slope, across, along, axis }: Envelope, { first, end }: Placed): Envelope {
  const cut = (values: Float64Array): Float64Array => values.subarray(first, end);
  return { point: cut(point), slope: cut(slope), across: cut(across), along: cut(along), axis: cut(axis) };
}

export class Lagrangian {
  readonly envelope: Envelope;
  readonly pieces: Pieces;
  readonly steps: Float64Array;
  /** Pairs of a first and an end entry, for each group whose entries the Hessian ties together. */
  readonly groups: Int32Array;
  /** Each entry's step, up to one common factor. */
  private readonly shape: Float64Array;
  private readonly shifted: Float64Array;
  private readonly atoms: readonly Placed[];
  /** The rows that no free variable reaches. An atom's slope there may be infinite, and does not matter. */
  private idle: readonly number[] = [];

  constructor(level: Level, units: Units) {
    const exact = level.withoutModels();
    [this.pieces, this.atoms] = [exact.piecesAt(), exact.proximal];
    this.envelope = emptyEnvelope(units.length);
    [this.steps, this.shifted] = zeroVectors(units.length, units.length);
    this.shape = units.map((unit) => unit * unit);
    const groups: number[] = [];
    for (const { atom, first } of this.atoms) {
      if (!atom.groups) continue;
      raiseToLargest(this.shape.subarray(first), atom.groups);
      for (let g = 1; g < atom.groups.length; g++) groups.push(first + atom.groups[g - 1], first + atom.groups[g]);
    }
    this.groups = Int32Array.from(groups);
  }

  setSteps(factor: number): void {
    this.shape.forEach((shape, k) => (this.steps[k] = factor * shape));
  }

  /** `reach` is zero in the entries that cannot move. */
  findIdle(reach: Float64Array): void {
    this.idle = this.atoms.flatMap(({ atom, first, end }) =>
      atom.groups ? [] : Array.from({ length: end - first }, (_, k) => first + k).filter((k) => reach[k] === 0),
    );
  }

  /** At z = base + move. The two are kept apart, or a short step would magnify the rounding of z into the slopes. */
  evaluate(base: Float64Array, move: Float64Array, multipliers: Float64Array): void {
    const { steps, shifted, envelope } = this;
    const { curvature, cost, weight, kink, min, max } = this.pieces;
    const { point, slope, across, along } = envelope;
    let k = 0;
    for (const placed of [...this.atoms].sort((a, b) => a.first - b.first).concat({ first: base.length } as Placed)) {
      for (; k < placed.first; k++) {
        const [step, bend, w] = [steps[k], curvature[k], weight[k]];
        const p = base[k] + move[k] + step * (multipliers[k] - cost[k]);
        const [left, right] = [(p + step * w) / (1 + step * bend), (p - step * w) / (1 + step * bend)];
        const best = clamp(clamp(kink[k], right, left), min[k], max[k]);
        const isHeld = best === min[k] || best === max[k] || (w > 0 && best === kink[k]);
        point[k] = best;
        slope[k] = isHeld
          ? multipliers[k] + (base[k] - best + move[k]) / step
          : cost[k] + bend * best + (best > kink[k] ? w : -w);
        across[k] = along[k] = isHeld ? 1 / step : bend / (1 + step * bend);
      }
      if (!placed.atom) break;
      const { first, end } = placed;
      for (; k < end; k++) shifted[k] = base[k] + move[k] + steps[k] * multipliers[k];
      placed.atom.prox?.(shifted.subarray(first, end), steps.subarray(first, end), partOf(envelope, placed));
    }
    for (const at of this.idle) [point[at], slope[at], across[at], along[at]] = [base[at], 0, 0, 0];
  }

  /** out = H v, for the Hessian at the last point. */
  multiply(v: Float64Array, out: Float64Array): void {
    const { groups } = this;
    const { across, along, axis } = this.envelope;
    for (let k = 0; k < v.length; k++) out[k] = across[k] * v[k];
    for (let g = 0; g < groups.length; g += 2) {
      const first = groups[g];
      const end = groups[g + 1];
      let reach = 0;
      for (let k = first; k < end; k++) reach += axis[k] * v[k];
      reach *= along[first] - across[first];
      for (let k = first; k < end; k++) out[k] += reach * axis[k];
    }
  }

  /**
   * A norm is straight along its axis, so Newton steps overshoot while the axis still turns. Chan, Golub and Mulet's
   * primal-dual step amounts to some curvature there, for as long as the slope differs from the one that was predicted.
   */
  stiffen(predicted: Float64Array): void {
    const { groups } = this;
    const { slope, across, along } = this.envelope;
    for (let g = 0; g < groups.length; g += 2) {
      const first = groups[g];
      const end = groups[g + 1];
      let [actual, expected, both] = [0, 0, 0];
      for (let k = first; k < end; k++) {
        actual += slope[k] * slope[k];
        expected += predicted[k] * predicted[k];
        both += slope[k] * predicted[k];
      }
      const miss = clamp(1 - both / Math.sqrt(actual * Math.max(actual, expected)), 0, 1) || 0;
      along.fill(along[first] + miss * (across[first] - along[first]), first, end);
    }
  }

  /** The level's pieces, with each atom as its tangent, held at the point where that touches. */
  tangents(): Pieces {
    const [cost, min, max] = [this.pieces.cost.slice(), this.pieces.min.slice(), this.pieces.max.slice()];
    for (const placed of this.atoms) {
      const { point, slope } = partOf(this.envelope, placed);
      cost.set(slope, placed.first);
      for (const bounds of [min, max]) bounds.set(point, placed.first);
    }
    return withParts(this.pieces, { cost, min, max });
  }

  /** How far from the origin the atoms are least, in the units, as far as a long step shows it. */
  sizeOfCentres(units: Units): number {
    const zeros = new Float64Array(units.length);
    this.setSteps(LONG_STEP);
    this.evaluate(zeros, zeros, zeros);
    const sizes = this.atoms
      .flatMap(({ first, end }) => [...over(this.envelope.point, units).subarray(first, end)])
      .map(Math.abs);
    return sizes.filter((size) => size > 0).sort((a, b) => a - b)[sizes.length >> 2] ?? 0;
  }

  /** The size of the atoms' slopes at z ± spread, whichever is less. On the other side may lie the edge of a domain. */
  slopesAround(z: Float64Array, spread: Float64Array, step: number): Float64Array {
    const sizes = new Float64Array(z.length);
    for (const { atom, first, end } of this.atoms) {
      const [left, right] = [-1, 1].map((side) => {
        const out = emptyEnvelope(end - first);
        const p = z.slice(first, end).map((value, k) => value + side * spread[first + k]);
        atom.prox?.(
          p,
          this.shape.slice(first, end).map((shape) => step * shape),
          out,
        );
        return out.slope;
      });
      // A face is a constraint, and has no slopes of its own.
      if (atom.value(z.subarray(first, end)) === 0 && atom.value(spread.subarray(first, end)) === 0) continue;
      for (let k = first; k < end; k++) sizes[k] = Math.min(Math.abs(left[k - first]), Math.abs(right[k - first]));
    }
    for (const k of this.idle) sizes[k] = 0;
    return sizes;
  }
}
