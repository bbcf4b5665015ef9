/** When the host gets a turn. */
import { wait, type Task } from './task.js';

const MILLISECONDS_BETWEEN_TURNS = 25;

/**
 * A message is not delayed in a background tab, as a timer is. It goes there and back, since a browser queues the timers
 * that have come due behind the first.
 */
function nextMessage(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => port1.postMessage(undefined);
    port2.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

/** Lets signals, timers and input events run now and then, unless the solve is synchronous. */
export class Turns {
  private next = performance.now() + MILLISECONDS_BETWEEN_TURNS;

  constructor(private readonly isSync = false) {}

  get isDue(): boolean {
    return performance.now() >= this.next;
  }

  *give(): Task {
    if (!this.isSync) yield* wait(nextMessage());
    this.next = performance.now() + MILLISECONDS_BETWEEN_TURNS;
  }
}
