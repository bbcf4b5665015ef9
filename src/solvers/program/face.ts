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
  reducedCostsAndTerms,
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
  for (let j = 0; j < reduced.length; j++)
    if (point.x[j] !== (reduced[j] > 0 ? program.min[j] : program.max[j]))
      noise = Math.max(noise, Math.abs(reduced[j]));
  return noise;
}

/** Row multipliers can be huge and cancel, and must not make a real difference in cost look small. */
function cappedTerms({ cost }: Program, terms: Float64Array): Float64Array {
  const capped = new Float64Array(terms.length);
  for (let j = 0; j < terms.length; j++) capped[j] = Math.min(terms[j], Math.abs(cost[j]) + 1e3);
  return capped;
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
  const { matrix, cost, hessian, min, max, rowMin, rowMax } = program;
  const { columns, rowStarts, columnIndices, values } = matrix;
  const { x, y } = point;
  const { reduced, terms: costTerms } = reducedCostsAndTerms(program, point);
  const ties = cappedTerms(program, costTerms);
  for (let j = 0; j < columns; j++) ties[j] = tie * ties[j] + 16 * Number.EPSILON * costTerms[j];
  const [levels, terms] = [multiply(matrix, x), rowTerms(program, x)];
  const sorting: Sorting = { sides: new Int8Array(columns + y.length), unclear: 0 };
  const clear = hessian ? FACE.suspect : FACE.clear;
  const sort = (
    k: number,
    multiplier: number,
    bound: number,
    level: number,
    own: number,
    touchesCost: boolean,
  ): void => {
    const size = Math.abs(multiplier);
    if (size <= FACE.suspect * rounding) return;
    const isOnBound =
      Number.isFinite(bound) &&
      Math.abs(level - bound) <= TOLERANCES.tie * (TOLERANCES.polishedFloor + own + Math.abs(bound));
    if (isOnBound && size > clear * noise[k]) sorting.sides[k] = Math.sign(multiplier);
    else if (touchesCost || size > FACE.suspect * noise[k]) sorting.unclear = Math.max(sorting.unclear, size);
  };

  for (let j = 0; j < columns; j++) {
    if (min[j] !== max[j] && Math.abs(reduced[j]) > ties[j])
      sort(j, reduced[j], reduced[j] > 0 ? min[j] : max[j], x[j], 0, cost[j] !== 0);
  }
  for (let i = 0; i < y.length; i++) {
    let matters = false;
    let touchesCost = false;
    for (let at = rowStarts[i]; rowMin[i] !== rowMax[i] && at < rowStarts[i + 1]; at++) {
      const j = columnIndices[at];
      if (min[j] === max[j] || Math.abs(y[i] * values[at]) <= ties[j]) continue;
      matters = true;
      touchesCost ||= cost[j] !== 0;
    }
    if (matters) sort(columns + i, y[i], y[i] > 0 ? rowMin[i] : rowMax[i], levels[i], terms[i], touchesCost);
  }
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
  const [columns, rows] = [closed(min, max, sides), closed(rowMin, rowMax, sides.subarray(matrix.columns))];
  return { matrix, min: columns[0], max: columns[1], rowMin: rows[0], rowMax: rows[1] };
}

function closed(min: Float64Array, max: Float64Array, sides: Int8Array): Float64Array[] {
  const [low, high] = [min.slice(), max.slice()];
  for (let k = 0; k < min.length; k++) if (sides[k]) low[k] = high[k] = sides[k] > 0 ? min[k] : max[k];
  return [low, high];
}
