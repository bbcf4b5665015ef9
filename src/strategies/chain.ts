/**
 * The one loop over the levels, whichever solver they get. Each level leaves the next its solutions, or with slack,
 * noise or a goal the points at which it is under a cap.
 */
import type { Proof } from '../certify/claim.js';
import type { Waiting } from '../certify/products.js';
import { TOLERANCES } from '../core/tolerances.js';
import { times } from '../linalg/vector.js';
import type { Answer, LevelAnswer, Step } from '../model/answer.js';
import { excessOver, type Cap } from '../model/cap.js';
import { hasSlack, ranksOf, type Ranking } from '../model/ranks.js';
import { allowanceOf, beyondNoise, goalOf, nudged } from '../model/slack.js';
import type { Failure } from '../solvers/failure.js';

/** One minimiser of a level. */
export interface Minimiser {
  readonly status: 'solved';
  /** The problem's variables come first. */
  readonly x: Float64Array;
  /** They prove that it is one. */
  readonly steps: readonly Step[];
  /** The share by which x may be off. Values that differ by no more than that explains count as equal. */
  readonly rounding: number;
}

/** All minimisers of a level. */
export interface Restricted<Set> {
  readonly status: 'solved';
  readonly set: Set;
  /** The minimiser's steps, and any that show what else cannot move. */
  readonly steps: readonly Step[];
}

/** `Set` is the solver's own description of what the levels so far leave, and `P` is what it pauses with. */
export interface LevelSolver<Set, Found extends Minimiser, P> {
  minimise(rank: number, within: Set): Waiting<P, Found | Failure>;
  restrict(rank: number, within: Set, found: Found): Waiting<P, Restricted<Set> | Failure>;
  /**
   * The points at which the level is under the cap. Without a minimiser, the solver may look for such a point or
   * presume that there is one. Undefined if it declines or fails.
   */
  capped(rank: number, within: Set, cap: Cap, found?: Found): Waiting<P, Set | undefined>;
  valueAt(rank: number, x: Float64Array): Waiting<P, number>;
}

/** What a level leaves. */
export interface Link<Set, Found> {
  readonly set: Set;
  /** Absent where the level was brought under its goal without being minimised. */
  readonly found?: Found;
  readonly answer: LevelAnswer;
  /** Set where the level is left short of its optimum. */
  readonly isRelaxed?: boolean;
  /** The value that its slack was measured from. */
  readonly optimum?: number;
  /** Set where no point reaches its goal, so that its minimisers are left. */
  readonly missesGoal?: boolean;
  readonly warning?: string;
}

export type Chain<Set, Found> =
  | { readonly status: 'solved'; readonly links: readonly Link<Set, Found>[] }
  /** `links` are those of the levels before the one that has no solution. */
  | (Failure & { readonly rank: number; readonly links: readonly Link<Set, Found>[] });

export interface Request {
  readonly problem: Ranking & { readonly dimension: number };
  readonly instance: number;
  /** How many levels to go through. The caller minimises the next one on what they leave. */
  readonly count: number;
}

const LOST_SLACK =
  'The slack is lost in the rounding of the level’s value, most of which no x can change. Take that part out of the level.';

/** Whether the rounding of the optimum changes the slack by enough to move x. A slack widens the set by its root. */
function* isLostInRounding<P>(
  allowance: number,
  least: number,
  valueAt: (x: Float64Array) => Waiting<P, number>,
  x: Float64Array,
): Waiting<P, boolean> {
  const error = Math.min(allowance, Number.EPSILON * Math.abs(least));
  if (error <= TOLERANCES.leastError * allowance) return false;
  const terms = Math.max(allowance, Math.abs((yield* valueAt(times(x, 0))) - least));
  return Math.sqrt(allowance) - Math.sqrt(allowance - error) > TOLERANCES.leastError * Math.sqrt(terms);
}

function* linkOf<Set, Found extends Minimiser, P>(
  solver: LevelSolver<Set, Found, P>,
  { problem, instance }: Request,
  rank: number,
  within: Set,
): Waiting<P, Link<Set, Found> | Failure> {
  const ranks = ranksOf(problem);
  // Where the chain takes the last level too, its exact minimisers are wanted.
  const mayRelax = rank < ranks.length - 1;
  const goal = mayRelax ? goalOf(problem, rank, instance) : undefined;
  // An ill-posed fit is far easier to bring under a cap than to minimise.
  const reached = goal && (yield* solver.capped(rank, within, goal));
  if (reached) return { set: reached, answer: { steps: [] }, isRelaxed: true };

  const found = yield* solver.minimise(rank, within);
  if (found.status !== 'solved') return found;
  const slack = mayRelax && hasSlack(ranks[rank].slack, instance);
  let missed: Partial<Link<Set, Found>> = {};
  if (goal || slack) {
    const least = yield* solver.valueAt(rank, found.x);
    const nearby = yield* solver.valueAt(rank, nudged(found.x, found.rounding));
    const isReached = goal !== undefined && excessOver(goal, least) < 0;
    const allowance = allowanceOf(problem, rank, instance, least, nearby);
    const most = isReached ? goal.most : least + allowance;
    if (!isReached && (yield* isLostInRounding(allowance, least, (x) => solver.valueAt(rank, x), found.x)))
      return { status: 'stalled', x: found.x, cause: 'precision', message: LOST_SLACK };
    if (most > least) {
      const set = yield* solver.capped(rank, within, isReached ? goal : { least, most }, found);
      if (!set) return { status: 'stalled', x: found.x };
      if (isReached) return { set, found, answer: { steps: [] }, isRelaxed: true };
      const answer = { x: found.x.slice(0, problem.dimension), steps: found.steps };
      return { set, found, answer, isRelaxed: true, optimum: least };
    }
    if (goal && excessOver(goal, least) > 0)
      missed = { missesGoal: true, ...(problem.noise && rank === 0 && { warning: beyondNoise(problem, least) }) };
  }
  const all = yield* solver.restrict(rank, within, found);
  return all.status === 'solved' ? { set: all.set, found, answer: { steps: all.steps }, ...missed } : all;
}

/** `whole` is the problem's set, with its constraints. */
export function* chainOf<Set, Found extends Minimiser, P>(
  solver: LevelSolver<Set, Found, P>,
  request: Request,
  whole: Set,
): Waiting<P, Chain<Set, Found>> {
  const links: Link<Set, Found>[] = [];
  for (let rank = 0; rank < request.count; rank++) {
    const link = yield* linkOf(solver, request, rank, links.at(-1)?.set ?? whole);
    if ('status' in link) return { ...link, rank, links };
    links.push(link);
  }
  return { status: 'solved', links };
}

/** The answer at a point that the last link holds. `steps` are for the level after it. */
export function answerAt(
  x: Float64Array,
  links: readonly Link<unknown, unknown>[],
  steps: readonly Step[] = [],
): Answer {
  return { x, levels: [...links.map(({ answer }) => answer), { steps }] };
}

export function relaxationOf(links: readonly Link<unknown, unknown>[]): Pick<Proof, 'isStrict' | 'optimum'> {
  return { isStrict: !links.some(({ isRelaxed }) => isRelaxed), optimum: links[0].optimum };
}
