/** A float32 copy of a dense matrix that is stored column after column, for rough products with one vector. */
import { intsAt, type Address, type Arena } from './heap.js';
import { wasm } from './module.js';
import { ranges, runCalls, STREAMING_WORK } from './threads.js';
import { vectorKernels } from './vector.js';

interface SinglesFunctions {
  toSingles(length: number, values: Address, bytes: number, out: Address): number;
}

/** As for the products in float64, it does not depend on the threads. */
const PARTS = 8;

export class SingleColumns {
  private readonly bytes: number;
  private readonly matrix: Address;
  private readonly scales: Address;
  private readonly list: Address;
  private readonly room: Address;
  private listed = 0;

  constructor(
    arena: Arena,
    private readonly rows: number,
    private readonly columns: number,
    doubles: Address,
  ) {
    const bytes = (this.bytes = 16 * Math.ceil(rows / 4));
    this.matrix = arena.reserve(bytes * columns);
    this.scales = arena.reserve(8 * columns);
    this.list = arena.reserve(4 * columns);
    this.room = arena.reserve(2 * bytes * PARTS);
    const calls = ranges(columns, PARTS).map(([from, to]) => [
      ...[to - from, rows, doubles + 8 * rows * from],
      ...[bytes, this.matrix + bytes * from, this.scales + 8 * from],
    ]);
    runCalls('columnsToSingles', calls, STREAMING_WORK * rows * columns);
  }

  /** The other columns count as zero from now on. */
  keepOnly(columns: readonly number[]): void {
    intsAt(this.list, (this.listed = columns.length)).set(columns);
  }

  /** out = A x */
  multiply(x: Address, out: Address): void {
    const partial = (part: number): Address => this.room + 2 * this.bytes * part;
    const parts = this.inParts('addSingles', (part) => [x, partial(part)]);
    vectorKernels().fillBytes(8 * this.rows, 0, out);
    for (let part = 0; part < parts; part++) vectorKernels().addScaled(this.rows, 1, partial(part), out);
  }

  /** out = Aᵀ y */
  multiplyTransposed(y: Address, out: Address): void {
    const scale = wasm<SinglesFunctions>().toSingles(this.rows, y, this.bytes, this.room);
    vectorKernels().fillBytes(8 * this.columns, 0, out);
    this.inParts('dotSingles', () => [this.room, scale, out]);
  }

  /** Returns the number of parts. */
  private inParts(name: string, vectors: (part: number) => number[]): number {
    const calls = ranges(this.listed, PARTS, 4).map(([from, to], part) => [
      ...[to - from, this.list + 4 * from, this.bytes, this.matrix, this.scales],
      ...vectors(part),
    ]);
    runCalls(name, calls, (STREAMING_WORK * this.rows * this.listed) / 2);
    return calls.length;
  }
}
