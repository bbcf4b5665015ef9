/** The lower level at the precision of its file. */
import { writtenDigits } from '../linalg/precision.js';
import { concatenate, indicesWhere } from '../linalg/vector.js';
import type { BuiltInObjective, StatedObjective } from '../model/objectives.js';
import { ownMatricesOf, partAt } from '../model/own-matrices.js';
import { matrixOf, rounded, roundingWork } from '../model/rounded.js';
import type { Source } from './source.js';

/** What is spent unasked, in the operations of a dense product: on a binary file's own precision, and on a warning. */
const WORK = { implied: 1e11, notice: 2e9 };
const SAMPLED_ROWS = 1000;

/** Columns that are dependent are so in any of their rows, so a few rows of a long table show it. */
function withFewRows(lower: StatedObjective): StatedObjective {
  if (!('matrix' in lower) || lower.matrix.kind !== 'dense') return lower;
  const { rows, columns, values } = lower.matrix;
  const step = Math.floor(rows / (2 * columns + SAMPLED_ROWS));
  if (step < 2) return lower;
  const kept = indicesWhere(Math.floor(rows / step), () => true).map((i) =>
    values.subarray(i * step * columns, (i * step + 1) * columns),
  );
  return { ...lower, matrix: { kind: 'dense', rows: kept.length, columns, values: concatenate(kept) } };
}

/** `stated` is the flag's, and `implied` that of the file's number type. */
export function atPrecision(
  source: Source,
  lower: StatedObjective,
  stated?: number,
  implied?: number,
): StatedObjective {
  const matrix = matrixOf(lower);
  if (!matrix) {
    if (stated !== undefined) source.warn('digits', '--digits has no effect, since the objective is linear');
    return lower;
  }
  if (stated !== undefined) return rounded(lower, stated);
  const digits = implied ?? writtenDigits(matrix.values);
  if (digits === undefined) return lower;
  const tested = implied ? lower : withFewRows(partAt(lower, 0));
  if (
    (ownMatricesOf(tested)?.length ?? 1) * roundingWork(tested as BuiltInObjective) >
    (implied ? WORK.implied : WORK.notice)
  ) {
    if (implied)
      source.warn('digits', `the matrix is too large to test its rank unasked: pass --digits ${digits} for that`);
    return lower;
  }
  const restored = rounded(tested, digits);
  if (restored === tested) return lower;
  if (implied) {
    source.warn(
      'digits',
      `columns that are dependent to its ${digits} digits count as dependent; --digits 17 keeps them apart`,
    );
    return restored;
  }
  const verdict = 'hessian' in lower ? "the Hessian's rank or convexity" : "the matrix's rank";
  source.warn(
    'digits',
    `${verdict} hangs on the last of the ${digits} digits written, which are taken as exact. ` +
      `If they are rounded, pass --digits ${digits}`,
  );
  return lower;
}
