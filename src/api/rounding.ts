/** Solves rounded data. An ending stands only once it rests on no tie that their rounding has broken. */
import { contradictionOf } from '../certify/rows.js';
import type { Task } from '../core/task.js';
import { Workspace } from '../core/workspace.js';
import { digitsOf } from '../model/digits.js';
import { hasOwnMatrices, withMatricesOf } from '../model/own-matrices.js';
import type { CheckedProblem } from '../model/problem.js';
import { levelsOf } from '../model/ranks.js';
import { isClaim } from '../model/result.js';
import { rowsOf } from '../model/sets.js';
import type { Ending } from '../reductions/rounding/face.js';
import { withOwnRanks } from '../reductions/rounding/own-rank.js';
import { withExactTies } from '../reductions/rounding/ties.js';
import { roundingOf } from '../reductions/rounding/unit.js';
import type { Attempt, Ledger } from './ledger.js';
import { runStages, type Stages } from './stages.js';

/** Each new answer may rest on other bounds, and show further ties. */
const MOST_REPAIRS = 8;

const DEPENDENT = 'Rows, columns or costs that are dependent to the digits of their data count as dependent.';
const TOO_LARGE = 'The problem is too large to test whether the answer hangs on the rounding of its data.';
const UNSETTLED = 'The answer hangs on the last digits of the data. Give them with more digits, or allow a slack.';

const hasStatedDigits = (problem: CheckedProblem): boolean =>
  [problem.set, ...levelsOf(problem)].map(digitsOf).some((digits) => digits && !digits.isImplied);

/** Whether the rows contradict each other by no more than their rounding. */
function isInfeasibleByRounding(problem: CheckedProblem, instance: number, { certificate }: Ending): boolean {
  if (!certificate?.rowWeights || !digitsOf(problem.set)) return false;
  const { excess, size } = contradictionOf(rowsOf(problem, instance), certificate.rowWeights);
  return excess > 0 && excess <= roundingOf(problem) * size;
}

/** One form of a problem with rounded data. */
class RoundedSolve {
  /** The instances whose data have been changed. */
  private readonly repaired = new Set<number>();
  /** Their attempts, and those of the instances that are solved again to test their stability. */
  private readonly retried = new Map<number, Attempt>();

  constructor(
    private readonly whole: Attempt,
    private readonly ledger: Ledger,
    private readonly stages: Stages,
  ) {}

  *run(attempts: Set<Attempt>): Task {
    const { whole, ledger, stages } = this;
    let made = new Set<Attempt>();
    yield* stages.dense(whole, made);
    // Near dependence is what the general solvers are slowest on, so they get the data without it.
    for (const instance of ledger.openInstances()) {
      if (this.repair(instance) === 'repaired') yield* this.solveAgain(instance, made);
      else if (!hasOwnMatrices(whole.problem)) break;
    }
    yield* stages.general(whole, made);
    for (let round = 0; made.size > 0; round++) {
      for (const attempt of made) attempts.add(attempt);
      const endings = ledger.endingsIn(made);
      made = new Set();
      for (const { instance, x, verdict } of endings) {
        if (ledger.turns.isDue) yield* ledger.turns.give();
        if (this.stands(instance, { ...verdict, x }, round === MOST_REPAIRS)) continue;
        ledger.retract(instance, 'ties broken by rounding');
        yield* this.solveAgain(instance, made);
      }
    }
  }

  private problemOf(instance: number): CheckedProblem {
    const { problem } = this.retried.get(instance) ?? this.whole;
    return hasOwnMatrices(problem) ? withMatricesOf(problem, instance) : problem;
  }

  private repair(instance: number, ending?: Ending): 'none' | 'repaired' | 'too large' | 'beyond repair' {
    const given = this.problemOf(instance);
    const problem = withExactTies(given, instance, ending);
    if (typeof problem === 'string') return problem;
    if (problem === given) return 'none';
    this.repaired.add(instance);
    this.retried.set(instance, { ...this.whole, problem, instance, workspace: new Workspace() });
    return 'repaired';
  }

  private *solveAgain(instance: number, made: Set<Attempt>): Task {
    yield* runStages(this.retried.get(instance) as Attempt, made, this.stages);
  }

  /** Makes the ending final, if need be without its claim. False if the instance is to be solved again. */
  private stands(instance: number, ending: Ending, isLast: boolean): boolean {
    const { whole, ledger } = this;
    const found = isClaim(ending.status) || ending.status === 'stalled' ? this.repair(instance, ending) : 'none';
    if (found === 'repaired' && !isLast) return false;
    const problem = this.problemOf(instance);
    const { stableInstances } = problem;
    const isOptimal = ending.status === 'optimal';
    const isUntested = found === 'too large' && ending.status !== 'unbounded' && !hasStatedDigits(problem);
    if (isUntested && isOptimal && !stableInstances && !isLast) {
      this.retried.set(instance, { ...whole, problem: { ...problem, stableInstances: new Set() }, instance });
      return false;
    }
    if (this.repaired.has(instance)) ledger.warn(DEPENDENT, instance);
    const isUnstable = isOptimal && stableInstances?.has(instance) === false;
    const isInDoubt =
      isUnstable ||
      (found !== 'none' && !(isUntested && (stableInstances || !isOptimal))) ||
      isInfeasibleByRounding(problem, instance, ending);
    if (isClaim(ending.status) && isInDoubt)
      ledger.withdraw(instance, {
        cause: 'precision',
        message: found === 'too large' && !isUnstable ? TOO_LARGE : UNSETTLED,
      });
    if (!whole.isProvisional) ledger.confirm(instance);
    return true;
  }
}

export function* runRounded(given: Attempt, ledger: Ledger, attempts: Set<Attempt>, stages: Stages): Task {
  const { problem, isUntested } = withOwnRanks(given.problem);
  if (problem !== given.problem) ledger.warn(DEPENDENT, given.instance);
  const tested = isUntested ? { ...problem, stableInstances: new Set<number>() } : problem;
  yield* new RoundedSolve({ ...given, problem: tested, isHeld: true }, ledger, stages).run(attempts);
}
