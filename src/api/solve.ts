import { InputError } from '../core/errors.js';
import { Workspace } from '../core/workspace.js';
import { chooseGpu } from '../device/backends/choose.js';
import { checkOptions, type Options } from '../model/options.js';
import { checkProblem, type CheckedProblem, type Problem } from '../model/problem.js';
import type { Substitute } from '../model/restatement.js';
import type { Result } from '../model/result.js';
import { endsPolyhedral } from '../model/structure.js';
import type { Engine } from '../solvers/job.js';
import { chooseEngine } from '../strategies/choose-engine.js';
import { Ledger, type Host } from './ledger.js';
import { runForms } from './attempts.js';
import { unread } from './forms.js';
import { rankedFormsOf } from './ranked-forms.js';
import { solveReduced } from './reduced.js';

const NO_VERTEX = 'vertex has no effect, since the last level is neither linear nor ℓ1.';

export interface Caller extends Host {
  readonly choose?: typeof chooseEngine;
  /** Set where the chosen engine can use the terms that are read from functions. */
  readonly readsFunctions?: boolean;
  readonly lease?: typeof chooseGpu;
}

async function solveInForms(problem: CheckedProblem, options: Options, caller: Caller): Promise<Result[]> {
  const { choose = chooseEngine, lease = chooseGpu, workspace = new Workspace() } = caller;
  const settings = checkOptions(options);
  const startedAt = performance.now();
  const isRead = settings.method === 'auto' && (choose === chooseEngine || caller.readsFunctions);
  const forms = isRead ? await rankedFormsOf(problem, workspace) : unread(problem, workspace);
  const [first] = forms.forms[0].substitutes;
  const engineFor = (substitute: Substitute): Promise<Engine> =>
    choose(substitute.problem, settings, substitute.instance);
  const reading = forms.forms.length > 1 ? performance.now() - startedAt : 0;
  const engine = await engineFor(first);
  const gpu = await lease(settings.backend, first.problem, engine.batched && first.instance === undefined);
  const ledger = new Ledger(problem, settings, gpu?.device, caller, performance.now() - reading);
  try {
    if (gpu?.driver.isSoftware) {
      ledger.warnings.add(
        `${gpu.driver.name} runs on a software driver here (${gpu.driver.description}), not on a GPU.`,
      );
    }
    if (settings.vertex && !endsPolyhedral(first.problem, 0)) ledger.warnings.add(NO_VERTEX);
    await runForms(forms, ledger, async (substitute) => (substitute === first ? engine : engineFor(substitute)));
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

export async function solveChecked(problem: CheckedProblem, options: Options, caller: Caller = {}): Promise<Result[]> {
  // A named method, or a caller's own engine, gets the problem as it was given.
  const mayReduce = checkOptions(options).method === 'auto' && !caller.choose;
  return mayReduce ? solveReduced(solveInForms, problem, options, caller) : solveInForms(problem, options, caller);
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
