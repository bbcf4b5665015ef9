/** Each variable's least and greatest value on what the levels before the upper one leave. */
import { ignoresPreference, isClosed } from '../../certify/certificate.js';
import { worstResidual } from '../../certify/claim.js';
import { examinerOf, type Examiner } from '../../certify/examiner.js';
import { worstOf } from '../../certify/program-residuals.js';
import { defectOfRay } from '../../certify/rays.js';
import type { Task } from '../../core/task.js';
import { TOLERANCES } from '../../core/tolerances.js';
import { plus, times } from '../../linalg/vector.js';
import type { Answer } from '../../model/answer.js';
import { valueAt } from '../../model/evaluate.js';
import { linear, type Objective } from '../../model/objectives.js';
import type { CheckedProblem } from '../../model/problem.js';
import type { Region } from '../../model/program.js';
import { levelsOf, upperRank } from '../../model/ranks.js';
import { isStructured } from '../../model/structure.js';
import { routeOf, type Job, type Route } from '../../solvers/job.js';
import { dualsIn } from '../factoring/duals.js';
import { InstanceSolver } from '../factoring/factoring-engine.js';
import { stageOf, type Stage } from '../factoring/minimise.js';
import { answerAt, relaxationOf } from '../chain.js';
import type { FactoredLink } from '../factoring/level-solver.js';
import type { Remaining } from '../factoring/remaining.js';
import { minimiseOn } from '../factoring/level.js';
import { RecentStarts } from '../factoring/warm-start.js';
import { rangesReviewer } from './review.js';
import type { End, RangeTable, Tables } from './table.js';
import { vertexWalk, type Extreme, type VertexWalk } from './vertex-walk.js';

/** The judge recomputes only what is built in. */
function* worstIn(problem: CheckedProblem, examiner: Examiner, answer: Answer): Task<number> {
  if (!isStructured(problem)) return 0;
  const { residuals, gaps } = yield* examiner.examine(answer);
  return Math.max(worstResidual(residuals), ...gaps.map(({ share }) => share));
}

class RangeFinder {
  /** The worst of the points and gaps that were accepted. */
  readonly residuals = { feasibility: 0, lower: 0, upper: 0 };
  /** Set once a point of the region has failed an earlier level's conditions. */
  hasLeftSolutions = false;
  private readonly remaining: Remaining;
  /** The levels that are solved exactly, with their values. */
  private readonly exact: { level: Objective; value: number }[];
  private accepted?: Float64Array;
  private readonly visited: { total: Float64Array; count: number };

  constructor(
    private readonly links: readonly FactoredLink[],
    private readonly table: RangeTable,
    private readonly stage: Stage,
  ) {
    this.remaining = links[links.length - 1].set;
    this.visited = { total: this.remaining.first.slice(0, stage.job.problem.dimension), count: 1 };
    const levels = levelsOf(stage.job.problem).filter((_, rank) => rank < links.length && !links[rank].isRelaxed);
    this.exact = levels.map((level) => ({ level, value: this.valueAt(level, this.remaining.first) }));
  }

  *run(): Task {
    const { remaining, table, stage } = this;
    const { region, first, caps } = remaining;
    const isPolyhedron = caps.length === 0;
    const walk = isPolyhedron ? yield* vertexWalk(region, first, stage.job.settings.tol) : undefined;
    table.reach(first, walk?.bounds ?? region);
    const warm = { ...stage, warm: new RecentStarts() };
    for (const end of table.ends) {
      if (table.isSettled(end)) continue;
      if (walk && (yield* this.take(end, yield* this.byWalk(end, walk), walk.bounds))) continue;
      yield* this.take(end, yield* this.byFactoring(end, warm), region);
    }
  }

  /** The mean of the points that were reached has left every bound that any of them has. */
  *hasIgnoredPreference(noise: number): Task<boolean> {
    const [{ total, count }, { job, instance, examiner }] = [this.visited, this.stage];
    if (!isStructured(job.problem)) return false;
    const findings = yield* examiner.examine(answerAt(times(total, 1 / count), this.links));
    return ignoresPreference(job.problem, instance, findings, noise);
  }

  private byWalk(end: End, walk: VertexWalk): Task<Extreme> {
    this.stage.job.describe('simplex steps');
    return walk.minimise(this.table.costOf(end, this.remaining.first.length));
  }

  private *byFactoring(end: End, stage: Stage): Task<Extreme> {
    const { problem, settings } = stage.job;
    const upper = linear(this.table.costOf(end));
    const found = yield* minimiseOn(upper, this.remaining, stage);
    if (found.status !== 'solved') return found.status === 'unbounded' ? found : { status: 'stalled' };
    const answer = answerAt(found.point.x.slice(0, problem.dimension), this.links, found.steps);
    const examiner = examinerOf({ ...problem, upper }, stage.instance, settings.tol);
    const gap = Math.max(found.residuals.stationarity, yield* worstIn(problem, examiner, answer));
    return { status: 'solved', x: found.point.x, feasibility: found.residuals.feasibility, gap };
  }

  /** Whether the ending settles the end. */
  private *take(end: End, found: Extreme, bounds: Region): Task<boolean> {
    const { table, residuals } = this;
    const { job, instance } = this.stage;
    const { problem, settings } = job;
    if (found.status === 'stalled') return false;
    if (found.status === 'unbounded') {
      const direction = found.direction.subarray(0, problem.dimension);
      const asked = { ...problem, upper: linear(table.costOf(end)) };
      const holds = defectOfRay(asked, instance, upperRank(problem), direction) <= TOLERANCES.rayDefect;
      if (holds) table.leave(end, direction);
      return holds;
    }
    const { x, feasibility, gap } = found;
    if (!(feasibility <= settings.tol && isClosed({ share: gap }, settings.tol))) return false;
    if (x !== this.accepted) {
      const violation = yield* this.violationAt(x);
      this.hasLeftSolutions ||= !(violation <= settings.tol);
      if (!(violation <= settings.tol)) return false;
      residuals.lower = Math.max(residuals.lower, violation);
      table.reach((this.accepted = x), bounds);
      this.visited.total = plus(this.visited.total, x);
      this.visited.count++;
    }
    residuals.feasibility = Math.max(residuals.feasibility, feasibility);
    residuals.upper = Math.max(residuals.upper, gap);
    table.settle(end, x);
    return true;
  }

  /** By how much a point of the region violates the earlier levels' conditions. */
  private *violationAt(point: Float64Array): Task<number> {
    const { conditions, residualsAt } = this.remaining;
    let violation = 0;
    for (const { confirm } of conditions) if (confirm) violation = Math.max(violation, yield* confirm(point));
    // A level whose value has not changed needs no further proof.
    const isLevel = this.exact.every(
      ({ level, value }) => Math.abs(this.valueAt(level, point) - value) <= TOLERANCES.sameValue * Math.abs(value),
    );
    if (isLevel) return violation;
    const { examiner, job } = this.stage;
    const answer = answerAt(point.slice(0, job.problem.dimension), this.links);
    return Math.max(violation, worstOf(residualsAt(point)), yield* worstIn(job.problem, examiner, answer));
  }

  private valueAt(level: Objective, point: Float64Array): number {
    const { job, instance } = this.stage;
    return typeof level === 'function' ? NaN : valueAt(level, point.subarray(0, job.problem.dimension), instance);
  }
}

function* findRanges(job: Job, tables: Tables): Task {
  const { problem } = job;
  const solver = new InstanceSolver(job);
  for (let stage = stageOf(job); ; stage = { ...stage, tie: TOLERANCES.finestTie }) {
    const { instance } = stage;
    const links = yield* solver.narrow(upperRank(problem), stage);
    if (!links) return;
    const { first, doubt, residualsAt, worstError, condition } = links[links.length - 1].set;
    const { feasibility, stationarity } = residualsAt(first);
    yield* solver.report(first, { feasibility, lower: stationarity, upper: Infinity });
    if (doubt) return job.finish(instance, { status: 'stalled', cause: 'precision', message: doubt });
    const table = tables.blank(instance);
    tables.keep(instance, table);
    const finder = new RangeFinder(links, table, stage);
    yield* finder.run();
    const isTooWide = yield* finder.hasIgnoredPreference(stationarity);
    const isComplete = !isTooWide && table.ends.every((end) => table.isSettled(end));
    // A point that is no solution shows that some preference was taken for a tie.
    if (!isComplete && (isTooWide || finder.hasLeftSolutions) && stage.tie !== TOLERANCES.finestTie) continue;
    for (const { warning } of links) if (warning) job.warn(warning, instance);
    const { residuals } = finder;
    yield* solver.report(first, {
      feasibility: Math.max(feasibility, residuals.feasibility),
      lower: Math.max(stationarity, residuals.lower),
      upper: isComplete ? residuals.upper : Infinity,
    });
    const answer = answerAt(first.slice(0, problem.dimension), links);
    const duals = dualsIn(problem, links, instance);
    const proof = { answer, noise: stationarity, worstError, condition, ...relaxationOf(links) };
    return job.finish(instance, isComplete ? { status: 'optimal', proof, ...duals } : { status: 'stalled' });
  }
}

export function rangesRoute(problem: CheckedProblem, tables: Tables): Route {
  const run = (job: Job): Task => findRanges(job, tables);
  return routeOf({ batched: false, defaultIterations: Infinity, run }, rangesReviewer(problem, tables));
}
