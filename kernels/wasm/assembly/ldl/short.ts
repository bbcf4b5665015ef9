// Most columns of a sparse program's factor have a few entries, and loops over them would cost more than their
// arithmetic. So where their updates go is listed once, and a solve runs through all their entries in one loop.
import { Factor } from './factor';

/** The most rows of a supernode whose columns count as short. */
export const SHORT = 16;

const ENTRY_BYTES: usize = 16;

/** Fills in the starts of the lists, whose last ones are their lengths. */
export function measureShort(factor: Factor): void {
  let entries = 0;
  let targets = 0;
  let tall = 0;
  for (let node = 0; node < factor.supernodes; node++) {
    factor.entryStarts[node] = entries;
    factor.targetStarts[node] = targets;
    const height = factor.heightOf(node);
    if (height > SHORT) factor.tall[tall++] = node;
    for (let j = factor.firstColumns[node + 1] - factor.firstColumns[node]; j > 0 && height <= SHORT; j--) {
      entries += height - j;
      targets += ((height - j) * (height - j + 1)) >> 1;
    }
  }
  factor.entryStarts[factor.supernodes] = entries;
  factor.targetStarts[factor.supernodes] = targets;
  factor.tall[tall] = factor.supernodes;
}

export function listShort(factor: Factor, node: i32): void {
  const rows = factor.rows;
  const end = factor.rowStarts[node + 1];
  let entry = factor.entries + ENTRY_BYTES * factor.entryStarts[node];
  let target = factor.targetStarts[node];
  for (let own = factor.rowStarts[node]; own < end && rows[own] < factor.firstColumns[node + 1]; own++) {
    for (let k = own + 1; k < end; k++, entry += ENTRY_BYTES) {
      store<i32>(entry, factor.ownRows[k]);
      store<i32>(entry, factor.ownRows[own], 4);
      const other = factor.owner[rows[k]];
      const j = rows[k] - factor.firstColumns[other];
      const top = factor.valueStarts[other] + j * factor.heightOf(other) - factor.rowStarts[other];
      let low = factor.rowStarts[other] + j;
      for (let i = k; i < end; i++) {
        for (let high = factor.rowStarts[other + 1] - 1; rows[low] != rows[i];) {
          const middle = (low + high + 1) >> 1;
          if (rows[middle] <= rows[i]) low = middle;
          else high = middle - 1;
        }
        factor.targets[target++] = top + low;
      }
    }
  }
}

/** Factors a supernode that has had its updates, and makes its own at once. Returns how many pivots were replaced. */
export function factorShort(factor: Factor, node: i32, height: i32): i32 {
  const values = factor.values;
  const targets = factor.targets;
  const termSizes = factor.termSizes;
  const first = factor.firstColumns[node];
  const width = factor.firstColumns[node + 1] - first;
  const start = factor.rowStarts[node];
  let entry = factor.entries + ENTRY_BYTES * factor.entryStarts[node];
  let target = factor.targetStarts[node];
  let column = values.from(factor.valueStarts[node]);
  let replaced = 0;
  for (let j = 0; j < width; j++, column = column.from(height)) {
    replaced += i32(!factor.setPivot(first + j, column[j], termSizes[first + j]));
    const inverse = 1 / factor.pivots[first + j];
    factor.inverses[factor.order[first + j]] = inverse;
    for (let k = j + 1; k < height; k++, entry += ENTRY_BYTES) {
      const value = column[k] * inverse;
      termSizes[factor.rows[start + k]] += abs(value * column[k]);
      for (let i = k; i < height; i++, target++) values[targets[target]] -= value * column[i];
      column[k] = value;
      store<f64>(entry, value, 8);
    }
  }
  return replaced;
}

/** The part of L⁻¹x that the short supernodes [from, to) make. */
export function forwardShort(factor: Factor, from: i32, to: i32, x: usize): void {
  const end = factor.entries + ENTRY_BYTES * factor.entryStarts[to];
  for (let entry = factor.entries + ENTRY_BYTES * factor.entryStarts[from]; entry < end; entry += ENTRY_BYTES) {
    const row = x + (load<u32>(entry) << 3);
    store<f64>(row, load<f64>(row) - load<f64>(entry, 8) * load<f64>(x + (load<u32>(entry, 4) << 3)));
  }
}

/** The same for L⁻ᵀx. */
export function backwardShort(factor: Factor, from: i32, to: i32, x: usize): void {
  const start = factor.entries + ENTRY_BYTES * factor.entryStarts[from];
  for (let entry = factor.entries + ENTRY_BYTES * factor.entryStarts[to]; entry > start;) {
    entry -= ENTRY_BYTES;
    const column = x + (load<u32>(entry, 4) << 3);
    store<f64>(column, load<f64>(column) - load<f64>(entry, 8) * load<f64>(x + (load<u32>(entry) << 3)));
  }
}
