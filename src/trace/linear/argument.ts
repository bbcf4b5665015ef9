/**
 * An affine function of one instance's x, Kx + offset, whose K is not yet formed. Its products with a few random points
 * stand in for K: they show which rows are zero, which are multiples of each other, and whether instances share them.
 */
import { TOLERANCES } from '../../core/tolerances.js';
import type { SparseMatrix } from '../../linalg/matrix.js';
import { noise } from '../../linalg/noise.js';
import { multiply } from '../../linalg/products.js';
import { concatenate, indicesWhere, plus } from '../../linalg/vector.js';
import { ALIASES } from '../graph/linear-kernels.js';
import { ancestorsOf, nodeInputsOf, type Node } from '../graph/node.js';
import { expanded, joined, mixed, selection, type Combination } from './combination.js';
import { isEntrywise } from './jacobian.js';
import { withReplay } from './replay.js';

export interface Argument {
  /** Of affine nodes alone. */
  readonly combination: Combination;
  readonly offset: Float64Array;
  readonly images: readonly Float64Array[];
}

const IMAGES = 3;

/** An affine node at x = 0, and then its linear part at each random point, which all instances have alike. */
const samples = new WeakMap<Node, Float64Array[]>();

function sample(node: Node): Float64Array[] {
  const inputs = nodeInputsOf(node).map(([name, input]) => [name, samples.get(input) as Float64Array[]] as const);
  if (ALIASES.has(node.kernel)) return inputs[0][1];
  const all = Array.from({ length: 1 + IMAGES }, (_, which) => which);
  if (inputs.length > 0) {
    const given = (which: number): Record<string, Float64Array> =>
      Object.fromEntries(inputs.map(([name, values]) => [name, values[which]]));
    return withReplay(node, (replay) => all.map((which) => replay(given(which), which === 0)));
  }
  const [batch, dimension] = node.shape;
  const pointAt = (which: number): Float64Array => (which ? noise(dimension, which) : new Float64Array(dimension));
  return all.map((which) => concatenate(new Array<Float64Array>(batch).fill(pointAt(which))));
}

/** Scalings and shifts are opened, so that arguments which differ only by those come to rest on the same node. */
export function argumentOf(affine: Combination): Argument {
  const combination = expanded(
    affine,
    (node) => ALIASES.has(node.kernel) || (isEntrywise(node) && nodeInputsOf(node).length === 1),
  );
  for (const node of ancestorsOf(combination.parts.keys(), (node) => samples.has(node)))
    samples.set(node, sample(node));
  const at = (which: number, start: Float64Array): Float64Array =>
    [...combination.parts].reduce(
      (total, [node, matrix]) => plus(total, multiply(matrix, (samples.get(node) as Float64Array[])[which])),
      start,
    );
  const zeros = new Float64Array(combination.offset.length);
  return {
    combination,
    offset: at(0, combination.offset),
    images: Array.from({ length: IMAGES }, (_, k) => at(1 + k, zeros)),
  };
}

/** matrix · argument */
export function mixedArgument(matrix: SparseMatrix, { combination, offset, images }: Argument): Argument {
  return {
    combination: mixed(matrix, combination),
    offset: multiply(matrix, offset),
    images: images.map((image) => multiply(matrix, image)),
  };
}

export function rowsAt(argument: Argument, rows: ArrayLike<number>, factors?: ArrayLike<number>): Argument {
  return mixedArgument(selection(rows, argument.offset.length, factors), argument);
}

export function joinedArguments(all: readonly Argument[]): Argument {
  return {
    combination: joined(all.map(({ combination }) => combination)),
    offset: concatenate(all.map(({ offset }) => offset)),
    images: all[0].images.map((_, k) => concatenate(all.map(({ images }) => images[k]))),
  };
}

export function isConstantRow({ images }: Argument, row: number): boolean {
  return images[0][row] === 0 && images[1][row] === 0;
}

export function varyingRows(argument: Argument): number[] {
  return indicesWhere(argument.offset.length, (row) => !isConstantRow(argument, row));
}

function isMultiple(of: Argument, other: Argument, row: number, factor: number): boolean {
  let [miss, size] = [0, 0];
  for (let k = 0; k < IMAGES; k++) {
    miss += Math.abs(other.images[k][row] - factor * of.images[k][row]);
    size += Math.abs(other.images[k][row]);
  }
  return miss <= TOLERANCES.rounding * size;
}

/** The factors by which the other's rows of K are multiples of the first's, if they all are. */
export function factorsBetween(of: Argument, other: Argument): Float64Array | undefined {
  if (of.offset.length !== other.offset.length) return undefined;
  const factors = new Float64Array(of.offset.length);
  // Rows keep the last factor while it fits, so that its rounding does not make them differ.
  for (let row = 0, factor = 1; row < factors.length; row++) {
    if (!isMultiple(of, other, row, factor)) {
      const largest = of.images.reduce(
        (best, image, k) => (Math.abs(image[row]) > Math.abs(of.images[best][row]) ? k : best),
        0,
      );
      factor = other.images[largest][row] / of.images[largest][row];
      if (!isMultiple(of, other, row, factor)) return undefined;
    }
    factors[row] = factor;
  }
  return factors;
}

export function haveOneMatrix(a: Argument, b: Argument): boolean {
  return a.offset.length === b.offset.length && a.offset.every((_, row) => isMultiple(a, b, row, 1));
}
