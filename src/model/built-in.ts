/** The built-in objectives and sets as terms. */
import { diagonalMatrix, diagonalOf, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { filled, times } from '../linalg/vector.js';
import type { Atom, Entries } from './atoms/atom.js';
import { deviations } from './atoms/deviations.js';
import { entropy, entropyCeiling } from './atoms/entropy.js';
import { helperColumns, singletons } from './atoms/groups.js';
import { absolute } from './atoms/hinge.js';
import { interval } from './atoms/interval.js';
import { linear } from './atoms/linear.js';
import { logLoss } from './atoms/log-loss.js';
import { squares } from './atoms/squares.js';
import { violation } from './atoms/violation.js';
import { fieldAt, pick, type Field } from './data.js';
import type { BuiltInObjective, Entropy, Norm } from './objectives.js';
import { shapeOf, type WithSet } from './sets.js';
import type { Form, SetTerms, Sum, Term } from './term.js';

export const entriesAt = (field: Field, instance: number): Entries =>
  typeof field === 'number' ? field : pick(field, instance);

const identity = (size: number): SparseMatrix => diagonalMatrix(filled(size, 1));

/** Row i is x[i + 1] − x[i]. */
function differences(columns: number): SparseMatrix {
  const rows = columns - 1;
  return {
    kind: 'sparse',
    rows,
    columns,
    rowStarts: new Int32Array(rows + 1).map((_, i) => 2 * i),
    columnIndices: new Int32Array(2 * rows).map((_, k) => (k + 1) >> 1),
    values: new Float64Array(2 * rows).map((_, k) => (k % 2 ? 1 : -1)),
  };
}

/** weight/2 ‖K(x − near)‖² */
function squaresOf(matrix: SparseMatrix, weight: number, near: Field): Term {
  return { matrix, atom: (i) => squares(weight, near === 0 ? 0 : multiply(matrix, fieldAt(near, i, matrix.columns))) };
}

function normTerms({ l1, l2, roughness, near, weights }: Norm, dimension: number): Term[] {
  const weighted = (factor: number, i: number): Entries => {
    const entries = entriesAt(weights ?? 1, i);
    return typeof entries === 'number' ? factor * entries : factor === 1 ? entries : times(entries, factor);
  };
  const kinks = (i: number): Atom =>
    weights === undefined ? absolute(l1, entriesAt(near, i)) : deviations(weighted(l1, i), entriesAt(near, i));
  return [
    { atom: (i) => (l1 ? kinks(i) : undefined) },
    { atom: (i) => (l2 ? squares(weighted(l2, i), entriesAt(near, i)) : undefined) },
    ...(roughness && dimension > 1 ? [squaresOf(differences(dimension), roughness, near)] : []),
  ];
}

function entropyTerms({ near, weights = 1 }: Entropy, dimension: number): Term[] {
  const isSeen = (j: number): boolean =>
    typeof weights === 'number' ? weights > 0 : weights.some((own) => own[j] > 0);
  const seen = filled(dimension, 0).map((_, j) => Number(isSeen(j)));
  const atom = (i: number): Atom => {
    const own = entriesAt(weights, i);
    const isStrict = typeof own === 'number' || seen.every((flag, j) => !flag || own[j] > 0);
    return entropy(own, entriesAt(near, i), isStrict);
  };
  return [
    // An atom that is known by its prox needs rows of its own. A variable that no instance weighs is not in them.
    { matrix: diagonalMatrix(seen), atom },
    { atom: (i) => interval(0, entropyCeiling(entriesAt(near, i))) },
  ];
}

function newSum(objective: BuiltInObjective, dimension: number): Sum {
  if (objective.kind === 'sum') return objective;
  if (objective.kind === 'norm') return { terms: normTerms(objective, dimension) };
  if (objective.kind === 'entropy') return { terms: entropyTerms(objective, dimension) };
  if (objective.kind === 'quadratic') {
    const { hessian, matrices, cost, near, constant } = objective;
    const terms: Term[] = [{ atom: (i) => linear(entriesAt(cost, i), entriesAt(near, i), constant) }];
    return {
      terms,
      form: hessian && (matrices || hessian.values.length > 0) ? { hessian, matrices, centre: near } : undefined,
    };
  }
  const { matrix, matrices } = objective;
  if (objective.kind === 'violation') {
    const [{ rowMin, rowMax }, helpers] = [objective, helperColumns(singletons(matrix.rows))];
    return {
      terms: [{ matrix, matrices, atom: (i) => violation(entriesAt(rowMin, i), entriesAt(rowMax, i), helpers) }],
    };
  }
  const { targets, intercept: hasIntercept } = objective;
  if (objective.kind === 'absolute')
    return { terms: [{ matrix, matrices, hasIntercept, atom: (i) => deviations(1, entriesAt(targets, i)) }] };
  if (objective.kind === 'logistic')
    return {
      terms: [{ matrix, matrices, hasIntercept, atom: (i) => logLoss(entriesAt(targets, i), 1 / matrix.rows) }],
    };
  const { l1Weight } = objective;
  const penalty: Term = { atom: (i) => (pick(l1Weight, i) ? absolute(pick(l1Weight, i), 0) : undefined) };
  return { terms: [{ matrix, matrices, hasIntercept, atom: (i) => squares(1, entriesAt(targets, i)) }, penalty] };
}

const sums = new WeakMap<BuiltInObjective, { dimension: number; sum: Sum }>();

/** A fit's own term comes first. An objective always has the same terms, since multipliers are listed by them. */
export function sumOf(objective: BuiltInObjective, dimension: number): Sum {
  const known = sums.get(objective);
  if (known?.dimension === dimension) return known.sum;
  const sum = newSum(objective, dimension);
  sums.set(objective, { dimension, sum });
  return sum;
}

/** A form as a term, from the R with RᵀR = H. A diagonal one needs none. */
export function formTerm({ hessian, centre }: Form, root?: SparseMatrix): Term {
  if (root) return squaresOf(root, 1, centre);
  const diagonal = diagonalOf(hessian);
  return { atom: (i) => squares(diagonal, entriesAt(centre, i)) };
}

function between(min: Field, max: Field, matrix?: Term['matrix'], matrices?: Term['matrices']): Term {
  return { matrix, matrices, atom: (i) => interval(entriesAt(min, i), entriesAt(max, i)) };
}

/** Where the instances' rows differ, a term's `matrix` is the given instance's. */
export function setTerms(problem: WithSet, instance = 0, splitsBall = true): SetTerms {
  const { min = -Infinity, max = Infinity, rows, ball } = shapeOf(problem);
  // An ℓ1 ball splits x into two parts, and the bounds are on their sum.
  const isSplit = splitsBall && ball?.norm === 1 && (min !== -Infinity || max !== Infinity);
  const bounds = between(min, max, isSplit ? identity(problem.dimension) : undefined);
  if (!rows) return { terms: [bounds], ball };
  return { terms: [bounds, between(rows.min, rows.max, pick(rows.matrices, instance), rows.matrices)], ball };
}
