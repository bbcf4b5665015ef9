/** Runs of an atom's entries. Group g holds those from starts[g] up to starts[g + 1]. */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { dot, filled, maxAbs, plus } from '../../linalg/vector.js';

export type Groups = Int32Array;

export function singletons(count: number): Groups {
  return new Int32Array(count + 1).map((_, k) => k);
}

/** Each entry's group. */
export function ownersOf(starts: Groups): Int32Array {
  const owners = new Int32Array(starts[starts.length - 1]);
  for (let g = 1; g < starts.length - 1; g++) owners.fill(g, starts[g], starts[g + 1]);
  return owners;
}

/** Overwrites each of the sizes with the largest of its group. */
export function raiseToLargest(sizes: Float64Array, starts: Groups): void {
  for (let g = 1; g < starts.length; g++) {
    const group = sizes.subarray(starts[g - 1], starts[g]);
    group.fill(maxAbs(group));
  }
}

/** Subtracts one helper variable from all the entries of each group. */
export function helperColumns(starts: Groups): SparseMatrix {
  const columnIndices = ownersOf(starts);
  const rows = columnIndices.length;
  const values = filled(rows, -1);
  return { kind: 'sparse', rows, columns: starts.length - 1, rowStarts: singletons(rows), columnIndices, values };
}

type OfGroup = (entries: Float64Array, group: number) => number;

/** f of each group's entries of t + offset. */
export function eachGroup({ starts, weight, offset }: Grouped, t: Float64Array, f: OfGroup): Float64Array {
  const u = plus(t, offset);
  return weight.map((_, g) => f(u.subarray(starts[g], starts[g + 1]), g));
}

/** Their weighted sum. */
export function overGroups(data: Grouped, t: Float64Array, f: OfGroup): number {
  return dot(data.weight, eachGroup(data, t, f));
}

/** The data that every atom over groups has. */
export interface Grouped {
  readonly starts: Groups;
  /** For each group. */
  readonly weight: Float64Array;
  /** For each entry. */
  readonly offset: Float64Array;
}
