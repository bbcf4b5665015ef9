/**
 * A routine is plain float64 code for one instance. It yields whatever needs the operator, and the requests of a whole
 * batch are answered together. So instances keep their own control flow, and share every product. Answers are written
 * into the routine's own arrays, since on long vectors a new array costs more than the arithmetic.
 */
import type { Task } from '../../core/task.js';
import type { Workspace } from '../../core/workspace.js';
import type { DenseOperator } from '../../device/dense-operator.js';
import type { HeapSpace } from '../../device/heap-space.js';
import type { WithSquares } from '../../device/resident.js';
import type { Space } from '../../device/space.js';

/** A product with K or Kᵀ, or with the squares of its entries, or both. Each is an input, and then where the output goes. */
export interface Products {
  readonly kind: 'apply' | 'adjoint';
  readonly plain?: readonly [Float64Array, Float64Array];
  readonly squared?: readonly [Float64Array, Float64Array];
}

/** What the instances of a batch share. */
export interface Shared {
  readonly operator: WithSquares | DenseOperator;
  /** The numbers that one product reads. */
  readonly entries: number;
  readonly workspace: Workspace;
}

/** A method's steps on a batch, which stay on their device. */
export interface Steps {
  advance(count: number): Task;
  /** `isComplete` is for each instance. `settle` adds the changes so far to the problems' points, and is for one use. */
  read(): Task<{ isComplete: boolean[]; settle(): void }>;
}

/** An iteration that is written on `Space`, so that it runs on any device. */
export interface Method<Problem> {
  onCpu(space: HeapSpace, problems: readonly Problem[], shared: Shared): Task<Steps>;
  /** The space holds the operator times `unit`. */
  onGpu<V, N>(space: Space<V, N>, unit: number, problems: readonly Problem[], shared: Shared): Steps;
}

/** A run of a method's steps. */
export interface Run<Problem> {
  readonly method: Method<Problem>;
  readonly problem: Problem;
  /** On the cpu, only runs with the same name step together. */
  readonly name: string;
  readonly mostSteps: number;
  /** Set once float32 steps have stopped helping. */
  readonly needsDouble: boolean;
}

export type Request =
  | Products
  | { readonly kind: 'run'; readonly run: Run<unknown> }
  /** Long work of the routine's own, which takes no steps. `work` is its floating-point operations, where they are known. */
  | { readonly kind: 'task'; readonly task: Task<unknown>; readonly work?: number }
  /** Asks to take one step of its own. */
  | { readonly kind: 'step' };

/** How a run ended. */
export interface Ending {
  /** Whether it met its own goal. */
  readonly isComplete: boolean;
  readonly steps: number;
}

export type Routine<Outcome = void> = Generator<Request, Outcome, unknown>;

export function* takeSteps<Problem>(run: Run<Problem>): Routine<Ending> {
  return (yield { kind: 'run', run }) as Ending;
}

export function* perform<Outcome>(task: Task<Outcome>, work?: number): Routine<Outcome> {
  return (yield { kind: 'task', task, work }) as Outcome;
}

function* turn(): Task {
  yield 0;
}

/** Lets the host have its turn. */
export function pause(): Routine {
  return perform(turn());
}
