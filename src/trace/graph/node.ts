/** The kernels that one call of a function ran on x, as a graph. */
import type { DataType } from '@tensorflow/tfjs';

export interface Constant {
  readonly shape: number[];
  readonly dtype: DataType;
  /** A complex number takes two: its real part, and then its imaginary part. */
  readonly values: Float64Array;
  /** Set where they were made from float32 data, and carry its seven digits. */
  readonly isRounded?: boolean;
}

/** A tensor that depends on x. */
export interface Node {
  /** Every node comes after its inputs. x is the first, and has none. */
  readonly position: number;
  readonly kernel: string;
  /** The kernel that the function called, which may have been recorded as several simpler ones. */
  readonly called: string;
  readonly inputs: Readonly<Record<string, Operand>>;
  /** Set where the kernel takes its inputs as a list. */
  readonly isList: boolean;
  readonly attributes: Readonly<Record<string, unknown>>;
  /** Which of the kernel's outputs it is. */
  readonly output: number;
  readonly shape: number[];
  readonly dtype: DataType;
  /** Its entries, counted as a constant's values are. */
  readonly size: number;
  /** Whether it is affine in the nodes that it takes, and whether in x. */
  readonly isLinear: boolean;
  readonly isAffine: boolean;
}

/** The kernel of a step that `tf.customGrad` made. Its attribute `op` runs it. */
export const OWN_GRADIENT = 'customGrad';

export type Operand = Node | Constant;

export interface Graph {
  /** [batch, n] */
  readonly x: Node;
  /** [batch] */
  readonly value: Operand;
  /** The entries of all its nodes and constants: about what one call costs. */
  readonly work: number;
  /** The first numbers that each random op drew. */
  readonly draws: readonly number[];
}

/** The function cannot be put as terms. The message says why, as a clause that follows "it". */
export class Unreadable extends Error {}

export function isNode(operand: Operand): operand is Node {
  return 'kernel' in operand;
}

export function nodeInputsOf(node: Node): [name: string, input: Node][] {
  return Object.entries(node.inputs).filter((entry): entry is [string, Node] => isNode(entry[1]));
}

/** The nodes that these are made from, themselves included, in the order in which they ran. */
export function ancestorsOf(nodes: Iterable<Node>, isKnown?: (node: Node) => boolean): Node[] {
  const found = new Set([...nodes].filter((node) => !isKnown?.(node)));
  for (const node of found) for (const [, input] of nodeInputsOf(node)) if (!isKnown?.(input)) found.add(input);
  return [...found].sort((a, b) => a.position - b.position);
}

export function stridesOf(shape: readonly number[]): number[] {
  return shape.map((_, axis) => shape.slice(axis + 1).reduce((stride, length) => stride * length, 1));
}

/** Where a position in an array of the given shape lies, if a step along each axis goes as far as its stride. */
export function placeOf(entry: number, shape: readonly number[], strides: readonly number[]): number {
  let place = 0;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    const along = entry % shape[axis];
    place += along * strides[axis];
    entry = (entry - along) / shape[axis];
  }
  return place;
}

/** The strides by which an operand is read when it is broadcast to the given rank. */
export function broadcastStrides(shape: readonly number[], rank: number): number[] {
  const own = stridesOf(shape).map((stride, axis) => (shape[axis] === 1 ? 0 : stride));
  return [...new Array<number>(rank - shape.length).fill(0), ...own];
}
