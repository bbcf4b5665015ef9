/** The products with K from which the judge recomputes an answer's conditions. */
import { given, type Pause } from '../core/task.js';
import { addProduct, zerosOf, type Extended } from '../linalg/compensated.js';
import type { Matrix } from '../linalg/matrix.js';
import { explicit, type Operator } from '../model/operator.js';
import type { Units } from './optimality.js';
import { unitsOf } from './units.js';

export type Waiting<P, Outcome> = Generator<P, Outcome, unknown>;

/** With K, or with Kᵀ. A batch shares them, so they may pause. */
export interface Products<P> {
  readonly units: Units;
  /** `low` is what rounding left out of the vector. Where a level has a Hessian, the product is added to `sums`. */
  values(vector: Float64Array, isTransposed: boolean, low?: Float64Array, sums?: Extended): Waiting<P, Float64Array>;
  /** The size of the terms that such a product sums, from the sizes of the vector's entries. */
  terms(sizes: Float64Array, isTransposed: boolean): Waiting<P, Float64Array>;
}

/** out += |A| sizes, or |A|ᵀ sizes. */
function addTerms(matrix: Matrix, sizes: Float64Array, out: Float64Array, isTransposed: boolean): void {
  const { rows, columns, values } = matrix;
  const sparse = matrix.kind === 'sparse' ? matrix : undefined;
  for (let i = 0, k = 0; i < rows; i++) {
    const [start, end] = [k, sparse ? sparse.rowStarts[i + 1] : k + columns];
    if (isTransposed) {
      const size = sizes[i];
      if (size !== 0)
        for (; k < end; k++) out[sparse ? sparse.columnIndices[k] : k - start] += Math.abs(values[k]) * size;
    } else {
      let total = 0;
      for (; k < end; k++) total += Math.abs(values[k]) * sizes[sparse ? sparse.columnIndices[k] : k - start];
      out[i] += total;
    }
    k = end;
  }
}

/** out += Ax, or Aᵀx. */
function addAccurately(matrix: Matrix, x: Extended, out: Extended, isTransposed: boolean): void {
  const { rows, columns, values } = matrix;
  const sparse = matrix.kind === 'sparse' ? matrix : undefined;
  for (let i = 0, k = 0; i < rows; i++) {
    for (let start = k, end = sparse ? sparse.rowStarts[i + 1] : k + columns; k < end; k++) {
      const j = sparse ? sparse.columnIndices[k] : k - start;
      const from = isTransposed ? i : j;
      if (x.high[from] !== 0) addProduct(out, isTransposed ? j : i, values[k], x.high[from], x.low[from]);
    }
  }
}

const partFrom = ({ high, low }: Extended, first: number): Extended => ({
  high: high.subarray(first),
  low: low.subarray(first),
});

/** For one instance, in compensated sums. */
export function accurateProducts(operator: Operator): Products<Pause> {
  const lengthOf = (isTransposed: boolean): number => (isTransposed ? operator.columns : operator.rows);
  const blocksOf = (isTransposed: boolean): { matrix: Matrix; from: number; to: number }[] =>
    operator.blocks.flatMap(({ matrix, firstRow, firstColumns }) =>
      firstColumns.map((first) => ({
        matrix: explicit(matrix),
        from: isTransposed ? firstRow : first,
        to: isTransposed ? first : firstRow,
      })),
    );
  const writeTerms = (sizes: Float64Array, out: Float64Array, isTransposed: boolean): Float64Array => {
    out.fill(0);
    for (const { matrix, from, to } of blocksOf(isTransposed))
      addTerms(matrix, sizes.subarray(from), out.subarray(to), isTransposed);
    return out;
  };
  return {
    units: unitsOf(operator, 1, writeTerms),
    values(high, isTransposed, low = new Float64Array(high.length), sums = zerosOf(lengthOf(isTransposed))) {
      for (const { matrix, from, to } of blocksOf(isTransposed))
        addAccurately(matrix, partFrom({ high, low }, from), partFrom(sums, to), isTransposed);
      return given(sums.high);
    },
    terms: (sizes, isTransposed) => given(writeTerms(sizes, new Float64Array(lengthOf(isTransposed)), isTransposed)),
  };
}
