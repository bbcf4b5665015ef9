/** The second look at one instance's ending: refinement replaces it, or measures its distance from the answer. */
import { UNMEASURED, worstResidual, type Estimate, type Verdict } from '../../certify/claim.js';
import { examinerOf } from '../../certify/examiner.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { maxAbs, norm } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import { valueAt } from '../../model/evaluate.js';
import { levelsOf } from '../../model/ranks.js';
import { rowNamesOf, rowsOf } from '../../model/sets.js';
import { endsPolyhedral, isProximal, type MatrixFreeProblem } from '../../model/structure.js';
import type { Engine, Job } from '../../solvers/job.js';
import { verdictOf } from '../factoring/findings.js';
import { selectionOf, statedDuals } from '../findings.js';
import { distanceFrom, referenceAnswer, type ChooseRoute } from './reference.js';
import { projectionOnto, refined, type Refined, type Selected, type Survey } from './refinement.js';

export { testingStability } from './stability.js';

/** The share of the start's size below which an answer counts as being at the origin. */
const ORIGIN = 1e-3;

const NO_VERTEX = 'The data are so badly scaled that x had to be refined, and it may be no vertex.';

function warnOfRepair(job: Job, x: Float64Array): void {
  const [{ problem }, [instance]] = [job, job.instances];
  const { matrix, rowMin, rowMax } = rowsOf(problem, instance);
  const [below, above] = [rowMin, rowMax].map((bounds) => accurateResidual(matrix, x, bounds));
  const violations = below.map((gap, i) => Math.max(0, gap, -above[i]));
  const worst = maxAbs(violations);
  job.warn(
    `The model is infeasible by a hair, as where data were rounded: row ${rowNamesOf(problem)[violations.indexOf(worst)]} is missed by ` +
      `${worst.toExponential(1)}. This solves the model with that allowed.`,
    instance,
  );
}

function ofOneInstance(work: (job: Job, instance: number) => Task<Verdict>): Engine {
  return {
    batched: false,
    defaultIterations: 0,
    *run(job): Task {
      job.finish(job.instances[0], yield* work(job, job.instances[0]));
    },
  };
}

/** Reports what refinement has found, in place of the verdict at `before`. */
function endingFor(job: Job, found: Refined, before: Float64Array, verdict: Verdict): Verdict {
  const [problem, [instance]] = [job.problem as MatrixFreeProblem, job.instances];
  const x = found.x.slice(0, problem.dimension);
  const [lower, upper] = [problem.lower, problem.upper].map((level) => valueAt(level, x, instance));
  if (found.status !== 'optimal') {
    job.describe('extended precision');
    job.report(instance, { x, lower, upper, residuals: UNMEASURED });
    return { ...verdictOf(found, found.rank, problem), proof: { isExtended: true } };
  }
  if (found.isRepaired) warnOfRepair(job, x);
  const condition = Math.max(found.condition, verdict.proof?.condition ?? 0);
  const proof = { answer: found.answer, condition, error: found.error, isExtended: true };
  job.report(instance, { x, lower, upper, residuals: found.residuals });
  const isConfirmed =
    verdict.status === 'optimal' && distanceFrom(x, before, Number.MIN_VALUE) <= TOLERANCES.distinctPoints;
  if (isConfirmed && !found.isRepaired && !(found.isUnique && verdict.selection?.unique === false))
    return { ...verdict, proof };
  job.describe('extended precision');
  const selection = selectionOf(x, found.first, valueAt(problem.upper, found.first, instance) - upper);
  if (found.isUnique) selection.unique = true;
  return { status: 'optimal', proof, selection, ...statedDuals(problem, found.reducedCosts, found.rowMultipliers) };
}

/** Finishes the instance if refinement reaches its answer. */
export function* lookEarly(job: Job, work: number): Task {
  const found = yield* refined(job, work);
  if (found?.status === 'optimal') job.finish(job.instances[0], endingFor(job, found, found.x, { status: 'stalled' }));
}

/** Interior points end in the middle of the last level's minimisers. The verdict's own point may be as good, and a vertex. */
function* withOwnPoint(job: Job, { answer }: Selected, x: Float64Array, verdict: Verdict): Task<Verdict | undefined> {
  if (verdict.status !== 'optimal') return undefined;
  const own = { ...answer, x };
  const { residuals, widestTie } = yield* examinerOf(job.problem, job.instances[0], job.settings.tol).examine(own);
  const isAsGood = worstResidual(residuals) <= TOLERANCES.tight && widestTie <= TOLERANCES.finestTie;
  return isAsGood ? { ...verdict, proof: { ...verdict.proof, answer: own, worstError: 0 } } : undefined;
}

/** Replaces the ending with refinement's, where that reaches one with steps of no more than `work`. */
export function improving(at: Estimate, verdict: Verdict, work: number, survey?: Survey): Engine {
  return ofOneInstance(function* (job, instance) {
    const found = yield* refined(job, work, job.problem, survey);
    if (!found) return verdict;
    if (found.status === 'optimal' && !found.isRepaired && !survey && endsPolyhedral(job.problem, instance)) {
      const kept = yield* withOwnPoint(job, found, at.x, verdict);
      if (kept) return kept;
      if (job.settings.vertex) job.warn(NO_VERTEX, instance);
    }
    return endingFor(job, found, at.x, verdict);
  });
}

/** Leaves the point as it is, and measures its distance from the answer: by `auto`, if that is given. */
export function measuring(at: Estimate, verdict: Verdict, work: number, auto?: ChooseRoute): Engine {
  return ofOneInstance(function* (job, instance) {
    const { problem } = job;
    const { start, dimension, upper } = problem;
    // Otherwise it is only the distance from the lower level's solutions, which can refute but not confirm.
    const isWhole = typeof upper !== 'function' && !isProximal(upper, dimension);
    const asked = projectionOnto(problem, isWhole ? levelsOf(problem).length : 1, at.x);
    const found = auto ? undefined : yield* refined(job, work, asked);
    const answer = found
      ? found.status === 'optimal'
        ? found.x
        : null
      : auto && (yield* referenceAnswer(job, asked, auto));
    if (answer === undefined || (answer === null && verdict.status !== 'optimal')) return verdict;
    // An answer at the origin has no size of its own.
    const least = ORIGIN * (norm(fieldAt(start ?? 0, instance, dimension)) || Number(!answer?.some(Boolean)));
    const distance = answer ? distanceFrom(answer, at.x, least) : Infinity;
    const isPartial = !isWhole && (distance <= TOLERANCES.distinctPoints || verdict.status !== 'optimal');
    return { ...verdict, proof: { ...verdict.proof, worstError: 0, ...(!isPartial && { distance }) } };
  });
}
