import { doublesAt, withRoom, type Address } from './heap.js';
import { wasm } from './module.js';

interface VectorFunctions {
  dot(length: number, a: Address, b: Address): number;
  /** target += factor * source */
  addScaled(length: number, factor: number, source: Address, target: Address): void;
  scaleBy(length: number, factor: number, target: Address): void;
  quotients(length: number, a: Address, b: Address, out: Address): void;
  gatherDoubles(length: number, places: Address, source: Address, out: Address): void;
  /** Entries whose place is negative are left out. */
  scatterDoubles(length: number, places: Address, source: Address, out: Address): void;
  fillBytes(bytes: number, value: number, target: Address): void;
}

export function vectorKernels(): VectorFunctions {
  return wasm<VectorFunctions>();
}

/** Writes the image of one vector in the heap to another. */
export type HeapMap = (from: Address, to: Address) => void;

/** The image of a vector that is outside the heap. */
export function mapThroughHeap(map: HeapMap, vector: Float64Array): Float64Array {
  const { length } = vector;
  return withRoom(2 * length, (room) => {
    doublesAt(room, length).set(vector);
    map(room, room + 8 * length);
    return doublesAt(room + 8 * length, length).slice();
  });
}
