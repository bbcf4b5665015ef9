/** What can be told about a problem without evaluating it. */
import type { Field, Scalars } from './data.js';
import { curvesInEachVariable, type Objective } from './objectives.js';
import type { CheckedProblem } from './problem.js';
import { SET_RULES, shapeOf } from './sets.js';

export type Level = 'upper' | 'lower';

/** The term weight ‖x − centre‖₁ of a built-in objective. */
export function l1Part(objective: Objective): { weight: Scalars; centre: Field } | undefined {
  if (typeof objective === 'function') return undefined;
  if (objective.kind === 'norm' && objective.l1 > 0 && objective.weights === undefined)
    return { weight: [objective.l1], centre: objective.near };
  const isLasso = objective.kind === 'least-squares' && objective.l1Weight.some((weight) => weight > 0);
  return isLasso ? { weight: objective.l1Weight, centre: 0 } : undefined;
}

/** Whether the level may have kinks other than an ℓ1 term of equal weights. */
export function hasWrittenKinks(problem: CheckedProblem, level: Level): boolean {
  const objective = problem[level];
  if (typeof objective === 'function') return problem.nonsmooth;
  return objective.kind === 'absolute' || (objective.kind === 'norm' && objective.l1 > 0 && !l1Part(objective));
}

export function hasKinks(problem: CheckedProblem, level: Level): boolean {
  return hasWrittenKinks(problem, level) || l1Part(problem[level]) !== undefined;
}

export const levelName = (level: Level): string => `the ${level} level`;
export const constraintName = (index: number): string => `constraints[${index}]`;

/** Whether shrinking and then projecting is the prox of the lower level's ℓ1 term on the set. */
export function hasProx(problem: CheckedProblem): boolean {
  const { lower, set } = problem;
  const term = l1Part(lower);
  if (!term || !set || !SET_RULES[set.kind].hasProjection) return true;
  return term.centre === 0 && shapeOf(problem).ball !== undefined;
}

/** Whether the set has rows, which its projection leaves out. */
export function hasRows(problem: CheckedProblem): boolean {
  const { set } = problem;
  return !!set && !SET_RULES[set.kind].hasProjection && (shapeOf(problem).rows?.matrices[0].rows ?? 0) > 0;
}

/** False only where the objective is known not to be. */
export function mayBeStronglyConvex(objective: Objective): boolean {
  if (typeof objective === 'function') return true;
  if (objective.kind === 'norm') return curvesInEachVariable(objective);
  if (objective.kind === 'quadratic') return objective.hessian !== undefined;
  return objective.kind === 'least-squares' && objective.matrix.rows >= objective.matrix.columns;
}
