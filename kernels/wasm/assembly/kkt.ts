// The passes over the system [H + P, Aᵀ; A, −D] of solvers/program/kkt.ts. A place is a column, or after those a row.
import { Kkt } from './program/records';
import { larger } from './shared/extremes';
import { Doubles } from './shared/memory';

/** Takes P and then D, and the sizes of x and y. Returns whether any pivot has changed. */
export function setKktDiagonal(kkt: Kkt, additions: Doubles, primal: f64, dual: f64, margin: f64): bool {
  const ofColumns = setPart(kkt, 0, kkt.columns, 1, additions, dual, primal, margin);
  return setPart(kkt, kkt.columns, kkt.size, -1, additions, primal, dual, margin) || ofColumns;
}

function setPart(kkt: Kkt, from: i32, to: i32, sign: f64, additions: Doubles, own: f64, other: f64, margin: f64): bool {
  const curvatures = kkt.curvatures;
  const floors = kkt.floors;
  const diagonal = kkt.diagonal;
  const pivots = kkt.pivots;
  const weights = kkt.weights;
  const natural = own / other;
  const weight = 1 / own;
  let hasChanged = false;
  for (let k = from; k < to; k++) {
    const size = additions[k] + curvatures[k];
    const pivot = sign * larger(size, larger(floors[k] * natural, (1 + margin) * curvatures[k]));
    diagonal[k] = sign * size;
    weights[k] = weight * sqrt(natural / larger(size, natural));
    if (pivot != pivots[k]) hasChanged = true;
    pivots[k] = pivot;
  }
  return hasChanged;
}

/** out = weights · (Kv − rhs), times the sign. With no rhs it is the weighted product. */
export function applyKkt(kkt: Kkt, v: Doubles, rhs: Doubles, sign: f64, out: Doubles): void {
  const starts = kkt.starts;
  const indices = kkt.indices;
  const values = kkt.values;
  const diagonal = kkt.diagonal;
  const weights = kkt.weights;
  for (let i = 0, k = 0, size = kkt.size; i < size; i++) {
    let sum: f64 = 0;
    for (const end = starts[i + 1]; k < end; k++) sum += values[k] * v[indices[k]];
    sum += diagonal[i] * v[i];
    out[i] = sign * weights[i] * (rhs.address ? sum - rhs[i] : sum);
  }
}

export function weighKkt(kkt: Kkt, v: Doubles, out: Doubles): void {
  const weights = kkt.weights;
  for (let k = 0, size = kkt.size; k < size; k++) out[k] = weights[k] * v[k];
}
