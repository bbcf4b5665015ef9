/** The sweep's side of the queue: it adds the batches, and collects each point once. */
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { batchesOf, type Cutting } from '../../api/sweep/batches.js';
import type { Plan } from '../../api/sweep/plan.js';
import type { Host } from '../../api/sweep/run.js';
import { InputError } from '../../core/errors.js';
import { isHandWritten, variableNames } from '../../model/problem.js';
import { hasFunctionMatrix } from '../../model/structure.js';
import type { Address } from './address.js';
import { Link } from './link.js';
import { JOB_VERSION, QUEUE_NAME, Store, type JobData } from './store.js';

interface Listener extends Pick<Host, 'signal' | 'onPoint'> {
  onNote: (note: string) => void;
}

const POLL_MILLISECONDS = 100;
const POLLS_BETWEEN_CHECKS = 20;
/** Workers may still be starting when the batches are cut. */
const WORKERS_EXPECTED = 4;
const JOBS_AT_ONCE = 500;
const JOB_OPTIONS = { attempts: 3, removeOnComplete: true, removeOnFail: { age: 3600, count: 100 } };

class Dispatcher {
  private readonly store: Store;
  private readonly queue: Queue<JobData>;
  private readonly due = new Set<number>();
  private readonly jobIds: string[] = [];
  private readonly stopRenewing: () => void;
  private hasAskedForWorkers = false;

  constructor(
    private readonly link: Link,
    private readonly plan: Plan,
    private readonly listener: Listener,
  ) {
    this.store = new Store(link, randomUUID());
    this.stopRenewing = this.store.keepAlive();
    this.queue = new link.bullmq.Queue(QUEUE_NAME, link.queueOptions);
    // The link hears of the same errors, and reports the one that lasts.
    this.queue.on('error', () => undefined);
  }

  async send(cutting: Cutting): Promise<void> {
    const { link, store, queue } = this;
    const leastBatches = Math.max(WORKERS_EXPECTED, (await link.countWorkers(queue)) ?? 0);
    const batches = await batchesOf(this.plan, { ...cutting, leastBatches });
    await store.putPlan(this.plan);
    for (let at = 0; at < batches.length && !this.listener.signal?.aborted; at += JOBS_AT_ONCE) {
      const jobs = batches.slice(at, at + JOBS_AT_ONCE).map((indices) => {
        for (const index of indices) this.due.add(index);
        const jobId = `${store.run}-${this.jobIds.length}`;
        this.jobIds.push(jobId);
        return {
          name: 'batch',
          data: { version: JOB_VERSION, run: store.run, indices },
          opts: { ...JOB_OPTIONS, jobId },
        };
      });
      await link.ask(queue.addBulk(jobs));
      await this.takeResults();
    }
  }

  async collect(): Promise<void> {
    for (let polls = 1; this.due.size > 0 && !this.listener.signal?.aborted; polls++) {
      await sleep(POLL_MILLISECONDS);
      // Asked before the points are taken, since a worker delivers them before its job ends.
      const isIdle = polls % POLLS_BETWEEN_CHECKS === 0 && (await this.isIdle());
      await this.takeResults();
      if (isIdle && this.due.size > 0 && !this.listener.signal?.aborted) await this.reportLoss();
    }
  }

  /** Workers drop a batch whose plan is gone. */
  async withdraw(): Promise<void> {
    this.stopRenewing();
    if (!this.link.isUp) return;
    await this.store.remove();
    if (this.due.size > 0) await this.link.ask(Promise.all(this.jobIds.map((id) => this.queue.remove(id))));
  }

  private async takeResults(): Promise<void> {
    const { plan, due } = this;
    const names = variableNames(plan.problem);
    await this.store.takePoints((point) => {
      // A batch that was begun twice delivers some points twice.
      if (due.delete(point.index)) this.listener.onPoint({ ...point, settings: plan.points[point.index], names });
    }, this.listener.signal);
    if (due.size === 0 || (await this.store.exists())) return;
    throw new InputError(
      `the queue at ${this.link.address.shown} has lost this sweep, as after a restart: run it again`,
    );
  }

  private async hasWorkers(): Promise<boolean> {
    const { link, queue } = this;
    const count = await link.countWorkers(queue);
    if (count !== undefined) return count > 0;
    const { active, waiting } = await link.ask(queue.getJobCounts('active', 'waiting'));
    return active > 0 || waiting === 0;
  }

  private async isIdle(): Promise<boolean> {
    const { link, queue } = this;
    if (!this.hasAskedForWorkers && !(await this.hasWorkers())) {
      this.hasAskedForWorkers = true;
      this.listener.onNote(`waiting for a worker: bilevel worker --queue ${link.address.shown}`);
    }
    return (await link.ask(queue.getJobCountByTypes('waiting', 'active', 'delayed'))) === 0;
  }

  private async reportLoss(): Promise<never> {
    const failed = (await this.link.ask(this.queue.getFailed())).find(({ data }) => data.run === this.store.run);
    const cause = failed ? `their batch failed on the workers: ${failed.failedReason}` : 'their batch left the queue';
    throw new InputError(`${this.due.size} of the points have no result, as ${cause}`);
  }
}

export async function dispatch(address: Address, plan: Plan, cutting: Cutting, listener: Listener): Promise<void> {
  if (plan.problem.naming || isHandWritten(plan.problem) || hasFunctionMatrix(plan.problem)) {
    throw new InputError('a queue carries data and never code, so --queue needs built-in objectives and sets');
  }
  const link = await Link.open(address);
  const dispatcher = new Dispatcher(link, plan, listener);
  try {
    await dispatcher.send(cutting);
    await dispatcher.collect();
  } finally {
    // What cannot be removed now expires.
    await dispatcher.withdraw().catch(() => undefined);
    link.close();
  }
}
