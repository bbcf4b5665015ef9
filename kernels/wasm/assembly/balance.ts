// Geometric scaling of a matrix in compressed rows, for reductions/scaling.ts. All factors are binary exponents.
import { larger } from './shared/extremes';
import { Doubles, Ints } from './shared/memory';

/** Replaces the entries by their exponents, to at most `digits` under their row's largest, and counts each column's. */
export function startBalance(
  rows: i32,
  starts: Ints,
  indices: Ints,
  logs: Doubles,
  counts: Doubles,
  digits: f64,
): void {
  for (let i = 0; i < rows; i++) {
    let largest = -Infinity;
    for (let k = starts[i]; k < starts[i + 1]; k++) {
      largest = larger(largest, (logs[k] = Math.log2(abs(logs[k]))));
      counts[indices[k]] += 1;
    }
    for (let k = starts[i]; k < starts[i + 1]; k++) logs[k] = larger(logs[k], largest - digits);
  }
}

/** Brings each row's and then each column's mean exponent to 0. The last pass does so for the largest, and gives 2 to the result. */
export function balanceOnce(
  rows: i32,
  starts: Ints,
  indices: Ints,
  logs: Doubles,
  counts: Doubles,
  columns: i32,
  ofRows: Doubles,
  ofColumns: Doubles,
  seen: Doubles,
  isLast: bool,
): void {
  const none = isLast ? -Infinity : 0.0;
  for (let j = 0; j < columns; j++) seen[j] = none;
  for (let i = 0; i < rows; i++) {
    const start = starts[i];
    const end = starts[i + 1];
    let total = none;
    for (let k = start; k < end; k++) total = joined(total, logs[k] + ofColumns[indices[k]], isLast);
    const own = exponentFor(total, end - start, isLast);
    for (let k = start; k < end; k++) seen[indices[k]] = joined(seen[indices[k]], logs[k] + own, isLast);
    if (isLast) ofRows[i] = NativeMath.scalbn(1, <i32>own);
  }
  for (let j = 0; j < columns; j++) {
    const own = exponentFor(seen[j], counts[j], isLast);
    ofColumns[j] = isLast ? NativeMath.scalbn(1, <i32>own) : own;
  }
}

function joined(total: f64, log: f64, isLast: bool): f64 {
  return isLast ? larger(total, log) : total + log;
}

function exponentFor(total: f64, count: f64, isLast: bool): f64 {
  return count == 0 ? 0 : isLast ? -Math.round(total) : -total / count;
}
