/** An argument's K: by its entries where those are few enough, and otherwise as the kernels that apply it. */
import * as tf from '@tensorflow/tfjs';
import { functionMatrix } from '../../device/function-matrix.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import type { FunctionMatrix } from '../../model/operator.js';
import { Unreadable, type Graph } from '../graph/node.js';
import { expanded, joined, selection, type Combination } from './combination.js';
import { functionOf } from './replay.js';
import { TooLarge } from './sparse-product.js';

/** A matrix may have this many entries, or this many for each number that a call of the function touches. */
const ENTRIES = { always: 2 ** 21, perNumber: 4 };

/** One instance's share in an argument. */
export interface Share {
  readonly instance: number;
  readonly combination: Combination;
}

export function entriesOf({ x, work }: Graph, { instance, combination }: Share): SparseMatrix {
  const columns = x.shape[1];
  const matrix = expanded(combination, () => true, Math.max(ENTRIES.always, ENTRIES.perNumber * work)).parts.get(x);
  if (!matrix) return selection(new Int32Array(combination.offset.length).fill(-1), columns);
  const { columnIndices: all } = matrix;
  const columnIndices = instance === 0 ? all : all.map((column) => column - instance * columns);
  for (let k = 0; x.shape[0] > 1 && k < all.length; k++)
    if (columnIndices[k] < 0 || columnIndices[k] >= columns) throw new Unreadable('mixes the rows of x');
  return { ...matrix, columns, columnIndices };
}

/** The graph takes a whole batch, so each vector goes in the row of one of the instances that share K. */
function replayed(graph: Graph, shares: readonly Share[]): FunctionMatrix {
  const [batch, columns] = graph.x.shape;
  const [first, rows] = [shares[0].instance, shares[0].combination.offset.length];
  const summandsAt = functionOf(graph, joined(shares.map(({ combination }) => combination)).parts);
  const applyToSome = (vectors: tf.Tensor): tf.Tensor => {
    const [count] = vectors.shape;
    const padding: [number, number] = [first, batch - first - count];
    const total = summandsAt(count === batch ? vectors : tf.pad(vectors, [padding, [0, 0]])).reduce((a, b) =>
      tf.add(a, b),
    );
    return tf.slice(tf.reshape(total, [-1, rows]), [0, 0], [count, rows]);
  };
  const apply = (vectors: tf.Tensor2D): tf.Tensor => {
    const [count] = vectors.shape;
    const starts = Array.from({ length: Math.ceil(count / shares.length) }, (_, k) => k * shares.length);
    return tf.concat(
      starts.map((at) => applyToSome(tf.slice(vectors, [at, 0], [Math.min(shares.length, count - at), -1]))),
    );
  };
  return functionMatrix('a linear part of the function', apply, rows).withColumns(columns);
}

/** The shares are of instances in a row, and have one K. */
export function operatorOf(graph: Graph, shares: readonly Share[]): SparseMatrix | FunctionMatrix {
  try {
    return entriesOf(graph, shares[0]);
  } catch (error) {
    if (error instanceof TooLarge) return replayed(graph, shares);
    throw error;
  }
}
