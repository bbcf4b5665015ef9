/** Every part of a problem as a tf.js function of the variables and the leaves, whether it was built in or written. */
import * as tf from '@tensorflow/tfjs';
import { toDense, type Matrix, type SparseMatrix } from '../../linalg/matrix.js';
import { fieldAt, pick, type Field } from '../../model/data.js';
import { asStated, hasIntercept, type Fit, type Norm, type Objective, type Violation } from '../../model/objectives.js';
import type { NamedFunction } from '../../model/naming.js';
import { explicit } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import { shapeOf } from '../../model/sets.js';
import { ownerIn } from '../new-matrices.js';
import { slotsOf, type Slot } from '../sweep/data.js';
import { tensorFrom } from '../written/tensors.js';
import { partOf, WRITTEN } from '../written/written.js';
import { NoDerivative } from './errors.js';
import { Leaves, type Reader } from './leaves.js';

/** Each entry is at most zero, or is zero. */
export interface Excess {
  readonly read: Reader;
  readonly isEquation?: boolean;
}

const MOST_ENTRIES = 2 ** 24;

const halfSquares = (t: tf.Tensor): tf.Tensor => tf.mul(tf.sum(tf.square(t)), 0.5);

/** A matrix of the problem times a vector. */
type Product = (row: tf.Tensor, vector: tf.Tensor) => tf.Tensor;

function sparseProduct({ rows, rowStarts, columnIndices, values }: SparseMatrix): Product {
  const owners = new Int32Array(values.length);
  for (let i = 0; i < rows; i++) owners.fill(i, rowStarts[i], rowStarts[i + 1]);
  return (_, vector) => {
    const terms = tf.mul(
      tf.gather(vector, tf.tensor1d(columnIndices, 'int32')),
      tensorFrom({ shape: [values.length], values }),
    );
    return tf.unsortedSegmentSum(terms, tf.tensor1d(owners, 'int32'), rows);
  };
}

export class Formulas {
  readonly leaves: Leaves;
  private readonly x: Reader;
  private readonly data = new Map<string, Reader>();
  private readonly slots: Record<string, Slot | undefined>;

  /** `batch` is `given` with the values of the inputs. */
  constructor(
    private readonly batch: CheckedProblem,
    private readonly inputs: readonly string[],
    private readonly given = batch,
  ) {
    const { dimension, lower, naming } = batch;
    this.leaves = new Leaves(dimension + Number(hasIntercept(lower)));
    this.x = (row) => partOf(row, 0, [dimension]);
    this.slots = slotsOf(given);
    for (const [name, { shape, each }] of naming?.data ?? []) {
      const input = inputs.includes(name) ? name : undefined;
      this.data.set(
        name,
        this.leaves.add({ shape, count: each.length, input, at: (instance) => pick(each, instance) }),
      );
    }
  }

  /** The input that sets this field, if any. */
  inputAt(part: Slot['part'] | undefined, ...keys: string[]): string | undefined {
    const { slots, data } = this;
    return this.inputs.find(
      (name) => !data.has(name) && slots[name]?.part === part && keys.includes(slots[name]?.key ?? ''),
    );
  }

  private written(written: NamedFunction): Reader {
    return (row) => written.call(row, [...this.data.keys()], (name) => (this.data.get(name) as Reader)(row));
  }

  level(rank: number): Reader {
    const { x, leaves } = this;
    const level = levelsOf(this.batch)[rank];
    const written = WRITTEN.get(level);
    if (written) return this.written(written);
    if (typeof level === 'function') return (row) => level(tf.expandDims(x(row)));
    if (level.kind === 'sum') throw new NoDerivative('a level is no objective that users can state');
    if ('matrix' in level) return this.fit(level, rank === 0 ? 'lower' : undefined);
    const field = (key: 'near' | 'weights' | 'cost', absent: number, sign?: number): Reader => {
      const own = (Reflect.get(level, key) as Field | undefined) ?? absent;
      return leaves.field(
        own,
        this.batch.dimension,
        key in level ? this.inputAt(this.partFor(rank, key), key) : undefined,
        sign,
      );
    };
    const near = field('near', 0);
    if (level.kind === 'quadratic') {
      const sign = asStated(level, 1);
      const cost = field('cost', 0, sign);
      const hessian =
        level.hessian && this.matrix(level.matrices ?? [level.hessian], rank === 0 ? 'lower' : undefined, sign);
      return (row) => {
        const d = tf.sub(x(row), near(row));
        const slopes = hessian ? tf.add(cost(row), tf.mul(hessian(row, d), 0.5)) : cost(row);
        return tf.add(tf.sum(tf.mul(d, slopes)), level.constant);
      };
    }
    const weights = field('weights', 1);
    if (level.kind === 'norm') return (row) => normOf(level, tf.sub(x(row), near(row)), weights(row));
    return (row) => {
      const [point, prior] = [x(row), near(row)];
      const terms = tf.sub(tf.mul(point, tf.sub(tf.log(point), tf.log(prior))), tf.sub(point, prior));
      return tf.sum(tf.mul(terms, weights(row)));
    };
  }

  /** The named ones in their order, and then the set. */
  constraints(): Excess[] {
    const named = this.batch.naming?.constraints ?? [];
    return [...named.map((own) => ({ read: this.written(own), isEquation: own.relation === 'equal' })), ...this.set()];
  }

  /** With any constraints that have no name. */
  private set(): Excess[] {
    const { x, leaves, batch } = this;
    const { set, dimension, naming } = batch;
    if (set?.kind === 'projection')
      throw new NoDerivative('its set is known only by a projection: state it as constraints');
    const { min = -Infinity, max = Infinity, rows, ball } = shapeOf(batch);
    const between = (value: Reader, length: number, sides: [Field, string | undefined][]): Excess[] =>
      sides.flatMap(([side, input], k) => {
        if (side === (k ? Infinity : -Infinity)) return [];
        const bound = leaves.field(side, length, input);
        return { read: (row) => (k ? tf.sub(value(row), bound(row)) : tf.sub(bound(row), value(row))) };
      });
    const all = between(x, dimension, [
      [min, this.inputAt('set', 'min')],
      [max, this.inputAt('set', 'max')],
    ]);
    if (naming?.constraints.length) return all;
    if (rows?.matrices[0].rows) {
      const matrix = this.matrix(rows.matrices, 'set');
      const isEquation = set?.kind === 'affine' || set?.kind === 'simplex';
      const sides = between((row) => matrix(row, x(row)), rows.matrices[0].rows, [
        [isEquation ? -Infinity : rows.min, this.inputAt('set', 'rowMin', 'sides')],
        [rows.max, this.inputAt('set', 'rowMax', 'sides', 'rhs', 'total')],
      ]);
      all.push(...sides.map((side) => ({ ...side, isEquation })));
    }
    if (ball) {
      const radius = leaves.scalar(ball.radius, this.inputAt('set', 'radius'));
      all.push({ read: (row) => tf.sub(tf.norm(x(row), ball.norm), radius(row)) });
    }
    return [...all, ...batch.constraints.map((written): Excess => ({ read: (row) => written(tf.expandDims(x(row))) }))];
  }

  /** As in a sweep, later levels that have the upper level's point or weights go on sharing them. */
  private partFor(rank: number, key: string): Slot['part'] | undefined {
    const at = upperRank(this.given);
    if (rank === 0 || rank === at) return rank === 0 ? 'lower' : 'upper';
    const isShared = [this.given, this.batch].every((problem) => {
      const fieldOf = (level: Objective): string => fieldAt(Reflect.get(level, key) ?? 0, 0, problem.dimension).join();
      return fieldOf(levelsOf(problem)[rank]) === fieldOf(problem.upper);
    });
    return rank > at && key !== 'cost' && isShared ? 'upper' : undefined;
  }

  private matrix(each: readonly Matrix[], part: 'lower' | 'set' | undefined, sign?: number): Product {
    const [first] = each;
    const { rows, columns } = first;
    const isInput = this.inputs.includes('matrix') && !this.data.has('matrix') && ownerIn(this.given).key === part;
    if (first.kind === 'sparse' && first.values.length > 0 && each.length === 1 && !isInput)
      return sparseProduct(first);
    if (rows * columns > MOST_ENTRIES) throw new NoDerivative(`a matrix of ${rows} × ${columns} is too large for it`);
    const at = (instance: number): Float64Array => toDense(pick(each, instance)).values;
    const input = isInput ? 'matrix' : undefined;
    const matrix = this.leaves.add({ shape: [rows, columns], count: each.length, input, sign, at });
    return (row, vector) => tf.dot(matrix(row), vector);
  }

  private fit(level: Fit | Violation, part: 'lower' | undefined): Reader {
    const { x, leaves } = this;
    const matrix = this.matrix(level.matrices ?? [explicit(level.matrix)], part);
    const onRows = (field: Field, key: string): Reader =>
      leaves.field(field, level.matrix.rows, this.inputAt(part, key));
    const scores: Reader = (row) =>
      tf.add(matrix(row, x(row)), hasIntercept(level) ? partOf(row, this.batch.dimension, []) : 0);
    if (level.kind === 'violation') {
      const [min, max] = [onRows(level.rowMin, 'rowMin'), onRows(level.rowMax, 'rowMax')];
      return (row) => {
        const t = scores(row);
        return halfSquares(tf.sub(t, tf.minimum(tf.maximum(t, min(row)), max(row))));
      };
    }
    if (level.kind === 'logistic') {
      const labels = leaves.field(level.targets, level.matrix.rows);
      return (row) => tf.mean(tf.softplus(tf.neg(tf.mul(labels(row), scores(row)))));
    }
    const targets = onRows(level.targets, 'targets');
    const residuals: Reader = (row) => tf.sub(scores(row), targets(row));
    if (level.kind === 'absolute') return (row) => tf.sum(tf.abs(residuals(row)));
    const input = this.inputAt(part, 'l1Weight');
    if (!input && !level.l1Weight.some(Boolean)) return (row) => halfSquares(residuals(row));
    const weight = leaves.scalar(level.l1Weight, input);
    return (row) => tf.add(halfSquares(residuals(row)), tf.mul(tf.sum(tf.abs(x(row))), weight(row)));
  }
}

function normOf({ l1, l2, roughness }: Norm, d: tf.Tensor, weights: tf.Tensor): tf.Tensor {
  const terms = [
    l1 && tf.mul(tf.sum(tf.mul(tf.abs(d), weights)), l1),
    l2 && tf.mul(tf.sum(tf.mul(tf.square(d), weights)), l2 / 2),
    roughness && d.size > 1 && tf.mul(halfSquares(tf.sub(tf.slice(d, 1), tf.slice(d, 0, d.size - 1))), roughness),
  ];
  return tf.addN(terms.filter((term) => term instanceof tf.Tensor));
}
