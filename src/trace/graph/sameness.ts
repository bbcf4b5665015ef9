/** Whether two calls of a function ran the same kernels on the same constants. */
import { textOf } from '../../device/evaluation/transcript.js';
import type { TensorFunction } from '../../model/objectives.js';
import { isNode, OWN_GRADIENT, type Graph, type Operand } from './node.js';
import { record } from './record.js';

export function areSameGraphs(first: Graph, second: Graph): boolean {
  const pairs = new Map<Operand, Operand>([[first.value, second.value]]);
  // A map visits the pairs that are added on the way.
  for (const [a, b] of pairs) {
    if (!isNode(a) || !isNode(b)) {
      if (isNode(a) || isNode(b) || textOf([a.shape, a.dtype]) !== textOf([b.shape, b.dtype])) return false;
      for (let k = 0; k < a.values.length; k++) if (!Object.is(a.values[k], b.values[k])) return false;
      continue;
    }
    const [these, those] = [a, b].map(({ inputs, ...step }) => textOf([step, Object.keys(inputs)]));
    // Nothing shows what a step with its own gradient closes over.
    if (these !== those || a.kernel === OWN_GRADIENT) return false;
    for (const [name, input] of Object.entries(a.inputs)) {
      if ((pairs.get(input) ?? b.inputs[name]) !== b.inputs[name]) return false;
      pairs.set(input, b.inputs[name]);
    }
  }
  return true;
}

/** A seeded op draws the same numbers at each call, and a layer draws its weights only at the first. */
export function isRandom(written: TensorFunction, { x, draws }: Graph): boolean {
  const drawAgain = (): string => textOf(record(written, x.shape[0], x.shape[1]).draws);
  return draws.length > 0 && drawAgain() !== drawAgain();
}
