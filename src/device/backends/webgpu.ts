/** Opens WebGPU, from the browser's `navigator.gpu` or from Dawn's. */
import type { WebGPUBackend } from '@tensorflow/tfjs-backend-webgpu';
import { webgpuTarget } from '../../../kernels/webgpu/index.js';
import { repairShaders } from '../../../kernels/webgpu/repairs.js';
import { firstLine, namesSoftware, Unavailable, type Driver, type FreeList } from './driver.js';
import { keepDefaultBackend } from './registry.js';

const RAISED_LIMITS = [
  'maxBufferSize',
  'maxStorageBufferBindingSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
  'maxComputeWorkgroupSizeX',
  'maxComputeInvocationsPerWorkgroup',
] as const;
/** Limits may allow buffers of gigabytes, which the memory need not. */
const MOST_VALUES = 2 ** 26;

/** The dispatches after which tf.js submits. It holds their temporary tensors until then. */
const LONG_SUBMISSIONS = { WEBGPU_DEFERRED_SUBMIT_BATCH_SIZE: 40 };

export function requestAdapter(gpu: GPU): Promise<GPUAdapter | null> {
  return gpu.requestAdapter({ powerPreference: 'high-performance' });
}

/** tf.js refuses to start without `navigator.gpu`, though it never uses it. In Node, leaving it set delays the exit. */
function withNavigator<T>(gpu: GPU, work: () => T): T {
  if (globalThis.navigator?.gpu) return work();
  const original = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
  try {
    return work();
  } finally {
    if (original) Object.defineProperty(globalThis, 'navigator', original);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
}

/** tf.js has no call for this. */
function freeBuffersOf({ bufferManager }: WebGPUBackend): FreeList {
  const { freeBuffers } = bufferManager as unknown as { freeBuffers: Map<string, GPUBuffer[]> };
  return {
    bytes: () => bufferManager.numBytesAllocated - bufferManager.numBytesUsed,
    free() {
      for (const buffers of freeBuffers.values()) for (const buffer of buffers.splice(0)) buffer.destroy();
      bufferManager.numBytesAllocated = bufferManager.numBytesUsed;
    },
  };
}

async function createBackend(gpu: GPU, device: GPUDevice, info: GPUAdapterInfo): Promise<WebGPUBackend> {
  const restoreDefault = keepDefaultBackend('webgpu');
  const { WebGPUBackend } = await import('@tensorflow/tfjs-backend-webgpu');
  restoreDefault();
  const backend = withNavigator(gpu, () => new WebGPUBackend(device, info));
  backend.shouldExecuteOnCPU = () => false;
  repairShaders(backend);
  return backend;
}

export async function webgpuDriver(gpu: GPU, adapter: GPUAdapter): Promise<Driver> {
  const requiredLimits = Object.fromEntries(RAISED_LIMITS.map((name) => [name, adapter.limits[name]]));
  const device = await adapter.requestDevice({ requiredLimits });
  let failure: string | undefined;
  void device.lost.then(() => (failure ??= 'the WebGPU device was lost'));
  // WebGPU throws nothing when it runs out of memory or rejects a shader: the outputs just stay as they were.
  device.onuncapturederror = ({ error }) => (failure ??= `WebGPU reported "${firstLine(error.message)}"`);

  const { info } = adapter as unknown as { info?: GPUAdapterInfo };
  const backend = await createBackend(gpu, device, info as GPUAdapterInfo);
  const description = info?.description || [info?.vendor, info?.architecture].join(' ').trim() || 'an unnamed adapter';
  const isFallback = [adapter, info].some((source) => source && Reflect.get(source, 'isFallbackAdapter'));
  const mostBytes = Math.min(device.limits.maxBufferSize, device.limits.maxStorageBufferBindingSize);
  const mostValues = Math.min(MOST_VALUES, Math.floor(mostBytes / 4));
  const isSoftware = isFallback || namesSoftware(description);
  const held = new Set([gpu]);
  return {
    name: 'webgpu',
    description,
    isSoftware,
    kernelsName: 'webgpu',
    backend,
    mostValues,
    target: webgpuTarget(backend, mostValues, isSoftware),
    flags: LONG_SUBMISSIONS,
    freeList: freeBuffersOf(backend),
    failure: () => failure,
    flush() {
      if (!Reflect.get(backend, 'commandEncoder')) return;
      backend.endComputePassEncoder();
      backend.submitQueue();
    },
    finished: () => device.queue.onSubmittedWorkDone(),
    close() {
      device.destroy();
      // Dawn lives as long as its GPU object is referred to.
      held.clear();
    },
  };
}

export async function openBrowserWebgpu(): Promise<Driver> {
  const gpu = globalThis.navigator?.gpu;
  if (!gpu) throw new Unavailable('this page has no WebGPU. It needs a recent browser, and HTTPS or localhost');
  const adapter = await requestAdapter(gpu);
  if (!adapter) throw new Unavailable('the browser offers no WebGPU adapter. Turn on its hardware acceleration');
  return webgpuDriver(gpu, adapter);
}
