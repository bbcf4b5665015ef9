/** The numeric half of a sparse LDLᵀ in double-double, in elimination order. A vector holds each entry's two parts in turn. */
import { Arena, doublesAt, intsAt, type Address } from './heap.js';
import type { FactorKernel, FactorPattern } from './ldl.js';
import { wasm } from './module.js';

interface ExtendedFunctions {
  factorExtended(from: number, to: number, margin: number, ...arrays: Address[]): number;
  solveExtended(count: number, ...arrays: Address[]): void;
}

export class ExtendedLdlKernel implements FactorKernel {
  readonly supernodes: number;
  /** The share of its terms by which each pivot is raised. */
  margin = 0;
  private readonly size: number;
  /** With a spare one, since the kernel reads two at a time. */
  private readonly entries: number;
  private readonly values: Address;
  private readonly pivots: Address;
  private readonly waiting: Address;
  private readonly x: Address;
  private readonly weights: Address;
  private readonly factor: Address[];
  private readonly workspace: Address[];

  constructor(arena: Arena, { firstColumns, rowStarts, valueStarts, rows, owner }: FactorPattern) {
    const count = (this.supernodes = firstColumns.length - 1);
    const size = (this.size = owner.length);
    this.entries = valueStarts[count] + 1;
    this.values = arena.doubles(2 * this.entries);
    [this.pivots, this.x, this.weights] = [0, 0, 0].map(() => arena.doubles(2 * size));
    this.waiting = arena.ints(size);
    const pattern = [firstColumns, rowStarts, valueStarts, rows].map((array) => arena.ints(array));
    this.factor = [...pattern, this.values, this.pivots, 8 * this.entries];
    this.workspace = [this.waiting, arena.ints(count), arena.ints(count), this.weights, arena.doubles(2 * size)];
  }

  reset(): { values: Float64Array; diagonal: Float64Array } {
    intsAt(this.waiting, this.size).fill(-1);
    return {
      values: doublesAt(this.values, 2 * this.entries).fill(0),
      diagonal: doublesAt(this.pivots, 2 * this.size),
    };
  }

  factorRange(from: number, to: number): number {
    return wasm<ExtendedFunctions>().factorExtended(from, to, this.margin, ...this.factor, ...this.workspace);
  }

  /** The right-hand side, which `solve` overwrites. */
  vector(): Float64Array {
    return doublesAt(this.x, 2 * this.size);
  }

  solve(): void {
    wasm<ExtendedFunctions>().solveExtended(this.supernodes, ...this.factor, this.weights, this.x);
  }
}
