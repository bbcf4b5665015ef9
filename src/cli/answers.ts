/** What a named method's report measures its gaps from. */
import { solveChecked } from '../api/solve.js';
import { InputError } from '../core/errors.js';
import type { Options } from '../model/options.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Run } from '../report/run.js';
import { interruptible } from './exit.js';

/** Both levels' values at the answer that `auto` certifies, for each instance that has one. */
export async function certifiedAnswers(
  problem: CheckedProblem,
  { timeLimit }: Pick<Options, 'timeLimit'>,
): Promise<Run['answer'][]> {
  try {
    const results = await interruptible((signal) => solveChecked(problem, { timeLimit, signal }));
    return results.map(({ status, lower, upper }) => (status === 'optimal' ? { lower, upper } : undefined));
  } catch (error) {
    // The method's own results stand, and the report says that it has no answer.
    if (error instanceof InputError) return [];
    throw error;
  }
}
