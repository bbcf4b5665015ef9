import { InputError } from '../core/errors.js';
import { finishWaiting, wait, type Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import { chooseGpu } from '../device/backends/choose.js';
import type { Lease } from '../device/backends/pool.js';
import { checkOptions, type Options, type Settings } from '../model/options.js';
import { checkProblem, type CheckedProblem, type Problem } from '../model/problem.js';
import type { Substitute } from '../model/restatement.js';
import type { Result } from '../model/result.js';
import { endsPolyhedral } from '../model/structure.js';
import type { Route } from '../solvers/job.js';
import { chooseRoute } from '../strategies/route.js';
import { emptySetVerdict } from '../strategies/findings.js';
import { Ledger, type Host } from './ledger.js';
import { runForms } from './attempts.js';
import { unread, withConvexity } from './forms.js';
import { rankedFormsOf } from './ranked-forms.js';
import { reductionsFor, solveReduced } from './reductions.js';

const NO_VERTEX = 'vertex has no effect, since the last level is neither linear nor ℓ1.';

export interface Caller extends Host {
  /** In place of `auto`'s choice. */
  readonly choose?: (problem: CheckedProblem, settings: Settings) => Route | Promise<Route>;
  /** Set where the chosen engine can use the terms that are read from functions. */
  readonly readsFunctions?: boolean;
  /** Set where it only measures a given point, which it can do on an empty set too. */
  readonly isMeasuring?: boolean;
  readonly lease?: typeof chooseGpu;
}

/** Bounds that cross are their own proof, so no solver sees them. A box has been checked already. */
function endCrossed(ledger: Ledger): void {
  const { problem } = ledger;
  if (!problem.set || !('min' in problem.set) || problem.set.kind === 'box') return;
  for (const instance of ledger.openInstances()) {
    const verdict = emptySetVerdict(problem, instance);
    if (verdict) ledger.finish(instance, verdict);
  }
}

function* solveInForms(problem: CheckedProblem, settings: Settings, caller: Caller): Task<Result[]> {
  const { choose, lease = chooseGpu, workspace = new Workspace() } = caller;
  const ledger = new Ledger(problem, settings, caller);
  const isAuto = settings.method === 'auto';
  let gpu: Lease | undefined;
  let isReady = false;

  function* chosenFor({ problem: form, instance }: Substitute): Task<Route> {
    if (choose) return yield* wait(Promise.resolve(choose(form, settings)));
    return yield* chooseRoute(form, settings, ledger.unfinished, instance === undefined ? ledger.unfinished : 1);
  }

  /** The first engine's needs decide on a GPU. */
  function* firstRouteFor(first: Substitute): Task<Route> {
    const route = yield* ledger.untimed(chosenFor(first));
    isReady = true;
    if (settings.backend === 'cpu') return route;
    const isBatched = route.first.batched && first.instance === undefined;
    const { backend, timeLimit, signal } = settings;
    const limits = { timeLimit, signal, warn: (message: string) => ledger.warn(message) };
    const leasing = wait(lease(backend, first.problem, isBatched ? ledger.unfinished : 1, limits));
    // The search for a GPU is the solver's own choice, so it counts.
    gpu = yield* backend === 'auto' ? leasing : ledger.untimed(leasing);
    ledger.gpu = gpu?.device;
    if (gpu?.driver.isSoftware)
      ledger.warn(`${gpu.driver.name} runs on a software driver here (${gpu.driver.description}), not on a GPU.`);
    return route;
  }

  try {
    if (!caller.isMeasuring) endCrossed(ledger);
    const isRead = isAuto && (!choose || caller.readsFunctions);
    const forms = isRead ? yield* rankedFormsOf(problem, workspace) : unread(problem, workspace);
    if (settings.vertex && !endsPolyhedral(forms.forms[0].substitutes[0].problem, 0)) ledger.warn(NO_VERTEX);
    yield* runForms(yield* withConvexity(forms, problem, isAuto && !choose), ledger, {
      triesDense: isAuto && !choose,
      routeFor: (substitute) => (isReady ? chosenFor(substitute) : firstRouteFor(substitute)),
    });
    return ledger.results();
  } catch (error) {
    const isTooLarge =
      error instanceof Error &&
      (error.name === 'OutOfMemoryError' || error.message === 'Array buffer allocation failed');
    throw isTooLarge ? new InputError(`the problem is too large: ${error.message}`) : error;
  } finally {
    if (!workspace.isLasting) workspace.dispose();
    gpu?.release();
  }
}

export function* solving(problem: CheckedProblem, settings: Settings, caller: Caller): Task<Result[]> {
  try {
    return yield* solveReduced(reductionsFor(settings, !!caller.choose), solveInForms, problem, settings, caller);
  } catch (error) {
    if (error instanceof InputError && problem.naming && !caller.choose)
      error.message = problem.naming.reword(error.message);
    throw error;
  }
}

export async function solveChecked(problem: CheckedProblem, options: Options, caller: Caller = {}): Promise<Result[]> {
  return finishWaiting(solving(problem, checkOptions(options), caller));
}

export function requireSingle(problem: CheckedProblem, batchForm: string): CheckedProblem {
  if (problem.batch > 1) throw new InputError(`the problem has ${problem.batch} instances: use ${batchForm}`);
  return problem;
}

/** Solves every instance of the problem, and gives one result for each. */
export async function solveBatch(problem: Problem, options: Options = {}): Promise<Result[]> {
  return solveChecked(checkProblem(problem), options);
}

/** Finds the point that minimises `upper` among those that minimise `lower` on the set. */
export async function solve(problem: Problem, options: Options = {}): Promise<Result> {
  const [result] = await solveChecked(requireSingle(checkProblem(problem), 'solveBatch'), options);
  return result;
}
