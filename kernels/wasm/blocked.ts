/** One copy of a sparse matrix for products with it and its transpose. assembly/blocked.ts explains the layout. */
import type { CompressedRows } from '../compressed-rows.js';
import { Arena, doublesAt, intsAt, memory, type Address } from './heap.js';
import type { Interleaved, Panels } from './interleaved.js';
import { ranges, runCalls } from './threads.js';

/** Wider panels would share more of the reading of the matrix, but push a block's vectors out of the cache. */
export const MOST_LANES = 4;
const BLOCK_COLUMNS = 2 ** 13;
/** Visiting an entry takes as long as this many operations. */
const ENTRY_WORK = 32;
/** Each part sums into a vector of its own, which pays only with this many entries a row. */
const ENTRIES_PER_PART_ROW = 4;

/** With this many entries in a row of a block, on average, a loop for each row beats one loop over the entries. */
const LONG_ROW = 12;

/** One call's share: blocks from `first` to `end` of a panel, and where it leaves its product. */
interface Part {
  panel: number;
  first: number;
  end: number;
  out: Address;
}

export class BlockedSparse {
  private readonly rows: number;
  private readonly entries: number;
  /** Where each block's entries start. */
  private readonly starts: Int32Array;
  private readonly layout: number[];

  constructor(arena: Arena, { rows, columns, rowStarts, columnIndices, values }: CompressedRows) {
    const entries = (this.entries = values.length);
    const starts = (this.starts = new Int32Array(Math.ceil(columns / BLOCK_COLUMNS) + 1));
    for (let k = 0; k < entries; k++) starts[((columnIndices[k] / BLOCK_COLUMNS) | 0) + 1]++;
    for (let block = 1; block < starts.length; block++) starts[block] += starts[block - 1];
    const [rowsAt, columnsAt, valuesAt] = [4, 2, 8].map((bytes) => arena.reserve(bytes * entries));
    this.rows = rows;
    let used = 0;
    for (let i = 0; i < rows; i++) if (rowStarts[i + 1] > rowStarts[i]) used++;
    const isLong = entries > LONG_ROW * used * (starts.length - 1);
    const runs = isLong ? Array.from(starts.subarray(1), (): number[] => []) : [];

    const [rowOf, valueOf] = [intsAt(rowsAt, entries), doublesAt(valuesAt, entries)];
    const columnOf = new Uint16Array(memory.buffer, columnsAt, entries);
    const next = starts.slice();
    for (let i = 0, k = 0; i < rows; i++) {
      if (isLong && rowStarts[i + 1] > k) runs.forEach((list, block) => list.push(next[block], i));
      for (const end = rowStarts[i + 1]; k < end; k++) {
        const at = next[(columnIndices[k] / BLOCK_COLUMNS) | 0]++;
        rowOf[at] = i;
        columnOf[at] = columnIndices[k] % BLOCK_COLUMNS;
        valueOf[at] = values[k];
      }
    }
    const lists = runs.map((list, block) => arena.ints(Int32Array.from([...list, next[block]])));
    const runsAt = isLong ? arena.ints(Int32Array.from(lists)) : 0;
    this.layout = [rows, columns, BLOCK_COLUMNS, arena.ints(starts), rowsAt, columnsAt, valuesAt, runsAt];
  }

  /** out = A x, where `isSquared` puts each entry's square in its place. */
  multiply(x: Interleaved, out: Interleaved, isSquared = false): void {
    this.sumParts(out, (parts) => {
      const calls = parts.map((part) => [
        ...this.blocks(x.panels, part, isSquared),
        0,
        ...this.along(x, part),
        part.out,
        0,
      ]);
      runCalls('sweepBlocks', calls, this.work(x.panels));
    });
  }

  /** out = Aᵀ y */
  multiplyTransposed(y: Interleaved, out: Interleaved, isSquared = false): void {
    const calls = this.cut(y.panels, y.panels.parts).map((part) => [
      ...this.blocks(y.panels, part, isSquared),
      y.address(part.panel),
      ...this.along(out, part),
      0,
      0,
    ]);
    runCalls('sweepBlocks', calls, this.work(y.panels));
  }

  /** out = A Aᵀ y, with each block of Aᵀy used while it is in the cache. Returns the squared lengths of Aᵀy. */
  multiplyThrough(y: Interleaved, out: Interleaved): Float64Array {
    const { panels } = y;
    return this.sumParts(out, (parts, arena) => {
      const calls = parts.map((part): [number, (sums: Address) => number[]] => {
        const middle = arena.reserve(8 * panels.lanes * BLOCK_COLUMNS);
        return [part.panel, (sums) => [...this.blocks(panels, part), y.address(part.panel), middle, 0, part.out, sums]];
      });
      return panels.sum('sweepBlocks', calls, 2 * this.work(panels))[0];
    });
  }

  private work({ live, lanes }: Panels): number {
    return ENTRY_WORK * this.entries * live.length * Math.ceil(lanes / 2);
  }

  private blocks({ lanes }: Panels, { first, end }: Omit<Part, 'out'>, isSquared = false): number[] {
    return [...this.layout, Number(isSquared), lanes, first, end];
  }

  /** Where the part begins in a batch that has an entry for each column, and how far a block takes it. */
  private along(batch: Interleaved, { panel, first }: Omit<Part, 'out'>): number[] {
    return [batch.address(panel, first * BLOCK_COLUMNS), 8 * batch.panels.lanes * BLOCK_COLUMNS];
  }

  /** Cuts each live panel's blocks into at most that many runs with similar numbers of entries. */
  private cut({ live }: Panels, count: number): Omit<Part, 'out'>[] {
    const blocks = this.starts.length - 1;
    const firsts = ranges(this.entries, count).map(([from]) => this.starts.findIndex((start) => start >= from));
    const bounds = [...new Set([0, ...firsts, blocks])];
    return live.flatMap((panel) => bounds.slice(1).map((end, k) => ({ panel, first: bounds[k], end })));
  }

  /** Has each part's product formed apart, and adds them up in `out`. */
  private sumParts<Outcome>(out: Interleaved, form: (parts: Part[], arena: Arena) => Outcome): Outcome {
    const { panels } = out;
    const size = this.rows * panels.lanes;
    const count = Math.max(1, Math.min(panels.parts, Math.floor(this.entries / this.rows / ENTRIES_PER_PART_ROW)));
    const arena = new Arena();
    try {
      const parts = this.cut(panels, count).map((part) => ({
        ...part,
        out: part.first === 0 ? out.address(part.panel) : arena.reserve(8 * size),
      }));
      const outcome = form(parts, arena);
      for (const part of parts.filter(({ first }) => first > 0)) {
        const target = out.address(part.panel);
        const calls = ranges(size, panels.parts, 4).map(([from, to]) => [
          to - from,
          1,
          part.out + 8 * from,
          target + 8 * from,
        ]);
        runCalls('addScaled', calls, ENTRY_WORK * size);
      }
      return outcome;
    } finally {
      arena.dispose();
    }
  }
}
