/**
 * Takes the hinges, norms and maxima out of one instance's value, and leaves the rest as steps of the graph. Smooth terms
 * stay in the rest, known or not: gradients serve them well, and together they may be convex where one alone is not.
 */
import { ancestorsOf, type Graph, type Node } from '../graph/node.js';
import { filtered, type Combination } from '../linear/combination.js';
import { hingesAmong, type Curve } from './curves.js';
import { readLargest, readMaxima } from './maxima.js';
import { readNorms } from './norms.js';
import { together, type Found, type Part } from './parts.js';
import { valueIn } from './read.js';
import { leavesOf, unfolded } from './unfold.js';
import { univariateAt } from './univariate.js';

export interface Sharp {
  readonly parts: readonly Part[];
  readonly rest: Combination;
}

export function readSharp(graph: Graph, instance: number): Sharp {
  const whole = unfolded(valueIn(graph, instance));
  const found: Found[] = [];
  const curves: Curve[] = [];
  const taken = new Set<Node>();
  // A kink inside a term of the rest may be there to cancel another, as the maximum in logSumExp is.
  const insideRest = new Set<Node>();
  for (const { node, matrix } of leavesOf(whole).sort((a, b) => b.node.position - a.node.position)) {
    if (insideRest.has(node)) continue;
    const { columnIndices: entries, values: weights } = matrix;
    const norms = node.kernel === 'Sqrt' ? readNorms(node, entries, weights) : undefined;
    const { argument, expression } = (norms ? undefined : univariateAt(node, entries)) ?? {};
    if (argument && expression) {
      curves.push({ argument, expression, weights, node });
      continue;
    }
    const sharp = norms ?? (node.kernel === 'TopK' ? readLargest : readMaxima)(node, entries, weights);
    if (sharp) {
      found.push(sharp);
      taken.add(node);
    } else for (const inner of ancestorsOf([node])) insideRest.add(inner);
  }
  for (const { hinges, nodes } of hingesAmong(curves)) {
    found.push(hinges);
    for (const node of nodes) taken.add(node);
  }
  const { parts, constant } = together(found);
  const offset = whole.offset.map((value) => value + constant);
  return { parts, rest: { ...filtered(whole, (node) => !taken.has(node)), offset } };
}
