/** Takes the levels in their order. Each leaves its solutions, or with slack the points that are nearly as good. */
import type { Proof } from '../../../certify/claim.js';
import type { Task } from '../../../core/task.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { accurateResidual } from '../../../linalg/compensated.js';
import { dot, indicesWhere, maxAbs, plus } from '../../../linalg/vector.js';
import { capAt, inTurn, type Answer, type LevelAnswer, type Postsolve, type Step } from '../../../model/answer.js';
import { alone } from '../../../model/blend.js';
import { squaredNorm, type BuiltInObjective, type Objective } from '../../../model/objectives.js';
import { columnsOf } from '../../../model/program.js';
import { hasSlack, noiseLimit, ranksOf } from '../../../model/ranks.js';
import { padded, withFixed, withRowAtMost } from '../../../model/region.js';
import { isPolyhedral, isProximal } from '../../../model/structure.js';
import { formulate, type Domain } from '../../../reductions/formulate.js';
import { excessOver } from '../../../model/cap.js';
import { solveProgram, type Failure } from '../../../solvers/program/solve-program.js';
import { allowanceOf, beyondNoise, nudged } from '../../../model/slack.js';
import type { Minimum, Stage } from '../minimise.js';
import { valueOf } from '../upper-level.js';
import { minimiseOn, narrow, ridgedPointUnder } from './narrow.js';
import { atOwnPoint, solvedBy, stepsSince, within, type Capped, type Condition, type Remaining } from './remaining.js';

export interface Link extends Remaining {
  /** Set where the level is left short of its optimum. */
  readonly isRelaxed?: boolean;
  readonly warning?: string;
  /** The value that its slack was measured from. */
  readonly optimum?: number;
  /** The solve that has the level's multipliers. */
  readonly duals?: Minimum;
  /** The minimiser that its slack was measured from. */
  readonly minimiser?: Float64Array;
  readonly answer?: LevelAnswer;
}

/** What each level leaves, or else the level that has no solution. */
export type Chain = { readonly status: 'solved'; readonly links: readonly Link[] } | (Failure & { rank: number });

export function relaxationOf(links: readonly Link[]): Pick<Proof, 'isStrict' | 'optimum'> {
  return { isStrict: !links.some(({ isRelaxed }) => isRelaxed), optimum: links[0].optimum };
}

/** The answer at a point that the last link holds. `steps` are for the level after it. */
export function answerAt(x: Float64Array, links: readonly Link[], steps: readonly Step[] = []): Answer {
  return { x, levels: [...links.map(({ answer = { steps: [] } }) => answer), { steps }] };
}

/** A point of a level, and the conditions that prove its value. */
type Optimum = Pick<Remaining, 'first' | 'doubt' | 'conditions' | 'minimum'>;

/** A cost is worth replacing by what its equations leave, which is denser, if that is under this share of it. */
const CANCELLED = 1e-3;

const NOT_WITHIN_NOISE =
  'No x was found that fits within the noise, and the matrix is too ill-conditioned to tell the best fits. The noise ' +
  'is probably larger than stated.';

const isProgram = (level: Objective, dimension: number): boolean =>
  typeof level !== 'function' && !isProximal(level, dimension);

function isUnder(cap: Capped, stage: Stage): Condition {
  return {
    *confirm(point) {
      const value = yield* valueOf(cap.objective, point, stage);
      const rounding = Math.abs((yield* valueOf(cap.objective, nudged(point), stage)) - value);
      return excessOver(cap, value - rounding);
    },
  };
}

function underCap(cap: Capped, before: Remaining, { first, doubt, conditions }: Optimum, stage: Stage): Link {
  const { status, region, radius, postsolve } = before;
  const set = { status, region, radius, postsolve, first: first.slice(0, region.min.length), doubt };
  return { ...within(before, set, [...conditions, isUnder(cap, stage)], [...before.caps, cap]), isRelaxed: true };
}

/** A polyhedral level is a linear cost on its program's variables, so its slack is one more row. */
function* underRow(
  level: BuiltInObjective,
  { least, allowance }: { least: number; allowance: number },
  before: Remaining,
  { first, doubt, conditions, minimum }: Optimum,
  stage: Stage,
): Task<Link | Failure> {
  const { job, instance } = stage;
  const { program, ofPolyhedral } = formulate(level, before.region, job.problem.dimension, instance);
  let point: Float64Array = first.slice(0, before.region.min.length);
  if (program.min.length > point.length) {
    const known = indicesWhere(point.length, () => true);
    const lifted = yield* solveProgram({ ...program, ...withFixed(program, known, point) }, { job });
    if (lifted.status !== 'solved') return { status: 'stalled', x: first };
    point = lifted.point.x;
  }
  // The part Aᵀy of the cost is constant on the equations. If it is huge, its rounding error exceeds the slack.
  const { matrix, rowMin, rowMax } = program;
  const y = rowMin.map((bound, i) =>
    i < before.region.matrix.rows && bound === rowMax[i] ? (minimum?.point.y[i] ?? 0) : 0,
  );
  const cost = accurateResidual(columnsOf(matrix), y, program.cost);
  const isDrowned = maxAbs(cost) < CANCELLED * maxAbs(program.cost);
  const row = isDrowned ? cost : program.cost;
  const region = withRowAtMost(program, row, dot(row, point) + allowance);
  const ofRows = inTurn(before.postsolve, ofPolyhedral, capAt(matrix.rows, level));
  const postsolve: Postsolve = (given, into) =>
    ofRows(isDrowned ? plus(given, padded(y, given.length), -given[matrix.rows]) : given, into);
  const isMet = isUnder({ objective: level, least, most: least + allowance }, stage);
  const set = { status: 'solved', region, radius: before.radius, postsolve, first: point, doubt } as const;
  return { ...within(before, set, [...conditions, isMet]), isRelaxed: true };
}

function optimumIn({ first, doubt, conditions, minimum }: Remaining, before: Remaining): Optimum {
  const own = conditions.slice(before.conditions.length);
  return { first, doubt, minimum, conditions: own.map((condition) => atOwnPoint(condition, first)) };
}

function* withinNoise(before: Remaining, stage: Stage): Task<Link | Failure> {
  const { problem } = stage.job;
  const cap = { objective: problem.lower, most: noiseLimit(problem, stage.instance), least: 0 };
  const inside = yield* ridgedPointUnder(cap, before, { ...stage, observe: undefined, warm: undefined });
  if (inside) return underCap(cap, before, { first: inside.point.x, conditions: [] }, stage);
  const best = yield* narrow(alone(problem.lower), before, stage);
  if (best.status !== 'solved') return best;
  const least = yield* valueOf(problem.lower, best.first, stage);
  const excess = excessOver(cap, least);
  if (excess < 0) return underCap(cap, before, { first: best.first, conditions: [] }, stage);
  if (best.doubt) return { ...best, doubt: NOT_WITHIN_NOISE, isRelaxed: true };
  return excess > 0 ? { ...best, warning: beyondNoise(problem, least) } : best;
}

function* withinSlack(rank: number, before: Remaining, stage: Stage): Task<Link | Failure> {
  const { job, instance } = stage;
  const { problem } = job;
  const { objective } = ranksOf(problem)[rank];
  let [exact, optimum]: [Remaining?, Optimum?] = [];
  if (isProgram(objective, problem.dimension)) {
    const all = yield* narrow(alone(objective), before, stage);
    if (all.status !== 'solved') return all;
    [exact, optimum] = [all, optimumIn(all, before)];
  } else {
    const found = yield* minimiseOn(alone(objective), before, stage);
    if (found.status !== 'solved') return found;
    optimum = { first: found.point.x, conditions: [solvedBy(found)] };
  }
  const least = yield* valueOf(objective, optimum.first, stage);
  const moved = nudged(optimum.first, exact ? TOLERANCES.rounding : job.settings.tol);
  const allowance = allowanceOf(problem, rank, instance, least, yield* valueOf(objective, moved, stage));
  if (least + allowance === least) return exact ?? (yield* narrow(alone(objective), before, stage));
  const link = isPolyhedral(objective, problem.dimension, instance)
    ? yield* underRow(objective as BuiltInObjective, { least, allowance }, before, optimum, stage)
    : underCap({ objective, least, most: least + allowance }, before, optimum, stage);
  const minimiser = optimum.first.slice(0, problem.dimension);
  return link.status === 'solved' ? { ...link, duals: exact?.minimum, optimum: least, minimiser } : link;
}

/** A program finds its own way into the domain. Other solvers start from a point of it. */
function* wholeDomain(domain: Domain, start: Float64Array, stage: Stage): Task<Remaining | Failure> {
  const { problem } = stage.job;
  const whole = within({}, { status: 'solved', ...domain, first: start }, []);
  if (isProgram(problem.lower, problem.dimension)) return whole;
  const nearest = squaredNorm({ near: start.subarray(0, problem.dimension) });
  const inside = yield* narrow(alone(nearest), whole, { ...stage, observe: undefined, warm: undefined });
  return inside.status === 'solved' ? { ...whole, first: inside.first.slice(0, start.length) } : inside;
}

/** Solves the first `count` levels. `stageAt` gives each its observer and its warm start. */
export function* chainOf(
  count: number,
  domain: Domain,
  start: Float64Array,
  stageAt: (rank: number, before?: Remaining) => Stage,
): Task<Chain> {
  const whole = yield* wholeDomain(domain, start, stageAt(0));
  if (whole.status !== 'solved') return { ...whole, rank: 0 };
  const links: Link[] = [];
  for (let rank = 0; rank < count; rank++) {
    const stage = stageAt(rank, links.at(-1));
    const { problem } = stage.job;
    const { objective, slack } = ranksOf(problem)[rank];
    const before: Remaining = links.at(-1) ?? whole;
    // A vertex is one of the last level's exact minimisers.
    const isForVertex = stage.job.settings.vertex && rank === ranksOf(problem).length - 1;
    let link: Link | Failure;
    if (rank === 0 && noiseLimit(problem, stage.instance) > 0) link = yield* withinNoise(before, stage);
    else if (hasSlack(slack, stage.instance) && !isForVertex) link = yield* withinSlack(rank, before, stage);
    else link = yield* narrow(alone(objective), before, stage);
    // The steps towards a ray end far out, where rounding swamps the rows.
    if (link.status !== 'solved') return { ...link, rank, ...(rank > 0 && { x: before.first }) };
    links.push({ duals: link.minimum, ...link, answer: { x: link.minimiser, steps: stepsSince(link, before) } });
  }
  return { status: 'solved', links };
}
