/** Takes the open instances through the dense kernel, round by round. Those that it does not settle stay open. */
import { Ending, expectActiveSets, Figure } from '../../kernels/wasm/active-set.js';
import { allowedError, type Accepted } from '../certify/certificate.js';
import type { Task } from '../core/task.js';
import type { Field } from '../model/data.js';
import { checkParameters } from '../model/parameters.js';
import { isRelaxed } from '../model/ranks.js';
import { solveRound } from '../solvers/dense/solver.js';
import { Sources } from '../solvers/dense/sources.js';
import type { Setback } from '../solvers/job.js';
import { allowedWork, expectedWork, mayBeDense, MOST_ENTRIES, WORK_PER_SECOND } from '../strategies/dense/cost.js';
import { acceptedOf } from '../strategies/dense/findings.js';
import type { Ledger } from './ledger.js';
import { interruptionOf } from './limits.js';

const SOLVERS = ['dense active sets'];
const SETBACKS: Partial<Record<Ending, Setback>> = { [Ending.OutOfWork]: 'over budget', [Ending.Stalled]: 'stalled' };
/** Between two rounds the limits are checked and the host gets its turn. */
const ROUND_WORK = 0.04 * WORK_PER_SECOND;
/** The first round shows what an instance costs. */
const FIRST_ROUND = 4;
/** After so many instances, exact fits are looked for only while they are found this often. */
const GUESSES = { first: 32, leastShare: 0.2 };
const MOST_ROUND_ENTRIES = 2 ** 21;

interface Memory {
  start?: Field;
}

function endInterrupted(ledger: Ledger): void {
  for (const instance of ledger.openInstances()) {
    const status = interruptionOf(ledger, instance);
    if (status) ledger.finish(instance, { status });
  }
}

export function* runDense(ledger: Ledger): Task {
  const { problem, settings, workspace } = ledger;
  if (!mayBeDense(problem, settings)) return;
  if (settings.parameters !== undefined) checkParameters('auto', problem.batch, settings.parameters);
  const open = ledger.openInstances().filter((instance) => !isRelaxed(problem, instance));
  const sources = open.length > 0 && Sources.of(problem, open, MOST_ENTRIES);
  if (!sources) return;
  const { layout } = sources;
  const memory = workspace.isLasting ? workspace.keep('dense', (): Memory => ({})) : {};
  const start = problem.start ?? memory.start;
  const allowed = allowedWork(problem, layout, open.length);
  if (allowed === 0) return;
  const mostInRound = MOST_ROUND_ENTRIES / (layout.variables * (layout.rowEnds[layout.lastStated] + 1));
  let expected = expectedWork(layout);
  let [spent, tried, outOfWork, guessed] = [0, 0, 0, 0];
  for (let size = FIRST_ROUND; tried < open.length && 2 * outOfWork <= tried;) {
    if (ledger.turns.isDue) yield* ledger.turns.give();
    const round = open.slice(tried, tried + size);
    if (interruptionOf(ledger, round[0])) return tried > 0 ? endInterrupted(ledger) : undefined;
    ledger.workFor(round);
    const mostWork = Math.min(allowed, (settings.timeLimit - ledger.seconds(round[0])) * WORK_PER_SECOND);
    const mayGuess = tried < GUESSES.first || guessed >= GUESSES.leastShare * tried;
    const effort = { mayGuess, mostError: allowedError(problem, settings.tol), mostWork, expectedWork: expected };
    const found: [instance: number, answer: Accepted][] = [];
    solveRound(sources, round, start, effort, (instance, answer, constants) => {
      guessed += answer.figure(Figure.IsGuessed);
      spent += answer.figure(Figure.Work);
      if (answer.ending === Ending.OutOfWork) outOfWork++;
      const accepted =
        answer.ending === Ending.Accepted && acceptedOf(problem, instance, answer, constants, settings.tol);
      if (accepted) return void found.push([instance, accepted]);
      ledger.describe([instance], SOLVERS[0]);
      ledger.handOver([instance], SETBACKS[answer.ending] ?? 'not certified');
    });
    // Callbacks may solve too, so none runs while the kernel's memory is in use.
    for (const [instance, accepted] of found) {
      if (ledger.stepsOf([instance]) + accepted.steps > (settings.maxIterations ?? Infinity)) continue;
      ledger.accept(instance, accepted, SOLVERS);
      if (workspace.isLasting && open.length === 1) memory.start = [accepted.estimate.x];
    }
    ledger.workFor([]);
    tried += round.length;
    expected = spent / tried;
    expectActiveSets(expected * (open.length - tried));
    size = Math.max(FIRST_ROUND, Math.ceil(Math.min(ROUND_WORK / expected, mostInRound)));
  }
}
