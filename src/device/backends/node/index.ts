/** The loaders that need Node. The `browser` field of package.json keeps this file out of bundles. */
import type { Driver, Patience, Readiness } from '../driver.js';
import { CUDA_PACKAGE, findPackage, peerPath } from './peer.js';

export { openDawn } from './dawn.js';

/** tf.js is started only once the package is known to be there. */
export async function openCuda(): Promise<Driver> {
  const path = peerPath(CUDA_PACKAGE);
  return (await import('./cuda.js')).openCuda(path);
}

export async function probeCuda(patience: Patience): Promise<Readiness> {
  const path = findPackage(CUDA_PACKAGE);
  return path ? (await import('./cuda-probe.js')).probeCuda(path, patience) : 'absent';
}
