/** Reads entrywise steps as one function of one number in each row: φ(u), where u is a row of an argument. */
import { ROUNDING } from '../../core/tolerances.js';
import { applied, ARGUMENT, constantOf, withLeaves, type Expression, type Unary } from '../../model/expression.js';
import type { Node } from '../graph/node.js';
import { argumentOf, factorsBetween, type Argument } from '../linear/argument.js';
import { inputAt, type Combination } from '../linear/combination.js';
import { affinePartOf, firstEntriesOf, hasSingleEntries, leavesOf, unfolded } from './unfold.js';

export interface Univariate {
  /** Absent for a constant. */
  readonly argument?: Argument;
  readonly expression: Expression;
}

const [ZERO, ONE] = [constantOf(0), constantOf(1)];
const negative = (a: Expression): Expression => applied('times', constantOf(-1), a);
const difference = (a: Expression, b: Expression): Expression => applied('plus', a, negative(b));
const isAbove = (a: Expression, b: Expression): Expression => applied('select', difference(a, b), ONE, ZERO);
const isAtMost = (a: Expression, b: Expression): Expression => applied('select', difference(a, b), ZERO, ONE);
const unary = (operation: Unary) => (a: Expression) => applied(operation, a);

/** Each takes its kernel's inputs in their order. True and false are 1 and 0. */
const KERNELS: Record<string, (...inputs: Expression[]) => Expression | undefined> = {
  Square: (a) => applied('power', a, constantOf(2)),
  Sqrt: (a) => applied('power', a, constantOf(0.5)),
  Pow: (a, b) => (b.operation === 'constant' ? applied('power', a, b) : undefined),
  Multiply: (a, b) => applied('times', a, b),
  Abs: (a) => applied('select', a, a, negative(a)),
  Relu: (a) => applied('select', a, a, ZERO),
  Maximum: (a, b) => applied('select', difference(a, b), a, b),
  Select: (condition, a, b) => applied('select', condition, a, b),
  Greater: isAbove,
  GreaterEqual: (a, b) => isAtMost(b, a),
  Less: (a, b) => isAbove(b, a),
  LessEqual: isAtMost,
  LogicalAnd: (a, b) => applied('select', a, b, ZERO),
  LogicalOr: (a, b) => applied('select', a, ONE, b),
  LogicalNot: (a) => applied('select', a, ZERO, ONE),
  Exp: unary('exp'),
  Expm1: unary('expm1'),
  Log: unary('log'),
  Log1p: unary('log1p'),
  Softplus: unary('softplus'),
  Sigmoid: unary('sigmoid'),
  Cosh: unary('cosh'),
};

/** Deeper nests are no formula of one number, and reading them could take exponential time. */
const MOST_DEPTH = 10;

export function isEntrywiseKernel({ kernel }: Node): boolean {
  return kernel in KERNELS;
}

/** The same function in terms of another argument, if that has the same rows up to factors and offsets. */
export function inTermsOf(target: Argument, { argument, expression }: Univariate): Expression | undefined {
  if (!argument || argument === target) return expression;
  const factors = factorsBetween(target, argument);
  if (!factors) return undefined;
  // A shift that is only rounding would move two pieces apart where they should meet.
  const shifts = argument.offset.map((offset, row) => {
    const shift = offset - factors[row] * target.offset[row];
    return Math.abs(shift) > ROUNDING.sum * Math.abs(offset) ? shift : 0;
  });
  const inner = applied('plus', applied('times', constantOf(factors), ARGUMENT), constantOf(shifts));
  return withLeaves(expression, (leaf) => (leaf === ARGUMENT ? inner : leaf));
}

function combined(
  inputs: readonly (Univariate | undefined)[],
  combine: (...expressions: Expression[]) => Expression | undefined,
): Univariate | undefined {
  if (!inputs.every((input) => input !== undefined)) return undefined;
  const argument = inputs.find((input) => input.argument)?.argument;
  const expressions = inputs.map((input) => (argument ? inTermsOf(argument, input) : input.expression));
  const expression = expressions.every((part) => part !== undefined) && combine(...expressions);
  return expression ? { argument, expression } : undefined;
}

function univariateOf(given: Combination, depth: number): Univariate | undefined {
  const combination = unfolded(given);
  const affine = affinePartOf(combination);
  const leaves = leavesOf(combination);
  if (!leaves.every(({ matrix }) => hasSingleEntries(matrix))) return undefined;
  const summands = leaves.map(({ node, matrix }) => {
    const [entries, factors] = firstEntriesOf(matrix);
    const inner = univariateAt(node, entries, depth + 1);
    return inner && { ...inner, expression: applied('times', constantOf(factors), inner.expression) };
  });
  const rest = affine.parts.size
    ? { argument: argumentOf(affine), expression: ARGUMENT }
    : { expression: constantOf(affine.offset) };
  return combined([...summands, rest], (...all) => all.reduce((a, b) => applied('plus', a, b)));
}

/** Some entries of a nonlinear node. Undefined unless each is a function of one number. */
export function univariateAt(node: Node, entries: Int32Array, depth = 0): Univariate | undefined {
  const names = Object.keys(node.inputs);
  const isFromTruth = node.kernel === 'Cast' && node.inputs.x.dtype === 'bool';
  const isOnlyReshaped = node.kernel === 'Reshape' || node.kernel === 'Identity' || isFromTruth;
  const combine = isOnlyReshaped ? (a: Expression) => a : KERNELS[node.kernel];
  if (!combine || node.dtype === 'complex64' || depth > MOST_DEPTH) return undefined;
  return combined(
    names.map((name) => univariateOf(inputAt(node, name, entries), depth)),
    combine,
  );
}
