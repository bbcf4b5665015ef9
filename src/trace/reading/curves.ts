/**
 * Turns weighted functions of one number into atoms. Those of one argument are first added up, since a convex function
 * is often written as a sum of parts that are not: Huber's, or a cross-entropy.
 */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { absolute, over, times } from '../../linalg/vector.js';
import { applied, ARGUMENT, constantOf, type Expression } from '../../model/expression.js';
import { Unreadable, type Node } from '../graph/node.js';
import type { Argument } from '../linear/argument.js';
import { expanded, mixed, rowOf, sum, type Combination } from '../linear/combination.js';
import { together, type Found } from './parts.js';
import { piecewiseAtoms } from './piecewise-atoms.js';
import { curveAtom, softplusAtom } from './smooth-atoms.js';
import { firstEntriesOf, hasSingleEntries } from './unfold.js';
import { inTermsOf } from './univariate.js';

/** Σ weight · φ(u), with weights of any sign but none zero. */
export interface Curve {
  readonly argument: Argument;
  readonly expression: Expression;
  readonly weights: Float64Array;
  /** The last step in it. */
  readonly node: Node;
  /** The same in terms of its own argument, which may be constant in rows where its family's is not. */
  readonly own?: Curve;
}

type Reader = (argument: Argument, expression: Expression, weights: Float64Array) => Found | undefined;

/** The weights become positive, and what is left of each goes into the expression. */
function readAs(reader: Reader, curves: readonly Curve[]): Found | undefined {
  const scales = absolute(curves[0].weights);
  const summands = curves.map(({ expression, weights }) =>
    applied('times', constantOf(over(weights, scales)), expression),
  );
  return reader(
    curves[0].argument,
    summands.reduce((a, b) => applied('plus', a, b)),
    scales,
  );
}

/** The curves of each family are in terms of its first one's argument. */
function familiesOf(curves: readonly Curve[]): Curve[][] {
  const families: Curve[][] = [];
  for (const curve of curves) {
    const hasJoined = families.some((family) => {
      const [{ argument }] = family;
      const expression = inTermsOf(argument, curve);
      return expression && family.push({ ...curve, argument, expression, own: curve });
    });
    if (!hasJoined) families.push([curve]);
  }
  return families;
}

/** The part of a linear function that is a multiple of the argument's rows, as a curve, and what is then left of it. */
function linearShare(linear: Combination, argument: Argument): [Curve, Combination] | undefined {
  if (argument.combination.parts.size !== 1) return undefined;
  const [[base, matrix]] = argument.combination.parts as Map<Node, SparseMatrix>;
  const opened = expanded(linear, (node) => node.position > base.position);
  const costs = opened.parts.get(base);
  if (!costs || !hasSingleEntries(matrix)) return undefined;
  const unclaimed = new Map(Array.from(costs.columnIndices, (entry, k) => [entry, costs.values[k]]));
  const [entries, factors] = firstEntriesOf(matrix);
  const weights = factors.map((factor, row) => {
    const cost = unclaimed.get(entries[row]) ?? 0;
    unclaimed.delete(entries[row]);
    return cost && cost / factor;
  });
  const rest = sum(opened, mixed(rowOf(times(weights, -1)), argument.combination));
  return [{ argument, expression: ARGUMENT, weights, node: base }, rest];
}

function readFamily(family: readonly Curve[], linear: Combination): [Found, Combination] {
  const piecewise = readAs(piecewiseAtoms, family);
  if (piecewise) return [piecewise, linear];
  const share = linearShare(linear, family[0].argument);
  const loss = share && readAs(softplusAtom, [...family, share[0]]);
  if (loss) return [loss, share[1]];
  const alone = (curve: Curve): Found | undefined =>
    readAs(piecewiseAtoms, [curve]) ?? readAs(softplusAtom, [curve]) ?? readAs(curveAtom, [curve]);
  const whole = readAs(softplusAtom, family);
  const each = whole ? [whole] : family.map((curve) => alone(curve.own ?? curve));
  if (each.every((found) => found !== undefined)) return [together(each), linear];
  const curve = share && readAs(curveAtom, [...family, share[0]]);
  if (curve) return [curve, share[1]];
  const plain = readAs(curveAtom, family);
  if (plain) return [plain, linear];
  throw new Unreadable(`has a term with ${family[each.indexOf(undefined)].node.kernel} that is not known to be convex`);
}

/** Also gives what is left of the function's linear part, which is a single row. */
export function readCurves(curves: readonly Curve[], linear: Combination): [Found, Combination] {
  const found = familiesOf(curves).map((family) => {
    const [atoms, rest] = readFamily(family, linear);
    linear = rest;
    return atoms;
  });
  return [together(found), linear];
}

function hasBranch({ operation, inputs }: Expression): boolean {
  return operation === 'select' || inputs.some(hasBranch);
}

function hingesOf(curves: readonly Curve[]): Found | undefined {
  const found = curves.length > 0 ? readAs(piecewiseAtoms, curves) : undefined;
  return found?.parts.every(({ name }) => name === 'hinge') ? found : undefined;
}

/** Whether no kink of their sum bends downwards. */
function hasConvexKinks(curves: readonly Curve[]): boolean {
  const branched = curves.filter(({ expression }) => hasBranch(expression));
  return branched.length === 0 || !!readAs(piecewiseAtoms, curves) || !!readAs(piecewiseAtoms, branched);
}

/** The sums of curves that are convex with straight pieces, and that the others of their family can do without. */
export function hingesAmong(curves: readonly Curve[]): { hinges: Found; nodes: Node[] }[] {
  return familiesOf(curves).flatMap((family) => {
    const straight = family.filter((curve) => hingesOf([curve]));
    for (const chosen of [family, straight, ...straight.map((curve) => [curve])]) {
      const hinges = hingesOf(chosen);
      if (hinges && hasConvexKinks(family.filter((curve) => !chosen.includes(curve))))
        return [{ hinges, nodes: chosen.map(({ node }) => node) }];
    }
    return [];
  });
}
