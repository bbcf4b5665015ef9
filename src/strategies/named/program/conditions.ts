/**
 * The optimality conditions of min ½‖Rx‖² + c·x on rows and bounds, over u = (x, v, y):
 *
 *   the rows hold,   Rx = v,   Rᵀv + c = Dy,   ‖v‖² + c·x ≤ b·y,
 *
 * where y has a multiplier for each finite bound b of a row or a variable, and D has their normals. An LP has no v. The u
 * that meet them on a box are all the solutions times all the multipliers, so a cost on (v, y) does not change the choice of x.
 */
import { forEachEntry, MatrixBuilder, rescale, type SparseMatrix } from '../../../linalg/matrix.js';
import { clamp, concatenate, filled, indicesWhere, norm, times } from '../../../linalg/vector.js';
import type { Rows } from '../../../model/sets.js';

/** One instance. All of them share the matrix and R. */
export interface Data extends Rows<SparseMatrix> {
  readonly cost: Float64Array;
}

/** curvature · u² + slopes · u ≤ limit, with the square taken entry by entry. */
export interface Gap {
  readonly curvature?: Float64Array;
  readonly slopes: Float64Array;
  readonly limit: number;
}

export interface Conditions {
  readonly equations: SparseMatrix;
  readonly inequalities: SparseMatrix;
  /** For each instance: the equations' right-hand side, and the bounds of the inequalities and of u. */
  readonly instances: readonly ({ readonly rhs: Float64Array; readonly gap: Gap } & Omit<Rows, 'matrix'>)[];
}

/**
 * The costs are scaled to this many times the length of the bounds. More makes the gap steer x harder, and the multipliers
 * slower. On the small Netlib models anything from 3 to 10 serves.
 */
const COST_LENGTH = 4;

export function rowLengths(matrix: SparseMatrix): Float64Array {
  const { rows, rowStarts, values } = matrix;
  return new Float64Array(rows).map((_, i) => norm(values.subarray(rowStarts[i], rowStarts[i + 1])) || 1);
}

/** The rows, scaled to length 1, and then the variables. */
interface Bounds {
  readonly low: Float64Array;
  readonly high: Float64Array;
}

/** Bounds that push x from the origin tell its size best. Large ones often just stand in for infinity. */
function typicalLength({ low, high }: Bounds): number {
  const sizes = concatenate([low, high])
    .map(Math.abs)
    .filter((size) => size > 0 && size < Infinity)
    .sort();
  return Math.max(norm(low.map((least, i) => clamp(0, least, high[i]))), sizes[Math.floor(sizes.length / 4)] ?? 0) || 1;
}

/** A multiplier of the bound on one side of a row or variable, or of both where they are equal. */
interface Multiplier {
  readonly index: number;
  readonly sign: number;
  readonly isFree: boolean;
  /** That of a distant bound is scaled down, or it would dominate the gap. */
  readonly unit: number;
}

const boundOf = ({ index, sign }: Pick<Multiplier, 'index' | 'sign'>, { low, high }: Bounds): number =>
  sign > 0 ? low[index] : -high[index];

function multipliersOf(all: readonly Bounds[], isEquation: (index: number) => boolean): Multiplier[] {
  const lengths = all.map(typicalLength);
  return Array.from(all[0].low.keys()).flatMap((index) =>
    (isEquation(index) ? [1] : [1, -1]).flatMap((sign) => {
      const shares = all
        .map((bounds, k) => Math.abs(boundOf({ index, sign }, bounds)) / lengths[k])
        .filter(Number.isFinite);
      const unit =
        1 /
        Math.hypot(
          1,
          shares.reduce((most, share) => Math.max(most, share), 0),
        );
      return shares.length > 0 ? [{ index, sign, isFree: isEquation(index), unit }] : [];
    }),
  );
}

export function conditionsOf(data: readonly Data[], root: SparseMatrix): Conditions {
  const { rows: m, columns: n } = data[0].matrix;
  const rowScale = rowLengths(data[0].matrix).map((length) => 1 / length);
  const matrix = rescale(data[0].matrix, rowScale);
  const all = data.map(({ rowMin, rowMax, min, max }) => ({
    low: concatenate([times(rowMin, rowScale), min]),
    high: concatenate([times(rowMax, rowScale), max]),
  }));
  const isEquation = (index: number): boolean => all.every(({ low, high }) => low[index] === high[index]);
  const multipliers = multipliersOf(all, isEquation);
  const [equal, unequal] = [true, false].map((wanted) => indicesWhere(m, (i) => isEquation(i) === wanted));
  const [firstMultiplier, width] = [n + root.rows, n + root.rows + multipliers.length];

  // A bound that only other instances have gets a multiplier of 0.
  const gains = all.map((bounds) => Float64Array.from(multipliers, (each) => each.unit * boundOf(each, bounds)));
  const finite = gains.map((gain) => gain.map((value) => (Number.isFinite(value) ? value : 0)));
  // v is in the units of x. With R the factor of the objective enters the matrix, so the first instance's serves all.
  const rootSize = norm(root.values) / Math.sqrt(root.rows) || 0;
  const factorOf = (k: number): number =>
    (COST_LENGTH * (norm(finite[k]) || typicalLength(all[k]))) /
    (norm(data[k].cost) + rootSize ** 2 * typicalLength(all[k]) || 1);
  const factors = data.map((_, k) => factorOf(rootSize ? 0 : k));

  const [equations, inequalities] = [new MatrixBuilder(), new MatrixBuilder()];
  const stationarity = equal.length + root.rows;
  const addRow = (index: number, visit: (column: number, value: number) => void): void => {
    if (index >= m) return visit(index - m, 1);
    for (let k = matrix.rowStarts[index]; k < matrix.rowStarts[index + 1]; k++)
      visit(matrix.columnIndices[k], matrix.values[k]);
  };
  equal.forEach((index, i) => addRow(index, (j, value) => equations.add(i, j, value)));
  unequal.forEach((index, i) => addRow(index, (j, value) => inequalities.add(i, j, value)));
  for (let i = 0; i < root.rows; i++) equations.add(equal.length + i, n + i, -1);
  forEachEntry(root, (i, j, value) => {
    equations.add(equal.length + i, j, value / rootSize);
    equations.add(stationarity + j, n + i, -factors[0] * rootSize * value);
  });
  multipliers.forEach(({ index, sign, unit }, k) =>
    addRow(index, (j, value) => equations.add(stationarity + j, firstMultiplier + k, sign * unit * value)),
  );

  const curvature = rootSize ? new Float64Array(width).fill(factors[0] * rootSize ** 2, n, firstMultiplier) : undefined;
  return {
    equations: equations.build(stationarity + n, width),
    inequalities: inequalities.build(unequal.length, width),
    instances: data.map(({ cost, min, max }, k) => {
      const [{ low, high }, costs, zeros] = [all[k], times(cost, factors[k]), filled(root.rows, 0)];
      return {
        rhs: concatenate([equal.map((i) => low[i]), zeros, costs]),
        rowMin: Float64Array.from(unequal, (i) => low[i]),
        rowMax: Float64Array.from(unequal, (i) => high[i]),
        min: concatenate([
          min,
          filled(root.rows, -Infinity),
          multipliers.map(({ isFree }) => (isFree ? -Infinity : 0)),
        ]),
        max: concatenate([
          max,
          filled(root.rows, Infinity),
          gains[k].map((gain) => (Number.isFinite(gain) ? Infinity : 0)),
        ]),
        gap: { curvature, slopes: concatenate([costs, zeros, times(finite[k], -1)]), limit: 0 },
      };
    }),
  };
}
