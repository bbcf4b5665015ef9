/** The check of both levels' faint directions, at a point that solves them as far as their steep terms go. */
import { allowedError } from '../../certify/certificate.js';
import { filled } from '../../linalg/vector.js';
import { boxRegion } from '../../model/region.js';
import type { Instance } from '../../solvers/oracle/instance.js';
import { sample, type Routine, type Sample } from '../../solvers/oracle/routine.js';
import { refineConstrained, shareMoved, type Refinement } from '../../solvers/reduced-gradient/constrained.js';
import { rangeAt } from '../../solvers/reduced-gradient/range.js';
import { onSet, onSolutions } from './solutions.js';

/** Up to this many variables the solutions are always described, which takes two gradients for each. */
const ALWAYS_DESCRIBED = 300;

function* hasWideRange(instance: Instance, at: Sample): Routine<boolean> {
  const { length } = at.x;
  function* slopesAt(x: Float64Array): Routine<Float64Array | undefined> {
    const { gradient } = instance.whole('upper', yield* sample(x));
    return gradient.every(Number.isFinite) ? gradient : undefined;
  }
  const space = boxRegion(filled(length, -Infinity), filled(length, Infinity));
  return (yield* rangeAt({ ...space, slopesAt }, at.x, instance.whole('upper', at).gradient)).isWide;
}

/** `size` is a typical size of x. */
export function* refineLevels(instance: Instance, at: Sample, tol: number, size: number): Routine<Refinement> {
  const goal = { tol, allowed: allowedError(instance.problem, tol), size };
  const lowerAt = (x: Float64Array): Routine<Refinement> => {
    const set = onSet(instance, 'lower', x);
    return refineConstrained(set, x, { ...goal, tol: goal.allowed, hasHiddenCurvature: set.hasHiddenCurvature });
  };
  const lower = yield* lowerAt(at.x);
  if (lower.status === 'unresolved') return lower;
  const isUnsolved = lower.status === 'moved';
  const { x } = lower;
  const isDue = isUnsolved || x.length <= ALWAYS_DESCRIBED || (yield* hasWideRange(instance, at));
  const solutions = isDue ? yield* onSolutions(instance, x) : undefined;
  const upper: Refinement = solutions
    ? yield* refineConstrained(solutions, x, { ...goal, isUnsolved, hasHiddenCurvature: solutions.hasHiddenCurvature })
    : { status: 'unchecked', x, error: 0 };
  if (!isUnsolved && upper.status !== 'moved') return upper;
  const holds = upper.status === 'moved' && ['confirmed', 'unchecked'].includes((yield* lowerAt(upper.x)).status);
  return holds ? upper : { status: 'unresolved', x: at.x, error: Infinity };
}

/** How far that check moves the point, as a share of its size. Infinity if it cannot tell. */
export function* faintResidual(instance: Instance, at: Sample, tol: number, size: number): Routine<number> {
  const { status, x } = yield* refineLevels(instance, at, tol, size);
  const moved = status === 'unresolved' ? Infinity : shareMoved(at.x, x);
  return moved > allowedError(instance.problem, tol) ? moved : 0;
}
