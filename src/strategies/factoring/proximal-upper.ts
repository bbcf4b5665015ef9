/** An upper level with atoms that are known by their prox, on a solution set that factoring has described. */
import { allowedError } from '../../certify/certificate.js';
import { DIVERGED } from '../../certify/claim.js';
import type { Task } from '../../core/task.js';
import { FUNCTION_TOLERANCES } from '../../core/tolerances.js';
import { Workspace } from '../../core/workspace.js';
import { indicesWhere, norm } from '../../linalg/vector.js';
import { interval } from '../../model/atoms/interval.js';
import { Model } from '../../model/model.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { padded } from '../../model/region.js';
import { ballCaps } from '../../solvers/batched/caps.js';
import { Lockstep } from '../../solvers/batched/lockstep.js';
import type { Goals, Gradient, Measured, Minimum } from '../../solvers/batched/problem.js';
import { perform, type Routine } from '../../solvers/batched/routine.js';
import { isFiniteTangent } from '../../solvers/oracle/routine.js';
import type { Solution } from '../../solvers/program/search.js';
import { minimise } from '../../solvers/proximal/minimise.js';
import { goalsFor } from '../matrix-free/context.js';
import { setUpModel, termsOf } from '../matrix-free/setup.js';
import { withinDomain } from './domain.js';
import { isOnePoint } from './findings.js';
import type { PointFunction } from './hand-written/restriction.js';
import type { Stage } from './minimise.js';
import type { Selected } from './remaining.js';
import type { SolutionSet } from './solution-set.js';
import { constantSteps } from './steps.js';

/** Along a tail like exp(−x), x grows only slowly. It shows by a feasible x that has grown so far, and is so far from settled. */
const TAIL = { growth: 10, error: 1e-2 };

function hasDiverged({ x, residuals, error }: Minimum, first: Float64Array, tol: number): boolean {
  const isMoving = residuals.feasibility <= tol && residuals.worst < Infinity && error > TAIL.error && error < Infinity;
  return norm(x) > (isMoving ? TAIL.growth : FUNCTION_TOLERANCES.stalledDivergence) * (norm(first) || 1);
}

/** The model's columns go on past the problem's variables. */
function gradientOf(rest: PointFunction, dimension: number): Gradient {
  return function* (columns) {
    const tangent = yield* perform(rest(columns.subarray(0, dimension)));
    return isFiniteTangent(tangent) ? padded(tangent.gradient, columns.length) : undefined;
  };
}

/** `rest` is a smooth term beside the objective. */
export function* minimiseProximal(
  objective: BuiltInObjective,
  solutions: SolutionSet,
  { job, instance, tie, examiner, observe }: Stage,
  rest?: PointFunction,
): Task<Selected> {
  const { problem, settings } = job;
  const { dimension } = problem;
  const quiet = { job, instance, tie, examiner };
  const inside = yield* withinDomain(objective, solutions, quiet);
  if (!('region' in inside)) return inside;
  const [{ region, first, stuck }, { caps, postsolve }] = [inside, solutions];
  if (caps.some(({ owner }) => owner !== 'ball')) return { status: 'stalled', x: first };
  const radius = caps.length > 0 ? Math.sqrt(2 * caps[0].most) : Infinity;
  const steps = stuck && !rest ? yield* constantSteps({ region: stuck.region, postsolve }, stuck.variables, quiet) : [];
  const { matrix, rowMin, rowMax, min, max } = region;
  const y = new Float64Array(matrix.rows);
  if (yield* isOnePoint(region)) {
    if (!rest)
      steps.push(
        ...(yield* constantSteps(
          { region, postsolve },
          indicesWhere(dimension, () => true),
          quiet,
        )),
      );
    return { status: 'solved', point: { x: first, y }, residuals: { feasibility: 0, stationarity: 0 }, steps };
  }
  const upper = yield* termsOf(
    objective === problem.upper ? job.workspace : new Workspace(),
    objective,
    dimension,
    'upper',
  );
  if (!upper) return { status: 'stalled', x: first };
  const terms = [{ atom: () => interval(min, max) }, { matrix, atom: () => interval(rowMin, rowMax) }];
  const emptyRows = Number(radius < Infinity);
  const model = new Model({ dimension, setColumns: min.length, lower: [], upper, set: { terms }, emptyRows });
  const solutionAt = ({ x, residuals }: Measured): Solution => ({
    point: { x: x.slice(0, min.length), y },
    residuals: { feasibility: residuals.feasibility, stationarity: residuals.worst },
  });
  const workspace = new Workspace();
  let found: Minimum | undefined;
  try {
    const setup = yield* setUpModel(model, workspace, 1);
    const { tol } = settings;
    const goals: Goals = {
      ...goalsFor({ ...setup, tol, mostError: allowedError(problem, tol) }, 'upper', true),
      observe: (iterate) => observe && perform(observe(solutionAt(iterate))),
    };
    const levels = model.instance(instance);
    const routine = function* (): Routine {
      const level = levels.upper.within(levels.lower.piecesAt());
      const [caps, smooth] = [ballCaps(level.blank, dimension, radius), rest && gradientOf(rest, dimension)];
      found = yield* minimise({ level, caps, smooth }, { x: model.columnsAt(first) }, goals);
    };
    job.describe('augmented Lagrangian Newton steps');
    yield* new Lockstep(job, setup.machine).run([routine()]);
  } finally {
    workspace.dispose();
  }
  if (!found?.isSolved) {
    const diagnosis = found && hasDiverged(found, first, settings.tol) ? DIVERGED.upper : undefined;
    return { status: 'stalled', x: found?.x ?? first, ...diagnosis };
  }
  const multipliers = model.multipliersOf(found.y, postsolve).weigh(objective, 1);
  steps.push({ multipliers: multipliers.weigh('ball', found.weights[0] ?? 0) });
  return { status: 'solved', ...solutionAt(found), steps, error: found.error };
}
