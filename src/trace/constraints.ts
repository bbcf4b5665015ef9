/** Constraints that are affine, or maxima of affine functions, become rows of the set. Others are read as levels are. */
import { stacked, toSparse, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { concatenate, filled, gather, plus, times } from '../linalg/vector.js';
import { maximum } from '../model/atoms/maximum.js';
import { fieldAt, instanceCount, pick } from '../model/data.js';
import { digitsOf } from '../model/digits.js';
import { valueAt } from '../model/evaluate.js';
import { withMatrices } from '../model/matrix.js';
import type { TensorFunction } from '../model/objectives.js';
import type { CheckedProblem, Constraint } from '../model/problem.js';
import { rowNamesOf, rowsOf, shapeOf } from '../model/sets.js';
import type { Polyhedron } from '../model/sets/polyhedron.js';
import { largestUnder } from '../model/slack.js';
import type { Pair } from './check.js';
import { digitsIn } from './digits.js';
import { Unreadable, type Graph } from './graph/node.js';
import { record } from './graph/record.js';
import { argumentOf, haveOneMatrix } from './linear/argument.js';
import { mixed, selection, upTo, type Combination } from './linear/combination.js';
import { entriesOf } from './linear/operator.js';
import { byOperator, objectiveOf } from './objective.js';
import { candidatesAt, flattened } from './reading/maxima.js';
import { readValue, valueIn } from './reading/read.js';
import { firstEntriesOf, hasSingleEntries, leavesOf, unfolded } from './reading/unfold.js';

/** The share of a bound over which its rate is measured, which balances rounding against curvature. */
const RATE_STEP = 1e-5;

/** matrix · x ≤ most, with a bound for each instance or one for all. */
export interface ConstraintRows extends Pair {
  readonly matrix: SparseMatrix;
  readonly most: readonly Float64Array[];
}

/** The terms of each function whose maximum the constraint is. */
export interface ConstraintTerms extends Pair {
  readonly caps: readonly Omit<Constraint, 'name'>[];
}

/** The combination's rows, with each that rises with a maximum replaced by that maximum's candidates. */
function candidatesOf(value: Combination): Combination {
  const whole = unfolded(value);
  const [leaf] = leavesOf(whole);
  const isMaximum = leaf && whole.parts.size === 1 && ['Max', 'Maximum'].includes(leaf.node.kernel);
  const [entries, factors] = isMaximum && hasSingleEntries(leaf.matrix) ? firstEntriesOf(leaf.matrix) : [];
  const inner = factors?.every((factor) => factor > 0) && entries && candidatesAt(leaf.node, entries);
  if (!inner) return whole;
  const { rows, owners } = inner;
  const scaled = mixed(
    selection(upTo(owners.length), owners.length, gather(factors as Float64Array, [...owners])),
    rows,
  );
  return candidatesOf({ ...scaled, offset: plus(scaled.offset, gather(whole.offset, [...owners])) });
}

function termsOf(written: TensorFunction, graph: Graph, batch: number): ConstraintTerms {
  const instances = Array.from({ length: batch }, (_, instance) => candidatesOf(valueIn(graph, instance)));
  const { length } = instances[0].offset;
  const pieces = Array.from({ length }, (_, row) => {
    const readings = instances.map((rows) => readValue(mixed(selection([row], length), rows), { mayBeFlat: true }));
    const each = byOperator(readings, (alike, first) => objectiveOf(graph, alike, first));
    if (each.length > 1) throw new Unreadable('has other matrices in each instance');
    return each[0];
  });
  const caps = pieces.map(({ objective, valueFrom }) => {
    const boundAt = (bound: number): number[] =>
      instances.map((_, i) => largestUnder(bound, (value) => valueFrom(value, i)));
    const most = boundAt(0);
    if (!most.every(Number.isFinite)) throw new Unreadable('holds everywhere or nowhere');
    const rate = most.map((value, i) => {
      const step = RATE_STEP * (Math.abs(value) || 1);
      return (2 * step) / (valueFrom(value + step, i) - valueFrom(value - step, i));
    });
    return { objective, most: most.every((value) => value === most[0]) ? [most[0]] : most, rate };
  });
  const valueOf = (x: Float64Array, instance: number): number =>
    pieces.reduce(
      (largest, { objective, valueFrom }) => Math.max(largest, valueFrom(valueAt(objective, x, instance), instance)),
      -Infinity,
    );
  return { written, graph, valueAt: valueOf, caps };
}

export function readConstraint(
  written: TensorFunction,
  { batch, dimension }: CheckedProblem,
): ConstraintRows | ConstraintTerms {
  const graph = record(written, batch, dimension);
  const all = Array.from({ length: batch }, (_, instance) =>
    flattened({ rows: valueIn(graph, instance), owners: Int32Array.of(0) }),
  );
  if (!all.every((candidates) => candidates !== undefined)) return termsOf(written, graph, batch);
  const each = all.map(({ rows }) => argumentOf(rows));
  if (!each.every((rows) => haveOneMatrix(rows, each[0]))) throw new Unreadable('has other rows in each instance');
  const matrix = entriesOf(graph, { instance: 0, combination: each[0].combination });
  const isShared = each.every(({ offset }) => offset.every((value, row) => value === each[0].offset[row]));
  const most = each.slice(0, isShared ? 1 : batch).map(({ offset }) => times(offset, -1));
  const valueOf = (x: Float64Array, instance: number): number =>
    multiply(matrix, x).reduce(
      (largest, value, row) => Math.max(largest, value - pick(most, instance)[row]),
      -Infinity,
    );
  return { written, graph, valueAt: valueOf, matrix, most };
}

export function partNames(name: string, length: number): string[] {
  return Array.from({ length }, (_, part) => (length > 1 ? `${name}.${part + 1}` : name));
}

/** Undefined unless the problem's own set is made of rows. */
export function setWithRows(
  problem: CheckedProblem,
  constraints: readonly (ConstraintRows & { name: string })[],
): Polyhedron | undefined {
  const { min = -Infinity, max = Infinity, rows, ball } = shapeOf(problem);
  if (ball || problem.set?.kind === 'projection') return undefined;
  const own = rowsOf(problem, 0).matrix;
  const counts = [rows?.min ?? 0, rows?.max ?? 0, ...constraints.map(({ most }) => most)].map(instanceCount);
  const instances = Array.from({ length: counts.some((count) => count > 1) ? problem.batch : 1 }, (_, i) => i);
  const added = constraints.map(({ matrix }) => matrix);
  const matrices = (rows?.matrices ?? [own]).map((matrix) => stacked([toSparse(matrix), ...added]));
  const names = constraints.flatMap(({ matrix, name }) => partNames(name, matrix.rows));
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

/** Rows that cannot join the set are a bound on their maximum. */
export function capOf({ matrix, most }: ConstraintRows): Omit<Constraint, 'name'> {
  const [starts, ones] = [Int32Array.of(0, matrix.rows), filled(1, 1)];
  const atoms = most.map((bounds) => maximum({ starts, weight: ones, offset: times(bounds, -1) }, ones));
  const terms = [{ matrix, atom: (instance: number) => pick(atoms, instance) }];
  return { objective: { kind: 'sum', terms, isShared: most.length === 1 }, most: [0], rate: [1] };
}
