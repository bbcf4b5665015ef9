/** Where a function has to be convex: on the set, and within some constraints. */
import { TOLERANCES } from '../../core/tolerances.js';
import { differentiate } from '../../device/evaluation/differentiate.js';
import { cpuDevice } from '../../device/tensor/device.js';
import { stacked, toSparse, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { absolute, clamp, concatenate, dot, maxAbs, norm, plus, sum, times } from '../../linalg/vector.js';
import { pick } from '../../model/data.js';
import type { TensorFunction } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { rowsOf, shapeOf, type Rows } from '../../model/sets.js';

/** One for each instance. */
export type Points = readonly Float64Array[];

/** Cyclic projections end after so many sweeps: over the rows, within so many entries in all, and over the constraints. */
const SWEEPS = { rows: 300, entries: 3e6, constraints: 30 };

const rowsIn = (values: Float64Array, { length }: Float64Array): Float64Array[] =>
  Array.from({ length: values.length / length }, (_, i) => values.slice(i * length, (i + 1) * length));

export function tangentsOf(written: TensorFunction, points: Points): { values: Float64Array; gradients: Points } {
  const device = cpuDevice();
  let parts!: Float64Array[];
  device.run(() => {
    const x = device.tensor(concatenate(points), [points.length, points[0].length]);
    const { value, gradient } = differentiate(written, 'the function', x);
    parts = [value, gradient].map((tensor) => Float64Array.from(tensor.dataSync()));
  });
  return { values: parts[0], gradients: rowsIn(parts[1], points[0]) };
}

/** Moves x towards each row that it misses, in the variables that are free to go that way. True if it missed none. */
function sweep({ matrix, rowMin, rowMax, min, max }: Rows<SparseMatrix>, x: Float64Array): boolean {
  const { rowStarts, columnIndices, values } = matrix;
  let isInside = true;
  for (let i = 0; i < matrix.rows; i++) {
    let [value, terms, squares] = [0, 0, 0];
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) {
      value += values[k] * x[columnIndices[k]];
      terms += Math.abs(values[k] * x[columnIndices[k]]);
    }
    const residual = clamp(value, rowMin[i], rowMax[i]) - value;
    if (Math.abs(residual) <= TOLERANCES.rounding * terms) continue;
    isInside = false;
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) {
      const j = columnIndices[k];
      if (residual * values[k] > 0 ? x[j] < max[j] : x[j] > min[j]) squares += values[k] ** 2;
    }
    for (let k = rowStarts[i]; squares > 0 && k < rowStarts[i + 1]; k++) {
      const j = columnIndices[k];
      x[j] = clamp(x[j] + (residual * values[k]) / squares, min[j], max[j]);
    }
  }
  return isInside;
}

/** Each matrix keeps the product that it has at the point. */
export interface Equations {
  readonly matrices: readonly SparseMatrix[];
  readonly point: Float64Array;
}

function withEquations(rows: Rows<SparseMatrix>, { matrices, point }: Equations): Rows<SparseMatrix> {
  const sides = matrices.map((matrix) => multiply(matrix, point));
  const [rowMin, rowMax] = [rows.rowMin, rows.rowMax].map((bounds) => concatenate([bounds, ...sides]));
  return { ...rows, matrix: stacked([rows.matrix, ...matrices]), rowMin, rowMax };
}

export class Region {
  readonly bounds: readonly Rows[];

  constructor(
    private readonly problem: CheckedProblem,
    private readonly constraints: readonly TensorFunction[],
    private readonly equations?: (instance: number) => Equations,
  ) {
    this.bounds = Array.from({ length: problem.batch }, (_, instance) => rowsOf(problem, instance));
  }

  /** Into the bounds, the ball or the user's own set, which is cheap. */
  clipped(points: Points): Points {
    const { set, dimension } = this.problem;
    if (set?.kind === 'projection') {
      const device = cpuDevice();
      let values!: Float64Array;
      device.run(() => {
        values = Float64Array.from(
          set.project(device.tensor(concatenate(points), [points.length, dimension])).dataSync(),
        );
      });
      return rowsIn(values, points[0]);
    }
    const { ball } = shapeOf(this.problem);
    return points.map((point, i) => {
      const { min, max } = this.bounds[i];
      const x = point.map((value, j) => clamp(value, min[j], max[j]));
      const excess = ball ? (ball.norm === 1 ? sum(absolute(x)) : norm(x)) / pick(ball.radius, i) : 0;
      return excess > 1 ? times(x, 1 / excess) : x;
    });
  }

  /** A point of the region near one instance's, if cyclic subgradient projections find one. */
  entered(points: Points, instance: number): Float64Array | undefined {
    const own = { ...this.bounds[instance], matrix: toSparse(this.bounds[instance].matrix) };
    const rows = this.equations ? withEquations(own, this.equations(instance)) : own;
    let x: Float64Array = points[instance].slice();
    let sweepsLeft = clamp(SWEEPS.entries / rows.matrix.values.length, 10, SWEEPS.rows);
    for (let round = 0; round < SWEEPS.constraints; round++) {
      while (!sweep(rows, x)) if (--sweepsLeft <= 0) return undefined;
      const before = x;
      for (const constraint of this.constraints) {
        const { values, gradients } = tangentsOf(constraint, points.with(instance, x));
        const [value, gradient] = [values[instance], gradients[instance]];
        if (value <= TOLERANCES.rounding * norm(gradient) * maxAbs(x)) continue;
        x = plus(x, gradient, -value / dot(gradient, gradient));
        if (!x.every(Number.isFinite)) return undefined;
        x = this.clipped(points.with(instance, x))[instance];
      }
      if (x === before) return x;
    }
    return undefined;
  }
}
