/** The reductions that a problem goes through, in their order. Whatever the caller hears has them undone. */
import type { Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import type { Settings } from '../model/options.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Result } from '../model/result.js';
import { withoutEmptyLines } from '../reductions/empty-lines.js';
import type { Reduction } from '../reductions/reduction.js';
import { withStructuralZeros } from '../reductions/structural-zeros.js';
import type { Host } from './ledger.js';

/** The problem is flat already, so only its results change. */
const withNamedValues: Reduction = (problem) => {
  const { naming } = problem;
  return naming && { problem, invert: (result, instance) => naming.describe(problem, result, instance) };
};

/** `verify` and `ranges` have engines of their own, which speak of the variables as they were given. */
export function reductionsFor({ method }: Settings, hasOwnEngine: boolean): Reduction[] {
  if (hasOwnEngine) return [withStructuralZeros];
  return method === 'auto' ? [withNamedValues, withStructuralZeros, withoutEmptyLines] : [withNamedValues];
}

export function* solveReduced<H extends Host>(
  [reduction, ...later]: readonly Reduction[],
  solve: (problem: CheckedProblem, settings: Settings, host: H) => Task<Result[]>,
  ...[problem, settings, host]: Parameters<typeof solve>
): Task<Result[]> {
  if (!reduction) return yield* solve(problem, settings, host);
  const { workspace = new Workspace(), onResult } = host;
  // A caller that reads the answers itself has no use for prices.
  const reduced = !(reduction === withNamedValues && host.keepsAnswers) && reduction(problem, workspace);
  if (!reduced) return yield* solveReduced(later, solve, problem, settings, host);
  const [{ invert, invertProgress }, { onProgress }] = [reduced, settings];
  const announced: Result[] = [];
  const inner: H = {
    ...host,
    ...(reduction === withNamedValues && { keepsAnswers: true }),
    onResult: onResult && ((instance, result) => onResult(instance, (announced[instance] = invert(result, instance)))),
    // Other settings may bring the whole matrix back, and its factorisations must stay apart.
    ...(invertProgress && {
      workspace: workspace.keep('reduced', () => workspace.own(new Workspace(workspace.isLasting))),
    }),
  };
  const own: Settings =
    onProgress && invertProgress
      ? { ...settings, onProgress: (progress) => onProgress(invertProgress(progress)) }
      : settings;
  const results = yield* solveReduced(later, solve, reduced.problem, own, inner);
  return results.map((result, instance) => announced[instance] ?? invert(result, instance));
}
