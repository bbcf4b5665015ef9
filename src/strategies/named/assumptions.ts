/** The one check of what a method assumes. Where a level's form does not settle it, its gradients are probed. */
import { InputError } from '../../core/errors.js';
import { dot, minus, norm, plus, times } from '../../linalg/vector.js';
import type { Assumption, Method } from '../../model/method.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasKinks, hasProx, hasWrittenKinks, levelName, mayBeStronglyConvex, type Level } from '../../model/traits.js';
import { project, tangentOf, type Routine } from '../../solvers/oracle/routine.js';
import { genericDirection } from '../../solvers/oracle/scales.js';
import type { Setup } from './method.js';

/** The condition that is broken, what the method then says of itself, and a method that does apply. */
type Breach = [condition: string, complaint: string, alternative: string] | undefined;

/** A jump is a rise of at least this share of the slope, which the last few of so many halvings no longer reduce. */
const KINK = { share: 1e-7, halvings: 40, last: 6 };
/** The first cut is off centre, where a symmetric kink would pass for an even rise. */
const FIRST_CUT = 0.437;
/** Curvature below this share of the greatest is none. The steps that look for it are finite differences of this length. */
const FLAT = { share: 1e-10, steps: 200, length: 1e-3 };

/** Halves a chord through the start, always keeping the half in which the slope rises more. */
function* findsKink(level: Level, { start, scales }: Setup): Routine<boolean> {
  const direction = genericDirection(start.x.length);
  const from = yield* project(plus(start.x, direction, -2 * scales.length));
  const chord = minus(yield* project(plus(start.x, direction, 3 * scales.length)), from);
  function* slopeAt(t: number): Routine<[t: number, slope: number]> {
    return [t, dot((yield* tangentOf(level, plus(from, chord, t))).gradient, chord)];
  }
  // A kink on the set's edge harms no method, so the ends stay inside.
  let [low, high] = [yield* slopeAt(0.01), yield* slopeAt(0.99)];
  let least = KINK.share * (Math.abs(low[1]) + Math.abs(high[1]));
  for (let halving = 0; halving < KINK.halvings; halving++) {
    if (halving === KINK.halvings - KINK.last) least = Math.max(least, (high[1] - low[1]) / 2);
    if (!(high[1] - low[1] > least)) return false;
    const middle = yield* slopeAt(low[0] + (high[0] - low[0]) * (halving === 0 ? FIRST_CUT : 0.5));
    const [left, right] = [middle[1] - low[1], high[1] - middle[1]];
    // The slope of a quadratic rises evenly.
    if (halving === 0 && Math.abs(left - FIRST_CUT * (left + right)) <= least) return false;
    if (left > right) high = middle;
    else low = middle;
  }
  return true;
}

/** Conjugate gradients on the curvature take all that is curved out of a direction. Of a strongly convex level, that is all. */
function* findsFlatDirection({ start, scales }: Setup): Routine<boolean> {
  function* hessianTimes(v: Float64Array): Routine<Float64Array> {
    const step = (FLAT.length * scales.upper.length) / norm(v);
    return times(minus((yield* tangentOf('upper', plus(start.x, v, step))).gradient, start.upper.gradient), 1 / step);
  }
  let direction = genericDirection(start.x.length);
  let residual = yield* hessianTimes(direction);
  let search = residual;
  const least = (FLAT.share * dot(residual, residual)) / dot(direction, residual) || 0;
  for (let step = 0; step < FLAT.steps && norm(direction) > FLAT.length / Math.sqrt(direction.length); step++) {
    if (dot(direction, residual) <= least * dot(direction, direction)) return true;
    const length = dot(residual, search) / dot(search, yield* hessianTimes(search));
    if (!Number.isFinite(length)) break;
    direction = plus(direction, search, -length);
    const next = yield* hessianTimes(direction);
    search = plus(next, search, Math.max(0, dot(next, minus(next, residual)) / dot(residual, residual)));
    residual = next;
  }
  return false;
}

function* breachOf(assumption: Assumption, problem: CheckedProblem, setup: Setup): Routine<Breach> {
  if (assumption === 'no set') return problem.set && ['there is no set', 'takes no set', 'proximal-point'];
  if (assumption === 'strongly convex upper') {
    const { upper } = problem;
    const isKnown = typeof upper !== 'function' && upper.kind === 'norm';
    if (mayBeStronglyConvex(upper) && (isKnown || !(yield* findsFlatDirection(setup)))) return undefined;
    return ['the upper level is strongly convex', 'needs a strongly convex upper level', 'solodov'];
  }
  const [kind, level] = assumption.split(' ') as ['smooth' | 'composite', Level];
  const isDeclared = (kind === 'smooth' ? hasKinks : hasWrittenKinks)(problem, level);
  if (isDeclared || (typeof problem[level] === 'function' && (yield* findsKink(level, setup))))
    return [`${levelName(level)} is smooth`, `needs ${levelName(level)} to be smooth`, 'proximal-point'];
  if (assumption !== 'composite lower' || hasProx(problem)) return undefined;
  return ['the ℓ1 term has a prox on the set', 'has no prox for an ℓ1 term on this set', 'proximal-point'];
}

/** Refuses the instance or warns of it, as the method asks. */
export function* checkAssumptions(method: Pick<Method, 'needs' | 'assumes'>, name: string, setup: Setup): Routine {
  const { needs = [], assumes = [] } = method;
  for (const assumption of [...needs, ...assumes]) {
    const breach = yield* breachOf(assumption, setup.instance.problem, setup);
    if (!breach) continue;
    const [condition, complaint, alternative] = breach;
    if (needs.includes(assumption)) throw new InputError(`${name} ${complaint}: use ${alternative}`);
    setup.tuning.expect({ [condition]: false });
  }
}
