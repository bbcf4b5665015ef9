/** Changes of units by powers of two. They round nothing, and the Hessian changes with them, so the minimiser stays. */
import type { Task } from '../core/task.js';
import { diagonalOf, rescale, type SparseMatrix } from '../linalg/matrix.js';
import { withoutTails } from '../linalg/tails.js';
import { clamp, filled, over, times, unitScale } from '../linalg/vector.js';
import type { Point, Program } from '../model/program.js';

export interface Scaled {
  /** Its matrix entries, typical bound and typical cost are near 1. */
  readonly program: Program;
  /** What 1 in the scaled program stands for: in each variable, row multiplier and reduced cost. */
  readonly units: { readonly x: Float64Array; readonly y: Float64Array; readonly reducedCosts: Float64Array };
}

interface Balanced {
  rowScale: Float64Array;
  columnScale: Float64Array;
  matrix: SparseMatrix;
}

const MEAN_PASSES = 4;
/** The root of a column's curvature may be this many times the typical one. */
const MOST_CURVED = 2;
/** Entries this many binary digits under their row's largest may be rounding, and must not steer the scaling. */
const DIGITS_THAT_COUNT = 40;

/** Binary exponents that bring the entries' geometric mean to 1, and then each row's and column's largest. */
function* balance({ rows, columns, rowStarts, columnIndices, values }: SparseMatrix): Task<Float64Array[]> {
  const logs = new Float64Array(values.length);
  const [row, column] = [new Float64Array(rows), new Float64Array(columns)];
  const counts = new Float64Array(columns);
  for (let i = 0; i < rows; i++) {
    let largest = -Infinity;
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) {
      largest = Math.max(largest, (logs[k] = Math.log2(Math.abs(values[k]))));
      counts[columnIndices[k]]++;
    }
    for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) logs[k] = Math.max(logs[k], largest - DIGITS_THAT_COUNT);
  }
  for (let pass = 0; pass <= MEAN_PASSES; pass++) {
    yield 0;
    const isLast = pass === MEAN_PASSES;
    const seen = filled(columns, isLast ? -Infinity : 0);
    for (let i = 0; i < rows; i++) {
      const [start, end] = [rowStarts[i], rowStarts[i + 1]];
      let total = 0;
      let largest = -Infinity;
      for (let k = start; k < end; k++) {
        const log = logs[k] + column[columnIndices[k]];
        total += log;
        largest = Math.max(largest, log);
      }
      if (end > start) row[i] = isLast ? -Math.round(largest) : -total / (end - start);
      for (let k = start; k < end; k++) {
        const j = columnIndices[k];
        seen[j] = isLast ? Math.max(seen[j], logs[k] + row[i]) : seen[j] + logs[k] + row[i];
      }
    }
    for (let j = 0; j < columns; j++) if (counts[j]) column[j] = isLast ? -Math.round(seen[j]) : -seen[j] / counts[j];
  }
  return [row, column];
}

/** The median binary magnitude of the sizes, leaving out zeros, infinities and what may be rounding. */
class Magnitudes {
  private static readonly ZERO = 1100;
  private readonly counts = new Int32Array(2 * Magnitudes.ZERO);

  add(size: number): void {
    if (size > 0 && size < Infinity) this.counts[Math.round(Math.log2(size)) + Magnitudes.ZERO]++;
  }

  median(): number | undefined {
    const top = this.counts.findLastIndex((count) => count > 0);
    if (top < 0) return undefined;
    const bottom = Math.max(0, top - DIGITS_THAT_COUNT);
    let left = this.counts.subarray(bottom).reduce((total, count) => total + count) / 2;
    let at = bottom;
    while ((left -= this.counts[at]) > 0) at++;
    return 2 ** (at - Magnitudes.ZERO);
  }
}

/** Bounds that push x from the origin tell its size best. Others often just stand in for infinity. */
function typicalValue(program: Program, rowScale: Float64Array, columnScale: Float64Array): number {
  const [pushing, other] = [new Magnitudes(), new Magnitudes()];
  const addBounds = (min: number, max: number, scale: number): void => {
    pushing.add(Math.abs(clamp(0, min, max)) * scale);
    other.add(Math.min(Math.abs(min) || Infinity, Math.abs(max) || Infinity) * scale);
  };
  rowScale.forEach((scale, i) => addBounds(program.rowMin[i], program.rowMax[i], scale));
  columnScale.forEach((scale, j) => addBounds(program.min[j], program.max[j], 1 / scale));
  if (program.hessian) {
    diagonalOf(program.hessian).forEach((curvature, j) =>
      other.add(Math.abs(program.cost[j]) / curvature / columnScale[j]),
    );
  }
  return pushing.median() ?? other.median() ?? 1;
}

/** Newton's method and the searches over a ridge solve many programs with one matrix. */
const balanced = new WeakMap<SparseMatrix, Balanced>();

function* balancedForm(matrix: SparseMatrix): Task<Balanced> {
  const [rowScale, columnScale] = (yield* balance(withoutTails(matrix))).map((logs) => logs.map((log) => 2 ** log));
  const form = { rowScale, columnScale, matrix: rescale(matrix, rowScale, columnScale) };
  balanced.set(matrix, form);
  yield 0;
  return form;
}

/** A column of tiny entries gets a huge unit, and with it a curvature that drowns the others'. Such units shrink again. */
function withEvenCurvature(form: Balanced, hessian: SparseMatrix): Balanced {
  const roots = diagonalOf(hessian).map((curvature, j) => Math.sqrt(curvature) * form.columnScale[j]);
  const sizes = new Magnitudes();
  roots.forEach((root) => sizes.add(root));
  const most = MOST_CURVED * (sizes.median() ?? 1);
  if (!roots.some((root) => root > most)) return form;
  const shares = roots.map((root) => (root > most ? unitScale(root / most) : 1));
  const matrix = rescale(form.matrix, filled(form.matrix.rows, 1), shares);
  return { rowScale: form.rowScale, columnScale: times(form.columnScale, shares), matrix };
}

/** The rows alone decide the units, unless `heedsCurvature` is set. */
export function* scale(program: Program, heedsCurvature = false): Task<Scaled> {
  const form = balanced.get(program.matrix) ?? (yield* balancedForm(program.matrix));
  const { rowScale, columnScale, matrix } =
    heedsCurvature && program.hessian ? withEvenCurvature(form, program.hessian) : form;
  const value = typicalValue(program, rowScale, columnScale);
  const x = times(columnScale, value);
  const rows = times(rowScale, 1 / value);

  const slopes = new Magnitudes();
  const curvatures = program.hessian && diagonalOf(program.hessian);
  x.forEach((unit, j) => {
    if (program.min[j] < program.max[j]) slopes.add((Math.abs(program.cost[j]) + (curvatures?.[j] ?? 0) * unit) * unit);
  });
  const objective = unitScale(slopes.median() ?? 1);
  const costScale = times(x, objective);
  return {
    program: {
      matrix,
      rowMin: times(program.rowMin, rows),
      rowMax: times(program.rowMax, rows),
      min: over(program.min, x),
      max: over(program.max, x),
      cost: times(program.cost, costScale),
      hessian: program.hessian && rescale(program.hessian, costScale, x),
    },
    units: { x, y: times(rows, 1 / objective), reducedCosts: over(filled(x.length, 1), costScale) },
  };
}

export function toScaled({ units }: Scaled, { x, y }: Point): Point {
  return { x: over(x, units.x), y: over(y, units.y) };
}

export function fromScaled({ units }: Scaled, { x, y }: Point): Point {
  return { x: times(x, units.x), y: times(y, units.y) };
}
