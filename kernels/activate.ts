/**
 * Switches tf.js's one global backend for the length of a call. `tf.setBackend` will not do: it walks every registered
 * kernel, and cannot return to the state in which no backend has been chosen yet.
 */
import * as tf from '@tensorflow/tfjs';

interface Selection {
  backendName: string | null;
  backendInstance: tf.KernelBackend | null;
  pendingBackendInit: Promise<boolean> | null;
  /** Times the kernels under `tf.profile` and in debug mode. */
  profiler?: object;
}

/** tf.js does not export the class, and makes its first instance when a backend is set. That changes the selection. */
function profilerFor(backend: tf.KernelBackend, engine: Selection): object {
  if (!engine.profiler) void tf.setBackend('cpu');
  return Reflect.construct((engine.profiler as object).constructor, [backend]);
}

/** tf.grad keeps tensors for the backward pass, and forgets them if the function throws. */
export function discardTape(): void {
  const { state } = tf.engine();
  if (state.gradientDepth > 0) return;
  for (const node of state.activeTape ?? []) tf.dispose(node.saved);
  state.activeTape = [];
}

/** Runs the work on the given instance, with the kernels that are registered under the given name. */
export function withBackend<T>(name: string | null, backend: tf.KernelBackend | null, work: () => T): T {
  const engine = tf.engine() as unknown as Selection;
  const { backendName, backendInstance, pendingBackendInit, profiler } = engine;
  if (backend && (tf.engine().state.profiling || tf.env().getBool('DEBUG')))
    engine.profiler = profilerFor(backend, engine);
  engine.backendName = name;
  engine.backendInstance = backend;
  engine.pendingBackendInit = null;
  try {
    return work();
  } catch (error) {
    discardTape();
    throw error;
  } finally {
    engine.backendName = backendName;
    engine.backendInstance = backendInstance;
    engine.pendingBackendInit = pendingBackendInit;
    engine.profiler = profiler;
  }
}

/** The op's name, if the error says that the active backend lacks it. */
export function missingOp(error: unknown): string | undefined {
  return error instanceof Error ? /^Kernel '(\w+)' not registered/.exec(error.message)?.[1] : undefined;
}
