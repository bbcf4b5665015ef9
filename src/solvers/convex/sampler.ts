/**
 * Evaluates a problem's functions at points that may lie outside the set. Where one is undefined or not convex beyond
 * the variables' bounds, as an entropy is, its tangent at the nearest point just within them stands in.
 */
import { clamp, dot, minus } from '../../linalg/vector.js';
import { rowsOf, shapeOf } from '../../model/sets.js';
import { concavePart, requireConvex, undefinedPart, type Instance } from '../oracle/instance.js';
import { isFiniteTangent, project, sample, type Routine, type Sample, type Tangent } from '../oracle/routine.js';
import { CONVEX } from './settings.js';

const { sampler: SETTINGS } = CONVEX;

function innerBounds({ problem, index }: Instance): [Float64Array, Float64Array] | undefined {
  const shape = shapeOf(problem);
  if (shape.min === undefined && shape.max === undefined) return undefined;
  const { min, max } = rowsOf(problem, index);
  const inset = (bound: number, sign: number): number =>
    Number.isFinite(bound) ? bound + sign * SETTINGS.inset * (1 + Math.abs(bound)) : bound;
  return [min.map((bound) => inset(bound, 1)), max.map((bound) => inset(bound, -1))];
}

export interface Sampler {
  readonly instance: Instance;
  at(x: Float64Array, isRough?: boolean): Routine<Sample>;
}

/** Watching for non-convexity is only safe in double precision. */
export function createSampler(instance: Instance, { watchesConvexity = false } = {}): Sampler {
  const bounds = innerBounds(instance);
  let isConcaveOutside = false;
  let last: Sample | undefined;
  function* at(x: Float64Array, isRough = false): Routine<Sample> {
    const plain = yield* sample(x, isRough);
    const isDefined = !undefinedPart(plain);
    if (watchesConvexity && !isRough && isDefined && !isConcaveOutside) {
      if (last && concavePart(last, plain)) {
        requireConvex(yield* sample(yield* project(last.x)), yield* sample(yield* project(x)));
        isConcaveOutside = true;
      }
      last = plain;
    }
    if (!bounds || (isDefined && !isConcaveOutside)) return plain;
    const inside = x.map((entry, j) => clamp(entry, bounds[0][j], bounds[1][j]));
    const offset = minus(x, inside);
    if (!offset.some(Boolean)) return plain;
    const within = yield* sample(inside, isRough);
    const either = (own: Tangent, { value, gradient }: Tangent): Tangent =>
      isFiniteTangent(own) && !isConcaveOutside ? own : { value: value + dot(gradient, offset), gradient };
    const constraints = plain.constraints.map((own, i) => either(own, within.constraints[i]));
    return { x, upper: either(plain.upper, within.upper), lower: either(plain.lower, within.lower), constraints };
  }
  return { instance, at };
}
