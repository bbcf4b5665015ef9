/** An answer of the dense kernel, in the result's terms. */
import { Figure } from '../../../kernels/wasm/active-set.js';
import { judgeRecomputed, type Accepted } from '../../certify/certificate.js';
import type { Verdict } from '../../certify/claim.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { norm } from '../../linalg/vector.js';
import { valueAt } from '../../model/evaluate.js';
import type { BuiltInObjective, Objective } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import type { Selection } from '../../model/result.js';
import { isL1 } from '../../model/structure.js';
import type { DenseAnswer } from '../../solvers/dense/solver.js';
import { hasDuals, statedDuals } from '../findings.js';

function selectionIn(answer: DenseAnswer, x: Float64Array, upper: number): Selection {
  const distance = answer.figure(Figure.Distance);
  const selection: Selection = { distance, gain: Math.max(0, answer.figure(Figure.FirstUpper) - upper) };
  if (answer.figure(Figure.IsUnique)) selection.unique = true;
  else if (
    answer.figure(Figure.HasOthers) ||
    distance > TOLERANCES.distinctPoints * Math.max(norm(x), answer.figure(Figure.FirstNorm))
  )
    selection.unique = false;
  return selection;
}

/** Undefined unless the certificate accepts it. The levels' constants become their values. */
export function acceptedOf(
  problem: CheckedProblem,
  instance: number,
  answer: DenseAnswer,
  levels: number[],
  tol: number,
): Accepted | undefined {
  const [{ x, residuals }, upper] = [answer, upperRank(problem)];
  for (let rank = 0; rank < levels.length; rank++) {
    levels[rank] += answer.figure(Figure.Values + rank);
    if (Number.isNaN(levels[rank])) levels[rank] = valueAt(levelsOf(problem)[rank] as BuiltInObjective, x, instance);
  }
  const estimate = { x, lower: levels[0], upper: levels[upper], levels, residuals };
  const proof = { condition: answer.figure(Figure.Condition), error: answer.figure(Figure.Error) };
  const judgement = judgeRecomputed(problem, instance, estimate, proof, tol);
  if (!judgement) return undefined;
  const selection = selectionIn(answer, x, answer.figure(Figure.Values + upper));
  if (!answer.figure(Figure.IsVertex) && isL1(levelsOf(problem).at(-1) as Objective, problem.dimension, instance))
    selection.isDenseTie = true;
  const verdict: Verdict = { status: 'optimal', selection };
  if (hasDuals(problem))
    Object.assign(
      verdict,
      statedDuals(
        problem,
        answer.reducedCosts,
        answer.multipliers(0).map((y) => 0 - y),
      ),
    );
  return { estimate, verdict, judgement, steps: answer.figure(Figure.Steps) };
}
