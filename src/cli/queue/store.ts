/**
 * What one run of a sweep keeps on the server: its plan, sent once, and the points that workers have ended. Both
 * expire unless the run renews them, so one that is killed leaves nothing behind. Every write may safely be repeated.
 */
import { deserialize, serialize } from 'node:v8';
import { Plan, type PlanOptions } from '../../api/sweep/plan.js';
import type { Sweep } from '../../api/sweep/points.js';
import type { SweepPoint } from '../../api/sweep/run.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Link } from './link.js';

export const QUEUE_NAME = 'bilevel';
export const JOB_VERSION = 2;

export interface JobData {
  version: number;
  run: string;
  indices: number[];
}

type Field = [name: number, value: Buffer];

const LIFE_SECONDS = 60;
const RENEWAL_SECONDS = 5;
const CHUNK_BYTES = 1 << 20;

export class Store {
  private readonly planKey: string;
  private readonly pointsKey: string;
  private readonly unsent: Field[] = [];
  private sending = Promise.resolve();
  /** In bytes, among those last taken. */
  private largestPoint = CHUNK_BYTES;

  constructor(
    private readonly link: Link,
    readonly run: string,
  ) {
    this.planKey = `bilevel:${run}:plan`;
    this.pointsKey = `bilevel:${run}:points`;
  }

  async putPlan({ problem, sweep, options }: Plan): Promise<void> {
    const bytes = serialize({ problem, sweep, options });
    for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
      await this.put(this.planKey, [[at / CHUNK_BYTES, bytes.subarray(at, at + CHUNK_BYTES)]]);
    }
  }

  /** Undefined if the run has ended. */
  async getPlan(): Promise<Plan | undefined> {
    const { link, planKey } = this;
    const chunks: Buffer[] = [];
    for (const count = await link.ask(link.redis.hlen(planKey)); chunks.length < count;) {
      const chunk = await link.ask(link.redis.hgetBuffer(planKey, String(chunks.length)));
      if (!chunk) return undefined;
      chunks.push(chunk);
    }
    if (chunks.length === 0) return undefined;
    const sent = deserialize(Buffer.concat(chunks)) as { problem: CheckedProblem; sweep: Sweep; options: PlanOptions };
    return new Plan({ checked: sent.problem }, sent.sweep, sent.options);
  }

  /** Without the settings and the names, which are in the plan. Writes take turns, so that none times out behind others. */
  putPoint(point: SweepPoint): Promise<void> {
    this.unsent.push([point.index, serialize({ ...point, settings: null, names: null })]);
    return (this.sending = this.sending.then(() => this.sendChunk()));
  }

  /** Hands over the points that have arrived, and only then deletes them. */
  async takePoints(take: (point: Omit<SweepPoint, 'settings' | 'names'>) => void, signal?: AbortSignal): Promise<void> {
    const { link, pointsKey } = this;
    let cursor = '0';
    do {
      // COUNT is in entries. Replies of about a chunk let a slow link record points, and stop, as it goes.
      const count = Math.ceil(CHUNK_BYTES / this.largestPoint);
      const [next, pairs] = await link.ask(link.redis.hscanBuffer(pointsKey, cursor, 'COUNT', count));
      const points = pairs.filter((_, k) => k % 2 === 1);
      for (const point of points) take(deserialize(point) as SweepPoint);
      if (points.length > 0) {
        this.largestPoint = Math.max(...points.map(({ length }) => length));
        await link.ask(link.redis.hdel(pointsKey, ...pairs.filter((_, k) => k % 2 === 0)));
      }
      cursor = next.toString();
    } while (cursor !== '0' && !signal?.aborted);
  }

  async exists(): Promise<boolean> {
    return (await this.link.ask(this.link.redis.exists(this.planKey))) === 1;
  }

  /**
   * Renews both keys until the returned function is called. The server does so even while it is still sending an
   * earlier reply, so no answer is waited for.
   */
  keepAlive(): () => void {
    const renew = (): void => {
      for (const key of [this.planKey, this.pointsKey])
        this.link.redis.expire(key, LIFE_SECONDS).catch(() => undefined);
    };
    const timer = setInterval(renew, 1000 * RENEWAL_SECONDS);
    return () => clearInterval(timer);
  }

  async remove(): Promise<void> {
    await this.link.ask(this.link.redis.del(this.planKey, this.pointsKey));
  }

  private async sendChunk(): Promise<void> {
    const { unsent } = this;
    let count = 0;
    for (let bytes = 0; count < unsent.length && bytes < CHUNK_BYTES; count++) bytes += unsent[count][1].length;
    if (count > 0) await this.put(this.pointsKey, unsent.splice(0, count));
  }

  private async put(key: string, fields: Field[]): Promise<void> {
    const { link } = this;
    const bytes = fields.reduce((total, [, value]) => total + value.length, 0);
    await link.upload(
      Promise.all([link.redis.hset(key, new Map(fields)), link.redis.expire(key, LIFE_SECONDS)]),
      bytes,
    );
  }
}
