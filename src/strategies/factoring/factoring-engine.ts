/** `auto` on a built-in set: describe what each level leaves, and minimise the last one there. */
import { ignoresPreference } from '../../certify/certificate.js';
import { UNMEASURED } from '../../certify/claim.js';
import type { Task } from '../../core/task.js';
import { tieFor, TOLERANCES } from '../../core/tolerances.js';
import { fieldAt } from '../../model/data.js';
import type { Objective } from '../../model/objectives.js';
import { entryCount } from '../../model/operator.js';
import { isSharedByInstances, type CheckedProblem } from '../../model/problem.js';
import { clipped } from '../../model/program.js';
import { hasMoreLevels, isRanked, levelsOf, ranksOf, upperRank } from '../../model/ranks.js';
import { padded } from '../../model/region.js';
import type { Residuals } from '../../model/result.js';
import { endsPolyhedral, isStructured, matricesOf } from '../../model/structure.js';
import { domainOf, type Domain } from '../../reductions/formulate.js';
import type { Engine, Job } from '../../solvers/job.js';
import type { Solution } from '../../solvers/program/search.js';
import { answerAt, relaxationOf } from '../chain.js';
import { dualsIn } from './duals.js';
import { isDenseTie, selectionIn, verdictOf } from './findings.js';
import { requireConvex, stageOf, type Stage } from './minimise.js';
import { factoredChain, type FactoredChain, type FactoredLink } from './level-solver.js';
import type { Remaining } from './remaining.js';
import { vertexOf } from './vertex.js';
import { instanceEngine, minimiseOn, valueOf } from './level.js';
import { WarmStart } from './warm-start.js';

/** The doubles that instances side by side may hold (256 MB), and about how many matrices and vectors each one does. */
const SIDE_BY_SIDE = { values: 2 ** 25, copies: 20, vectors: 200 };

const NOT_WITHIN_NOISE =
  'No x was found that fits within the noise, and the matrix is too ill-conditioned to tell the best fits. The noise ' +
  'is probably larger than stated.';

/** The earlier levels' outcome, kept while the instances differ only in the last. */
interface Memory {
  chain?: FactoredChain;
}

function residualsOn(remaining: Remaining, { point, residuals }: Solution): Residuals {
  const { feasibility, stationarity } = remaining.residualsAt(point.x);
  return {
    feasibility: Math.max(feasibility, residuals.feasibility),
    lower: stationarity,
    upper: residuals.stationarity,
  };
}

function unselected(remaining: Remaining): Residuals {
  const point = { x: remaining.first, y: remaining.first };
  return residualsOn(remaining, { point, residuals: { feasibility: 0, stationarity: Infinity } });
}

export class InstanceSolver {
  private readonly instance: number;
  private readonly domain: Domain;
  private readonly levels: readonly Objective[];

  constructor(private readonly job: Job) {
    [this.instance] = job.instances;
    this.domain = domainOf(job.problem, this.instance);
    this.levels = levelsOf(job.problem);
  }

  *run(memory: Memory): Task {
    const { job, levels } = this;
    const wantsVertex = job.settings.vertex === true && endsPolyhedral(job.problem, this.instance);
    for (let stage = stageOf(job); ; stage = { ...stage, tie: TOLERANCES.finestTie }) {
      const links = yield* this.narrow(levels.length - Number(!wantsVertex), stage, memory);
      if (!links || (yield* this.select(links, stage)) || stage.tie === TOLERANCES.finestTie) return;
      // The selected point does not solve an earlier level, so some preference was taken for a tie.
      memory.chain = undefined;
    }
  }

  /** What each of the first levels leaves. Where one has no solution, this finishes the instance. */
  *narrow(count: number, stage: Stage, memory: Memory = {}): Task<readonly FactoredLink[] | undefined> {
    const { job, instance, domain } = this;
    const { problem } = job;
    const given = padded(fieldAt(problem.start ?? 0, instance, problem.dimension), domain.region.min.length);
    const start = clipped(domain.region, given);
    if (stage.tie === tieFor(job.settings.tol)) yield* this.report(start, UNMEASURED);

    if (!memory.chain) yield* requireConvex(domain.region, job);
    const stageAt = (rank: number, before?: Remaining): Stage => this.stageAt(rank, stage, before);
    const chain = (memory.chain ??= yield* factoredChain(count, domain, start, stageAt));
    if (chain.status === 'solved') return chain.links;
    if (chain.status !== 'stalled') yield* this.report(chain.x, UNMEASURED);
    job.finish(instance, verdictOf(chain, chain.rank, problem));
    return undefined;
  }

  private stageAt(rank: number, stage: Stage, before?: Remaining): Stage {
    const observe = function* (this: InstanceSolver, solution: Solution): Task {
      const { feasibility, stationarity } = solution.residuals;
      if (!before)
        return void (yield* this.report(solution.point.x, { feasibility, lower: stationarity, upper: Infinity }));
      const residuals = feasibility <= TOLERANCES.nearlyMet ? residualsOn(before, solution) : UNMEASURED;
      const upper = rank < this.levels.length - 1 ? Infinity : residuals.upper;
      if (residuals.lower <= TOLERANCES.nearlyMet) yield* this.report(solution.point.x, { ...residuals, upper });
    }.bind(this);
    return { ...stage, observe, warm: new WarmStart(this.job, rank) };
  }

  /** Finishes the instance, unless the point that it selects fails an earlier level's conditions. */
  private *select(links: readonly FactoredLink[], stage: Stage): Task<boolean> {
    const { job, instance } = this;
    const { problem, settings } = job;
    const rank = links.length;
    const [remaining, choices] = [links[rank - 1].set, links[upperRank(problem) - 1].set];
    for (const { warning, set } of links) if (warning && !set.doubt) job.warn(warning, instance);
    const atFirst = unselected(remaining);
    const firstValue = yield* this.report(remaining.first, atFirst);
    const last = this.levels.at(rank);
    const own = this.stageAt(rank, stage, remaining);
    const selected = yield* last ? minimiseOn(last, remaining, own) : vertexOf(remaining, own);
    const { worstError, condition } = remaining;
    const doubt = links[0].missesGoal && links[0].set.doubt && problem.noise ? NOT_WITHIN_NOISE : remaining.doubt;
    if (doubt) {
      if (selected.status === 'solved') yield* this.report(selected.point.x, residualsOn(remaining, selected));
      job.finish(instance, {
        status: 'stalled',
        cause: 'precision',
        message: doubt,
        proof: { condition, ...relaxationOf(links) },
      });
      return true;
    }
    const duals = dualsIn(problem, links, instance);
    if (selected.status !== 'solved') {
      // The steps towards a ray end far out, where rounding swamps the rows.
      if (selected.status === 'unbounded') yield* this.report(remaining.first, atFirst);
      job.finish(instance, { ...verdictOf(selected, rank, problem), ...duals });
      return true;
    }
    const { x: point } = selected.point;
    const residuals = residualsOn(remaining, selected);
    for (const { confirm } of remaining.conditions)
      if (confirm) residuals.lower = Math.max(residuals.lower, yield* confirm(point));
    if (!(residuals.lower <= settings.tol)) return false;
    const x = point.slice(0, problem.dimension);
    const [answer, noise] = [answerAt(x, links, selected.steps), atFirst.lower];
    const value = yield* this.report(x, residuals);
    const findings = isStructured(problem) && (yield* stage.examiner.examine(answer));
    if (findings && stage.tie > TOLERANCES.finestTie && ignoresPreference(problem, instance, findings, noise))
      return false;
    const before = choices === remaining ? firstValue : yield* valueOf(problem.upper, choices.first, stage);
    const selection = yield* selectionIn(choices, x, before - value);
    if (last && selection.unique !== true && (yield* isDenseTie(last, selected, stage))) selection.isDenseTie = true;
    const proof = { answer, noise, error: selected.error, worstError, condition, ...relaxationOf(links) };
    job.finish(instance, { status: 'optimal', proof, selection, ...duals });
    return true;
  }

  /** Returns the upper level's value. */
  *report(point: Float64Array, residuals: Residuals): Task<number> {
    const { job } = this;
    const x = point.slice(0, job.problem.dimension);
    const levels: number[] = [];
    for (const level of this.levels) levels.push(yield* valueOf(level, x, { job }));
    const upper = levels[upperRank(job.problem)];
    job.report(this.instance, { x, upper, lower: levels[0], residuals, ...(hasMoreLevels(job.problem) && { levels }) });
    return upper;
  }
}

/** Instances under one function share its calls. Each holds its own programs meanwhile, so large ones take turns. */
function mostSideBySide(problem: CheckedProblem): number {
  if (typeof problem.upper !== 'function' || isRanked(problem)) return 1;
  const entries = matricesOf(problem).reduce((total, matrix) => total + entryCount(matrix), 0);
  return Math.ceil(SIDE_BY_SIDE.values / (SIDE_BY_SIDE.copies * entries + SIDE_BY_SIDE.vectors * problem.dimension));
}

function sharesChain({ problem, settings }: Job): boolean {
  const earlier = ranksOf(problem).slice(0, -1);
  return (
    !settings.vertex &&
    (problem.noise?.length ?? 1) === 1 &&
    isSharedByInstances(problem.set) &&
    problem.constraints.length === 0 &&
    !problem.goals &&
    (problem.caps ?? []).every(({ objective, most }) => most.length === 1 && isSharedByInstances(objective)) &&
    earlier.every(
      ({ objective, slack }) => typeof objective !== 'function' && [objective, slack].every(isSharedByInstances),
    )
  );
}

/** One for each solve. */
export function structuredEngine(): Engine {
  const shared: Memory = {};
  const engine = instanceEngine((job) => new InstanceSolver(job).run(sharesChain(job) ? shared : {}));
  return { ...engine, mostSideBySide };
}
