/** Gives each level whose matrix came as float32 the rank that its digits support, as `rounded` would. */
import { hasClearRank, sampleLength } from '../../linalg/clear-rank.js';
import type { Matrix, SparseMatrix } from '../../linalg/matrix.js';
import { toleranceOfDigits } from '../../linalg/precision.js';
import { withoutRoundedCurvature } from '../../linalg/rounded-curvature.js';
import { withoutRoundedRank } from '../../linalg/rounded-rank.js';
import { digitsOf } from '../../model/digits.js';
import type { BuiltInObjective, Objective } from '../../model/objectives.js';
import { explicit, type Factor } from '../../model/operator.js';
import { ownMatricesOf, withOwnMatrices } from '../../model/own-matrices.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, withLevels } from '../../model/ranks.js';
import { curvatureWork, factoringWork, IMPLIED_WORK, withRank } from '../../model/rounded.js';

/** Of the work that is spent unasked. Any matrix is factored densely, which for some is far costlier than a solve. */
const SHARES = { dense: 1, sparse: 0.1, function: 0.01 };

/** A larger Hessian may be sparse, and is then taken block by block. */
const FEW_VARIABLES = 500;

export interface OwnRanks {
  problem: CheckedProblem;
  /** Set where some matrix is too large to be tested. */
  isUntested: boolean;
}

/** Repeated solves share their matrices. By whether the fit has an intercept. */
const known = [new WeakMap<Factor, Factor>(), new WeakMap<Factor, Factor>()];

export function withOwnRanks(problem: CheckedProblem): OwnRanks {
  let isUntested = false;
  const isAffordable = (work: number): boolean => work <= IMPLIED_WORK || !(isUntested = true);

  function restored(given: Factor, digits: number, hasIntercept = false): Factor {
    const [cache, unit] = [known[Number(hasIntercept)], toleranceOfDigits(digits)];
    const { rows, columns } = given;
    const [count, factor] = [Math.min(rows, columns), 1 / SHARES[given.kind]];
    const find = (): Factor | undefined => {
      const length = Math.max(rows, columns);
      if (
        !isAffordable(factor * factoringWork(count, given.kind === 'function' ? length : sampleLength(count, length)))
      )
        return undefined;
      const matrix = explicit(given);
      if (hasClearRank(matrix, unit, hasIntercept)) return given;
      if (!isAffordable(factor * factoringWork(rows, columns))) return undefined;
      return withoutRoundedRank(matrix, unit, hasIntercept, true) ?? given;
    };
    const found = cache.get(given) ?? find();
    if (found) cache.set(given, found);
    return found ?? given;
  }

  function levelWithRank(level: BuiltInObjective, digits: number): Objective {
    const mayBeSingular = (hessian: SparseMatrix): boolean =>
      isAffordable(curvatureWork(hessian)) &&
      (hessian.rows > FEW_VARIABLES || !hasClearRank(hessian, toleranceOfDigits(digits)));
    if (level.kind === 'quadratic')
      return level.hessian && (level.matrices ?? [level.hessian]).some(mayBeSingular) ? withRank(level, digits) : level;
    if (level.kind === 'sum') {
      const terms = level.terms.map((term) => {
        const matrix = term.matrix && restored(term.matrix, digits);
        return matrix === term.matrix ? term : { ...term, matrix };
      });
      const { form } = level;
      const isTested = form && mayBeSingular(form.hessian);
      const flat = isTested && withoutRoundedCurvature(form.hessian, [], toleranceOfDigits(digits));
      if (!flat && terms.every((term, k) => term === level.terms[k])) return level;
      return { ...level, terms, form: flat ? { ...form, hessian: flat.hessian } : form };
    }
    if (!('matrix' in level)) return level;
    const [own, hasIntercept] = [ownMatricesOf(level), 'intercept' in level && level.intercept];
    const given = own ?? [level.matrix];
    const matrices = given.map((matrix) => restored(matrix, digits, hasIntercept) as Matrix);
    if (matrices.every((matrix, k) => matrix === given[k])) return level;
    return withOwnMatrices(level, own && matrices, matrices[0]);
  }

  const given = levelsOf(problem);
  const levels = given.map((level) => {
    const digits = digitsOf(level);
    return digits?.matrix && !digits.hasRank ? levelWithRank(level as BuiltInObjective, digits.matrix) : level;
  });
  const isChanged = levels.some((level, rank) => level !== given[rank]);
  return { problem: isChanged ? withLevels(problem, (_, rank) => levels[rank]) : problem, isUntested };
}
