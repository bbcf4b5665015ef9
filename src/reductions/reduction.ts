/** A change of a whole problem that keeps its answers, and the way back. */
import type { Workspace } from '../core/workspace.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Progress, Result } from '../model/result.js';

export interface Reduced {
  readonly problem: CheckedProblem;
  invert(result: Result, instance: number): Result;
  /** Only where the variables have changed. */
  invertProgress?(progress: Progress): Progress;
}

/** Undefined where it does not apply, or would not pay. The workspace keeps what serves later solves. */
export type Reduction = (problem: CheckedProblem, workspace: Workspace) => Reduced | undefined;
