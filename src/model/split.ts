/** A tf.js function whose kinks were recognised, although the rest of it is known only by its values and gradients. */
import type { Objective, TensorFunction, TermSum } from './objectives.js';

interface Parts {
  /** Hinges, norms and maxima: one sum for all instances, or one for each. */
  readonly sharp: readonly TermSum[];
  readonly rest: TensorFunction;
}

/** Calling it gives the whole level, so a solver that has no use for the parts takes it as any other function. */
export type SplitFunction = TensorFunction & Parts;

export function splitFunction(whole: TensorFunction, parts: Parts): SplitFunction {
  return Object.assign((x: Parameters<TensorFunction>[0]) => whole(x), parts);
}

export function isSplit(objective: Objective): objective is SplitFunction {
  return typeof objective === 'function' && 'sharp' in objective && 'rest' in objective;
}
