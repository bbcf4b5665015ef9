/** An upper level with atoms that are known by their prox, on a solution set that factoring has described. */
import { allowedError } from '../../certify/certificate.js';
import { DIVERGED } from '../../certify/claim.js';
import type { Task } from '../../core/task.js';
import { FUNCTION_TOLERANCES, TOLERANCES } from '../../core/tolerances.js';
import { Workspace } from '../../core/workspace.js';
import { indicesWhere, norm } from '../../linalg/vector.js';
import { interval } from '../../model/atoms/interval.js';
import { Model } from '../../model/model.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { padded } from '../../model/region.js';
import { minimiseOnBall, type OnBall } from '../../solvers/dual/ball.js';
import { Lockstep } from '../../solvers/dual/lockstep.js';
import type { Goals, Iterate } from '../../solvers/dual/minimise.js';
import { perform, type Routine } from '../../solvers/dual/routine.js';
import type { Gradient } from '../../solvers/newton/smooth-term.js';
import { isFiniteTangent } from '../../solvers/oracle/routine.js';
import type { Solution } from '../../solvers/program/search.js';
import { setUpModel, upperTerms } from '../matrix-free/setup.js';
import { withinDomain } from './domain.js';
import { isOnePoint } from './findings.js';
import type { PointFunction } from './hand-written/restriction.js';
import type { Stage } from './minimise.js';
import type { Selected } from './remaining.js';
import type { SolutionSet } from './solution-set.js';
import { constantSteps } from './steps.js';

/** Along a tail like exp(−x), x grows only slowly. It shows by a feasible x that has grown so far, and is so far from settled. */
const TAIL = { growth: 10, error: 1e-2 };

function hasDiverged({ x, residuals, error }: OnBall, first: Float64Array, tol: number): boolean {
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
  const upper = yield* upperTerms(objective === problem.upper ? job.workspace : new Workspace(), objective, dimension);
  if (!upper) return { status: 'stalled', x: first };
  const terms = [{ atom: () => interval(min, max) }, { matrix, atom: () => interval(rowMin, rowMax) }];
  const model = new Model({ dimension, setColumns: min.length, lower: [], upper, set: { terms } });
  const solutionAt = ({ x, residuals }: Iterate): Solution => ({
    point: { x: x.slice(0, min.length), y },
    residuals: { feasibility: residuals.feasibility, stationarity: residuals.worst },
  });
  const workspace = new Workspace();
  let found: OnBall | undefined;
  try {
    const setup = yield* setUpModel(model, workspace, 1);
    const { tol } = settings;
    const goals: Goals = {
      level: 'upper',
      units: setup.units,
      entries: setup.matrix,
      smooth: rest && gradientOf(rest, dimension),
      residual: Math.max(TOLERANCES.rounding, TOLERANCES.dualMargin * tol),
      error: tol,
      enough: { residual: tol, error: allowedError(problem, tol) },
      observe: (iterate) => observe && perform(observe(solutionAt(iterate))),
    };
    const levels = model.instance(instance);
    const routine = function* (): Routine {
      const level = levels.upper.within(levels.lower.piecesAt());
      found = yield* minimiseOnBall(level, { dimension, radius }, { x: model.columnsAt(first) }, goals, true);
    };
    job.describe('augmented Lagrangian Newton steps');
    yield* new Lockstep(job, { ...setup, entries: matrix.values.length }).run([routine()]);
  } finally {
    workspace.dispose();
  }
  if (!found?.isSolved) {
    const message = found && hasDiverged(found, first, settings.tol) ? DIVERGED.upper : undefined;
    return { status: 'stalled', x: found?.x ?? first, message };
  }
  steps.push({ multipliers: model.multipliersOf(found.y, postsolve).weigh(objective, 1).weigh('ball', found.ridge) });
  return { status: 'solved', ...solutionAt(found), steps, error: found.error };
}
