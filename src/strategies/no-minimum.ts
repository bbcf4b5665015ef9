/**
 * Looks for a ray along which a curved lower level falls for ever, as a Poisson or a softmax loss may. Newton steps would
 * follow it until the slope rounds to zero. One linear program decides: among the directions in which the recession
 * function is not positive, it finds one that a tangent inside each curve falls along.
 */
import { UNMEASURED } from '../certify/claim.js';
import { defectOfRay } from '../certify/rays.js';
import { recessionCone } from '../certify/rows.js';
import type { Task } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { diagonalMatrix, MatrixBuilder, toSparse, withLastEntries, type SparseMatrix } from '../linalg/matrix.js';
import { filled, maxAbs, times } from '../linalg/vector.js';
import type { Atom } from '../model/atoms/atom.js';
import { tailsOf } from '../model/atoms/tails.js';
import { sumOf } from '../model/built-in.js';
import type { BuiltInObjective } from '../model/objectives.js';
import { entryCount, explicit } from '../model/operator.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Program, Region } from '../model/program.js';
import { levelsOf, upperRank } from '../model/ranks.js';
import { withRows, withVariables } from '../model/region.js';
import { rowsOf, shapeOf } from '../model/sets.js';
import { hasFunctionMatrix, matricesOf } from '../model/structure.js';
import { scale } from '../reductions/scaling.js';
import type { Engine, Job } from '../solvers/job.js';
import { descentRay } from '../solvers/program/no-solution.js';
import { solveProgram } from '../solvers/program/solve-program.js';
import { verdictOf } from './factoring/findings.js';
import { valueOf } from './factoring/upper-level.js';

/** Entries times columns, over all instances: about the operations in one step of the linear programs. */
const AFFORDABLE_WORK = 1e9;

const NO_MINIMISER =
  'The lower level has no minimiser: it falls for ever along a feasible direction, as a loss does where a class can be ' +
  'separated or a group has only zero counts. Add a ridge, or a bounded set.';

/** An atom on rows of x and of the helper variables that follow it. */
interface Rows {
  readonly matrix: SparseMatrix;
  readonly atom: Atom;
}

function liftedTerms(lower: BuiltInObjective, dimension: number, instance: number): { all: Rows[]; columns: number } {
  const all: Rows[] = [];
  let columns = dimension;
  for (const term of sumOf(lower, dimension).terms) {
    const atom = term.atom(instance);
    const matrix = term.matrix ? toSparse(explicit(term.matrix)) : diagonalMatrix(filled(dimension, 1));
    if (!atom?.lifting) {
      if (atom) all.push({ matrix, atom });
      continue;
    }
    const { matrix: owners, rows, helpers } = atom.lifting;
    const first = columns;
    const own = new MatrixBuilder();
    own.addBlock(0, first, diagonalMatrix(filled(owners.columns, 1)));
    columns += owners.columns;
    all.push({ matrix: withLastEntries(matrix, columns, (i) => first + owners.columnIndices[i], -1), atom: rows });
    all.push({ matrix: own.build(owners.columns, columns), atom: helpers });
  }
  return { all, columns };
}

/** Undefined if no curve has a side on which it could fall for ever. */
function rayProgram(set: Region, terms: readonly Rows[], columns: number): Program | undefined {
  const entries = new MatrixBuilder();
  const [rowMin, rowMax]: number[][] = [[], []];
  const [slopes, cost] = [0, 1].map(() => new Array<number>(columns).fill(0));
  let mayFall = false;
  for (const { matrix, atom } of terms) {
    const { rowStarts, columnIndices, values } = matrix;
    for (let i = 0; i < matrix.rows; i++) {
      const { left, right, inner } = tailsOf(atom, i);
      const [isOpenLeft, isOpenRight] = [left > -Infinity, right < Infinity];
      const slope = isOpenLeft ? left : isOpenRight ? right : 0;
      mayFall ||= inner !== undefined && (isOpenLeft || isOpenRight);
      for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) {
        slopes[columnIndices[k]] += slope * values[k];
        if (isOpenLeft || isOpenRight) cost[columnIndices[k]] += (inner ?? slope) * values[k];
        if (left !== right) entries.add(rowMin.length, columnIndices[k], values[k]);
      }
      if (left === right) continue;
      // With two finite slopes, a further variable is at least the row's positive part.
      if (isOpenLeft && isOpenRight) {
        entries.add(rowMin.length, slopes.length, -1);
        slopes.push(right - left);
        cost.push(inner === undefined ? right - left : 0);
      }
      rowMin.push(isOpenLeft ? -Infinity : 0);
      rowMax.push(isOpenRight && !isOpenLeft ? Infinity : 0);
    }
  }
  if (!mayFall) return undefined;
  slopes.forEach((slope, j) => slope && entries.add(rowMin.length, j, slope));
  const wide = withVariables(withVariables(recessionCone(set), columns - set.min.length), slopes.length - columns, 0);
  const [low, high] = [Float64Array.from([...rowMin, -Infinity]), Float64Array.from([...rowMax, 0])];
  return { ...withRows(wide, entries.build(low.length, slopes.length), low, high), cost: Float64Array.from(cost) };
}

/** A point of the set at which every curve is finite. */
function* pointInside(set: Region, terms: readonly Rows[], columns: number, job: Job): Task<Float64Array | undefined> {
  let region = withVariables(set, columns - set.min.length);
  for (const { matrix, atom } of terms) {
    const ends = Array.from({ length: matrix.rows }, (_, i) => tailsOf(atom, i).finiteOn ?? [-Infinity, Infinity]);
    if (!ends.flat().some(Number.isFinite)) continue;
    const [low, high] = [0, 1].map((side) => Float64Array.from(ends, (pair) => pair[side]));
    region = withRows(region, matrix, low, high);
  }
  const nearest = { ...region, cost: filled(columns, 0), hessian: diagonalMatrix(filled(columns, 1)) };
  const solved = yield* solveProgram(nearest, { job });
  return solved.status === 'solved' ? solved.point.x.slice(0, set.min.length) : undefined;
}

function* finishIfUnbounded(job: Job, instance: number): Task {
  const { problem } = job;
  const { dimension } = problem;
  const lower = problem.lower as BuiltInObjective;
  const rows = rowsOf(problem, instance);
  const set = { ...rows, matrix: toSparse(rows.matrix) };
  if (set.min.every((bound, j) => Number.isFinite(bound + set.max[j]))) return;
  const { all, columns } = liftedTerms(lower, dimension, instance);
  const rays = rayProgram(set, all, columns);
  if (!rays) return;
  const { program, units } = yield* scale(rays);
  // The plan lists the solvers of the levels, and not those of these programs.
  const quiet = { ...job, describe: () => undefined };
  const ray = yield* descentRay(program, quiet);
  const found = ray && times(ray, units.x).slice(0, dimension);
  const direction = found && times(found, 1 / maxAbs(found));
  if (!direction || !(defectOfRay(problem, instance, 0, direction) <= TOLERANCES.rayDefect)) return;
  const x = yield* pointInside(set, all, columns, quiet);
  if (!x) return;
  const levels: number[] = [];
  for (const level of levelsOf(problem))
    levels.push(yield* valueOf(level, x, { job: { ...job, instances: [instance] } }));
  job.describe('a search for a ray');
  job.report(instance, { x, lower: levels[0], upper: levels[upperRank(problem)], levels, residuals: UNMEASURED });
  job.finish(instance, verdictOf({ status: 'unbounded', x, direction, message: NO_MINIMISER }, 0, problem));
}

/** For a lower level with atoms that are known by their prox. The engine gets the instances in which no ray is found. */
export function afterRaySearch(engine: Engine, problem: CheckedProblem, count: number): Engine {
  if (shapeOf(problem).ball || hasFunctionMatrix(problem)) return engine;
  const entries = matricesOf(problem).reduce((total, matrix) => total + entryCount(matrix), problem.dimension);
  if (count * entries * problem.dimension > AFFORDABLE_WORK) return engine;
  return {
    batched: engine.batched,
    defaultIterations: engine.defaultIterations,
    *run(job) {
      for (const instance of job.instances) yield* finishIfUnbounded(job, instance);
    },
    // eslint-disable-next-line require-yield -- it is loaded already
    *successor() {
      return engine;
    },
  };
}
