/** Which methods apply. The solver alone knows, and says so before its first step. */
import { InputError, solveBatch } from '../../src/index.js';
import { METHODS } from '../../src/model/options.js';
import type { Choices } from '../messages.js';
import { planFor } from './plan.js';

export async function survey(choices: Choices): Promise<Record<string, string>> {
  const { problem, optionsOf, objectionTo } = await planFor(choices);
  const reasons: Record<string, string> = {};
  for (const method of METHODS) {
    const { parameters, vertex } = optionsOf(method);
    const objection = objectionTo?.(method);
    if (objection) reasons[method] = objection;
    // auto takes every problem, and may work long before its first step.
    if (objection || method === 'auto') continue;
    try {
      await solveBatch(problem, { method, parameters, vertex, backend: 'cpu', maxIterations: 0 });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      reasons[method] = error.message;
    }
  }
  return reasons;
}
