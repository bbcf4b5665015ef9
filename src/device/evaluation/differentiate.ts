/** Value and subgradient of a hand-written function, with its faults turned into messages that name it. */
import * as tf from '@tensorflow/tfjs';
import { discardTape } from '../../../kernels/activate.js';
import { DeviceError, InputError } from '../../core/errors.js';
import { describe } from '../../model/data.js';
import type { TensorFunction } from '../../model/objectives.js';
import { callFunction } from '../tensor/callers-tensors.js';
import type { Rows } from './rows.js';
import { withSubgradients } from '../gradients/subgradients.js';

/** The value is a [batch, 1] column. */
export type TensorTangent = { value: Rows; gradient: Rows };

/** Returns the output if it is a tensor of numbers of the given shape. */
export function requireShape(output: unknown, shape: number[], name: string, advice: string): tf.Tensor {
  const isTensor = output instanceof tf.Tensor;
  if (!isTensor || !tf.util.arraysEqual(output.shape, shape)) {
    const wanted = `a tensor of shape [${shape.join(', ')}]`;
    throw new InputError(`${name} must return ${wanted}, not ${describe(output)}: ${advice}`);
  }
  if (output.dtype !== 'float32') throw new InputError(`${name} must return float32 values, not ${output.dtype}`);
  return output;
}

/** One value for each row of x. For a single row, that may be a scalar. */
export function requireValues(output: unknown, x: Rows, name: string): tf.Tensor {
  if (x.shape[0] === 1 && output instanceof tf.Tensor && output.rank === 0) output = tf.reshape(output, [1]);
  return requireShape(output, [x.shape[0]], name, 'one value for each row of x, as x.square().sum(1) gives');
}

function explain(reason: string): string {
  const noGradient = /gradient function not found for (\w+)/.exec(reason)?.[1];
  if (noGradient) return `uses ${noGradient}, for which tf.js has no gradient: write it with other ops`;
  const noKernel = /^Kernel '(\w+)' not registered/.exec(reason)?.[1];
  return noKernel ? `uses ${noKernel}, which this backend lacks: write it with other ops` : `failed: ${reason}`;
}

export function blame(name: string, error: unknown): Error {
  if (error instanceof DeviceError) return error;
  if (error instanceof InputError && error.message.startsWith(name)) return error;
  return new InputError(`${name} ${explain(error instanceof Error ? error.message : String(error))}`, { cause: error });
}

/** A comparison or an index is piecewise constant. Cut off from its inputs, it is not asked for a gradient. */
function detachComparisons(): void {
  for (const node of tf.engine().state.activeTape) {
    if (node.outputs.every(({ dtype }) => dtype !== 'float32')) node.inputs = {};
  }
}

export function differentiate(objective: TensorFunction, name: string, x: Rows): TensorTangent {
  const forward = (): tf.Tensor => {
    const output = withSubgradients(() => callFunction(objective, x));
    detachComparisons();
    return requireValues(output, x, name);
  };
  try {
    // Unlike tf.grad, the engine's own call accepts a function that does not depend on x.
    const { value, grads } = tf.engine().gradients(forward, [x], undefined, true);
    return { value: tf.reshape(value, [-1, 1]), gradient: grads[0] ?? tf.zerosLike(x) };
  } catch (error) {
    discardTape();
    throw blame(name, error);
  }
}
