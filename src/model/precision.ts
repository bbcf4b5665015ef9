/** How exact a problem's own numbers are. */
import { isCutShort } from '../linalg/precision.js';
import { sumOf } from './built-in.js';
import { piecesOf } from './level.js';
import type { BuiltInObjective } from './objectives.js';
import type { CheckedProblem } from './problem.js';
import { levelsOf } from './ranks.js';
import { matricesOf } from './structure.js';

/** The slope of the level's polyhedral part in x, without its kinks. */
export function costOf(level: BuiltInObjective, dimension: number, instance: number): Float64Array {
  const atoms = sumOf(level, dimension).terms.flatMap(({ matrix, atom }) => (matrix ? [] : (atom(instance) ?? [])));
  const { cost, curvature } = piecesOf(atoms, dimension);
  return cost.map((slope, j) => (curvature[j] > 0 ? 0 : slope));
}

/** Whether costs or matrix entries were written with too few digits for a tie, or a dependence, to be exact. */
export function blursTies(problem: CheckedProblem, instance: number): boolean {
  const costs = levelsOf(problem).flatMap((level) =>
    typeof level === 'function' ? [] : [costOf(level, problem.dimension, instance)],
  );
  return [...costs, ...matricesOf(problem).flatMap((matrix) => ('values' in matrix ? [matrix.values] : []))].some(
    isCutShort,
  );
}
