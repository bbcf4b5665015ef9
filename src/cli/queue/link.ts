/** A connection to the queue's server that fails with one clear message, and never hangs. */
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { InputError } from '../../core/errors.js';
import type { Address } from './address.js';

const SECONDS_TO_CONNECT = 5;
/** Long enough to survive a brief loss of the connection. */
const SECONDS_OF_SILENCE = 15;
const SLOWEST_BYTES_A_SECOND = 2 ** 15;

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'there is no such host',
};

/** They lie in different slots, so a cluster refuses a command that names both. */
const TWO_KEYS = ['bilevel:a', 'bilevel:b'];

type BullMq = typeof import('bullmq');

async function loadPeers(): Promise<[BullMq, { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import('bullmq'), import('ioredis')]);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new InputError('--queue needs two more packages: npm install bullmq ioredis');
  }
}

export class Link {
  private lastError?: Error;

  private constructor(
    readonly address: Address,
    readonly bullmq: BullMq,
    readonly redis: Redis,
  ) {
    redis.on('error', (error) => (this.lastError = error)).on('ready', () => (this.lastError = undefined));
  }

  static async open(address: Address): Promise<Link> {
    const [bullmq, { Redis }] = await loadPeers();
    const retries = { maxRetriesPerRequest: null, disconnectTimeout: 100, retryStrategy: () => 500 };
    const link = new Link(
      address,
      bullmq,
      new Redis({ ...address.options, ...retries, lazyConnect: true, enableReadyCheck: false }),
    );
    try {
      await link.ask(link.handshake(), SECONDS_TO_CONNECT);
      return link;
    } catch (error) {
      link.close();
      throw error;
    }
  }

  /** BullMQ would ask for the server's version by INFO, which a restricted user may not run. */
  get queueOptions(): { connection: Redis; skipVersionCheck: boolean } {
    return { connection: this.redis, skipVersionCheck: true };
  }

  get isUp(): boolean {
    return this.redis.status === 'ready';
  }

  /** Only an error's text is passed on: the client attaches the command that failed, and that may be AUTH. */
  explain(error: Error): string {
    const { password } = this.address.options;
    if (/^(WRONGPASS|NOAUTH)/.test(error.message)) return password ? 'the password is refused' : 'it needs a password';
    if (/Unknown RESP type|Protocol error/.test(error.message)) return 'what answers there is not a Redis server';
    if (/^(CROSSSLOT|MOVED|CLUSTERDOWN)|in cluster mode/.test(error.message))
      return 'it is a Redis Cluster, and the queue needs a single server';
    const text = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? error.message;
    return password ? text.replaceAll(password, '***') : text;
  }

  /** Fails once nothing has arrived for so many seconds. A long reply may take any time. */
  async ask<T>(request: Promise<T>, seconds = SECONDS_OF_SILENCE): Promise<T> {
    const { redis } = this;
    const [firstSocket, before] = [redis.stream, redis.stream?.bytesRead ?? 0];
    let [mostBytes, silentSeconds] = [0, 0];
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        // After a reconnection the reply starts again, and is progress only once it gets further than before.
        const bytes = redis.stream.bytesRead - (redis.stream === firstSocket ? before : 0);
        if (bytes > mostBytes) [mostBytes, silentSeconds] = [bytes, 0];
        else if (++silentSeconds >= seconds) reject(new Error(`it has not answered for ${seconds} s`));
      }, 1000);
    });
    try {
      return await Promise.race([request, silence]);
    } catch (error) {
      const cause = this.explain(this.lastError ?? (error as Error));
      throw new InputError(`cannot use the queue at ${this.address.shown}: ${cause}`);
    } finally {
      clearInterval(timer);
    }
  }

  /** Undefined where the server keeps its list of clients for administrators. */
  countWorkers(queue: Queue): Promise<number | undefined> {
    const isRefusal = (error: Error): boolean => error.message.startsWith('NOPERM');
    return this.ask(
      queue.getWorkersCount().catch((error: Error) => (isRefusal(error) ? undefined : Promise.reject(error))),
    );
  }

  /** The server is silent until it has all of a request's bytes. */
  upload<T>(request: Promise<T>, bytes: number): Promise<T> {
    return this.ask(request, SECONDS_OF_SILENCE + Math.floor(bytes / SLOWEST_BYTES_A_SECOND));
  }

  close(): void {
    this.redis.disconnect();
  }

  private async handshake(): Promise<void> {
    await this.redis.connect();
    // The client goes on in database 0 if the one it was given does not exist.
    if (this.address.options.db > 0) await this.redis.select(this.address.options.db);
    await this.redis.exists(...TWO_KEYS);
  }
}
