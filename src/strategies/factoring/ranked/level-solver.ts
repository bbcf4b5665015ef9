/** The chain's solver for levels that can be factored. What they leave is a region, and caps that no rows describe. */
import type { Pause, Task } from '../../../core/task.js';
import { TOLERANCES } from '../../../core/tolerances.js';
import { accurateResidual } from '../../../linalg/compensated.js';
import { dot, indicesWhere, maxAbs, plus } from '../../../linalg/vector.js';
import { capAt, inTurn, type Postsolve } from '../../../model/answer.js';
import { alone } from '../../../model/blend.js';
import { excessOver, type Cap } from '../../../model/cap.js';
import { squaredNorm, type BuiltInObjective, type Objective } from '../../../model/objectives.js';
import { columnsOf } from '../../../model/program.js';
import { hasSlack, levelsOf, ranksOf } from '../../../model/ranks.js';
import { padded, withFixed, withRowAtMost } from '../../../model/region.js';
import { nudged } from '../../../model/slack.js';
import { isPolyhedral, isProximal } from '../../../model/structure.js';
import { formulate, type Domain } from '../../../reductions/formulate.js';
import { solveProgram, type Failure } from '../../../solvers/program/solve-program.js';
import { chainOf, type Chain, type LevelSolver, type Link, type Minimiser, type Restricted } from '../../chain.js';
import type { Stage } from '../minimise.js';
import { valueOf } from '../upper-level.js';
import { minimiseOn, narrow, ridgedPointUnder } from './narrow.js';
import { atOwnPoint, solvedBy, stepsSince, within, type Capped, type Condition, type Remaining } from './remaining.js';

/** A point of a level, and the conditions that prove its value. */
type Optimum = Pick<Remaining, 'first' | 'doubt' | 'conditions' | 'minimum'>;

interface Found extends Minimiser, Optimum {
  /** Where the solve gave all minimisers at once. */
  readonly all?: Remaining;
}

export type FactoredLink = Link<Remaining, Found>;
export type FactoredChain = Chain<Remaining, Found>;

/** A cost is worth replacing by what its equations leave, which is denser, if that is under this share of it. */
const CANCELLED = 1e-3;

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

function underCap(cap: Capped, before: Remaining, { first, doubt, conditions }: Optimum, stage: Stage): Remaining {
  const { status, region, radius, postsolve } = before;
  const set = { status, region, radius, postsolve, first: first.slice(0, region.min.length), doubt };
  return within(before, set, [...conditions, isUnder(cap, stage)], [...before.caps, cap]);
}

/** A polyhedral level is a linear cost on its program's variables, so its slack is one more row. */
function* underRow(
  level: BuiltInObjective,
  { least, allowance }: { least: number; allowance: number },
  before: Remaining,
  { first, doubt, conditions, minimum }: Optimum,
  stage: Stage,
): Task<Remaining | undefined> {
  const { job, instance } = stage;
  const { program, ofPolyhedral } = formulate(level, before.region, job.problem.dimension, instance);
  let point: Float64Array = first.slice(0, before.region.min.length);
  if (program.min.length > point.length) {
    const known = indicesWhere(point.length, () => true);
    const lifted = yield* solveProgram({ ...program, ...withFixed(program, known, point) }, { job });
    if (lifted.status !== 'solved') return undefined;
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
  return within(before, set, [...conditions, isMet]);
}

function optimumIn({ first, doubt, conditions, minimum }: Remaining, before: Remaining): Optimum {
  const own = conditions.slice(before.conditions.length);
  return { first, doubt, minimum, conditions: own.map((condition) => atOwnPoint(condition, first)) };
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

type StageAt = (rank: number, before?: Remaining) => Stage;

class Factoring implements LevelSolver<Remaining, Found, Pause> {
  constructor(private readonly stageAt: StageAt) {}

  *minimise(rank: number, before: Remaining): Task<Found | Failure> {
    const stage = this.stageAt(rank, before);
    const { problem, settings } = stage.job;
    const { objective, slack } = ranksOf(problem)[rank];
    if (isProgram(objective, problem.dimension) || !hasSlack(slack, stage.instance)) {
      const all = yield* narrow(alone(objective), before, stage);
      if (all.status !== 'solved') return all;
      const steps = stepsSince(all, before);
      return { status: 'solved', x: all.first, steps, rounding: TOLERANCES.rounding, all, ...optimumIn(all, before) };
    }
    const found = yield* minimiseOn(alone(objective), before, stage);
    if (found.status !== 'solved') return found;
    const [{ x }, { steps = [] }] = [found.point, found];
    return { status: 'solved', x, steps, rounding: settings.tol, first: x, conditions: [solvedBy(found)] };
  }

  *restrict(rank: number, before: Remaining, found: Found): Task<Restricted<Remaining> | Failure> {
    const stage = this.stageAt(rank, before);
    const set = found.all ?? (yield* narrow(alone(levelsOf(stage.job.problem)[rank]), before, stage));
    return set.status === 'solved' ? { status: 'solved', set, steps: stepsSince(set, before) } : set;
  }

  *capped(rank: number, before: Remaining, { most, least }: Cap, found?: Found): Task<Remaining | undefined> {
    const stage = this.stageAt(rank, before);
    const { problem } = stage.job;
    const cap = { objective: levelsOf(problem)[rank], most, least };
    if (rank === 0 && problem.noise) {
      const first =
        found?.x ?? (yield* ridgedPointUnder(cap, before, { ...stage, observe: undefined, warm: undefined }))?.point.x;
      return first && underCap(cap, before, { first, conditions: [] }, stage);
    }
    if (!found || least === undefined) return undefined;
    return isPolyhedral(cap.objective, problem.dimension, stage.instance)
      ? yield* underRow(cap.objective as BuiltInObjective, { least, allowance: most - least }, before, found, stage)
      : underCap(cap, before, found, stage);
  }

  valueAt(rank: number, x: Float64Array): Task<number> {
    const stage = this.stageAt(rank);
    return valueOf(levelsOf(stage.job.problem)[rank], x, stage);
  }
}

/** Solves the first `count` levels. `stageAt` gives each its observer and its warm start. */
export function* factoredChain(
  count: number,
  domain: Domain,
  start: Float64Array,
  stageAt: StageAt,
): Task<FactoredChain> {
  const stage = stageAt(0);
  const whole = yield* wholeDomain(domain, start, stage);
  if (whole.status !== 'solved') return { ...whole, rank: 0, links: [] };
  const solver = new Factoring((rank, before) => stageAt(rank, rank > 0 ? before : undefined));
  const chain = yield* chainOf(solver, { problem: stage.job.problem, instance: stage.instance, count }, whole);
  // The steps towards a ray end far out, where rounding swamps the rows.
  return chain.status !== 'solved' && chain.rank > 0 ? { ...chain, x: chain.links[chain.rank - 1].set.first } : chain;
}
