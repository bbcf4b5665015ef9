/** What a device offers the matrix-free engine: batches of vectors, and one number for each instance. */
import type { Task } from '../core/task.js';

/** Arithmetic on one number for each instance. There are no branches, so nothing need be read from a GPU. */
export interface Arithmetic<N> {
  add(a: N, b: N | number): N;
  subtract(a: N, b: N): N;
  times(a: N, b: N | number): N;
  /** 0 where b is not positive. */
  over(a: N | number, b: N): N;
  min(a: N, b: N): N;
  abs(a: N): N;
  sqrt(a: N): N;
  /** `then` where a < b, and elsewhere `otherwise`. */
  ifLess(a: N | number, b: N | number, then: N | number, otherwise: N | number): N;
}

/** slope · clamp(t, from, to), entry by entry. */
export interface Ramp<V> {
  readonly slope: V;
  readonly from: V;
  readonly to: V;
}

export interface Reading {
  readonly numbers: Float64Array;
  /** Adds one of the vectors to an array for each instance. */
  addTo(which: number, targets: readonly Float64Array[]): void;
}

export interface Loop<State, V, N> {
  /** Present where the host can see it at no cost. */
  readonly state?: State;
  advance(steps: number): Task;
  /** Brings numbers and vectors to the host. */
  read(pick: (state: State) => [N, ...V[]]): Task<Reading>;
}

/** An op with a `target` may overwrite it: use what it returns. */
export interface Space<V, N> extends Arithmetic<N> {
  /** Whether the host can see a number at no cost. If so, says whether all are zero. */
  readonly allZero?: (numbers: N) => boolean;
  /** Set where dot products that do not wait for each other cost about as much as one. */
  readonly takesDotsTogether?: boolean;

  vectors(values: readonly Float64Array[]): V;
  zeros(length: number): V;
  numbers(values: Float64Array): N;

  scaled(factor: N | number, vector: V): V;
  addScaled(target: V, factor: N | number, vector: V): V;
  /** factor · target · weights, entry by entry. */
  weighted(target: V, factor: N | number, weights: V): V;
  dot(a: V, b: V, weights?: V): N;
  /** ramp(t) − ramp(0), added to the target if there is one. */
  addRamp(target: V | undefined, ramp: Ramp<V>, t: V): V;
  /** d · (ramp(t + length · d) − ramp(t)), and its derivative in the length. */
  rampSlope(ramp: Ramp<V>, t: V, d: V, length: N): [rise: N, curvature: N];

  /** K x */
  apply(x: V): V;
  /** Kᵀ y */
  adjoint(y: V): V;
  /** H x, where a quadratic program has a Hessian H. */
  hessian?(x: V): V;

  /** All ops run inside these two. What a step returns stays valid through the next, and nothing else does. */
  loop<State extends object>(start: () => State, step: (state: State) => State): Loop<State, V, N>;
  dispose(): void;
}
