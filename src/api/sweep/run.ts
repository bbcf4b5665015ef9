/** Solves one batch of a sweep, so that no point's failure touches another. */
import { UNMEASURED, type Verdict } from '../../certify/claim.js';
import { InputError } from '../../core/errors.js';
import { nameOfMethod } from '../../model/method.js';
import type { Options } from '../../model/options.js';
import { variableNames, type CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import type { Progress, Result, Status } from '../../model/result.js';
import { emptySetVerdict } from '../../strategies/findings.js';
import { planOf } from '../plan.js';
import { solveChecked } from '../solve.js';
import type { Plan } from './plan.js';
import type { PointSettings } from './points.js';

export interface SweepPoint extends Omit<Result, 'status'> {
  /** Its place in the sweep, from 0. */
  index: number;
  settings: PointSettings;
  /** `refused` where solving this point alone would be an input error, such as a method that does not apply. */
  status: Status | 'refused';
}

export interface Host extends Pick<Options, 'backend' | 'signal'> {
  /** Hears of each point once, as it ends. */
  onPoint: (point: SweepPoint) => void;
  /** With the point's index as its `instance`. */
  onProgress?: (progress: Progress) => void;
}

/** A point that ends with no step taken. Its figures are NaN. */
export function unsolvedPoint(
  plan: Plan,
  index: number,
  ending: Pick<SweepPoint, 'status'> & Omit<Verdict, 'status'>,
): SweepPoint {
  const names = variableNames(plan.problem);
  const { method = 'auto', history } = plan.optionsOf([index]);
  const { status, message = '', ...details } = ending;
  return {
    index,
    settings: plan.points[index],
    status,
    message,
    x: new Float64Array(names.length).fill(NaN),
    names,
    levels: levelsOf(plan.problem).map(() => NaN),
    upper: NaN,
    lower: NaN,
    residuals: { ...UNMEASURED },
    iterations: 0,
    seconds: 0,
    method: nameOfMethod(method),
    plan: planOf({ problem: plan.problem, remarks: [] }, []),
    backend: 'cpu',
    iterationsByBackend: { cpu: 0 },
    warnings: [],
    ...(history && { history: [] }),
    ...details,
  };
}

/** A single solve refuses an empty box. Here it is one point's outcome, and no method may see it. */
function emptyBox(problem: CheckedProblem, instance: number): Verdict | undefined {
  return problem.set?.kind === 'box' ? emptySetVerdict(problem, instance) : undefined;
}

class CallbackError extends Error {}

/** Keeps a callback's own error from being blamed on a point. */
function shielded<T>(callback: (value: T) => void): (value: T) => void {
  return (value) => {
    try {
      callback(value);
    } catch (cause) {
      throw new CallbackError('a callback failed', { cause });
    }
  };
}

async function solveTogether(plan: Plan, indices: readonly number[], host: Host): Promise<void> {
  const problem = plan.data.batchOf(indices.map((index) => plan.points[index]));
  const empty = indices.map((_, instance) => emptyBox(problem, instance));
  if (empty.some(Boolean)) {
    empty.forEach((verdict, k) => verdict && host.onPoint(unsolvedPoint(plan, indices[k], verdict)));
    return;
  }
  const { backend, signal, onProgress } = host;
  const options = {
    ...plan.optionsOf(indices),
    backend,
    signal,
    onProgress:
      onProgress && ((progress: Progress) => onProgress({ ...progress, instance: indices[progress.instance] })),
  };
  const onResult = (instance: number, result: Result): void =>
    host.onPoint({ index: indices[instance], settings: plan.points[indices[instance]], ...result });
  await solveChecked(problem, options, { onResult, hasOwnClocks: true });
}

export async function runBatch(plan: Plan, indices: readonly number[], host: Host): Promise<void> {
  const ended = new Set<number>();
  const onPoint = (point: SweepPoint): void => {
    ended.add(point.index);
    host.onPoint(point);
  };
  const guarded = { ...host, onPoint: shielded(onPoint), onProgress: host.onProgress && shielded(host.onProgress) };
  const waiting = [indices];
  for (let part = waiting.pop(); part && !host.signal?.aborted; part = waiting.pop()) {
    const due = part.filter((index) => !ended.has(index));
    if (due.length === 0) continue;
    try {
      await solveTogether(plan, due, guarded);
      waiting.push(due);
    } catch (error) {
      if (error instanceof CallbackError) throw error.cause;
      if (!(error instanceof InputError)) throw error;
      // The error does not say which instance it is about, so halving finds it.
      const half = Math.ceil(due.length / 2);
      if (due.length > 1) waiting.push(due.slice(half), due.slice(0, half));
      else if (!ended.has(due[0])) onPoint(unsolvedPoint(plan, due[0], { status: 'refused', message: error.message }));
    }
  }
}
