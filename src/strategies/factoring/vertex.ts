/** A vertex of what remains: a cost in general position has one minimiser on a polyhedron, and that is a vertex. */
import type { Task } from '../../core/task.js';
import { forEachEntry } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { linear } from '../../model/objectives.js';
import type { Region } from '../../model/program.js';
import type { Stage } from './minimise.js';
import { minimiseOn } from './level.js';
import type { Remaining, Selected } from './remaining.js';

const NO_VERTEX = 'The solutions hold a whole line, so they have no vertex. x lies on one of their smallest faces.';

/** A sum of the inward normals of the region's bounds and rows, which no direction of the region lowers. */
function inwardCost({ matrix, min, max, rowMin, rowMax }: Region, weights: Float64Array): Float64Array {
  const inward = (low: number, high: number): number =>
    low === high ? 0 : low > -Infinity ? 1 : -Number(high < Infinity);
  const cost = min.map((low, j) => inward(low, max[j]) * weights[j]);
  const lengths = new Float64Array(matrix.rows);
  forEachEntry(matrix, (i, _, value) => (lengths[i] += Math.abs(value)));
  forEachEntry(matrix, (i, j, value) => {
    cost[j] += (inward(rowMin[i], rowMax[i]) * weights[min.length + i] * value) / lengths[i] || 0;
  });
  return cost;
}

export function* vertexOf(remaining: Remaining, stage: Stage): Task<Selected> {
  const { region } = remaining;
  const { dimension } = stage.job.problem;
  const weights = noise(region.min.length + region.matrix.rows, 1).map((value) => 1 + Math.abs(value));
  const along = (cost: Float64Array): Task<Selected> =>
    minimiseOn(linear(cost.subarray(0, dimension)), remaining, stage);
  const signed = weights.map((weight, j) => (region.min[j] === -Infinity ? -weight : weight));
  const found = yield* along(signed);
  if (found.status !== 'unbounded') return found;
  const cost = inwardCost(region, weights);
  const onFace = yield* along(cost);
  if (onFace.status !== 'solved') return { status: 'stalled', x: remaining.first };
  // Without a line in the region, enough of that cost bounds any other.
  const tilted = yield* along(cost.map((slope, j) => slope + 1e-6 * signed[j]));
  if (tilted.status === 'unbounded') stage.job.warn(NO_VERTEX, stage.instance);
  return onFace;
}
