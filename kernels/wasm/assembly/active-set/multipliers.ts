// The multipliers y of the rows. An entry's multiplier is y for a row and −Kᵀy for a variable. They are chosen so that
// each basic entry's equals its slope, and a level is least where each coordinate's lies between its two slopes.
import { charge, dot, dotSize, dotWithSize, larger, sizeOfDot } from './columns';
import { columnOf, rows, variables } from './instance';
import { NO_DOUBLES, doubles } from '../shared/memory';
import {
  Entry,
  NOISE_FLOOR,
  State,
  basicAt,
  entryAt,
  free,
  freeCount,
  height,
  pivotCount,
  pivotRows,
  rowAt,
} from './tableau';
import { MOST_REFINEMENTS, ONE_PASS, ZERO } from './tolerances';

/** The basic entries' slopes, by position. */
export let slopes = NO_DOUBLES;
export let y = NO_DOUBLES;
/** After `refineMultipliers`, by position: the size of the terms in each basic entry's condition. */
export let slopeSizes = NO_DOUBLES;
/** The same by row, for each multiplier. */
export let ySizes = NO_DOUBLES;
let absoluteY = NO_DOUBLES;
let residuals = NO_DOUBLES;

export function reserveMultipliers(): void {
  slopes = doubles(rows);
  y = doubles(rows);
  slopeSizes = doubles(rows);
  ySizes = doubles(rows);
  absoluteY = doubles(rows);
  residuals = doubles(rows);
}

export function gatherSlopes(): void {
  for (let p = 0; p < height; p++) slopes[p] = basicAt(p).slope;
}

/** From the kept columns. It gives the largest weighted multiplier. */
export function findMultipliers(): f64 {
  let largest: f64 = 0;
  for (let p = 0; p < height; p++) y[p] = slopes[p] = basicAt(p).slope;
  for (let r = 0; r < pivotCount; r++) {
    const i = pivotRows[r];
    y[i] = -dot(height, rowAt(i).column, slopes);
  }
  for (let i = 0; i < height; i++) largest = larger(largest, abs(y[i]) / rowAt(i).weight);
  charge(height * (pivotCount + 8));
  return largest;
}

/** To full accuracy, with zeros where they hold only rounding. */
export function refineMultipliers(): void {
  const floor = NOISE_FLOOR * findMultipliers();
  for (let pass = 0; pass < MOST_REFINEMENTS; pass++) {
    for (let i = 0; i < height; i++) {
      residuals[i] = 0;
      slopeSizes[i] = ySizes[i] = abs(y[i]);
    }
    let isMet = true;
    for (let r = 0; r < pivotCount; r++) {
      const i = pivotRows[r];
      residuals[i] = slopes[i] + dotWithSize(height, columnOf(basicAt(i).index), y, ySizes);
      slopeSizes[i] = abs(slopes[i]) + dotSize;
      if (abs(residuals[i]) > ONE_PASS * slopeSizes[i]) isMet = false;
    }
    for (let r = 0; r < pivotCount; r++) {
      const i = pivotRows[r];
      y[i] -= dotWithSize(height, rowAt(i).column, residuals, slopeSizes);
      if (abs(y[i]) <= ZERO * (dotSize + floor * rowAt(i).weight)) y[i] = 0;
    }
    charge(4 * height * pivotCount);
    if (isMet) break;
  }
  for (let i = 0; i < height; i++) absoluteY[i] = abs(y[i]);
  // A curved entry's slope also carries the rounding of its value.
  for (let p = 0; p < height; p++) ySizes[p] = slopeSizes[p] += basicAt(p).slopeSize;
  for (let r = 0; r < pivotCount; r++) {
    const i = pivotRows[r];
    ySizes[i] = sizeOfDot(height, rowAt(i).column, slopeSizes);
  }
}

/** After `refineMultipliers`, a bound on the size of the terms behind the last multiplier. */
export let multiplierSize: f64 = 0;

export function multiplierOf(entry: Entry): f64 {
  const row = entry.index - variables;
  if (row >= 0) {
    multiplierSize = ySizes[row];
    return y[row];
  }
  const multiplier = -dotWithSize(height, columnOf(entry.index), y, ySizes);
  multiplierSize = dotSize;
  return multiplier;
}

/** After `refineMultipliers`: whether each free coordinate's multiplier is its slope, up to the rounding of that one sum. */
export function isStationary(): bool {
  const ownSizes = residuals;
  for (let i = 0; i < height; i++) {
    const row = rowAt(i);
    ownSizes[i] = abs(y[i]) + (row.state != State.Held && y[i] != 0 ? row.slopeSize : 0);
  }
  for (let s = 0; s < freeCount; s++) {
    const entry = entryAt(free[s]);
    const row = entry.index - variables;
    const multiplier = row >= 0 ? y[row] : -dotWithSize(height, columnOf(entry.index), y, ownSizes);
    if (abs(multiplier - entry.slope) > ZERO * ((row >= 0 ? abs(multiplier) : dotSize) + entry.slopeSize)) return false;
  }
  return true;
}

/** The same, but `multiplierSize` takes y as exact. */
export function plainMultiplierOf(entry: Entry): f64 {
  const row = entry.index - variables;
  const multiplier = row >= 0 ? y[row] : -dotWithSize(height, columnOf(entry.index), y, absoluteY);
  multiplierSize = row >= 0 ? abs(multiplier) : dotSize;
  return multiplier;
}
