/** The kinds of problem whose solution set can be described exactly. */
import { isDiagonal } from '../linalg/matrix.js';
import type { Atom } from './atoms/atom.js';
import { sumOf } from './built-in.js';
import { piecesOf } from './level.js';
import {
  isSquaredDistance,
  type BuiltInObjective,
  type LeastSquares,
  type Norm,
  type Objective,
} from './objectives.js';
import { entryCount, type Factor } from './operator.js';
import type { CheckedProblem } from './problem.js';
import { isRanked, levelsOf, ranksOf } from './ranks.js';
import { shapeOf, type ConvexSet } from './sets.js';
import type { ProjectionSet } from './sets/projection.js';

export function isStructured(problem: CheckedProblem): problem is CheckedProblem & { lower: BuiltInObjective } {
  const { lower, set, constraints } = problem;
  return typeof lower !== 'function' && set?.kind !== 'projection' && constraints.length === 0;
}

/** The least-squares solution nearest to a point. */
export function isNearestFit(
  problem: CheckedProblem,
): problem is CheckedProblem & { lower: LeastSquares; upper: Norm } {
  if (!isStructured(problem) || problem.lower.kind !== 'least-squares' || problem.set) return false;
  if (isRanked(problem) || problem.caps) return false;
  return problem.lower.l1Weight.every((weight) => weight === 0) && isSquaredDistance(problem.upper);
}

export type MatrixFreeProblem = CheckedProblem & {
  lower: BuiltInObjective;
  upper: BuiltInObjective;
  set?: Exclude<ConvexSet, ProjectionSet>;
};

/** All levels are terms, and the instances share every matrix. Only the last level may have a full Hessian, and the first none. */
export function isMatrixFree(problem: CheckedProblem): problem is MatrixFreeProblem {
  const levels = levelsOf(problem);
  const isTaken = (level: Objective, rank: number): boolean => {
    if (typeof level === 'function') return false;
    const { form } = sumOf(level, problem.dimension);
    return !form || rank === levels.length - 1 || (rank > 0 && isDiagonal(form.hessian));
  };
  return isStructured(problem) && levels.every(isTaken) && (shapeOf(problem).rows?.matrices.length ?? 1) === 1;
}

export function matricesOf(problem: CheckedProblem): Factor[] {
  const ofLevels = [...levelsOf(problem), ...(problem.caps ?? []).map(({ objective }) => objective)].flatMap(
    (level) => {
      const { terms = [], form } = typeof level === 'function' ? {} : sumOf(level, problem.dimension);
      return [...terms.flatMap(({ matrix }) => matrix ?? []), ...(form ? [form.hessian] : [])];
    },
  );
  return [...ofLevels, ...(shapeOf(problem).rows?.matrices.slice(0, 1) ?? [])];
}

/** Whether a level is known only by its quadratic models, as a logistic loss is. */
export function isModelled(level: Objective, dimension: number): boolean {
  return typeof level !== 'function' && sumOf(level, dimension).terms.some(({ atom }) => atom(0)?.isModelled);
}

/** Whether a level has an atom that is known only by its prox, such as a group norm or entropy. */
export function isProximal(level: Objective, dimension: number): boolean {
  const atoms = typeof level === 'function' ? [] : sumOf(level, dimension).terms.map(({ atom }) => atom(0));
  return atoms.some((atom) => atom && !(atom.lifting?.rows ?? atom).addTo);
}

/** Whether a level is piecewise quadratic, so that on a region it is a linear or a quadratic program. */
export function isProgram(level: Objective, dimension: number): level is BuiltInObjective {
  return typeof level !== 'function' && !isProximal(level, dimension) && !isModelled(level, dimension);
}

export function hasProximalLevel(problem: CheckedProblem): boolean {
  return levelsOf(problem).some((level) => isProximal(level, problem.dimension));
}

/** Whether a level is made of linear pieces. */
export function isPolyhedral(level: Objective, dimension: number, instance: number): boolean {
  if (typeof level === 'function' || isProximal(level, dimension)) return false;
  const { terms, form } = sumOf(level, dimension);
  const isStraight = (atom: Atom, length: number): boolean => !piecesOf([atom], length).curvature.some(Boolean);
  return (
    !form &&
    terms.every(({ matrix, atom: atomOf }) => {
      const [atom, length] = [atomOf(instance), matrix?.rows ?? dimension];
      if (!atom?.lifting) return !atom || isStraight(atom, length);
      return isStraight(atom.lifting.rows, length) && isStraight(atom.lifting.helpers, atom.lifting.matrix.columns);
    })
  );
}

/** Whether a level has a norm, a maximum or a hinge. */
export function hasKinks(level: BuiltInObjective, dimension: number, instance: number): boolean {
  return sumOf(level, dimension).terms.some(({ matrix, atom: atomOf }) => {
    const atom = atomOf(instance);
    return !!atom && (!!atom.groups || piecesOf([atom], matrix?.rows ?? dimension).weight.some(Boolean));
  });
}

export function endsPolyhedral(problem: CheckedProblem, instance: number): boolean {
  return isPolyhedral(levelsOf(problem).at(-1) as Objective, problem.dimension, instance);
}

/** Whether a level is a weighted ℓ1 distance. */
export function isL1(level: Objective, dimension: number, instance: number): boolean {
  if (typeof level === 'function' || level.kind === 'quadratic') return false;
  return sumOf(level, dimension).terms.every(({ matrix }) => !matrix) && isPolyhedral(level, dimension, instance);
}

export function hasFunctionMatrix(problem: CheckedProblem): boolean {
  return matricesOf(problem).some(({ kind }) => kind === 'function');
}

/** Refinement keeps about 100 bytes for each. */
const MOST_REFINED_ENTRIES = 2 ** 23;

/** Piecewise quadratic on a polyhedron, with slack only where a row can hold it, and with matrices that have entries. */
export function isRefinable(problem: CheckedProblem): boolean {
  const isPlain = (level: Objective): boolean => typeof level !== 'function' && !isModelled(level, problem.dimension);
  return (
    isStructured(problem) &&
    levelsOf(problem).every(isPlain) &&
    !hasProximalLevel(problem) &&
    !hasFunctionMatrix(problem) &&
    shapeOf(problem).ball?.norm !== 2 &&
    !(problem.noise ?? problem.goals ?? problem.caps) &&
    ranksOf(problem).every(({ objective, slack }) => !slack || isPolyhedral(objective, problem.dimension, 0)) &&
    matricesOf(problem).every((matrix) => entryCount(matrix) <= MOST_REFINED_ENTRIES)
  );
}
