/** Calls a function once, and notes each kernel that tf.js runs on the way from x to its value. */
import * as tf from '@tensorflow/tfjs';
import { exactValues } from '../../../kernels/float64/exact.js';
import { float64Backend } from '../../../kernels/float64/index.js';
import { requireValues } from '../../device/evaluation/differentiate.js';
import { cpuDevice } from '../../device/tensor/device.js';
import { filled } from '../../linalg/vector.js';
import type { TensorFunction } from '../../model/objectives.js';
import { summandsOf } from './linear-kernels.js';
import { isNode, OWN_GRADIENT, Unreadable, type Constant, type Graph, type Node, type Operand } from './node.js';
import { spelledOut } from './spellings.js';

const MOST_NODES = 20_000;
/** Their values do not depend on their input's. */
const SHAPE_ONLY = new Set(['ZerosLike', 'OnesLike']);

const RANDOM_OP = new RegExp(`^(random\\w+|truncatedNormal|multinomial)${tf.OP_SCOPE_SUFFIX}$`);
const DRAWS_KEPT = 64;

type Inputs = Record<string, tf.Tensor>;

/** The engine's methods through which a function reaches a tensor's values. */
interface Hooks {
  runKernel(kernel: string, inputs: Inputs, attributes?: object): tf.Tensor | tf.Tensor[];
  readSync(dataId: object): unknown;
  read(dataId: object): unknown;
  customGrad(op: unknown): (...inputs: tf.Tensor[]) => tf.Tensor;
  endScope(result?: unknown): void;
}

const sizeOf = ({ size, dtype }: tf.Tensor): number => (dtype === 'complex64' ? 2 * size : size);

class Recording {
  work = 0;
  readonly draws: number[] = [];
  /** Kept apart from any error, since the function may catch those. */
  obstacle?: string;
  private readonly nodes = new Map<number, Node>();
  private readonly constants = new Map<number, Constant>();
  private readonly varying = new WeakSet<object>();
  private readonly rounded = new WeakSet<object>();
  private isInKernel = false;
  private spelling?: string;

  private readonly isRounded = (tensor?: tf.Tensor): boolean =>
    tensor?.dtype === 'float32' && (this.rounded.has(tensor.dataId) || float64Backend.blockOf(tensor).isRounded);

  readonly varies = (tensor?: tf.Tensor): boolean => !!tensor && this.nodes.has(tensor.id);

  operandOf(tensor: tf.Tensor): Operand {
    const known = this.nodes.get(tensor.id) ?? this.constants.get(tensor.id);
    if (known) return known;
    const values = exactValues.get(tensor.dataId) ?? float64Backend.blockOf(tensor).view().slice();
    const constant = { shape: tensor.shape, dtype: tensor.dtype, values, isRounded: this.isRounded(tensor) };
    // A variable may be assigned to between two uses.
    if (!(tensor instanceof tf.Variable)) this.constants.set(tensor.id, constant);
    this.work += values.length;
    return constant;
  }

  add(tensor: tf.Tensor, call: Pick<Node, 'kernel' | 'inputs' | 'isList' | 'attributes' | 'output'>): Node {
    const { shape, dtype } = tensor;
    const taken = Object.values(call.inputs).filter(isNode);
    const isReal = [tensor, ...taken].every((part) => part.dtype === 'float32' || part.dtype === 'complex64');
    const isLinear = isReal && summandsOf(call.kernel, call.inputs) !== undefined;
    const isAffine = taken.length === 0 || (isLinear && taken.every((input) => input.isAffine));
    const called = this.spelling ?? call.kernel;
    const { kernel, inputs, isList, attributes, output } = call;
    const [position, size] = [this.nodes.size, sizeOf(tensor)];
    const node = {
      kernel,
      inputs,
      isList,
      attributes,
      output,
      called,
      position,
      shape,
      dtype,
      size,
      isLinear,
      isAffine,
    };
    this.nodes.set(tensor.id, node);
    this.varying.add(tensor.dataId);
    this.work += node.size;
    if (this.nodes.size > MOST_NODES) this.obstacle ??= `has more than ${MOST_NODES} steps`;
    return node;
  }

  hooksAround(engine: Hooks): Hooks {
    const { runKernel, readSync, read, customGrad, endScope } = engine;
    const watched =
      (reader: Hooks['read']): Hooks['read'] =>
      (dataId) => {
        if (!this.isInKernel && this.varying.has(dataId)) this.obstacle ??= 'reads the values of x';
        return reader.call(engine, dataId);
      };
    return {
      runKernel: (kernel, inputs, attributes) =>
        this.run(kernel, inputs, attributes ?? {}, () => runKernel.call(engine, kernel, inputs, attributes)),
      readSync: watched(readSync),
      read: watched(read),
      // Random ops run no kernel, and would pass for constants.
      endScope: (result) => {
        if (result instanceof tf.Tensor && RANDOM_OP.test(tf.engine().state.activeScope?.name))
          this.draws.push(...(readSync.call(engine, result.dataId) as Float64Array).subarray(0, DRAWS_KEPT));
        endScope.call(engine, result);
      },
      customGrad:
        (op) =>
        (...inputs) => {
          const isLibrarys = tf.engine().state.activeScope?.name.endsWith(tf.OP_SCOPE_SUFFIX);
          const compute = (): tf.Tensor => customGrad.call(engine, op)(...inputs);
          if (isLibrarys || !inputs.some(this.varies)) return compute();
          // Its value may be one of its inputs, which has a node already.
          return this.run(OWN_GRADIENT, inputs as unknown as Inputs, { op }, () => tf.clone(compute())) as tf.Tensor;
        },
    };
  }

  private run(
    kernel: string,
    tensors: Inputs,
    attributes: object,
    compute: () => tf.Tensor | tf.Tensor[],
  ): tf.Tensor | tf.Tensor[] {
    if (this.isInKernel || this.obstacle) return compute();
    const isRecorded = Object.values(tensors ?? {}).some(this.varies) && !SHAPE_ONLY.has(kernel);
    const outer = this.spelling;
    this.spelling ??= kernel;
    const simpler = isRecorded && spelledOut(kernel, tensors, attributes, this.varies);
    this.spelling = outer;
    if (simpler) return simpler;
    this.isInKernel = true;
    try {
      const result = compute();
      if (!isRecorded && !SHAPE_ONLY.has(kernel) && Object.values(tensors ?? {}).some(this.isRounded))
        for (const { dataId } of [result].flat()) this.rounded.add(dataId);
      if (!isRecorded) return result;
      const inputs: Record<string, Operand> = {};
      for (const name in tensors) if (tensors[name]) inputs[name] = this.operandOf(tensors[name]);
      const [isList, own] = [Array.isArray(tensors), { ...attributes }];
      (Array.isArray(result) ? result : [result]).forEach((tensor, output) =>
        this.add(tensor, { kernel, inputs, isList, attributes: own, output }),
      );
      return result;
    } finally {
      this.isInKernel = false;
    }
  }
}

export function record(objective: TensorFunction, batch: number, dimension: number): Graph {
  const device = cpuDevice();
  const engine = tf.engine() as unknown as Hooks;
  const { runKernel, readSync, read, customGrad, endScope } = engine;
  const recording = new Recording();
  let graph!: Graph;
  try {
    device.run(() => {
      const input = device.tensor<tf.Rank.R2>(filled(batch * dimension, 1), [batch, dimension]);
      const x = recording.add(input, { kernel: 'x', inputs: {}, isList: false, attributes: {}, output: 0 });
      Object.assign(engine, recording.hooksAround(engine));
      const value = recording.operandOf(requireValues(objective(input), input, 'the function'));
      graph = { x, value, work: recording.work, draws: recording.draws };
    });
  } catch (cause) {
    // The solver that takes the function as it is will meet the same fault, and name it.
    throw new Unreadable('fails on a trial point', { cause });
  } finally {
    Object.assign(engine, { runKernel, readSync, read, customGrad, endScope });
  }
  if (recording.obstacle) throw new Unreadable(recording.obstacle);
  return graph;
}
