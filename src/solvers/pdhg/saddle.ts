/** A level as a saddle point problem, and what a run of steps is given at a base point. */
import type { Ramp } from '../../device/space.js';
import { clamp, zeroVectors } from '../../linalg/vector.js';
import { emptyEnvelope, type Envelope } from '../../model/atoms/atom.js';
import type { Placed } from '../../model/level.js';
import type { Pieces } from '../../model/pieces.js';
import { emptyRamp, Response } from '../batched/ramps.js';
import type { Ball, Leg } from './steps.js';

/** Σ curvature · (z − centre)² ≤ radius², on rows that nothing else acts on. */
export interface RowBall {
  readonly curvature: Float64Array;
  readonly centre: Float64Array;
  readonly radius: number;
}

export interface Terms {
  readonly pieces: Pieces;
  readonly balls: readonly RowBall[];
  /** Those that are known by their prox. */
  readonly atoms: readonly Placed[];
}

export class Saddle {
  /** For each entry of z. */
  readonly penalties: Float64Array;
  /** Each atom's last prox. */
  readonly envelopes: Envelope[];
  private readonly variables: Response;
  /** The slopes between which each row's multiplier lies. */
  private readonly slopes: Float64Array[];

  constructor(
    private readonly terms: Terms,
    private readonly columns: number,
  ) {
    const { curvature, cost, weight, min, max } = terms.pieces;
    this.penalties = new Float64Array(min.length);
    this.envelopes = terms.atoms.map(({ first, end }) => emptyEnvelope(end - first));
    this.variables = new Response(0, columns, 1);
    this.slopes = [-1, 1].map((side) => {
      const ends = side < 0 ? min : max;
      const slopes = new Float64Array(min.length);
      for (let k = columns; k < min.length; k++) {
        const isOpen =
          curvature[k] > 0 || Number.isFinite(ends[k]) || terms.balls.some((ball) => ball.curvature[k] > 0);
        slopes[k] = isOpen ? side * Infinity : cost[k] + side * weight[k];
      }
      for (const { first, end } of terms.atoms) slopes.fill(side * Infinity, first, end);
      return slopes.subarray(columns);
    });
  }

  /** Rounding carries a point slightly out of its bounds, and a multiplier to the wrong sign. */
  clip(x: Float64Array, y: Float64Array): void {
    const [{ min, max }, [least, most]] = [this.terms.pieces, this.slopes];
    for (let j = 0; j < x.length; j++) x[j] = clamp(x[j], min[j], max[j]);
    for (let i = 0; i < y.length; i++) y[i] = clamp(y[i], -most[i], -least[i]);
  }

  /** Takes each atom's prox at z + (v − u) / s, where u is for the rows alone. */
  evaluateAtoms(z: Float64Array, v: Float64Array, u?: Float64Array): void {
    const { penalties, columns } = this;
    this.terms.atoms.forEach(({ atom, first, end }, which) => {
      const [p, steps] = zeroVectors(end - first, end - first);
      for (let k = first; k < end; k++) {
        steps[k - first] = 1 / penalties[k];
        p[k - first] = z[k] + (v[k] - (u ? u[k - columns] : 0)) / penalties[k];
      }
      atom.prox?.(p, steps, this.envelopes[which]);
    });
  }

  /** At z = (x, Kx) and v = (Kᵀy − Hx, −y), which must not change during the run. */
  legAt(z: Float64Array, v: Float64Array): Pick<Leg, 'offset' | 'penalties' | 'ramps' | 'balls' | 'curves'> {
    const { terms, columns, penalties, variables } = this;
    variables.update({ pieces: terms.pieces, centre: z, penalties }, v, 0);
    const x = variables.values;
    for (let j = 0; j < columns; j++) x[j] -= z[j];
    const { offset: y, ramps } = this.dualResponse(z, v);
    const curves = (u: Float64Array): void => {
      this.evaluateAtoms(z, v, u);
      u.fill(0);
      terms.atoms.forEach(({ first }, which) => {
        const { slope } = this.envelopes[which];
        for (let k = 0; k < slope.length; k++) u[first - columns + k] = -slope[k];
      });
    };
    return {
      offset: { x, y },
      penalties: { x: penalties.subarray(0, columns), y: penalties.subarray(columns) },
      ramps: { x: variables.ramps, y: ramps },
      balls: terms.balls.map((ball) => this.ballAt(ball, z, v)),
      curves: terms.atoms.length > 0 ? curves : undefined,
    };
  }

  /**
   * By Moreau's identity, −y⁺ is a piecewise linear function of t = sKx̄ − y. It has the slope 1 where the row is on its
   * kink, below its lower bound or above its upper one, and curvature / (curvature + s) elsewhere.
   */
  private dualResponse(z: Float64Array, v: Float64Array): { offset: Float64Array; ramps: Ramp<Float64Array>[] } {
    const { columns, penalties } = this;
    const { curvature, cost, weight, kink, min, max } = this.terms.pieces;
    const rows = z.length - columns;
    const offset = new Float64Array(rows);
    const ramps: Ramp<Float64Array>[] = [];
    let used = 0;
    // The ramps take u, which is minus the change in t.
    const add = (i: number, slope: number, from: number, to: number): void => {
      const ramp = (ramps[used++] ??= emptyRamp(rows));
      ramp.slope[i] = slope;
      ramp.from[i] = from;
      ramp.to[i] = to;
    };
    for (let i = 0, k = columns; i < rows; i++, k++, used = 0) {
      const s = penalties[k];
      const w = weight[k];
      const total = curvature[k] + s;
      const t = s * z[k] + v[k] - cost[k];
      const corner = clamp(kink[k], min[k], max[k]);
      offset[i] = s * (clamp(clamp(corner, (t - w) / total, (t + w) / total), min[k], max[k]) - z[k]);
      if (min[k] === max[k] || total > s) add(i, min[k] === max[k] ? 1 : curvature[k] / total, -Infinity, Infinity);
      if (min[k] === max[k]) continue;
      if (min[k] > -Infinity) add(i, s / total, t - total * min[k] + (corner > min[k] ? w : -w), Infinity);
      if (max[k] < Infinity) add(i, s / total, -Infinity, t - total * max[k] - (corner < max[k] ? w : -w));
      if (w > 0 && corner > min[k] && corner < max[k])
        add(i, s / total, t - total * corner - w, t - total * corner + w);
    }
    return { offset, ramps };
  }

  private ballAt({ curvature, centre, radius }: RowBall, z: Float64Array, v: Float64Array): Ball<Float64Array> {
    const { columns, penalties } = this;
    const rows = z.length - columns;
    const [mask, offset, metric] = zeroVectors(rows, rows, rows);
    for (let i = 0, k = columns; i < rows; i++, k++) {
      if (curvature[k] === 0) continue;
      mask[i] = 1;
      offset[i] = -v[k] - penalties[k] * (z[k] - centre[k]);
      metric[i] = curvature[k] / (penalties[k] * radius) ** 2;
    }
    return { mask, offset, metric };
  }
}
