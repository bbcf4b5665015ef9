/** When a solve must stop, and when the host gets a turn. */
import { wait, type Task } from '../core/task.js';
import type { Status } from '../model/result.js';
import type { Ledger } from './ledger.js';

const MILLISECONDS_BETWEEN_TURNS = 25;

export function interruptionOf(ledger: Ledger, instance: number): Status | undefined {
  const { signal, timeLimit } = ledger.settings;
  if (signal?.aborted) return 'cancelled';
  return timeLimit < Infinity && ledger.seconds(instance) >= timeLimit ? 'time-limit' : undefined;
}

/** Why a job must stop, if it must. Where only some of its instances are out of time, it ends those. */
export function interruption(ledger: Ledger, instances: readonly number[]): Status | undefined {
  if (!ledger.host.hasOwnClocks) return interruptionOf(ledger, instances[0]);
  const active = instances.filter((instance) => ledger.isActive(instance));
  const late = active.filter((instance) => interruptionOf(ledger, instance));
  if (late.length > 0 && late.length === active.length) return interruptionOf(ledger, late[0]);
  for (const instance of late) ledger.finish(instance, { status: 'time-limit' });
  return undefined;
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
