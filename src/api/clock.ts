/** The time that a solve has taken for each instance. */

/** One clock for the whole batch. */
export class Clock {
  private startedAt = performance.now();

  /** For the whole solve. */
  get total(): number {
    return (performance.now() - this.startedAt) / 1000;
  }

  /** Takes off the time since then, a reading of `total`. */
  rewind(to: number): void {
    this.startedAt = performance.now() - 1000 * to;
  }
}

/** Time that its members pay for in equal parts. No step costs more with more members. */
class Account {
  private each = 0;
  private readonly joinedAt = new Map<number, number>();

  get size(): number {
    return this.joinedAt.size;
  }

  members(): number[] {
    return [...this.joinedAt.keys()];
  }

  has(instance: number): boolean {
    return this.joinedAt.has(instance);
  }

  charge(seconds: number): void {
    if (this.size > 0) this.each += seconds / this.size;
  }

  join(instance: number): void {
    if (!this.has(instance)) this.joinedAt.set(instance, this.each);
  }

  shareOf(instance: number): number {
    return this.each - (this.joinedAt.get(instance) ?? this.each);
  }

  /** Gives its share. */
  leave(instance: number): number {
    const share = this.shareOf(instance);
    this.joinedAt.delete(instance);
    return share;
  }
}

/** Divides a clock's time. A job's open instances share its steps, and all open instances share the work between jobs. */
export class Shares {
  private readonly settled: Float64Array;
  private readonly open = new Account();
  private readonly job = new Account();
  private jobInstances?: readonly number[];
  private dividedUpTo = 0;

  constructor(
    private readonly clock: Pick<Clock, 'total'>,
    count: number,
  ) {
    this.settled = new Float64Array(count);
    for (let instance = 0; instance < count; instance++) this.open.join(instance);
  }

  of(instance: number): number {
    this.divide();
    return this.settled[instance] + this.open.shareOf(instance) + this.job.shareOf(instance);
  }

  /** The work from now on is for these instances. With none, it is for all. */
  workFor(instances: readonly number[]): void {
    if (instances === this.jobInstances) return;
    this.divide();
    this.jobInstances = instances;
    for (const instance of this.job.members()) this.settled[instance] += this.job.leave(instance);
    for (const instance of instances) if (this.open.has(instance)) this.job.join(instance);
  }

  close(instance: number): void {
    this.divide();
    this.settled[instance] += this.open.leave(instance) + this.job.leave(instance);
  }

  reopen(instance: number): void {
    this.divide();
    this.open.join(instance);
  }

  /** Nobody pays for the time that the call takes. */
  free(call: () => void): void {
    this.divide();
    call();
    this.dividedUpTo = this.clock.total;
  }

  private divide(): void {
    const now = this.clock.total;
    (this.job.size > 0 ? this.job : this.open).charge(now - this.dividedUpTo);
    this.dividedUpTo = now;
  }
}
