/** The one loop. It drives every engine within the limits, and lets the host have its turns. */
import { end, relay, type Task } from '../core/task.js';
import { instancesThatFit } from '../device/backends/choose.js';
import type { Status } from '../model/result.js';
import { enginesOf, type Engine, type Job, type Route, type Setback } from '../solvers/job.js';
import type { Ledger } from './ledger.js';
import { interruption } from './limits.js';
import { SideBySide } from './side-by-side.js';

interface Ending {
  readonly status: Status;
  readonly setback?: Setback;
}

function* runJob(
  engine: Engine,
  ledger: Ledger,
  instances: readonly number[],
  { gather } = new SideBySide(),
): Task<Ending> {
  const { problem, settings, workspace } = ledger;
  let stepsLeft =
    settings.maxIterations === undefined
      ? engine.defaultIterations
      : settings.maxIterations - ledger.stepsOf(instances);
  let isOnGpu = false;
  const job: Job = {
    problem,
    settings,
    instances,
    workspace,
    stepsLeft: () => stepsLeft,
    isActive: (instance) => ledger.isActive(instance),
    report: (instance, estimate) => ledger.report(instance, estimate),
    finish: (instance, verdict) => ledger.finish(instance, verdict),
    warn: (message, instance) => ledger.warn(message, instance),
    describe: (solver) => ledger.describe(instances, solver),
    gpu: ledger.gpuFor(instances),
    onGpu(steps) {
      isOnGpu = steps > 0;
      return steps;
    },
    *gather(request, answerAll) {
      const answer = yield* gather({ request, instances }, (all) => {
        ledger.workFor(all.flatMap((each) => each.instances));
        return answerAll(all.map((each) => each.request));
      });
      ledger.workFor(instances);
      return answer;
    },
  };
  const task = engine.run(job) as Task<Setback | undefined>;
  try {
    ledger.workFor(instances);
    let next = task.next();
    while (!next.done && instances.some(job.isActive)) {
      const pause = next.value;
      if (typeof pause === 'number' && pause > 0) {
        // Steps beyond the limit are never reported, so the engine gets to check the last allowed one.
        if (pause > stepsLeft) return { status: 'iteration-limit' };
        stepsLeft -= pause;
        for (const instance of instances) ledger.countSteps(instance, pause, isOnGpu);
        isOnGpu = false;
      }
      if (ledger.turns.isDue) {
        // An instance that has ended is not kept waiting for the rest of its batch.
        yield* reviewWaiting(ledger);
        ledger.workFor(instances);
        yield* ledger.turns.give();
      }
      // After a wait the task first gets to use what it waited for, which is often a point to report.
      const status = typeof pause === 'number' ? interruption(ledger, instances) : undefined;
      if (status) return { status };
      next = typeof pause === 'number' ? task.next() : yield* relay(task, pause);
    }
    return { status: stepsLeft === 0 ? 'iteration-limit' : 'stalled', setback: next.done ? next.value : undefined };
  } finally {
    end(task);
  }
}

function jobsOf(engine: Engine, ledger: Ledger): (readonly number[])[] {
  const { mostTogether = Infinity } = engine;
  const leaders = engine.leaders?.filter((instance) => ledger.isActive(instance)) ?? [];
  const open = ledger.openInstances().filter((instance) => !leaders.includes(instance));
  const fitting = instancesThatFit(ledger.problem, ledger.gpu?.mostValues ?? Infinity);
  const count = Math.max(1, Math.ceil(open.length / (engine.batched ? Math.min(fitting, mostTogether) : 1)));
  const size = Math.ceil(open.length / count);
  const jobs = Array.from({ length: count }, (_, k) => open.slice(k * size, (k + 1) * size));
  return [leaders, ...jobs].filter(({ length }) => length > 0);
}

function* reviewWaiting(ledger: Ledger): Task {
  const { reviewer } = ledger;
  if (!reviewer) return;
  for (const { instance, estimate, verdict, judgement } of ledger.takeWaiting()) {
    ledger.beginReview(instance);
    ledger.workFor([instance]);
    const { status } = yield* runJob(yield* reviewer.engineFor(estimate, verdict, judgement), ledger, [instance]);
    // The instance is still open only if the review was interrupted.
    const isSound = verdict.status !== 'stalled' && (judgement.grade === 'proved' || judgement.grade === 'plausible');
    ledger.finish(instance, isSound ? verdict : { status });
  }
}

function* runEngine(engine: Engine, ledger: Ledger): Task {
  const together = new SideBySide();
  function* run(instances: readonly number[]): Task {
    const stop = ledger.hasReported ? interruption(ledger, instances) : undefined;
    const { status, setback }: Ending = stop ? { status: stop } : yield* runJob(engine, ledger, instances, together);
    if (status === 'stalled' && ledger.hasSuccessor) ledger.handOver(instances, setback ?? status);
    else for (const instance of instances) ledger.finish(instance, { status });
    yield* reviewWaiting(ledger);
    ledger.workFor([]);
  }
  const [leading, ...others] = jobsOf(engine, ledger).map(run);
  if (leading) yield* leading;
  yield* together.runAll(others, engine.mostSideBySide?.(ledger.problem) ?? 1);
  ledger.reopenRefuted();
}

export function* runRoute(route: Route, ledger: Ledger): Task {
  ledger.reviewer = route.reviewer;
  try {
    for (const [k, load] of enginesOf(route).entries()) {
      if (ledger.openInstances().length === 0) return;
      ledger.hasSuccessor = k < route.later.length;
      yield* runEngine(yield* load(), ledger);
    }
  } finally {
    if (!ledger.workspace.isLasting) ledger.workspace.dispose();
  }
}
