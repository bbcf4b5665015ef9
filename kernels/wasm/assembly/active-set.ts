// Small dense instances, each solved through all its levels and then judged. ../active-set.ts describes the arguments.
import { Answer, Ending } from './active-set/answer';
import { reserveChain, solveLevels } from './active-set/chain';
import { reserveSummands, resetWork, work } from './active-set/columns';
import { resetSteps, steps } from './active-set/descent';
import { clearInstance, loadInstance, reserveInstance, rows, sources, start, variables } from './active-set/instance';
import { judge, reserveJudge } from './active-set/judge';
import { reserveLineSearch } from './active-set/line-search';
import { Doubles, Ints, NO_DOUBLES, reserveFrom, top } from './active-set/memory';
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
  reserveNewton();
  reservePricing();
  reserveSolutionSet();
  reserveChain();
  reserveRange();
  reserveJudge();
  return top;
}

function solveFrom(point: Doubles, answer: Answer, mostWork: f64): Ending {
  const ending = solveLevels(point, answer, mostWork);
  return ending == Ending.Accepted && !judge(answer) ? Ending.Rejected : ending;
}

// prettier-ignore
export function solveActiveSet(
  layout: usize, memory: usize, bytes: usize, tables: usize, answers: usize, count: i32, hasStart: bool, mostWork: f64,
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
    }
    resetWork();
    resetSteps();
    let ending = solveFrom(hasStart ? start : NO_DOUBLES, answer, mostWork);
    // A start must not decide whether there is an answer.
    if (ending != Ending.Accepted && ending != Ending.OutOfWork && hasStart) ending = solveFrom(NO_DOUBLES, answer, mostWork);
    answer.ending = ending;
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
