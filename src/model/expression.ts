/** A function of one number for each entry of a vector, as a tree of operations, with its first two derivatives. */
import { entryOf, type Entries, type Jet } from './atoms/atom.js';
import { sigmoid, softplus } from './atoms/log-loss.js';

const UNARY = {
  exp: (u: number): Jet => [(u = Math.exp(u)), u, u],
  expm1: (u: number): Jet => [Math.expm1(u), Math.exp(u), Math.exp(u)],
  log: (u: number): Jet => [Math.log(u), 1 / u, -1 / (u * u)],
  log1p: (u: number): Jet => [Math.log1p(u), 1 / (1 + u), -1 / (1 + u) ** 2],
  softplus: (u: number): Jet => [softplus(u), sigmoid(u), sigmoid(u) * sigmoid(-u)],
  sigmoid: (u: number): Jet => [sigmoid(u), sigmoid(u) * sigmoid(-u), -sigmoid(u) * sigmoid(-u) * Math.tanh(u / 2)],
  cosh: (u: number): Jet => [Math.cosh(u), Math.sinh(u), Math.cosh(u)],
};

export type Unary = keyof typeof UNARY;

/** `power` has a constant for its second input. `select` is its second input where its first is positive, or its third. */
export type Operation = Unary | 'plus' | 'times' | 'power' | 'select';

export interface Expression {
  readonly operation: Operation | 'argument' | 'constant';
  readonly inputs: readonly Expression[];
  readonly values: Entries;
  /** Whether it is the same function in every entry. */
  readonly isUniform: boolean;
}

export const ARGUMENT: Expression = { operation: 'argument', inputs: [], values: 0, isUniform: true };

export function constantOf(entries: Entries): Expression {
  const isUniform = typeof entries === 'number' || entries.every((value) => value === entries[0]);
  return { operation: 'constant', inputs: [], values: isUniform ? entryOf(entries, 0) : entries, isUniform };
}

export function applied(operation: Operation, ...inputs: Expression[]): Expression {
  const neutral = operation === 'plus' ? 0 : operation === 'times' ? 1 : NaN;
  const idle = inputs.findIndex((input) => input.operation === 'constant' && input.values === neutral);
  if (idle >= 0) return inputs[1 - idle];
  return { operation, inputs, values: 0, isUniform: inputs.every(({ isUniform }) => isUniform) };
}

/** Each of its parts once, itself included. */
export function partsOf(expression: Expression, found = new Set<Expression>()): Set<Expression> {
  if (found.has(expression)) return found;
  for (const input of expression.inputs) partsOf(input, found);
  return found.add(expression);
}

/** A zero factor stays zero beside an infinite one, as in t log t at 0. */
const product = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

function powerJet(u: number, p: number): Jet {
  return [u ** p, product(p, u ** (p - 1)), product(p * (p - 1), u ** (p - 2))];
}

/** Entry k's function at t. */
export function jetOf({ operation, inputs, values }: Expression, k: number, t: number): Jet {
  if (operation === 'argument') return [t, 1, 0];
  if (operation === 'constant') return [entryOf(values, k), 0, 0];
  const [u, du, ddu] = jetOf(inputs[0], k, t);
  if (operation === 'select') return jetOf(inputs[u > 0 ? 1 : 2], k, t);
  if (operation === 'plus' || operation === 'times') {
    const [v, dv, ddv] = jetOf(inputs[1], k, t);
    if (operation === 'plus') return [u + v, du + dv, ddu + ddv];
    return [product(u, v), product(du, v) + product(u, dv), product(ddu, v) + 2 * product(du, dv) + product(u, ddv)];
  }
  const [f, df, ddf] = operation === 'power' ? powerJet(u, entryOf(inputs[1].values, k)) : UNARY[operation](u);
  return [f, product(df, du), product(ddf, du * du) + product(df, ddu)];
}

/** The expression with each leaf replaced. */
export function withLeaves(expression: Expression, replace: (leaf: Expression) => Expression): Expression {
  const done = new Map<Expression, Expression>();
  const visit = (part: Expression): Expression => {
    const { operation, inputs } = part;
    const isLeaf = operation === 'argument' || operation === 'constant';
    if (!done.has(part)) done.set(part, isLeaf ? replace(part) : applied(operation, ...inputs.map(visit)));
    return done.get(part) as Expression;
  };
  return visit(expression);
}

/** The function of t + shift. */
export function shiftedBy(expression: Expression, shift: Entries): Expression {
  const shifted = applied('plus', ARGUMENT, constantOf(shift));
  return withLeaves(expression, (leaf) => (leaf === ARGUMENT ? shifted : leaf));
}
