/**
 * Decides whether an ending stands. Every `optimal`, `infeasible` and `unbounded` passes through here, with the problem
 * as it was given. It knows no solver.
 */
import { finish } from '../core/task.js';
import { TOLERANCES } from '../core/tolerances.js';
import { absolute, clamp, norm, sum } from '../linalg/vector.js';
import type { LeastSquares } from '../model/objectives.js';
import { fieldAt, pick } from '../model/data.js';
import type { Settings } from '../model/options.js';
import { hasCloseCosts, hasInexactTies, hasUnresolvedCosts } from '../model/precision.js';
import type { CheckedProblem } from '../model/problem.js';
import { noiseLimit } from '../model/ranks.js';
import type { Residuals } from '../model/result.js';
import { crossedBounds, rowsOf, shapeOf } from '../model/sets.js';
import { isStructured } from '../model/structure.js';
import { hiddenErrors } from './cancellation.js';
import { worstResidual, type Estimate, type Verdict } from './claim.js';
import { provesUnmet } from './constraints.js';
import { examinerOf } from './examiner.js';
import { recordOf, type Findings } from './findings.js';
import type { Gap } from './gap.js';
import { defectOfRay } from './rays.js';
import { contradictionOf, missesRows, productsOf, violationOf } from './rows.js';

export interface Judgement {
  /**
   * `proved` holds to rounding, and `plausible` within the tolerance. `suspect` does too, but on data so ill-conditioned
   * that this may say little about x. `refuted` must not be reported.
   */
  readonly grade: 'proved' | 'plausible' | 'suspect' | 'refuted';
  /** Why it is refuted. */
  readonly objection?: string;
  readonly accuracy?: number;
  /** Where they were recomputed. */
  readonly residuals?: Residuals;
  /** A sentence for the end of the message. */
  readonly remark?: string;
  readonly warning?: string;
}

/** An answer that has passed, with the steps that it took. */
export interface Accepted {
  readonly estimate: Estimate;
  readonly verdict: Verdict;
  readonly judgement: Judgement;
  readonly steps: number;
}

const ILL_CONDITIONED = 'The lower level is so ill-conditioned that points far from x may meet its conditions as well.';
const LESS_NOISE = 'Give the data’s noise (--noise), add a ridge, or leave out nearly dependent columns.';

const UNDERSTATED =
  'The fit gets this close only through huge entries of x that cancel, so x still reflects the noise. That is probably ' +
  'larger than stated.';

const short = (value: number): string => value.toExponential(0).replace('+', '');

const mayBeOff = (error: number): string =>
  `The residuals meet the tolerance, but x may be off by ${short(error)} of its size.`;

function refuted(fault: string, advice = 'Rescale the data, or loosen the tolerance.'): Judgement {
  return { grade: 'refuted', objection: `${fault} ${advice}` };
}

/**
 * A reduced cost is no tie if it stands out of the solve's own noise, or if the costs themselves differ by so little.
 * Data that were cut short explain it.
 */
export function ignoresPreference(
  problem: CheckedProblem,
  instance: number,
  { widestTie }: Pick<Findings, 'widestTie'>,
  noise = 0,
): boolean {
  const { exactTie, ambiguousTie, aboveNoise } = TOLERANCES;
  const isClear =
    widestTie > clamp(aboveNoise * noise, exactTie, ambiguousTie) ||
    (widestTie > TOLERANCES.multiplierRounding && hasCloseCosts(problem, instance));
  return isClear && !hasInexactTies(problem, instance);
}

export function holds({ residuals, gaps }: Findings, tol: number): boolean {
  return worstResidual(residuals) <= tol && gaps.every((gap) => isClosed(gap, tol));
}

export function isClosed({ share }: Gap, tol: number): boolean {
  return share <= Math.max(tol, TOLERANCES.rounding);
}

/** How far from the answer a point may be, as a share of its size. */
export function allowedError({ nonsmooth }: CheckedProblem, tol: number): number {
  return Math.max(TOLERANCES.errorPerTol * tol, TOLERANCES.leastError) ** (nonsmooth ? 0.5 : 1);
}

function conditionWarning(condition: number): string {
  return (
    `The problem is ill-conditioned: changing the data by one part in ${short(condition)} can change x entirely. ` +
    'If they are measured or rounded, x mostly reflects their noise. Give its size as `noise` (--noise), add a ridge, ' +
    'or leave out nearly dependent columns.'
  );
}

/** Whether a fit that allows for noise has terms far larger than its targets. */
function fitsNoise(problem: CheckedProblem, instance: number, x: Float64Array): boolean {
  if (noiseLimit(problem, instance) === 0) return false;
  const { matrix, targets, intercept } = problem.lower as LeastSquares;
  if (matrix.kind === 'function' || intercept) return false;
  return norm(productsOf(matrix, x).terms) > TOLERANCES.fittedNoise * norm(fieldAt(targets, instance, matrix.rows));
}

/** The share of its targets that a least-squares fit leaves, which shows their noise. */
function misfitOf({ lower }: CheckedProblem, instance: number, at: Estimate): number {
  if (typeof lower === 'function' || lower.kind !== 'least-squares') return 0;
  return Math.sqrt(2 * at.lower) / norm(fieldAt(lower.targets, instance, lower.matrix.rows));
}

/** Without an answer for this very point, its multipliers are zero. */
function findingsAt(
  problem: CheckedProblem,
  instance: number,
  x: Float64Array,
  { proof }: Verdict,
  tol: number,
): Findings {
  const { answer = { x, levels: [] } } = proof ?? {};
  const isSame = answer.x === x || answer.x.every((value, j) => value === x[j]);
  return (
    (isSame && recordOf(problem, instance, answer)) ||
    finish(examinerOf(problem, instance, tol).examine(isSame ? answer : { ...answer, x }))
  );
}

function judgeOptimal(
  problem: CheckedProblem,
  instance: number,
  at: Estimate,
  verdict: Verdict,
  tol: number,
  { gaps, widestTie }: Omit<Findings, 'residuals'> = { gaps: [], widestTie: 0 },
): Judgement {
  const { error, distance, worstError = 0, condition = 0, isExtended, noise, isStrict } = verdict.proof ?? {};
  const accuracy = distance ?? error ?? gaps.find(({ level }) => level === 'upper')?.error;
  const found = {
    accuracy: accuracy === undefined ? undefined : Math.max(accuracy, Number.EPSILON),
    ...(verdict.status === 'optimal' && fitsNoise(problem, instance, at.x) && { warning: UNDERSTATED }),
    ...(condition >= TOLERANCES.illConditioned && { warning: conditionWarning(condition) }),
  };
  if (verdict.status !== 'optimal') return { ...found, grade: 'plausible' };
  if (!(worstResidual(at.residuals) <= tol)) return { grade: 'refuted' };
  if (at.upper === Infinity)
    return refuted('The upper level is infinite at this solution.', 'It may be so at all of them.');

  const violation = isStructured(problem) ? violationOf(rowsOf(problem, instance), at.x) : 0;
  if (violation > Math.max(tol, TOLERANCES.rounding))
    return refuted(`The point misses a row by ${short(violation)} of its size.`);
  const { ball } = isStructured(problem) ? shapeOf(problem) : {};
  const length = ball?.norm === 1 ? sum(absolute(at.x)) : norm(at.x);
  if (ball && length > (1 + allowedError(problem, tol)) * pick(ball.radius, instance))
    return refuted('The point lies outside the ball.', 'The bounds may leave no point in it.');
  const wide = gaps.find((gap) => !isClosed(gap, tol));
  if (wide) return refuted(`The ${wide.level} level's duality gap is ${short(wide.share)} of its size.`);
  const allowed = allowedError(problem, tol);
  if (distance !== undefined && !(distance <= allowed)) {
    const fault = `The residuals meet the tolerance, but x is ${short(distance)} of its size from the answer.`;
    return { ...found, ...refuted(fault, 'Tighten the tolerance, or use auto with built-in levels.') };
  }
  if (!isExtended && error !== undefined && !(error <= allowed)) {
    return {
      ...found,
      ...refuted(mayBeOff(error)),
    };
  }
  // A tiny slack takes a huge multiplier, whose terms can hide an error from the residuals.
  if (isStrict === false && accuracy !== undefined && accuracy > Math.sqrt(Math.max(tol, allowed / 100))) {
    return { ...found, ...refuted(mayBeOff(accuracy), 'Allow more slack or noise, or loosen the tolerance.') };
  }
  if (isExtended && error !== undefined && error > TOLERANCES.roundingError) {
    const fault = `The rounding of the data alone can move x by ${short(error)} of its size.`;
    return {
      ...found,
      ...refuted(fault, LESS_NOISE),
    };
  }
  if (worstError > allowed) return { ...found, ...refuted(ILL_CONDITIONED, LESS_NOISE) };
  if (
    !isExtended &&
    (ignoresPreference(problem, instance, { widestTie }, noise) || hasUnresolvedCosts(problem, instance))
  )
    return refuted('An earlier level has a preference that is too faint to tell from a tie.', 'Rescale the data.');
  const { curved = 0, slack = 0 } = isExtended || distance !== undefined ? {} : hiddenErrors(problem, instance, at);
  const hidden = Math.max(curved, slack);
  if (curved > TOLERANCES.worstCaseError || slack > allowed)
    return { ...found, ...refuted(mayBeOff(hidden), 'Rescale the data.') };
  // A level's residual includes the rows', which have their own test.
  const { lower, feasibility } = at.residuals;
  const mayHide =
    hidden > tol ||
    lower > Math.max(TOLERANCES.exactTie, feasibility) ||
    (isStructured(problem) && missesRows(rowsOf(problem, instance), at.x));
  if (mayHide && !isExtended) return { ...found, grade: 'suspect' };
  const isTight =
    Math.max(violation, worstResidual(at.residuals), ...gaps.map(({ share }) => share)) <= TOLERANCES.tight;
  const isShown = gaps.some(({ level }) => level === 'upper') || (distance ?? error) !== undefined;
  return { ...found, grade: isExtended || (isTight && isShown) ? 'proved' : 'plausible' };
}

/** For an answer whose residuals and error were recomputed from the data, with its ties told from preferences. */
export function judgeRecomputed(
  problem: CheckedProblem,
  instance: number,
  at: Estimate,
  { condition, error }: { condition: number; error: number },
  tol: number,
): Judgement | undefined {
  if (!(worstResidual(at.residuals) <= tol && error <= allowedError(problem, tol))) return undefined;
  const isNoisy = condition >= TOLERANCES.sensitive && condition * misfitOf(problem, instance, at) >= 1;
  const warning = isNoisy || condition >= TOLERANCES.illConditioned ? conditionWarning(condition) : undefined;
  return { grade: 'proved', accuracy: Math.max(error, Number.EPSILON), warning };
}

/** Only data that were cut short, or a check with more digits, excuse a defect that is more than rounding. */
function judgeDefect(problem: CheckedProblem, instance: number, { status, proof }: Verdict, defect: number): Judgement {
  if (defect <= TOLERANCES.multiplierRounding) return { grade: defect === 0 ? 'proved' : 'plausible' };
  if (defect <= TOLERANCES.exactRayDefect) return { grade: 'suspect' };
  if (defect <= TOLERANCES.rayDefect && (proof?.isExtended || hasInexactTies(problem, instance)))
    return { grade: 'suspect' };
  return refuted(`The problem looks ${status}, but the proof of that does not hold in every row.`, 'Rescale the data.');
}

function judgeInfeasible(problem: CheckedProblem, instance: number, verdict: Verdict): Judgement {
  const [rows, { certificate }] = [rowsOf(problem, instance), verdict];
  if (crossedBounds(problem, instance)) return { grade: 'proved' };
  // Functions have no rows to check. Their proof is a tangent plane of the violation.
  if (!isStructured(problem)) return { grade: 'plausible' };
  const weights = certificate?.rowWeights ?? new Float64Array(rows.matrix.rows);
  const { excess, defect } = contradictionOf(rows, weights);
  const violation = excess / sum(absolute(weights));
  const remark = `Every point misses one of them by at least ${Number(violation.toPrecision(2))}.`;
  return { remark, ...judgeDefect(problem, instance, verdict, excess > 0 ? defect : Infinity) };
}

function judgeUnbounded(problem: CheckedProblem, instance: number, verdict: Verdict): Judgement {
  const { certificate } = verdict;
  const rank = certificate?.rank ?? Number(certificate?.level === 'upper');
  const defect = certificate?.direction && defectOfRay(problem, instance, rank, certificate.direction);
  return judgeDefect(problem, instance, verdict, defect ?? Infinity);
}

/** An ending that claims nothing is `plausible`, and gets only its accuracy. */
export function judge(
  problem: CheckedProblem,
  instance: number,
  at: Estimate,
  verdict: Verdict,
  { tol, method }: Pick<Settings, 'tol' | 'method'>,
): Judgement {
  if (verdict.status === 'optimal' && method === 'auto' && isStructured(problem)) {
    const findings = findingsAt(problem, instance, at.x, verdict, tol);
    const { residuals: own } = findings;
    const worse = (part: keyof Residuals): number => Math.max(own[part], at.residuals[part]);
    const residuals = { feasibility: worse('feasibility'), lower: worse('lower'), upper: worse('upper') };
    return { ...judgeOptimal(problem, instance, { ...at, residuals }, verdict, tol, findings), residuals };
  }
  if (verdict.status === 'infeasible' && verdict.proof?.unmet)
    return provesUnmet(problem, instance, verdict.proof.unmet, tol)
      ? { grade: 'proved' }
      : refuted('A constraint looks out of reach, but by too little to prove that.');
  if (verdict.status !== 'infeasible' && verdict.status !== 'unbounded')
    return judgeOptimal(problem, instance, at, verdict, tol);
  return (verdict.status === 'infeasible' ? judgeInfeasible : judgeUnbounded)(problem, instance, verdict);
}
