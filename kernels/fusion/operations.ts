/** The tf.js kernels that act entry by entry. */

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
