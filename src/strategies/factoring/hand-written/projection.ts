/** Projections onto a solution set: argmin ½‖x − target‖², by a basis, a fit or a warm-started quadratic program. */
import type { Task } from '../../../core/task.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { diagonalMatrix, toDense } from '../../../linalg/matrix.js';
import { multiply, multiplyTransposed } from '../../../linalg/products.js';
import { rowBasis } from '../../../linalg/row-basis.js';
import { filled, minus, norm, plus, ratio } from '../../../linalg/vector.js';
import { excessAt, type Capped } from '../../../model/cap.js';
import { leastSquares, type BuiltInObjective } from '../../../model/objectives.js';
import { withoutCost, type Point, type Program } from '../../../model/program.js';
import { withCaps, type ConicPoint } from '../../../reductions/conic-form.js';
import { withCurvature } from '../../../reductions/formulate.js';
import { solveConic } from '../../../solvers/conic/solve-conic.js';
import type { Job } from '../../../solvers/job.js';
import { solveProgram } from '../../../solvers/program/solve-program.js';
import { freeFit } from '../free-fit.js';
import type { Stage } from '../minimise.js';
import type { SolutionSet } from '../solution-set.js';
import type { PointFunction } from './restriction.js';

/** The nearest point in the problem's own variables, with the set's helper variables after it. Undefined on failure. */
export type Projection = (target: Float64Array) => Task<Float64Array | undefined>;

const AFFORDABLE_BASIS_WORK = 1e10;

export interface Proximal extends Point {
  /** Where there are caps: their multipliers, and a start for the next solve. */
  readonly at?: ConicPoint;
}

/** Minimises the program plus ½‖x − centre‖², under caps that are built in. */
export function* proximalPoint(
  program: Program,
  centre: Float64Array,
  caps: readonly Capped[],
  job: Job,
  start?: Proximal,
): Task<Proximal | undefined> {
  const [{ dimension }, [instance]] = [job.problem, job.instances];
  const nearest = withCurvature(program, diagonalMatrix(filled(centre.length, 1)), centre);
  // These programs are small beside the round trips that a GPU would need for each.
  const context = { job: { ...job, gpu: undefined } };
  const builtIn = caps as Capped<BuiltInObjective>[];
  if (!start?.at?.weights.some(Boolean)) {
    const free = yield* solveProgram(nearest, context, start);
    if (free.status !== 'solved') return undefined;
    if (builtIn.every((cap) => excessAt(cap, free.point.x.subarray(0, dimension), instance) <= 0)) return free.point;
  }
  const held = yield* solveConic(withCaps({ program: nearest }, builtIn, dimension, instance), context, start?.at);
  if (held.status !== 'solved') return undefined;
  return { x: held.point.x.slice(0, program.cost.length), y: held.point.y.slice(0, program.matrix.rows), at: held.at };
}

/** The caps' multipliers at a function's minimiser `first`, from a gradient step that is projected back. */
export function* weightsAt(
  tangentAt: PointFunction,
  { region, caps, first }: SolutionSet,
  { job }: Stage,
): Task<[Capped, number][] | undefined> {
  if (caps.length === 0) return [];
  const x = first.subarray(0, job.problem.dimension);
  const { gradient } = yield* tangentAt(x);
  const step = ratio(norm(x) || 1, norm(gradient) || 1);
  const projected = yield* proximalPoint(withoutCost(region), plus(x, gradient, -step), caps, job);
  // A gradient that is only rounding carries the point away, and no cap holds it.
  const hasStayed = projected && norm(minus(x, projected.x)) <= TOLERANCES.distinctPoints * (norm(x) || 1);
  const weights = (hasStayed && projected.at?.weights) || [];
  return projected && caps.flatMap((cap, k): [Capped, number][] => (weights[k] > 0 ? [[cap, weights[k] / step]] : []));
}

function isPlainAffine({ region, caps }: SolutionSet, dimension: number): boolean {
  const { matrix, min, max, rowMin, rowMax } = region;
  return (
    caps.length === 0 &&
    matrix.columns === dimension &&
    matrix.rows > 0 &&
    rowMin.every((bound, i) => bound === rowMax[i]) &&
    min.every((bound, j) => bound === -Infinity && max[j] === Infinity)
  );
}

export function* projectionOnto(solutions: SolutionSet, stage: Stage): Task<Projection> {
  const { region, caps, first } = solutions;
  const { job } = stage;
  const isAffine = isPlainAffine(solutions, job.problem.dimension);
  if (isAffine && region.matrix.rows ** 2 * region.matrix.columns <= AFFORDABLE_BASIS_WORK) {
    const { basis } = yield* rowBasis(toDense(region.matrix));
    return function* (target) {
      yield 0;
      return minus(target, multiplyTransposed(basis, multiply(basis, minus(target, first))));
    };
  }
  // With no program behind it, the set came from the least-squares engine, which has shown that it suits the matrix.
  if (isAffine && !solutions.minimum) {
    return function* (target) {
      const fit = leastSquares(region.matrix, multiply(region.matrix, minus(target, first)));
      const { status, x } = yield* freeFit(fit, stage);
      return status === 'optimal' ? minus(target, x) : undefined;
    };
  }
  const program = withoutCost(region);
  let last: Proximal | undefined;
  return function* (target) {
    last = yield* proximalPoint(program, target, caps, job, last);
    return last?.x;
  };
}
