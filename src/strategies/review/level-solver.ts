/** Each level in double-double, for the chain. */
import type { Examiner } from '../../certify/examiner.js';
import { given, type Pause, type Task } from '../../core/task.js';
import { tieFor, TOLERANCES } from '../../core/tolerances.js';
import { toSparse } from '../../linalg/matrix.js';
import { isCutShort, precisionOf } from '../../linalg/precision.js';
import { indicesWhere, times } from '../../linalg/vector.js';
import { capAt, inTurn, type Postsolve } from '../../model/answer.js';
import { sumOf } from '../../model/built-in.js';
import type { Cap } from '../../model/cap.js';
import { valueAt } from '../../model/evaluate.js';
import type { BuiltInObjective } from '../../model/objectives.js';
import { hasInexactTies } from '../../model/precision.js';
import type { CheckedProblem } from '../../model/problem.js';
import { levelsOf } from '../../model/ranks.js';
import { padded } from '../../model/region.js';
import { rowsOf } from '../../model/sets.js';
import { allowanceOf, nudged } from '../../model/slack.js';
import { formulate, postsolveOf } from '../../reductions/formulate.js';
import { exactDescentRay } from '../../solvers/program/extended/no-solution.js';
import type { ExtendedSolution } from '../../solvers/program/extended/solution.js';
import { solveInExtended } from '../../solvers/program/extended/solve.js';
import type { Failure } from '../../solvers/failure.js';
import type { LevelSolver, Minimiser, Restricted } from '../chain.js';
import { ofHessian } from '../factoring/steps.js';
import { multipliersOf, solutionSet, withRowsFrom, type Remaining } from './solution-set.js';

export interface Found extends Minimiser {
  readonly solution: ExtendedSolution;
  /** For the rows of its program. */
  readonly postsolve: Postsolve;
}

export class ExtendedLevels implements LevelSolver<Remaining, Found, Pause> {
  /** Set once a step has been declined for its cost. */
  isTooCostly = false;
  /** Of the set's rows and the Hessians, where they were cut short. A fit's rank is for the user to decide. */
  readonly precision: number;
  private readonly levels: readonly BuiltInObjective[];
  /** The share of its terms by which data that were cut short can break a tie. */
  private readonly tie: number;

  constructor(
    private readonly problem: CheckedProblem,
    private readonly instance: number,
    private readonly examiner: Examiner,
    tol: number,
    /** The operations that one step may take. */
    private readonly work: number,
  ) {
    this.levels = levelsOf(problem) as BuiltInObjective[];
    const hessians = this.levels.flatMap((level) => sumOf(level, problem.dimension).form?.hessian ?? []);
    const cut = [rowsOf(problem, instance).matrix, ...hessians].filter(({ values }) => isCutShort(values));
    this.precision = Math.min(tol / 10, Math.max(0, ...cut.map(({ values }) => precisionOf(values))));
    this.tie = hasInexactTies(problem, instance) ? tieFor(tol) : 0;
  }

  minimise(rank: number, within: Remaining): Task<Found | Failure> {
    return this.minimiseLevel(this.levels[rank], within);
  }

  /** A ray shows that there is no minimum only if the region has a point, which is for the caller to know. */
  *minimiseLevel(level: BuiltInObjective, within: Remaining): Task<Found | Failure> {
    const [{ dimension }, { work }] = [this.problem, this];
    const formulation = formulate(level, within.region, dimension, this.instance);
    const solution = yield* solveInExtended(formulation.program, {
      fixedLows: within.lows,
      ...within.inexactness,
      precision: this.precision,
      work,
    });
    if (typeof solution !== 'object') {
      this.isTooCostly ||= solution === 'too costly';
      const direction = solution ? undefined : yield* exactDescentRay(formulation.program, this.tie, work);
      const x = new Float64Array(dimension);
      return direction ? { status: 'unbounded', x, direction } : { status: 'stalled', x };
    }
    const postsolve = postsolveOf(formulation, within.postsolve);
    const steps = [{ multipliers: multipliersOf(postsolve, solution.y).weigh(level, 1) }];
    return {
      status: 'solved',
      x: solution.rounded.slice(0, dimension),
      steps,
      rounding: TOLERANCES.rounding,
      solution,
      postsolve,
    };
  }

  *restrict(rank: number, _: Remaining, found: Found): Task<Restricted<Remaining> | Failure> {
    const { dimension } = this.problem;
    const held = found.solution.heldAt(this.tie);
    // A slack that is lost in the rounding of the level's value has no cap that the judge could check.
    if (!held || this.allowanceAt(rank, found) > 0) return { status: 'stalled', x: found.x };
    const postsolve = ofHessian(this.levels[rank], dimension);
    const form = postsolve && {
      postsolve,
      probe: this.examiner.probe(indicesWhere(dimension, () => true)).subarray(0, dimension),
    };
    const { set, steps } = yield* solutionSet(found.solution, held, found.postsolve, form, this.work);
    return { status: 'solved', set, steps: [...found.steps, ...steps] };
  }

  /**
   * The level rises from its minimiser by the reduced costs times the move, so a fee that the rows take up drops out. The
   * slack is found again, since the cap is rounded at the size of that fee.
   */
  capped(rank: number, within: Remaining, _: Cap, found?: Found): Task<Remaining | undefined> {
    if (!found || found.solution.program.hessian) return given(undefined);
    const { program, x, y, reducedCosts, inexactness } = found.solution;
    const { matrix, min, max } = program;
    const isOnBound = (j: number): boolean => min[j] < max[j] && (x.high[j] === min[j] || x.high[j] === max[j]);
    const values = reducedCosts.map((cost, j) => (isOnBound(j) ? cost : 0));
    const row = toSparse({ kind: 'dense', rows: 1, columns: values.length, values });
    const ofRow = inTurn(capAt(0, this.levels[rank]), ([weight], into) =>
      found.postsolve(times(y.high, -weight), into),
    );
    const set = { region: program, lows: padded(within.lows, matrix.columns), postsolve: found.postsolve, inexactness };
    return given(withRowsFrom(set, row, x, ofRow, [-Infinity, this.allowanceAt(rank, found)]));
  }

  valueAt(rank: number, x: Float64Array): Task<number> {
    return given(valueAt(this.levels[rank], x, this.instance));
  }

  private allowanceAt(rank: number, { x, rounding }: Found): number {
    const [least, nearby] = [x, nudged(x, rounding)].map((at) => valueAt(this.levels[rank], at, this.instance));
    return allowanceOf(this.problem, rank, this.instance, least, nearby);
  }
}
