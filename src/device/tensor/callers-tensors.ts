/** Guards the caller's tensors while their functions run on the solver's devices, at trial points. */
import * as tf from '@tensorflow/tfjs';
import { FLOAT64 } from '../../../kernels/float-tensor.js';
import { isRecording } from '../../../kernels/fusion/record.js';
import { DeviceError, InputError } from '../../core/errors.js';

const { prototype } = tf.Variable;
let isGuarding = false;

/** Refuses `assign`, and so `setWeights`, unless the work itself made the variable, as a layer does when first applied. */
export function withReadOnlyVariables<T>(work: () => T): T {
  if (isGuarding) return work();
  const { assign } = prototype;
  const firstId = (tf.engine() as unknown as { nextTensorId(): number }).nextTensorId();
  prototype.assign = function (this: tf.Variable, value: tf.Tensor): void {
    if (this.id > firstId) return assign.call(this, value);
    throw new InputError(
      `assign or setWeights inside a function would overwrite the variable "${this.name}" at every trial point: ` +
        'compute with x itself in place of the variable, and assign the result after the solve',
    );
  };
  isGuarding = true;
  try {
    return work();
  } finally {
    isGuarding = false;
    prototype.assign = assign;
  }
}

/**
 * A tensor that a function kept on the solver's GPU would go with that device, and one from a recording has no values.
 * So such a function runs on the cpu, op by op.
 */
export function callFunction(written: (x: tf.Tensor2D) => tf.Tensor, x: tf.Tensor): tf.Tensor {
  if (tf.getBackend() === FLOAT64 && !isRecording()) return written(x as tf.Tensor2D);
  const engine = tf.engine();
  const { keep } = engine;
  engine.keep = (tensor) => {
    // Within a kernel, tf.js keeps tensors for the backward pass.
    if (engine.state.kernelDepth === 0) throw new DeviceError('a function keeps a tensor by tf.keep');
    return keep.call(engine, tensor) as typeof tensor;
  };
  try {
    return written(x as tf.Tensor2D);
  } finally {
    engine.keep = keep;
  }
}
