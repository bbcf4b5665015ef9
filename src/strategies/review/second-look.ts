/** The second look at one instance's ending, in extended precision. */
import { allowedError } from '../../certify/certificate.js';
import { UNMEASURED, worstResidual, type Estimate, type Verdict } from '../../certify/claim.js';
import { examinerOf } from '../../certify/examiner.js';
import { violationOf } from '../../certify/rows.js';
import type { Task } from '../../core/task.js';
import { tieFor, TOLERANCES } from '../../core/tolerances.js';
import { absolute, dot, minus, norm, ratio } from '../../linalg/vector.js';
import { fieldAt } from '../../model/data.js';
import { valueAt } from '../../model/evaluate.js';
import { curvesInEachVariable, linear, squaredNorm, type BuiltInObjective } from '../../model/objectives.js';
import { blursTies, costOf } from '../../model/precision.js';
import type { CheckedProblem } from '../../model/problem.js';
import { hasSlack, noiseLimit } from '../../model/ranks.js';
import { radiusOf, rowsOf, rowNamesOf } from '../../model/sets.js';
import { endsPolyhedral, isModelled, isProximal, type MatrixFreeProblem } from '../../model/structure.js';
import type { Engine, Job } from '../../solvers/job.js';
import { verdictOf } from '../factoring/findings.js';
import { fadingMessage, selectionOf, statedDuals } from '../findings.js';
import { allowanceOf, nudged } from '../../model/slack.js';
import { hasOnlyLinearSlack, solveExtended, type Answer, type Selected, type Survey } from './extended.js';
import { contradictionAt } from './feasibility.js';
import { refined } from './refinement.js';
import { referenceAnswer, type ChooseEngine } from './reference.js';

/** The share of the start's size below which an answer counts as being at the origin. */
const ORIGIN = 1e-3;

/** For a structured problem. A function as the upper level is replaced by the distance from the start. */
export function* answerNear(
  job: Job,
  start: Float64Array,
  work: number,
  given = job.problem,
  survey?: Survey,
): Task<Answer | undefined> {
  const [instance] = job.instances;
  if (work === 0 || norm(start) > (1 - TOLERANCES.distinctPoints) * radiusOf(given, instance, 2)) return undefined;
  const upper = typeof given.upper === 'function' ? { ...squaredNorm(), near: [start] } : given.upper;
  const problem = { ...given, upper } as MatrixFreeProblem;
  const request = { start: start.map((value) => (Number.isFinite(value) ? value : 0)), work, tol: job.settings.tol };
  const tie = blursTies(problem, instance) ? tieFor(job.settings.tol) : 0;
  const isWatched =
    tie > 0 && problem.lower.kind === 'quadratic' && !problem.lower.hessian && !hasSlack(problem.slack, instance);
  const cost = costOf(problem.lower, problem.dimension, instance);
  let [origin, hasRisen]: [Float64Array?, boolean?] = [];
  // Huge costs that cancel along single edges can pass preferences off as ties, which the whole move then shows.
  const watch = (x: Float64Array): void => {
    const move = minus(x, (origin ??= x));
    const terms = dot(absolute(cost), absolute(move)) * tie + dot(absolute(cost), absolute(x)) * Number.EPSILON;
    hasRisen ||= isWatched && dot(cost, move) > terms;
  };
  const answer = yield* solveExtended(problem, instance, { ...request, tie, survey, watch });
  return hasRisen ? yield* solveExtended(problem, instance, { ...request, tie: 0, survey }) : answer;
}

export function distanceFrom(answer: Float64Array, x: Float64Array, least = 0): number {
  return ratio(norm(minus(x, answer)), Math.max(norm(answer), least));
}

function failureOf(problem: CheckedProblem, answer: Exclude<Answer, Selected>): Verdict {
  if (answer.status === 'unbounded') {
    const isLogistic = answer.rank === 0 && isModelled(problem.lower, problem.dimension);
    return verdictOf({ ...answer, message: isLogistic ? fadingMessage(true) : undefined }, answer.rank, problem);
  }
  const { weights } = answer.shortfalls.reduce((a, b) => (b.amount > a.amount ? b : a));
  return verdictOf({ ...answer, rowWeights: weights, involvement: absolute(weights) }, 0, problem);
}

function warnOfShortfalls(job: Job, { shortfalls }: Answer): void {
  if (shortfalls.length === 0) return;
  const { row, amount } = shortfalls.reduce((a, b) => (b.amount > a.amount ? b : a));
  job.warn(
    `The model is infeasible by a hair, as where data were rounded: row ${rowNamesOf(job.problem)[row]} is missed by ` +
      `${amount.toExponential(1)}. This solves the model with that allowed.`,
    job.instances[0],
  );
}

/** Whether extended precision solves the problem that the ending is about. It takes a slack on linear levels alone. */
function isCovered({ problem, instances }: Job, { proof }: Verdict): boolean {
  return proof?.isStrict === true || hasOnlyLinearSlack(problem, instances[0]);
}

const NO_VERTEX = 'The data are so badly scaled that x had to be refined, and it may be no vertex.';

const MISPLACED =
  'With more digits the lower level has another optimum, so its slack could not be placed. Rescale the data.';

/** For any other slack, the lower level alone is solved again. A claim that rests on another optimum is withdrawn. */
function* withOptimumChecked(job: Job, { x }: Estimate, verdict: Verdict, work: number): Task<Verdict> {
  const { dimension, batch, lower, set, constraints, nonsmooth, names, slack } = job.problem;
  const [instance] = job.instances;
  if (!hasSlack(slack, instance) || verdict.status === 'stalled') return verdict;
  const alone = { dimension, batch, lower, set, constraints, nonsmooth, names, upper: linear(0) };
  const answer = yield* answerNear(job, x, work, alone);
  if (!answer) return verdict;
  const optimum = verdict.proof?.optimum;
  const isClaimedSolved =
    optimum !== undefined || verdict.certificate?.level === 'upper' || !!verdict.certificate?.rank;
  if (isClaimedSolved !== (answer.status === 'optimal')) return { status: 'stalled', message: MISPLACED };
  if (optimum === undefined) return verdict;
  const [least, nearby] = [answer.x, nudged(answer.x)].map((at) => valueAt(lower as BuiltInObjective, at, instance));
  const allowance = allowanceOf(job.problem, 0, instance, least, nearby);
  const blur = allowedError(job.problem, job.settings.tol) * allowance + Math.abs(nearby - least);
  return Math.abs(optimum - least) <= blur + TOLERANCES.rounding * Math.abs(least)
    ? verdict
    : { status: 'stalled', message: MISPLACED };
}

const rankOf = ({ certificate }: Verdict): unknown => certificate?.rank ?? certificate?.level;

function ofOneInstance(work: (job: Job, instance: number) => Task<Verdict>): Engine {
  return {
    batched: false,
    defaultIterations: 0,
    *run(job): Task {
      job.finish(job.instances[0], yield* work(job, job.instances[0]));
    },
  };
}

/** Reports the answer, unless it only confirms the verdict's proof that there is none. */
function endingFor(job: Job, answer: Answer, at: Pick<Estimate, 'x'>, verdict: Verdict): Verdict {
  const [problem, [instance]] = [job.problem as MatrixFreeProblem, job.instances];
  const { x } = answer;
  const [lower, upper] = [problem.lower, problem.upper].map((level) => valueAt(level, x, instance));
  if (answer.status !== 'optimal') {
    const found = failureOf(problem, answer);
    const proof = { ...verdict.proof, isExtended: true };
    if (found.status === verdict.status && rankOf(found) === rankOf(verdict)) return { ...verdict, proof };
    job.describe('extended precision');
    job.report(instance, { x, lower, upper, residuals: UNMEASURED });
    return { ...found, proof: { isExtended: true } };
  }
  // With more digits the fit may get within the noise after all, and then the best fits are not the answer.
  if (problem.noise && lower < noiseLimit(problem, instance)) return { status: 'stalled' };
  warnOfShortfalls(job, answer);
  const feasibility = violationOf(rowsOf(problem, instance), x);
  const condition = Math.max(answer.condition, verdict.proof?.condition ?? 0);
  const proof = { answer: answer.answer, condition, error: answer.error, isExtended: true };
  const isConfirmed =
    verdict.status === 'optimal' && distanceFrom(x, at.x, Number.MIN_VALUE) <= TOLERANCES.distinctPoints;
  // A vertex keeps its exact zeros, which a move by mere rounding would fill in.
  const isKept = isConfirmed && job.settings.vertex && distanceFrom(x, at.x) <= TOLERANCES.rounding;
  if (!isKept) job.report(instance, { x, lower, upper, residuals: { feasibility, ...answer.residuals } });
  if (isConfirmed && answer.shortfalls.length === 0 && !(answer.isUnique && verdict.selection?.unique === false))
    return { ...verdict, proof };
  job.describe('extended precision');
  const selection = selectionOf(x, answer.first, valueAt(problem.upper, answer.first, instance) - upper);
  if (answer.isUnique) selection.unique = true;
  return { status: 'optimal', proof, selection, ...statedDuals(problem, answer.reducedCosts, answer.rowMultipliers) };
}

/** Finishes the instance if refinement reaches its answer. */
export function* lookEarly(job: Job, work: number): Task {
  const found = yield* refined(job, work);
  if (found) job.finish(job.instances[0], endingFor(job, found, found, { status: 'stalled' }));
}

/** Replaces the ending with its own, where it reaches one. Where the tableau's `work` runs out, each step of refinement may take `stepWork`. */
export function improving(at: Estimate, verdict: Verdict, work: number, survey?: Survey, stepWork = 0): Engine {
  return ofOneInstance(function* (job, instance) {
    const problem = job.problem as MatrixFreeProblem;
    if (!isCovered(job, verdict) && stepWork === 0) return yield* withOptimumChecked(job, at, verdict, work);
    let answer = isCovered(job, verdict) ? yield* answerNear(job, at.x, work, problem, survey) : undefined;
    const contradiction = !answer && stepWork > 0 && (yield* contradictionAt(job, at.x, verdict, stepWork));
    if (contradiction) return contradiction;
    answer ??= yield* refined(job, stepWork, problem, verdict.proof?.condition);
    if (!answer) return verdict;
    if (answer.status === 'optimal' && answer.answer && endsPolyhedral(problem, instance)) {
      // Interior points end in the middle of the last level's minimisers, and a point that is as good may be a vertex.
      const own = { ...answer.answer, x: at.x };
      const { residuals, widestTie } = yield* examinerOf(problem, instance, job.settings.tol).examine(own);
      if (
        verdict.status === 'optimal' &&
        worstResidual(residuals) <= TOLERANCES.tight &&
        widestTie <= TOLERANCES.finestTie
      )
        return { ...verdict, proof: { ...verdict.proof, answer: own, worstError: 0 } };
      if (job.settings.vertex) job.warn(NO_VERTEX, instance);
    }
    return endingFor(job, answer, at, verdict);
  });
}

/** The answer nearest to x. Null where there is none, and undefined where it is not found. */
function* nearestAnswer(
  job: Job,
  x: Float64Array,
  work: number,
  auto: ChooseEngine | undefined,
  stepWork: number,
): Task<Float64Array | null | undefined> {
  const { problem } = job;
  if (!auto) {
    const nearest = { ...problem, upper: { ...squaredNorm(), near: [x] } };
    const answer = (yield* answerNear(job, x, work)) ?? (yield* refined(job, stepWork, nearest));
    return answer && (answer.status === 'optimal' ? answer.x : null);
  }
  const { upper } = problem;
  const isUnique = typeof upper !== 'function' && upper.kind === 'norm' && curvesInEachVariable(upper);
  return yield* referenceAnswer(job, { ...problem, upper: isUnique ? upper : { ...squaredNorm(), near: [x] } }, auto);
}

/** Leaves the point as it is, and measures its distance from the answer: by `auto` if that is given. */
export function measuring(at: Estimate, verdict: Verdict, work: number, auto?: ChooseEngine, stepWork = 0): Engine {
  return ofOneInstance(function* (job, instance) {
    const answer = isCovered(job, verdict)
      ? yield* nearestAnswer(job, at.x, work, auto, verdict.status === 'optimal' ? stepWork : 0)
      : undefined;
    if (answer === undefined || (answer === null && verdict.status !== 'optimal')) return verdict;
    const { start, dimension, upper } = job.problem;
    // An answer at the origin has no size of its own.
    const least = ORIGIN * (norm(fieldAt(start ?? 0, instance, dimension)) || Number(!answer?.some(Boolean)));
    const distance = answer ? distanceFrom(answer, at.x, least) : Infinity;
    // Under a function it is only the distance from the lower level's solutions, which can refute but not confirm.
    const isWhole = typeof upper !== 'function' && (auto !== undefined || !isProximal(upper, dimension));
    const isPartial = !isWhole && (distance <= TOLERANCES.distinctPoints || verdict.status !== 'optimal');
    return { ...verdict, proof: { ...verdict.proof, worstError: 0, ...(!isPartial && { distance }) } };
  });
}
