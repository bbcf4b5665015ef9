/** The check of a level's faint directions, as a routine. */
import { TOLERANCES } from '../../../core/tolerances.js';
import { maxAbs } from '../../../linalg/vector.js';
import { plusCaps } from '../../batched/caps.js';
import type { Goals, LevelProblem } from '../../batched/problem.js';
import { pause, type Routine } from '../../batched/routine.js';
import { refineLevel } from '../../reduced-gradient/level.js';
import type { Refined } from '../../reduced-gradient/refine.js';

/** The caps keep their weights. `size` is a typical size of x. */
export function* refineFaint(
  { level, caps, smooth }: LevelProblem,
  weights: Float64Array,
  x: Float64Array,
  goals: Goals,
  size = maxAbs(x),
  isUnsolved = false,
): Routine<Refined> {
  const matrix = goals.entries?.();
  if (!matrix) return { status: 'unchecked', error: 0 };
  const allowed = Math.max(goals.enough?.error ?? 0, goals.error, TOLERANCES.leastError);
  const setting = { matrix, gradientAt: smooth, pause };
  return yield* refineLevel(plusCaps(level, caps, weights), x.slice(), setting, {
    tol: goals.error,
    allowed,
    size,
    isUnsolved,
    hasStalled: isUnsolved,
  });
}
