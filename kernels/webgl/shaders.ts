/** The sparse product in GLSL. */
import type * as tf from '@tensorflow/tfjs';
import type { Launch } from '../gpu/target.js';
import { runProgram } from './program.js';

// Textures hold indices as floats, which is exact up to 2²⁴.
const PRODUCT = `
  void main() {
    ivec2 at = getOutputCoords();
    float sum = 0.0;
    int end = int(getStarts(at.y + 1));
    for (int k = int(getStarts(at.y)); k < end; k++) sum += getEntries(k) * getSource(at.x, int(getIndices(k)));
    setOutput(sum);
  }`;

export function webglLaunch(backend: tf.MathBackendWebGL): Launch {
  const variableNames = ['starts', 'indices', 'entries', 'source'];
  return (inputs, outputShape) => runProgram(backend, { variableNames, outputShape, userCode: PRODUCT }, inputs);
}
