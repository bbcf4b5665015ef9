/** Kernels that are recorded as the simpler ones that they stand for, so that the reader has few to know. */
import * as tf from '@tensorflow/tfjs';
import { COMPOSED } from '../../../kernels/composed.js';

type Tensors = Record<string, tf.Tensor>;
/** Undefined where the kernel is to be recorded as it is. */
type Spelling = (inputs: Tensors, attributes: never, varies: (tensor: tf.Tensor) => boolean) => tf.Tensor | undefined;

const minimum = (a: tf.Tensor, b: tf.Tensor): tf.Tensor => tf.neg(tf.maximum(tf.neg(a), tf.neg(b)));

function power({ a, b }: Tensors, varies: (tensor: tf.Tensor) => boolean): tf.Tensor | undefined {
  if (varies(b)) return varies(a) ? undefined : tf.exp(tf.mul(b, tf.log(a)));
  if (b.size > 1 || b.rank > a.rank) return undefined;
  const [exponent] = b.dataSync();
  return exponent === 2 ? tf.square(a) : exponent === 1 ? tf.clone(a) : exponent === 0.5 ? tf.sqrt(a) : undefined;
}

function productOfVariables({ a, b }: Tensors, { transposeA, transposeB }: tf.BatchMatMulAttrs): tf.Tensor {
  const turned = (matrix: tf.Tensor): tf.Tensor =>
    tf.transpose(
      matrix,
      matrix.shape.map((_, axis) => (axis < matrix.rank - 2 ? axis : 2 * matrix.rank - 3 - axis)),
    );
  return tf.sum(
    tf.mul(tf.expandDims(transposeA ? turned(a) : a, -2), tf.expandDims(transposeB ? b : turned(b), -3)),
    -1,
  );
}

const SPELLINGS: Record<string, Spelling> = {
  SquaredDifference: ({ a, b }) => tf.square(tf.sub(a, b)),
  Multiply: ({ a, b }) => (a === b && a.dtype === 'float32' ? tf.square(a) : undefined),
  Pow: (inputs, _, varies) => power(inputs, varies),
  RealDiv: ({ a, b }, _, varies) => (varies(b) ? tf.mul(a, tf.pow(b, -1)) : undefined),
  Reciprocal: ({ x }) => tf.pow(x, -1),
  Rsqrt: ({ x }) => tf.pow(x, -0.5),
  ComplexAbs: ({ x }) => tf.sqrt(tf.add(tf.square(tf.real(x)), tf.square(tf.imag(x)))),
  Softmax: ({ logits }, { dim }: tf.SoftmaxAttrs) => tf.exp(tf.sub(logits, tf.logSumExp(logits, dim, true))),
  Minimum: ({ a, b }) => minimum(a, b),
  Min: ({ x }, { axis, keepDims }: tf.MinAttrs) => tf.neg(tf.max(tf.neg(x), axis, keepDims)),
  Relu6: ({ x }) => minimum(tf.relu(x), tf.scalar(6)),
  ClipByValue: ({ x }, { clipValueMin: low, clipValueMax: high }: tf.ClipByValueAttrs) => {
    const raised = low > -Number.MAX_VALUE ? tf.maximum(x, tf.scalar(low)) : tf.clone(x);
    return high < Number.MAX_VALUE ? minimum(raised, tf.scalar(high)) : raised;
  },
  LeakyRelu: ({ x }, { alpha }: tf.LeakyReluAttrs) => tf.where(tf.greater(x, 0), x, tf.mul(x, alpha)),
  Prelu: ({ x, alpha }) => tf.where(tf.greater(x, 0), x, tf.mul(x, alpha)),
  Elu: ({ x }) => tf.where(tf.greater(x, 0), x, tf.expm1(x)),
  Sign: ({ x }) => tf.where(tf.greater(x, 0), 1, tf.where(tf.less(x, 0), -1, 0)),
  BatchMatMul: (inputs, attributes: tf.BatchMatMulAttrs, varies) =>
    varies(inputs.a) && varies(inputs.b) ? productOfVariables(inputs, attributes) : undefined,
};

export function spelledOut(
  kernel: string,
  inputs: Tensors,
  attributes: object,
  varies: (tensor: tf.Tensor) => boolean,
): tf.Tensor | undefined {
  return COMPOSED[kernel]?.(inputs, attributes) ?? SPELLINGS[kernel]?.(inputs, attributes as never, varies);
}
