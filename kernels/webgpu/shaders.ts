/** The sparse product in WGSL. */
import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import type { Launch } from '../gpu/target.js';
import { dispatch } from './dispatch.js';

const PRODUCT = `
  fn main(at: i32) {
    if (at >= uniforms.size) { return; }
    let row = at % uniforms.outShape.y;
    let first = (at / uniforms.outShape.y) * uniforms.sourceShape.y;
    let end = starts[row + 1];
    var sum = 0.0;
    for (var k = starts[row]; k < end; k++) { sum += entries[k] * source[first + indices[k]]; }
    result[at] = sum;
  }`;

export function webgpuLaunch(backend: WebGPUBackend): Launch {
  return ([starts, indices, entries, source], shape) =>
    dispatch(backend, { name: 'product', code: PRODUCT, inputs: { starts, indices, entries, source }, shape });
}
