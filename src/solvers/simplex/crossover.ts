/**
 * On a region with no interior, interior points drive the multipliers towards infinity, and their rounding then swamps
 * the duality gap. A basis has finite ones. At a solution the gradient is a cost for which any optimal basis will do.
 */
import type { Task } from '../../core/task.js';
import { maxAbs, times } from '../../linalg/vector.js';
import { gradientAt, type Point } from '../../model/program.js';
import { fromScaled, toScaled, type Scaled } from '../../reductions/scaling.js';
import { Simplex } from './simplex.js';
import { SIMPLEX } from './settings.js';

const { crossover: SETTINGS } = SIMPLEX;

/** A start with a basis's multipliers, where the solution's own have diverged. */
export function* withBasicMultipliers(scaled: Scaled, solution: Point): Task<Point | undefined> {
  const { program } = scaled;
  const { rows, values } = program.matrix;
  if (rows > SETTINGS.most.rows || values.length > SETTINGS.most.entriesPerRow * rows) return undefined;
  const { x, y } = toScaled(scaled, solution);
  const gradient = gradientAt(program, x);
  const size = maxAbs(gradient);
  if (!(maxAbs(y) > SETTINGS.diverged) || size === 0) return undefined;
  const [simplex, cost] = [new Simplex(program, x), times(gradient, 1 / size)];
  const first = yield* simplex.minimise(cost);
  const ending = first.status === 'solved' ? yield* simplex.repair(cost) : first;
  if (ending.status !== 'solved') return undefined;
  return fromScaled(scaled, { x: program.hessian ? x : simplex.x, y: times(ending.y, size) });
}
