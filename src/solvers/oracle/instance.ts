/** What a routine knows about its instance. */
import type { Estimate } from '../../certify/claim.js';
import { InputError } from '../../core/errors.js';
import { FUNCTION_TOLERANCES, ROUNDING } from '../../core/tolerances.js';
import { clamp, minus, norm, plus } from '../../linalg/vector.js';
import type { Atom } from '../../model/atoms/atom.js';
import { absolute } from '../../model/atoms/hinge.js';
import { fieldAt, pick } from '../../model/data.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Residuals } from '../../model/result.js';
import { isSplit } from '../../model/split.js';
import { constraintName, l1Part, levelName, type Level } from '../../model/traits.js';
import type { Job } from '../job.js';
import { isFiniteTangent, project, sample, type Routine, type Sample, type Tangent } from './routine.js';
import { SharpTerm } from './sharp-term.js';

/** weight ‖x − centre‖₁ */
interface L1Term {
  weight: number;
  centre: Float64Array;
}

/** The name of the first function that is NaN or infinite there, or whose gradient is. */
export function undefinedPart({ lower, upper, constraints }: Sample): string | undefined {
  if (!isFiniteTangent(lower)) return levelName('lower');
  if (!isFiniteTangent(upper)) return levelName('upper');
  for (let i = 0; i < constraints.length; i++) if (!isFiniteTangent(constraints[i])) return constraintName(i);
  return undefined;
}

/** Whether a function's value at one point lies below its tangent at the other, by more than rounding. */
export function breaksConvexity(a: Float64Array, here: Tangent, b: Float64Array, there: Tangent): boolean {
  let riseHere = 0;
  let riseThere = 0;
  for (let j = 0; j < a.length; j++) {
    riseHere += here.gradient[j] * (b[j] - a[j]);
    riseThere += there.gradient[j] * (b[j] - a[j]);
  }
  const rise = there.value - here.value;
  const excess = Math.max(riseHere - rise, rise - riseThere);
  if (!(excess > ROUNDING.solve)) return false;
  const slopes = (norm(here.gradient) + norm(there.gradient)) * (norm(a) + norm(b));
  const isApart = norm(minus(b, a)) > FUNCTION_TOLERANCES.convexitySeparation * (norm(a) || 1);
  const size = Math.abs(here.value) + Math.abs(there.value) + slopes;
  return isApart && excess > FUNCTION_TOLERANCES.convexity * size + ROUNDING.solve;
}

/** The name of the first function that two samples show not to be convex. */
export function concavePart(a: Sample, b: Sample): string | undefined {
  if (breaksConvexity(a.x, a.lower, b.x, b.lower)) return levelName('lower');
  if (breaksConvexity(a.x, a.upper, b.x, b.upper)) return levelName('upper');
  for (let i = 0; i < a.constraints.length; i++) {
    if (breaksConvexity(a.x, a.constraints[i], b.x, b.constraints[i])) return constraintName(i);
  }
  return undefined;
}

/** Both samples must lie in the set. */
export function requireConvex(a: Sample, b: Sample): void {
  const name = concavePart(a, b);
  if (name) throw new InputError(`${name} is not convex: it falls below one of its own tangents`);
}

export class Instance {
  /** For the methods that take a built-in ℓ1 term by its prox. */
  readonly l1: Partial<Record<Level, L1Term>> = {};
  /** The terms that samples leave out: that one, or the kinks that were recognised in a function. */
  readonly sharp: Record<Level, SharpTerm[]> = { upper: [], lower: [] };
  /** Whether its routine may yet ask for evaluations in float32. */
  takesRoughSteps = false;

  constructor(
    readonly problem: CheckedProblem,
    readonly index: number,
  ) {
    const { dimension } = problem;
    for (const level of ['upper', 'lower'] as const) {
      const objective = problem[level];
      const terms = isSplit(objective) ? [...pick(objective.sharp, index).terms] : [];
      const l1 = l1Part(objective);
      if (l1) {
        const [weight, centre] = [pick(l1.weight, index), fieldAt(l1.centre, index, dimension)];
        this.l1[level] = { weight, centre };
        terms.push({ atom: () => absolute(weight, centre) });
      }
      this.sharp[level] = terms
        .map(({ atom, matrix }) => new SharpTerm(atom(index) as Atom, dimension, matrix))
        .filter(({ slope }) => slope > 0);
    }
  }

  /** The level with its sharp terms. */
  whole(level: Level, at: Sample): Tangent {
    return this.sharp[level].reduce((total, term) => {
      const { value, gradient } = term.tangentAt(at.x);
      return { value: total.value + value, gradient: plus(total.gradient, gradient) };
    }, at[level]);
  }

  /** The prox of step times the level's ℓ1 term. */
  shrink(level: Level, x: Float64Array, step: number): Float64Array {
    const term = this.l1[level];
    if (!term) return x;
    return x.map((entry, j) => entry - clamp(entry - term.centre[j], -step * term.weight, step * term.weight));
  }

  estimate(at: Sample, residuals: Residuals): Estimate {
    return { x: at.x.slice(), upper: this.whole('upper', at).value, lower: this.whole('lower', at).value, residuals };
  }

  /** The start, projected. The default one moves off the origin if a function, such as a logarithm, fails there. */
  *start(): Routine<Sample> {
    const { start, dimension } = this.problem;
    const first = yield* sample(yield* project(fieldAt(start ?? 0, this.index, dimension)));
    const fault = undefinedPart(first);
    if (!fault) return first;
    if (start === undefined) {
      const shifted = yield* project(first.x.map((entry) => entry + 1));
      const second = yield* sample(plus(first.x, minus(shifted, first.x), 0.5));
      if (!undefinedPart(second)) return second;
    }
    throw new InputError(`${fault} or its gradient is NaN or infinite at the start: give a start where it is finite`);
  }
}

export function instancesOf({ problem, instances }: Job): Instance[] {
  return instances.map((index) => new Instance(problem, index));
}
