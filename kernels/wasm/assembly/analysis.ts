// The symbolic half of a sparse LDLᵀ factorisation, in pieces between which the caller may pause.
import { QuotientGraph } from './analysis/ordering';
import { Tree } from './analysis/tree';
import { Ints } from './shared/memory';

export function startOrdering(room: usize, size: i32, starts: Ints, indices: Ints, order: Ints): QuotientGraph {
  return QuotientGraph.create(room, size, starts, indices, order);
}

export function nodesLeft(graph: QuotientGraph): i32 {
  return graph.remaining;
}

/** Takes pivots until they have joined so many nodes, and returns about how many operations their columns cost. */
export function orderNext(graph: QuotientGraph, nodes: i32): f64 {
  let work: f64 = 0;
  for (; nodes > 0 && graph.remaining > 0; nodes -= graph.joined + 1) work += graph.eliminateNext();
  return work;
}

/** Every node that is left has about the last pivot's degree or more. At best they form cliques of half that size. */
export function leastWorkLeft(graph: QuotientGraph): f64 {
  return (<f64>graph.remaining * graph.joined * graph.joined) / 12;
}

export function startTree(room: usize, size: i32, starts: Ints, indices: Ints, order: Ints, position: Ints): Tree {
  return Tree.create(room, size, starts, indices, order, position);
}

/** Returns the operations that the rows [from, to) add to a factorisation. */
export function countRows(tree: Tree, from: i32, to: i32): f64 {
  let work: f64 = 0;
  for (let row = from; row < to; row++) work += tree.countRow(row);
  return work;
}

export function entriesCounted(tree: Tree): f64 {
  return tree.entries;
}

export function groupColumns(tree: Tree, owner: Ints, firstColumns: Ints, rowStarts: Ints, valueStarts: Ints): i32 {
  return tree.group(owner, firstColumns, rowStarts, valueStarts);
}

export function listRows(tree: Tree, count: i32, owner: Ints, firstColumns: Ints, rowStarts: Ints, rows: Ints): void {
  tree.listRows(count, owner, firstColumns, rowStarts, rows);
}

/** For each entry of the matrix, its place among the factor's values, or −1 above the diagonal. */
export function placeEntries(
  count: i32,
  firstColumns: Ints,
  rowStarts: Ints,
  valueStarts: Ints,
  rows: Ints,
  order: Ints,
  starts: Ints,
  indices: Ints,
  rank: Ints,
  places: Ints,
): void {
  for (let node = 0; node < count; node++) {
    const first = firstColumns[node];
    const height = rowStarts[node + 1] - rowStarts[node];
    for (let i = 0; i < height; i++) rank[order[rows[rowStarts[node] + i]]] = i;
    for (let column = first; column < firstColumns[node + 1]; column++) {
      const top = valueStarts[node] + (column - first) * height;
      for (let k = starts[order[column]], end = starts[order[column] + 1]; k < end; k++)
        places[k] = rank[indices[k]] < 0 ? -1 : top + rank[indices[k]];
      rank[order[column]] = -1;
    }
  }
}
