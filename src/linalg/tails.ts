/** Entries that are tiny in both their row and their column, as the tails of a blur or of a kernel matrix are. */
import { forEachEntry, MatrixBuilder, type SparseMatrix } from './matrix.js';

/** Tails are under this share of a line's second largest entry. The largest may be a slack's. */
const TINY = 1e-3;
/** Fewer than this share of the entries cannot outvote the rest in a mean. */
const MANY = 0.25;

/** The matrix itself unless it has many. */
export function withoutTails(matrix: SparseMatrix): SparseMatrix {
  const { rows, columns, values } = matrix;
  let [most, tiny] = [0, 0];
  for (let k = 0; k < values.length; k++) most = Math.max(most, Math.abs(values[k]));
  for (let k = 0; k < values.length; k++) if (Math.abs(values[k]) < TINY * most) tiny++;
  if (tiny <= MANY * values.length) return matrix;

  const [largest, second] = [0, 0].map(() => new Float64Array(rows + columns));
  const note = (line: number, size: number): void => {
    second[line] = Math.max(second[line], Math.min(largest[line], size));
    largest[line] = Math.max(largest[line], size);
  };
  forEachEntry(matrix, (i, j, value) => {
    note(i, Math.abs(value));
    note(rows + j, Math.abs(value));
  });
  const entries = new MatrixBuilder();
  forEachEntry(matrix, (i, j, value) => {
    if (Math.abs(value) >= TINY * Math.min(second[i], second[rows + j])) entries.add(i, j, value);
  });
  const body = entries.build(rows, columns);
  return body.values.length < (1 - MANY) * values.length ? body : matrix;
}
