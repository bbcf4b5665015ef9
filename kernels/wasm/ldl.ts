/** The numeric half of a sparse LDLᵀ factorisation. */
import { Arena, doublesAt, intsAt, type Address } from './heap.js';
import { wasm } from './module.js';
import { ranges, runCalls } from './threads.js';
import { vectorKernels } from './vector.js';

/** Supernode s has the columns from firstColumns[s], the rows from rowStarts[s] and the values from valueStarts[s]. */
export interface FactorPattern {
  /** order[k] is the node that is eliminated k-th. */
  readonly order: Int32Array;
  readonly firstColumns: Int32Array;
  readonly rowStarts: Int32Array;
  readonly valueStarts: Int32Array;
  readonly rows: Int32Array;
  /** Each column's supernode. */
  readonly owner: Int32Array;
}

/** A symmetric matrix without its diagonal, in compressed rows. */
export interface OffDiagonal {
  readonly rowStarts: Int32Array;
  readonly columnIndices: Int32Array;
  readonly values: Float64Array;
}

interface LdlFunctions {
  placeEntries(count: number, ...arrays: Address[]): void;
  measureFactor(factor: Address): void;
  roomForUpdates(factor: Address): number;
  weighUpdates(factor: Address, work: Address): void;
  openSupernode(factor: Address, node: number): void;
  closeSupernode(factor: Address, node: number): void;
  prepareFactor(factor: Address, entries: Address, targets: Address): void;
  factorSupernodes(factor: Address, from: number, to: number, room: Address): number;
  solveFactored(factor: Address, rhs: Address, out: Address): void;
}

/** What the factorisations in doubles and in double-double share: the matrix, and the places of its entries in the factor. */
export abstract class FactorKernel {
  readonly supernodes: number;
  readonly size: number;
  /** Its starts, indices and values. */
  readonly matrix: Address[];
  protected readonly order: Address;
  protected readonly pattern: Address[];
  protected readonly values: Address;
  protected readonly waiting: Address;
  /** Of one part of the factor. There is a spare one, since a kernel reads two at a time. */
  protected readonly entries: number;
  private readonly matrixEntries: number;
  private readonly places: Address;

  constructor(
    arena: Arena,
    { rowStarts: starts, columnIndices, values }: OffDiagonal,
    { order, firstColumns, rowStarts, valueStarts, rows }: FactorPattern,
    private readonly parts: number,
  ) {
    this.supernodes = firstColumns.length - 1;
    this.size = order.length;
    this.entries = valueStarts[this.supernodes] + 1;
    this.matrixEntries = values.length;
    this.matrix = [arena.ints(starts), arena.ints(columnIndices), arena.doubles(values)];
    this.order = arena.ints(order);
    this.pattern = [firstColumns, rowStarts, valueStarts, rows].map((array) => arena.ints(array));
    this.values = arena.reserve(8 * parts * this.entries);
    this.waiting = arena.ints(this.size);
    this.places = arena.reserve(4 * values.length);
    const arrays = [...this.pattern, this.order, this.matrix[0], this.matrix[1], this.waiting, this.places];
    wasm<LdlFunctions>().placeEntries(this.supernodes, ...arrays);
  }

  /** For new values in the same pattern. */
  reload({ values }: OffDiagonal): void {
    doublesAt(this.matrix[2], values.length).set(values);
  }

  /** Starts a factorisation. */
  reset(): void {
    const { fillBytes, scatterDoubles } = vectorKernels();
    fillBytes(4 * this.size, 0xff, this.waiting);
    fillBytes(8 * this.parts * this.entries, 0, this.values);
    scatterDoubles(this.matrixEntries, this.places, this.matrix[2], this.values);
  }

  /** Returns how many pivots had the wrong sign, or were lost to rounding. */
  abstract factorRange(from: number, to: number): number;
}

/** A supernode whose updates are worth sharing among threads. */
interface Heavy {
  readonly node: number;
  readonly first: number;
  readonly width: number;
  readonly work: number;
}

const HEAVY_WORK = 2e6;
/** The calls that those are cut into. It is not the number of threads, or sums would differ between machines. */
const PARTS = 8;

function heavyUpdates(work: Float64Array, { firstColumns }: FactorPattern): Heavy[] {
  const heavy: Heavy[] = [];
  for (let node = 0; node < work.length; node++) {
    const first = firstColumns[node];
    if (work[node] >= HEAVY_WORK) heavy.push({ node, first, width: firstColumns[node + 1] - first, work: work[node] });
  }
  return heavy;
}

export class LdlKernel extends FactorKernel {
  private readonly pivots: Address;
  private readonly termSizes: Address;
  /** The record of assembly/ldl/factor.ts. */
  private readonly factor: Address;
  private readonly rooms: Address[];
  private readonly heavy: Heavy[];

  constructor(arena: Arena, matrix: OffDiagonal, pattern: FactorPattern) {
    super(arena, matrix, pattern, 1);
    const { size, supernodes } = this;
    const [ints, doubles] = [4, 8].map((width) => (length: number) => arena.reserve(width * length));
    [this.pivots, this.termSizes] = [size, size].map(doubles);
    const starts = [supernodes + 1, supernodes + 1].map(ints);
    this.factor = arena.ints([
      ...[supernodes, ...this.pattern, this.order, arena.ints(pattern.owner), this.values, this.pivots, this.termSizes],
      ...[doubles(size), ints(pattern.rows.length), ...starts, ints(supernodes + 1), this.waiting],
      ...[supernodes, supernodes, size].map(ints),
      ...[doubles(size), 0, 0, 0],
    ]);
    wasm<LdlFunctions>().measureFactor(this.factor);
    const [entries, targets] = starts.map((address) => intsAt(address, supernodes + 1)[supernodes]);
    wasm<LdlFunctions>().prepareFactor(this.factor, doubles(2 * entries), ints(targets));
    const work = arena.doubles(supernodes);
    wasm<LdlFunctions>().weighUpdates(this.factor, work);
    this.heavy = heavyUpdates(doublesAt(work, supernodes), pattern);
    const room = wasm<LdlFunctions>().roomForUpdates(this.factor);
    this.rooms = Array.from({ length: this.heavy.length > 0 ? PARTS : 1 }, () => arena.doubles(room));
  }

  setDiagonal(diagonal: Address): void {
    vectorKernels().gatherDoubles(this.size, this.order, diagonal, this.pivots);
    vectorKernels().fillBytes(8 * this.size, 0, this.termSizes);
  }

  /** Once factored, L's columns by supernode and the pivots. Valid until the next allocation. */
  storage(): { values: Float64Array; diagonal: Float64Array } {
    return { values: doublesAt(this.values, this.entries), diagonal: doublesAt(this.pivots, this.size) };
  }

  factorRange(from: number, to: number): number {
    const [{ factor, rooms }, { factorSupernodes, openSupernode, closeSupernode }] = [this, wasm<LdlFunctions>()];
    let replaced = 0;
    for (const { node, first, width, work } of this.heavy) {
      if (node < from || node >= to) continue;
      replaced += factorSupernodes(factor, from, (from = node), rooms[0]);
      const calls = ranges(width, PARTS, 4).map(([start, end], k) => [
        factor,
        node,
        first + start,
        first + end,
        rooms[k],
      ]);
      openSupernode(factor, node);
      runCalls('updateColumns', calls, work);
      closeSupernode(factor, node);
    }
    return replaced + factorSupernodes(factor, from, to, rooms[0]);
  }

  /** Both are in the matrix's own order. */
  solve(rhs: Address, out: Address): void {
    wasm<LdlFunctions>().solveFactored(this.factor, rhs, out);
  }
}
