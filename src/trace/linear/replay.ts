/** Runs the kernels of nodes again, on other inputs. */
import * as tf from '@tensorflow/tfjs';
import { exactValues } from '../../../kernels/float64/exact.js';
import { float64Backend, floatTensor } from '../../../kernels/float64/index.js';
import type { Workspace } from '../../core/workspace.js';
import { cpuDevice } from '../../device/tensor/device.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { summandsOf } from '../graph/linear-kernels.js';
import {
  ancestorsOf,
  isNode,
  nodeInputsOf,
  OWN_GRADIENT,
  type Constant,
  type Graph,
  type Node,
  type Operand,
} from '../graph/node.js';
import { rowsIn } from './sparse-product.js';

type Upload = (constant: Constant) => tf.Tensor;

export function tensorOf({ shape, dtype, values }: Constant): tf.Tensor {
  if (dtype === 'float32') return floatTensor(values, shape);
  if (dtype !== 'complex64') return tf.tensor(Int32Array.from(values), shape, dtype);
  const partAt = (first: number): tf.Tensor =>
    floatTensor(
      values.filter((_, k) => k % 2 === first),
      shape,
    );
  return tf.complex(partAt(0), partAt(1));
}

/** Uploads each constant once. It moves between the devices as a user's `constant` does, until the workspace ends. */
export function keptIn(workspace: Workspace): Upload {
  const tensors = new Map<Constant, tf.Tensor>();
  return (constant) => {
    const tensor = tensors.get(constant) ?? workspace.own(tf.keep(tensorOf(constant)));
    if (constant.dtype === 'float32') exactValues.set(tensor.dataId, constant.values);
    tensors.set(constant, tensor);
    return tensor;
  };
}

/**
 * The kernel, to be called inside a device's `run`. An input that is not given is zero, and so are the constants that
 * it adds, unless they are asked for.
 */
export function kernelOf(
  node: Node,
  upload: Upload = tensorOf,
): (given: Record<string, tf.Tensor>, withConstants?: boolean) => tf.Tensor {
  const summands = summandsOf(node.kernel, node.inputs) ?? [];
  const [uploaded, zeros]: Record<string, tf.Tensor>[] = [{}, {}];
  return (given, withConstants = false) => {
    const inputOf = (name: string, operand: Operand): tf.Tensor =>
      isNode(operand) || (summands.includes(name) && !withConstants)
        ? (given[name] ?? (zeros[name] ??= tf.zeros(operand.shape, operand.dtype)))
        : (uploaded[name] ??= upload(operand));
    const named = Object.entries(node.inputs).map(([name, operand]) => [name, inputOf(name, operand)] as const);
    const inputs = node.isList ? named.map(([, tensor]) => tensor) : Object.fromEntries(named);
    if (node.kernel === OWN_GRADIENT) return tf.customGrad(node.attributes.op as never)(...Object.values(inputs));
    const attributes = withConstants ? node.attributes : { ...node.attributes, constantValue: 0 };
    return [tf.engine().runKernel(node.kernel, inputs as never, attributes as never)].flat()[node.output] as tf.Tensor;
  };
}

/** matrix · tensor, with each row padded to the longest. */
function gathered(matrix: SparseMatrix, upload: Upload): (tensor: tf.Tensor) => tf.Tensor {
  const { rows } = matrix;
  const { width, write } = rowsIn(matrix);
  const [indices, values] = [new Int32Array(rows * width), new Float64Array(rows * width)];
  for (let row = 0; row < rows; row++) write(row, indices, values, row * width);
  const factors: Constant = { shape: [rows, width], dtype: 'float32', values };
  const isInOrder = indices.length === matrix.columns && indices.every((index, k) => index === k);
  return (tensor) => {
    const entries = isInOrder ? tensor : tf.gather(tf.reshape(tensor, [-1]), tf.tensor1d(indices, 'int32'));
    return tf.sum(tf.mul(tf.reshape(entries, [rows, width]), upload(factors)), 1);
  };
}

/** Gives matrix · node for each of the parts, at a whole batch of points. Without `upload`, the nodes are taken as linear. */
export function functionOf(
  { x }: Graph,
  parts: ReadonlyMap<Node, SparseMatrix>,
  upload?: Upload,
): (points: tf.Tensor) => tf.Tensor[] {
  const nodes = ancestorsOf(parts.keys()).filter((node) => node !== x);
  const readers = [...parts].map(([node, matrix]) => ({ node, read: gathered(matrix, upload ?? tensorOf) }));
  return (points) => {
    const values = new Map<Node, tf.Tensor>([[x, points]]);
    const valueOf = (node: Node): tf.Tensor => values.get(node) as tf.Tensor;
    for (const node of nodes) {
      const given = Object.fromEntries(nodeInputsOf(node).map(([name, input]) => [name, valueOf(input)]));
      values.set(node, kernelOf(node, upload)(given, upload !== undefined));
    }
    return readers.map(({ node, read }) => read(valueOf(node)));
  };
}

export type Replay = (given: Record<string, Float64Array>, withConstants?: boolean) => Float64Array;

/** Lends the work the kernel in float64, with its parameters uploaded once. */
export function withReplay<T>(node: Node, work: (replay: Replay) => T): T {
  let outcome!: T;
  cpuDevice().run(() => {
    const kernel = kernelOf(node);
    outcome = work((given, withConstants) => {
      const tensors = Object.entries(given).map(([name, values]) => [name, tensorOf({ ...node.inputs[name], values })]);
      const result = kernel(Object.fromEntries(tensors), withConstants);
      const values = float64Backend.blockOf(result).view().slice();
      tf.dispose([result, ...tensors.map(([, tensor]) => tensor)] as tf.Tensor[]);
      return values;
    });
  });
  return outcome;
}
