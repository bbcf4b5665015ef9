/** Says whether a given point solves each level. */
import { InputError } from '../core/errors.js';
import type { FieldInput } from '../model/data.js';
import { lacksTensorForm } from '../model/objectives.js';
import type { Options, Settings } from '../model/options.js';
import type { CheckedProblem, Problem } from '../model/problem.js';
import { isRanked, levelsOf } from '../model/ranks.js';
import type { Result } from '../model/result.js';
import { isStructured } from '../model/structure.js';
import type { Evidence, Verification } from '../model/verification.js';
import { routeOf, type Engine } from '../solvers/job.js';
import { requireRankable } from '../strategies/route.js';
import { checkWithPoint } from './point.js';
import { requireSingle, solveChecked } from './solve.js';

export type VerifyOptions = Pick<Options, 'tol' | 'timeLimit' | 'maxIterations' | 'signal'>;

/** Looser than a solve's, since a point has usually been rounded on its way here. */
const DEFAULT_TOLERANCE = 1e-6;

/**
 * A verifying engine reports each instance's `start` with its residuals, Infinity for one that it could not measure,
 * and finishes it as `stalled` with its `Evidence` spread into the verdict. The residuals alone decide the answer.
 */
async function chooseVerifier(problem: CheckedProblem, settings: Settings, needsChain: boolean): Promise<Engine> {
  if (needsChain) {
    requireRankable(problem, settings, isRanked(problem) ? 'further levels, slack or noise' : 'this objective');
    return (await import('../strategies/verify/ranked.js')).rankedVerifier;
  }
  if (isStructured(problem))
    return (await import('../strategies/verify/structured.js')).structuredVerifier(problem.lower);
  return (await import('../strategies/verify/general.js')).generalVerifier;
}

function messageFor(answers: (boolean | null)[], { mpcc, status, message, levels = [] }: Result & Evidence): string {
  const [isFeasible, solvesLower, solvesUpper] = answers;
  if (isFeasible === false) return 'The point is not feasible.';
  if (solvesLower === false) return 'The point is feasible, but does not solve the lower level.';
  if (solvesUpper === false) return 'The point solves the lower level, but another solution has a better upper level.';
  const cause = status === 'stalled' ? '' : ` ${message}`;
  const open = solvesLower
    ? 'solves the lower level. Whether it is the best solution'
    : 'may solve the lower level: that';
  const all = levels.length > 2 ? 'every level' : 'both levels';
  const finding = solvesUpper ? `The point solves ${all}.` : `The point ${open} could not be decided.${cause}`;
  if (!mpcc || mpcc.multipliers || mpcc.slater.holds !== false) return finding;
  return `${finding} Slater's condition fails and the point has no lower-level multipliers, so it is not feasible for the MPCC form, even if it solves the bilevel problem.`;
}

function verificationOf(result: Result & Evidence, tol: number): Verification {
  const { residuals, x, names, upper, lower, levels, seconds, warnings, multiplier, duals, upperDuals, mpcc } = result;
  const answers: (boolean | null)[] = [];
  for (const residual of [residuals.feasibility, residuals.lower, residuals.upper]) {
    const own = Number.isFinite(residual) ? residual <= tol : null;
    answers.push(answers.includes(false) ? false : answers.includes(null) ? null : own);
  }
  const [isFeasible, solvesLower, solvesUpper] = answers;
  const evidence = Object.entries({ multiplier, duals, upperDuals, mpcc }).filter(([, value]) => value !== undefined);
  return {
    status: solvesUpper === null ? 'undecided' : solvesUpper ? 'optimal' : 'not-optimal',
    message: messageFor(answers, result),
    ...{ isFeasible, solvesLower, solvesUpper, residuals, x, names, upper, lower, levels, seconds, warnings },
    ...(Object.fromEntries(evidence) as Evidence),
  };
}

function startingAt(problem: Problem, point: FieldInput): CheckedProblem {
  const checked = checkWithPoint(problem, point);
  return { ...checked.problem, start: checked.point };
}

/** For the problem's `start`. */
export async function verifyChecked(problem: CheckedProblem, options: VerifyOptions): Promise<Verification[]> {
  const { method, parameters } = options as Options;
  if (method !== undefined || parameters !== undefined) throw new InputError('verify takes no method or parameters');
  const tol = options.tol ?? DEFAULT_TOLERANCE;
  const needsChain = isRanked(problem) || (!isStructured(problem) && levelsOf(problem).some(lacksTensorForm));
  const results = await solveChecked(
    problem,
    { ...options, tol, backend: 'cpu' },
    {
      choose: async (form, settings) => routeOf(await chooseVerifier(form, settings, needsChain)),
      isMeasuring: true,
      readsFunctions: needsChain,
    },
  );
  return results.map((result) => verificationOf(result, tol));
}

/** For each instance. The points, one a row, may themselves make the batch. */
export async function verifyBatch(
  problem: Problem,
  points: FieldInput,
  options: VerifyOptions = {},
): Promise<Verification[]> {
  return verifyChecked(startingAt(problem, points), options);
}

/** Whether the point is feasible and solves each level, with the residuals and multipliers that show it. */
export async function verify(problem: Problem, point: FieldInput, options: VerifyOptions = {}): Promise<Verification> {
  const [verification] = await verifyChecked(requireSingle(startingAt(problem, point), 'verifyBatch'), options);
  return verification;
}
