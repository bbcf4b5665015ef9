/** Records a step, and has the target fuse it. */
import type { Tensor } from '@tensorflow/tfjs';
import type { Target } from '../target.js';
import { Unfusable, type Graph } from './graph.js';
import { record, type Step } from './record.js';
import type { Stepping } from './stepping.js';

/** Undefined where the step must run op by op. One that is too large with the caller's functions in it may fit without. */
export function fused(target: Target, state: readonly Tensor[], step: Step): Stepping | undefined {
  const { fuser } = target;
  if (!fuser) return undefined;
  for (const opensFunctions of [true, false]) {
    let graph: Graph | undefined;
    try {
      return fuser.fuse((graph = record(target, state, step, opensFunctions)));
    } catch (error) {
      graph?.dispose();
      if (!(error instanceof Unfusable)) throw error;
    }
  }
  return undefined;
}
