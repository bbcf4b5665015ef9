/** The chain's solver for levels that can be factored. What they leave is a region, and caps that no rows describe. */
import type { Pause, Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { accurateResidual } from '../../linalg/compensated.js';
import { dot, indicesWhere, maxAbs, plus } from '../../linalg/vector.js';
import { capAt, inTurn, type Postsolve } from '../../model/answer.js';
import { sumOf } from '../../model/built-in.js';
import type { Cap, Capped } from '../../model/cap.js';
import { squaredNorm, type BuiltInObjective } from '../../model/objectives.js';
import { clipped, columnsOf } from '../../model/program.js';
import { levelsOf } from '../../model/ranks.js';
import { padded, withFixed, withRowAtMost } from '../../model/region.js';
import { goalOf } from '../../model/slack.js';
import { isPolyhedral, isProgram } from '../../model/structure.js';
import { formulate, lifted, type Domain } from '../../reductions/formulate.js';
import type { Failure } from '../../solvers/failure.js';
import { solveProgram } from '../../solvers/program/solve-program.js';
import { chainOf, type Chain, type LevelSolver, type Link, type Minimiser, type Restricted } from '../chain.js';
import { foundIn, minimiseBuiltIn, programSolutions, solutionsOf } from './built-in.js';
import { infeasibilityOf } from './infeasibility.js';
import { excessOn, hasOpaqueCaps, minimiseOn, valueOf } from './level.js';
import type { Stage } from './minimise.js';
import { atOwnPoint, solvedBy, stepsSince, within, type Condition, type Found, type Remaining } from './remaining.js';

/** A point of a level, and the conditions that prove its value. */
interface Optimum extends Minimiser, Pick<Remaining, 'doubt' | 'conditions'> {
  readonly found: Found;
}

export type FactoredLink = Link<Remaining, Optimum>;
export type FactoredChain = Chain<Remaining, Optimum>;

/** A cost is worth replacing by what its equations leave, which is denser, if that is under this share of it. */
const CANCELLED = 1e-3;

const isUnder = (cap: Capped, stage: Stage): Condition => ({ confirm: (point) => excessOn(cap, point, stage) });

/** A polyhedral level is a linear cost on its program's variables, so its slack is one more row. */
function* underRow(
  cap: Capped<BuiltInObjective>,
  before: Remaining,
  { x, doubt, conditions, found: { minimum } }: Optimum,
  stage: Stage,
): Task<Remaining | undefined> {
  const { job, instance } = stage;
  const { program, ofPolyhedral } = formulate(cap.objective, before.region, job.problem.dimension, instance);
  let point: Float64Array = x.slice(0, before.region.min.length);
  if (program.min.length > point.length) {
    const known = indicesWhere(point.length, () => true);
    const completed = yield* solveProgram({ ...program, ...withFixed(program, known, point) }, { job });
    if (completed.status !== 'solved') return undefined;
    point = completed.point.x;
  }
  // The part Aᵀy of the cost is constant on the equations. If it is huge, its rounding error exceeds the slack.
  const { matrix, rowMin, rowMax } = program;
  const y = rowMin.map((bound, i) =>
    i < before.region.matrix.rows && bound === rowMax[i] ? (minimum?.point.y[i] ?? 0) : 0,
  );
  const cost = accurateResidual(columnsOf(matrix), y, program.cost);
  const isCancelled = maxAbs(cost) < CANCELLED * maxAbs(program.cost);
  const row = isCancelled ? cost : program.cost;
  const region = withRowAtMost(program, row, dot(row, point) + (cap.most - (yield* valueOf(cap.objective, x, stage))));
  const ofRows = inTurn(before.postsolve, ofPolyhedral, capAt(matrix.rows, cap.owner));
  const postsolve: Postsolve = (given, into) =>
    ofRows(isCancelled ? plus(given, padded(y, given.length), -given[matrix.rows]) : given, into);
  const set = { status: 'solved', region, caps: before.caps, postsolve, first: point, doubt } as const;
  return within(before, set, [...conditions, isUnder(cap, stage)]);
}

/** A polyhedral constraint is rows too. */
function withPolyhedralCaps(domain: Domain, { job, instance }: Stage): Domain {
  const { dimension } = job.problem;
  return domain.caps.reduce(
    (before: Domain, cap): Domain => {
      const { objective, most, owner } = cap;
      if (typeof objective === 'function' || !isPolyhedral(objective, dimension, instance))
        return { ...before, caps: [...before.caps, cap] };
      const { program, ofPolyhedral, constant } = lifted(
        sumOf(objective, dimension),
        before.region,
        dimension,
        instance,
      );
      const postsolve = inTurn(before.postsolve, ofPolyhedral, capAt(program.matrix.rows, owner));
      return { region: withRowAtMost(program, program.cost, most - constant), caps: before.caps, postsolve };
    },
    { ...domain, caps: [] },
  );
}

/** The point nearest to x under the caps that are built in. */
function* pointNear(x: Float64Array, set: Remaining, stage: Stage): Task<Remaining | Failure> {
  const near = x.subarray(0, stage.job.problem.dimension);
  const builtIn = { ...set, caps: set.caps.filter(({ objective }) => typeof objective !== 'function') };
  const found = yield* minimiseBuiltIn(squaredNorm({ near }), builtIn, {
    ...stage,
    observe: undefined,
    warm: undefined,
  });
  return found.status === 'solved' ? { ...set, first: found.point.x.slice(0, set.region.min.length) } : found;
}

/** Interior points find their own way into the domain. Descents on opaque functions start from a point of it. */
function* wholeDomain(given: Domain, start: Float64Array, stage: Stage): Task<Remaining | Failure> {
  const domain = withPolyhedralCaps(given, stage);
  const first = clipped(domain.region, padded(start, domain.region.min.length));
  const opaque = domain.caps.filter(({ objective }) => typeof objective === 'function');
  const whole = within(
    {},
    { status: 'solved', ...domain, first },
    opaque.map((cap) => isUnder(cap, stage)),
  );
  const needsPoint = typeof stage.job.problem.lower === 'function' || hasOpaqueCaps(whole);
  return needsPoint ? yield* pointNear(start, whole, stage) : whole;
}

type StageAt = (rank: number, before?: Remaining) => Stage;

class Factoring implements LevelSolver<Remaining, Optimum, Pause> {
  constructor(private readonly stageAt: StageAt) {}

  *minimise(rank: number, before: Remaining): Task<Optimum | Failure> {
    const stage = this.stageAt(rank, before);
    const { problem, settings } = stage.job;
    const objective = levelsOf(problem)[rank];
    // A program's solution set costs little more than one solution, and a fit's gives a better point.
    if (isProgram(objective, problem.dimension) && before.caps.length === 0) {
      const all = yield* programSolutions(objective, before, stage);
      if (all.status !== 'solved') return all;
      const conditions = all.conditions.slice(before.conditions.length).map((own) => atOwnPoint(own, all.first));
      const { first: x, doubt } = all;
      return {
        status: 'solved',
        x,
        steps: stepsSince(all, before),
        rounding: TOLERANCES.rounding,
        doubt,
        conditions,
        found: foundIn(all, before),
      };
    }
    const found = yield* minimiseOn(objective, before, stage);
    if (found.status !== 'solved') return found;
    const rounding = found.minimum ? TOLERANCES.rounding : settings.tol;
    return {
      status: 'solved',
      x: found.point.x,
      steps: found.steps ?? [],
      rounding,
      conditions: [solvedBy(found)],
      found,
    };
  }

  *restrict(rank: number, before: Remaining, { found }: Optimum): Task<Restricted<Remaining> | Failure> {
    const stage = this.stageAt(rank, before);
    const set = yield* solutionsOf(levelsOf(stage.job.problem)[rank], found, before, stage);
    return set.status === 'solved' ? { status: 'solved', set, steps: stepsSince(set, before) } : set;
  }

  *capped(rank: number, before: Remaining, { most, least }: Cap, optimum?: Optimum): Task<Remaining | undefined> {
    const stage = this.stageAt(rank, before);
    const { problem } = stage.job;
    const objective = levelsOf(problem)[rank];
    const isGoal = goalOf(problem, rank, stage.instance)?.most === most;
    const cap = {
      objective,
      owner: objective,
      most,
      least,
      minimiser: isGoal ? undefined : optimum?.x.slice(0, problem.dimension),
    };
    if (optimum && isPolyhedral(objective, problem.dimension, stage.instance))
      return yield* underRow(cap as Capped<BuiltInObjective>, before, optimum, stage);
    const { x = before.first, doubt, conditions = [] } = isGoal ? { x: optimum?.x } : (optimum ?? {});
    const first = x.slice(0, before.region.min.length);
    const set = within(before, { ...before, caps: [...before.caps, cap], first, doubt, minimum: undefined }, [
      ...conditions,
      isUnder(cap, stage),
    ]);
    if (optimum) return set;
    const inside = yield* pointNear(first, set, stage);
    return inside.status === 'solved' ? inside : undefined;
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
  const { problem } = stage.job;
  const whole = yield* wholeDomain(domain, start, stage);
  const solver = new Factoring((rank, before) => stageAt(rank, rank > 0 ? before : undefined));
  const chain: FactoredChain =
    whole.status === 'solved'
      ? yield* chainOf(solver, { problem, instance: stage.instance, count }, whole)
      : { ...whole, rank: 0, links: [] };
  if (chain.status === 'solved') return chain;
  // The steps towards a ray end far out, where rounding swamps the rows.
  if (chain.rank > 0) return { ...chain, x: chain.links[chain.rank - 1].set.first };
  const isPlain =
    domain.caps.length === 0 && (chain.status === 'infeasible' || isProgram(problem.lower, problem.dimension));
  const cause = chain.status !== 'unbounded' && !isPlain ? yield* infeasibilityOf(domain, stage) : undefined;
  return cause ? { ...cause, rank: 0, links: [] } : chain;
}
