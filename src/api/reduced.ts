/** Solves a fit without its empty rows and columns. Whatever the caller hears of it has them back. */
import type { Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import type { Settings } from '../model/options.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Progress, Result } from '../model/result.js';
import { withoutEmptyLines } from '../reductions/empty-lines.js';
import type { Host } from './ledger.js';

type Solver = (problem: CheckedProblem, settings: Settings, host: Host) => Task<Result[]>;

/** The solve with each result changed, also those that the host hears of early. None is changed twice. */
export function* withResults<H extends Host>(
  change: (result: Result, instance: number) => Result,
  host: H,
  solve: (inner: H) => Task<Result[]>,
): Task<Result[]> {
  const { onResult } = host;
  const announced: Result[] = [];
  const tell: Host['onResult'] =
    onResult && ((instance, result) => onResult(instance, (announced[instance] = change(result, instance))));
  const results = yield* solve({ ...host, onResult: tell });
  return results.map((result, instance) => announced[instance] ?? change(result, instance));
}

export function* solveReduced(solver: Solver, problem: CheckedProblem, settings: Settings, host: Host): Task<Result[]> {
  const { workspace = new Workspace() } = host;
  const reduction = withoutEmptyLines(problem, workspace);
  if (!reduction) return yield* solver(problem, settings, host);
  const { restore, restoreFigures, restorePoint } = reduction;
  const { onProgress } = settings;
  const tell = (progress: Progress): void =>
    onProgress?.({ ...restoreFigures(progress, progress.instance), x: restorePoint(progress.x, progress.instance) });
  const inner: Host = {
    ...host,
    // Other settings, such as noise, may bring the whole matrix back, and its factorisations must stay apart.
    workspace: workspace.keep('without empty lines', () => workspace.own(new Workspace(workspace.isLasting))),
  };
  return yield* withResults(restore, inner, (own) =>
    solver(reduction.problem, { ...settings, onProgress: onProgress && tell }, own),
  );
}
