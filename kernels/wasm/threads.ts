/**
 * Shares kernel calls among threads. The caller takes calls from the same list as its helpers, so a helper that is
 * slow to start, or never does, costs only its share of the speed.
 */
import { heapPages, isShared, memory } from './heap.js';
import { CAN_SLEEP, OFFERED_THREADS, startThread } from './host.js';
import { compiled, wasm } from './module.js';

type Kernels = Record<string, (...numbers: number[]) => void>;

/** Each counter is a shared array of one number. */
interface Board {
  unclaimed: Int32Array;
  unfinished: Int32Array;
  failed: Int32Array;
  helped: Int32Array;
  /** The heap's size in pages. */
  pages: Int32Array;
  /** The kernel's place among the names, its number of arguments, and then each call's arguments. */
  calls: Float64Array;
  names: string[];
  /** The size that this thread last saw. Each thread has its own copy. */
  knownPages: number;
}

interface Helper {
  board: Board;
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  spins: number;
  /** From 1, since the caller is thread 0. */
  thread: number;
}

export const THREADS = isShared ? OFFERED_THREADS : 1;

// Work is counted in the floating-point operations of a dense product.
/** What moving one number through memory costs. */
export const STREAMING_WORK = 8;
/** Less than this is over before a helper has woken. */
const LEAST_SHARED_WORK = 2e6;
/** Helpers start once they would have saved what starting them costs. */
const WORK_BEFORE_HELPERS = 1e9;
/** Looks at a counter before sleeping on it, since the next change is usually microseconds away. */
const SPINS = 10_000;
const BOARD_NUMBERS = 2 ** 14;

let board: Board | undefined;
let workSoFar = 0;

// These two reach the helpers as text, so they use nothing from outside themselves.

function takeCalls(board: Board, kernels: Kernels, memory: WebAssembly.Memory): number {
  const { unclaimed, unfinished, failed, pages, calls, names } = board;
  let taken = 0;
  for (let left; (left = Atomics.load(unclaimed, 0)) > 0;) {
    if (Atomics.compareExchange(unclaimed, 0, left, left - 1) !== left) continue;
    try {
      // A thread's bounds checks may not yet know that another has grown the heap.
      if (board.knownPages < pages[0]) board.knownPages = memory.grow(0);
      const start = 2 + (left - 1) * calls[1];
      Reflect.apply(kernels[names[calls[0]]], undefined, calls.subarray(start, start + calls[1]));
    } catch {
      Atomics.store(failed, 0, 1);
    }
    if (Atomics.sub(unfinished, 0, 1) === 1) Atomics.notify(unfinished, 0);
    taken++;
  }
  return taken;
}

function help({ board, module, memory, spins, thread }: Helper, take: typeof takeCalls): void {
  const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports as Kernels;
  kernels.setThread(thread);
  for (;;) {
    Atomics.add(board.helped, 0, take(board, kernels, memory));
    for (let spin = 0; spin < spins && Atomics.load(board.unclaimed, 0) === 0; spin++);
    Atomics.wait(board.unclaimed, 0, 0);
  }
}

function startHelpers(): Board {
  const counter = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));
  const [unclaimed, unfinished, failed, helped, pages] = Array.from({ length: 5 }, counter);
  const calls = new Float64Array(new SharedArrayBuffer(8 * BOARD_NUMBERS));
  const started = {
    unclaimed,
    unfinished,
    failed,
    helped,
    pages,
    calls,
    names: Object.keys(wasm<Kernels>()),
    knownPages: 0,
  };
  try {
    for (let thread = 1; thread < THREADS; thread++) {
      const helper: Helper = { board: started, module: compiled(), memory, spins: SPINS, thread };
      startThread(`(helper) => (${help})(helper, ${takeCalls})`, helper);
    }
  } catch {
    // A content security policy or a sandbox may forbid threads. The caller then takes every call itself.
  }
  return started;
}

function share(board: Board, name: string, calls: readonly number[][]): void {
  const { unclaimed, unfinished, failed } = board;
  board.calls.set([board.names.indexOf(name), calls[0].length]);
  // Calls are claimed from the end of the list.
  calls.forEach((call, k) => board.calls.set(call, 2 + (calls.length - 1 - k) * call.length));
  board.pages[0] = heapPages();
  Atomics.store(unfinished, 0, calls.length);
  Atomics.store(unclaimed, 0, calls.length);
  Atomics.notify(unclaimed, 0, calls.length - 1);
  takeCalls(board, wasm<Kernels>(), memory);
  for (let spin = 0, left; (left = Atomics.load(unfinished, 0)) > 0; spin++) {
    if (CAN_SLEEP && spin > SPINS) Atomics.wait(unfinished, 0, left);
  }
  if (Atomics.exchange(failed, 0, 0)) throw new Error(`the kernel ${name} failed`);
}

/** Starts the helpers now if this much work is on its way, so that they are ready for it. */
export function expectWork(work: number): void {
  if (THREADS === 1 || work < WORK_BEFORE_HELPERS) return;
  workSoFar += work;
  board ??= startHelpers();
}

export function callsTakenByHelpers(): number {
  return board ? Atomics.load(board.helped, 0) : 0;
}

/** How many threads this much work is worth cutting up for. */
export function threadsFor(work: number): number {
  return Math.max(1, Math.min(THREADS, Math.floor((2 * work) / LEAST_SHARED_WORK)));
}

/** Cuts [0, length) into at most that many ranges, which start at multiples of the grain. */
export function ranges(length: number, count: number, grain = 1): [from: number, to: number][] {
  const size = grain * Math.ceil(length / count / grain) || grain;
  return Array.from({ length: Math.ceil(length / size) }, (_, k) => [k * size, Math.min(length, (k + 1) * size)]);
}

/** Calls the kernel once with each list of arguments, in any order. No two calls may write to the same place. */
export function runCalls(name: string, calls: readonly number[][], work: number): void {
  const isWorthSharing = calls.length > 1 && threadsFor(work) > 1;
  if (isWorthSharing && (workSoFar += work) >= WORK_BEFORE_HELPERS) {
    board ??= startHelpers();
    const most = Math.floor((BOARD_NUMBERS - 2) / calls[0].length);
    for (let first = 0; first < calls.length; first += most) share(board, name, calls.slice(first, first + most));
  } else {
    const kernel = wasm<Kernels>()[name];
    for (const call of calls) kernel(...call);
  }
}
