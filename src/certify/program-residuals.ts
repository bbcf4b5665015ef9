/**
 * The check behind `optimal` for a program. Each row and column is judged against its own data, so a large one cannot
 * hide a fault in a small one: a residual of ε says that the point solves a program whose data differ by about ε.
 */
import { TOLERANCES } from '../core/tolerances.js';
import { multiply } from '../linalg/products.js';
import { maxAbs, ratio } from '../linalg/vector.js';
import {
  gradientAt,
  reducedCosts,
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

function violation(value: number, min: number, max: number, terms: number, floor: number): number {
  if (value >= min && value <= max) return 0;
  return value < min ? slack(value, min, terms, floor) : slack(value, max, terms, floor);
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
  let worst = 0;
  for (let j = 0; j < x.length; j++) worst = Math.max(worst, violation(x[j], min[j], max[j], 0, least));
  for (let i = 0; i < activities.length; i++) {
    worst = Math.max(worst, violation(activities[i], rowMin[i], rowMax[i], terms[i], least));
  }
  return orInfinite(worst);
}

const objectiveTerms = (program: Program, x: Float64Array): Float64Array =>
  reducedCostTerms(program, { x, y: new Float64Array(program.matrix.rows) });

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
  let [rise, terms] = [0, 1];
  gradientAt(program, solution).forEach((slope, j) => {
    rise += slope * (x[j] - solution[j]);
    terms += sizes[j] * Math.max(Math.abs(x[j]), Math.abs(solution[j]));
  });
  return Math.max(0, rise / terms);
}

/** Takes a scaled program, whose typical bound and cost are 1. */
export function measure(program: Program, point: Point): ProgramResiduals {
  const { matrix, rowMin, rowMax, min, max, cost } = program;
  const { x, y } = point;
  const reduced = reducedCosts(program, point);
  const sizes = reducedCostTerms(program, point);
  const valueFloor = TOLERANCES.polishedFloor * Math.min(1, maxAbs(x));
  const costFloor = TOLERANCES.polishedFloor * Math.min(1, maxAbs(sizes));
  let stationarity = 0;
  for (let j = 0; j < x.length; j++) {
    sizes[j] = sizeOf(cost[j], sizes[j], costFloor);
    const room = slack(x[j], reduced[j] > 0 ? min[j] : max[j], 0, valueFloor);
    stationarity = Math.max(stationarity, Math.min(room, ratio(Math.abs(reduced[j]), sizes[j])));
  }

  const activities = multiply(matrix, x);
  const terms = rowTerms(program, x);
  for (let i = 0; i < y.length; i++) {
    const room = y[i] === 0 ? 0 : slack(activities[i], y[i] > 0 ? rowMin[i] : rowMax[i], terms[i], valueFloor);
    if (room <= stationarity || rowMin[i] === rowMax[i]) continue;
    let effect = 0;
    for (let k = matrix.rowStarts[i]; k < matrix.rowStarts[i + 1]; k++) {
      effect = Math.max(effect, ratio(Math.abs(matrix.values[k] * y[i]), sizes[matrix.columnIndices[k]]));
    }
    stationarity = Math.max(stationarity, Math.min(room, effect));
  }
  return {
    feasibility: infeasibility(program, x, TOLERANCES.polishedFloor, activities, terms),
    stationarity: orInfinite(stationarity),
  };
}
