/** The numeric half of a sparse LDLᵀ in double-double, in elimination order. A vector holds each entry's two parts in turn. */
import { Arena, doublesAt, type Address } from './heap.js';
import { FactorKernel, type FactorPattern, type OffDiagonal } from './ldl.js';
import { wasm } from './module.js';

interface ExtendedFunctions {
  factorExtended(from: number, to: number, margin: number, ...arrays: Address[]): number;
  solveExtended(count: number, ...arrays: Address[]): void;
}

export class ExtendedLdlKernel extends FactorKernel {
  /** The share of its terms by which each pivot is raised. */
  margin = 0;
  private readonly pivots: Address;
  private readonly x: Address;
  private readonly weights: Address;
  private readonly factor: Address[];
  private readonly workspace: Address[];

  constructor(arena: Arena, matrix: OffDiagonal, pattern: FactorPattern) {
    super(arena, matrix, pattern, 2);
    const { size, supernodes: count } = this;
    [this.pivots, this.x, this.weights] = [0, 0, 0].map(() => arena.doubles(2 * size));
    this.factor = [...this.pattern, this.values, this.pivots, 8 * this.entries];
    this.workspace = [this.waiting, arena.ints(count), arena.ints(count), this.weights, arena.doubles(2 * size)];
  }

  /** For the caller to fill. */
  diagonal(): Float64Array {
    return doublesAt(this.pivots, 2 * this.size);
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
