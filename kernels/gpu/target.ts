/** Sparse products in terms of one shader, for WebGL and WebGPU alike. */
import * as tf from '@tensorflow/tfjs';
import type { CompressedRows } from '../compressed-rows.js';
import { inBatches, type StoredMatrix, type Target } from '../target.js';
import { evenFactors, rowTiles, shortRowFactors } from './layout.js';

/** Runs the shader on a matrix's row starts, indices and entries, and a source. The product is [batch, rows]. */
export type Launch = (inputs: tf.Tensor[], shape: [number, number]) => tf.Tensor2D;

interface Tile {
  rows: number;
  tensors: tf.Tensor[];
}

/** A factor's tiles. */
type Stage = Tile[];

function upload({ rows, rowStarts, columnIndices, values }: CompressedRows): Tile {
  // A shader cannot be given an empty input.
  const tensors = [
    tf.tensor1d(rowStarts, 'int32'),
    tf.tensor1d(values.length > 0 ? columnIndices : [0], 'int32'),
    tf.tensor1d(values.length > 0 ? new Float32Array(values) : [0]),
  ];
  return { rows, tensors: tensors.map(tf.keep) };
}

function disposeOf(stages: Stage[]): void {
  for (const tile of stages.flat()) tf.dispose(tile.tensors);
}

function requireRoom(length: number, mostValues: number): void {
  if (length > mostValues) throw new Error(`a vector of ${length} values is more than the ${mostValues} that fit`);
}

export function shaderTarget(launch: Launch, mostValues: number): Pick<Target, 'storeSparse'> {
  const store = (factor: CompressedRows): Stage => rowTiles(factor, mostValues).map(upload);
  const widest = (factors: CompressedRows[]): number => Math.max(...factors.map(({ rows }) => rows + 1));

  function apply(stages: Stage[], x: tf.Tensor2D): tf.Tensor2D {
    return stages.reduce((source, tiles) => {
      const parts = tiles.map(({ rows, tensors }) => launch([...tensors, source], [x.shape[0], rows]));
      return parts.length === 1 ? parts[0] : tf.concat(parts, 1);
    }, x);
  }

  function storeSparse(matrix: CompressedRows): StoredMatrix {
    const even = evenFactors(matrix);
    const factors = even ?? shortRowFactors(matrix);
    const width = Math.max(matrix.columns, widest(factors));
    requireRoom(width, mostValues);
    const stages = factors.map(store);
    return {
      multiply: (x) => inBatches(x, mostValues / width, (part) => apply(stages, part)),
      fusedForm: (batch) =>
        even && batch * width <= mostValues
          ? { run: (x) => [apply(stages.slice(0, 1), x)], parts: even[0].rows / matrix.rows }
          : undefined,
      dispose: () => disposeOf(stages),
    };
  }

  return { storeSparse };
}
