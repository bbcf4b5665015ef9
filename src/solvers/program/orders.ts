/** The orders of elimination that are tried on a KKT matrix, whose first nodes are the program's columns. */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { KKT } from './settings.js';

interface Order {
  /** It must be so many times cheaper than the best before it. */
  readonly gain: number;
  readonly isLeading?: (node: number) => boolean;
  readonly leastDegree?: (node: number) => number;
}

export function* ordersFor({ rows: size, rowStarts, columnIndices }: SparseMatrix, columns: number): Iterable<Order> {
  const degreeOf = (node: number): number => rowStarts[node + 1] - rowStarts[node];
  const mostPlain = Math.max(KKT.shortColumn, 2 * Math.sqrt(size - columns));
  // With its columns first, the factorisation is Cholesky's of the normal equations, and as stable.
  yield {
    gain: 1,
    isLeading: (k) => k < columns && degreeOf(k) <= mostPlain && !(columnIndices[rowStarts[k]] < columns),
  };

  // A norm's auxiliary variable couples its group. Eliminated first, it would merge the group's dense columns and cause fill.
  let longest = 0;
  for (let j = 0; j < columns; j++) longest = Math.max(longest, degreeOf(j));
  const isHelper = new Uint8Array(longest > KKT.shortColumn ? size : 0).map((_, node) => {
    let copies = 0;
    for (let k = rowStarts[node]; k < rowStarts[node + 1]; k++) copies += Number(degreeOf(columnIndices[k]) <= 3);
    return Number(copies > 3 && copies >= degreeOf(node) - 1 && degreeOf(node) < longest);
  });
  if (isHelper.includes(1)) yield { gain: 1.5, leastDegree: (node) => isHelper[node] * (longest + 3) };

  // The order of least degree is less stable.
  yield { gain: 3 };
}
