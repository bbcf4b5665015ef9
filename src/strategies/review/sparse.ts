/** All levels of one instance again, by interior points in double-double. It takes any size that can be factored. */
import type { Task } from '../../core/task.js';
import { EXTENDED_TOLERANCES } from '../../core/tolerances.js';
import { extendedResidual } from '../../linalg/compensated.js';
import { ExtendedLdl } from '../../linalg/extended-ldl.js';
import {
  diagonalOf,
  MatrixBuilder,
  rescale,
  submatrix,
  withLastEntries,
  type SparseMatrix,
} from '../../linalg/matrix.js';
import { isExact } from '../../linalg/precision.js';
import { blocksOf } from '../../linalg/rounded-curvature.js';
import { clamp, concatenate, filled, gather, indicesWhere, maxAbs, over, times } from '../../linalg/vector.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Program, Region } from '../../model/program.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import { boxRegion, padded, withFixed, withRows, withVariables } from '../../model/region.js';
import { domainOf, formulate, widened } from '../../reductions/formulate.js';
import { scale } from '../../reductions/scaling.js';
import { solveInExtended, type Undecided } from '../../solvers/program/extended-interior.js';
import { analyseKkt } from '../../solvers/program/kkt.js';
import type { Selected } from './extended.js';

/** What the levels so far leave. A fixed variable's value is its bound plus its entry in `lows`. */
interface Remaining {
  readonly region: Region;
  readonly lows: Float64Array;
}

/** Each row that is no equation gets a variable, which takes its bounds. */
function withSlacks(program: Program): Program {
  const { matrix, rowMin, rowMax, min, max } = program;
  const loose = indicesWhere(matrix.rows, (i) => rowMin[i] < rowMax[i]);
  const slacks = new MatrixBuilder();
  slacks.addBlock(0, 0, matrix);
  loose.forEach((i, k) => slacks.add(i, min.length + k, -1));
  const targets = rowMin.map((bound, i) => (bound < rowMax[i] ? 0 : bound));
  return widened(program, {
    matrix: slacks.build(matrix.rows, min.length + loose.length),
    rowMin: targets,
    rowMax: targets,
    min: concatenate([min, gather(rowMin, loose)]),
    max: concatenate([max, gather(rowMax, loose)]),
  });
}

function* isDefinite(block: SparseMatrix, work: number): Task<boolean> {
  const analysed = yield* analyseKkt(
    { ...boxRegion(filled(block.rows, 0), filled(block.rows, 0)), hessian: block },
    work,
  );
  const { exact, rounded } = EXTENDED_TOLERANCES.definite;
  const [diagonal, share] = [diagonalOf(block), block.values.every((value) => isExact(value)) ? exact : rounded];
  if (!analysed) return false;
  return yield* new ExtendedLdl(analysed.offDiagonal, analysed.analysis).factor(diagonal, times(diagonal, -share));
}

/** Every solution has the held variables where they are, and the same Hx. That gets fixed variables of its own. */
function* solutionsOf(
  program: Program,
  held: readonly number[],
  high: Float64Array,
  low: Float64Array,
  work: number,
): Task<Remaining> {
  const { hessian } = program;
  let region = withFixed(program, held, high);
  const singular: number[][] = [];
  const definite: number[][] = [];
  for (const block of hessian ? blocksOf(hessian, (j) => region.min[j] < region.max[j]) : []) {
    const isFixed = block.length === 1 || (yield* isDefinite(submatrix(hessian as SparseMatrix, block, block), work));
    (isFixed ? definite : singular).push(block);
  }
  region = withFixed(region, definite.flat(), high);
  const lows = low.map((value, j) => (region.min[j] === region.max[j] ? value : 0));
  if (!hessian || singular.length === 0) return { region, lows };
  const size = high.length;
  const rows = submatrix(
    hessian,
    singular.flat(),
    indicesWhere(size, () => true),
  );
  const images = extendedResidual(rescale(rows, filled(rows.rows, -1)), { high, low }, filled(rows.rows, 0));
  const added = withLastEntries(rows, size + rows.rows, (i) => size + i, -1);
  const wider = withRows(withVariables(region, rows.rows), added, filled(rows.rows, 0));
  return {
    region: withFixed(
      wider,
      Array.from(images.high, (_, i) => size + i),
      concatenate([high, images.high]),
    ),
    lows: concatenate([lows, images.low]),
  };
}

/** For levels that are piecewise quadratic, on a polyhedron. It fails unless each has a minimum. */
export function* solveSparse(problem: CheckedProblem, instance: number, work: number): Task<Selected | Undecided> {
  const { dimension } = problem;
  const levels = levelsOf(problem) as BuiltInObjective[];
  const { region: set } = domainOf(problem, instance);
  let remaining: Remaining = { region: set, lows: new Float64Array(0) };
  let [x, first, reducedCosts, rowMultipliers]: Float64Array[] = [];
  let [error, isUnique] = [0, false];
  for (const [rank, level] of levels.entries()) {
    const isLast = rank === levels.length - 1;
    const { min, max } = remaining.region;
    if (rank === upperRank(problem))
      [first, isUnique] = [x, min.every((bound, j) => j >= dimension || bound === max[j])];
    const program = withSlacks(formulate(level, remaining.region, dimension, instance).program);
    const size = program.cost.length;
    const { program: scaled, units } = yield* scale(program);
    const found = yield* solveInExtended(scaled, over(padded(remaining.lows, size), units.x), isLast, work);
    if (typeof found === 'string') return found;
    const [high, low] = [found.point.high, found.point.low].map((part) => times(part.subarray(0, size), units.x));
    // What is left of a zero is far under the last digit of the others.
    const zero = Number.EPSILON * maxAbs(found.point.high.subarray(0, dimension));
    x = high
      .slice(0, dimension)
      .map((value, j) => clamp(Math.abs(found.point.high[j]) > zero ? value : 0, set.min[j], set.max[j]));
    reducedCosts ??= times(found.reducedCosts.subarray(0, dimension), units.reducedCosts);
    rowMultipliers ??= times(found.point.high.subarray(size), units.y);
    if (isLast) error = found.change;
    else remaining = yield* solutionsOf(program, found.held, high, low, work);
  }
  const residuals = { lower: EXTENDED_TOLERANCES.residual, upper: EXTENDED_TOLERANCES.residual };
  return {
    status: 'optimal',
    x,
    first,
    shortfalls: [],
    reducedCosts,
    rowMultipliers,
    residuals,
    isUnique,
    condition: 0,
    error,
  };
}
