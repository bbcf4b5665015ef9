/** Decides which columns are independent. Any scaling here is undone before a norm is minimised. */
import { doublesAt } from '../../../kernels/wasm/heap.js';
import { transposeInto } from '../../../kernels/wasm/lines.js';
import type { Task } from '../../core/task.js';
import { forEachEntry } from '../../linalg/matrix.js';
import type { RowSource } from '../../linalg/remainders.js';
import { rankTolerance, rowBasis, type RowBasis } from '../../linalg/row-basis.js';
import { times, unitScale } from '../../linalg/vector.js';
import type { Fit } from '../../certify/fit/fit.js';
import { centred } from '../../certify/fit/measure.js';
import { spread } from '../../certify/fit/lengths.js';
import { LEAST_SQUARES } from './settings.js';

const { rank: SETTINGS } = LEAST_SQUARES;

export interface Revealed {
  /** A basis for the columns, after their entries are multiplied by the row scales. */
  found: RowBasis;
  rowScales?: Float64Array;
  isClear: boolean;
}

/** Each row's largest entry, as a share of that entry's column. */
function relativeRowSizes({ matrix, columnLengths }: Fit): Float64Array {
  const { rows, columns, values } = matrix;
  const indices = matrix.kind === 'sparse' ? matrix.columnIndices : undefined;
  const units = columnLengths.map((length) => 1 / (length || 1));
  const sizes = new Float64Array(rows);
  for (let i = 0, k = 0; i < rows; i++) {
    const end = matrix.kind === 'sparse' ? matrix.rowStarts[i + 1] : k + columns;
    let largest = 0;
    for (let j = 0; k < end; j++, k++) {
      const size = Math.abs(values[k]) * units[indices ? indices[k] : j];
      if (size > largest) largest = size;
    }
    sizes[i] = largest;
  }
  return sizes;
}

/** The matrix's columns as rows, each changed by the function if there is one. */
function columnsOf({ matrix, resident }: Fit, change?: (column: Float64Array) => Float64Array): RowSource {
  const { rows, columns } = matrix;
  return {
    rows: columns,
    columns: rows,
    writeTo(target) {
      const values = doublesAt(target, rows * columns);
      if (resident.address !== undefined) transposeInto({ rows, columns, address: resident.address }, target);
      else {
        values.fill(0);
        forEachEntry(matrix, (i, j, value) => (values[j * rows + i] = value));
      }
      for (let at = 0; change && at < values.length; at += rows) values.set(change(values.subarray(at, at + rows)), at);
    },
  };
}

function* factor(vectors: RowSource, rowScales?: Float64Array, sizes?: Float64Array): Task<Revealed> {
  const doubtful = SETTINGS.doubtful * rankTolerance(vectors);
  const found = yield* rowBasis(vectors, { sizes });
  if (found.weakestKept >= doubtful) return { found, rowScales, isClear: true };
  return { found: yield* rowBasis(vectors, { sizes, tolerance: doubtful }), rowScales, isClear: false };
}

function* revealCentred(fit: Fit): Task<Revealed> {
  const { columnLengths, rowLengths, longestRow } = fit;
  // The second pass removes the rounding of the first mean. A constant column is then nothing beside its own length.
  const vectors = columnsOf(fit, (column) => centred(centred(column)));
  const revealed = yield* factor(vectors, undefined, columnLengths);
  if (revealed.found.rank >= Math.min(vectors.rows, vectors.columns - 1)) return revealed;
  // Centring mixes the rows, so they cannot be balanced, and one huge row can drown the rest.
  const lengths = rowLengths.filter((length) => length > 0).sort();
  const isDrowned =
    lengths[Math.ceil(lengths.length / 2) - 1] < SETTINGS.rowSpread * rankTolerance(vectors) * longestRow;
  return { ...revealed, isClear: revealed.isClear && !isDrowned };
}

export function* revealRank(fit: Fit): Task<Revealed> {
  const { matrix, means, rowLengths } = fit;
  if (means) return yield* revealCentred(fit);

  const scaledBy = (scales?: Float64Array): Task<Revealed> =>
    factor(columnsOf(fit, scales && ((column) => times(column, scales))), scales);
  const balancing = (sizes: Float64Array): Float64Array | undefined =>
    spread(sizes) > SETTINGS.rowSpread ? sizes.map(unitScale) : undefined;
  const first = yield* scaledBy(balancing(relativeRowSizes(fit)));
  const isFull = first.isClear && first.found.rank === Math.min(matrix.rows, matrix.columns);
  const otherScales = isFull ? undefined : balancing(rowLengths);
  if (!otherScales) return first;
  // Independence that is clear under any scaling is real.
  const second = yield* scaledBy(otherScales);
  return second.found.rank > first.found.rank ? second : first;
}
