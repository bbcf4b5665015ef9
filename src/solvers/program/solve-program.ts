import { measure } from '../../certify/program-residuals.js';
import type { Task } from '../../core/task.js';
import { absolute, times } from '../../linalg/vector.js';
import type { Point, Program } from '../../model/program.js';
import { scale, type Scaled } from '../../reductions/scaling.js';
import type { Failure } from '../failure.js';
import { descentRay, leastViolation } from './no-solution.js';
import { Search, type Context, type IsHopeless, type Solution } from './search.js';

export interface Solved extends Solution {
  readonly status: 'solved';
  readonly scaled: Scaled;
}

/** A checked reason why there is no solution, if one is found. */
export function* diagnose(
  { program, units }: Scaled,
  { job }: Context,
  diverged?: Float64Array,
): Task<Failure | undefined> {
  const { x: closest, proof } = yield* leastViolation(program, job, diverged);
  const x = times(closest, units.x);
  if (proof) return { status: 'infeasible', x, rowWeights: times(proof, units.y), involvement: absolute(proof) };
  const { feasibility } = measure(program, { x: closest, y: new Float64Array(program.matrix.rows) });
  const ray = feasibility <= job.settings.tol ? yield* descentRay(program, job) : undefined;
  return ray && { status: 'unbounded', x, direction: times(ray, units.x) };
}

export function* solveProgram(program: Program, context: Context, start?: Point): Task<Solved | Failure> {
  const search = new Search(yield* scale(program), context);
  let verdict: { failure?: Failure } | undefined;
  const isHopeless: IsHopeless = function* ({ isFarOff, y }) {
    if (isFarOff) verdict ??= { failure: yield* diagnose(search.scaled, context, y) };
    return verdict?.failure !== undefined;
  };
  yield* search.run(start, isHopeless);
  const { isSolved } = search;
  if (!isSolved) yield* isHopeless({ isFarOff: true });
  const solution = search.solution();
  if (verdict?.failure) return verdict.failure;
  return isSolved
    ? { status: 'solved', ...solution, scaled: search.scaled }
    : { status: 'stalled', x: solution.point.x };
}
