/** When a solve must stop. */
import type { Status } from '../model/result.js';
import type { Ledger } from './ledger.js';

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
