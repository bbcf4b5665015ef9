/** A problem at the precision of its file. */
import { isShort } from '../../kernels/float64/singles.js';
import { writtenDigits } from '../linalg/precision.js';
import { concatenate, indicesWhere } from '../linalg/vector.js';
import type { BuiltInObjective, StatedObjective } from '../model/objectives.js';
import { ownMatricesOf, partAt } from '../model/own-matrices.js';
import type { Problem } from '../model/problem.js';
import type { RankedLevel } from '../model/ranks.js';
import { canBeRounded, IMPLIED_WORK, matrixOf, rounded, roundingWork, withRank } from '../model/rounded.js';
import type { ConvexSet } from '../model/sets.js';
import type { Source } from './source.js';

/** The most work that is done without `--digits`, in the operations of a dense product: on a binary file's own precision, and on a warning. */
const WORK = { implied: IMPLIED_WORK, notice: 2e9 };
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

/** Whole numbers and short binary fractions are exact, so a model's rows often have no rounding to look for. */
function hasRoundedRows(set: ConvexSet): boolean {
  if (set.kind !== 'polyhedron') return false;
  const lists = [
    set.matrix.values,
    ...[set.rowMin, set.rowMax].flatMap((field) => (typeof field === 'number' ? [] : field)),
  ];
  return lists.some((values) => values.some((value) => Number.isFinite(value) && !isShort(value)));
}

/** `--digits` covers every level that has a matrix or a cost, and the rows of the set. */
export function withStatedDigits(problem: Problem, digits: number): Problem {
  const own = (level: StatedObjective): StatedObjective => (canBeRounded(level) ? rounded(level, digits) : level);
  const ranked = (level: RankedLevel): RankedLevel =>
    'objective' in level ? { ...level, objective: own(level.objective) } : own(level);
  const { lower, secondary, upper, set } = problem;
  return {
    ...problem,
    lower: own(lower),
    ...(secondary && { secondary: secondary.map(ranked) }),
    upper: Array.isArray(upper) ? upper.map(ranked) : own(upper as StatedObjective),
    set: set && hasRoundedRows(set) ? rounded(set, digits) : set,
  };
}

/** Without the flag. `implied` are the digits of the file's number type. */
export function atPrecision(source: Source, lower: StatedObjective, implied?: number): StatedObjective {
  const matrix = matrixOf(lower);
  if (!matrix) return lower;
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
  const restored = withRank(tested as BuiltInObjective, digits);
  if (implied) {
    const warning = `columns that are dependent to its ${digits} digits count as dependent; --digits 17 keeps them apart`;
    if (restored !== tested) source.warn('digits', warning);
    return { ...restored, digits: { matrix: digits, isImplied: true, hasRank: true } } as StatedObjective;
  }
  if (restored === tested) return lower;
  const verdict = 'hessian' in lower ? "the Hessian's rank or convexity" : "the matrix's rank";
  source.warn(
    'digits',
    `${verdict} hangs on the last of the ${digits} digits written, which are taken as exact. ` +
      `If they are rounded, pass --digits ${digits}`,
  );
  return lower;
}
