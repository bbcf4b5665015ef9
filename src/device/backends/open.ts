/** Opens each backend by name. Nothing heavy is loaded before it is known to be there. */
import {
  firstLine,
  Unavailable,
  type Driver,
  type GpuName,
  type Patience,
  type Readiness,
  type Request,
} from './driver.js';

const IS_NODE = typeof process !== 'undefined' && Boolean(process.versions?.node) && typeof document === 'undefined';

/** Best first. */
export const GPU_NAMES: readonly GpuName[] = ['cuda', 'webgpu', 'webgl'];

async function load(name: GpuName, request: Request): Promise<Driver> {
  if (IS_NODE) {
    if (name === 'webgl') throw new Unavailable('WebGL exists only in browsers. In Node, use webgpu');
    const { openCuda, openDawn } = await import('./node/index.js');
    return name === 'cuda' ? openCuda() : openDawn(request);
  }
  if (name === 'cuda') throw new Unavailable('CUDA exists only in Node. In a browser, use webgpu or webgl');
  return name === 'webgl'
    ? (await import('./webgl.js')).openWebgl()
    : (await import('./webgpu.js')).openBrowserWebgpu();
}

/** Whether opening the backend will return soon. Only CUDA may block. */
export async function probe(name: GpuName, patience: Patience): Promise<Readiness> {
  return IS_NODE && name === 'cuda' ? (await import('./node/index.js')).probeCuda(patience) : 'ready';
}

/** Rejects only with `Unavailable`. */
export async function openDriver(name: GpuName, request: Request): Promise<Driver> {
  try {
    return await load(name, request);
  } catch (cause) {
    if (cause instanceof Unavailable) throw cause;
    throw new Unavailable(`it failed to start (${firstLine(cause)}). Update the GPU's driver`, { cause });
  }
}
