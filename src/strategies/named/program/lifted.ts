/**
 * Projecting onto a model's rows is as hard as solving it. So a method steps on a longer vector u, which starts with x, and
 * its lower level is the squared violation of the optimality conditions. That needs only a box.
 */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../../core/errors.js';
import type { Task } from '../../../core/task.js';
import { rowDot } from '../../../device/evaluation/rows.js';
import { constant } from '../../../device/tensor/constant.js';
import { AFFORDABLE_WORK } from '../../../linalg/ldl.js';
import { diagonalMatrix, MatrixBuilder, toSparse, type SparseMatrix } from '../../../linalg/matrix.js';
import { rootOf } from '../../../linalg/root.js';
import { concatenate, dot, filled, sum, times } from '../../../linalg/vector.js';
import type { Atom } from '../../../model/atoms/atom.js';
import { squares } from '../../../model/atoms/squares.js';
import { sumOf } from '../../../model/built-in.js';
import { pick, type Field } from '../../../model/data.js';
import { subgradientAt } from '../../../model/evaluate.js';
import type { BuiltInObjective, Objective } from '../../../model/objectives.js';
import { isSharedByInstances, numberedNames, type CheckedProblem } from '../../../model/problem.js';
import { rowsOf } from '../../../model/sets.js';
import { l1Part } from '../../../model/traits.js';
import type { Job } from '../../../solvers/job.js';
import type { Setup } from '../method.js';
import { conditionsOf, type Gap } from './conditions.js';
import { preconditioned } from './precondition.js';

/** The lifted lower level's Lipschitz constant. Measuring it at the start would miss the rows that hold there. */
export const LIFTED_CURVATURE = 1;

/** The R for which the lower level is ½‖Rx‖² plus a linear term. */
function* rootOfLower({ lower, dimension }: CheckedProblem, name: string): Task<SparseMatrix> {
  if (typeof lower !== 'function' && lower.kind === 'quadratic') {
    if (!lower.hessian?.values.length) return new MatrixBuilder().build(0, dimension);
    const root = yield* rootOf(lower.hessian, AFFORDABLE_WORK);
    if (root) return root;
    throw new InputError(`${name} needs a Hessian that is positive semidefinite, and small enough to factor: use auto`);
  }
  const isFit = typeof lower !== 'function' && lower.kind === 'least-squares' && !lower.intercept && !l1Part(lower);
  if (isFit && lower.matrix.kind !== 'function') return toSparse(lower.matrix);
  throw new InputError(
    `${name} takes rows only under a built-in linear, quadratic or plain least-squares lower level: use auto`,
  );
}

/** ½ the gap's squared excess. */
function gapAtom({ curvature, slopes, limit }: Gap): Atom {
  return {
    value: (u) => Math.max(0, dot(slopes, u) + (curvature ? dot(times(curvature, u), u) : 0) - limit) ** 2 / 2,
    onTensors: {
      data: [slopes, limit, curvature ?? 0],
      evaluate(_, u, [linear, limits, curvatures]) {
        const curved = curvature && tf.mul(curvatures, u);
        const secant = curved ? tf.add(linear, curved) : linear;
        const excess = tf.relu(tf.sub(rowDot(secant, u), limits));
        return [tf.mul(tf.square(excess), 0.5), tf.mul(excess, curved ? tf.add(secant, curved) : linear)];
      },
    },
  };
}

/** The upper level of x, plus a squared norm of the rest of u that is about as curved. It has no part in the value at (x, 0). */
function liftedUpper({ upper, dimension }: CheckedProblem, width: number, curvature: number, name: string): Objective {
  const rest = width - dimension;
  const padded = (field: Field, fill: (values: Float64Array) => number = () => 0): Field =>
    (typeof field === 'number' ? [filled(dimension, field)] : field).map((values) =>
      concatenate([values, filled(rest, fill(values))]),
    );
  const onRest = concatenate([filled(dimension, 0), filled(rest, curvature)]);
  if (typeof upper === 'function') {
    return (u) => {
      const penalty = tf.sum(tf.mul(tf.square(u), constant(times(onRest, 0.5))), 1);
      return tf.add(upper(tf.slice(u, [0, 0], [-1, dimension])), penalty);
    };
  }
  if (upper.kind === 'norm' && !upper.roughness) {
    const weights = upper.weights && padded(upper.weights, (values) => sum(values) / dimension);
    return { ...upper, near: padded(upper.near), weights };
  }
  const { terms, form } = sumOf(upper, dimension);
  if (l1Part(upper) || terms.some(({ matrix }) => matrix?.kind === 'function'))
    throw new InputError(`${name} takes no rows under a lasso, or a fit whose matrix is a function: use auto`);
  const widened = (matrix: SparseMatrix, rows = matrix.rows): SparseMatrix => {
    const builder = new MatrixBuilder();
    builder.addBlock(0, 0, matrix);
    return builder.build(rows, width);
  };
  const identity = diagonalMatrix(filled(dimension, 1));
  return {
    kind: 'sum',
    isShared: false,
    terms: [
      ...terms.map(({ matrix = identity, atom }) => ({ atom, matrix: widened(toSparse(matrix as SparseMatrix)) })),
      { atom: () => squares(onRest, 0) },
    ],
    form: form && { hessian: widened(form.hessian, width), centre: padded(form.centre) },
  };
}

/** The setups are of the problem as it was given. */
export function* lifted({ problem, instances }: Job, name: string, setups: readonly Setup[]): Task<CheckedProblem> {
  const { lower, set, dimension, batch } = problem;
  const root = yield* rootOfLower(problem, name);
  const distinct = isSharedByInstances(lower) && isSharedByInstances(set) ? instances.slice(0, 1) : instances;
  const data = distinct.map((instance) => {
    const rows = rowsOf(problem, instance);
    return {
      ...rows,
      matrix: toSparse(rows.matrix),
      cost: subgradientAt(lower as BuiltInObjective, filled(dimension, 0), instance),
    };
  });
  const conditions = conditionsOf(data, root);
  const { matrix, instances: rows } = yield* preconditioned(conditions);
  const width = matrix.columns;
  // Instances of other jobs are never read, and take the first one's data.
  const places = new Map(instances.map((instance, k) => [instance, k]));
  const spread = <T>(own: readonly T[]): readonly T[] =>
    own.length === 1 ? own : Array.from({ length: batch }, (_, instance) => own[places.get(instance) ?? 0]);
  const [rowMin, rowMax] = [spread(rows.map((each) => each.rowMin)), spread(rows.map((each) => each.rowMax))];
  const gaps = spread(rows.map(({ gap }) => gapAtom(gap)));
  const { terms } = sumOf({ kind: 'violation', matrix, rowMin, rowMax }, width);
  return {
    dimension: width,
    batch,
    lower: { kind: 'sum', isShared: false, terms: [...terms, { atom: (instance) => pick(gaps, instance) }] },
    upper: liftedUpper(problem, width, setups[0].scales.upper.curvature, name),
    set: {
      kind: 'box',
      min: spread(conditions.instances.map(({ min }) => min)),
      max: spread(conditions.instances.map(({ max }) => max)),
    },
    constraints: [],
    start: spread(setups.map(({ start }) => concatenate([start.x, filled(width - dimension, 0)]))),
    nonsmooth: problem.nonsmooth,
    names: numberedNames(width),
  };
}
