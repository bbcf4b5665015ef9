import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import { shaderFuser } from '../fusion/shader-step.js';
import { denseProducts, WIDE_BATCH } from '../gpu/dense.js';
import { shaderTarget } from '../gpu/target.js';
import type { Target } from '../target.js';
import { denseShaders } from './dense.js';
import { webgpuWriter } from './fuser.js';
import { webgpuLaunch } from './shaders.js';
import { webgpuThreshold } from './threshold.js';

export function webgpuTarget(backend: WebGPUBackend, mostValues: number, isSoftware: boolean): Target {
  return {
    ...shaderTarget(webgpuLaunch(backend), mostValues),
    // tf.js's product has barriers in its loop, which are slow on a software driver.
    ...denseProducts(denseShaders(backend), isSoftware ? Infinity : WIDE_BATCH),
    threshold: webgpuThreshold(backend),
    fuser: shaderFuser(webgpuWriter(backend), mostValues),
  };
}
