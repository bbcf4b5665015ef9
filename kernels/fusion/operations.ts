/** The tf.js kernels that act entry by entry. */
import type { Node } from './graph.js';

/** Formulas that WGSL and GLSL both read. Each shader defines `pick(condition, then, otherwise)` and `mask(condition)`. */
export const FORMULAS = {
  Abs: (x) => `abs(${x})`,
  Add: (a, b) => `${a} + ${b}`,
  Cosh: (x) => `cosh(${x})`,
  Equal: (a, b) => `mask(${a} == ${b})`,
  Exp: (x) => `exp(${x})`,
  Less: (a, b) => `mask(${a} < ${b})`,
  LessEqual: (a, b) => `mask(${a} <= ${b})`,
  Log: (x) => `log(${x})`,
  Log1p: (x) => `log(1.0 + ${x})`,
  Maximum: (a, b) => `max(${a}, ${b})`,
  Minimum: (a, b) => `min(${a}, ${b})`,
  Multiply: (a, b) => `${a} * ${b}`,
  // A shader's own pow is defined for a positive base only.
  Pow: (a, b) =>
    `pick(${b} == 0.0, 1.0, pick(${a} == 0.0 && ${b} > 0.0, 0.0, pow(abs(${a}), ${b})) * pick(${a} < 0.0 && fract(0.5 * ${b}) == 0.5, -1.0, 1.0))`,
  RealDiv: (a, b) => `${a} / ${b}`,
  Select: (condition, a, b) => `pick(${condition} > 0.0, ${a}, ${b})`,
  Sigmoid: (x) => `exp(min(${x}, 0.0)) / (1.0 + exp(-abs(${x})))`,
  Sign: (x) => `sign(${x})`,
  Sinh: (x) => `sinh(${x})`,
  Softplus: (x) => `max(${x}, 0.0) + pick(abs(${x}) > 8.0, exp(-abs(${x})), log(1.0 + exp(-abs(${x}))))`,
  Sqrt: (x) => `sqrt(${x})`,
  Sub: (a, b) => `${a} - ${b}`,
  // Some drivers form it from exponentials, which overflow.
  Tanh: (x) => `tanh(clamp(${x}, -10.0, 10.0))`,
  Tile: (x) => x,
} satisfies Record<string, (...inputs: string[]) => string>;

export type Operation = keyof typeof FORMULAS;

export type Apply = (operation: Operation, ...inputs: (Node | number)[]) => Node;

type Spelling = (apply: Apply, inputs: Node[], attributes: Record<string, number>) => Node;

/** The others, in terms of those. */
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
