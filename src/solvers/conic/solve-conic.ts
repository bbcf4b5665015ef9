/** Solves a conic program, or finds a ray that shows it has no solution. */
import { given, type Task } from '../../core/task.js';
import { diagonalMatrix, submatrix } from '../../linalg/matrix.js';
import { filled, indicesWhere } from '../../linalg/vector.js';
import { tailsOf } from '../../model/atoms/tails.js';
import type { Region } from '../../model/program.js';
import { withRows } from '../../model/region.js';
import type { ConicPoint, ConicProgram } from '../../reductions/conic-form.js';
import type { Failure } from '../failure.js';
import { interiorSteps, type Approach } from './interior-point.js';
import { newtonSteps, type ConicContext, type ConicSolution } from './newton.js';
import { mayFade, rayOf } from './rays.js';
import { CONIC } from './settings.js';

/** The objective's smooth functions keep their domains, and nothing else of it counts. */
function nearestToOrigin(conic: ConicProgram): ConicProgram {
  const { program, model, blocks } = conic;
  let region: Region = program;
  for (const { atom, first, end, cap } of blocks) {
    const ends = Array.from({ length: end - first }, (_, k) => tailsOf(atom, k).finiteOn ?? [-Infinity, Infinity]);
    if (cap !== undefined || !ends.flat().some(Number.isFinite)) continue;
    const [low, high] = [0, 1].map((side) => Float64Array.from(ends, (pair) => pair[side]));
    const rows = submatrix(
      model,
      Array.from(ends.keys(), (k) => first + k),
      indicesWhere(model.columns, () => true),
    );
    region = withRows(region, rows, low, high);
  }
  const { length } = program.cost;
  return {
    ...conic,
    program: { ...region, cost: filled(length, 0), hessian: diagonalMatrix(filled(length, 1)) },
    blocks: blocks.filter(({ cap }) => cap !== undefined),
    hessian: undefined,
  };
}

function* approached(
  conic: ConicProgram,
  context: ConicContext,
): Task<(ConicSolution | Failure) & Pick<Approach, 'last'>> {
  const { job, observe } = context;
  const report = ({ point: { z, y }, error }: Approach): Task<unknown> =>
    observe?.({ point: { x: z, y }, residuals: { feasibility: error, stationarity: error } }) ?? given(undefined);
  const approach = yield* interiorSteps(conic, report);
  if (approach) job.describe('interior points on cones');
  if (!approach || approach.error > CONIC.interior.hopeless)
    return { status: 'stalled', x: approach?.point.z ?? conic.program.cost.map(() => 0), last: approach?.last };
  return yield* newtonSteps(conic, approach.point, context);
}

/** A ray, with a feasible point for it to start from. */
export function* unboundedness(
  conic: ConicProgram,
  { job }: ConicContext,
  guess?: Float64Array,
): Task<Failure | undefined> {
  const direction = yield* rayOf(conic, job, guess);
  if (!direction) return undefined;
  const nearest = nearestToOrigin(conic);
  const approach = yield* interiorSteps(nearest);
  if (!approach || approach.error > CONIC.interior.hopeless) return undefined;
  const exact = yield* newtonSteps(nearest, approach.point, { job: { ...job, describe: () => undefined } });
  // Any feasible point will do, and at a cone's apex the nearest is hard to settle on.
  if (exact.status !== 'solved' && approach.error > CONIC.interior.goal) return undefined;
  const x = exact.status === 'solved' ? exact.point.x : approach.point.z;
  return { status: 'unbounded', x, direction, isFading: mayFade(conic) };
}

/** A start is the solution of a program that differs little. */
export function* solveConic(
  conic: ConicProgram,
  context: ConicContext,
  start?: ConicPoint,
): Task<ConicSolution | Failure> {
  const warm = start && (yield* newtonSteps(conic, start, context, CONIC.newton.fromStart));
  if (warm?.status === 'solved') return warm;
  const isFading = mayFade(conic);
  const endless = isFading && (yield* unboundedness(conic, context));
  if (endless) return endless;
  const found = yield* approached(conic, context);
  if (found.status === 'solved') return found;
  const guess = conic.blocks.some(({ atom }) => atom.norms) ? found.last : undefined;
  return ((guess || !isFading) && (yield* unboundedness(conic, context, guess))) || found;
}
