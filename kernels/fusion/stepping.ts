/** A step that is taken again and again on a state that it keeps. */
import type { Tensor } from '@tensorflow/tfjs';
import type { Graph } from './graph.js';

/** The parts of the state go by their index. All of this runs with the target's backend active. */
export interface Stepping {
  /** How many steps are worth taking in one go. */
  readonly stepsTogether: number;
  advance(count: number): void;
  /** A new tensor with a row for each instance, and the column at which each of these parts starts in it. */
  table(parts: readonly number[]): { tensor: Tensor; offsets: number[] };
  /** Gives new values to a vector that the step only reads. */
  replace(part: number, tensor: Tensor): void;
  dispose(): void;
}

export interface Fuser {
  /** Takes over the graph, unless it throws `Unfusable`. */
  fuse(graph: Graph): Stepping;
  /** A tensor's values, if they are still on the host. */
  hostValues(tensor: Tensor): ArrayLike<number> | undefined;
}

/** Where each part starts once they lie side by side. */
export function offsetsOf(widths: readonly number[]): number[] {
  let end = 0;
  return widths.map((width) => (end += width) - width);
}
