/** Functions of one entry. */
import * as tf from '@tensorflow/tfjs';
import { elementwiseKernels, Transform } from '../wasm/elementwise.js';
import { addressOf, float64Backend, output, reshaped, viewsOf, type Output } from './backend.js';
import type { Inputs, Kernel, Kernels } from './kernel.js';

function transform(code: Transform, x: tf.TensorInfo, low = 0, high = 0): Output {
  const source = addressOf(x);
  const out = output(x.shape, code === Transform.Sqrt ? 'float32' : x.dtype);
  elementwiseKernels().transform(code, out.dataId.size, source, out.dataId.address, low, high);
  return out;
}

function map(x: tf.TensorInfo, dtype: tf.DataType, formula: (value: number) => number): Output {
  const out = output(x.shape, dtype);
  const [values, results] = viewsOf(x, out);
  for (let i = 0; i < values.length; i++) results[i] = formula(values[i]);
  return out;
}

function real(formula: (value: number) => number): Kernel {
  return ({ x }) => map(x, 'float32', formula);
}

function test(holds: (value: number) => boolean): Kernel {
  return ({ x }) => map(x, 'bool', (value) => Number(holds(value)));
}

function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** By the series of erf(x) exp(x²), whose terms all have one sign. */
function erf(value: number): number {
  if (Math.abs(value) > 6) return Math.sign(value);
  let sum = value;
  for (let k = 3, term = value; Math.abs(term) > 1e-17 * Math.abs(sum); k += 2) sum += term *= (2 * value * value) / k;
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-value * value) * sum;
}

function scaledElu(value: number): number {
  return value < 0 ? tf.backend_util.SELU_SCALEALPHA * Math.expm1(value) : tf.backend_util.SELU_SCALE * value;
}

function cast({ x }: Inputs, { dtype }: tf.CastAttrs): Output {
  if (dtype === x.dtype) return reshaped(x, x.shape);
  if (dtype === 'bool') return map(x, dtype, (value) => Number(value !== 0));
  return dtype === 'int32' ? map(x, dtype, (value) => value | 0) : relabelled(x, dtype);
}

function relabelled(x: tf.TensorInfo, dtype: tf.DataType): Output {
  const out = output(x.shape, dtype);
  const [values, results] = viewsOf(x, out);
  results.set(values);
  return out;
}

// prettier-ignore
const FROM_MATH = [
  'Exp', 'Expm1', 'Log', 'Log1p', 'Floor', 'Ceil', 'Sin', 'Cos', 'Tan', 'Asin', 'Acos', 'Atan',
  'Sinh', 'Cosh', 'Tanh', 'Asinh', 'Acosh', 'Atanh',
] as const;

export const unaryKernels: Kernels = {
  ...Object.fromEntries(FROM_MATH.map((name) => [name, real(Math[name.toLowerCase() as Lowercase<typeof name>])])),
  Square: ({ x }: Inputs) => transform(Transform.Square, x),
  Neg: ({ x }: Inputs) => transform(Transform.Negate, x),
  Abs: ({ x }: Inputs) => transform(Transform.Abs, x),
  Sqrt: ({ x }: Inputs) => transform(Transform.Sqrt, x),
  Sign: ({ x }: Inputs) => transform(Transform.Sign, x),
  Relu: ({ x }: Inputs) => transform(Transform.Clip, x, 0, Infinity),
  Relu6: ({ x }: Inputs) => transform(Transform.Clip, x, 0, 6),
  ClipByValue: ({ x }: Inputs, { clipValueMin, clipValueMax }: tf.ClipByValueAttrs) =>
    transform(Transform.Clip, x, clipValueMin, clipValueMax),
  Step: ({ x }: Inputs, { alpha }: tf.StepAttrs) =>
    map(x, x.dtype, (value) => (value > 0 ? 1 : value <= 0 ? alpha : NaN)),
  LeakyRelu: ({ x }: Inputs, { alpha }: tf.LeakyReluAttrs) => {
    // The gradient takes the slope as a literal, and the value must agree with it.
    const slope = float64Backend.isVerbatim ? Math.fround(alpha) : alpha;
    return map(x, 'float32', (value) => (value < 0 ? slope * value : value));
  },
  Elu: real((value) => (value < 0 ? Math.expm1(value) : value)),
  Selu: real(scaledElu),
  Softplus: real((value) => Math.max(value, 0) + Math.log1p(Math.exp(-Math.abs(value)))),
  Sigmoid: real((value) => 1 / (1 + Math.exp(-value))),
  Reciprocal: real((value) => 1 / value),
  Rsqrt: real((value) => 1 / Math.sqrt(value)),
  Round: real(roundToEven),
  Erf: real(erf),
  IsNan: test(Number.isNaN),
  IsFinite: test(Number.isFinite),
  IsInf: test((value) => Math.abs(value) === Infinity),
  LogicalNot: test((value) => value === 0),
  Cast: cast,
};
