/**
 * The check behind `optimal` for a program. Each row and column is judged against its own data, so a large one cannot
 * hide a fault in a small one: a residual of ε says that the point solves a program whose data differ by about ε.
 */
import { TOLERANCES } from '../core/tolerances.js';
import { addTerms, multiply } from '../linalg/products.js';
import { absolute, maxAbs, ratio } from '../linalg/vector.js';
import {
  gradientAt,
  reducedCosts,
  reducedCostsAndTerms,
  reducedCostTerms,
  rowTerms,
  type Point,
  type Program,
  type Region,
} from '../model/program.js';

export interface ProgramResiduals {
  feasibility: number;
  /** Covers the reduced costs, the multipliers' signs and complementary slackness. */
  stationarity: number;
}

export const worstOf = ({ feasibility, stationarity }: ProgramResiduals): number => Math.max(feasibility, stationarity);

/** Terms above this many typical sizes count only as rounding does, so huge values that cancel cannot pass a fault. */
const CEILING = 1e3;

function sizeOf(datum: number, terms: number, floor: number): number {
  return Math.abs(datum) + Math.min(terms, CEILING) + TOLERANCES.cancelledTerms * terms + floor;
}

/** How far a value is from a bound, relative to both. */
function slack(value: number, bound: number, terms: number, floor: number): number {
  return Number.isFinite(bound) ? ratio(Math.abs(value - bound), sizeOf(bound, terms, floor)) : Infinity;
}

function worstViolation(
  values: Float64Array,
  min: Float64Array,
  max: Float64Array,
  terms: Float64Array | undefined,
  floor: number,
): number {
  let worst = 0;
  for (let k = 0; k < values.length; k++) {
    const value = values[k];
    if (value >= min[k] && value <= max[k]) continue;
    worst = Math.max(worst, slack(value, value < min[k] ? min[k] : max[k], terms ? terms[k] : 0, floor));
  }
  return worst;
}

const orInfinite = (residual: number): number => (Number.isNaN(residual) ? Infinity : residual);

/** Takes a scaled region. The rows' values and terms are given where they are already known. */
export function infeasibility(
  region: Region,
  x: Float64Array,
  floor: number,
  activities = multiply(region.matrix, x),
  terms = rowTerms(region, x),
): number {
  const { rowMin, rowMax, min, max } = region;
  const least = floor * Math.min(1, maxAbs(x));
  const ofColumns = worstViolation(x, min, max, undefined, least);
  return orInfinite(Math.max(ofColumns, worstViolation(activities, rowMin, rowMax, terms, least)));
}

const objectiveTerms = ({ cost, hessian }: Program, x: Float64Array): Float64Array =>
  hessian ? addTerms(hessian, x, absolute(cost)) : absolute(cost);

/**
 * The sum of the reduced costs that are above rounding and that no bound pays for, as a share of their columns' costs.
 * They may be one real slope, spread thinly over a long chain of columns.
 */
export function worstDualResidual(program: Program, point: Point): number {
  const { min, max } = program;
  const [terms, own] = [reducedCostTerms(program, point), objectiveTerms(program, point.x)];
  const floor = Math.min(1, maxAbs(terms));
  let [total, costs] = [0, floor];
  reducedCosts(program, point).forEach((slope, j) => {
    const room = slack(point.x[j], slope > 0 ? min[j] : max[j], 0, 1);
    if (Math.min(room, ratio(Math.abs(slope), terms[j] + floor)) <= TOLERANCES.polishGoal) return;
    total += room > TOLERANCES.tie ? Math.abs(slope) : Math.abs(slope) * room;
    costs += own[j];
  });
  return ratio(total, costs);
}

/**
 * How much more a scaled program costs at x than at a solution, by its slope there, as a share of the terms at both.
 * Reduced costs that each pass for a tie can add up to a real rise.
 */
export function riseOf(program: Program, x: Float64Array, solution: Float64Array): number {
  const sizes = objectiveTerms(program, solution);
  const slopes = gradientAt(program, solution);
  let rise = 0;
  let terms = 1;
  for (let j = 0; j < slopes.length; j++) {
    rise += slopes[j] * (x[j] - solution[j]);
    terms += sizes[j] * Math.max(Math.abs(x[j]), Math.abs(solution[j]));
  }
  return Math.max(0, rise / terms);
}

/** The columns' stationarity. Turns the reduced costs' terms into the sizes that they are judged against. */
function worstColumn(
  { min, max, cost }: Program,
  x: Float64Array,
  reduced: Float64Array,
  sizes: Float64Array,
  floor: number,
): number {
  const costFloor = TOLERANCES.polishedFloor * Math.min(1, maxAbs(sizes));
  let worst = 0;
  for (let j = 0; j < x.length; j++) {
    sizes[j] = sizeOf(cost[j], sizes[j], costFloor);
    const room = slack(x[j], reduced[j] > 0 ? min[j] : max[j], 0, floor);
    worst = Math.max(worst, Math.min(room, ratio(Math.abs(reduced[j]), sizes[j])));
  }
  return worst;
}

/** The rows' complementary slackness, by what their multipliers do to the columns. */
function worstRow(
  { matrix, rowMin, rowMax }: Program,
  y: Float64Array,
  [activities, terms, sizes]: Float64Array[],
  floor: number,
): number {
  let worst = 0;
  for (let i = 0; i < y.length; i++) {
    if (y[i] === 0 || rowMin[i] === rowMax[i]) continue;
    const room = slack(activities[i], y[i] > 0 ? rowMin[i] : rowMax[i], terms[i], floor);
    if (room <= worst) continue;
    let effect = 0;
    for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++) {
      effect = Math.max(effect, ratio(Math.abs(matrix.values[k] * y[i]), sizes[matrix.columnIndices[k]]));
    }
    worst = Math.max(worst, Math.min(room, effect));
  }
  return worst;
}

/** Takes a scaled program, whose typical bound and cost are 1. */
export function measure(program: Program, point: Point): ProgramResiduals {
  const { x, y } = point;
  const { reduced, terms: sizes } = reducedCostsAndTerms(program, point);
  const [activities, terms] = [multiply(program.matrix, x), rowTerms(program, x)];
  const floor = TOLERANCES.polishedFloor * Math.min(1, maxAbs(x));
  const ofColumns = worstColumn(program, x, reduced, sizes, floor);
  return {
    feasibility: infeasibility(program, x, TOLERANCES.polishedFloor, activities, terms),
    stationarity: orInfinite(Math.max(ofColumns, worstRow(program, y, [activities, terms, sizes], floor))),
  };
}
