/**
 * Second-order cones s₀ ≥ ‖s₁‖, with Nesterov and Todd's scaling W, for which Wz = W⁻¹s. With the unit axis a, W has the
 * eigenvalue ηκ along (1, a), η/κ along (1, −a), and η across both. Each cone takes a run of a vector's entries.
 */
export interface Cone {
  readonly first: number;
  readonly end: number;
}

export function tailNorm(v: Float64Array, { first, end }: Cone): number {
  let squares = 0;
  for (let k = first + 1; k < end; k++) squares += v[k] * v[k];
  return Math.sqrt(squares);
}

/** s₀² − ‖s₁‖² */
export function determinant(v: Float64Array, cone: Cone): number {
  const tail = tailNorm(v, cone);
  return (v[cone.first] - tail) * (v[cone.first] + tail);
}

function tailProduct(u: Float64Array, v: Float64Array, { first, end }: Cone): number {
  let total = 0;
  for (let k = first + 1; k < end; k++) total += u[k] * v[k];
  return total;
}

export function innerProduct(u: Float64Array, v: Float64Array, cone: Cone): number {
  return u[cone.first] * v[cone.first] + tailProduct(u, v, cone);
}

/** The largest share of its value that an entry loses. */
export function largestFall(values: Float64Array, changes: Float64Array): number {
  let most = 0;
  for (let s = 0; s < values.length; s++)
    if (!(-changes[s] <= most * values[s])) most = Math.max(most, -changes[s] / values[s]);
  return most;
}

/** The reciprocal of the longest step along d that keeps v in the cone. */
export function loadOf(v: Float64Array, d: Float64Array, cone: Cone): number {
  const [own, mixed] = [determinant(v, cone), v[cone.first] * d[cone.first] - tailProduct(v, d, cone)];
  return Math.max(0, (Math.sqrt(Math.max(0, mixed * mixed - determinant(d, cone) * own)) - mixed) / own);
}

export class Scaling {
  /** In each cone's run: 1, and then a. */
  readonly axes: Float64Array;
  readonly etas: Float64Array;
  readonly kappas: Float64Array;
  /** Wz */
  private readonly point: Float64Array;
  private readonly scratch: Float64Array[];

  constructor(
    private readonly cones: readonly Cone[],
    size: number,
  ) {
    [this.axes, this.point, ...this.scratch] = [0, 0, 0, 0].map(() => new Float64Array(size));
    [this.etas, this.kappas] = [0, 0].map(() => new Float64Array(cones.length));
  }

  update(s: Float64Array, z: Float64Array): void {
    const { axes } = this;
    this.cones.forEach((cone, c) => {
      const { first, end } = cone;
      const [primal, dual] = [Math.sqrt(determinant(s, cone)), Math.sqrt(determinant(z, cone))];
      for (let k = first + 1; k < end; k++) axes[k] = s[k] / primal - z[k] / dual;
      const length = tailNorm(axes, cone);
      for (let k = first + 1; k < end; k++) axes[k] = length > 0 ? axes[k] / length : Number(k === first + 1);
      axes[first] = 1;
      const tail = length / Math.sqrt(2 + (2 * innerProduct(s, z, cone)) / primal / dual);
      this.kappas[c] = tail + Math.sqrt(1 + tail * tail);
      this.etas[c] = Math.sqrt(primal / dual);
      this.apply(c, z, this.point, false);
    });
  }

  /**
   * Writes the z that Newton's step aims at while s stays, so that s ∘ z becomes each cone's target. The changes of an earlier step
   * give Mehrotra's second-order term.
   */
  aim(targets: Float64Array, out: Float64Array, earlier?: { s: Float64Array; z: Float64Array; share: number }): void {
    const [{ point }, [u, v]] = [this, this.scratch];
    this.cones.forEach((cone, c) => {
      const { first, end } = cone;
      out.fill(0, first, end);
      if (earlier) {
        this.apply(c, earlier.s, u, true);
        this.apply(c, earlier.z, v, false);
        for (let k = first + 1; k < end; k++) out[k] = -earlier.share * (u[first] * v[k] + v[first] * u[k]);
        out[first] = -earlier.share * innerProduct(u, v, cone);
      }
      // The quotient of that by the scaled point, in the cone's Jordan algebra.
      const head =
        (point[first] * (out[first] + targets[c]) - tailProduct(point, out, cone)) / determinant(point, cone);
      for (let k = first + 1; k < end; k++) out[k] = (out[k] - head * point[k]) / point[first];
      out[first] = head;
      this.apply(c, out, out, true);
    });
  }

  /** out = Wv, or W⁻¹v. */
  private apply(c: number, v: Float64Array, out: Float64Array, isInverse: boolean): void {
    const [{ axes }, cone] = [this, this.cones[c]];
    const [eta, kappa] = isInverse ? [1 / this.etas[c], 1 / this.kappas[c]] : [this.etas[c], this.kappas[c]];
    const radial = tailProduct(axes, v, cone);
    const [outward, inward] = [(kappa * (v[cone.first] + radial)) / 2, (v[cone.first] - radial) / kappa / 2];
    for (let k = cone.first + 1; k < cone.end; k++) out[k] = eta * (v[k] + (outward - inward - radial) * axes[k]);
    out[cone.first] = eta * (outward + inward);
  }
}
