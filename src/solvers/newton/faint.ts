/** The check of a level's faint directions, as a routine. */
import { TOLERANCES } from '../../core/tolerances.js';
import type { Task } from '../../core/task.js';
import { maxAbs } from '../../linalg/vector.js';
import type { Level } from '../../model/level.js';
import type { Goals } from '../dual/minimise.js';
import { perform, type Routine } from '../dual/routine.js';
import { shareMoved } from '../reduced-gradient/constrained.js';
import { refineLevel } from '../reduced-gradient/level.js';
import type { Refined } from '../reduced-gradient/refine.js';

function* turn(): Task {
  yield 0;
}

/** `size` is a typical size of x. */
export function* refineFaint(
  level: Level,
  x: Float64Array,
  goals: Goals,
  size = maxAbs(x),
  isUnsolved = false,
): Routine<Refined> {
  const matrix = goals.entries?.();
  if (!matrix) return { status: 'unchecked', error: 0 };
  const allowed = Math.max(goals.enough?.error ?? 0, goals.error, TOLERANCES.leastError);
  const setting = { matrix, gradientAt: goals.smooth, pause: () => perform(turn()) };
  return yield* refineLevel(level, x.slice(), setting, {
    tol: goals.error,
    allowed,
    size,
    isUnsolved,
    hasStalled: isUnsolved,
  });
}

/** For a solver that cannot go on from another's point. */
export function* holdsWhereFaint(level: Level, x: Float64Array, goals: Goals): Routine<boolean> {
  const found = yield* refineFaint(level, x, goals);
  if (found.status !== 'moved') return found.status !== 'unresolved';
  const allowed = goals.enough?.error ?? goals.error;
  return shareMoved(x, found.z.subarray(0, x.length)) <= allowed;
}
