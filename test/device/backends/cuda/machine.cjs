/** Makes TensorFlow's CPU pose as the machine in CUDA_TEST_MACHINE: `gpu`, `slow-gpu`, `no-gpu` or `no-addon`. */
const machine = process.env.CUDA_TEST_MACHINE ?? 'gpu';
const load = require.extensions['.node'];

require.extensions['.node'] = (module, path) => {
  if (!path.endsWith('tfjs_binding.node')) return load(module, path);
  if (machine === 'no-addon') throw new Error('The native addon module is missing.');
  load(module, path);
  const real = module.exports;
  module.exports = Object.fromEntries(Object.getOwnPropertyNames(real).map((name) => [name, real[name]]));
  if (machine !== 'no-gpu') module.exports.isUsingGpuDevice = () => true;
  // As while it compiles its kernels.
  if (machine === 'slow-gpu')
    module.exports.executeOp = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
};
