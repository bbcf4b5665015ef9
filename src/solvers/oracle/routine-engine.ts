import { Scheduler } from '../../core/scheduler.js';
import type { Task } from '../../core/task.js';
import { cpuDevice } from '../../device/tensor/device.js';
import { tryOnGpu, type Engine, type Job } from '../job.js';
import { instancesOf, type Instance } from './instance.js';
import { blamingDevice, Oracle } from './oracle.js';
import { hasRequest, round, type Routines } from './rounds.js';
import type { Request, Routine } from './routine.js';

const isRough = (request: Request): boolean => request.isRough;
const isExact = (request: Request): boolean => !request.isRough;

/** Answers rough requests until none is left. */
function* roughRounds(job: Job, routines: Routines, gpu: Oracle, cpu: Oracle): Task {
  while (hasRequest(routines, isRough)) {
    yield* blamingDevice(round(routines, gpu, isRough, cpu));
    yield job.onGpu(1);
  }
}

/**
 * Runs a routine for each instance, with the whole batch evaluated at once. An evaluation is an iteration. A function's
 * tensors move with it between the devices, so the batch changes device only when all that use the GPU are waiting for it.
 */
export function routineEngine(solver: string, routineOf: (job: Job, instance: Instance) => Routine): Engine {
  return {
    batched: true,
    defaultIterations: 500_000,
    *run(job): Task {
      job.describe(solver);
      const cpu = yield* Oracle.open(job, cpuDevice());
      let gpu: Oracle | undefined;
      try {
        const instances = instancesOf(job);
        const routines = new Scheduler(instances.map((instance) => routineOf(job, instance))).start();
        const isBehind = (request: Request, row: number): boolean => isExact(request) && instances[row].takesRoughSteps;
        // The first round evaluates the start, which is reported before any step.
        for (yield* round(routines, cpu); routines.running > 0;) {
          if (job.gpu && hasRequest(routines, isRough) && !hasRequest(routines, isBehind)) {
            yield* tryOnGpu(job, function* (device) {
              gpu ??= yield* Oracle.open(job, device);
              // A line search expects to leave the function's domain, or to overflow.
              gpu.allowsNonFinite = true;
              yield* roughRounds(job, routines, gpu, cpu);
            });
            if (!job.gpu) for (const instance of instances) instance.takesRoughSteps = false;
          } else {
            yield 1;
            yield* round(routines, cpu, job.gpu && isExact);
          }
        }
      } finally {
        cpu.dispose();
        gpu?.dispose();
      }
    },
  };
}
