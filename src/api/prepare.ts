/** Repeated solves of one problem, which keep whatever their changing data leave valid. */
import { InputError } from '../core/errors.js';
import { Workspace } from '../core/workspace.js';
import { chooseGpu } from '../device/backends/choose.js';
import type { Lease } from '../device/backends/pool.js';
import { isRecord, describe } from '../model/data.js';
import type { MatrixInput } from '../model/matrix.js';
import { checkOptions, type Options } from '../model/options.js';
import { checkBox, checkProblem, rejectUnknownKeys, type CheckedProblem, type Problem } from '../model/problem.js';
import type { Result } from '../model/result.js';
import { hasFunctionMatrix } from '../model/structure.js';
import type { FunctionMatrices } from './function-matrices.js';
import { snapshot, tensorParts } from './lazy-tensors.js';
import { withNewMatrices } from './new-matrices.js';
import { haveSameMatrices } from './same-matrices.js';
import { requireSingle, solveChecked } from './solve.js';
import { Plan } from './sweep/plan.js';
import { type PointSettings, type SettingValue } from './sweep/points.js';

/** The options that may differ from one solve to the next, besides those that are settings. */
export type PreparedOptions = Pick<Options, 'timeLimit' | 'signal' | 'onProgress' | 'history'>;

const OWN_OPTIONS = ['timeLimit', 'signal', 'onProgress', 'history'];

/** The settings that a sweep can vary, and `matrix`: a new one of the same shape. */
export type PreparedSettings = Readonly<Record<string, SettingValue | MatrixInput | undefined>>;

export interface Prepared<R = Result> {
  /** The settings hold for this solve alone. */
  solve(settings?: PreparedSettings, options?: PreparedOptions): Promise<R>;
  /** For a problem with several instances, or a list of settings that each make one. */
  solveBatch(settings?: PreparedSettings | readonly PreparedSettings[], options?: PreparedOptions): Promise<R[]>;
  /** Frees the matrices and factorisations, once the solves that have been asked for are over. */
  dispose(): void;
}

class PreparedProblem implements Prepared {
  private readonly workspace = new Workspace(true);
  private readonly matrices?: FunctionMatrices;
  private gpu?: Promise<Lease | undefined>;
  /** Solves share the workspace, so they take turns. */
  private turn: Promise<unknown> = Promise.resolve();
  private last?: CheckedProblem;
  private waiting = 0;
  private isDisposed = false;

  constructor(
    private readonly problem: CheckedProblem,
    private readonly options: Options,
  ) {
    if (hasFunctionMatrix(problem)) this.matrices = new (tensorParts().FunctionMatrices)(problem);
  }

  readonly solve = async (settings: PreparedSettings = {}, options: PreparedOptions = {}): Promise<Result> => {
    if (!isRecord(settings)) throw new InputError(`the settings must be an object, not ${describe(settings)}`);
    if (!('instance' in settings)) requireSingle(this.problem, 'solveBatch');
    return (await this.solveBatch(settings, options))[0];
  };

  readonly solveBatch = async (
    settings: PreparedSettings | readonly PreparedSettings[] = {},
    options: PreparedOptions = {},
  ): Promise<Result[]> => {
    if (this.isDisposed) throw new InputError('this prepared problem has been disposed of');
    if (!isRecord(options)) throw new InputError(`the options must be an object, not ${describe(options)}`);
    rejectUnknownKeys(options, OWN_OPTIONS, 'option');
    const all = { ...this.options, ...options };
    const stated = [settings].flat();
    const hasMatrix = !this.problem.naming?.data.has('matrix');
    const list = stated.map((own) =>
      isRecord(own) && hasMatrix ? { ...own, matrix: undefined } : own,
    ) as unknown as PointSettings[];
    const plan = new Plan({ checked: this.problem }, { list }, all);
    if (plan.groups.length > 1)
      throw new InputError('the settings of one batch must agree on the method, tol and maxIterations');
    // Each entry of the list has a point for each of the problem's own instances.
    const matrices = plan.points.map((_, k) => stated[Math.floor((k * list.length) / plan.points.length)].matrix);
    const batch = plan.data.batchOf(plan.points);
    const problem = hasMatrix ? withNewMatrices(batch, matrices as (MatrixInput | undefined)[]) : batch;
    const host = { workspace: this.workspace, lease: this.lease };
    this.waiting++;
    const solved = this.turn.then(() =>
      solveChecked(this.upToDate(checkBox(problem)), { ...all, ...plan.optionsOf(plan.groups[0]) }, host),
    );
    this.turn = solved.catch(() => undefined);
    try {
      return await solved;
    } finally {
      this.waiting--;
      if (this.isDisposed) this.dispose();
    }
  };

  readonly dispose = (): void => {
    this.isDisposed = true;
    if (this.waiting === 0) this.workspace.dispose();
  };

  /** Nothing that was kept outlives a change in a function that serves as a matrix. The same goes for named data. */
  private upToDate(problem: CheckedProblem): CheckedProblem {
    const hasNewRows = problem.naming && this.last && !haveSameMatrices(this.last, problem);
    this.last = problem;
    if (this.matrices?.refresh() || hasNewRows) {
      this.workspace.dispose();
      this.gpu = undefined;
    }
    return this.matrices?.placedIn(problem) ?? problem;
  }

  /** The first solve's device stays, since the matrices are on it. */
  private readonly lease: typeof chooseGpu = async (...request) => {
    const gpu = await (this.gpu ??= chooseGpu(...request).then((lease) => {
      if (lease) this.workspace.own({ dispose: lease.release });
      return lease;
    }));
    return gpu && { ...gpu, release: () => undefined };
  };
}

/** Keeps the problem's matrices on their device, with their factorisations and the last solution. */
export function prepare(problem: Problem, options: Options = {}): Prepared {
  checkOptions(options);
  return new PreparedProblem(checkProblem(problem), options);
}

/** Stands for one that waits for tf.js to load. Its solves report any fault in the problem. */
export function deferred(pending: Promise<Prepared>): Prepared {
  let ready: Prepared | undefined;
  pending.then((prepared) => (ready = prepared)).catch(() => undefined);
  function forward<Given extends unknown[], Outcome>(
    call: (prepared: Prepared, ...given: Given) => Outcome | Promise<Outcome>,
  ) {
    return async (...given: Given): Promise<Outcome> => {
      const own = ready ? given : snapshot(given);
      return call(ready ?? (await pending), ...own);
    };
  }
  const dispose = forward((prepared) => prepared.dispose());
  return {
    solve: forward((prepared, ...given: Parameters<Prepared['solve']>) => prepared.solve(...given)),
    solveBatch: forward((prepared, ...given: Parameters<Prepared['solveBatch']>) => prepared.solveBatch(...given)),
    dispose: () => void dispose().catch(() => undefined),
  };
}
