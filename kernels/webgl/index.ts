import type { MathBackendWebGL } from '@tensorflow/tfjs';
import { shaderFuser } from '../fusion/shader-step.js';
import { denseProducts, WIDE_BATCH } from '../gpu/dense.js';
import { shaderTarget } from '../gpu/target.js';
import type { Target } from '../target.js';
import { denseShaders } from './dense.js';
import { webglWriter } from './fuser.js';
import { webglLaunch } from './shaders.js';
import { webglThreshold } from './threshold.js';

export function webglTarget(backend: MathBackendWebGL, mostValues: number): Target {
  return {
    ...shaderTarget(webglLaunch(backend), mostValues),
    ...denseProducts(denseShaders(backend), WIDE_BATCH),
    threshold: webglThreshold(backend),
    fuser: shaderFuser(webglWriter(backend, mostValues), mostValues),
  };
}
