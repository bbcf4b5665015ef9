/** All levels of one instance again, with the point and the multipliers refined to twice the digits of a double. */
import { holds } from '../../certify/certificate.js';
import { examinerOf } from '../../certify/examiner.js';
import { violationOf } from '../../certify/rows.js';
import type { Task } from '../../core/task.js';
import { EXTENDED_TOLERANCES as TOLERANCES } from '../../core/tolerances.js';
import { norm, ratio } from '../../linalg/vector.js';
import type { Answer, Step } from '../../model/answer.js';
import { curvesInEachVariable, linear, squaredNorm } from '../../model/objectives.js';
import { entryCount } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf, ranksOf, upperRank } from '../../model/ranks.js';
import { holding } from '../../model/region.js';
import type { Residuals } from '../../model/result.js';
import { rowsOf } from '../../model/sets.js';
import { isRefinable, matricesOf } from '../../model/structure.js';
import { SETTINGS } from '../../solvers/program/extended/settings.js';
import { domainOf } from '../../reductions/formulate.js';
import type { Job } from '../../solvers/job.js';
import { leastViolation } from '../../solvers/program/extended/no-solution.js';
import type { Failure } from '../../solvers/failure.js';
import { answerAt, chainOf, type Link } from '../chain.js';
import { ExtendedLevels, type Found } from './level-solver.js';
import type { Remaining } from './solution-set.js';

export interface Selected {
  readonly status: 'optimal';
  readonly x: Float64Array;
  readonly answer: Answer;
  /** The earlier levels' solution, before the upper level moved it. */
  readonly first: Float64Array;
  /** The lower level's, for the variables and the rows. */
  readonly reducedCosts: Float64Array;
  readonly rowMultipliers: Float64Array;
  readonly residuals: Residuals;
  readonly isUnique: boolean;
  /** The share of x by which the data's own rounding moves it. */
  readonly error: number;
  /** That share over the rounding itself. */
  readonly condition: number;
  /** Set where that rounding leaves no feasible point, so that the rows were moved to meet one. */
  readonly isRepaired: boolean;
}

/** A proof that the level with this rank has no solution. */
export type Unsolvable = Exclude<Failure, { status: 'stalled' }> & { readonly rank: number };

export type Refined = Selected | Unsolvable;

/** A linear cost's minimiser, or a ray along which it falls. Undefined if neither is found. */
type LeastFor = (cost: Float64Array) => Task<{ x: Float64Array } | { direction: Float64Array } | undefined>;
/** Explores what the levels before the last one leave, in place of minimising that. False gives the whole solve up. */
export type Survey = (first: Float64Array, leastFor: LeastFor) => Task<boolean>;

type Links = readonly Link<Remaining, Found>[];

/** A point that rounding alone keeps off the origin has no relative error to speak of. */
function errorOf({ solution }: Found, x: Float64Array): number {
  const error = norm(solution.errors.subarray(0, x.length));
  const isOrigin = norm(x) <= 2 * TOLERANCES.roundings * error && error <= TOLERANCES.origin * solution.size;
  return isOrigin ? 0 : ratio(error, norm(x));
}

class Refinement {
  private readonly instance: number;
  private readonly tol: number;
  private readonly solver: ExtendedLevels;

  constructor(
    { instances, settings }: Job,
    private readonly problem: CheckedProblem,
    private readonly work: number,
    private readonly survey?: Survey,
  ) {
    [[this.instance], this.tol] = [instances, settings.tol];
    const examiner = examinerOf(problem, this.instance, this.tol);
    this.solver = new ExtendedLevels(problem, this.instance, examiner, this.tol, work);
  }

  *run(): Task<Refined | undefined> {
    const { region, postsolve } = domainOf(this.problem, this.instance);
    const whole = { region, postsolve, lows: new Float64Array(0) };
    const found = yield* this.solveOn(whole, false);
    if (found.status === 'optimal' || found.rank > 0 || this.solver.isTooCostly) return claimOf(found);
    const violation = yield* leastViolation(region, this.work);
    if (!violation) return undefined;
    if (violation.status === 'feasible') return claimOf({ ...found, x: violation.x });
    if (violation.isReal || violationOf(region, violation.x) > this.tol) return { ...violation, rank: 0 };
    const again = yield* this.solveOn({ ...whole, region: holding(region, violation.x) }, true);
    return claimOf(again.status !== 'optimal' && again.rank === 0 ? { ...again, x: violation.x } : again);
  }

  private *solveOn(whole: Remaining, isRepaired: boolean): Task<Selected | (Failure & { rank: number })> {
    const { problem, instance, solver, survey } = this;
    const rank = levelsOf(problem).length - 1;
    const chain = yield* chainOf(solver, { problem, instance, count: rank }, whole);
    const { links } = chain;
    const before = links.at(-1)?.found?.x;
    if (chain.status !== 'solved') return { ...chain, x: before ?? chain.x };
    const solved = links.map(({ found }) => found as Found);
    const stalled = { status: 'stalled', x: solved[rank - 1].x, rank } as const;
    const last = survey ? { ...solved[rank - 1], steps: [] } : yield* solver.minimise(rank, links[rank - 1].set);
    if (last.status !== 'solved') return { ...last, x: stalled.x, rank };
    const checked = yield* this.checked(problem, last.x, links, last.steps);
    if (!checked || (survey && !(yield* survey(last.x, (cost) => this.leastFor(cost, links))))) return stalled;
    const choice = upperRank(problem) - 1;
    const { min, max } = links[choice].set.region;
    const error = Math.max(...[...solved, last].map((found) => errorOf(found, last.x)));
    return {
      status: 'optimal',
      x: last.x,
      ...checked,
      first: solved[choice].x,
      reducedCosts: solved[0].solution.reducedCosts,
      rowMultipliers: solved[0].solution.y.high,
      isUnique: last.x.every((_, j) => min[j] === max[j]),
      error,
      condition: (2 * error) / Math.max(Number.EPSILON, solver.precision / TOLERANCES.roundings),
      isRepaired,
    };
  }

  private *leastFor(cost: Float64Array, links: Links): ReturnType<LeastFor> {
    const upper = linear(cost);
    const found = yield* this.solver.minimiseLevel(upper, links[links.length - 1].set);
    if (found.status !== 'solved') return found.status === 'unbounded' ? found : undefined;
    return (yield* this.checked({ ...this.problem, upper }, found.x, links, found.steps)) && found;
  }

  /** Undefined unless the judge accepts it, since the ending that it was to check may well stand. */
  private *checked(
    problem: CheckedProblem,
    x: Float64Array,
    links: Links,
    steps: readonly Step[],
  ): Task<Pick<Selected, 'answer' | 'residuals'> | undefined> {
    const { instance, tol } = this;
    const answer = answerAt(x, links, steps);
    const findings = yield* examinerOf(problem, instance, tol).examine(answer);
    const isMet = holds(findings, tol) && violationOf(rowsOf(problem, instance), x) <= tol;
    return isMet ? { answer, residuals: findings.residuals } : undefined;
  }
}

function claimOf(found: Selected | (Failure & { rank: number })): Refined | undefined {
  return found.status === 'stalled' ? undefined : found;
}

/** Undefined unless the problem can be refined, a step takes no more than `work`, and the steps reach a proof. */
export function* refined(job: Job, work: number, problem = job.problem, survey?: Survey): Task<Refined | undefined> {
  if (!(work > 0 && isRefinable(problem))) return undefined;
  // Merely forming the programs would cost more than is allowed.
  if (matricesOf(problem).some((matrix) => SETTINGS.workPerEntry * entryCount(matrix) > work)) return undefined;
  return yield* new Refinement(job, problem, work, survey).run();
}

/** The problem whose answer is the point nearest to x among the minimisers of the first `count` levels. */
export function projectionOnto(problem: CheckedProblem, count: number, x: Float64Array): CheckedProblem {
  const ranks = ranksOf(problem).slice(0, count);
  const last = ranks[count - 1].objective;
  const isUnique = count > 1 && typeof last !== 'function' && last.kind === 'norm' && curvesInEachVariable(last);
  if (isUnique && count === ranksOf(problem).length) return problem;
  // The last level of all has no use for a slack.
  const secondary = ranks
    .map((rank, k) => (k === ranksOf(problem).length - 1 ? { objective: rank.objective } : rank))
    .slice(1);
  const upper = { ...squaredNorm(), near: [x] };
  return { ...problem, secondary: count > 1 ? secondary : undefined, upper, upperSlack: undefined, later: undefined };
}
