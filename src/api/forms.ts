/** The forms of a problem that a solve goes through, and what each keeps for later solves. */
import { OnDemand, type Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import { isHandWritten, type CheckedProblem } from '../model/problem.js';
import { asGiven, type Restatement, type Substitute } from '../model/restatement.js';
import type { Convexity } from '../trace/convexity/convexity.js';
import type { Recognition } from '../trace/recognise.js';
import { haveSameMatrices } from './same-matrices.js';

export const TRACING = new OnDemand(() => import('../trace/forms.js'));

interface Kept {
  problem?: CheckedProblem;
  recognition?: Recognition;
  /** Holds the matrices of the first form. */
  workspace?: Workspace;
  /** That form, as it was last solved. */
  form?: CheckedProblem;
}

export interface Forms {
  readonly forms: readonly Restatement[];
  /** For the functions that a form leaves unread. Absent where the problem has none. */
  readonly convexity?: Convexity;
  workspaceFor(substitute: Substitute): Workspace;
}

/** Reading the functions again pays only if they have changed, but any other part may well have. */
function haveSameFunctions(a: CheckedProblem, b: CheckedProblem): boolean {
  const functionsOf = ({ lower, upper, constraints }: CheckedProblem): unknown[] =>
    [lower, upper, ...constraints].map((part) => typeof part === 'function' && part);
  const [these, those] = [functionsOf(a), functionsOf(b)];
  return a.batch === b.batch && these.length === those.length && these.every((part, k) => part === those[k]);
}

export function unread(problem: CheckedProblem, workspace = new Workspace()): Forms {
  return { forms: [asGiven(problem)], workspaceFor: () => workspace };
}

export function* withConvexity(forms: Forms, problem: CheckedProblem, selects: boolean): Task<Forms> {
  if (!isHandWritten(problem)) return forms;
  const { Convexity } = yield* TRACING.load();
  return { ...forms, convexity: new Convexity(problem, selects) };
}

export function* formsOf(problem: CheckedProblem, host = new Workspace()): Task<Forms> {
  const { formsFrom, Recognition } = yield* TRACING.load();
  const kept = host.keep('recognised', (): Kept => ({}));
  const dispose = (): void => [kept.workspace, kept.recognition].forEach((part) => part?.dispose());
  host.keep('recognised matrices', () => host.own({ dispose }));
  const isCurrent = kept.problem && haveSameFunctions(kept.problem, problem) && kept.recognition?.isCurrent();
  if (!isCurrent) {
    kept.recognition?.dispose();
    Object.assign(kept, { problem, recognition: new Recognition(problem) });
  }
  const forms = formsFrom(kept.recognition as Recognition, problem);
  const [{ problem: form }] = forms[0].substitutes;
  // Named functions are new for each solve, and mostly differ only in data that leave the matrices alone.
  if (!(problem.naming ? kept.form && haveSameMatrices(kept.form, form) : isCurrent)) {
    kept.workspace?.dispose();
    kept.workspace = new Workspace(host.isLasting);
  }
  kept.form = form;
  return {
    forms,
    workspaceFor(substitute) {
      if (substitute === forms[forms.length - 1].substitutes[0]) return host;
      const isKept = substitute === forms[0].substitutes[0] && substitute.instance === undefined;
      return isKept ? (kept.workspace as Workspace) : new Workspace();
    },
  };
}
