/** The numeric half of a sparse LDLᵀ factorisation, in elimination order. */
import { Arena, doublesAt, intsAt, type Address } from './heap.js';
import { wasm } from './module.js';

/** Supernode s has the columns from firstColumns[s], the rows from rowStarts[s] and the values from valueStarts[s]. */
export interface FactorPattern {
  readonly firstColumns: Int32Array;
  readonly rowStarts: Int32Array;
  readonly valueStarts: Int32Array;
  readonly rows: Int32Array;
  /** Each column's supernode. */
  readonly owner: Int32Array;
}

interface LdlFunctions {
  factorSupernodes(from: number, to: number, ...arrays: Address[]): number;
  solveFactored(count: number, ...arrays: Address[]): void;
}

export interface FactorKernel {
  readonly supernodes: number;
  /** Starts a factorisation, and returns the zeroed off-diagonal storage and the diagonal for the caller to fill. */
  reset(): { values: Float64Array; diagonal: Float64Array };
  /** Returns how many pivots had the wrong sign, or were lost to rounding. */
  factorRange(from: number, to: number): number;
}

export class LdlKernel implements FactorKernel {
  readonly supernodes: number;
  private readonly size: number;
  private readonly entries: number;
  private readonly values: Address;
  private readonly pivots: Address;
  private readonly waiting: Address;
  private readonly x: Address;
  private readonly gathered: Address;
  private readonly factor: Address[];
  private readonly workspace: Address[];

  constructor(arena: Arena, { firstColumns, rowStarts, valueStarts, rows, owner }: FactorPattern) {
    const count = (this.supernodes = firstColumns.length - 1);
    const size = (this.size = owner.length);
    this.entries = valueStarts[count];
    this.values = arena.doubles(this.entries);
    this.pivots = arena.doubles(size);
    this.waiting = arena.ints(count);
    this.x = arena.doubles(size);
    this.gathered = arena.doubles(size);
    const pattern = [firstColumns, rowStarts, valueStarts, rows].map((array) => arena.ints(array));
    this.factor = [...pattern, this.values, this.pivots];
    const lists = [this.waiting, arena.ints(count), arena.ints(count)];
    this.workspace = [
      arena.ints(owner),
      ...lists,
      arena.ints(size),
      ...[1, 1, 4, 4].map((perRow) => arena.doubles(perRow * size)),
    ];
  }

  reset(): { values: Float64Array; diagonal: Float64Array } {
    intsAt(this.waiting, this.supernodes).fill(-1);
    const storage = this.storage();
    storage.values.fill(0);
    return storage;
  }

  /** Once factored, L's columns by supernode and the pivots. Valid until the next allocation. */
  storage(): { values: Float64Array; diagonal: Float64Array } {
    return { values: doublesAt(this.values, this.entries), diagonal: doublesAt(this.pivots, this.size) };
  }

  factorRange(from: number, to: number): number {
    return wasm<LdlFunctions>().factorSupernodes(from, to, ...this.factor, ...this.workspace);
  }

  /** The right-hand side, which `solve` overwrites. */
  vector(): Float64Array {
    return doublesAt(this.x, this.size);
  }

  solve(): void {
    wasm<LdlFunctions>().solveFactored(this.supernodes, ...this.factor, this.x, this.gathered);
  }
}
