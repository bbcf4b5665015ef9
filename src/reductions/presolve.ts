/**
 * Reductions that look only at the region. Those that look at costs (dominated columns, dual fixing) keep some
 * solution but not every one, and the upper level needs them all.
 */
import { submatrix } from '../linalg/matrix.js';
import { multiplyTransposed } from '../linalg/products.js';
import { clamp, gather, indicesWhere, minus, scatter } from '../linalg/vector.js';
import { gradientAt, type Point, type Program, type Region } from '../model/program.js';

export interface Presolved {
  readonly program: Program;
  reduce(point: Point): Point;
  /** Also finds multipliers for the rows that were removed. */
  restore(point: Point): Point;
}

/** A removed row that tightened its columns' bounds, and so takes over their multipliers. */
interface Tightening {
  row: number;
  columns: { column: number; entry: number; raisedMin: boolean; loweredMax: boolean }[];
}

const ROUNDING = 8 * Number.EPSILON;
const MAX_SWEEPS = 30;

const shifted = (bound: number, fixed: number, terms: number): number =>
  Math.abs(bound - fixed) <= ROUNDING * terms ? 0 : bound - fixed;

class Reducer {
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** The rows' bounds, less what the fixed columns contribute. */
  readonly rowMin: Float64Array;
  readonly rowMax: Float64Array;
  readonly isRemoved: Uint8Array;
  readonly tightenings: Tightening[] = [];

  constructor(private readonly region: Region) {
    this.min = region.min.slice();
    this.max = region.max.slice();
    this.rowMin = region.rowMin.slice();
    this.rowMax = region.rowMax.slice();
    this.isRemoved = new Uint8Array(region.matrix.rows);
  }

  /** Brings a row's bounds up to date, and removes it if it may and can. */
  visit(row: number, mayRemove: boolean): void {
    const { rowStarts, columnIndices, values } = this.region.matrix;
    const { min, max } = this;
    let open = 0,
      fixed = 0,
      fixedSize = 0,
      least = 0,
      most = 0,
      leastSize = 0,
      mostSize = 0;
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      const j = columnIndices[k];
      const low = values[k] * (values[k] > 0 ? min[j] : max[j]);
      if (min[j] === max[j]) {
        fixed += low;
        fixedSize += Math.abs(low);
        continue;
      }
      const high = values[k] * (values[k] > 0 ? max[j] : min[j]);
      open++;
      least += low;
      most += high;
      leastSize += Math.abs(low);
      mostSize += Math.abs(high);
    }
    const rowMin = (this.rowMin[row] = shifted(this.region.rowMin[row], fixed, fixedSize));
    const rowMax = (this.rowMax[row] = shifted(this.region.rowMax[row], fixed, fixedSize));
    if (!mayRemove) return;

    // A row that cannot hold is removed like one that barely can. The check of the full program then finds it.
    if (least >= rowMax - ROUNDING * (fixedSize + leastSize) && least > -Infinity) this.force(row, -1);
    else if (most <= rowMin + ROUNDING * (fixedSize + mostSize) && most < Infinity) this.force(row, 1);
    else if (open === 1) this.turnIntoBounds(row);
    else if (open > 0 && (least < rowMin || most > rowMax)) return;
    this.isRemoved[row] = 1;
  }

  /** Fixes the row's columns where they make it greatest (1) or least (−1). */
  private force(row: number, side: number): void {
    this.tighten(row, side * Infinity, side * Infinity);
  }

  private turnIntoBounds(row: number): void {
    this.tighten(row, this.rowMin[row], this.rowMax[row]);
  }

  /** Keeps each open column's term as near to this range as its bounds allow. */
  private tighten(row: number, least: number, most: number): void {
    const { rowStarts, columnIndices, values } = this.region.matrix;
    const { min, max } = this;
    const columns: Tightening['columns'] = [];
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
      const column = columnIndices[k];
      if (min[column] === max[column]) continue;
      const entry = values[k];
      const low = clamp((entry > 0 ? least : most) / entry, min[column], max[column]);
      const high = clamp((entry > 0 ? most : least) / entry, min[column], max[column]);
      columns.push({ column, entry, raisedMin: low > min[column], loweredMax: high < max[column] });
      min[column] = low;
      max[column] = high;
    }
    if (columns.length) this.tightenings.push({ row, columns });
  }
}

/** Gives each removed row the least multiplier that takes all weight off the bounds that it made. */
function handBackMultipliers(program: Program, tightenings: Tightening[], { x, y }: Point): void {
  const { rowStarts, columnIndices, values } = program.matrix;
  const reduced = minus(gradientAt(program, x), multiplyTransposed(program.matrix, y));
  for (const { row, columns } of tightenings.toReversed()) {
    for (const { column, entry, raisedMin, loweredMax } of columns) {
      const share = reduced[column] / entry;
      if ((reduced[column] > 0 ? raisedMin : loweredMax) && Math.abs(share) > Math.abs(y[row])) y[row] = share;
    }
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) reduced[columnIndices[k]] -= values[k] * y[row];
  }
}

function sweep(region: Region, sweeps: number): Reducer {
  const state = new Reducer(region);
  for (let count = 0, before = -1; count < sweeps && state.tightenings.length > before; count++) {
    before = state.tightenings.length;
    for (let i = 0; i < region.matrix.rows; i++) if (!state.isRemoved[i]) state.visit(i, true);
  }
  return state;
}

/** The same region, with the bounds that single rows imply. */
export function tightened(region: Region): Region {
  const { min, max } = sweep(region, MAX_SWEEPS);
  return { ...region, min, max };
}

/** Row multipliers that make up a cost on variables which those bounds fix. */
export function forcingMultipliers(region: Region, cost: Float64Array): Float64Array {
  const y = new Float64Array(region.matrix.rows);
  handBackMultipliers({ ...region, cost, hessian: undefined }, sweep(region, MAX_SWEEPS).tightenings, { x: cost, y });
  return y;
}

/** With no sweeps, only the fixed columns and the rows without bounds go. */
export function presolve(program: Program, sweeps = MAX_SWEEPS): Presolved {
  const { matrix, hessian } = program;
  const state = sweep(program, sweeps);
  const isBounded = (i: number): boolean => program.rowMin[i] > -Infinity || program.rowMax[i] < Infinity;
  const rows = indicesWhere(matrix.rows, (i) => !state.isRemoved[i] && isBounded(i));
  for (const i of rows) state.visit(i, false);
  const columns = indicesWhere(matrix.columns, (j) => state.min[j] < state.max[j]);
  const fixed = scatter(state.min.slice(), columns, new Float64Array(columns.length));
  const curvature = hessian && submatrix(hessian, columns, columns);
  return {
    program: {
      matrix: submatrix(matrix, rows, columns),
      rowMin: gather(state.rowMin, rows),
      rowMax: gather(state.rowMax, rows),
      min: gather(state.min, columns),
      max: gather(state.max, columns),
      cost: gather(gradientAt(program, fixed), columns),
      hessian: curvature?.values.length ? curvature : undefined,
    },
    reduce: ({ x, y }) => ({ x: gather(x, columns), y: gather(y, rows) }),
    restore({ x, y }) {
      const point = { x: scatter(fixed.slice(), columns, x), y: scatter(new Float64Array(matrix.rows), rows, y) };
      if (state.tightenings.length) handBackMultipliers(program, state.tightenings, point);
      return point;
    },
  };
}
