/** A point and its multipliers, with the float64 products that judge them. */
import {
  residualsOf,
  sizeMultipliers,
  sizeRows,
  sizeVariables,
  smallCurvedSlope,
  type LevelResiduals,
  type Sized,
  type Units,
} from '../../certify/optimality.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { norm, times, zeroVectors } from '../../linalg/vector.js';
import { isUnused, type Pieces } from '../../model/pieces.js';
import { excessOf, sensitivityOf, type Cap } from './caps.js';
import type { Measured, Start } from './problem.js';
import type { Routine } from './routine.js';

export function emptySized(length: number): Sized {
  const [values, sizes] = zeroVectors(length, length);
  return { values, sizes };
}

function squareInto(target: Float64Array, values: Float64Array): Float64Array {
  for (let k = 0; k < values.length; k++) target[k] = values[k] * values[k];
  return target;
}

/** Writes v = (Kᵀy, −y), and its sizes. `small` is one of the level's smallest slopes. */
export function* writeMultipliers(out: Sized, y: Float64Array, pieces: Pieces, units: Units, small: number): Routine {
  const { values, sizes } = out;
  const columns = values.length - y.length;
  for (let i = 0; i < y.length; i++) values[columns + i] = -y[i];
  yield {
    kind: 'adjoint',
    plain: [y, values.subarray(0, columns)],
    squared: [squareInto(sizes.subarray(columns), y), sizes.subarray(0, columns)],
  };
  for (let j = 0; j < columns; j++) sizes[j] = Math.sqrt(sizes[j]);
  sizeMultipliers(out, columns, pieces, units, small);
}

/**
 * How far each multiplier can be off while the residuals stay as small as they are, up to a common factor. A row's is
 * known only as well as the columns that it has to balance show it, and a column's sums the rows' errors.
 */
export function* uncertaintyOf(
  { values, sizes }: Sized,
  { cost, weight }: Pieces,
  columns: number,
  tie: number,
): Routine<Float64Array> {
  const out = new Float64Array(sizes.length);
  const [forColumns, forRows] = [out.subarray(0, columns), out.subarray(columns)];
  for (let j = 0; j < columns; j++) {
    const isBalanced = Math.abs(Math.abs(values[j] - cost[j]) - weight[j]) <= tie * sizes[j];
    forColumns[j] = isBalanced ? Math.min(1 / (sizes[j] * sizes[j]), Number.MAX_VALUE / columns) : 0;
  }
  yield { kind: 'apply', squared: [forColumns, forRows] };
  for (let i = 0; i < forRows.length; i++) forRows[i] = forRows[i] && 1 / forRows[i];
  yield { kind: 'adjoint', squared: [forRows, forColumns] };
  for (let k = 0; k < out.length; k++) out[k] = Math.max(sizes[k], Math.sqrt(out[k]));
  return out;
}

/** How a solver sees its level at the iterate. */
export interface Local {
  /** With the weighted caps. */
  readonly pieces: Pieces;
  /** One of the level's smallest slopes. */
  readonly small: number;
}

export class Iterate implements Measured {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly weights: Float64Array;
  readonly point: Sized;
  readonly multipliers: Sized;
  residuals!: LevelResiduals;
  /** For each cap. It is negative only where there is room. */
  readonly excess: Float64Array;
  capResidual = 0;

  /** `pieces` say where x has its bounds and kinks. */
  constructor(
    public pieces: Pieces,
    private readonly caps: readonly Cap[],
    start: Start,
    private readonly units: Units,
  ) {
    const { length } = units;
    [this.point, this.multipliers] = [emptySized(length), emptySized(length)];
    this.x = this.point.values.subarray(0, start.x.length);
    this.y = start.y?.slice() ?? new Float64Array(length - start.x.length);
    this.weights = Float64Array.from(caps, ({ isEquation }, i) =>
      Math.max(isEquation ? -Infinity : 0, start.weights?.[i] ?? 0),
    );
    this.excess = new Float64Array(caps.length);
    this.moveTo(start.x);
  }

  get measured(): Measured {
    const { x, y, weights, pieces, point, multipliers, residuals, capResidual } = this;
    return { x, y, weights, pieces, point, multipliers, residuals, capResidual };
  }

  /** Within the bounds. */
  moveTo(target: Float64Array): void {
    const { x } = this;
    const { min, max } = this.pieces;
    for (let j = 0; j < x.length; j++) x[j] = target[j] < min[j] ? min[j] : target[j] > max[j] ? max[j] : target[j];
  }

  /** No solver moves the multiplier of a row that these pieces ignore. */
  clearUnused(pieces: Pieces): void {
    const { x, y } = this;
    for (let i = 0; i < y.length; i++) if (y[i] !== 0 && isUnused(pieces, x.length + i)) y[i] = 0;
  }

  /**
   * Where the solutions only touch a cap, its weight tends to zero and never gets there. It would then seem to hold x in
   * place. The sizes are those of the last measurement.
   */
  clearFaintWeights(): void {
    const { x, point, multipliers, caps, weights } = this;
    caps.forEach(({ level }, i) => {
      if (!(weights[i] > 0)) return;
      const terms = norm(times(multipliers.sizes.subarray(0, x.length), point.sizes));
      if (weights[i] * sensitivityOf(level, point) < TOLERANCES.multiplierNoise * terms) weights[i] = 0;
    });
  }

  /** Forms the products and the residuals of x and y. `localAt` is called once the point is complete. */
  *measure(localAt: (point: Sized) => Local): Routine {
    const { point, multipliers, x, units, weights } = this;
    const [columns, { values, sizes }] = [x.length, point];
    // The multipliers' sizes are about to be formed anew.
    const squares = multipliers.sizes.subarray(0, columns);
    sizeVariables(point, this.pieces, units, squares);
    yield { kind: 'apply', plain: [x, values.subarray(columns)], squared: [squares, sizes.subarray(columns)] };
    sizeRows(point, columns);
    const { pieces, small } = localAt(point);
    this.pieces = pieces;
    const smallest = Math.min(small, smallCurvedSlope(pieces, point, columns, units));
    yield* writeMultipliers(multipliers, this.y, pieces, units, smallest);
    this.residuals = residualsOf(pieces, point, multipliers, columns);
    this.capResidual = this.caps.reduce((worst, cap, i) => {
      const excess = excessOf(cap, point);
      this.excess[i] = cap.isEquation ? Math.abs(excess) : excess;
      return Math.max(worst, weights[i] ? Math.abs(excess) : this.excess[i]);
    }, 0);
  }
}
