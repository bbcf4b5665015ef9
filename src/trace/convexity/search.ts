/** Looks along segments for a point above a chord, or below a tangent. Finding one is a proof; finding none is not. */
import { FUNCTION_TOLERANCES, TOLERANCES } from '../../core/tolerances.js';
import { dot, minus, plus } from '../../linalg/vector.js';
import type { TensorFunction } from '../../model/objectives.js';
import { valuesAt } from '../check.js';
import { perturbed, withErrors } from './perturbed.js';
import { tangentsOf, type Points, type Region } from './region.js';
import type { Segment } from './segments.js';

export interface Subject {
  readonly written: TensorFunction;
  /** Set where its values may jump by the rounding of float32, or its gradient may not be theirs. */
  readonly isRough: boolean;
}

export interface CounterExample {
  readonly kind: 'chord' | 'tangent';
  readonly instance: number;
}

/** The points of a segment. They crowd at its start, so that one segment tests several scales. */
const SHARES = [0, 1 / 256, 1 / 32, 1 / 4, 1 / 2, 3 / 4, 1];
const TRIPLES = [...SHARES.slice(2).map((_, k) => [k, k + 1, k + 2]), [0, 4, 6]];
/** A gradient is tested this far to each side, as shares of a segment. Curvature hides it from one, and rounding from the other. */
const TANGENT_SHARES = [1 / 16, 1 / 1024];
const PERTURBED_RUNS = 3;
/** So many suspicions are followed up, each of which takes projections and further calls. */
const MOST_SUSPICIONS = 40;

export const CALLS_PER_SEGMENT = SHARES.length;

/** For an instance that seems to fail a test, the check that rounding is not the cause. */
type Suspicions = (instance: number) => (() => boolean) | undefined;

const between = ({ from, to }: Segment, share: number): Points =>
  share === 1 ? to : from.map((x, i) => plus(x, minus(to[i], x), share));

export class Search {
  private suspicions = 0;

  constructor(
    private readonly subject: Subject,
    private readonly region: Region,
  ) {}

  along(given: Segment): CounterExample | undefined {
    const segment = { ...given, from: this.region.clipped(given.from), to: this.region.clipped(given.to) };
    const chord = this.confirmed(segment, (at) => this.chordsOf(at));
    if (chord !== undefined) return { kind: 'chord', instance: chord };
    if (!this.subject.isRough || !segment.isGeneric) return undefined;
    for (const share of TANGENT_SHARES) {
      const tangent = this.confirmed(segment, (at) => this.tangentOf(at, share));
      if (tangent !== undefined) return { kind: 'tangent', instance: tangent };
    }
    return undefined;
  }

  /** Those of the instances that cannot be shown to pass on the segment, once it is moved into the region. */
  doubtsAlong({ from, to }: Segment, instances: readonly number[]): number[] {
    const outside = new Set<number>();
    const [start, end] = [from, to].map((given) => {
      const ends = [...this.region.clipped(given)];
      for (const instance of instances) {
        const inside = this.region.entered(ends, instance);
        if (inside) ends[instance] = inside;
        else outside.add(instance);
      }
      return ends;
    });
    const suspicionOf = this.chordsOf({ from: start, to: end });
    return instances.filter((instance) => outside.has(instance) || suspicionOf(instance));
  }

  /** An instance that fails the test also once its segment is moved into the region, and by more than rounding. */
  private confirmed(segment: Segment, test: (segment: Segment) => Suspicions): number | undefined {
    if (this.suspicions >= MOST_SUSPICIONS) return undefined;
    const suspicionOf = test(segment);
    const instance = segment.from.findIndex((_, i) => suspicionOf(i));
    if (instance < 0) return undefined;
    this.suspicions++;
    const [from, to] = [segment.from, segment.to].map((ends) => this.region.entered(ends, instance));
    if (!from || !to) return undefined;
    const inside = { from: segment.from.with(instance, from), to: segment.to.with(instance, to) };
    return test(inside)(instance)?.() ? instance : undefined;
  }

  private chordsOf(segment: Segment): Suspicions {
    const points = SHARES.map((share) => between(segment, share));
    const values = points.map((at) => valuesAt(this.subject.written, at));
    return (i) => {
      const checks = TRIPLES.flatMap((triple) => {
        const [start, middle, end] = triple.map((k) => SHARES[k]);
        const weight = (middle - start) / (end - start);
        const own = triple.map((k) => values[k][i]);
        const [a, m, b] = own;
        const excess = m - a - weight * (b - a) - this.allowance(own, FUNCTION_TOLERANCES.convexity);
        return excess > 0
          ? [
              () =>
                this.outlastsRounding(
                  excess,
                  triple.map((k) => points[k]),
                  own,
                  i,
                ),
            ]
          : [];
      });
      return checks.length > 0 ? () => checks.some((check) => check()) : undefined;
    };
  }

  private tangentOf(segment: Segment, share: number): Suspicions {
    const points = [-1, 0, 1].map((side) => between(segment, 0.5 + side * share));
    const values = points.map((at) => valuesAt(this.subject.written, at));
    const { gradients } = tangentsOf(this.subject.written, points[1]);
    return (i) => {
      const rise = dot(gradients[i], minus(points[2][i], points[1][i]));
      const own = values.map((all) => all[i]);
      const [a, m, b] = own;
      const excess = Math.max(rise - (b - m), m - a - rise) - this.allowance(own, FUNCTION_TOLERANCES.lostGradient);
      return excess > 0 && excess < Infinity ? () => this.outlastsRounding(excess, points, own, i) : undefined;
    };
  }

  /** Not finite unless the values all are, so that points outside the domain show nothing. */
  private allowance([a, m, b]: number[], shareOfChange: number): number {
    const shareOfValue = this.subject.isRough ? FUNCTION_TOLERANCES.convexity : TOLERANCES.rounding;
    return (
      shareOfChange * (Math.abs(a - m) + Math.abs(b - m)) + shareOfValue * (Math.abs(a) + Math.abs(m) + Math.abs(b))
    );
  }

  private outlastsRounding(excess: number, points: readonly Points[], values: number[], instance: number): boolean {
    const written = perturbed(this.subject.written);
    const [a, m, b] = points.map((at) => at[instance]);
    for (let run = 0; run < PERTURBED_RUNS; run++) {
      // The middle point is itself rounded, in the entries that move.
      const rounded = withErrors(m, run).map((value, j) => (a[j] === b[j] ? m[j] : value));
      const errors = points
        .with(1, points[1].with(instance, rounded))
        .map((at, k) => Math.abs(valuesAt(written, at)[instance] - values[k]));
      if (!errors.every((error) => FUNCTION_TOLERANCES.perturbation.margin * error < excess)) return false;
    }
    return true;
  }
}
