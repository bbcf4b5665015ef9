/** CUDA, through @tensorflow/tfjs-node-gpu. */
import { dirname, join, sep } from 'node:path';
import util from 'node:util';
import * as tf from '@tensorflow/tfjs';
import { withBackend } from '../../../../kernels/activate.js';
import { plainTarget } from '../../../../kernels/plain/index.js';
import { firstLine, Unavailable, type Driver } from '../driver.js';
import { keepDefaultBackend } from '../registry.js';
import { CUDA_SETTINGS, supplyOldFunctions } from './cuda-environment.js';
import { CUDA_PACKAGE as PACKAGE, require } from './peer.js';

const KERNELS = 'tensorflow';
const MOST_VALUES = 2 ** 27;

export function adviceFor(error: unknown, path: string, platform = process.platform): string {
  if (platform !== 'win32' || (error as NodeJS.ErrnoException).code !== 'ERR_DLOPEN_FAILED') {
    return `Run: npm rebuild ${PACKAGE}`;
  }
  // The message names the add-on, but what Windows cannot find is the library that the add-on needs.
  const root = join(dirname(path), '..');
  return `Copy ${join(root, 'deps', 'lib', 'tensorflow.dll')} next to tfjs_binding.node, under ${join(root, 'lib')}`;
}

/** The package registers its kernels before it can fail. Whatever is loaded next would warn of each one. */
function undoLoading(path: string): void {
  for (const { kernelName } of tf.getKernelsForBackend(KERNELS)) tf.unregisterKernel(kernelName, KERNELS);
  for (const file of Object.keys(require.cache))
    if (file.startsWith(dirname(path) + sep)) Reflect.deleteProperty(require.cache, file);
}

/**
 * Node runs a package once, so the caller's own import would not activate it. Running it twice would register its
 * callbacks twice. Both `import` and `require` ask whether it is loaded, and that is the cue.
 */
function activateOnImport(path: string): void {
  const registration = { ...tf.engine().registryFactory[KERNELS] };
  const entry = require.cache[path] as NodeJS.Module;
  Object.defineProperty(entry, 'loaded', {
    get() {
      Object.defineProperty(entry, 'loaded', { value: true, writable: true });
      Object.assign(tf.engine().registryFactory, { [KERNELS]: registration });
      void tf.setBackend(KERNELS);
      return true;
    },
  });
}

function load(path: string): void {
  for (const [name, value] of Object.entries(CUDA_SETTINGS)) process.env[name] ??= value;
  const restoreDefault = keepDefaultBackend(KERNELS);
  try {
    // On loading, the package makes itself the active backend.
    withBackend(null, null, () => require(path));
    activateOnImport(path);
  } catch (error) {
    undoLoading(path);
    throw new Unavailable(`${PACKAGE} did not load (${firstLine(error)}). ${adviceFor(error, path)}`);
  } finally {
    restoreDefault();
  }
}

export async function openCuda(path: string): Promise<Driver> {
  supplyOldFunctions(util);
  if (!tf.findBackendFactory(KERNELS)) load(path);
  const backend = await tf.findBackendFactory(KERNELS)();
  if (!Reflect.get(backend, 'isGPUPackage')) {
    throw new Unavailable(`@tensorflow/tfjs-node was loaded first, and has no GPU code. Load ${PACKAGE} in its place`);
  }
  if (!Reflect.get(backend, 'isUsingGpuDevice')) {
    throw new Unavailable(
      'TensorFlow found no GPU. It needs an NVIDIA driver, CUDA 11 (from 11.2) and cuDNN 8, and cannot use CUDA 12 or later. The backend webgpu needs only the driver',
    );
  }
  return {
    name: 'cuda',
    description: "TensorFlow's CUDA device",
    isSoftware: false,
    kernelsName: KERNELS,
    backend,
    mostValues: MOST_VALUES,
    target: plainTarget,
    failure: () => undefined,
    close: () => backend.dispose(),
  };
}
