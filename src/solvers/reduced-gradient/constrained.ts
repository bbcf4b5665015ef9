/**
 * Refines the minimiser of a function that is known by its gradients, on a region and under further convex conditions.
 * Constraints enter by Robinson's linearly constrained Lagrangian, and a set that is known only by a test by cutting planes.
 */
import { REFINEMENT, ROUNDING } from '../../core/tolerances.js';
import { absolute, concatenate, dot, maxAbs, minus, norm, plus, times } from '../../linalg/vector.js';
import type { Region } from '../../model/program.js';
import { padded, withRowAtMost } from '../../model/region.js';
import type { Tangent } from '../oracle/routine.js';
import { refine, type Goal } from './refine.js';
import { REDUCED_GRADIENT } from './settings.js';

const { constrained: SETTINGS } = REDUCED_GRADIENT;

export interface Gradients {
  readonly gradient: Float64Array;
  /** Each is to be at most 0. */
  readonly constraints: readonly Tangent[];
}

/** normal · (y − x) + excess ≤ 0 holds for every y of a set that x lies outside. */
export interface Cut {
  readonly normal: Float64Array;
  readonly excess: number;
}

export interface Constrained<P> {
  readonly region: Region;
  readonly rowError?: number;
  /** Undefined outside the domain. The gradients may leave out the region's last variables. */
  gradientsAt(x: Float64Array): Generator<P, Gradients | undefined>;
  /** Undefined inside the set. */
  cutAt?(x: Float64Array): Generator<P, Cut | undefined>;
}

export interface Refinement {
  readonly status: 'confirmed' | 'unchecked' | 'moved' | 'unresolved';
  readonly x: Float64Array;
  /** The estimated relative error of x along the faint directions. */
  readonly error: number;
}

export function ballConstraint(x: Float64Array, radius: number): Tangent {
  return { value: (dot(x, x) - radius * radius) / 2, gradient: x };
}

export function isActive({ value, gradient }: Tangent, x: Float64Array): boolean {
  return value >= -REFINEMENT.activeConstraint * dot(absolute(gradient), absolute(x));
}

/** The largest change of a variable, as a share of its size. */
export function shareMoved(from: Float64Array, to: Float64Array): number {
  const least = REFINEMENT.leastSize * Math.max(maxAbs(from), maxAbs(to));
  const floor = Math.max(least, REFINEMENT.faint * maxAbs(to.map((value, j) => (value === from[j] ? 0 : value))));
  return maxAbs(minus(to, from).map((change, j) => change && change / (Math.abs(to[j]) + floor)));
}

function withCut(region: Region, { normal, excess }: Cut, at: Float64Array): Region {
  const length = norm(normal);
  return withRowAtMost(region, times(normal, 1 / length), (dot(normal, at) - excess) / length);
}

/** The last point from inside to outside that passes the test, and the first that does not. */
function* boundary<P>(
  inside: Float64Array,
  outside: Float64Array,
  holds: (x: Float64Array) => Generator<P, boolean>,
): Generator<P, [Float64Array, Float64Array]> {
  for (let count = 0; count < SETTINGS.bisections; count++) {
    const middle = plus(inside, minus(outside, inside), 0.5);
    if (yield* holds(middle)) inside = middle;
    else outside = middle;
  }
  return [inside, outside];
}

export function* refineConstrained<P>(
  problem: Constrained<P>,
  start: Float64Array,
  given: Goal,
): Generator<P, Refinement> {
  const { gradientsAt, cutAt, rowError } = problem;
  const first = yield* gradientsAt(start);
  if (!first) return { status: 'unchecked', x: start, error: 0 };
  const hasHiddenCurvature = given.hasHiddenCurvature || first.constraints.some((held) => isActive(held, start));
  const goal = { ...given, hasHiddenCurvature };
  const limits = first.constraints.map(({ value }) => Math.max(0, value));
  function* isInside(x: Float64Array): Generator<P, boolean> {
    const meets = ({ value, gradient }: Tangent, i: number): boolean =>
      value <= limits[i] + ROUNDING.sum * dot(absolute(gradient), absolute(x));
    return (yield* gradientsAt(x))?.constraints.every(meets) === true && !(cutAt && (yield* cutAt(x)));
  }

  let { region: outer } = problem;
  let [centre, { constraints: tangents }, multipliers] = [start, first, new Float64Array(limits.length)];
  /** The farthest that a feasible point was found to be better. */
  let gained = 0;
  for (let round = 0; round < SETTINGS.rounds; round++) {
    const { matrix, min, max, rowMin, rowMax } = tangents.reduce(
      (region, { value, gradient }, i) => withRowAtMost(region, gradient, dot(gradient, centre) + limits[i] - value),
      outer,
    );
    const size = start.length + matrix.rows;
    function* slopesAt(z: Float64Array): Generator<P, Float64Array | undefined> {
      const at = yield* gradientsAt(z.subarray(0, start.length));
      const curved = (total: Float64Array, { gradient }: Tangent, i: number): Float64Array =>
        multipliers[i] > 0 ? plus(total, minus(gradient, tangents[i].gradient), multipliers[i]) : total;
      return at && padded(at.constraints.reduce(curved, at.gradient), size);
    }
    // Every linearisation and every cut holds at the start.
    const bounds = { min: concatenate([min, rowMin]), max: concatenate([max, rowMax]) };
    const found = yield* refine({ matrix, ...bounds, slopesAt, rowError }, start, goal);
    if (found.status === 'unresolved' && round === 0 && !found.isEndless)
      return { ...found, x: start, error: Infinity };
    if (!('z' in found))
      return round === 0 ? { ...found, x: start } : gained > goal.allowed ? lost() : { ...found, x: start };
    const x = found.z.slice(0, start.length);
    const isWithin = yield* isInside(x);
    if (isWithin && found.status === 'unresolved') return lost();
    const [inside, outside] = isWithin ? [x] : yield* boundary(start, x, isInside);
    if (found.status === 'moved') {
      const moved = multipliers.some(Boolean) ? shareMoved(centre, x) : 0;
      const error = Math.max(moved, shareMoved(inside, x));
      if (error <= goal.tol) return { status: 'moved', x: inside, error: Math.max(error, found.error) };
      multipliers = found.multipliers.slice(size - limits.length).map((value) => Math.max(0, value));
    }
    gained = Math.max(gained, shareMoved(start, inside));
    // Just outside, the normal would be mostly rounding.
    for (const point of outside && cutAt ? [plus(outside, minus(x, outside), SETTINGS.beyond), x] : []) {
      const cut = cutAt && (yield* cutAt(point));
      if (cut && (point !== x || cut.excess > 0)) outer = withCut(outer, cut, point);
    }
    centre = found.status === 'moved' ? x : inside;
    const there = yield* gradientsAt(centre);
    if (!there) break;
    tangents = there.constraints;
    // A linear objective is unbounded below along a tangent. These multipliers stop it at the boundary.
    const ray = minus(x, start);
    if (found.status === 'unresolved')
      multipliers = Float64Array.from(tangents, ({ gradient }, i) =>
        isActive(tangents[i], centre) && dot(gradient, ray) > 0
          ? Math.max(0, -dot(there.gradient, ray) / dot(gradient, ray))
          : 0,
      );
  }
  return gained > goal.allowed || goal.isUnsolved ? lost() : { status: 'unchecked', x: start, error: 0 };

  function lost(): Refinement {
    return { status: 'unresolved', x: start, error: Infinity };
  }
}
