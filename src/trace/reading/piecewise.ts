/** One entry's expression, cut where it changes its formula. */
import { FUNCTION_TOLERANCES } from '../../core/tolerances.js';
import { entryOf } from '../../model/atoms/atom.js';
import { jetOf, partsOf, type Expression } from '../../model/expression.js';

/** a u² + b u + c, from `from` up to where the next piece starts. The coefficients are NaN for any other formula. */
export interface Piece {
  readonly from: number;
  readonly a: number;
  readonly b: number;
  readonly c: number;
}

const OTHER = { a: NaN, b: NaN, c: NaN };
/** A limit is taken this far to the side. */
const BESIDE = 1e-12;

export const endOf = (pieces: readonly Piece[], k: number): number => pieces[k + 1]?.from ?? Infinity;
export const valueOf = ({ a, b, c }: Piece, u: number): number => (a * u + b) * u + c;
export const slopeOf = ({ a, b }: Piece, u: number): number => (a === 0 ? b : 2 * a * u + b);

export function isQuadratic({ a, b, c }: Piece): boolean {
  return Number.isFinite(a + b + c);
}

/** A point strictly inside an interval. */
export function insideOf(from: number, to: number): number {
  if (from === -Infinity) return to === Infinity ? 0 : to - Math.max(1, Math.abs(to));
  return to === Infinity ? from + Math.max(1, Math.abs(from)) : (from + to) / 2;
}

function rootsOf({ a, b, c }: Piece): number[] {
  if (a === 0) return [-c / b];
  const far = -(b + (b < 0 ? -1 : 1) * Math.sqrt(b * b - 4 * a * c)) / 2;
  return [far / a, c / far].sort((p, q) => p - q);
}

/** Cut also where the sign changes. */
function cutAtRoots(pieces: readonly Piece[]): Piece[] {
  return pieces.flatMap((piece, k) => {
    const roots = rootsOf(piece).filter(
      (root, at, all) => root > piece.from && root < endOf(pieces, k) && root !== all[at - 1],
    );
    return [piece, ...roots.map((from) => ({ ...piece, from }))];
  });
}

/** Joins the functions on each interval on which none changes its formula. */
function overlaid(all: readonly Piece[][], join: (parts: Piece[], inside: number) => Omit<Piece, 'from'>): Piece[] {
  const starts = [...new Set(all.flat().map(({ from }) => from))].sort((p, q) => p - q || 0);
  return starts.map((from, k) => {
    const parts = all.map((pieces) => pieces.findLast((piece) => piece.from <= from) as Piece);
    const { a, b, c } = join(parts, insideOf(from, starts[k + 1] ?? Infinity));
    return { from, a, b, c };
  });
}

function productOf([p, q]: Piece[]): Omit<Piece, 'from'> {
  if ([p, q].some(({ a, b, c }) => a === 0 && b === 0 && c === 0)) return { a: 0, b: 0, c: 0 };
  if (p.a * q.a !== 0 || p.a * q.b !== 0 || p.b * q.a !== 0) return OTHER;
  return { a: p.a * q.c + p.b * q.b + p.c * q.a, b: p.b * q.c + p.c * q.b, c: p.c * q.c };
}

function cutInPieces({ operation, inputs, values }: Expression, k: number): Piece[] | undefined {
  if (operation === 'argument') return [{ from: -Infinity, a: 0, b: 1, c: 0 }];
  if (operation === 'constant') return [{ from: -Infinity, a: 0, b: 0, c: entryOf(values, k) }];
  const all = inputs.map((input) => cutInPieces(input, k));
  if (!all.every((pieces) => pieces !== undefined)) return undefined;
  const [first, ...others] = all;
  if (operation === 'plus') return overlaid(all, ([p, q]) => ({ a: p.a + q.a, b: p.b + q.b, c: p.c + q.c }));
  if (operation === 'times') return overlaid(all, productOf);
  if (operation === 'select') {
    if (!first.every(isQuadratic)) return undefined;
    return overlaid([cutAtRoots(first), ...others], ([test, p, q], inside) => (valueOf(test, inside) > 0 ? p : q));
  }
  if (operation === 'power' && others[0][0].c === 2) return overlaid([first, first], productOf);
  // A logarithm's domain, or a power's, ends where its operand is zero.
  const operand = operation === 'log1p' ? first.map((piece) => ({ ...piece, c: piece.c + 1 })) : first;
  const hasEdge = operation === 'power' || operation === 'log' || operation === 'log1p';
  return (hasEdge ? cutAtRoots(operand) : first).map(({ from }) => ({ from, ...OTHER }));
}

const withComparison = new WeakMap<Expression, boolean>();

/** Only a comparison, which chooses between two constants, can make a function jump. */
function mayJump(expression: Expression): boolean {
  const isComparison = ({ operation, inputs }: Expression): boolean =>
    operation === 'select' && inputs.slice(1).every((input) => input.operation === 'constant');
  if (!withComparison.has(expression)) withComparison.set(expression, [...partsOf(expression)].some(isComparison));
  return withComparison.get(expression) as boolean;
}

/** Whether the value at u is neither of its limits, as that of |sign u| is at 0. No piece would show it. */
function isIsolated(expression: Expression, k: number, u: number): boolean {
  const [value] = jetOf(expression, k, u);
  const unit = Math.max(1, Math.abs(u));
  return [-1, 1].every((side) => {
    const [beside, slope] = jetOf(expression, k, u + side * BESIDE * unit);
    const size = Math.abs(value) + Math.abs(slope) * unit;
    return Math.abs(beside - value) > FUNCTION_TOLERANCES.convexity * size + BESIDE;
  });
}

/** Undefined where a choice turns on more than a quadratic, so that its place is not known, or singles out a point. */
export function piecesAt(expression: Expression, k: number): Piece[] | undefined {
  const pieces = cutInPieces(expression, k);
  const hasHole = mayJump(expression) && pieces?.slice(1).some(({ from }) => isIsolated(expression, k, from));
  return hasHole ? undefined : pieces;
}
