/** Runs a WGSL shader. tf.js binds each input as an array under its name, and passes the shapes as uniforms. */
import * as tf from '@tensorflow/tfjs';
import type { WebGPUBackend, WebGPUProgram } from '@tensorflow/tfjs-backend-webgpu';

export const WORKGROUP = 64;

interface Call {
  /** tf.js compiles the code once for each name. */
  name: string;
  code: string;
  inputs: Record<string, tf.Tensor>;
  shape: [number, number];
  /** By default, one for each entry of the output. */
  threads?: number;
}

export function dispatch(backend: WebGPUBackend, call: Call): tf.Tensor2D {
  const { name, code, inputs, shape, threads = shape[0] * shape[1] } = call;
  const program: WebGPUProgram = {
    shaderKey: `bilevel-${name}`,
    variableNames: Object.keys(inputs),
    outputShape: shape,
    size: true,
    workgroupSize: [WORKGROUP, 1, 1],
    dispatchLayout: { x: [0, 1] },
    dispatch: [Math.ceil(threads / WORKGROUP), 1, 1],
    getUserCode: () => code,
  };
  const output = backend.runWebGPUProgram(program, Object.values(inputs), 'float32');
  return tf.engine().makeTensorFromTensorInfo(output) as tf.Tensor2D;
}
