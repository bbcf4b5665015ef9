/** The symbolic half of a sparse LDLᵀ factorisation. */
import type { Address } from './heap.js';
import { wasm } from './module.js';

interface AnalysisFunctions {
  /** `order` comes in as the least degree that each node counts as having, or −1 if it is to lead. */
  startOrdering(room: Address, size: number, starts: Address, indices: Address, order: Address): Address;
  nodesLeft(graph: Address): number;
  orderNext(graph: Address, nodes: number): number;
  leastWorkLeft(graph: Address): number;
  startTree(room: Address, size: number, starts: Address, indices: Address, order: Address, position: Address): Address;
  countRows(tree: Address, from: number, to: number): number;
  entriesCounted(tree: Address): number;
  groupColumns(tree: Address, owner: Address, firstColumns: Address, rowStarts: Address, valueStarts: Address): number;
  listRows(
    tree: Address,
    count: number,
    owner: Address,
    firstColumns: Address,
    rowStarts: Address,
    rows: Address,
  ): void;
}

export const analysisKernels = (): AnalysisFunctions => wasm<AnalysisFunctions>();

/** What the ordering needs: two lists of entries and fourteen of nodes, each on whole cache lines. The tree needs less. */
export const analysisBytes = (size: number, entries: number): number => 4 * (2 * entries + 14 * size) + 2048;
