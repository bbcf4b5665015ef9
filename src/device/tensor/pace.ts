/**
 * Keeps a GPU's queue short. Behind a long one, a call such as compiling a shader blocks the page, and a time limit has to
 * wait for steps that cannot be taken back.
 */
import type { Task } from '../../core/task.js';

const QUEUE_MILLISECONDS = 50;

export class Pace {
  /** The size of the state that `allowed` was measured on. */
  private size?: number;
  private allowed = 1;
  private queued = 0;
  private queuedAt = 0;

  constructor(private readonly finishQueue: () => Task<unknown>) {}

  /** Waits until the queue has room, and gives how many of the wanted steps may join it. */
  *admit(wanted: number, size: number): Task<number> {
    if (size !== this.size || this.queued + Math.min(wanted, this.allowed) > this.allowed) {
      yield* this.finishQueue();
      this.noteEmpty();
    }
    if (size !== this.size) [this.size, this.allowed] = [size, 1];
    if (this.queued === 0) this.queuedAt = performance.now();
    const count = Math.min(wanted, this.allowed);
    this.queued += count;
    return count;
  }

  /** The time since the queue began shows how many steps fit in it. */
  noteEmpty(): void {
    const milliseconds = Math.max(1, performance.now() - this.queuedAt);
    if (this.queued > 0) this.allowed = Math.ceil((this.queued * QUEUE_MILLISECONDS) / milliseconds);
    this.queued = 0;
  }
}
