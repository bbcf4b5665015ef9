/** The codes and the layout that assembly/step.ts reads. */
import type { Work } from '../../fusion/graph.js';
import type { Address } from '../../wasm/heap.js';

// prettier-ignore
export enum Code {
  Add, Sub, Multiply, RealDiv, AddProduct, SubProduct, Maximum, Minimum, Less, LessEqual, Equal, Select, Abs, Sqrt, Sign, Tile,
  Pow, Exp, Log, Log1p, Cosh, Sinh, Tanh, Sigmoid, Softplus,
  Dot, Largest, Threshold, Sparse, Dense,
}

/** The instances that take their steps together. */
export const TILE = 4;
/** In doubles. A vector fills whole lines, and a number is one line of copies. */
export const LINE = 8;

/** A vector for each instance, or a number if its width is 1. */
export interface Value {
  readonly width: number;
  /** Set where all instances have the same one. */
  readonly isShared?: boolean;
  /** The number that it always is. */
  readonly known?: number;
  /** Constants and the state have theirs from the start. The others share room. */
  address?: Address;
}

export interface Instruction {
  /** Without one, it is a call that leaves WebAssembly. */
  code?: Code;
  readonly work?: Work;
  /** The entries that it runs over. */
  readonly length: number;
  readonly inputs: Value[];
  readonly outputs: Value[];
  /** For one instance, in the floating-point operations of a dense product. */
  readonly cost: number;
}

/** The doubles from one instance's part to the next. */
export const pitchOf = ({ width }: Value): number => LINE * Math.ceil(width / LINE);

/** The code and the length, and then an address, a pitch and a stride, in bytes, for the output and for three inputs. */
export function encode({ code, length, outputs: [output], inputs }: Instruction): number[] {
  const operands = [output, ...[0, 1, 2].map((k) => inputs[k] ?? inputs[0])].flatMap((value) => [
    value.address as Address,
    value.isShared ? 0 : 8 * pitchOf(value),
    value.width > 1 ? 8 * LINE : 0,
  ]);
  return [code as Code, length, ...operands];
}
