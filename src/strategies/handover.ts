/** Where the matrix-free steps ended, for factoring to start from. */
import type { Job } from '../solvers/job.js';

/** A point near a lower-level solution. The multipliers are for the set's rows, and then for a fit's. */
export interface Handover {
  /** With any intercept. */
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** By instance. */
export function handoversIn({ workspace }: Job): Map<number, Handover> {
  return workspace.keep('handovers', () => new Map<number, Handover>());
}
