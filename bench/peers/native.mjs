/** Native HiGHS and then Clarabel, through Python. */
import { concatenate } from '../../dist/src/linalg/vector.js';
import { fieldAt } from '../../dist/src/model/data.js';
import { saveArrays } from '../harness/arrays.mjs';
import { hasScipy, python } from '../harness/processes.mjs';

export const NATIVE = 'HiGHS and Clarabel';

export const hasNative = () => hasScipy('highspy, clarabel');

/** The instances may differ in their rows' bounds. `x` has their points in turn. */
export function timeNative({ lower, set }, { scratch, runs }, limit) {
  const { rows, columns, rowStarts, columnIndices, values } = set.matrix;
  const ofColumns = (field) => fieldAt(field, 0, columns);
  const count = Math.max(set.rowMin.length ?? 1, set.rowMax.length ?? 1);
  const ofRows = (field) => concatenate(Array.from({ length: count }, (_, k) => fieldAt(field, k, rows)));
  saveArrays(scratch, { rowStarts, columnIndices, values, rowMin: ofRows(set.rowMin), rowMax: ofRows(set.rowMax) });
  saveArrays(scratch, { cost: ofColumns(lower.cost), min: ofColumns(set.min), max: ofColumns(set.max) });
  return python('two_stages', { scratch, runs, rows, columns }, { limit });
}
