/** What @tensorflow/tfjs-node-gpu needs of a process before it is loaded there. */
import type util from 'node:util';

/** TensorFlow reads these as it starts. The user's own values stand. */
export const CUDA_SETTINGS = {
  // From Ampere on, products would carry three digits.
  NVIDIA_TF32_OVERRIDE: '0',
  // It would take all the GPU's memory at once.
  TF_FORCE_GPU_ALLOW_GROWTH: 'true',
  // Its warnings name a missing library, and announce a long compilation.
  TF_CPP_MIN_LOG_LEVEL: '1',
  // What it compiles for a newer card would not fit in the driver's cache, and be compiled by every process.
  CUDA_CACHE_MAXSIZE: String(2 ** 31),
};

/** The package calls two functions that Node 22 deprecates and later ones remove. Another process runs this from its text. */
export function supplyOldFunctions(module: typeof util): void {
  Object.assign(module, { isArray: Array.isArray, isNullOrUndefined: (value: unknown) => (value ?? null) === null });
}
