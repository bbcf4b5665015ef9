/** Registers the float64 backend's kernels. The backend itself stays private, so tf.js never picks it for the caller. */
import * as tf from '@tensorflow/tfjs';
import { COMPOSED } from '../composed.js';
import { plainTarget } from '../plain/index.js';
import type { Target } from '../target.js';
import { heapFuser } from './step/heap-step.js';
import { FLOAT64 } from '../float-tensor.js';
import { binaryKernels } from './binary.js';
import { complexKernels, takingComplex } from './complex.js';
import { convolutionKernels } from './convolution/index.js';
import { indexingKernels } from './indexing.js';
import type { Kernels } from './kernel.js';
import { layoutKernels } from './layout.js';
import { poolingKernels } from './pooling.js';
import { fusedDense, productKernels, storeSparse } from './products.js';
import { reductionKernels } from './reductions.js';
import { resizingKernels } from './resizing.js';
import { threshold } from './threshold.js';
import { unaryKernels } from './unary.js';

export { float64Backend } from './backend.js';
export { FLOAT64, floatTensor } from '../float-tensor.js';

const realKernels: Kernels = {
  ...unaryKernels,
  ...binaryKernels,
  ...reductionKernels,
  ...layoutKernels,
  ...indexingKernels,
  ...productKernels,
  ...convolutionKernels,
  ...poolingKernels,
  ...resizingKernels,
};

function register(kernelName: string, kernel: Kernels[string]): void {
  const kernelFunc: tf.KernelFunc = ({ inputs, attrs }) => kernel(inputs as never, attrs as never);
  tf.registerKernel({ kernelName, backendName: FLOAT64, kernelFunc });
}

for (const [name, kernel] of Object.entries(realKernels)) register(name, takingComplex(name, kernel));
for (const [name, kernel] of Object.entries(complexKernels)) register(name, kernel);
for (const [name, compose] of Object.entries(COMPOSED)) {
  register(name, (inputs: unknown, attributes: unknown) => tf.tidy(() => compose(inputs as tf.Tensor[], attributes)));
}

/** The tuned primal-dual step, wasm/primal-dual.ts, works without tensors. */
export const float64Target: Target = { ...plainTarget, storeSparse, fusedDense, threshold, fuser: heapFuser };
