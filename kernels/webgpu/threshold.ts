/** The simplex's threshold in WGSL, by Michelot's method: it rises until it drops no more entries. */
import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import type { Target } from '../target.js';
import { dispatch, WORKGROUP } from './dispatch.js';

/** A workgroup takes one instance. */
const CODE = `
  var<workgroup> parts: array<vec2f, ${WORKGROUP}>;
  var<workgroup> level: f32;
  var<workgroup> isFound: i32;

  fn main(at: i32) {
    let lane = at % ${WORKGROUP};
    let instance = min(at / ${WORKGROUP}, uniforms.xShape.x - 1);
    let length = uniforms.xShape.y;
    var before = 3.4e38;
    if (lane == 0) { level = -3.4e38; isFound = 0; }
    while (workgroupUniformLoad(&isFound) == 0) {
      var part = vec2(0.0);
      for (var j = lane; j < length; j += ${WORKGROUP}) {
        let entry = x[instance * length + j];
        if (entry > level) { part += vec2(entry, 1.0); }
      }
      parts[lane] = part;
      workgroupBarrier();
      if (lane == 0) {
        for (var other = 1; other < ${WORKGROUP}; other++) { part += parts[other]; }
        if (part.y == 0.0 || part.y >= before) { isFound = 1; } else { level = (part.x - totals[instance]) / part.y; }
        before = part.y;
      }
    }
    if (lane == 0) { result[instance] = level; }
  }`;

export function webgpuThreshold(backend: WebGPUBackend): Target['threshold'] {
  return (x, totals) => {
    const [batch] = x.shape;
    const call = { name: 'threshold', code: CODE, inputs: { x, totals }, threads: WORKGROUP * batch };
    return dispatch(backend, { ...call, shape: [batch, 1] });
  };
}
