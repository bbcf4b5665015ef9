/** What a matrix-free solve found out besides x: the lower level's duals, and whether the choice mattered. */
import type { Verdict } from '../../certify/claim.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { minus, norm } from '../../linalg/vector.js';
import type { Answer } from '../../model/answer.js';
import type { Instance } from '../../model/model.js';
import type { Selection } from '../../model/result.js';
import { isL1, type MatrixFreeProblem } from '../../model/structure.js';
import { hasDuals, selectionOf, statedDuals } from '../findings.js';
import type { Solved } from './levels.js';
import type { Relaxed } from './relaxed.js';

function dualsOf(
  problem: MatrixFreeProblem,
  instance: Instance,
  { z, solutions }: Solved,
  columns: number,
): Pick<Verdict, 'duals'> {
  if (!hasDuals(problem)) return {};
  const { values, sizes } = solutions.multipliers;
  const rates = minus(instance.lower.piecesAt(z).cost, values);
  for (let k = 0; k < rates.length; k++) if (Math.abs(rates[k]) <= TOLERANCES.multiplierNoise * sizes[k]) rates[k] = 0;
  return statedDuals(problem, rates.subarray(0, columns), rates.subarray(columns));
}

/** More variables strictly inside the solution set than rows on its boundary leave a direction to move in. */
function hasOtherSolutions({ z, solutions: { bounds } }: Solved, dimension: number, columns: number): boolean {
  const gap = (TOLERANCES.distinctPoints * norm(z.subarray(0, dimension))) / Math.sqrt(dimension);
  let freedom = 0;
  for (let k = 0; k < z.length; k++) {
    const isInside = z[k] - bounds.min[k] > gap && bounds.max[k] - z[k] > gap;
    if (k < dimension && isInside) freedom++;
    if (k >= columns && !isInside) freedom--;
  }
  return freedom > 0;
}

/** More entries off their kinks and bounds than rows on the boundary can move together at no cost. */
function isDenseTie({ upper, radius }: Instance, solved: Solved, dimension: number, columns: number): boolean {
  const { kink } = upper.piecesAt();
  const { z, solutions } = solved;
  const min = solutions.bounds.min.map((bound, j) =>
    j < dimension && kink[j] <= z[j] ? Math.max(bound, kink[j]) : bound,
  );
  const max = solutions.bounds.max.map((bound, j) =>
    j < dimension && kink[j] >= z[j] ? Math.min(bound, kink[j]) : bound,
  );
  const onFace = { ...solved, solutions: { ...solutions, bounds: { min, max } } };
  return radius === Infinity && !solutions.isUnique && hasOtherSolutions(onFace, dimension, columns);
}

function selectionIn(instance: Instance, solved: Solved, columns: number): Selection {
  const { estimate, solutions, z } = solved;
  if (solutions.isUnique) return { distance: 0, gain: 0, unique: true };
  const first = instance.figuresAt(solutions.first?.values ?? z);
  const isInsideBall = norm(estimate.x) < (1 - TOLERANCES.distinctPoints) * instance.radius;
  const hasRoom = isInsideBall && hasOtherSolutions(solved, first.x.length, columns);
  return { ...selectionOf(estimate.x, first.x, first.upper - estimate.upper), ...(hasRoom && { unique: false }) };
}

export function verdictOf(
  problem: MatrixFreeProblem,
  instance: Instance,
  found: Relaxed,
  answer: Answer,
  columns: number,
): Verdict {
  const { estimate, strict, isStrict, error } = found;
  // A guess that holds has multipliers that were solved for to rounding, or are zero.
  const noise = strict?.solutions.noise ?? TOLERANCES.rounding;
  const proof = { answer, error, noise, isStrict, optimum: strict?.estimate.lower };
  if (!strict) return { status: 'optimal', proof };
  const selection = isStrict
    ? selectionIn(instance, strict, columns)
    : selectionOf(estimate.x, strict.estimate.x, strict.estimate.upper - estimate.upper);
  if (isStrict && isL1(problem.upper, problem.dimension, 0) && isDenseTie(instance, strict, problem.dimension, columns))
    selection.isDenseTie = true;
  return { status: 'optimal', proof, selection, ...dualsOf(problem, instance, strict, columns) };
}
