/** `auto` for large problems and batches: products with the matrix alone. */
import { allowedError } from '../../certify/certificate.js';
import { fieldAt, pick } from '../../model/data.js';
import type { Instance } from '../../model/model.js';
import { levelsOf } from '../../model/ranks.js';
import type { MatrixFreeProblem } from '../../model/structure.js';
import { ballCaps } from '../../solvers/batched/caps.js';
import { Lockstep } from '../../solvers/batched/lockstep.js';
import type { Routine } from '../../solvers/batched/routine.js';
import type { Engine, Job } from '../../solvers/job.js';
import { answerAt } from '../chain.js';
import { handoversIn } from '../handover.js';
import type { Context, Starts } from './context.js';
import type { Costs } from './cost.js';
import { batchExaminer } from './examiner.js';
import { verdictOf } from './findings.js';
import { solveInstance, type Solved } from './instance.js';
import { withCap, type NamedCap, type Remaining } from './remaining.js';
import { Reporter } from './reporter.js';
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

/** The problem's set, with its ball and its constraints as caps. */
function wholeSet({ dimension, caps = [] }: MatrixFreeProblem, index: number, instance: Instance): Remaining {
  const { lower: set, later, radius } = instance;
  const constraints = caps.map(({ objective: name, most }, k) => ({
    name,
    most: pick(most, index),
    level: later[later.length - caps.length + k],
  }));
  const balls = ballCaps(set.blank, dimension, radius).map((cap): NamedCap => ({ ...cap, name: 'ball' }));
  const bare = { bounds: set.piecesAt(), faces: [], caps: [], conditions: [], error: 0 };
  return [...balls, ...constraints].reduce(withCap, bare);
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
    const { tol } = job.settings;
    const instance = model.instance(index);
    if (instance.radius === 0) return;
    const examiner = batchExaminer(problem, index, tol, this.setup);
    const context: Context = {
      problem,
      index,
      model,
      levels: instance.later.slice(0, levelsOf(problem).length),
      valueAt: instance.valueAt,
      units,
      tol,
      mostError: allowedError(problem, tol),
      matrix,
      origin: model.columnsAt(problem.start === undefined ? [] : fieldAt(problem.start, index, dimension)),
      describe: (solver) => job.describe(solver),
      probe: { columns: examiner.columns, costOn: (constant) => examiner.probe(constant) },
    };
    const reporter = new Reporter(context, (estimate) => {
      job.report(index, estimate);
      this.errors.set(index, Math.max(estimate.residuals.feasibility, estimate.residuals.lower));
    });
    const whole = wholeSet(problem, index, instance);
    const attempt = (starts: Starts): Routine<Solved | undefined> => {
      this.starts.set(index, starts);
      return solveInstance(context, whole, starts, reporter);
    };
    const warm = this.starts.get(index) ?? this.neighbourOf(index);
    // A start that suited other data may lead these astray.
    const solved = (warm && (yield* attempt(warm))) ?? (yield* attempt({ levels: [] }));
    if (!solved) return;
    this.solved.push(index);
    job.report(index, solved.estimate);
    const answer = answerAt(solved.estimate.x, solved.links, solved.steps);
    yield* examiner.examine(answer);
    for (const { warning } of solved.links) if (warning) job.warn(warning, index);
    job.finish(index, verdictOf(context, solved, answer));
  }

  /** Leaves the lower level's point for factoring, where it is near enough to help. */
  handOver(index: number): void {
    const { levels: [lower, next] = [], guess } = this.starts.get(index) ?? {};
    const [x, y] = lower ? [lower.x, lower.y] : [next?.x, guess];
    this.starts.delete(index);
    if (x && y && (this.errors.get(index) ?? 1) <= WORTH_HANDING_OVER) handoversIn(this.job).set(index, { x, y });
  }

  private neighbourOf(index: number): Starts | undefined {
    if (this.solved.length === 0) return undefined;
    const nearest = this.solved.reduce((a, b) => (Math.abs(b - index) < Math.abs(a - index) ? b : a));
    const starts = this.starts.get(nearest);
    return starts && { ...starts, levels: [...starts.levels] };
  }
}

export interface Choice {
  /** Set where the steps are to give way to factoring once they have cost as much. */
  readonly hasBudget?: boolean;
  /** Set where the steps are to be tried even if factoring would be quick: on a named GPU, or for a function. */
  readonly isWanted: boolean;
}

export function matrixFreeEngine(problem: MatrixFreeProblem, costs: Costs, { isWanted, hasBudget }: Choice): Engine {
  const pilots = pilotsOf(costs);
  const solved: number[] = [];
  let isWorthwhile = true;
  return {
    batched: true,
    defaultIterations: 5_000_000,
    leaders: pilots,
    mostTogether: Math.max(1, Math.floor(MOST_ENTRIES / costs.lines)),
    *run(job) {
      if (!(isWorthwhile &&= isWanted || (yield* costs.pays()))) return;
      const setup = yield* setUp(job, problem, costs);
      if (!setup) return;
      const isPilot = pilots.includes(job.instances[0]);
      let [steps, spent] = [0, 0];
      const lockstep = new Lockstep(job, setup.machine, function* (count, taken = 1, work = 0) {
        // Pilots are judged by what a step would cost the whole batch.
        const together = isPilot ? costs.batch : count;
        spent += (taken * costs.step(together)) / together + costs.factorisation(work) / count;
        return !hasBudget || (isWanted && ++steps < LEAST_WANTED_STEPS) || (yield* costs.allows(spent));
      });
      const run = new Run(job, problem, setup, solved);
      yield* lockstep.run(job.instances.map((index) => run.routineOf(index)));
      for (const index of job.instances) if (job.isActive(index) && job.stepsLeft() > 0) run.handOver(index);
      if (isPilot && solved.length === 0) isWorthwhile = false;
      return lockstep.hasBudget ? 'stalled' : 'over budget';
    },
  };
}
