/** Patches tf.js's shaders as they are launched, so that every op built on them is right, the caller's too. */
import type { WebGPUBackend, WebGPUProgram } from '@tensorflow/tfjs-backend-webgpu';

function repair(program: WebGPUProgram & { transposeB?: boolean }): void {
  // The length is written into the shader of a running sum or product, which would then be reused for any length.
  if (program.shaderKey.startsWith('cum_')) program.shaderKey += `_${program.outputShape.at(-1)}`;
  // The split-K product loads four neighbours along the wrong axis of a transposed factor. Its scalar form is right.
  if (program.shaderKey.startsWith('matMulSplitK') && program.transposeB) {
    program.outputComponent = 1;
    program.shaderKey += '_scalar';
  }
}

export function repairShaders(backend: WebGPUBackend): void {
  const run = backend.runWebGPUProgram.bind(backend);
  backend.runWebGPUProgram = (program, ...rest) => {
    repair(program);
    return run(program, ...rest);
  };
}
