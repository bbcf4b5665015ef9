/** Answers the requests of a batch of routines: products together, and steps in lockstep. An instance leaves when its routine ends. */
import { Scheduler } from '../../core/scheduler.js';
import { finish, type Task } from '../../core/task.js';
import { HeapSpace } from '../../device/heap-space.js';
import { apply, transposed } from '../../device/resident.js';
import type { Device } from '../../device/tensor/device.js';
import { tryOnGpu, type Job } from '../job.js';
import type { Machine } from './machine.js';
import type { Products, Request, Routine, Run, Steps } from './routine.js';

const STEPS_BETWEEN_READS = 32;
/** A run ends when no more than this share of its instances is left, and those join the next one. */
const STRAGGLERS = 0.25;

interface Waiting extends Run<unknown> {
  readonly routine: number;
}

/** Those that are like the first. */
function alike(waiting: readonly Waiting[], ...keys: ('method' | 'name')[]): Waiting[] {
  return waiting.filter((run) => keys.every((key) => run[key] === waiting[0][key]));
}

function isOver(isComplete: readonly boolean[]): boolean {
  return isComplete.filter((flag) => !flag).length <= STRAGGLERS * isComplete.length;
}

export class Lockstep {
  hasBudget = true;
  private routines = new Scheduler<Request>([]);

  constructor(
    private readonly job: Job,
    private readonly machine: Machine,
    /** Told of steps, the instances in them, and the operations of their factorisations. False once the engine has had its share. */
    private readonly spend?: (count: number, steps?: number, work?: number) => Task<boolean>,
  ) {}

  /** Returns when the routines have ended, or no more steps are allowed. */
  *run(routines: readonly Routine[]): Task {
    try {
      (this.routines = new Scheduler(routines)).start();
      yield* this.answerAll();
    } finally {
      this.routines.dropAll();
    }
  }

  private *answerAll(): Task {
    for (let [products, work] = [0, 0]; ;) {
      for (; this.answerProducts(); products++) yield 0;
      const tasks = this.routines.waiting((request) => request.kind === 'task');
      for (const [routine, request] of tasks) {
        work += request.work ?? 0;
        this.routines.resume(routine, yield* request.task);
      }
      if (tasks.length > 0) continue;
      if (this.routines.running === 0 || !this.hasBudget || this.job.stepsLeft() <= 0) break;
      const stepping = this.routines.waiting((request) => request.kind === 'step');
      if (stepping.length > 0) yield 1;
      if (stepping.length > 0 && this.spend) this.hasBudget = yield* this.spend(stepping.length, products, work);
      [products, work] = [0, 0];
      for (const [routine] of stepping) this.routines.resume(routine);
      let waiting = this.routines
        .waiting((request) => request.kind === 'run')
        .map(([routine, { run }]): Waiting => ({ ...run, routine }));
      const single = alike(
        waiting.filter(({ needsDouble }) => !needsDouble),
        'method',
      );
      if (single.length > 0 && (yield* tryOnGpu(this.job, (gpu) => this.stepOnGpu(gpu, single)))) continue;
      while (waiting.length > 0 && this.job.stepsLeft() > 0) {
        const group = new Set(alike(waiting, 'method', 'name'));
        yield* this.stepOnCpu([...group]);
        waiting = waiting.filter((run) => !group.has(run));
      }
    }
  }

  /** False if none is asked for. */
  private answerProducts(): boolean {
    let hasAnswered = false;
    const { operator } = this.machine;
    for (const kind of ['apply', 'adjoint']) {
      const asked = this.routines.waiting((request): request is Products => request.kind === kind);
      if (asked.length === 0) continue;
      for (const [part, matrix] of [
        ['plain', operator],
        ['squared', operator.squares],
      ] as const) {
        const [vectors, outs] = [0, 1].map((side) =>
          asked.flatMap(([, request]) => (request[part] ? [request[part][side]] : [])),
        );
        apply(kind === 'apply' ? matrix : transposed(matrix), vectors, outs);
      }
      for (const [routine] of asked) this.routines.resume(routine);
      hasAnswered = true;
    }
    return hasAnswered;
  }

  private mostSteps(waiting: readonly Waiting[]): number {
    return waiting.reduce((least, { mostSteps }) => Math.min(least, mostSteps), this.job.stepsLeft());
  }

  private *stepOnCpu(waiting: readonly Waiting[]): Task {
    const { machine } = this;
    const space = new HeapSpace(machine.operator, waiting.length, machine.hessian);
    let run: Steps | undefined;
    let [steps, isCutShort] = [0, false];
    try {
      const problems = waiting.map(({ problem }) => problem);
      run = yield* waiting[0].method.onCpu(space, problems, machine);
      for (const most = this.mostSteps(waiting); steps < most && this.hasBudget;) {
        yield* run.advance(1);
        steps++;
        isCutShort = true;
        yield 1;
        if (this.spend) this.hasBudget = yield* this.spend(waiting.length);
        isCutShort = false;
        if (isOver((yield* run.read()).isComplete)) break;
      }
    } catch (error) {
      run = undefined;
      throw error;
    } finally {
      // Even where the solve is ended in between, each routine gets to see and report its point. Reading never waits.
      const reading = run && finish(run.read());
      reading?.settle();
      space.dispose();
      reading?.isComplete.forEach((isComplete, k) => this.routines.resume(waiting[k].routine, { isComplete, steps }));
      while (reading && isCutShort && this.answerProducts());
    }
  }

  private *stepOnGpu(gpu: Device, waiting: readonly Waiting[]): Task<true> {
    const { job, machine } = this;
    const { space, unit } = yield* machine.spaceOn(gpu, waiting.length);
    try {
      const problems = waiting.map(({ problem }) => problem);
      const run = waiting[0].method.onGpu(space, unit, problems, machine);
      for (let steps = 0, most = this.mostSteps(waiting); ;) {
        const count = Math.min(STEPS_BETWEEN_READS, job.stepsLeft());
        yield* run.advance(count);
        for (let k = 0; k < count && this.spend; k++) this.hasBudget = yield* this.spend(waiting.length);
        const { isComplete, settle } = yield* run.read();
        yield job.onGpu(count);
        steps += count;
        if (steps < most && this.hasBudget && !isOver(isComplete)) continue;
        settle();
        waiting.forEach(({ routine }, k) => this.routines.resume(routine, { isComplete: isComplete[k], steps }));
        return true;
      }
    } finally {
      space.dispose();
    }
  }
}
