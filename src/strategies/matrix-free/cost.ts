/**
 * What factoring and the matrix-free steps are predicted to cost, in seconds of a typical core. The figures come from
 * sizes alone and never from a clock, so the same problem always takes the same route.
 */
import { OnDemand, type Task } from '../../core/task.js';
import { AFFORDABLE_WORK } from '../../linalg/ldl.js';
import { toSparse, type SparseMatrix } from '../../linalg/matrix.js';
import { clamp } from '../../linalg/vector.js';
import { entryCount, type Factor } from '../../model/operator.js';
import type { CheckedProblem } from '../../model/problem.js';
import { matricesOf } from '../../model/structure.js';

/** Factoring that is over this soon is left alone: it gives more digits, and proves more. */
const QUICK_FACTORING = 0.25;
/** The steps get this share of what factoring would cost, so a problem that defeats them is not much slower. */
const SHARE = 0.3;
/** Fewer steps than this seldom finish. */
const USEFUL_STEPS = 200;
/** An LP whose columns average under `entries` is degenerate or far from uniform. Its steps need about so many for each row. */
const SPARSE_LP = { entries: 64, stepsPerRow: 12, mostSteps: 5000 };
/** A network with so many arcs for each node has nearly orthogonal rows, and needs few steps after all. */
const DENSE_NETWORK = 50;

/** Two interior-point solves, with their scaling, presolve and polish. */
const FACTORING = { instance: 3e-3, entry: 2.5e-6, line: 1.5e-5, operation: 4e-9 };
const PLAIN_FIT = { call: 1e-3, operation: 3e-10, entry: 1e-8 };
/** Slack or noise on a curved level is a cone, which interior points take about this many times as long over. */
const WITH_CONE = 4;
const MOST_FORMED = 2 ** 24;
const STEP = { call: 1e-4, operation: 3e-10, line: [1.6e-8, 4e-9], dense: [3e-10, 1e-10], sparse: [8e-10, 4e-10] };

export const FILL = new OnDemand(() => import('./fill.js'));

export class Costs {
  readonly entries: number;
  readonly isSparseLp: boolean;
  private readonly matrices: Factor[];
  /** The rows and the variables. */
  readonly lines: number;
  /** For one instance, as if the factor had no fill, and as if it were full. */
  private least: number;
  private most: number;
  private readonly side: number;
  private readonly repeats: number;
  private readonly usefulSteps: number;

  /** `batch` is the number of instances that are to be solved. */
  constructor(
    problem: CheckedProblem,
    readonly batch = problem.batch,
  ) {
    this.matrices = matricesOf(problem);
    const rows = this.matrices.reduce((total, matrix) => total + matrix.rows, 0);
    this.entries = this.matrices.reduce((total, matrix) => total + entryCount(matrix), 0);
    this.lines = rows + problem.dimension;
    const { lower } = problem;
    const isLinear = typeof lower !== 'function' && lower.kind === 'quadratic' && !lower.hessian;
    this.isSparseLp = isLinear && this.entries < SPARSE_LP.entries * problem.dimension;
    this.repeats = (problem.slack || problem.noise) && !isLinear ? WITH_CONE : 1;
    this.least = this.repeats * (FACTORING.instance + FACTORING.entry * this.entries + FACTORING.line * this.lines);
    const side = (this.side = Math.min(rows, problem.dimension));
    const work = side ** 3 / 3 + side * this.entries;
    this.most = this.withWork(work);
    const isDenseNetwork = this.entries <= 2 * problem.dimension && problem.dimension >= DENSE_NETWORK * rows;
    this.usefulSteps = clamp(
      this.isSparseLp && !isDenseNetwork ? SPARSE_LP.stepsPerRow * side : 0,
      USEFUL_STEPS,
      SPARSE_LP.mostSteps,
    );
    if (this.matrices.every(({ kind }) => kind !== 'sparse')) this.least = this.most;
  }

  /** False if the steps surely do not pay. */
  get mayPay(): boolean {
    return this.most > this.worthwhile;
  }

  /** A function's entries would have to be formed, and may be too many. */
  get canHandOver(): boolean {
    return this.matrices.every(({ kind, rows, columns }) => kind !== 'function' || rows * columns <= MOST_FORMED);
  }

  /** One step of that many instances. */
  step(count: number): number {
    const products = this.matrices.reduce((total, matrix) => {
      const [first, further] = STEP[matrix.kind === 'dense' ? 'dense' : 'sparse'];
      return total + entryCount(matrix) * (first + further * count);
    }, 0);
    return STEP.call + products + this.lines * (STEP.line[0] + STEP.line[1] * count);
  }

  /** One factorisation of so many operations, within a Newton step. */
  factorisation(work: number): number {
    return STEP.operation * work;
  }

  /** What factoring one instance costs at least. */
  get factoring(): number {
    return this.least;
  }

  /** What a fit with no bounds costs for the whole batch, which shares one factorisation. */
  get plainFit(): number {
    return PLAIN_FIT.call + this.entries * (PLAIN_FIT.operation * this.side + PLAIN_FIT.entry * this.batch);
  }

  /** Whether factoring one instance surely takes less than this. */
  isFactoredWithin(seconds: number): boolean {
    return this.most < seconds;
  }

  *pays(): Task<boolean> {
    return yield* this.exceeds(this.worthwhile);
  }

  /** Whether steps that have cost an instance this much are still within their share. */
  *allows(spent: number): Task<boolean> {
    return yield* this.exceeds(spent / SHARE);
  }

  /** What factoring one instance must cost for the steps to be worth a try. */
  private get worthwhile(): number {
    const { batch } = this;
    return Math.max(QUICK_FACTORING, (this.usefulSteps * this.step(batch)) / SHARE) / batch;
  }

  private withWork(work: number): number {
    return work > AFFORDABLE_WORK ? Infinity : this.least + this.repeats * FACTORING.operation * work;
  }

  /** The fill is worked out only once the answer turns on it. */
  private *exceeds(seconds: number): Task<boolean> {
    if (seconds >= this.least && seconds < this.most) {
      const { factoringWork } = yield* FILL.load();
      const explicit = this.matrices.flatMap((matrix): SparseMatrix[] =>
        matrix.kind === 'function' ? [] : [toSparse(matrix)],
      );
      this.least = this.most = this.withWork(yield* factoringWork(explicit, AFFORDABLE_WORK));
    }
    return seconds < this.most;
  }
}
