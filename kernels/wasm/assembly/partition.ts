// Newton steps on a program whose active bounds are equations, and whose others are left out. By place, `sides` is 1 at
// the lower bound, −1 at the upper one, else 0. `point` is x and then y.
import { Interior } from './program/records';
import { Doubles, Ints } from './shared/memory';

const SPLITTER = 134217729.0;

function boundAt(state: Interior, sides: Ints, k: i32): f64 {
  return sides[k] > 0 ? state.min[k] : state.max[k];
}

/** Starts from the iterate, on the active bounds and with no multiplier off them. Writes the system's diagonal to `rhs`. */
export function holdPartition(
  state: Interior,
  sides: Ints,
  point: Doubles,
  ofColumns: f64,
  ofRows: f64,
  inactive: f64,
): void {
  const columns = state.kkt.columns;
  for (let j = 0; j < columns; j++) {
    point[j] = sides[j] ? boundAt(state, sides, j) : state.point[j];
    state.rhs[j] = sides[j] ? 1 / ofRows : ofColumns;
  }
  for (let k = columns; k < state.kkt.size; k++) {
    point[k] = sides[k] ? state.point[k] : 0;
    state.rhs[k] = sides[k] ? ofRows : inactive;
  }
}

/**
 * Writes the residuals to `rhs`, in compensated sums. Returns the largest share that one is of its terms and the floor.
 * Those at the level of rounding stay in: without them the rest would be inconsistent, and small ones would pay for it.
 */
export function residualsOnPartition(state: Interior, sides: Ints, point: Doubles, floor: f64): f64 {
  const kkt = state.kkt;
  const columns = kkt.columns;
  const indices = kkt.indices;
  const values = kkt.values;
  let largest: f64 = 0;
  for (let i = 0; i < kkt.size; i++) {
    const isColumn = i < columns;
    state.rhs[i] = 0;
    if (isColumn == (sides[i] != 0)) continue;
    let high = isColumn ? -state.cost[i] : boundAt(state, sides, i);
    let low: f64 = 0;
    let terms = isColumn ? abs(high) : 0;
    // The entry before the first stands for the diagonal.
    for (let start = kkt.starts[i], k = start - i32(isColumn), end = kkt.starts[i + 1]; k < end; k++) {
      const j = k < start ? i : indices[k];
      const a = k < start ? kkt.curvatures[i] : values[k];
      const b = j < columns ? -point[j] : point[j];
      const highA = SPLITTER * a - (SPLITTER * a - a);
      const highB = SPLITTER * b - (SPLITTER * b - b);
      const product = a * b;
      const total = high + product;
      const part = total - high;
      low += highA * highB - product + highA * (b - highB) + (a - highA) * highB + (a - highA) * (b - highB);
      low += high - (total - part) + (product - part);
      high = total;
      terms += abs(product);
    }
    const residual = isFinite(low) ? high + low : high;
    state.rhs[i] = residual;
    largest = max(largest, abs(residual) / (terms + floor));
  }
  return largest;
}

export function stepOnPartition(state: Interior, sides: Ints, point: Doubles, solution: Doubles): void {
  const columns = state.kkt.columns;
  for (let j = 0; j < columns; j++) if (!sides[j]) point[j] += solution[j];
  for (let k = columns; k < state.kkt.size; k++) if (sides[k]) point[k] -= solution[k];
}
