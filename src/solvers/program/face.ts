/**
 * Every solution of a program sits on the bounds whose multipliers are not zero. This file tells those multipliers
 * from ties and from rounding, and solves again at a finer scale where it cannot.
 */
import { measure, worstOf } from '../../certify/program-residuals.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { multiply, multiplyTransposed } from '../../linalg/products.js';
import { clamp, concatenate, maxAbs, minus, plus, times } from '../../linalg/vector.js';
import {
  columnsOf,
  reducedCosts,
  reducedCostTerms,
  rowTerms,
  type Point,
  type Program,
  type Region,
} from '../../model/program.js';
import { fromScaled, toScaled } from '../../reductions/scaling.js';
import type { Context } from './search.js';
import type { Failure } from '../failure.js';
import { diagnose, solveProgram, type Solved } from './solve-program.js';
import { FACE } from './settings.js';

/** A solution whose multipliers are known down to a noise. All is in the scaled program's units. */
export interface Resolved extends Solved {
  /** By place: the columns, then the rows. */
  readonly noise: Float64Array;
  /** What finer solves have left in them. No further one would tell that from a preference. */
  readonly rounding: number;
}

interface Sorting {
  /** The places whose multiplier is a real preference, with 1 for the lower bound and −1 for the upper one. */
  sides: Int8Array;
  /** The largest multiplier that is neither a tie nor clear of the noise. */
  unclear: number;
}

function noiseOf(program: Program, point: Point): number {
  const reduced = reducedCosts(program, point);
  let noise = Number.EPSILON * Math.max(1, maxAbs(point.y));
  reduced.forEach((value, j) => {
    if (point.x[j] !== (value > 0 ? program.min[j] : program.max[j])) noise = Math.max(noise, Math.abs(value));
  });
  return noise;
}

/** Row multipliers can be huge and cancel, and must not make a real difference in cost look small. */
function cappedTerms({ cost }: Program, terms: Float64Array): Float64Array {
  return terms.map((size, j) => Math.min(size, Math.abs(cost[j]) + 1e3));
}

/** What forming a finer cost from these multipliers adds to the next ones. Where some cost is fainter still, it may be real. */
function roundingOfCosts(program: Program, terms: Float64Array): number {
  const faintest = program.cost.reduce((least, cost) => (cost ? Math.min(least, Math.abs(cost)) : least), Infinity);
  return Math.min(Number.EPSILON * maxAbs(terms), faintest / (FACE.clear * FACE.suspect));
}

function sortMultipliers(
  program: Program,
  point: Point,
  { noise, rounding }: Pick<Resolved, 'noise' | 'rounding'>,
  tie: number,
): Sorting {
  const { matrix, cost, hessian } = program;
  const { columns, rowStarts, columnIndices, values } = matrix;
  const multipliers = concatenate([reducedCosts(program, point), point.y]);
  const costTerms = reducedCostTerms(program, point);
  const ties = plus(times(cappedTerms(program, costTerms), tie), costTerms, 16 * Number.EPSILON);
  const levels = concatenate([point.x, multiply(matrix, point.x)]);
  const terms = concatenate([times(point.x, 0), rowTerms(program, point.x)]);
  const [min, max] = [concatenate([program.min, program.rowMin]), concatenate([program.max, program.rowMax])];
  const sorting: Sorting = { sides: new Int8Array(multipliers.length), unclear: 0 };

  multipliers.forEach((multiplier, k) => {
    const size = Math.abs(multiplier);
    if (size <= FACE.suspect * rounding || min[k] === max[k]) return;
    let [matters, touchesCost] = k < columns ? [size > ties[k], cost[k] !== 0] : [false, false];
    for (let at = rowStarts[k - columns]; k >= columns && at < rowStarts[k - columns + 1]; at++) {
      const j = columnIndices[at];
      if (program.min[j] === program.max[j] || size * Math.abs(values[at]) <= ties[j]) continue;
      matters = true;
      touchesCost ||= cost[j] !== 0;
    }
    if (!matters) return;
    const bound = multiplier > 0 ? min[k] : max[k];
    const isOnBound =
      Number.isFinite(bound) &&
      Math.abs(levels[k] - bound) <= TOLERANCES.tie * (TOLERANCES.polishedFloor + terms[k] + Math.abs(bound));
    if (isOnBound && size > (hessian ? FACE.suspect : FACE.clear) * noise[k]) sorting.sides[k] = Math.sign(multiplier);
    else if (touchesCost || size > FACE.suspect * noise[k]) sorting.unclear = Math.max(sorting.unclear, size);
  });
  return sorting;
}

/**
 * Iterative refinement of an LP's multipliers (Gleixner, Steffy and Wolter, INFORMS J. Comput. 28, 2016): with the
 * large ones capped, the same solutions are optimal and the faint ones come into view.
 */
function zoomIn(
  program: Program,
  point: Point,
  terms: Float64Array,
  cap: number,
): { cost: Float64Array; heldBack: Float64Array } {
  // The rounding of huge multipliers would pass into the finer cost, and come out of it as preferences.
  const reduced = accurateResidual(columnsOf(program.matrix), point.y, program.cost).map((value, j) =>
    Math.abs(value) <= 16 * Number.EPSILON * terms[j] ? 0 : clamp(value, -cap, cap),
  );
  const capped = point.y.map((value) => clamp(value, -cap, cap));
  return { cost: plus(reduced, multiplyTransposed(program.matrix, capped)), heldBack: minus(point.y, capped) };
}

export function* resolveFaintCosts(solved: Solved, context: Context, tie: number): Task<Resolved | Failure> {
  const { scaled } = solved;
  const { program } = scaled;
  let point = toScaled(scaled, solved.point);
  let { residuals } = solved;
  let noise: Float64Array = new Float64Array(point.x.length + point.y.length).fill(noiseOf(program, point));
  let rounding = 0;
  for (let zoom = 0; !program.hessian; zoom++) {
    const { unclear } = sortMultipliers(program, point, { noise, rounding }, tie);
    if (unclear === 0) break;
    const message = 'The costs span too many orders of magnitude to tell ties from preferences. Rescale the largest.';
    const unresolved: Failure = { status: 'stalled', x: fromScaled(scaled, point).x, cause: 'precision', message };
    if (zoom === FACE.mostZooms) return unresolved;
    const terms = cappedTerms(program, reducedCostTerms(program, point));
    const { cost, heldBack } = zoomIn(program, point, terms, FACE.zoom * unclear);
    rounding = Math.max(rounding, roundingOfCosts(program, terms));
    const finer = yield* solveProgram({ ...program, cost }, { job: context.job });
    if (finer.status !== 'solved') return (yield* diagnose(scaled, context)) ?? unresolved;
    point = { x: finer.point.x, y: plus(heldBack, finer.point.y) };
    residuals = measure(program, point);
    if (!(worstOf(residuals) <= context.job.settings.tol)) return unresolved;
    const { units } = finer.scaled;
    const level = noiseOf(finer.scaled.program, toScaled(finer.scaled, finer.point));
    noise = times(concatenate([units.reducedCosts, units.y]), level);
  }
  return { ...solved, point: fromScaled(scaled, point), residuals, noise, rounding };
}

/** The region with every real preference turned into an equation. */
export function optimalFace(region: Region, resolved: Resolved, tie: number): Region {
  const { scaled, point } = resolved;
  const { sides } = sortMultipliers(scaled.program, toScaled(scaled, point), resolved, tie);
  const { matrix, min, max, rowMin, rowMax } = region;
  const rowSides = sides.subarray(matrix.columns);
  return {
    matrix,
    min: min.map((bound, j) => (sides[j] < 0 ? max[j] : bound)),
    max: max.map((bound, j) => (sides[j] > 0 ? min[j] : bound)),
    rowMin: rowMin.map((bound, i) => (rowSides[i] < 0 ? rowMax[i] : bound)),
    rowMax: rowMax.map((bound, i) => (rowSides[i] > 0 ? rowMin[i] : bound)),
  };
}
