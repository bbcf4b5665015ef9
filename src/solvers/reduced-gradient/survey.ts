/** A function along each direction of a tableau, measured against that direction's own terms. */
import { REFINEMENT, ROUNDING } from '../../core/tolerances.js';
import { noise } from '../../linalg/noise.js';
import { clamp, minus, plus, ratio, rootMeanSquare, times, zeroVectors } from '../../linalg/vector.js';
import { isNearBound, longestStep, type Position } from './basis.js';
import type { Tableau } from './tableau.js';
import { REDUCED_GRADIENT } from './settings.js';

const { survey: SETTINGS } = REDUCED_GRADIENT;

/** The function's slope in every entry of z. Undefined outside its domain. */
export type SlopesAt<P> = (z: Float64Array) => Generator<P, Float64Array | undefined>;

/** Every probe takes the same patterns, so that only the function makes their curvatures differ. One pattern may cancel. */
const PATTERNS = [0, 1].flatMap((seed) => [1, -1].map((side) => ({ seed, side })));

export interface Site<P> extends Position {
  readonly tableau: Tableau;
  readonly slopes: Float64Array;
  /** The size of the terms that each slope sums, which its change over the size of x shows. */
  readonly weights: Float64Array;
  readonly slopesAt: SlopesAt<P>;
  /** The size of each entry, and the least size of a variable. */
  readonly sizes: Float64Array;
  readonly leastSize: number;
  /** The relative error of the rows. */
  readonly rowError: number;
  readonly isCurved?: Uint8Array;
}

export class Survey<P> {
  readonly reduced: Float64Array;
  /** The size of the terms that each reduced slope sums. */
  readonly terms: Float64Array;
  /** The step that changes the variables of a direction by their own size. */
  readonly lengths: Float64Array;
  /** How far a unit step moves the variables, and 1 where it moves a strictly convex entry. */
  readonly norms: Float64Array;
  readonly movesCurve: Uint8Array;
  /** Whether a direction may move, which one that its bound holds may not. */
  readonly isOpen: Uint8Array;
  /** 0 where none shows. */
  readonly curvatures: Float64Array;
  /** The probe that showed the curvature, and the curvature over the wide one. */
  readonly probes: Float64Array;
  readonly wideCurvatures: Float64Array;
  /** What rounding inside the function may leave in each reduced slope. */
  private readonly roundings: Float64Array;

  constructor(readonly site: Site<P>) {
    const { tableau, slopes, z, min, max, leastSize } = site;
    const count = tableau.nonbasic.length;
    [this.reduced, this.terms] = [tableau.reduce(slopes), tableau.reduce(slopes, true)];
    [this.curvatures, this.probes, this.wideCurvatures] = zeroVectors(count, count, count);
    this.roundings = times(tableau.reduce(site.weights, true), ROUNDING.unit);
    this.isOpen = Uint8Array.from(tableau.nonbasic, (k, j) => {
      const [slope, tie] = [this.reduced[j], this.tieOf(j)];
      return Number((z[k] > min[k] || slope < -tie) && (z[k] < max[k] || slope > tie) && min[k] < max[k]);
    });
    const [overlaps, squares, moving] = zeroVectors(count, count, count);
    this.movesCurve = new Uint8Array(count);
    tableau.forEachRate((k, j, rate) => {
      if (site.isCurved?.[k]) this.movesCurve[j] = 1;
      if (k >= count || !this.isOpen[j]) return;
      overlaps[j] += Math.abs(rate * z[k]);
      squares[j] += rate * rate;
      moving[k] = z[k];
    });
    const floor = Math.max(SETTINGS.leastLength * rootMeanSquare(moving.filter(Boolean)), leastSize);
    this.norms = squares.map(Math.sqrt);
    this.lengths = squares.map((total, j) => total && overlaps[j] / total + floor / this.norms[j]);
    this.lengths.forEach((length, j) => (this.isOpen[j] &= Number(length > 0)));
  }

  /** Along a straight direction, a slope under this is a tie. */
  tieOf(j: number): number {
    return REFINEMENT.tiePerError * this.site.rowError * this.terms[j] + SETTINGS.clear * this.roundings[j];
  }

  /** How far its own bound lets a direction go that way. */
  roomOf(j: number, sign: number): number {
    const { tableau, z, min, max } = this.site;
    const k = tableau.nonbasic[j];
    return sign > 0 ? max[k] - z[k] : z[k] - min[k];
  }

  /** The coordinate-wise Newton step, as a share of the direction's length. */
  stepOf(j: number): number {
    const [slope, curvature] = [Math.abs(this.reduced[j]), this.curvatures[j]];
    if (!this.isOpen[j] || slope <= (curvature > 0 ? ROUNDING.unit * this.terms[j] : this.tieOf(j))) return 0;
    return Math.min(slope / curvature, this.roomOf(j, -this.reduced[j])) / this.lengths[j];
  }

  /** How far rounding in the slope leaves the minimum open, in the same unit. */
  blurOf(j: number): number {
    const curvature = Math.max(this.curvatures[j], this.wideCurvatures[j]);
    return curvature && (this.site.rowError * this.terms[j]) / (curvature * this.lengths[j]);
  }

  /** At a kink, the jump in the slope spread over the direction's length. */
  curvatureOf(j: number): number {
    return this.isKinked(j) ? SETTINGS.probes.wide * this.wideCurvatures[j] : this.curvatures[j];
  }

  isCurvedNearby(j: number): boolean {
    return this.curvatures[j] > 0 && this.probes[j] <= SETTINGS.probes.wide;
  }

  /** Whether the slope changes over the wide probe by hardly more than over the near one. */
  isKinked(j: number): boolean {
    const { site } = this;
    const isSudden =
      this.probes[j] === SETTINGS.probes.near && this.curvatures[j] > REFINEMENT.kink * this.wideCurvatures[j];
    return isSudden && this.wideCurvatures[j] > 0 && !isNearBound(site, site.sizes, site.tableau.nonbasic[j]);
  }

  /** The change of all slopes over a share of these steps. Only the function's domain keeps a probe within the bounds. */
  *difference(steps: Float64Array): Generator<P, [change: Float64Array, share: number] | undefined> {
    const { site } = this;
    const move = site.tableau.expand(steps);
    const inside = longestStep(site, move)[0] / 2;
    for (const share of inside > 0 && inside < 1 ? [1, inside] : [1]) {
      const there = yield* site.slopesAt(plus(site.z, move, share));
      if (there) return [minus(there, site.slopes), share];
    }
    return undefined;
  }

  /** From random steps along all directions at once, to both sides. That gives about the size of the Hessian's rows. */
  *measureCurvatures(): Generator<P, void> {
    const { curvatures, probes, isOpen, site } = this;
    const { tableau } = site;
    for (const share of Object.values(SETTINGS.probes)) {
      const isDue = (j: number): boolean => isOpen[j] === 1 && (share <= SETTINGS.probes.wide || probes[j] === 0);
      if (!probes.some((_, j) => isDue(j))) return;
      const seen = new Float64Array(probes.length);
      for (const { seed, side } of PATTERNS) {
        const steps = noise(probes.length, seed).map((value, j) => {
          const step = isDue(j) ? share * this.lengths[j] * side * (value + Math.sign(value)) * 0.5 : 0;
          const [ahead, behind] = [step, -step].map((way) =>
            clamp(way, -this.roomOf(j, -1) / 2, this.roomOf(j, 1) / 2),
          );
          return Math.abs(ahead) >= Math.abs(behind) ? ahead : behind;
        });
        const [change, length = 0] = (yield* this.difference(steps)) ?? [];
        if (!change) continue;
        const [moves, summed] = [times(steps, length), tableau.reduce(change, true)];
        tableau.reduce(change).forEach((value, j) => {
          const rounding = this.roundings[j] + site.rowError * summed[j];
          if (moves[j] !== 0 && Math.abs(value) > SETTINGS.clear * rounding)
            seen[j] = Math.max(seen[j], Math.abs(ratio(value, moves[j])));
        });
      }
      if (share === SETTINGS.probes.wide) this.wideCurvatures.set(seen);
      seen.forEach((curvature, j) => {
        if (curvature > 0 && probes[j] === 0) [curvatures[j], probes[j]] = [curvature, share];
      });
    }
  }
}
