/** A lower triangular matrix in the heap. */
import { byColumns, byRows, multiplyDense, type Strided } from '../../../kernels/wasm/dense.js';
import { Arena, doublesAt, type Address } from '../../../kernels/wasm/heap.js';
import { Interleaved, Panels } from '../../../kernels/wasm/interleaved.js';
import { ranges } from '../../../kernels/wasm/threads.js';
import { vectorKernels } from '../../../kernels/wasm/vector.js';
import type { Task } from '../../core/task.js';
import { isZero, type Batch } from '../../device/resident.js';
import { LEAST_SQUARES } from './settings.js';

const { triangle: SETTINGS } = LEAST_SQUARES;

export class Triangle {
  private readonly address: Address;

  constructor(
    arena: Arena,
    readonly size: number,
  ) {
    this.address = arena.doubles(size * size);
  }

  /** The row up to its diagonal entry. Valid until the next allocation. */
  row(i: number): Float64Array {
    return doublesAt(this.at(i, 0), i + 1);
  }

  /** Becomes the Cholesky factor of FᵀF, for F stored row after row. False if rounding leaves that indefinite. */
  *factorGram(tall: Address, rows: number): Task<boolean> {
    const { size } = this;
    for (let first = 0; first < size; first += SETTINGS.gramBlock) {
      const end = Math.min(size, first + SETTINGS.gramBlock);
      const out = byRows(this.at(first, 0), size);
      multiplyDense(end - first, end, rows, byColumns(tall + 8 * first, size), byRows(tall, size), out);
      yield 0;
    }
    for (let first = 0; first < size; first += SETTINGS.block) {
      const width = Math.min(SETTINGS.block, size - first);
      const [done, out] = [this.at(first, 0), byRows(this.at(first, first), size)];
      multiplyDense(size - first, width, first, byRows(done, size), byColumns(done, size), out, -1, true);
      if (!this.factorPanel(first, width)) return false;
      yield 0;
    }
    return true;
  }

  solve(vectors: Batch): Batch {
    return this.substitute(vectors, false);
  }

  solveTransposed(vectors: Batch): Batch {
    return this.substitute(vectors, true);
  }

  private at(row: number, column: number): Address {
    return this.address + 8 * (row * this.size + column);
  }

  private factorPanel(first: number, width: number): boolean {
    const { size } = this;
    const { dot } = vectorKernels();
    const values = doublesAt(this.address, size * size);
    for (let i = first; i < size; i++) {
      for (let j = first; j <= i && j < first + width; j++) {
        const rest = values[i * size + j] - dot(j - first, this.at(i, first), this.at(j, first));
        if (i === j && !(rest > 0)) return false;
        values[i * size + j] = i === j ? Math.sqrt(rest) : rest / values[j * size + j];
      }
    }
    return true;
  }

  private substitute(vectors: Batch, isTransposed: boolean): Batch {
    if (vectors.every(isZero)) return vectors;
    const { size } = this;
    const panels = new Panels(vectors.length, Infinity);
    const { lanes } = panels;
    const arena = new Arena();
    try {
      const x = new Interleaved(arena, size, panels).write(vectors);
      const entries = (from: number): Strided => byRows(x.address(0, from), lanes);
      const blocks = ranges(size, size, SETTINGS.block);
      for (const [first, end] of isTransposed ? blocks.reverse() : blocks) {
        const [known, count] = isTransposed ? [end, size - end] : [0, first];
        const coupling = isTransposed ? byColumns(this.at(end, first), size) : byRows(this.at(first, 0), size);
        multiplyDense(end - first, lanes, count, coupling, entries(known), entries(first), -1, true);
        this.substituteWithin(x.view(0), lanes, first, end, isTransposed);
      }
      return x.read();
    } finally {
      arena.dispose();
    }
  }

  private substituteWithin(x: Float64Array, lanes: number, first: number, end: number, isTransposed: boolean): void {
    const { size } = this;
    const values = doublesAt(this.address, size * size);
    for (let done = 0; done < end - first; done++) {
      const i = isTransposed ? end - 1 - done : first + done;
      for (let j = isTransposed ? i + 1 : first, last = j + done; j < last; j++) {
        const entry = values[isTransposed ? j * size + i : i * size + j];
        for (let v = 0; v < lanes; v++) x[i * lanes + v] -= entry * x[j * lanes + v];
      }
      for (let v = 0; v < lanes; v++) x[i * lanes + v] /= values[i * size + i];
    }
  }
}
