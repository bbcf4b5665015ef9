/** The entrywise kernels that have no formula, in terms of those that have. */
import type { Node } from './graph.js';
import type { Operation } from './operations.js';

export type Apply = (operation: Operation, ...inputs: (Node | number)[]) => Node;

type Spelling = (apply: Apply, inputs: Node[], attributes: Record<string, number>) => Node;

export const SPELLINGS: Record<string, Spelling | undefined> = {
  AddN: (apply, terms) => terms.reduce((total, term) => apply('Add', total, term)),
  ClipByValue: (apply, [x], { clipValueMin, clipValueMax }) =>
    apply('Minimum', apply('Maximum', x, clipValueMin), clipValueMax),
  Greater: (apply, [a, b]) => apply('Less', b, a),
  GreaterEqual: (apply, [a, b]) => apply('LessEqual', b, a),
  LeakyRelu: (apply, [x], { alpha }) => apply('Select', apply('Less', x, 0), apply('Multiply', x, alpha), x),
  LogicalAnd: (apply, [a, b]) => apply('Minimum', a, b),
  LogicalNot: (apply, [x]) => apply('Sub', 1, x),
  LogicalOr: (apply, [a, b]) => apply('Maximum', a, b),
  Neg: (apply, [x]) => apply('Multiply', x, -1),
  NotEqual: (apply, [a, b]) => apply('Sub', 1, apply('Equal', a, b)),
  Reciprocal: (apply, [x]) => apply('RealDiv', 1, x),
  Relu: (apply, [x]) => apply('Maximum', x, 0),
  Rsqrt: (apply, [x]) => apply('RealDiv', 1, apply('Sqrt', x)),
  Square: (apply, [x]) => apply('Multiply', x, x),
  SquaredDifference(apply, [a, b]) {
    const difference = apply('Sub', a, b);
    return apply('Multiply', difference, difference);
  },
  Step: (apply, [x], { alpha }) => apply('Select', apply('Less', 0, x), 1, alpha),
};
