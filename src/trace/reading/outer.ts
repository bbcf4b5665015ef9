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

/** Undefined unless the node's entry is the greater of an operand and a constant. */
function hingeAt(node: Node, entries: Int32Array): { operand: Combination; floor: number } | undefined {
  if (node.kernel === 'Relu') return { operand: inputAt(node, 'x', entries), floor: 0 };
  const sides = node.kernel === 'Maximum' ? ['a', 'b'].map((name) => inputAt(node, name, entries)) : [];
  const constant = sides.findIndex(({ parts }) => parts.size === 0);
  return constant < 0 ? undefined : { operand: sides[1 - constant], floor: sides[constant].offset[0] };
}

/** The combination has one row. */
export function peeled(given: Combination, peelsHinges = false): Peeled {
  const whole = unfolded(given);
  const [leaf] = leavesOf(whole);
  if (!leaf || whole.parts.size > 1 || leaf.matrix.values.length > 1 || leaf.matrix.values[0] < 0)
    return { inner: whole };
  const { node, matrix } = leaf;
  const hinge = peelsHinges ? hingeAt(node, matrix.columnIndices) : undefined;
  if (hinge) {
    const { inner, outer = (value: number) => value } = peeled(hinge.operand, true);
    return { inner, outer: (value) => matrix.values[0] * Math.max(hinge.floor, outer(value)) + whole.offset[0] };
  }
  const exponent = exponentOf(node);
  if (!(exponent > 0) && node.kernel !== 'Exp') return { inner: whole };
  const operand = unfolded(inputAt(node, node.kernel === 'Pow' ? 'a' : 'x', matrix.columnIndices));
  if (exponent > 0 && !(exponent === 0.5 && isForm(operand)) && !isNeverNegative(operand)) return { inner: whole };
  const { inner, outer = (value: number) => value } = peeled(operand, peelsHinges);
  const rise = exponent > 0 ? (value: number) => Math.max(0, value) ** exponent : Math.exp;
  return { inner, outer: (value) => matrix.values[0] * rise(outer(value)) + whole.offset[0] };
}
