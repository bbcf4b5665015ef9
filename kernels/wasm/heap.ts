/** The one WebAssembly memory. Tensors and matrices live in it, so that kernels run on them without copies. */
import { OFFERED_THREADS } from './host.js';

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;
const ALIGNMENT = 64;

/** A byte offset into the heap. */
export type Address = number;

/** Known by its name, so that the solver need not load the heap to recognise it. */
class OutOfMemoryError extends Error {
  override name = 'OutOfMemoryError';
}

function createMemory(shared: boolean): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 16, maximum: MAX_PAGES, shared });
  } catch (error) {
    // Shared memory reserves its whole range at once, which a phone may refuse.
    if (shared) return createMemory(false);
    throw error;
  }
}

// The first page is left to the module's own constants.
export const memory = createMemory(OFFERED_THREADS > 1);
let buffer = memory.buffer;
export const isShared = Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';

const sizes = new Map<Address, number>();
/** Free ranges in address order; the last one reaches the end of the address space. */
const gaps = [{ start: PAGE_BYTES, end: MAX_PAGES * PAGE_BYTES }];

export function heapPages(): number {
  return buffer.byteLength / PAGE_BYTES;
}

function growTo(end: number): void {
  const pages = heapPages();
  const wanted = Math.min(MAX_PAGES, Math.max(Math.ceil(end / PAGE_BYTES), Math.ceil(pages * 1.5)));
  try {
    memory.grow(wanted - pages);
  } catch (cause) {
    throw new OutOfMemoryError(`the system refused ${wanted / 16} MiB of working memory`, { cause });
  }
  buffer = memory.buffer;
}

/** Reserves uninitialised bytes. The heap may grow, which empties every view taken earlier. */
export function allocate(bytes: number): Address {
  const size = Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT;
  const index = gaps.findIndex((gap) => gap.end - gap.start >= size);
  if (index < 0) throw new OutOfMemoryError('it needs more than the 4 GiB that WebAssembly can address');
  const gap = gaps[index];
  const address = gap.start;
  if (address + size > buffer.byteLength) growTo(address + size);
  gap.start += size;
  if (gap.start === gap.end) gaps.splice(index, 1);
  sizes.set(address, size);
  return address;
}

export function release(address: Address): void {
  const size = sizes.get(address);
  if (size === undefined) throw new Error(`address ${address} is not allocated`);
  sizes.delete(address);
  const freed = { start: address, end: address + size };
  let index = gaps.findIndex((gap) => gap.start > address);
  if (index < 0) index = gaps.length;
  if (gaps[index]?.start === freed.end) freed.end = gaps.splice(index, 1)[0].end;
  if (gaps[index - 1]?.end === freed.start) gaps[index - 1].end = freed.end;
  else gaps.splice(index, 0, freed);
}

export function allocationCount(): number {
  return sizes.size;
}

/** A view that is valid until the next allocation. */
export function doublesAt(address: Address, length: number): Float64Array {
  return new Float64Array(buffer, address, length);
}

/** A view that is valid until the next allocation. */
export function intsAt(address: Address, length: number): Int32Array {
  return new Int32Array(buffer, address, length);
}

/** A view that is valid until the next allocation. */
export function bytesAt(address: Address, length: number): Uint8Array {
  return new Uint8Array(buffer, address, length);
}

/** Allocations that are released together. */
export class Arena {
  private readonly addresses: Address[] = [];

  /** Room for that many zeros, or a copy of the values. */
  doubles(content: number | ArrayLike<number>): Address {
    return this.place(content, 8, doublesAt);
  }

  ints(content: number | ArrayLike<number>): Address {
    return this.place(content, 4, intsAt);
  }

  /** Uninitialised bytes. */
  reserve(bytes: number): Address {
    const address = allocate(bytes);
    this.addresses.push(address);
    return address;
  }

  dispose(): void {
    this.addresses.splice(0).forEach(release);
  }

  private place(content: number | ArrayLike<number>, width: number, view: typeof doublesAt | typeof intsAt): Address {
    const length = typeof content === 'number' ? content : content.length;
    const address = this.reserve(length * width);
    if (typeof content === 'number') view(address, length).fill(0);
    else view(address, length).set(content);
    return address;
  }
}

/** Gives the work room for that many doubles, uninitialised. */
export function withRoom<Outcome>(doubles: number, work: (room: Address) => Outcome): Outcome {
  const room = allocate(8 * doubles);
  try {
    return work(room);
  } finally {
    release(room);
  }
}
