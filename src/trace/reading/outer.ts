/** A rising function of a whole level changes its values but not its solutions: ‖r‖ is least where ‖r‖² is. */
import { isNode, type Constant, type Node } from '../graph/node.js';
import { inputAt, type Combination } from '../linear/combination.js';
import { isForm, isNeverNegative, leavesOf, unfolded } from './unfold.js';

export interface Peeled {
  readonly inner: Combination;
  /** The level's value from the inner one's. Absent where they are the same. */
  readonly outer?: (value: number) => number;
}

function exponentOf({ kernel, inputs }: Node): number {
  if (kernel !== 'Pow') return kernel === 'Square' ? 2 : kernel === 'Sqrt' ? 0.5 : NaN;
  return isNode(inputs.b) || (inputs.b as Constant).values.length > 1 ? NaN : inputs.b.values[0];
}

/** The combination has one row. */
export function peeled(given: Combination): Peeled {
  const whole = unfolded(given);
  const [leaf] = leavesOf(whole);
  if (!leaf || whole.parts.size > 1 || leaf.matrix.values.length > 1 || leaf.matrix.values[0] < 0)
    return { inner: whole };
  const { node, matrix } = leaf;
  const exponent = exponentOf(node);
  if (!(exponent > 0) && node.kernel !== 'Exp') return { inner: whole };
  const operand = unfolded(inputAt(node, node.kernel === 'Pow' ? 'a' : 'x', matrix.columnIndices));
  if (exponent > 0 && !(exponent === 0.5 && isForm(operand)) && !isNeverNegative(operand)) return { inner: whole };
  const { inner, outer = (value: number) => value } = peeled(operand);
  const rise = exponent > 0 ? (value: number) => Math.max(0, value) ** exponent : Math.exp;
  return { inner, outer: (value) => matrix.values[0] * rise(outer(value)) + whole.offset[0] };
}
