/** When a solve must stop, and when the host gets a turn. */
import { wait, type Task } from '../core/task.js';
import type { Status } from '../model/result.js';
import type { Ledger } from './ledger.js';

const MILLISECONDS_BETWEEN_TURNS = 25;

export function interruption(ledger: Ledger): Status | undefined {
  if (ledger.settings.signal?.aborted) return 'cancelled';
  return ledger.seconds() >= ledger.settings.timeLimit ? 'time-limit' : undefined;
}

/** A message is not delayed in a background tab, as a timer is. */
function nextMessage(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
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
