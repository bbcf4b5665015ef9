/** Sums of terms in an LP file. */
import type { ModelBuilder } from '../model.js';
import { quote } from '../source.js';
import { parseNumber } from '../text.js';
import { keywordAhead } from './keywords.js';
import type { Token, Tokens } from './tokens.js';

export interface Expression {
  columns: number[];
  coefficients: number[];
  constant: number;
}

/** An objective may be empty or quadratic. A right-hand side ends with its line, where the next row may begin. */
export type Place = 'objective' | 'left' | 'right';

export function isInfinity({ kind, text }: Token): boolean {
  return kind === 'name' && (text.length === 3 || text.length === 8) && /^inf(inity)?$/i.test(text);
}

export function takeSigns(tokens: Tokens): number {
  let sign = 1;
  while (tokens.peek().kind === 'sign') if (tokens.take().text === '-') sign = -sign;
  return sign;
}

export function takeLabel(tokens: Tokens): string | undefined {
  const [first, second] = [tokens.peek(), tokens.peek(1)];
  // A label such as 1a is scanned as a number and a name.
  const length = first.kind === 'number' && second.kind === 'name' && !second.startsLine ? 2 : 1;
  if ((first.kind !== 'name' && first.kind !== 'number') || tokens.peek(length).text !== ':') return undefined;
  for (let i = 0; i <= length; i++) tokens.take();
  return length === 1 ? first.text : first.text + second.text;
}

export function takeCoefficient(tokens: Tokens): number | undefined {
  if (tokens.peek().kind !== 'number') return undefined;
  const token = tokens.take();
  const value = parseNumber(token.text);
  return Number.isFinite(value) ? value : tokens.fail(`${quote(token.text)} is not a finite number`, token);
}

/** Names may hold brackets and slashes, so arithmetic that the format lacks would otherwise pass for a new variable. */
function checkNewName(tokens: Tokens, { text, line }: Token): void {
  if (!/[;()/.^]|^nan$/i.test(text)) return;
  if (text.endsWith(';') || /^nan$/i.test(text)) tokens.expected('a variable');
  if (text.split('(').length !== text.split(')').length || /^(\(.*\)|\.\d.*)$/.test(text)) {
    tokens.fail(`${quote(text)} is not a variable's name; brackets must be multiplied out`);
  }
  if (/\^\d$/.test(text)) tokens.fail(`${quote(text)} looks like a power, and lp_solve's format has none`);
  if (/\/[\d.]+$/.test(text)) tokens.source.warn('slash', `${quote(text)} is read as a name, not as a division`, line);
}

export function takeVariable(tokens: Tokens, model: ModelBuilder): number {
  const token = tokens.peek();
  if (token.kind !== 'name' || isInfinity(token)) tokens.expected('a variable');
  let column = model.columns.get(token.text);
  if (column === undefined) {
    checkNewName(tokens, token);
    column = model.column(token.text);
  }
  tokens.take();
  return column;
}

/** `[ 2 x ^ 2 + x * y ] / 2`, after its opening bracket. */
function takeQuadratic(tokens: Tokens, model: ModelBuilder, factor: number): void {
  const products: [number, number, number][] = [];
  while (!tokens.takeIf(']')) {
    if (products.length > 0 && tokens.peek().kind !== 'sign' && !isUnsignedTermAhead(tokens))
      tokens.expected('+, - or ]');
    const coefficient = takeSigns(tokens) * (takeCoefficient(tokens) ?? 1);
    tokens.takeIf('*');
    const i = takeVariable(tokens, model);
    if (tokens.takeIf('*')) products.push([i, takeVariable(tokens, model), coefficient]);
    else if (tokens.takeIf('^') && tokens.takeIf('2')) products.push([i, i, coefficient]);
    else tokens.expected('a square or a product, such as x ^ 2 or x * y');
  }
  const divisor = tokens.takeIf('/') ? takeCoefficient(tokens) || tokens.expected('2 after ] /') : 1;
  for (const [i, j, coefficient] of products) {
    model.hessian.add(i, j, (factor * coefficient) / divisor);
    model.hessian.add(j, i, (factor * coefficient) / divisor);
  }
}

/** Whether the name ahead is the variable of the number just read, and not the start of something new. */
function isVariableAhead(tokens: Tokens, place: Place): boolean {
  const { kind, startsLine } = tokens.peek();
  if (kind !== 'name' || (startsLine && place === 'right') || tokens.peek(1).text === ':') return false;
  return !keywordAhead(tokens, place === 'objective' && startsLine);
}

/** Some programs write no plus before a coefficient. */
function isUnsignedTermAhead(tokens: Tokens): boolean {
  if (tokens.peek().kind !== 'number') return false;
  const { kind, startsLine } = tokens.peek(1);
  return kind === 'name' && !startsLine && tokens.peek(2).text !== ':';
}

function takeTerm(tokens: Tokens, model: ModelBuilder, place: Place, sum: Expression): void {
  const sign = takeSigns(tokens);
  if (place !== 'objective' && isInfinity(tokens.peek())) {
    tokens.take();
    sum.constant += sign * Infinity;
    return;
  }
  const coefficient = takeCoefficient(tokens);
  const isProduct = coefficient !== undefined && tokens.takeIf('*');
  const value = sign * (coefficient ?? 1);
  if (tokens.peek().text === '[') {
    if (place !== 'objective') tokens.fail('quadratic constraints are not supported');
    tokens.take();
    takeQuadratic(tokens, model, value);
  } else if (coefficient === undefined || isProduct || isVariableAhead(tokens, place)) {
    if (tokens.peek().kind === 'comparison' && sign < 0) tokens.fail('indicator constraints (->) are not supported');
    if (tokens.peek().startsLine && keywordAhead(tokens)) tokens.expected('a variable');
    sum.columns.push(takeVariable(tokens, model));
    sum.coefficients.push(value);
    const { text } = tokens.peek();
    if (text === '^' || text === '*') tokens.fail('a square or a product must stand in the objective, inside [ ] / 2');
  } else {
    sum.constant += value;
  }
}

export function takeExpression(tokens: Tokens, model: ModelBuilder, place: Place): Expression {
  const sum: Expression = { columns: [], coefficients: [], constant: 0 };
  if (place === 'objective' && keywordAhead(tokens, true)) return sum;
  let hasPlus = false;
  for (;;) {
    const { constant } = sum;
    if (!tokens.takePlainTerms(model.columns, sum.columns, sum.coefficients)) takeTerm(tokens, model, place, sum);
    const { kind, text, line, startsLine } = tokens.peek();
    if (place === 'right' && startsLine) return sum;
    hasPlus ||= text === '+';
    if (kind === 'sign') continue;
    // Where other terms have their plus, a line that starts without one more likely follows a missing comparison.
    const mayLackSign =
      place !== 'right' && sum.columns.length > 0 && sum.constant === constant && !(startsLine && hasPlus);
    if (!mayLackSign || !isUnsignedTermAhead(tokens)) return sum;
    tokens.source.warn('no sign', `there is no sign before ${quote(text)}, so it is added`, line);
  }
}
