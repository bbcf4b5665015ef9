/**
 * Takes a fit's empty rows and columns out. An empty row adds a constant to the lower level. On a box, and under a norm
 * that is a sum over entries, the variable of an empty column is its centre clipped to its bounds.
 */
import { Workspace } from '../core/workspace.js';
import { submatrix, type SparseMatrix } from '../linalg/matrix.js';
import { clamp, gather, indicesWhere, scatter } from '../linalg/vector.js';
import { entryOf } from '../model/atoms/atom.js';
import { entriesAt } from '../model/built-in.js';
import type { Field } from '../model/data.js';
import { variableNames, type CheckedProblem } from '../model/problem.js';
import { isPlainFit, isRanked } from '../model/ranks.js';
import type { Snapshot } from '../model/result.js';
import type { Reduced } from './reduction.js';

/** Fewer empty lines than this cost less than the copies that would leave them out. */
const LEAST_EMPTY = { count: 1000, share: 0.25 };

const cut = (field: Field, kept: readonly number[]): Field =>
  typeof field === 'number' ? field : field.map((vector) => gather(vector, kept));

/** What depends on the matrix alone, and so serves every solve of a prepared problem. */
interface UsedLines {
  readonly rows: number[];
  readonly columns: number[];
  readonly isUsed: Uint8Array;
  readonly matrix: SparseMatrix;
  readonly names: readonly string[];
}

function usedLines(
  given: CheckedProblem,
  matrix: SparseMatrix,
  isRowUsed: (i: number) => boolean,
): UsedLines | undefined {
  const isUsed = new Uint8Array(matrix.columns);
  const columns: number[] = [];
  for (let k = 0; k < matrix.values.length; k++) {
    const j = matrix.columnIndices[k];
    if (!isUsed[j]) columns.push(j);
    isUsed[j] = 1;
  }
  const rows = indicesWhere(matrix.rows, isRowUsed);
  const lines = matrix.rows + matrix.columns;
  const empty = lines - rows.length - columns.length;
  if (columns.length === 0 || empty < Math.max(LEAST_EMPTY.count, LEAST_EMPTY.share * lines)) return undefined;
  columns.sort((a, b) => a - b);
  return { rows, columns, isUsed, matrix: submatrix(matrix, rows, columns), names: variableNames(given) };
}

export function withoutEmptyLines(given: CheckedProblem, workspace = new Workspace()): Reduced | undefined {
  const { lower, upper, set, dimension, start } = given;
  if (typeof lower === 'function' || typeof upper === 'function' || upper.kind !== 'norm' || upper.roughness)
    return undefined;
  if (lower.kind !== 'absolute' && (lower.kind !== 'least-squares' || !isPlainFit(lower))) return undefined;
  const { matrix, targets } = lower;
  if (
    matrix.kind !== 'sparse' ||
    lower.matrices ||
    (set && set.kind !== 'box') ||
    given.constraints.length > 0 ||
    isRanked(given)
  )
    return undefined;
  // An intercept is in every row.
  const isRowUsed = (i: number): boolean => lower.intercept || matrix.rowStarts[i] < matrix.rowStarts[i + 1];
  const used = workspace.keep('used lines', () => usedLines(given, matrix, isRowUsed));
  if (!used) return undefined;
  const { rows, columns, isUsed, names } = used;

  const { min = -Infinity, max = Infinity } = set ?? {};
  /** Writes the variables that were left out, and gives their part of the upper level. */
  const settle = (instance: number, x?: Float64Array): { value: number; isFixed: boolean } => {
    const [near, low, high, weights] = [upper.near, min, max, upper.weights ?? 1].map((field) =>
      entriesAt(field, instance),
    );
    let [value, isFixed] = [0, true];
    if (near === 0 && typeof low === 'number' && typeof high === 'number' && low <= 0 && high >= 0)
      return { value, isFixed: low === high };
    for (let j = 0; j < dimension; j++) {
      if (isUsed[j]) continue;
      const entry = clamp(entryOf(near, j), entryOf(low, j), entryOf(high, j));
      const distance = Math.abs(entry - entryOf(near, j));
      if (x && entry !== 0) x[j] = entry;
      value += entryOf(weights, j) * distance * (upper.l1 + (upper.l2 * distance) / 2);
      isFixed &&= entryOf(low, j) === entryOf(high, j);
    }
    return { value, isFixed };
  };
  const constants = Array.from({ length: given.batch }, (_, instance) => {
    const sides = entriesAt(targets, instance);
    let misfit = 0;
    for (let i = 0; i < matrix.rows; i++) {
      if (!isRowUsed(i)) misfit += lower.kind === 'absolute' ? Math.abs(entryOf(sides, i)) : entryOf(sides, i) ** 2 / 2;
    }
    return { misfit, ...settle(instance) };
  });
  const restoreFigures = <Figures extends Snapshot>(figures: Figures, instance: number): Figures => ({
    ...figures,
    lower: figures.lower + constants[instance].misfit,
    upper: figures.upper + constants[instance].value,
  });
  /** Any intercept stays last. */
  const restorePoint = (x: Float64Array, instance: number): Float64Array => {
    const whole = scatter(new Float64Array(dimension + x.length - columns.length), columns, x);
    whole.set(x.subarray(columns.length), dimension);
    settle(instance, whole);
    return whole;
  };
  return {
    problem: {
      ...given,
      dimension: columns.length,
      names: columns.map((j) => given.names[j]),
      lower: { ...lower, matrix: used.matrix, targets: cut(targets, rows) },
      upper: {
        ...upper,
        near: cut(upper.near, columns),
        ...(upper.weights && { weights: cut(upper.weights, columns) }),
      },
      set: set && { ...set, min: cut(set.min, columns), max: cut(set.max, columns) },
      start: start && cut(start, columns),
    },
    invertProgress: (progress) => ({
      ...restoreFigures(progress, progress.instance),
      x: restorePoint(progress.x, progress.instance),
    }),
    invert(result, instance) {
      const { selection, history } = result;
      const whole = restoreFigures(result, instance);
      return {
        ...whole,
        x: restorePoint(result.x, instance),
        names,
        levels: [whole.lower, whole.upper],
        ...(selection && !constants[instance].isFixed && { selection: { ...selection, unique: false } }),
        ...(history && {
          history: history.map(({ x, ...figures }) => ({
            ...restoreFigures(figures, instance),
            ...(x && { x: restorePoint(x, instance) }),
          })),
        }),
      };
    },
  };
}
