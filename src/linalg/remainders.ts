/**
 * What is left of a matrix's rows outside an orthonormal basis Q, which grows in their place.
 *
 *     c = Qa,   remainder = a − Qᵀc,   ‖remainder‖² = ‖a‖² − ‖c‖²
 *
 * The last equation is enough to choose pivots, so the subtraction, which is half the work, waits until it is asked for.
 */
import { byColumns, byRows, multiplyDense, type Strided } from '../../kernels/wasm/dense.js';
import { doublesAt, withRoom, type Address, type Arena } from '../../kernels/wasm/heap.js';
import { largestInRows, scaleRows, squareRows, type HeapMatrix } from '../../kernels/wasm/lines.js';
import { ranges } from '../../kernels/wasm/threads.js';
import { vectorKernels } from '../../kernels/wasm/vector.js';
import type { DenseMatrix } from './matrix.js';
import { noise } from './noise.js';
import { dot, unitScale } from './vector.js';

/** A matrix that writes itself into the heap, row after row, and so needs no copy outside it. */
export interface RowSource {
  readonly rows: number;
  readonly columns: number;
  writeTo(address: Address): void;
}

/** Once the difference of squares is this small a share of the first, it has lost too many digits. */
const CANCELLED = 1e-6;
/** With this many, the chance that a length seems under a third of itself is below 1e-14. */
const PROBES = 48;
/** Rows whose coefficients are in the heap at a time. */
const STRIP = 512;

interface Row {
  /** Its place in the matrix. */
  readonly origin: number;
  /** What it was multiplied by, so that no square overflows. */
  readonly unit: number;
  /** The basis rows from this one on have yet to be subtracted. */
  owesFrom: number;
  /** The squared lengths of what is stored, and of the remainder. */
  storedSquare: number;
  square: number;
}

/** Rows are known by their positions, of which the first `rank` hold the basis. */
export class Remainders {
  rank = 0;
  readonly capacity: number;
  readonly columns: number;
  readonly rows: Row[];
  /** By origin, `capacity` to a row. */
  private readonly coefficients: Float64Array;
  private readonly work: Address;
  private readonly spare: Float64Array;
  private readonly kernels = vectorKernels();

  constructor(arena: Arena, source: DenseMatrix | RowSource) {
    const { rows, columns } = source;
    this.columns = columns;
    this.capacity = Math.min(rows, columns);
    this.coefficients = new Float64Array(rows * this.capacity);
    this.spare = new Float64Array(columns);
    this.work = arena.reserve(8 * rows * columns);
    if ('writeTo' in source) source.writeTo(this.work);
    else doublesAt(this.work, rows * columns).set(source.values);
    const all = this.range(0, rows);
    const units = largestInRows(all).map(unitScale);
    scaleRows(all, units);
    this.rows = Array.from(squareRows(all), (square, origin) => {
      return { origin, unit: units[origin], owesFrom: 0, storedSquare: square, square };
    });
  }

  length(position: number): number {
    return Math.sqrt(this.rows[position].square);
  }

  /** If not, the row must be settled before its length means anything. */
  isLengthKnown(position: number): boolean {
    const { square, storedSquare } = this.rows[position];
    return square >= CANCELLED * storedSquare;
  }

  swap(a: number, b: number): void {
    if (a === b) return;
    const [first, second] = [a, b].map((position) => doublesAt(this.at(position), this.columns));
    this.spare.set(first);
    first.set(second);
    second.set(this.spare);
    [this.rows[a], this.rows[b]] = [this.rows[b], this.rows[a]];
  }

  /** Gives rows [from, to) their coefficients along the basis rows from `firstPivot` on, which they then owe. */
  charge(firstPivot: number, from: number, to: number): void {
    withRoom((to - from) * (this.rank - firstPivot), (room) =>
      this.project(firstPivot, from, to, room, (row, found) => {
        this.coefficients.set(found, row.origin * this.capacity + firstPivot);
        row.square -= dot(found, found);
      }),
    );
  }

  /** Subtracts what rows [from, to) owe. */
  settle(from: number, to: number): void {
    this.subtractOwed(from, to, this.range(0, this.rank), this.at(from));
    this.measure(from, to);
  }

  /** Settles the rows, and projects them again: that leaves rounding along the basis, which a small remainder would magnify. */
  reorthogonalise(from: number, to: number): void {
    const { rank, columns } = this;
    if (rank === 0) return;
    this.subtractOwed(from, to, this.range(0, rank), this.at(from));
    withRoom((to - from) * rank, (room) => {
      this.project(0, from, to, room, ({ origin }, found) => {
        for (let k = 0; k < rank; k++) this.coefficients[origin * this.capacity + k] += found[k];
      });
      multiplyDense(to - from, columns, rank, byRows(room, rank), this.rowsFrom(0), this.rowsFrom(from), -1, true);
    });
    this.measure(from, to);
  }

  /**
   * The remainders' lengths, estimated from their products with a few random vectors: (a − Qᵀc)ᵀΩ = aᵀΩ − cᵀ(QΩ). No
   * squares cancel here. Undefined where settling would cost little more.
   */
  probe(from: number, to: number): Float64Array | undefined {
    const { rank, columns } = this;
    const count = to - from;
    if (count * (rank - this.firstOwed(from, to)) < 2 * PROBES * (count + rank)) return undefined;
    return withRoom(PROBES * (columns + rank + count), (probes) => {
      const [ofBasis, ofRows] = [probes + 8 * PROBES * columns, probes + 8 * PROBES * (columns + rank)];
      doublesAt(probes, PROBES * columns).set(noise(PROBES * columns, rank));
      multiplyDense(rank, PROBES, columns, this.rowsFrom(0), byRows(probes, PROBES), byRows(ofBasis, PROBES));
      multiplyDense(count, PROBES, columns, this.rowsFrom(from), byRows(probes, PROBES), byRows(ofRows, PROBES));
      this.subtractOwed(from, to, { address: ofBasis, rows: rank, columns: PROBES }, ofRows);
      // The probes' entries have variance ⅓.
      const squares = squareRows({ address: ofRows, rows: count, columns: PROBES });
      return squares.map((square) => Math.sqrt((3 * square) / PROBES));
    });
  }

  /**
   * Makes the first open row a basis row, and subtracts it from the settled rows up to `end`. The basis rows from
   * `firstPivot` on have been subtracted from it only once.
   */
  pivot(firstPivot: number, end: number): void {
    const pivot = this.rank++;
    for (let earlier = firstPivot; earlier < pivot; earlier++) this.subtract(earlier, pivot);
    const length = Math.sqrt(this.squareOf(pivot));
    this.coefficients[this.rows[pivot].origin * this.capacity + pivot] = length;
    scaleRows(this.range(pivot, pivot + 1), Float64Array.of(1 / length));
    for (let position = pivot + 1; position < end; position++) {
      this.subtract(pivot, position);
      this.record(position, this.squareOf(position));
    }
  }

  /** matrix ≈ coefficients · basis. This is the last call. */
  factors(): { basis: DenseMatrix; coefficients: DenseMatrix } {
    const { rank, capacity, columns, coefficients } = this;
    const rows = this.rows.toSorted((a, b) => a.origin - b.origin);
    for (const { origin, unit } of rows) {
      const [from, to, size] = [origin * capacity, origin * rank, 1 / unit];
      for (let k = 0; k < rank; k++) coefficients[to + k] = coefficients[from + k] * size;
    }
    const values = coefficients.subarray(0, rows.length * rank);
    return {
      basis: { kind: 'dense', rows: rank, columns, values: doublesAt(this.work, rank * columns).slice() },
      coefficients: { kind: 'dense', rows: rows.length, columns: rank, values },
    };
  }

  private at(position: number): Address {
    return this.work + 8 * position * this.columns;
  }

  private range(from: number, to: number): HeapMatrix {
    return { address: this.at(from), rows: to - from, columns: this.columns };
  }

  private rowsFrom(position: number): Strided {
    return byRows(this.at(position), this.columns);
  }

  private squareOf(position: number): number {
    return this.kernels.dot(this.columns, this.at(position), this.at(position));
  }

  private record(position: number, square: number): void {
    const row = this.rows[position];
    row.square = row.storedSquare = square;
    row.owesFrom = this.rank;
  }

  private measure(from: number, to: number): void {
    squareRows(this.range(from, to)).forEach((square, k) => this.record(from + k, square));
  }

  private firstOwed(from: number, to: number): number {
    return this.rows.slice(from, to).reduce((first, { owesFrom }) => Math.min(first, owesFrom), this.rank);
  }

  private subtract(pivot: number, position: number): void {
    const coefficient = this.kernels.dot(this.columns, this.at(pivot), this.at(position));
    this.kernels.addScaled(this.columns, -coefficient, this.at(pivot), this.at(position));
    this.coefficients[this.rows[position].origin * this.capacity + pivot] += coefficient;
  }

  /** Finds the coefficients of rows [from, to) along the basis rows from `firstPivot` on. They also stay in the room. */
  private project(
    firstPivot: number,
    from: number,
    to: number,
    room: Address,
    take: (row: Row, found: Float64Array) => void,
  ): void {
    const { columns } = this;
    const width = this.rank - firstPivot;
    const basis = byColumns(this.at(firstPivot), columns);
    multiplyDense(to - from, width, columns, this.rowsFrom(from), basis, byRows(room, width));
    for (let k = 0; k < to - from; k++) take(this.rows[from + k], doublesAt(room + 8 * k * width, width));
  }

  /** targets −= the coefficients that rows [from, to) owe, times the basis or an image of it. */
  private subtractOwed(from: number, to: number, { address, columns }: HeapMatrix, targets: Address): void {
    const { rank, capacity } = this;
    for (const [start, end] of ranges(to - from, Math.ceil((to - from) / STRIP))) {
      const first = this.firstOwed(from + start, from + end);
      const [count, width] = [end - start, rank - first];
      if (width === 0) continue;
      withRoom(count * width, (room) => {
        const owed = doublesAt(room, count * width).fill(0);
        this.rows.slice(from + start, from + end).forEach(({ origin, owesFrom }, k) => {
          const own = this.coefficients.subarray(origin * capacity + owesFrom, origin * capacity + rank);
          owed.set(own, k * width + owesFrom - first);
        });
        const [basis, out] = [address + 8 * first * columns, targets + 8 * start * columns];
        multiplyDense(
          count,
          columns,
          width,
          byRows(room, width),
          byRows(basis, columns),
          byRows(out, columns),
          -1,
          true,
        );
      });
    }
  }
}
