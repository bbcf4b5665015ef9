/** Solves a fit without its empty rows and columns. Whatever the caller hears of it has them back. */
import type { Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import type { Settings } from '../model/options.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Progress, Result } from '../model/result.js';
import { withoutEmptyLines } from '../reductions/empty-lines.js';
import type { Host } from './ledger.js';

type Solver = (problem: CheckedProblem, settings: Settings, host: Host) => Task<Result[]>;

export function* solveReduced(solver: Solver, problem: CheckedProblem, settings: Settings, host: Host): Task<Result[]> {
  const { workspace = new Workspace(), onResult } = host;
  const reduction = withoutEmptyLines(problem, workspace);
  if (!reduction) return yield* solver(problem, settings, host);
  const { restore, restoreFigures, restorePoint } = reduction;
  const { onProgress } = settings;
  const tell = (progress: Progress): void =>
    onProgress?.({ ...restoreFigures(progress, progress.instance), x: restorePoint(progress.x, progress.instance) });
  // A whole point is the dear part, so a result that was announced is not restored again.
  const announced: Result[] = [];
  const inner: Host = {
    ...host,
    onResult: onResult && ((instance, result) => onResult(instance, (announced[instance] = restore(result, instance)))),
    // Other settings, such as noise, may bring the whole matrix back, and its factorisations must stay apart.
    workspace: workspace.keep('without empty lines', () => workspace.own(new Workspace(workspace.isLasting))),
  };
  const results = yield* solver(reduction.problem, { ...settings, onProgress: onProgress && tell }, inner);
  return results.map((result, instance) => announced[instance] ?? restore(result, instance));
}
