// Small dense instances, each solved through all its levels and then judged. ../active-set.ts describes the arguments.
import { Answer, Ending } from './active-set/answer';
import { reserveChain, solveLevels } from './active-set/chain';
import { reserveCholesky } from './active-set/cholesky';
import { reserveSummands, resetWork, work } from './active-set/columns';
import { resetSteps, steps } from './active-set/descent';
import { forgetGuess, guess, reserveGuess } from './active-set/guess';
import { clearInstance, loadInstance, reserveInstance, rows, sources, start, variables } from './active-set/instance';
import { judge, reserveJudge } from './active-set/judge';
import { reserveLineSearch } from './active-set/line-search';
import { Doubles, EPSILON, Ints, NO_DOUBLES, reserveFrom, top } from './shared/memory';
import { reserveMultipliers } from './active-set/multipliers';
import { reserveNewton } from './active-set/newton';
import { reservePricing } from './active-set/pricing';
import { reserveRange, surveyMatrix } from './active-set/range';
import { reserveSolutionSet } from './active-set/solution-set';
import { reserveTableau, weighEntries } from './active-set/tableau';

let thread: usize = 0;

/** Each helper says which it is, so that it gets memory of its own. */
export function setThread(index: i32): void {
  thread = index;
}

/** Lays out one thread's memory from the address, and gives its end. */
export function layOutActiveSet(layout: usize, address: usize): usize {
  reserveFrom(address);
  reserveInstance(changetype<Ints>(layout));
  reserveSummands(variables + rows);
  reserveTableau();
  reserveMultipliers();
  reserveLineSearch();
  reserveCholesky();
  reserveNewton();
  reserveGuess();
  reservePricing();
  reserveSolutionSet();
  reserveChain();
  reserveRange();
  reserveJudge();
  return top;
}

/** The rounding of steps from a start that is so much larger than the answer could hide a small pivot. */
const FAR: f64 = 1e3;

function isFar(point: Doubles, x: Doubles): bool {
  let excess: f64 = 0;
  for (let j = 0; j < variables; j++) excess += abs(point[j]) - FAR * abs(x[j]);
  return excess > 0;
}

function solveFrom(point: Doubles, meetsRows: bool, answer: Answer, mostError: f64, mostWork: f64): Ending {
  const ending = solveLevels(point, meetsRows, answer, mostWork);
  if (ending != Ending.Accepted) return ending;
  if (!judge(answer)) return Ending.Rejected;
  answer.error = answer.condition * max(max(answer.feasibility, EPSILON), max(answer.lower, answer.upper));
  return answer.error <= mostError ? Ending.Accepted : Ending.IllConditioned;
}

// prettier-ignore
export function solveActiveSet(
  layout: usize, memory: usize, bytes: usize, tables: usize, answers: usize, count: i32, hasStart: bool,
  mayGuess: bool, mostError: f64, mostWork: f64,
): void {
  layOutActiveSet(layout, memory + thread * bytes);
  clearInstance();
  let before = NO_DOUBLES;
  let table = changetype<Doubles>(tables);
  let answer = changetype<Answer>(answers);
  for (; count > 0; count--, before = table, table = table.from(2 * sources), answer = answer.next) {
    if (loadInstance(table, before)) {
      weighEntries();
      surveyMatrix();
      forgetGuess();
    }
    resetWork();
    resetSteps();
    const guessed = mayGuess ? guess() : NO_DOUBLES;
    const first = guessed.address != 0 || !hasStart ? guessed : start;
    let ending = solveFrom(first, guessed.address != 0, answer, mostError, mostWork);
    // A start must not decide the answer, nor whether there is one.
    const isInDoubt = ending == Ending.Accepted ? first == start && isFar(start, answer.x) : ending != Ending.OutOfWork;
    if (isInDoubt && first.address != 0)
      ending = solveFrom(NO_DOUBLES, false, answer, mostError, mostWork);
    answer.ending = ending;
    answer.isGuessed = <f64>(guessed.address != 0);
    answer.steps = steps;
    answer.work = work;
  }
}

export function judgeActiveSet(layout: usize, memory: usize, table: usize, answer: usize): bool {
  layOutActiveSet(layout, memory);
  clearInstance();
  loadInstance(changetype<Doubles>(table), NO_DOUBLES);
  surveyMatrix();
  return judge(changetype<Answer>(answer));
}
