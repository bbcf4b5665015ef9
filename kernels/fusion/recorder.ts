/**
 * Turns kernels into nodes. A tensor that depends on the state is a stand-in, which holds no values. Whatever its shape,
 * its entries lie instance after instance, so a reshape changes nothing. All other tensors are real, and constant.
 */
import * as tf from '@tensorflow/tfjs';
import { floatTensor } from '../float-tensor.js';
import type { Target } from '../target.js';
import { Unfusable, type Given, type Node, type Work } from './graph.js';
import { FORMULAS, type Operation } from './operations.js';
import { SPELLINGS, type Apply } from './spellings.js';

export interface Attributes extends Partial<tf.BatchMatMulAttrs & tf.SliceAttrs & tf.PadV2Attrs> {
  axis?: number | number[];
  dtype?: tf.DataType;
  keepDims?: boolean;
  perm?: number[];
  reductionIndices?: number | number[];
  reps?: number[];
  shape?: number[];
  value?: number;
}

const sizeOf = tf.util.sizeFromShape;
const withoutOnes = (shape: readonly number[]): number[] => shape.filter((length) => length !== 1);

export class Recorder {
  readonly nodes: Node[] = [];
  /** The tensors that must outlive the step's own scopes. */
  readonly kept: tf.Tensor[] = [];
  /** The data of the tensors that the step has made from numbers. */
  readonly made = new WeakSet<object>();
  /** Set with each `Unfusable`, since the code that is being recorded may catch that. */
  hasFailed = false;
  private readonly varying = new WeakMap<object, Node>();
  private readonly constants = new WeakMap<object, Map<number, Node>>();
  private readonly owner = { disposeData: () => true, readSync: () => this.fail(), read: () => this.fail() };

  constructor(
    readonly batch: number,
    private readonly target: Target,
  ) {}

  fail(): never {
    this.hasFailed = true;
    throw new Unfusable();
  }

  /** The tensor has a row for each instance, or one for all. */
  given(tensor: tf.Tensor, width: number): Given {
    return this.add({ kind: 'given', tensor: this.keep(tf.reshape(tensor, [-1, width])), width, inputs: [] }) as Given;
  }

  standIn(node: Node, shape: number[], dtype: tf.DataType = 'float32'): tf.Tensor {
    if (sizeOf(shape) !== this.batch * node.width) this.fail();
    const dataId = {};
    this.varying.set(dataId, node);
    return tf.engine().makeTensorFromTensorInfo({ dataId, shape, dtype }, this.owner as unknown as tf.KernelBackend);
  }

  /** The tensor as it enters a result of the given shape. */
  nodeOf(tensor: tf.Tensor, shape = tensor.shape): Node {
    const axis = this.instanceAxis(shape);
    const padded = [...Array<number>(shape.length - tensor.rank).fill(1), ...tensor.shape];
    const [own, whole] = [padded, shape].map((lengths) => sizeOf(lengths.slice(axis + 1)));
    const node = this.varying.get(tensor.dataId);
    if (node) return own === node.width && (own === 1 || own === whole) ? node : this.fail();
    if (own === 1 || own === whole) return this.constant(tensor, own);
    const rows = [...padded.slice(0, axis + 1), ...shape.slice(axis + 1)];
    return this.given(tf.broadcastTo(tensor, rows), whole);
  }

  /** Undefined where the kernel is to run now, since its result is the same in every step. */
  kernel(name: string, tensors: tf.Tensor[], attributes: Attributes): tf.Tensor | undefined {
    const [first] = tensors;
    const { shape = first?.shape, dtype = first?.dtype, value = Number(name === 'OnesLike') } = attributes;
    if (dtype === 'float32' && ['Fill', 'ZerosLike', 'OnesLike'].includes(name))
      return floatTensor(new Float64Array(sizeOf(shape)).fill(value), shape);
    if (!tensors.some((tensor) => this.varying.has(tensor?.dataId))) return undefined;
    if (name === 'BatchMatMul') return this.product(tensors, attributes);
    if (name === 'Slice' || name === 'PadV2') return this.columnsOf(name, first, attributes);
    if (['Sum', 'Mean', 'Max', 'Min'].includes(name)) return this.reduction(name, first, attributes);
    if (name in FORMULAS || name in SPELLINGS) return this.entryByEntry(name, tensors, attributes);
    const node = this.varying.get(first.dataId) ?? this.fail();
    const isLossless = name === 'Cast' && (dtype === 'float32' || dtype === first.dtype || first.dtype === 'bool');
    if (name === 'Identity' || name === 'Reshape' || isLossless)
      return this.standIn(node, tf.util.inferFromImplicitShape(shape, first.size), dtype);
    if (name !== 'Transpose' || withoutOnes(shape).length > 1) this.fail();
    return this.standIn(node, attributes.perm?.map((axis) => shape[axis]) ?? shape, dtype);
  }

  call(operand: tf.Tensor, widths: readonly number[], work: Work): tf.Tensor[] {
    // A call has no gradient.
    if (tf.engine().isTapeOn()) this.fail();
    const call = { ...work, operand: this.nodeOf(operand) };
    return widths.map((width, index) =>
      this.standIn(this.add({ kind: 'result', call, index, width, inputs: [call.operand] }), [this.batch, width]),
    );
  }

  private add(node: Node): Node {
    this.nodes.push(node);
    return node;
  }

  private keep<T extends tf.Tensor>(tensor: T): T {
    this.kept.push(tf.keep(tensor));
    return tensor;
  }

  /** A single instance owns every entry, and has no axis. */
  private instanceAxis(shape: readonly number[]): number {
    if (sizeOf(shape as number[]) === 0) this.fail();
    if (this.batch === 1) return -1;
    const axis = shape.findIndex((length) => length !== 1);
    return shape[axis] === this.batch ? axis : this.fail();
  }

  private literal(value: number, width = 1): Node {
    if (Number.isFinite(Math.fround(value))) return this.add({ kind: 'literal', value, width, inputs: [] });
    return this.given(floatTensor(new Float64Array(width).fill(value), [width]), width);
  }

  /** Only numbers that the step itself spells become literals. Data would have its shaders compiled anew each time. */
  private constant(tensor: tf.Tensor, width: number): Node {
    const values: ArrayLike<number> | undefined = this.made.has(tensor.dataId)
      ? this.target.fuser?.hostValues(tensor)
      : undefined;
    if (values && isUniform(values)) return this.literal(values[0], width);
    const known = this.constants.get(tensor.dataId) ?? new Map<number, Node>();
    const node = known.get(width) ?? this.given(tensor, width);
    this.constants.set(tensor.dataId, known.set(width, node));
    return node;
  }

  private readonly apply: Apply = (operation, ...given) => {
    const inputs = given.map((input) => (typeof input === 'number' ? this.literal(input) : input));
    return this.add({ kind: 'map', operation, width: Math.max(...inputs.map(({ width }) => width)), inputs });
  };

  private entryByEntry(name: string, tensors: tf.Tensor[], attributes: Attributes): tf.Tensor {
    const { reps = [] } = attributes;
    if (reps.some((count, axis) => count > 1 && tensors[0].shape[axis] > 1)) this.fail();
    const shape = tensors.reduce((all, each) => tf.backend_util.assertAndGetBroadcastShape(all, each.shape), reps);
    const inputs = tensors.map((tensor) => this.nodeOf(tensor, shape));
    const node =
      SPELLINGS[name]?.(this.apply, inputs, attributes as Record<string, number>) ??
      this.add({ kind: 'map', operation: name as Operation, width: sizeOf(shape) / this.batch, inputs });
    const isMask = /Equal|Greater|Less|Logical/.test(name);
    return this.standIn(node, shape, isMask ? 'bool' : tensors[tensors.length - 1].dtype);
  }

  private reduction(name: string, x: tf.Tensor, { axis, reductionIndices, keepDims }: Attributes): tf.Tensor {
    const axes = tf.util.parseAxisParam((axis ?? reductionIndices) as number[], x.shape);
    const shape = x.shape.flatMap((length, k) => (!axes.includes(k) ? [length] : keepDims ? [1] : []));
    const terms = this.nodeOf(x);
    if (this.batch > 1 && axes.includes(this.instanceAxis(x.shape))) this.fail();
    if (sizeOf(shape) === x.size) return this.standIn(terms, shape, x.dtype);
    const signed = (node: Node): Node => (name === 'Min' ? this.apply('Multiply', node, -1) : node);
    const isMaximum = name === 'Max' || name === 'Min';
    const total = signed(this.add({ kind: 'sum', isMaximum, width: 1, inputs: [signed(terms)] }));
    return name === 'Mean'
      ? this.standIn(this.apply('RealDiv', total, terms.width), shape)
      : this.standIn(total, shape, x.dtype);
  }

  /** Some of the columns, or those with more around them. */
  private columnsOf(name: string, x: tf.Tensor, attributes: Attributes): tf.Tensor {
    const { begin = 0, size, paddings } = attributes;
    const shape = paddings?.map(([before, after], axis) => before + x.shape[axis] + after);
    const [rows, width] = shape ?? tf.slice_util.parseSliceParams(x, begin, size)[1];
    if (x.rank !== 2 || x.dtype !== 'float32' || x.shape[0] !== this.batch || rows !== this.batch || width === 0)
      this.fail();
    const run: Work['run'] = (operand) => [
      tf.engine().runKernel(name, { x: operand }, attributes as tf.NamedAttrMap) as tf.Tensor,
    ];
    return this.call(x, [width], { run })[0];
  }

  /** Each instance's vector times one constant matrix. Only a single instance may be a column. */
  private product([a, b]: tf.Tensor[], { transposeA = false, transposeB = false }: Attributes): tf.Tensor {
    const isLeft = this.varying.has(a.dataId);
    const [vectors, factor] = isLeft ? [a, b] : [b, a];
    const [rows, columns] = [a.shape.at(transposeA ? -1 : -2), b.shape.at(transposeB ? -2 : -1)] as number[];
    const isByInstance = (isLeft ? rows : columns) === this.batch && (this.batch === 1 || (isLeft && !transposeA));
    const isPlain = a.rank === 2 && b.rank === 2 && factor.dtype === 'float32';
    if (!isByInstance || !isPlain || this.varying.has(factor.dataId)) this.fail();
    const matrix = this.keep(tf.clone(factor as tf.Tensor2D));
    const isTransposed = isLeft ? transposeB : !transposeA;
    const work = this.target.fusedDense?.(matrix, isTransposed, this.batch) ?? {
      run: (x: tf.Tensor2D) => [this.target.multiplyDense(x, matrix, isTransposed)],
    };
    return tf.reshape(this.call(vectors, [isLeft ? columns : rows], work)[0], [rows, columns]);
  }
}

export function isUniform(values: ArrayLike<number>): boolean {
  for (let k = 1; k < values.length; k++) if (values[k] !== values[0]) return false;
  return true;
}
