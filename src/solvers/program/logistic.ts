/** Minimises a logistic loss on a region by Newton's method: each step solves the loss's quadratic model there. */
import { allowedError } from '../../certify/certificate.js';
import { measure, worstOf } from '../../certify/program-residuals.js';
import type { Task } from '../../core/task.js';
import { REFINEMENT, TOLERANCES } from '../../core/tolerances.js';
import { diagonalMatrix } from '../../linalg/matrix.js';
import { concatenate, filled, plus, times } from '../../linalg/vector.js';
import type { Level } from '../../model/level.js';
import type { Pieces } from '../../model/pieces.js';
import { gradientAt, type Point, type Program } from '../../model/program.js';
import { padded, withRowAtMost } from '../../model/region.js';
import { withCurvature } from '../../reductions/formulate.js';
import { scale, toScaled } from '../../reductions/scaling.js';
import { damped } from '../damping.js';
import { refine, UNRESOLVED, type Refined } from '../reduced-gradient/refine.js';
import { descentRay } from './no-solution.js';
import type { Context } from './search.js';
import { solveProgram, type Failure, type Solved } from './solve-program.js';

const MAX_STEPS = 500;
export const SEPARABLE =
  'The logistic loss has no minimiser: some or all rows can be separated by class, so it falls for ever as x grows. ' +
  'Add a bounded set, such as an l2-ball.';

/** A direction that harms no row's margin, nor the rest of the objective, and helps some margin. */
function* separatingRay(base: Program, loss: Level, { job }: Context): Task<Float64Array | undefined> {
  const cost = loss.piecesAt().cost.map(Math.sign);
  const region = {
    ...base,
    min: base.min.map((bound, j) => (cost[j] < 0 ? 0 : bound)),
    max: base.max.map((bound, j) => (cost[j] > 0 ? 0 : bound)),
  };
  const { program, units } = yield* scale({ ...region, ...withRowAtMost(region, base.cost, 0), cost });
  const ray = yield* descentRay(program, job);
  return ray && times(ray, units.x);
}

/** A row with a wide margin has a faint slope, which the other rows hide from the residuals. */
function refineLoss(base: Program, loss: Level, x: Float64Array, { job }: Context): Task<Refined> {
  const { matrix, min, max, rowMin, rowMax } = base;
  const size = x.length + matrix.rows;
  function* slopesAt(z: Float64Array): Task<Float64Array> {
    yield 0;
    const at = z.subarray(0, x.length);
    const { cost, curvature } = loss.piecesAt(at);
    return padded(plus(gradientAt(base, at), plus(cost, times(curvature, at))), size);
  }
  const isCurved = Uint8Array.from(loss.piecesAt(x).curvature, (curvature) => Number(curvature > REFINEMENT.underflow));
  const smooth = { matrix, min: concatenate([min, rowMin]), max: concatenate([max, rowMax]), slopesAt, isCurved };
  const { tol } = job.settings;
  return refine(smooth, x, { tol, allowed: allowedError(job.problem, tol), size: 0 });
}

/** The result's program is the last quadratic model. A start must lie in the region, and vouches for a minimiser. */
export function* minimiseLogistic(
  base: Program,
  loss: Level,
  context: Context,
  start?: Point,
): Task<(Solved & { program: Program }) | Failure> {
  const { job } = context;
  const withModel = ({ cost, curvature }: Pieces): Program =>
    withCurvature({ ...base, cost: plus(base.cost, cost) }, diagonalMatrix(curvature));
  let point = start;
  if (!point) {
    const first = yield* solveProgram(withModel(loss.piecesAt(filled(base.cost.length, 0))), { job });
    if (first.status !== 'solved') return first;
    const direction = yield* separatingRay(base, loss, context);
    if (direction) return { status: 'unbounded', x: first.point.x, direction, message: SEPARABLE };
    point = first.point;
  }

  for (let steps = 0, before = Infinity, isRefined = false; steps < MAX_STEPS; steps++) {
    const model = loss.piecesAt(point.x);
    const program = withModel(model);
    const scaled = yield* scale(program);
    const residuals = measure(scaled.program, toScaled(scaled, point));
    if (context.observe) yield* context.observe({ point, residuals });
    const error = worstOf(residuals);
    if (error <= job.settings.tol && (error <= TOLERANCES.polishGoal || error > before / 2)) {
      if (isRefined) return { status: 'solved', point, residuals, scaled, program };
      const found: Refined = yield* refineLoss(base, loss, point.x, context);
      if (found.status === 'unresolved') return { status: 'stalled', x: point.x, message: UNRESOLVED };
      if (found.status !== 'moved') return { status: 'solved', point, residuals, scaled, program };
      const { length } = base.cost;
      point = { x: found.z.slice(0, length), y: times(found.multipliers.subarray(length), -1) };
      [isRefined, before] = [true, 0];
      continue;
    }
    isRefined = false;
    before = error;
    yield 1;
    const next: Solved | Failure = yield* solveProgram(program, { job }, point);
    if (next.status !== 'solved') break;
    point = { x: damped(loss, model, point.x, next.point.x)[0], y: next.point.y };
  }
  return { status: 'stalled', x: point.x };
}
