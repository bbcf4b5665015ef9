/** The contract between the one loop and the code that does the solving. */
import type { Judgement } from '../certify/certificate.js';
import type { Estimate, Verdict } from '../certify/claim.js';
import { DeviceError } from '../core/errors.js';
import { given, type Task } from '../core/task.js';
import type { Workspace } from '../core/workspace.js';
import type { Device } from '../device/tensor/device.js';
import type { Settings } from '../model/options.js';
import type { CheckedProblem } from '../model/problem.js';

/** Instances that take their steps together. Instances are always numbered as in the whole batch. */
export interface Job {
  readonly problem: CheckedProblem;
  readonly settings: Settings;
  readonly instances: readonly number[];
  readonly workspace: Workspace;
  /** How many more steps the iteration limit allows. */
  stepsLeft(): number;
  isActive(instance: number): boolean;
  /** Records the point to return if the instance ends now. The array must not change before the next report. */
  report(instance: number, estimate: Estimate): void;
  /** Ends an instance at its last report. A claim that the certificate refutes becomes `stalled`. */
  finish(instance: number, verdict: Verdict): void;
  /** For one instance's result, or else for all of them. */
  warn(message: string, instance?: number): void;
  /** Names a solver that the job's instances are about to go through, for their `plan`. */
  describe(solver: string): void;
  /** Tells of work that the count of steps hides, as so many steps. A struggling instance gets its second look early. */
  struggle?(steps: number): void;
  /** The float32 device that is to do the bulk of the work, if any. Use it through `tryOnGpu`. */
  gpu?: Device;
  /** Marks steps as the GPU's: `yield job.onGpu(steps)`. All others count as the cpu's. */
  onGpu(steps: number): number;
  /** Waits for a request from each job that runs beside this one, and has one call answer them all, in order. */
  gather<Request, Answer>(request: Request, answerAll: (all: Request[]) => Task<Answer[]>): Task<Answer>;
}

export interface Engine {
  /** Whether the whole batch is one job. Otherwise each instance is its own, one after another. */
  readonly batched: boolean;
  /** The iteration limit when the caller sets none. */
  readonly defaultIterations: number;
  /** Instances that are a job of their own, before the others. */
  readonly leaders?: readonly number[];
  /** The most instances in one job of a batched engine. */
  readonly mostTogether?: number;
  /** How many jobs may be under way at once, to `gather` their requests. The first runs alone, for the work that it shares. */
  mostSideBySide?(problem: CheckedProblem): number;
  /** Must report each instance before its first step. The loop ends the task when no instance is active. */
  run(job: Job): Task | Task<Setback | undefined>;
}

/** Why an attempt left an instance to the next one. `plan` shows it. */
export type Setback = 'stalled' | 'over budget' | 'not certified' | 'misread' | 'refused' | 'ties broken by rounding';

/** Each engine gets the instances that those before it leave open. The later ones are loaded only then. */
export interface Route {
  readonly first: Engine;
  readonly later: readonly (() => Task<Engine>)[];
  readonly reviewer?: Reviewer;
}

export function routeOf(engine: Engine, reviewer?: Reviewer): Route {
  return { first: engine, later: [], reviewer };
}

export function enginesOf({ first, later }: Route): (() => Task<Engine>)[] {
  return [() => given(first), ...later];
}

/** Gives some endings a second look, before they are final. */
export interface Reviewer {
  wants(verdict: Verdict, judgement: Judgement): boolean;
  /** An engine that finishes the one instance anew. */
  engineFor(estimate: Estimate, verdict: Verdict, judgement: Judgement): Task<Engine>;
}

/** Where one instance stood when an engine left it. */
export interface Ended {
  estimate?: Estimate;
  verdict?: Verdict;
}

/** Runs an engine on a job of one instance, and keeps its points and its ending from the ledger. */
export function* runApart(engine: Engine, job: Job): Task<Ended> {
  const ended: Ended = {};
  yield* engine.run({
    ...job,
    isActive: () => !ended.verdict,
    report: (_, estimate) => (ended.estimate = estimate),
    finish: (_, verdict) => (ended.verdict ??= verdict),
  });
  return ended;
}

/** Undefined if the job has no GPU or the GPU fails, and then the caller goes on from its last float64 point. */
export function* tryOnGpu<Outcome>(job: Job, work: (gpu: Device) => Task<Outcome>): Task<Outcome | undefined> {
  const { gpu } = job;
  if (!gpu) return undefined;
  try {
    return yield* work(gpu);
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    job.warn(`The solve left ${gpu.name} and went on on the cpu, because ${error.message}.`);
    job.gpu = undefined;
    return undefined;
  }
}
