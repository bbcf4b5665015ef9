/** Opens a combination down to the affine nodes and the nonlinear ones. */
import type { SparseMatrix } from '../../linalg/matrix.js';
import { factsOf } from '../convexity/rules.js';
import type { Node } from '../graph/node.js';
import {
  expanded,
  filtered,
  inputAt,
  latestOf,
  mixed,
  selection,
  sum,
  upTo,
  type Combination,
} from '../linear/combination.js';

/** A nonlinear node's entries, and the matrix that combines them. */
export interface Leaf {
  readonly node: Node;
  readonly matrix: SparseMatrix;
}

export function leavesOf({ parts }: Combination): Leaf[] {
  return [...parts].flatMap(([node, matrix]) => (node.isAffine ? [] : [{ node, matrix }]));
}

/** The one that ran last, which no other depends on. */
export function lastLeafOf({ parts }: Combination): Leaf | undefined {
  const node = latestOf(parts, ({ isAffine }) => !isAffine);
  return node && { node, matrix: parts.get(node) as SparseMatrix };
}

export function affinePartOf(combination: Combination): Combination {
  return filtered(combination, (node) => node.isAffine);
}

export function without(combination: Combination, leaf: Leaf): Combination {
  return filtered(combination, (node) => node !== leaf.node);
}

/** Each row's first entry and its factor, or −1 and 0 for an empty row. */
export function firstEntriesOf({ rows, rowStarts, columnIndices, values }: SparseMatrix): [Int32Array, Float64Array] {
  const has = (row: number): boolean => rowStarts[row + 1] > rowStarts[row];
  return [
    upTo(rows).map((row) => (has(row) ? columnIndices[rowStarts[row]] : -1)),
    new Float64Array(rows).map((_, row) => (has(row) ? values[rowStarts[row]] : 0)),
  ];
}

export function hasSingleEntries({ rowStarts }: SparseMatrix): boolean {
  return rowStarts.every((start, row) => row === 0 || start - rowStarts[row - 1] <= 1);
}

/** The matrix that adds up a leaf's entries, taken one after another as its matrix stores them. */
export function overEntries(matrix: SparseMatrix): SparseMatrix {
  return { ...matrix, columns: matrix.values.length, columnIndices: upTo(matrix.values.length) };
}

/** The leaf, if the combination is nothing but a multiple of one of its entries in each row. */
export function soleLeafOf(combination: Combination): Leaf | undefined {
  const [leaf] = leavesOf(combination);
  const isSole = leaf && combination.parts.size === 1 && !combination.offset.some(Boolean);
  return isSole && hasSingleEntries(leaf.matrix) ? leaf : undefined;
}

export function isNeverNegative(combination: Combination): boolean {
  return (
    combination.offset.every((value) => value >= 0) &&
    [...combination.parts].every(([node, { values }]) => factsOf(node).low >= 0 && values.every((factor) => factor > 0))
  );
}

/** Under a root, a sum of products can only be a quadratic form, which is convex and so has no other sign to take. */
export function isForm(combination: Combination): boolean {
  return leavesOf(combination).some(({ node }) => node.kernel === 'Multiply');
}

/** (c √a)² is c² a, which is how a squared norm comes to be a sum of squares. If a may be negative, it has a domain. */
function squaredRoot({ node, matrix }: Leaf): Combination | undefined {
  if (node.kernel !== 'Square' || (node.inputs.x as Node).isAffine) return undefined;
  const root = soleLeafOf(expanded(inputAt(node, 'x', matrix.columnIndices), ({ isAffine }) => !isAffine));
  if (root?.node.kernel !== 'Sqrt') return undefined;
  const [entries, factors] = firstEntriesOf(root.matrix);
  const radicand = unfolded(inputAt(root.node, 'x', entries));
  if (!isNeverNegative(radicand) && !(isForm(radicand) && affinePartOf(radicand).parts.size === 0)) return undefined;
  const squares = selection(
    upTo(entries.length),
    entries.length,
    factors.map((factor) => factor * factor),
  );
  return mixed(overEntries(matrix), mixed(squares, radicand));
}

export function unfolded(combination: Combination): Combination {
  const opened = expanded(combination, ({ isAffine }) => !isAffine);
  for (const leaf of leavesOf(opened)) {
    const simpler = squaredRoot(leaf);
    if (simpler) return unfolded(sum(without(opened, leaf), simpler));
  }
  return opened;
}
