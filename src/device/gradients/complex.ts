/**
 * Gradients through complex tensors. tf.js accepts only a float32 gradient of its input's shape. So on the tape a complex
 * tensor is described as a float32 one of shape [2, size], and its gradient holds the derivatives by its two parts.
 */
import * as tf from '@tensorflow/tfjs';
import { PARTWISE } from '../../../kernels/partwise.js';
import { exactly, unbroadcast } from './rule.js';

export type TapeNode = ReturnType<typeof tf.engine>['state']['activeTape'][number];

/** A complex tensor's real and imaginary part, or a real tensor alone. */
type Parts = tf.Tensor[];

/** From the cotangents of each output to those of the named input. */
type PartsRule = (cotangents: Parts[], name: string, node: TapeNode) => Parts;

const isComplex = ({ dtype }: tf.Tensor): boolean => dtype === 'complex64';
const partsOf = (z: tf.Tensor): Parts => [tf.real(z), tf.imag(z)];

/** The transform's adjoint is n times its inverse. */
function fourier(adjoint: (z: tf.Tensor) => tf.Tensor, exponent: number): PartsRule {
  return ([[real, imaginary]]) => {
    const factor = exactly((real.shape.at(-1) ?? 1) ** exponent);
    return partsOf(adjoint(tf.complex(real, imaginary))).map((part) => tf.mul(part, factor));
  };
}

/** The cotangent times the conjugate of the other factor. */
const product: PartsRule = ([[real, imaginary]], name, { saved = [] }) => {
  const [own, other] = name === 'a' ? saved : saved.toReversed();
  const [p, q] = partsOf(other);
  const parts = [tf.add(tf.mul(real, p), tf.mul(imaginary, q)), tf.sub(tf.mul(imaginary, p), tf.mul(real, q))];
  return parts.map((part) => unbroadcast(part, own));
};

/** z / |z|, and the subgradient 0 at 0. */
const magnitude: PartsRule = ([[cotangent]], _, { saved = [] }) => {
  const length = tf.abs(saved[0]);
  const divisor = tf.add(length, tf.cast(tf.equal(length, 0), 'float32'));
  return partsOf(saved[0]).map((part) => tf.mul(cotangent, tf.div(part, divisor)));
};

const padded: PartsRule = ([[real, imaginary]]) => [real, imaginary ?? tf.zerosLike(real)];

const RULES: Record<string, PartsRule> = {
  Complex: ([[real, imaginary]], name) => [name === 'real' ? real : imaginary],
  Real: padded,
  Imag: ([[cotangent]]) => [tf.zerosLike(cotangent), cotangent],
  Cast: padded,
  ComplexAbs: magnitude,
  Multiply: product,
  FFT: fourier(tf.spectral.ifft, 1),
  IFFT: fourier(tf.spectral.fft, -1),
};

/** The op's real rule, applied to each part. */
const partwise: PartsRule = (cotangents, name, { gradient }) =>
  [0, 1].map((part) => (gradient as Required<TapeNode>['gradient'])(cotangents.map((parts) => parts[part]))[name]());

/** An output that nothing used has no cotangent. */
function unpacked(cotangent: tf.Tensor | null, output: tf.Tensor): Parts {
  if (!isComplex(output)) return [cotangent ?? tf.zeros(output.shape)];
  return tf.unstack(cotangent ?? tf.zeros([2, output.size])).map((part) => tf.reshape(part, output.shape));
}

function packed(parts: Parts, input: tf.Tensor): tf.Tensor {
  return isComplex(input) ? tf.stack(parts.map((part) => tf.reshape(part, [input.size]))) : tf.clone(parts[0]);
}

/** The backward pass reads no more of a tensor than this. */
function described(tensor: tf.Tensor): tf.Tensor {
  return isComplex(tensor) ? ({ id: tensor.id, dtype: 'float32', shape: [2, tensor.size] } as tf.Tensor) : tensor;
}

function touchesComplex({ inputs, outputs }: TapeNode): boolean {
  for (const name in inputs) if (inputs[name]?.dtype === 'complex64') return true;
  return outputs.some(isComplex);
}

/** Rewrites a node of the tape, if it has a complex input or output. */
export function differentiateByParts(node: TapeNode): void {
  if (!touchesComplex(node)) return;
  const recorded = { ...node };
  const inputs = Object.entries(recorded.inputs);
  const partsRule = PARTWISE.has(node.kernelName) ? partwise : (RULES[node.kernelName] as PartsRule | undefined);
  node.inputs = Object.fromEntries(inputs.map(([name, input]) => [name, described(input)]));
  node.outputs = recorded.outputs.map(described);
  node.gradient =
    partsRule &&
    ((dys) => {
      const cotangents = recorded.outputs.map((output, k) => unpacked(dys[k], output));
      return Object.fromEntries(
        inputs.map(([name, input]) => [name, () => packed(partsRule(cotangents, name, recorded), input)]),
      );
    });
}
