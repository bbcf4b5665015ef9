/** The digits of what is read from functions that close over float32 data. */
import { singleDigits, type WithDigits } from '../model/digits.js';
import { summandsOf } from './graph/linear-kernels.js';
import { ancestorsOf, isNode, type Graph } from './graph/node.js';

/** A constant that is only added leaves the matrices exact. It counts only where the functions are read as rows. */
export function digitsIn(graphs: readonly Graph[], areRows = false): WithDigits {
  let [isFactor, isAdded] = [false, false];
  for (const { kernel, inputs } of ancestorsOf(graphs.map(({ value }) => value).filter(isNode))) {
    for (const [name, input] of Object.entries(inputs)) {
      if (isNode(input) || !input.isRounded) continue;
      if (summandsOf(kernel, inputs)?.includes(name)) isAdded = true;
      else isFactor = true;
    }
  }
  return singleDigits(isFactor, isFactor || (areRows && isAdded));
}
