/**
 * A step as a graph. Each node is a vector for each instance, or a number if its width is 1. Masks are 0 and 1.
 * All that is neither entry by entry nor a row's sum or maximum, such as a product, is a call.
 */
import type { Tensor, Tensor2D } from '@tensorflow/tfjs';
import type { HeapSparse } from '../wasm/sparse.js';
import type { Operation } from './operations.js';

/** The calls that a target may take within its fused code. */
export type Builtin =
  | { readonly kind: 'dense'; readonly matrix: Tensor2D; readonly isTransposed: boolean }
  | { readonly kind: 'sparse'; readonly matrix: HeapSparse }
  | { readonly kind: 'threshold'; readonly totals: Tensor };

/** Tensor code that runs as it is, in every step. */
export interface Work {
  readonly run: (operand: Tensor2D) => Tensor[];
  /** Above 1, a result is that many vectors side by side, for its readers to add up. That saves a pass. */
  readonly parts?: number;
  /** Set where WebGL's packed ops will read the operand. */
  readonly isPacked?: boolean;
  readonly builtin?: Builtin;
}

export interface Call extends Work {
  readonly operand: Node;
}

export type Node = { readonly width: number; readonly inputs: readonly Node[] } & (
  | { readonly kind: 'given'; tensor: Tensor }
  | { readonly kind: 'literal'; readonly value: number }
  | { readonly kind: 'map'; readonly operation: Operation }
  | { readonly kind: 'sum'; readonly isMaximum?: boolean }
  | { readonly kind: 'result'; readonly call: Call; readonly index: number }
);

export type Given = Node & { kind: 'given' };

export function partsOfResult(node: Node): number {
  return (node.kind === 'result' && node.call.parts) || 1;
}

export interface Graph {
  readonly batch: number;
  /** Inputs come before their users. */
  readonly nodes: readonly Node[];
  /** The state before the step, and after it. */
  readonly before: readonly Given[];
  readonly after: readonly Node[];
  /** Frees the tensors that the nodes hold. */
  dispose(): void;
}

/** The step uses an op that has no formula, or is too large for the device. It then runs op by op. */
export class Unfusable extends Error {}
