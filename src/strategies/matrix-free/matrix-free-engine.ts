/** `auto` for large problems and batches: products with the matrix alone. What it leaves open goes to its successor. */
import { allowedError } from '../../certify/certificate.js';
import type { Estimate } from '../../certify/claim.js';
import type { Task } from '../../core/task.js';
import { fieldAt } from '../../model/data.js';
import { isRelaxed } from '../../model/ranks.js';
import { hasProximalLevel, type MatrixFreeProblem } from '../../model/structure.js';
import { Lockstep } from '../../solvers/dual/lockstep.js';
import type { Routine } from '../../solvers/dual/routine.js';
import type { Engine, Job } from '../../solvers/job.js';
import { isAsGood } from '../best-point.js';
import { handoversIn } from '../factoring/warm-start.js';
import { answerOf, batchExaminer } from './answer.js';
import type { Costs } from './cost.js';
import { verdictOf } from './findings.js';
import { Levels, type Starts } from './levels.js';
import { RelaxedLevels, type Relaxed } from './relaxed.js';
import { setUp, type Setup } from './setup.js';

/** The entries of all instances that step together. Each takes a few dozen doubles. */
const MOST_ENTRIES = 2 ** 21;
/** From this many instances, a few go first: the rest start from them, or skip the steps if none was solved. */
const PILOTED_BATCH = 32;
/** Pilots hold the others up, so they are for instances that could be factored in this many seconds. */
const PILOTED_SECONDS = 1;
/** The steps that are allowed where they were asked for, however cheap factoring would be. */
const LEAST_WANTED_STEPS = 2048;

/** From a point with larger residuals, Newton steps take longer than an interior-point method from scratch. */
const WORTH_HANDING_OVER = 1e-3;

function pilotsOf(costs: Costs): number[] {
  const { batch } = costs;
  return batch >= PILOTED_BATCH && costs.isFactoredWithin(PILOTED_SECONDS)
    ? [0, 1, 2, 3].map((k) => Math.floor(((2 * k + 1) * batch) / 8))
    : [];
}

class Run {
  /** By instance. */
  private readonly starts: Map<number, Starts>;
  private readonly errors = new Map<number, number>();

  constructor(
    private readonly job: Job,
    private readonly problem: MatrixFreeProblem,
    private readonly setup: Setup,
    private readonly solved: number[],
  ) {
    this.starts = job.workspace.keep('starts', () => new Map<number, Starts>());
  }

  *routineOf(index: number): Routine {
    const { job, problem } = this;
    const { model, units, matrix } = this.setup;
    const { dimension } = problem;
    let best: Estimate | undefined;
    const report = (estimate: Estimate): void => {
      if (best && !isAsGood(estimate, best)) return;
      // The iterate will change, so the best point has an array of its own.
      const x = best?.x ?? new Float64Array(dimension);
      x.set(estimate.x);
      job.report(index, (best = { ...estimate, x }));
      this.errors.set(index, Math.max(estimate.residuals.feasibility, estimate.residuals.lower));
    };
    const instance = model.instance(index);
    const origin = model.columnsAt(problem.start === undefined ? [] : fieldAt(problem.start, index, dimension));
    const kept = this.starts;
    const { tol } = job.settings;
    const examiner = batchExaminer(problem, index, tol, this.setup);
    const probe = { columns: examiner.columns, costOn: (constant: readonly number[]) => examiner.probe(constant) };
    const attempt = function* (starts: Starts): Routine<Relaxed | undefined> {
      kept.set(index, starts);
      const mostError = allowedError(problem, tol);
      const context = { dimension, units, matrix, origin, probe, starts, report, tol, mostError };
      if (isRelaxed(problem, index)) return yield* new RelaxedLevels(problem, index, instance, context).solve();
      const strict = yield* new Levels(instance, context).solve();
      return strict && { ...strict, strict, isStrict: true };
    };
    const warm = this.starts.get(index) ?? this.neighbourOf(index);
    // A start that suited other data may lead these astray.
    const solved = (warm && (yield* attempt(warm))) ?? (yield* attempt({}));
    if (!solved) return;
    this.solved.push(index);
    job.report(index, solved.estimate);
    const answer = answerOf(problem, model, solved);
    yield* examiner.examine(answer);
    if (solved.warning) job.warn(solved.warning, index);
    job.finish(index, verdictOf(problem, instance, solved, answer, model.columns));
  }

  /** Leaves the lower level's point for the successor, where it is near enough to help. */
  handOver(index: number): void {
    const { lower, upper, guess } = this.starts.get(index) ?? {};
    const [x, y] = lower ? [lower.x, lower.y] : [upper?.x, guess];
    this.starts.delete(index);
    if (x && y && (this.errors.get(index) ?? 1) <= WORTH_HANDING_OVER) handoversIn(this.job).set(index, { x, y });
  }

  private neighbourOf(index: number): Starts | undefined {
    if (this.solved.length === 0) return undefined;
    const nearest = this.solved.reduce((a, b) => (Math.abs(b - index) < Math.abs(a - index) ? b : a));
    return { ...this.starts.get(nearest) };
  }
}

export interface Choice extends Pick<Engine, 'successor'> {
  /** Set where the steps are to be tried even if factoring would be quick: on a named GPU, or for a function. */
  readonly isWanted: boolean;
}

export function matrixFreeEngine(problem: MatrixFreeProblem, costs: Costs, { isWanted, successor }: Choice): Engine {
  const pilots = pilotsOf(costs);
  const solved: number[] = [];
  let isWorthwhile = true;
  return {
    batched: true,
    defaultIterations: 5_000_000,
    successor,
    leaders: pilots,
    mostTogether: Math.max(1, Math.floor(MOST_ENTRIES / costs.lines)),
    *run(job): Task {
      if (!(isWorthwhile &&= isWanted || (yield* costs.pays()))) return;
      const setup = yield* setUp(job, problem, costs);
      if (!setup) return;
      const isPilot = pilots.includes(job.instances[0]);
      let [steps, spent] = [0, 0];
      const lockstep = new Lockstep(job, {
        ...setup,
        entries: costs.entries,
        *spend(count) {
          // Pilots are judged by what a step would cost the whole batch.
          const together = isPilot ? costs.batch : count;
          spent += costs.step(together) / together;
          return !successor || (isWanted && ++steps < LEAST_WANTED_STEPS) || (yield* costs.allows(spent));
        },
      });
      job.describe(hasProximalLevel(problem) ? 'augmented Lagrangian Newton steps' : 'matrix-free dual steps');
      const run = new Run(job, problem, setup, solved);
      yield* lockstep.run(job.instances.map((index) => run.routineOf(index)));
      for (const index of job.instances) if (job.isActive(index) && job.stepsLeft() > 0) run.handOver(index);
      if (isPilot && solved.length === 0) isWorthwhile = false;
    },
  };
}
