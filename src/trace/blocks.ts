/** Forms the matrices of the parts that instances share, and gathers those parts into as few terms as there can be. */
import { stacked, toDense, type DenseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { concatenate } from '../linalg/vector.js';
import type { Factor } from '../model/operator.js';
import type { Graph } from './graph/node.js';
import { denseProductOf } from './linear/dense-product.js';
import { operatorOf } from './linear/operator.js';
import type { Data, Stated } from './reading/parts.js';
import type { Reading } from './reading/read.js';

export interface Block {
  /** Absent for an atom on x itself. */
  readonly matrix?: Factor;
  /** For each instance, or one for all. */
  readonly each: readonly Stated[];
}

/** From this share of non-zeros, dense products are the quicker. */
const DENSE = 0.4;

/** With more non-zeros in a row than an atom on single variables has, and enough of them in all. */
function isWorthKeeping({ values, rows }: DenseMatrix): boolean {
  const enough = Math.max(rows, DENSE * values.length);
  let count = 0;
  for (let k = 0; k < values.length && count <= enough; k++) if (values[k] !== 0) count++;
  return count > enough;
}

export function compact(matrix: Factor): Factor {
  return matrix.kind === 'sparse' && matrix.values.length > DENSE * matrix.rows * matrix.columns
    ? toDense(matrix)
    : matrix;
}

/** An atom of factor · x, as the data of the same atom of x. */
const UNSCALED: Partial<Record<Stated['name'], (data: Data, row: number, factor: number) => Record<string, number>>> = {
  squares: ({ weight, centre }, row, factor) => ({
    weight: weight[row] * factor * factor,
    centre: centre[row] / factor,
  }),
  hinge: ({ below, above, kink }, row, factor) => ({
    below: (factor > 0 ? below : above)[row] * Math.abs(factor),
    above: (factor > 0 ? above : below)[row] * Math.abs(factor),
    kink: kink[row] / factor,
  }),
};

/** Atoms of one name on x itself. Each variable has at most one. */
class OnVariables implements Block {
  readonly each: (Stated & { data: Record<string, Float64Array> })[];
  private readonly isTaken: Uint8Array;

  constructor(name: Stated['name'], instances: number, dimension: number) {
    this.each = Array.from({ length: instances }, () => ({ name, data: {} }));
    this.isTaken = new Uint8Array(dimension);
  }

  /** False unless each of the block's rows has one variable, which is still free. */
  take({ matrix, each }: Block): boolean {
    const unscaled = UNSCALED[each[0].name];
    if (!unscaled || matrix?.kind !== 'sparse' || matrix.rowStarts.some((start, row) => start !== row)) return false;
    // A lopsided hinge adds to a variable's cost, and a steep one would round away what the other terms put there.
    if (each.some(({ data: { below, above } }) => below?.some((slope, row) => slope !== above[row]))) return false;
    const { columnIndices, values, columns } = matrix;
    const isTaken = this.isTaken.slice();
    if (columnIndices.some((j) => isTaken[j]++)) return false;
    this.isTaken.set(isTaken);
    this.each.forEach(({ data }, instance) =>
      columnIndices.forEach((j, row) => {
        const entries = unscaled(each[instance].data, row, values[row]);
        for (const key in entries) (data[key] ??= new Float64Array(columns))[j] = entries[key];
      }),
    );
    return true;
  }
}

/** The blocks have one name, and explicit matrices. */
function stackedBlocks(blocks: readonly Block[]): Block {
  const each = blocks[0].each.map(({ name, data }, instance) => {
    const joinedAt = (key: string): Float64Array => concatenate(blocks.map((block) => block.each[instance].data[key]));
    return { name, data: Object.fromEntries(Object.keys(data).map((key) => [key, joinedAt(key)])) };
  });
  return { matrix: stacked(blocks.map(({ matrix }) => matrix as SparseMatrix)), each };
}

export function blocksOf(graph: Graph, readings: readonly Pick<Reading, 'parts'>[], first: number): Block[] {
  const all = readings[0].parts.map((_, k): Block => {
    const parts = readings.map((reading) => reading.parts[k]);
    const shares = parts.map(({ argument: { combination } }, at) => ({ instance: first + at, combination }));
    // Parts of one name are stacked, which takes their entries.
    const isAlone = readings[0].parts.every(({ name }, other) => other === k || name !== parts[0].name);
    const dense = isAlone ? denseProductOf(graph, shares[0]) : undefined;
    return {
      matrix: dense && isWorthKeeping(dense) ? dense : operatorOf(graph, shares),
      each: parts.map(({ name, data, formula }) => ({ name, data, formula })),
    };
  });
  return gathered(all, graph.x.shape[1]);
}

/** Blocks of one name become one where they can. All have the same number of instances. */
export function gathered(all: readonly Block[], dimension: number): Block[] {
  return [...new Set(all.map(({ each }) => each[0].name))].flatMap((name) => {
    const named = all.filter(({ each }) => each[0].name === name);
    const onVariables = new OnVariables(name, named[0].each.length, dimension);
    const left = named.filter((block) => !onVariables.take(block));
    const canStack = ({ matrix, each }: Block): boolean => matrix?.kind === 'sparse' && !each[0].formula;
    return [
      ...(left.some(canStack) ? [stackedBlocks(left.filter(canStack))] : []),
      ...left.filter((block) => !canStack(block)),
      ...(left.length < named.length ? [{ each: onVariables.each }] : []),
    ];
  });
}
