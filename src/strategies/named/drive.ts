/** A method's steps on the best device, with a check in float64 every so often. */
import type { Task } from '../../core/task.js';
import { clamp } from '../../linalg/vector.js';
import { tryOnGpu, type Job } from '../../solvers/job.js';
import { runAll } from '../../solvers/oracle/rounds.js';
import { blamingDevice, type Oracle } from '../../solvers/oracle/oracle.js';
import type { Run } from './method.js';
import type { Judge } from './monitor.js';

/** Checks come often at first, so that a history shows the start, and rarely later, so that they cost little. */
const STEPS_BETWEEN_CHECKS = { cpu: 1, gpu: 32, most: 256 };
/** Checking this many entries costs as much as many fused steps. With no history to fill, it waits for so many brief runs. */
const LARGE = { entries: 2 ** 14, runs: 48, leastTimeLimit: 10 };

function stepsToNextCheck(
  { settings: { history, timeLimit }, instances }: Job,
  run: Run,
  taken: number,
  cpu: Oracle,
  gpu?: Oracle,
): number {
  const isLarge = !gpu && !history && instances.length * cpu.problem.dimension >= LARGE.entries;
  // A solve that runs out of time ends at its last check.
  const brief = isLarge && timeLimit >= LARGE.leastTimeLimit ? run.briefSteps(cpu) : 1;
  const least = gpu ? STEPS_BETWEEN_CHECKS.gpu : brief > 1 ? LARGE.runs * brief : STEPS_BETWEEN_CHECKS.cpu;
  const due = clamp(Math.floor(taken / 4), least, Math.max(least, STEPS_BETWEEN_CHECKS.most));
  return typeof history === 'number' ? Math.min(due, history - (taken % history)) : due;
}

export function* drive(job: Job, run: Run, judges: readonly Judge[], cpu: Oracle, gpu?: Oracle): Task {
  const isActive = (row: number): boolean => job.isActive(job.instances[row]);
  for (let taken = 0; ;) {
    const steps = Math.min(stepsToNextCheck(job, run, taken, cpu, gpu), job.stepsLeft());
    const device = gpu;
    const fromGpu = device && (yield* tryOnGpu(job, () => blamingDevice(run.advance(device, steps))));
    const points = fromGpu ?? (yield* run.advance(cpu, steps));
    yield fromGpu ? job.onGpu(steps) : steps;
    taken += steps;
    const checks = judges.map((judge, i) => (isActive(i) ? judge.check(points[i], steps, run.hasEnded(i)) : undefined));
    yield* runAll(cpu, checks);
    for (const [row, judge] of judges.entries()) {
      if (judge.conclude && isActive(row)) yield* judge.conclude();
      if (!isActive(row)) run.drop(row);
    }
    if (job.stepsLeft() === 0 || !job.instances.some(job.isActive)) return;
    if (!fromGpu || judges.every((judge, i) => judge.needsDouble || !isActive(i))) gpu = undefined;
  }
}
