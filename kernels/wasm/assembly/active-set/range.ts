// Numbers that doubles cannot decide on: those whose products may underflow or overflow, and whole numbers so long that a
// sum of them can look like rounding and yet be exact.
import { larger } from './columns';
import { columnOf, rows, variables } from './instance';
import { NO_DOUBLES, doubles } from '../shared/memory';

const LARGEST: f64 = 1e70;
const LONG_ENTRY: f64 = 2 ** 24;
/** Costs and variables only add, so they can be longer than matrix entries, which multiply. */
export const LONG_SUM: f64 = 2.0 ** 40;

let rowSizes = NO_DOUBLES;
export let isMatrixInRange = true;
export let isMatrixLong = false;

export function reserveRange(): void {
  rowSizes = doubles(rows);
}

export function isInRange(value: f64): bool {
  return value == 0 || (abs(value) * LARGEST > 1 && abs(value) < LARGEST);
}

/** Whether it is a whole number with more bits than a product of two can keep. */
function isLong(value: f64): bool {
  return value == floor(value) && value != <f64>(<f32>value) && abs(value) <= f64.MAX_SAFE_INTEGER;
}

export function isLongCost(cost: f64): bool {
  return abs(cost) > LONG_SUM && isLong(cost);
}

/** Tiny entries are harmless where their row and their column both have larger ones. */
export function surveyMatrix(): void {
  isMatrixInRange = true;
  isMatrixLong = false;
  for (let i = 0; i < rows; i++) rowSizes[i] = 0;
  for (let j = 0; j < variables; j++) {
    const column = columnOf(j);
    let size: f64 = 0;
    for (let i = 0; i < rows; i++) {
      size = larger(size, abs(column[i]));
      rowSizes[i] = larger(rowSizes[i], abs(column[i]));
    }
    isMatrixInRange = isMatrixInRange && isInRange(size);
    for (let i = 0; size > LONG_ENTRY && i < rows; i++) isMatrixLong = isMatrixLong || isLong(column[i]);
  }
  for (let i = 0; i < rows; i++) isMatrixInRange = isMatrixInRange && isInRange(rowSizes[i]);
}
