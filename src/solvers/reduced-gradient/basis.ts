/** Chooses the nonbasic entries: those on a bound, and then the steepest, so that each of them is in one direction only. */
import { indicesWhere } from '../../linalg/vector.js';
import type { Tableau } from './tableau.js';
import { REDUCED_GRADIENT } from './settings.js';

const { basis: SETTINGS } = REDUCED_GRADIENT;

/** A point z = (x, Kx) and the bounds on its entries. */
export interface Position {
  readonly z: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
}

export function isOnBound({ z, min, max }: Position, k: number): boolean {
  return z[k] <= min[k] || z[k] >= max[k];
}

export function isNearBound({ z, min, max }: Position, sizes: Float64Array, k: number): boolean {
  return Math.min(z[k] - min[k], max[k] - z[k]) <= SETTINGS.nearBound * sizes[k];
}

/** False if that takes more than the work allowed. */
export function* chooseBasis<P>(
  tableau: Tableau,
  at: Position,
  { weights, sizes }: { weights: Float64Array; sizes: Float64Array },
  mostWork: number,
  pauseIfDue: () => Generator<P>,
): Generator<P, boolean> {
  const { rows, places, nonbasic } = tableau;
  const urgency = at.z.map((_, k) =>
    at.min[k] === at.max[k] ? 3 : Number(isOnBound(at, k)) + Number(isNearBound(at, sizes, k)),
  );
  const order = indicesWhere(places.length, () => true).sort(
    (a, b) => urgency[b] - urgency[a] || weights[b] - weights[a],
  );
  const isTaken = new Uint8Array(nonbasic.length);
  for (const entry of order) {
    if (places[entry] < 0) {
      const { columns, values } = rows[~places[entry]];
      let [best, largest] = [-1, 0];
      columns.forEach((column, k) => {
        const [rate, other] = [Math.abs(values[k]), nonbasic[column]];
        const isOutranked =
          urgency[entry] > urgency[other] || rate * weights[entry] > SETTINGS.outweighing * weights[other];
        if (isTaken[column] || !isOutranked || rate < largest) return;
        if (rate > largest || weights[other] < weights[nonbasic[best]]) [best, largest] = [column, rate];
      });
      if (best >= 0) tableau.exchange(~places[entry], best);
      if (tableau.work > mostWork) return false;
      yield* pauseIfDue();
    }
    if (places[entry] >= 0) isTaken[places[entry]] = 1;
  }
  return true;
}

/**
 * At a degenerate point a basic entry on its bound may block a direction that falls. This exchanges one such pair, by
 * Bland's rule. `signs` is the way that each direction would go, or 0. False if none is blocked.
 */
export function unblock(tableau: Tableau, at: Position, signs: Float64Array): boolean {
  const { rows, basic, nonbasic } = tableau;
  const { z, min, max } = at;
  let [row, column] = [-1, -1];
  rows.forEach(({ columns, values }, i) => {
    const entry = basic[i];
    if (!isOnBound(at, entry)) return;
    columns.forEach((j, k) => {
      const rate = signs[j] * values[k];
      if (!(rate < 0 ? z[entry] <= min[entry] : rate > 0 && z[entry] >= max[entry])) return;
      if (row < 0 || (nonbasic[j] - nonbasic[column] || entry - basic[row]) < 0) [row, column] = [i, j];
    });
  });
  if (row >= 0) tableau.exchange(row, column);
  return row >= 0;
}

/** The longest multiple of the change that stays within the bounds, and the entry that ends it. */
export function longestStep({ z, min, max }: Position, change: Float64Array): [length: number, entry: number] {
  let [length, entry] = [Infinity, -1];
  for (let k = 0; k < z.length; k++) {
    const room = change[k] === 0 ? Infinity : ((change[k] > 0 ? max[k] : min[k]) - z[k]) / change[k];
    if (room < length) [length, entry] = [room, k];
  }
  return [length, entry];
}
