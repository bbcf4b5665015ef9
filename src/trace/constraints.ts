/** Constraints that are affine, or maxima of affine functions, become rows of the set. */
import { stacked, toSparse, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { concatenate, filled, times } from '../linalg/vector.js';
import { fieldAt, instanceCount, pick } from '../model/data.js';
import { digitsOf } from '../model/digits.js';
import { withMatrices } from '../model/matrix.js';
import type { TensorFunction } from '../model/objectives.js';
import type { CheckedProblem } from '../model/problem.js';
import { rowNamesOf, rowsOf, shapeOf } from '../model/sets.js';
import type { Polyhedron } from '../model/sets/polyhedron.js';
import { constraintName } from '../model/traits.js';
import type { Pair } from './check.js';
import { digitsIn } from './digits.js';
import { Unreadable } from './graph/node.js';
import { record } from './graph/record.js';
import { argumentOf, haveOneMatrix } from './linear/argument.js';
import { entriesOf } from './linear/operator.js';
import { flattened } from './reading/maxima.js';
import { valueIn } from './reading/read.js';

/** matrix · x ≤ most, with a bound for each instance or one for all. */
export interface ConstraintRows extends Pair {
  readonly matrix: SparseMatrix;
  readonly most: readonly Float64Array[];
}

export function readConstraint(written: TensorFunction, { batch, dimension }: CheckedProblem): ConstraintRows {
  const graph = record(written, batch, dimension);
  const each = Array.from({ length: batch }, (_, instance) => {
    const candidates = flattened({ rows: valueIn(graph, instance), owners: Int32Array.of(0) });
    if (!candidates) throw new Unreadable('is not linear');
    return argumentOf(candidates.rows);
  });
  if (!each.every((rows) => haveOneMatrix(rows, each[0]))) throw new Unreadable('has other rows in each instance');
  const matrix = entriesOf(graph, { instance: 0, combination: each[0].combination });
  const isShared = each.every(({ offset }) => offset.every((value, row) => value === each[0].offset[row]));
  const most = each.slice(0, isShared ? 1 : batch).map(({ offset }) => times(offset, -1));
  const valueAt = (x: Float64Array, instance: number): number =>
    multiply(matrix, x).reduce(
      (largest, value, row) => Math.max(largest, value - pick(most, instance)[row]),
      -Infinity,
    );
  return { written, graph, valueAt, matrix, most };
}

/** Undefined unless the problem's own set is made of rows. */
export function setWithRows(problem: CheckedProblem, constraints: readonly ConstraintRows[]): Polyhedron | undefined {
  const { min = -Infinity, max = Infinity, rows, ball } = shapeOf(problem);
  if (ball || problem.set?.kind === 'projection') return undefined;
  const own = rowsOf(problem, 0).matrix;
  const counts = [rows?.min ?? 0, rows?.max ?? 0, ...constraints.map(({ most }) => most)].map(instanceCount);
  const instances = Array.from({ length: counts.some((count) => count > 1) ? problem.batch : 1 }, (_, i) => i);
  const added = constraints.map(({ matrix }) => matrix);
  const matrices = (rows?.matrices ?? [own]).map((matrix) => stacked([toSparse(matrix), ...added]));
  const names = constraints.flatMap(({ matrix: { rows: length } }, k) =>
    Array.from({ length }, (_, row) => constraintName(k) + (length > 1 ? `.${row + 1}` : '')),
  );
  return {
    kind: 'polyhedron',
    ...withMatrices(matrices),
    rowMin: instances.map((i) => concatenate([fieldAt(rows?.min ?? 0, i, own.rows), filled(names.length, -Infinity)])),
    rowMax: instances.map((i) =>
      concatenate([fieldAt(rows?.max ?? 0, i, own.rows), ...constraints.map(({ most }) => pick(most, i))]),
    ),
    min,
    max,
    rowNames: [...rowNamesOf(problem), ...names],
    digits:
      digitsOf(problem.set) ??
      digitsIn(
        constraints.map(({ graph }) => graph),
        true,
      ).digits,
  };
}
