/** Keeps a device open from one solve to the next, with its compiled shaders, and frees it once it lies idle. */
import type { Device } from '../tensor/device.js';
import { clearFreeList, type Driver, type GpuName, type Request } from './driver.js';
import { openDriver } from './open.js';

const IDLE_MILLISECONDS = 10_000;

export interface Lease {
  readonly driver: Driver;
  readonly device: Device;
  release(): void;
}

interface Entry extends Omit<Lease, 'release'> {
  users: number;
  idleTimer?: ReturnType<typeof setTimeout>;
}

const entries = new Map<GpuName, Entry>();
/** Opening changes process-wide settings for a moment, so requests take turns. */
let turn: Promise<unknown> = Promise.resolve();

function release(entry: Entry): void {
  const { driver } = entry;
  // The next solve will want other sizes.
  clearFreeList(driver);
  if (--entry.users > 0) return;
  entry.idleTimer = setTimeout(() => {
    if (entries.get(driver.name) === entry) entries.delete(driver.name);
    driver.close();
  }, IDLE_MILLISECONDS);
  entry.idleTimer.unref?.();
}

async function take(name: GpuName, request: Request): Promise<Lease> {
  let entry = entries.get(name);
  if (!entry || entry.driver.failure()) {
    const driver = await openDriver(name, request);
    const { gpuDevice } = await import('./gpu-device.js');
    entries.set(name, (entry = { driver, device: gpuDevice(driver), users: 0 }));
  }
  clearTimeout(entry.idleTimer);
  entry.users++;
  return { driver: entry.driver, device: entry.device, release: release.bind(undefined, entry) };
}

/** Rejects with `Unavailable` if the backend cannot run. */
export function leaseDevice(name: GpuName, request: Request): Promise<Lease> {
  const lease = turn.then(() => take(name, request));
  turn = lease.catch(() => undefined);
  return lease;
}
