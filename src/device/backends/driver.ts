/** What a GPU backend's loader hands over. */
import type { KernelBackend } from '@tensorflow/tfjs';
import type { Target } from '../../../kernels/target.js';

export type GpuName = 'webgl' | 'webgpu' | 'cuda';

/** The buffers or textures that tf.js keeps for reuse. It keeps them by size, and never frees one. */
export interface FreeList {
  bytes(): number;
  /** No queued work may be left that uses them. */
  free(): void;
}

export interface Driver {
  readonly name: GpuName;
  /** The device, as its driver names it. */
  readonly description: string;
  /** Whether the CPU stands in for a GPU. */
  readonly isSoftware: boolean;
  /** The name under which tf.js has the backend's kernels. */
  readonly kernelsName: string;
  /** An instance of our own, so that its settings and failures never touch the caller's. */
  readonly backend: KernelBackend;
  /** The most values that one tensor may hold. */
  readonly mostValues: number;
  readonly target: Target;
  /** tf.js flags that hold while our ops run. */
  readonly flags?: Record<string, number>;
  readonly freeList?: FreeList;
  /** Why the device cannot be used any more, once that is so. */
  failure(): string | undefined;
  /** Sends queued work to the device. */
  flush?(): void;
  /** Resolves once the device has done that work, or has failed. */
  finished?(): Promise<unknown>;
  /** Brings `failure` up to date. It may block until the queued work is done. */
  checkErrors?(): void;
  close(): void;
}

export interface Request {
  /** `auto` has no use for a software driver, so none is looked for. */
  readonly allowSoftware: boolean;
}

/** How long `auto` may look for a GPU. */
export interface Patience {
  readonly seconds: number;
  readonly signal?: AbortSignal;
}

export type Readiness = 'ready' | 'slow' | 'absent';

/** A backend cannot run here. The message gives the reason and the fix. */
export class Unavailable extends Error {
  override name = 'Unavailable';
}

export function clearFreeList(driver: Driver): void {
  if (driver.failure()) return;
  driver.flush?.();
  driver.freeList?.free();
}

export function namesSoftware(description: string): boolean {
  return /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|\bwarp\b/i.test(description);
}

export function firstLine(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0].trim().replace(/\.$/, '');
}
