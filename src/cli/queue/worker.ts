/** `bilevel worker`: solves one batch at a time, and delivers each point as it ends. */
import { once } from 'node:events';
import type { Job } from 'bullmq';
import type { Plan } from '../../api/sweep/plan.js';
import { runBatch, type SweepPoint } from '../../api/sweep/run.js';
import { requireBackend } from '../../device/backends/choose.js';
import { interruptible } from '../exit.js';
import type { SolverFlags } from '../flags.js';
import { printable } from '../terminal.js';
import { parseAddress } from './address.js';
import { Link } from './link.js';
import { JOB_VERSION, QUEUE_NAME, Store, type JobData } from './store.js';

export interface WorkerFlags extends Pick<SolverFlags, 'backend'> {
  queue: string;
  stallAfter: number;
}

const MILLISECONDS_BETWEEN_CHECKS = 1000;
/** A batch that has stalled this often is probably what crashes its workers. */
const MOST_STALLS = 3;

const log = (text: string): void => console.error(printable(text));

class BatchSolver {
  private latest?: { run: string; plan?: Plan };

  constructor(
    private readonly link: Link,
    /** For results alone. On a slow uplink, the renewal of a batch's lock would wait behind them until it ran out. */
    private readonly uplink: Link,
    private readonly flags: WorkerFlags,
    private readonly stop: AbortSignal,
  ) {}

  async solve(job: Job<JobData>, token?: string): Promise<void> {
    const { version, run, indices } = job.data;
    if (version !== JOB_VERSION) {
      throw new Error(`the job is in version ${version} of the format, and this worker reads version ${JOB_VERSION}`);
    }
    const store = new Store(this.link, run);
    if (this.latest?.run !== run) this.latest = { run, plan: await store.getPlan() };
    const { plan } = this.latest;
    if (!plan || !(await store.exists())) return;

    const name = `${indices.length} ${indices.length === 1 ? 'point' : 'points'} from index ${indices[0]}`;
    log(`solving ${name}`);
    const startedAt = performance.now();
    if (await this.deliver(plan, indices, store)) {
      return log(`solved ${name} in ${((performance.now() - startedAt) / 1000).toFixed(2)} s`);
    }
    if (!this.stop.aborted) return log(`dropped ${name}, as their sweep has ended`);
    await job.moveToWait(token);
    log(`gave back ${name}`);
    throw new this.link.bullmq.WaitingError();
  }

  /** Whether every point ended. */
  private async deliver(plan: Plan, indices: number[], store: Store): Promise<boolean> {
    const halt = new AbortController();
    const abort = (): void => halt.abort();
    const checkWanted = async (): Promise<void> => {
      if (!(await store.exists().catch(() => true))) abort();
    };
    const timer = setInterval(checkWanted, MILLISECONDS_BETWEEN_CHECKS);
    this.stop.addEventListener('abort', abort);
    if (this.stop.aborted) abort();
    const outbox = new Store(this.uplink, store.run);
    const deliveries: Promise<unknown>[] = [];
    const onPoint = (point: SweepPoint): void => {
      if (point.status !== 'cancelled') deliveries.push(outbox.putPoint(point).catch((error: unknown) => error));
    };
    try {
      await runBatch(plan, indices, { backend: this.flags.backend, signal: halt.signal, onPoint });
    } finally {
      clearInterval(timer);
      this.stop.removeEventListener('abort', abort);
    }
    const failure = (await Promise.all(deliveries)).find(Boolean);
    if (failure) throw failure;
    return deliveries.length === indices.length;
  }
}

export async function runWorker(flags: WorkerFlags): Promise<void> {
  const address = parseAddress(flags.queue);
  await requireBackend(flags.backend);
  const link = await Link.open(address);
  const uplink = await Link.open(address).catch((error: unknown) => {
    link.close();
    throw error;
  });
  await interruptible(async (stop) => {
    const solver = new BatchSolver(link, uplink, flags, stop);
    const lockDuration = Math.round(1000 * flags.stallAfter);
    const options = {
      ...link.queueOptions,
      lockDuration,
      stalledInterval: lockDuration,
      maxStalledCount: MOST_STALLS,
    };
    const worker = new link.bullmq.Worker<JobData>(QUEUE_NAME, (job, token) => solver.solve(job, token), options);
    // A lost server is retried twice a second, and is worth one line.
    let lastWarning = '';
    const warn = (error: Error): void => {
      const warning = link.explain(error);
      if (warning !== lastWarning) log(`warning: the queue at ${address.shown}: ${warning}`);
      lastWarning = warning;
    };
    worker.on('error', warn).on('failed', (_, error) => log(`a batch failed: ${link.explain(error)}`));
    link.redis.on('ready', () => (lastWarning = ''));
    log(`waiting for batches from ${address.shown}`);
    await once(stop, 'abort');
    // BullMQ waits for a server that is gone, and a batch that is not given back moves on by itself.
    if (!link.isUp) process.exit();
    await link.ask(worker.close()).catch(() => process.exit());
  });
  link.close();
  uplink.close();
}
