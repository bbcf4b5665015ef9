/** How a layer keeps its caller's gradient tape intact. */
import * as tf from '@tensorflow/tfjs';
import { InputError } from '../../core/errors.js';

/** The solver takes gradients of its own, which must not land on the caller's tape, nor end it. */
export function offTape<T>(work: () => T): T {
  const { state } = tf.engine();
  const { gradientDepth, kernelDepth, activeTape } = state;
  Object.assign(state, { gradientDepth: 0, kernelDepth: 0, activeTape: [] });
  try {
    return work();
  } finally {
    Object.assign(state, { gradientDepth, kernelDepth, activeTape });
  }
}

/** Adds to `found` the tensors from before the work that its kernels take: those that functions close over. */
export function notingTensors<T>(found: Set<tf.Tensor>, work: () => T): T {
  const engine = tf.engine();
  const { runKernel } = engine;
  const firstId = (engine as unknown as { nextTensorId(): number }).nextTensorId();
  engine.runKernel = ((kernel, inputs, attributes) => {
    for (const tensor of Object.values(inputs ?? {})) if (tensor?.id < firstId) found.add(tensor);
    return runKernel.call(engine, kernel, inputs, attributes);
  }) as typeof runKernel;
  try {
    return work();
  } finally {
    engine.runKernel = runKernel;
  }
}

/** A zero that depends on the tensors. The backward pass reaches it, and throws, only if one of them needs a gradient. */
export function withoutGradient(tensors: Iterable<tf.Tensor>, message: string): tf.Tensor[] {
  const live = [...tensors].filter(({ dtype, isDisposed }) => dtype === 'float32' && !isDisposed);
  const gradFunc = (): never => {
    throw new InputError(message);
  };
  return live.length > 0 ? [tf.customGrad(() => ({ value: tf.scalar(0), gradFunc }))(...live)] : [];
}
