/**
 * A level's augmented Lagrangian in the entries z = (x, Kx), which is its Moreau envelope at z + step · λ:
 *
 *   min over w of f(w) + λ · (z − w) + Σ (z − w)² / 2 step.
 *
 * Its gradient is a subgradient of f at the best w, and becomes the next λ. Caps restrict w, which adds each one's level
 * to f at the weight that the projection finds.
 */
import type { Units } from '../../../certify/optimality.js';
import { clamp, dot, over, zeroVectors } from '../../../linalg/vector.js';
import { emptyEnvelope, type Envelope } from '../../../model/atoms/atom.js';
import { raiseToLargest } from '../../../model/atoms/groups.js';
import { scaled } from '../../../model/atoms/scaled.js';
import type { Level, Placed } from '../../../model/level.js';
import type { Pieces } from '../../../model/pieces.js';
import { withTangents, withUnweighted, withWeighted, type Cap } from '../../batched/caps.js';
import { project, solveWithin, type AtWeights } from './projection.js';
import { SETTINGS } from './settings.js';

const LONG_STEP = 1e12;

/** An atom that is known by its prox, and the cap that it belongs to. */
interface Owned extends Placed {
  readonly cap?: number;
}

function partOf({ point, slope, across, along, axis }: Envelope, { first, end }: Placed): Envelope {
  const cut = (values: Float64Array): Float64Array => values.subarray(first, end);
  return { point: cut(point), slope: cut(slope), across: cut(across), along: cut(along), axis: cut(axis) };
}

export class AugmentedLagrangian {
  readonly envelope: Envelope;
  /** The level's own, and with the caps at their last weights. */
  own: Pieces;
  pieces: Pieces;
  readonly steps: Float64Array;
  /** Pairs of a first and an end entry, for each group whose entries the Hessian ties together. */
  readonly groups: Int32Array;
  /** At the last prox. */
  readonly capGradients: Float64Array[];
  atWeights!: AtWeights;
  /** The prox's Jacobian times each of those. */
  private readonly capResponses: Float64Array[];
  private readonly caps: readonly Cap[];
  /** Each entry's step, up to one common factor. */
  private readonly shape: Float64Array;
  private readonly shifted: Float64Array;
  private readonly atoms: readonly Owned[];
  /** The rows that no free variable reaches. An atom's slope there may be infinite, and does not matter. */
  private idle: readonly number[] = [];

  /** It keeps the weights up to date. */
  constructor(
    level: Level,
    caps: readonly Cap[],
    private readonly weights: Float64Array,
    units: Units,
  ) {
    const exact = level.withoutModels();
    this.caps = caps.map((cap) => ({ ...cap, level: cap.level.withoutModels() }));
    this.own = exact.piecesAt();
    this.pieces = withWeighted(this.own, this.caps, weights);
    const ofCaps = this.caps.flatMap(({ level }, cap) => level.proximal.map((placed) => ({ ...placed, cap })));
    this.atoms = [...exact.proximal, ...ofCaps].sort((a, b) => a.first - b.first);
    this.envelope = emptyEnvelope(units.length);
    [this.steps, this.shifted] = zeroVectors(units.length, units.length);
    [this.capGradients, this.capResponses] = [0, 1].map(() => caps.map(() => new Float64Array(units.length)));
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

  /** `freedom` is zero in the entries that cannot move. */
  findIdle(freedom: Float64Array): void {
    this.idle = this.atoms.flatMap(({ atom, first, end }) =>
      atom.groups ? [] : Array.from({ length: end - first }, (_, k) => first + k).filter((k) => freedom[k] === 0),
    );
  }

  /** At z = base + move. False if the caps leave no point. */
  evaluate(base: Float64Array, move: Float64Array, multipliers: Float64Array): boolean {
    return project(this.caps, this.weights, () => {
      this.evaluateAtWeights(base, move, multipliers);
      return this.atWeights;
    });
  }

  /** The base and the move are kept apart, or a short step would magnify the rounding of z into the slopes. */
  evaluateAtWeights(base: Float64Array, move: Float64Array, multipliers: Float64Array): void {
    this.pieces = withWeighted(this.own, this.caps, this.weights);
    const { steps, shifted, envelope } = this;
    const { curvature, cost, weight, kink, min, max } = this.pieces;
    const { point, slope, across, along } = envelope;
    let k = 0;
    for (const placed of [...this.atoms, { first: base.length } as Owned]) {
      for (; k < placed.first; k++) {
        const step = steps[k];
        const w = weight[k];
        const damping = 1 + step * curvature[k];
        const p = base[k] + move[k] + step * (multipliers[k] - cost[k]);
        const best = clamp(clamp(kink[k], (p - step * w) / damping, (p + step * w) / damping), min[k], max[k]);
        const isActive = best === min[k] || best === max[k] || (w > 0 && best === kink[k]);
        point[k] = best;
        slope[k] = isActive
          ? multipliers[k] + (base[k] - best + move[k]) / step
          : cost[k] + curvature[k] * best + (best > kink[k] ? w : -w);
        across[k] = along[k] = isActive ? 1 / step : curvature[k] / damping;
        shifted[k] = isActive ? 0 : 1 / damping;
      }
      if (!placed.atom) break;
      const { first, end } = placed;
      for (; k < end; k++) shifted[k] = base[k] + move[k] + steps[k] * multipliers[k];
      this.weighted(placed).prox?.(shifted.subarray(first, end), steps.subarray(first, end), partOf(envelope, placed));
    }
    for (const at of this.idle) [point[at], slope[at], across[at], along[at]] = [base[at], 0, 0, 0];
    this.measureCaps();
  }

  /** out = H v, for the Hessian at the last point. A cap that has a weight adds a term of rank one. */
  multiply(v: Float64Array, out: Float64Array): void {
    const { caps, weights, capResponses } = this;
    this.multiplyAtWeights(v, out);
    const active = [...caps.keys()].filter((i) => weights[i] !== 0 || caps[i].isEquation);
    const rises = Float64Array.from(capResponses, (response) => dot(response, v));
    const changes = solveWithin(this.atWeights.curvature, rises, active);
    for (const i of active) for (let k = 0; k < out.length; k++) out[k] += changes[i] * capResponses[i][k];
  }

  /** The rise in a cap's weight at which its own curvature would halve the prox's response. Infinity if it has none. */
  weightScale(cap: number): number {
    const [{ curvature }, { steps }, response] = [this.caps[cap].level.piecesAt(), this, this.capResponses[cap]];
    const second = response.reduce((total, value, k) => total + curvature[k] * (steps[k] * value) ** 2, 0);
    return second > 0 ? this.atWeights.curvature[cap][cap] / second : Infinity;
  }

  private weighted({ atom, cap }: Owned): Placed['atom'] {
    return cap === undefined ? atom : scaled(atom, this.weights[cap] || SETTINGS.projection.leastWeight);
  }

  /** Where between its two sides, −1 and 1, the subgradient lies of an entry on its kink. */
  private sideOfKink(k: number): number {
    const [{ curvature, cost, weight }, { point, slope }] = [this.pieces, this.envelope];
    return weight[k] && clamp((slope[k] - cost[k] - curvature[k] * point[k]) / weight[k], -1, 1);
  }

  /** `shifted` holds the prox's slope, on the entries of the pieces. */
  private measureCaps(): void {
    const { caps, weights, steps, shifted, capGradients, capResponses } = this;
    const { point, slope, along } = this.envelope;
    const [excess, sizes, ridges] = [0, 1, 2].map(() => new Float64Array(caps.length));
    caps.forEach(({ level, most }, i) => {
      const { curvature, cost, weight, kink } = level.piecesAt();
      const [gradient, response] = [capGradients[i], capResponses[i]];
      for (let k = 0; k < point.length; k++) {
        const side = weight[k] && (Math.sign(point[k] - kink[k]) || this.sideOfKink(k));
        gradient[k] = cost[k] + curvature[k] * point[k] + weight[k] * side;
        response[k] = gradient[k] * shifted[k];
      }
      for (const { first, end } of this.atoms.filter(({ cap }) => cap === i)) {
        const factor = weights[i] || SETTINGS.projection.leastWeight;
        // At the edge of its domain, the slope is the bound's and not the atom's.
        for (let k = first; k < end; k++)
          gradient[k] = steps[k] * along[k] < 1 - SETTINGS.projection.onEdge ? slope[k] / factor : 0;
        this.multiplyAtWeights(gradient, response, first, end);
        for (let k = first; k < end; k++) response[k] = gradient[k] - steps[k] * response[k];
      }
      excess[i] = level.valueAt(point) - most;
      let [size, ridge] = [Math.abs(most), 0];
      for (let k = 0; k < point.length; k++) {
        size += Math.abs(gradient[k] * point[k]);
        if (this.own.min[k] < this.own.max[k]) ridge += gradient[k] ** 2 / (1 / steps[k] + this.pieces.curvature[k]);
      }
      [sizes[i], ridges[i]] = [
        size || 1,
        SETTINGS.projection.ridge * ridge || (Number.EPSILON * size) / (weights[i] || 1) || 1,
      ];
    });
    const curvature = capGradients.map((gradient, i) =>
      Float64Array.from(capResponses, (response, j) => {
        let total = i === j ? ridges[i] : 0;
        for (let k = 0; k < steps.length; k++) total += gradient[k] * steps[k] * response[k];
        return total;
      }),
    );
    this.atWeights = { excess, sizes, curvature };
  }

  /** On the entries from `from` up to `to`. */
  private multiplyAtWeights(v: Float64Array, out: Float64Array, from = 0, to = v.length): void {
    const { groups } = this;
    const { across, along, axis } = this.envelope;
    for (let k = from; k < to; k++) out[k] = across[k] * v[k];
    for (let g = 0; g < groups.length; g += 2) {
      const first = groups[g];
      const end = groups[g + 1];
      if (first < from || end > to) continue;
      let component = 0;
      for (let k = first; k < end; k++) component += axis[k] * v[k];
      component *= along[first] - across[first];
      for (let k = first; k < end; k++) out[k] += component * axis[k];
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
      const mismatch = clamp(1 - both / Math.sqrt(actual * Math.max(actual, expected)), 0, 1) || 0;
      along.fill(along[first] + mismatch * (across[first] - along[first]), first, end);
    }
  }

  tangents(): Pieces {
    return withTangents(
      withWeighted(this.own, this.caps, this.weights),
      this.atoms,
      this.atoms.map((placed) => partOf(this.envelope, placed)),
    );
  }

  /** The level's pieces and its caps', each with a weight of 1. */
  usedPieces(): Pieces {
    return withUnweighted(this.own, this.caps);
  }

  /** How far from the origin the atoms are least, in the units, as far as a long step shows it. */
  sizeOfCentres(units: Units): number {
    const zeros = new Float64Array(units.length);
    this.setSteps(LONG_STEP);
    for (const placed of this.atoms) {
      const { atom, first, end } = placed;
      atom.prox?.(zeros.subarray(first, end), this.steps.subarray(first, end), partOf(this.envelope, placed));
    }
    const sizes = this.atoms
      .flatMap(({ first, end }) => [...over(this.envelope.point, units).subarray(first, end)])
      .map(Math.abs);
    return sizes.filter((size) => size > 0).sort((a, b) => a - b)[sizes.length >> 2] ?? 0;
  }

  /** The size of the atoms' slopes at z ± spread, whichever is less. On the other side may lie the edge of a domain. */
  slopesAround(z: Float64Array, spread: Float64Array, step: number): Float64Array {
    const sizes = new Float64Array(z.length);
    for (const placed of this.atoms) {
      const [{ first, end }, atom] = [placed, this.weighted(placed)];
      if (placed.cap !== undefined && this.weights[placed.cap] === 0) continue;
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
