/** Decides whether a solve uses a GPU, and which. */
import { InputError } from '../../core/errors.js';
import { end, finishWaiting, relay, type Task } from '../../core/task.js';
import { Turns } from '../../core/turns.js';
import { entryCount } from '../../model/operator.js';
import type { BackendName } from '../../model/options.js';
import { isHandWritten, type CheckedProblem } from '../../model/problem.js';
import { matricesOf } from '../../model/structure.js';
import { Unavailable, type Driver } from './driver.js';
import { GPU_NAMES, probe } from './open.js';
import { leaseDevice, type Lease } from './pool.js';
import type { Workload } from './timing.js';

/** With fewer multiplications, a step takes the cpu a few milliseconds, and opening a GPU could not pay. */
const WORTH_TIMING = 2e7;
/** A GPU must be this much faster, since float32 takes more steps. What it saves in a typical solve must cover its warm-up. */
const LEAST_GAIN = 2;
const TYPICAL_STEPS = 500;
/** How many multiplications of a dense product take as long as one sparse entry, or one entry of a tensor. */
const MEMORY_BOUND = 20;
/** A method's state is read back as one tensor, of at most this many vectors for each instance. */
const VECTORS_IN_A_STATE = 8;

/** The part of the time limit that may go to looking for a GPU. */
const SEARCH_SHARE = 0.25;

const SLOW_CUDA =
  'auto did not wait for cuda to start. On a card that is newer than its kernels, TensorFlow first compiles them, which ' +
  'can take half an hour: run `bilevel backends --test` once to let it, or use webgpu.';

/** What the solve allows `auto`'s search. */
export interface Limits {
  readonly timeLimit?: number;
  readonly signal?: AbortSignal;
  readonly warn?: (message: string) => void;
}

const verdicts = new WeakMap<Driver, Map<string, boolean>>();

/** Undefined where it is too small for a GPU. It counts as dense if dense products are most of its work. */
function workloadOf(problem: CheckedProblem, batch: number): Workload | undefined {
  const entriesOf = (isDense: boolean): number =>
    matricesOf(problem).reduce(
      (total, matrix) => total + ((matrix.kind === 'dense') === isDense ? entryCount(matrix) : 0),
      0,
    );
  const columns = problem.dimension;
  const work = entriesOf(true) + MEMORY_BOUND * (entriesOf(false) + columns);
  if (work * batch < WORTH_TIMING) return undefined;
  const isDense = 2 * entriesOf(true) > work;
  return { isDense, entries: isDense ? work : Math.round(work / MEMORY_BOUND), columns, batch };
}

/** Gives the host its turns. Undefined if the task has to be given up. */
function* unlessOver<Outcome>(task: Task<Outcome>, isOver: () => boolean): Task<Outcome | undefined> {
  const turns = new Turns();
  try {
    for (let next = task.next(); ; next = yield* relay(task, next.value)) {
      if (next.done) return next.value;
      if (turns.isDue) yield* turns.give();
      if (typeof next.value === 'number' && isOver()) return undefined;
    }
  } finally {
    end(task);
  }
}

async function isFaster({ driver, device }: Lease, workload: Workload, isOver: () => boolean): Promise<boolean> {
  const [known, key] = [verdicts.get(driver) ?? new Map<string, boolean>(), JSON.stringify(workload)];
  verdicts.set(driver, known);
  if (!known.has(key)) {
    const [{ timeSteps }, { cpuDevice }] = await Promise.all([import('./timing.js'), import('../tensor/device.js')]);
    const cpu = await finishWaiting(unlessOver(timeSteps(cpuDevice(), workload), isOver));
    const gpu = cpu && (await finishWaiting(unlessOver(timeSteps(device, workload), isOver)));
    if (cpu && gpu) known.set(key, TYPICAL_STEPS * (cpu.step - LEAST_GAIN * gpu.step) > gpu.warmUp);
  }
  return known.get(key) === true;
}

/** How many instances fit on a device together. */
export function instancesThatFit(problem: CheckedProblem, mostValues: number): number {
  // A hand-written function may hold a row of data for each instance, so it must see them all.
  return isHandWritten(problem) ? Infinity : statesThatFit(problem, mostValues);
}

export function statesThatFit(problem: CheckedProblem, mostValues: number): number {
  const widest = Math.max(problem.dimension, ...matricesOf(problem).map(({ rows }) => rows));
  return Math.max(1, Math.floor(mostValues / (VECTORS_IN_A_STATE * widest)));
}

async function fasterHardware(
  workload: Workload,
  { timeLimit = Infinity, signal, warn }: Limits,
): Promise<Lease | undefined> {
  const deadline = performance.now() + 1000 * SEARCH_SHARE * timeLimit;
  const isOver = (): boolean => signal?.aborted === true || performance.now() >= deadline;
  for (const name of GPU_NAMES) {
    if (isOver()) break;
    const readiness = await probe(name, { seconds: (deadline - performance.now()) / 1000, signal });
    if (readiness === 'slow' && !signal?.aborted) warn?.(SLOW_CUDA);
    if (readiness !== 'ready') continue;
    const lease = await leaseDevice(name, { allowSoftware: false }).catch(() => undefined);
    if (lease && !lease.driver.isSoftware && (await isFaster(lease, workload, isOver).catch(() => false))) return lease;
    lease?.release();
  }
  return undefined;
}

/** For steps on so many instances at once. Undefined stands for the cpu. */
export async function chooseGpu(
  backend: BackendName,
  problem: CheckedProblem,
  batch: number,
  limits: Limits = {},
): Promise<Lease | undefined> {
  if (backend === 'cpu') return undefined;
  if (backend !== 'auto') return leaseNamed(backend);
  const workload = workloadOf(problem, batch);
  return workload && fasterHardware(workload, limits);
}

/** Fails now where a later solve on this backend would. */
export async function requireBackend(backend: BackendName = 'auto'): Promise<void> {
  if (backend !== 'auto' && backend !== 'cpu') (await leaseNamed(backend)).release();
}

async function leaseNamed(backend: Exclude<BackendName, 'auto' | 'cpu'>): Promise<Lease> {
  try {
    return await leaseDevice(backend, { allowSoftware: true });
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    throw new InputError(`the backend ${backend} cannot run: ${error.message}`, { cause: error });
  }
}
